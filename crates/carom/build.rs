//! Finds the files that the command carries with it.
//!
//! `bundled/` links to them, and `cargo package` puts the files in the links' places. Where Git makes
//! no links, as on Windows, each is a text file that holds its target.

use std::path::PathBuf;
use std::{env, fs};

fn main() {
    let bundled =
        PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").expect("Cargo sets it")).join("bundled");
    for (key, name) in [("CASES", "cases"), ("MESHES", "meshes"), ("SCHEMA", "case.schema.json")] {
        let target =
            fs::read_to_string(bundled.join(name)).ok().filter(|text| text.starts_with("../"));
        let path = bundled.join(target.as_deref().unwrap_or(name));
        println!("cargo::rustc-env=BUNDLED_{key}={}", path.display());
    }
    println!("cargo::rerun-if-changed=build.rs");
}
