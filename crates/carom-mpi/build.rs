//! Compiles `src/petsc.c` with MPI's compiler, and links PETSc as pkg-config finds it.

fn main() {
    println!("cargo::rerun-if-changed=src/petsc.c");
    #[cfg(feature = "system")]
    build();
}

#[cfg(feature = "system")]
fn build() {
    println!("cargo::rerun-if-env-changed=MPICC");
    let find = |links: bool| {
        pkg_config::Config::new().cargo_metadata(links).probe("PETSc").unwrap_or_else(|error| {
            panic!("the feature mpi needs PETSc; install it, or put the folder of its PETSc.pc on PKG_CONFIG_PATH\n{error}")
        })
    };
    let compiler = std::env::var_os("MPICC").unwrap_or("mpicc".into());
    cc::Build::new()
        .compiler(compiler)
        .includes(find(false).include_paths)
        .file("src/petsc.c")
        .compile("carom_petsc");
    // A library is linked after what calls it.
    find(true);
}
