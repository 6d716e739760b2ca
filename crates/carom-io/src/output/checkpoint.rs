//! `checkpoint.bin`: a line of text, a line of JSON, the solver's arrays, a generated mesh, and a checksum.
//!
//! It is the same for any number of ranks, and is written and read by pieces.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use carom_case::Identity;
use carom_ranks::Team;
use carom_solver::{Archive, Snapshot};
use serde::{Deserialize, Serialize};

use super::obstacle::Bounds;
use super::table::Extent;
use crate::RunError;

pub(crate) const MAGIC: &str = "carom checkpoint ";
const FORMAT: u32 = 2;
/// The bytes that are handled at once.
const CHUNK: usize = 1 << 20;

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
    /// The rows of `contacts.csv`, if the run has written that file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) contacts: Option<Extent>,
    pub(crate) frame_times: Vec<f64>,
    /// The number of files of each frame, if some has several.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) frame_parts: Vec<usize>,
    /// The box that the bodies have swept in the frames.
    pub(crate) swept: Option<Bounds>,
    /// The name and length of each array that follows.
    pub(crate) arrays: Vec<(String, usize)>,
}

pub(crate) struct Checkpoint {
    pub(crate) header: Header,
    /// The short arrays.
    pub(crate) snapshot: Snapshot,
    pub(crate) rest: Rest,
}

/// What stays in the file until it is asked for: the long arrays, and a mesh of built-in shapes.
pub(crate) struct Rest {
    file: File,
    /// The bytes of each.
    arrays: BTreeMap<String, Range<u64>>,
    mesh: Range<u64>,
}

impl Rest {
    fn bytes(&self, range: Range<u64>) -> Option<Vec<u8>> {
        let (mut file, mut bytes) = (&self.file, vec![0; (range.end - range.start) as usize]);
        file.seek(SeekFrom::Start(range.start)).and_then(|_| file.read_exact(&mut bytes)).ok()?;
        Some(bytes)
    }

    pub(crate) fn mesh(&self) -> Option<Vec<u8>> {
        self.bytes(self.mesh.clone())
    }
}

impl Archive for Rest {
    fn len(&self, name: &str) -> Option<usize> {
        self.arrays.get(name).map(|bytes| (bytes.end - bytes.start) as usize / 8)
    }

    fn read(&self, name: &str, range: Range<usize>) -> Option<Vec<f64>> {
        let [start, end] = [range.start, range.end].map(|index| 8 * index as u64);
        let first = self.arrays.get(name).filter(|bytes| bytes.start + end <= bytes.end)?.start;
        Some(
            self.bytes(first + start..first + end)?
                .as_chunks()
                .0
                .iter()
                .map(|&x| f64::from_le_bytes(x))
                .collect(),
        )
    }
}

/// Shows `write` the bytes of the file, on the first rank of `team`. Each rank has the next stretch of the `mesh`. It is collective.
pub(crate) fn encode(
    team: &Team,
    mut header: Header,
    snapshot: &Snapshot,
    mesh: &[u8],
    write: &mut dyn FnMut(&[u8]),
) {
    let mut checksum = crc32fast::Hasher::new();
    let mut put = |bytes: &[u8]| {
        checksum.update(bytes);
        write(bytes);
    };
    let whole = snapshot.arrays.iter().map(|(name, numbers)| (name.clone(), numbers.len()));
    header.arrays = whole
        .chain(snapshot.shares.iter().map(|(name, share)| (name.clone(), share.len)))
        .collect();
    header.arrays.sort();
    let json = serde_json::to_string(&header).expect("its keys are text");
    put(format!("{MAGIC}{FORMAT}\n{json}\n").as_bytes());
    let mut put_numbers = |numbers: &[f64]| {
        for numbers in numbers.chunks(CHUNK / 8) {
            put(numbers
                .iter()
                .map(|number| number.to_le_bytes())
                .collect::<Vec<_>>()
                .as_flattened());
        }
    };
    for (name, _) in &header.arrays {
        match snapshot.shares.get(name) {
            Some(share) => share.stream(team, &mut put_numbers),
            None if team.leads() => put_numbers(&snapshot.arrays[name]),
            None => {}
        }
    }
    if team.any(!mesh.is_empty()) {
        (0..team.size())
            .for_each(|rank| put(&team.collect(if rank == team.rank() { mesh } else { &[] })));
    }
    write(&checksum.finalize().to_le_bytes());
}

/// Opens the file at `path`. One rank `verifies` its checksum for all.
pub(crate) fn read(path: &Path, verifies: bool) -> Result<Checkpoint, RunError> {
    let refuse = |why: &str| RunError::in_file(path, format!("{why}, or run without --resume"));
    let unreadable = |cause: io::Error| refuse(&format!("{cause}; make it readable"));
    let (mut reader, mut line) =
        (BufReader::new(File::open(path).map_err(unreadable)?), Vec::new());
    reader.read_until(b'\n', &mut line).map_err(unreadable)?;
    let format =
        String::from_utf8_lossy(&line).trim_end().strip_prefix(MAGIC).map(str::parse::<u32>);
    match format {
        Some(Ok(format)) if format > FORMAT => {
            Err(refuse(&format!("is of format {format}, from a later version; use that version")))
        }
        _ => decode(reader, verifies).ok_or_else(|| refuse("is damaged; restore it from a copy")),
    }
}

/// The file of a `reader` that has passed its first line.
fn decode(mut reader: BufReader<File>, verifies: bool) -> Option<Checkpoint> {
    let mut line = Vec::new();
    reader.read_until(b'\n', &mut line).ok()?;
    let (header, mut at): (Header, _) =
        (serde_json::from_slice(&line).ok()?, reader.stream_position().ok()?);
    let (file, mut arrays) = (reader.into_inner(), BTreeMap::new());
    for (name, length) in &header.arrays {
        let end = at.checked_add((*length as u64).checked_mul(8)?)?;
        arrays.insert(name.clone(), std::mem::replace(&mut at, end)..end);
    }
    let end = file.metadata().ok()?.len().checked_sub(4).filter(|&end| at <= end)?;
    let (rest, mut checksum) = (Rest { file, arrays, mesh: at..end }, crc32fast::Hasher::new());
    for start in (0..end).step_by(CHUNK).filter(|_| verifies) {
        checksum.update(&rest.bytes(start..end.min(start + CHUNK as u64))?);
    }
    if verifies && rest.bytes(end..end + 4)? != checksum.finalize().to_le_bytes() {
        return None;
    }
    let mut snapshot = Snapshot::default();
    for (name, length) in
        header.arrays.iter().filter(|array| !<dyn Archive>::NAMES.contains(&&*array.0))
    {
        snapshot.arrays.insert(name.clone(), rest.read(name, 0..*length)?);
    }
    Some(Checkpoint { header, snapshot, rest })
}
