//! `checkpoint.bin`: a line of text, a line of JSON, the solver's arrays, a generated mesh, and a checksum.

use std::path::Path;
use std::{fs, io};

use carom_solver::Snapshot;
use serde::{Deserialize, Serialize};

use super::history::Extent;
use super::obstacle::Bounds;
use crate::RunError;
use crate::case::Identity;

pub(crate) const MAGIC: &str = "carom checkpoint ";
const FORMAT: u32 = 2;

/// What a run has added up so far. A total that a checkpoint lacks starts from zero.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Totals {
    pub(crate) steps: usize,
    pub(crate) rejected_steps: usize,
    pub(crate) time: f64,
    pub(crate) newton_iterations: usize,
    pub(crate) wall_seconds: f64,
    /// As [`Record::energy_scale`](carom_solver::Record::energy_scale).
    pub(crate) peak_energy: f64,
    pub(crate) max_balance_error: f64,
    pub(crate) max_penetration: f64,
    pub(crate) max_normal_force: f64,
}

/// All of a checkpoint but the solver's state.
#[derive(Deserialize, Serialize)]
pub(crate) struct Header {
    pub(crate) identity: Identity,
    pub(crate) totals: Totals,
    pub(crate) history: Extent,
    pub(crate) frame_times: Vec<f64>,
    /// The box that the bodies have swept in the frames.
    pub(crate) swept: Option<Bounds>,
    /// The name and length of each array that follows.
    pub(crate) arrays: Vec<(String, usize)>,
}

pub(crate) struct Checkpoint {
    pub(crate) header: Header,
    pub(crate) snapshot: Snapshot,
    /// The mesh as bytes, if it has built-in shapes; else empty.
    pub(crate) mesh: Vec<u8>,
}

pub(crate) fn encode(mut header: Header, snapshot: &Snapshot, mesh: &[u8]) -> io::Result<Vec<u8>> {
    header.arrays = snapshot.arrays.iter().map(|(name, data)| (name.clone(), data.len())).collect();
    let mut bytes = format!("{MAGIC}{FORMAT}\n{}\n", serde_json::to_string(&header)?).into_bytes();
    bytes.extend(snapshot.arrays.values().flatten().flat_map(|value| value.to_le_bytes()));
    bytes.extend(mesh);
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    Ok(bytes)
}

pub(crate) fn read(path: &Path) -> Result<Checkpoint, RunError> {
    let refuse = |why: &str| RunError::in_file(path, format!("{why}, or run without --resume"));
    let bytes = fs::read(path).map_err(|cause| refuse(&format!("{cause}; make it readable")))?;
    let first_line = bytes.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let format = String::from_utf8_lossy(first_line).strip_prefix(MAGIC).map(str::parse::<u32>);
    match format {
        Some(Ok(format)) if format > FORMAT => {
            Err(refuse(&format!("is of format {format}, from a later version; use that version")))
        }
        _ => decode(&bytes).ok_or_else(|| refuse("is damaged; restore it from a copy")),
    }
}

fn decode(bytes: &[u8]) -> Option<Checkpoint> {
    let (content, checksum) = bytes.split_last_chunk()?;
    if crc32fast::hash(content) != u32::from_le_bytes(*checksum) {
        return None;
    }
    let mut parts = content.splitn(3, |&byte| byte == b'\n').skip(1);
    let header: Header = serde_json::from_slice(parts.next()?).ok()?;
    let mut rest = parts.next()?;
    let mut snapshot = Snapshot::default();
    for (name, length) in &header.arrays {
        let array = rest.split_off(..length.checked_mul(8)?)?.as_chunks().0;
        snapshot
            .arrays
            .insert(name.clone(), array.iter().map(|&x| f64::from_le_bytes(x)).collect());
    }
    Some(Checkpoint { header, snapshot, mesh: rest.to_vec() })
}
