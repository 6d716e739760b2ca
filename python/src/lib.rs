//! `carom._native`: the compiled part of the Python package. What users call is in `python/carom`.
//!
//! It holds no rule about cases, meshes or results. Every call works without the GIL, and turns a panic into an exception.

mod case;
mod failure;
mod frame;
mod mesh;
mod run;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs the `carom` command, and returns its exit status.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| carom::command::main(std::iter::once("carom".into()).chain(arguments)))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<case::Case>()?;
    module.add_class::<mesh::Mesh>()?;
    module.add_class::<run::Run>()?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(failure::panic, module)?)?;
    module.add_function(wrap_pyfunction!(frame::read_frame, module)?)?;
    module.add("VERSION", env!("CARGO_PKG_VERSION"))
}
