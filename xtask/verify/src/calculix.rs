//! The meshes and the answers that `xtask/peers/run_calculix.py` has left in `xtask/verify/data`, in mm, N and MPa.

use std::path::{Path, PathBuf};

use anyhow::Result;
use carom::Mesh;
use serde::Deserialize;

pub(crate) const YOUNG: f64 = 2e5;
pub(crate) const POISSON: f64 = 0.3;
/// In t/mm³.
pub(crate) const DENSITY: f64 = 7.8e-9;

#[derive(Deserialize)]
pub(crate) struct Answers {
    pub parts: std::collections::BTreeMap<String, Part>,
    /// On ever finer bricks.
    pub cantilever: Vec<Cantilever>,
    pub springback: Springback,
}

/// A part of this hardening `curve`, whose tip needs a `force` for its `travel`.
#[derive(Deserialize)]
pub(crate) struct Springback {
    pub curve: Vec<(f64, f64)>,
    pub travel: f64,
    pub force: f64,
    pub springback: f64,
}

/// A part whose group `fixed` is clamped, and whose group `moved` has this `motion`.
#[derive(Deserialize)]
pub(crate) struct Part {
    pub motion: [f64; 3],
    /// Whether the deformation counts as large.
    pub large: bool,
    /// The lowest and the highest corner of the box in which the peak stress is taken.
    pub window: [f64; 6],
    pub reaction: [f64; 3],
    pub peak_stress: f64,
}

#[derive(Clone, Copy, Deserialize)]
pub(crate) struct Cantilever {
    /// Under a gravity of 10⁴ mm/s².
    pub deflection: f64,
    /// In Hz.
    pub frequency: f64,
}

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("data").join(name)
}

pub(crate) fn answers() -> Result<Answers> {
    Ok(serde_json::from_slice(&std::fs::read(path("calculix.json"))?)?)
}

pub(crate) fn mesh(name: &str) -> Result<Mesh> {
    Ok(Mesh::read(path(name).with_extension("msh"))?)
}
