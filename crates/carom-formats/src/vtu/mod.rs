//! VTK's XML unstructured grid.

mod array;
pub(crate) mod cell;
mod piece;

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};

use array::Storage;
pub use piece::read_piece;
use serde::Deserialize;
use vtkio::model::ByteOrder;
use vtkio::xml::{Compressor, DataArray, EncodingInfo, ScalarType};

use crate::error::{MeshError, Result, listed};
use crate::file::{Format, MAX_COUNT, Members, MeshFile, Set};
use crate::refuse;
use crate::text::{find, to_text};

/// An array with more values than this numbers the cells, and does not group them.
const MAX_GROUPS: usize = 1000;

// vtkio's own outline of a file keeps the arrays of points and cells private.
#[derive(Deserialize)]
struct Document {
    #[serde(rename = "@type")]
    kind: String,
    #[serde(rename = "@byte_order")]
    byte_order: Option<ByteOrder>,
    #[serde(rename = "@header_type")]
    header_type: Option<ScalarType>,
    #[serde(rename = "@compressor", default)]
    compressor: String,
    #[serde(rename = "UnstructuredGrid", default)]
    grid: Grid,
}

#[derive(Default, Deserialize)]
struct Grid {
    #[serde(rename = "Piece", default)]
    pieces: Vec<Piece>,
}

#[derive(Deserialize)]
struct Piece {
    #[serde(rename = "@NumberOfPoints")]
    point_count: String,
    #[serde(rename = "@NumberOfCells")]
    cell_count: String,
    #[serde(rename = "Points", default)]
    points: Arrays,
    #[serde(rename = "Cells", default)]
    cells: Arrays,
    #[serde(rename = "PointData", default)]
    point_data: Arrays,
    #[serde(rename = "CellData", default)]
    cell_data: Arrays,
}

#[derive(Default, Deserialize)]
struct Arrays {
    #[serde(rename = "DataArray", default)]
    list: Vec<DataArray>,
}

impl Arrays {
    fn find(&self, name: &str) -> Option<&DataArray> {
        self.list.iter().find(|array| array.name == name)
    }

    /// The `count` integers of the array `name`, which must be there.
    fn require(&self, name: &str, storage: &Storage, count: usize) -> Result<Vec<i64>> {
        integers(self.find(name).ok_or_else(|| damaged(name, "it is missing"))?, storage, count)
    }
}

impl Document {
    /// Its only piece, with the numbers of its points and cells.
    fn piece(&self) -> Result<(&Piece, [usize; 2])> {
        let [piece] = &self.grid.pieces[..] else {
            refuse!(
                "the grid has {} pieces; save it as one, after ParaView's filter Clean to Grid has joined their points",
                self.grid.pieces.len()
            );
        };
        let [points, cells] = [&piece.point_count, &piece.cell_count]
            .map(|count| count.trim().parse::<usize>().ok().filter(|&count| count <= MAX_COUNT));
        let Some((point_count, cell_count)) = points.zip(cells) else {
            refuse!(
                "NumberOfPoints or NumberOfCells is no count up to {MAX_COUNT}; export the file again"
            );
        };
        Ok((piece, [point_count, cell_count]))
    }
}

pub(crate) fn parse(bytes: &[u8]) -> Result<MeshFile> {
    let (document, storage) = open(bytes)?;
    let (piece, [point_count, cell_count]) = document.piece()?;
    let mut file = MeshFile { format: Format::Vtu, ..MeshFile::new(bytes.len()) };
    if cell_count == 0 {
        return Ok(file);
    }
    let Some(points) = piece.points.list.first().filter(|array| array.num_comp == 3) else {
        refuse!("the grid has no array of points with 3 components; export the file again");
    };
    let coordinates = storage.read(points, point_count).map_err(|flaw| damaged("Points", &flaw))?;
    file.set_points(coordinates.cast_into::<f64>().unwrap_or_default().as_chunks().0.to_vec())?;
    let kept = read_cells(piece, &storage, cell_count, &mut file)?;
    read_groups(piece, &storage, cell_count, &kept, &mut file)?;
    Ok(file)
}

/// Parses the XML, without the appended data, which need not be text.
fn open(bytes: &[u8]) -> Result<(Document, Storage<'_>)> {
    let (xml, tail) = bytes.split_at(find(bytes, b"<AppendedData").unwrap_or(bytes.len()));
    let (tag, appended) = tail.split_at(find(tail, b"_").map_or(tail.len(), |at| at + 1));
    let xml = to_text(xml) + if tail.is_empty() { "" } else { "</VTKFile>" };
    let document: Document = quick_xml::de::from_str(&xml).map_err(|cause| {
        let cause = cause.to_string();
        MeshError::new(format!(
            "the XML is cut off or damaged ({cause:.200}); copy or export the file again"
        ))
    })?;
    if document.kind != "UnstructuredGrid" {
        refuse!(
            "the file is a VTK {:.40}, not an UnstructuredGrid; in ParaView, apply Append Datasets and save a .vtu",
            document.kind
        );
    }
    let compressor = match document.compressor.as_str() {
        "" => Compressor::None,
        "vtkZLibDataCompressor" => Compressor::ZLib,
        "vtkLZ4DataCompressor" => Compressor::LZ4,
        "vtkLZMADataCompressor" => Compressor::LZMA,
        other => {
            refuse!("the compressor {other:.40} is not supported; save with ZLib, or with none")
        }
    };
    let encoding = EncodingInfo {
        byte_order: document.byte_order.unwrap_or(ByteOrder::LittleEndian),
        header_type: document.header_type.unwrap_or(ScalarType::UInt32),
        compressor,
        compression_level: 0,
    };
    Ok((document, Storage { encoding, appended, is_raw: find(tag, b"raw").is_some() }))
}

fn damaged(name: &str, flaw: &str) -> MeshError {
    MeshError::new(format!("cannot read the array {name:?}: {flaw}; copy or export the file again"))
}

fn integers(array: &DataArray, storage: &Storage, count: usize) -> Result<Vec<i64>> {
    let buffer = storage.read(array, count).map_err(|flaw| damaged(&array.name, &flaw))?;
    let values = buffer.cast_into().filter(|values| values.len() == count);
    values.ok_or_else(|| damaged(&array.name, "it does not hold single integers"))
}

/// Adds the cells but for ghosts, and returns their indices in the grid.
fn read_cells(
    piece: &Piece,
    storage: &Storage,
    count: usize,
    file: &mut MeshFile,
) -> Result<Vec<usize>> {
    let require = |name, count| piece.cells.require(name, storage, count);
    let (offsets, types) = (require("offsets", count)?, require("types", count)?);
    if !offsets.is_sorted() || offsets[0] < 0 {
        return Err(damaged("offsets", "it does not rise from 0"));
    }
    let connectivity = require("connectivity", offsets[count - 1] as usize)?;
    let ghosts = piece
        .cell_data
        .find("vtkGhostType")
        .map(|array| integers(array, storage, count))
        .transpose()?;
    let (mut kinds, mut kept, mut nodes, mut start) = (HashMap::new(), Vec::new(), Vec::new(), 0);
    for (index, (&end, &number)) in offsets.iter().zip(&types).enumerate() {
        let points = &connectivity[std::mem::replace(&mut start, end as usize)..end as usize];
        // The flags of a cell that another piece owns, and of a hidden one.
        if number == 0 || ghosts.as_ref().is_some_and(|ghosts| ghosts[index] & (1 | 32) != 0) {
            continue;
        }
        let (kind, positions) = match kinds.entry((number, points.len())) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(cell::element(number, points.len()).ok_or_else(|| {
                MeshError::new(format!(
                    "cell {index}, of VTK type {number} with {} points, is not supported; export linear or quadratic cells, or apply ParaView's filter Tetrahedralize",
                    points.len()
                ))
            })?),
        };
        if let Some(point) =
            points.iter().find(|&&point| !(0..file.points.len() as i64).contains(&point))
        {
            refuse!(
                "cell {index} refers to point {point}, which the grid does not have; export the file again"
            );
        }
        nodes.clear();
        nodes.extend(positions.iter().map(|&position| points[position] as u32));
        file.push_element(*kind, index as u64, &nodes);
        kept.push(index);
    }
    if kept.len() < count {
        file.notices.push(format!("dropped {} empty, hidden or ghost cells", count - kept.len()));
    }
    Ok(kept)
}

/// Makes a set `array=value` for each value of each array of integers.
fn read_groups(
    piece: &Piece,
    storage: &Storage,
    count: usize,
    kept: &[usize],
    file: &mut MeshFile,
) -> Result<()> {
    let is_label = |array: &&DataArray| {
        let is_real = matches!(array.scalar_type, ScalarType::Float32 | ScalarType::Float64);
        !is_real && array.num_comp == 1 && !array.name.starts_with("vtk")
    };
    let mut arrays: Vec<_> = piece.cell_data.list.iter().filter(is_label).collect();
    // The values of the first are also the groups' numbers, so Gmsh's physical tags go first.
    let is_physical =
        |array: &DataArray| ["gmsh:physical", "CellEntityIds"].contains(&&*array.name);
    arrays.sort_by_key(|array| !is_physical(array));
    // Appended arrays may all point at the same bytes.
    if arrays.len().saturating_mul(count) > 1000 * file.length + 16 * count {
        refuse!("the grid has too many arrays of cell data for a file of this size; save fewer");
    }
    let (mut last_tag, mut skipped) = (0, Vec::new());
    for (rank, array) in arrays.into_iter().enumerate() {
        let (values, mut members) =
            (integers(array, storage, count)?, BTreeMap::<_, Vec<_>>::new());
        for (element, &cell) in (0..).zip(kept) {
            members.entry(values[cell]).or_default().push(element);
        }
        if is_physical(array) {
            members.retain(|&value, _| value > 0);
        } else if members.len() > MAX_GROUPS {
            skipped.push(format!("{:?}", array.name));
            continue;
        }
        let is_own = |value: &i64| rank == 0 && (1..=i32::MAX.into()).contains(value);
        last_tag = members.keys().copied().filter(is_own).fold(last_tag, i64::max);
        for (value, elements) in members {
            last_tag += i64::from(!is_own(&value));
            let tag = if is_own(&value) { value } else { last_tag };
            let name = format!("{:.200}={value}", array.name);
            file.sets.push(Set { name, tag, members: Members::Elements(elements) });
        }
    }
    if !skipped.is_empty() {
        let names = listed(&skipped, 10);
        file.notices.push(format!(
            "made no groups of the cell data with over {MAX_GROUPS} values: {names}"
        ));
    }
    Ok(())
}
