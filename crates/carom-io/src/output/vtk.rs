//! Frames and obstacles in VTK's XML formats, and the collections that give them their times.

use std::io;
use std::path::Path;

use carom_model::Grid;
use carom_solver::Fields;
use nalgebra::Vector3;
use vtkio::model::{
    Attribute, Attributes, ByteOrder, CellType, Cells, DataSet, Piece, PolyDataPiece,
    UnstructuredGridPiece, Version, VertexNumbers, Vtk,
};
use vtkio::xml::Compressor;

use super::drawn::{Picture, averaged, bodies, places, points_of, with_copies};
use super::folder::MARK;
use super::obstacle::Obstacle;

/// The file of a [`piece`].
pub(super) fn frame(piece: UnstructuredGridPiece) -> io::Result<Vec<u8>> {
    let is_empty = piece.cells.types.is_empty();
    let file = serialize(DataSet::inline(piece))?;
    if !is_empty {
        return Ok(file);
    }
    // A rank's part may have points alone. vtkio leaves out a count of zero, which VTK requires.
    let text = String::from_utf8_lossy(&file);
    Ok(text.replacen("<Piece ", "<Piece NumberOfCells=\"0\" ", 1).into_bytes())
}

/// The `grid` in its reference configuration, with `fields`.
pub fn piece(grid: &Grid, mut fields: Fields) -> UnstructuredGridPiece {
    let kind = |nodes: &[u32]| match nodes.len() {
        3 => CellType::Triangle,
        4 => CellType::Tetra,
        6 => CellType::QuadraticTriangle,
        _ => CellType::QuadraticTetra,
    };
    let (scalars, cells) = (|name| Attribute::scalars(name, 1), 0..grid.bodies().len());
    // The forces still add up.
    fields.contact_force.resize(fields.nodal_stress.len(), [0.0; 3]);
    let mut piece = UnstructuredGridPiece {
        points: with_copies(grid, grid.points().to_vec()).into_flattened().into(),
        cells: Cells {
            cell_verts: vertices(cells.map(|cell| points_of(grid, cell))),
            types: grid.cells().map(kind).collect(),
        },
        data: Attributes {
            point: vec![
                vectors("displacement", with_copies(grid, fields.displacement)),
                vectors("velocity", with_copies(grid, fields.velocity)),
                vectors("contact_force", fields.contact_force),
                scalars("contact_pressure").with_data(with_copies(grid, fields.contact_pressure)),
                scalars("contact_status").with_data(with_copies(grid, fields.contact_status)),
                Attribute::generic("nodal_stress", 6)
                    .with_data(fields.nodal_stress.into_flattened()),
                scalars("nodal_von_mises").with_data(fields.nodal_von_mises),
            ],
            cell: vec![
                Attribute::generic("cauchy_stress", 6)
                    .with_data(fields.cauchy_stress.into_flattened()),
                scalars("von_mises").with_data(fields.von_mises),
                scalars("body").with_data(fields.body),
            ],
        },
    };
    // A part may have no cell, and must still have every array.
    if !fields.nodal_plastic_strain.is_empty() {
        piece
            .data
            .point
            .push(scalars("nodal_plastic_strain").with_data(fields.nodal_plastic_strain));
        piece.data.cell.push(scalars("plastic_strain").with_data(fields.plastic_strain));
    }
    if let Some(within) = grid.piece() {
        piece.data.point.push(scalars("point_id").with_data(within.places.clone()));
        piece.data.cell.push(scalars("cell_id").with_data(within.cells.clone()));
    }
    piece
}

/// The `.pvtu` file of parts like `piece`, which are in the files `sources`.
pub(super) fn index(
    piece: &UnstructuredGridPiece,
    sources: impl Iterator<Item = String>,
) -> Vec<u8> {
    let array = |attribute: &Attribute| {
        let Attribute::DataArray(array) = attribute else { unreachable!("a piece has no others") };
        let kind = vtkio::xml::ScalarType::from(array.scalar_type());
        format!(
            "<PDataArray type=\"{kind:?}\" Name=\"{}\" NumberOfComponents=\"{}\"/>\n",
            array.name,
            array.num_comp()
        )
    };
    let [point, cell] = [&piece.data.point, &piece.data.cell]
        .map(|arrays| arrays.iter().map(array).collect::<String>());
    let pieces: String = sources.map(|source| format!("<Piece Source=\"{source}\"/>\n")).collect();
    let text = format!(
        "{}<VTKFile type=\"PUnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\">\n\
         <PUnstructuredGrid GhostLevel=\"0\">\n\
         <PPointData>\n{point}</PPointData>\n<PCellData>\n{cell}</PCellData>\n\
         <PPoints>\n<PDataArray type=\"Float64\" NumberOfComponents=\"3\"/>\n</PPoints>\n\
         {pieces}</PUnstructuredGrid>\n</VTKFile>\n",
        prologue()
    );
    text.into_bytes()
}

/// The first piece of the file at `path`.
fn read_piece(path: &Path) -> Option<UnstructuredGridPiece> {
    let DataSet::UnstructuredGrid { pieces, .. } = Vtk::import(path).ok()?.data else {
        return None;
    };
    let Piece::Inline(piece) = pieces.into_iter().next()? else { return None };
    Some(*piece)
}

/// Its array `name`, if that has this `length`.
fn read_array(piece: &UnstructuredGridPiece, name: &str, length: usize) -> Option<Vec<f64>> {
    let mut arrays = piece.data.point.iter().chain(&piece.data.cell);
    let Attribute::DataArray(array) = arrays.find(|a| a.name() == name)? else { return None };
    array.data.cast_into::<f64>().filter(|values| values.len() == length)
}

/// What the report shows of the part of a frame at `path`, unless that is unreadable.
pub(super) fn read_part(path: &Path) -> Option<Picture> {
    let piece = read_piece(path)?;
    let (points, cells) = (piece.num_points(), piece.cells.types.len());
    let array = |name: &str, width: usize| read_array(&piece, name, width * points);
    let VertexNumbers::XML { connectivity, offsets } = &piece.cells.cell_verts else { return None };
    let (mut bodies, mut start) = (vec![None; points], 0);
    for (&end, body) in offsets.iter().zip(read_array(&piece, "body", cells)?) {
        for &point in connectivity.get(std::mem::replace(&mut start, end as usize)..end as usize)? {
            *bodies.get_mut(point as usize)? = Some(body as u32);
        }
    }
    Some(Picture {
        places: array("point_id", 1)?.into_iter().map(|place| place as u32).collect(),
        bodies,
        displacement: array("displacement", 3)?.as_chunks().0.to_vec(),
        velocity: array("velocity", 3)?.as_chunks().0.to_vec(),
        stress: array("nodal_stress", 6)?.as_chunks().0.to_vec(),
        contact_pressure: array("contact_pressure", 1)?,
        von_mises: array("nodal_von_mises", 1)?,
        plastic_strain: array("nodal_plastic_strain", 1).unwrap_or_default(),
    })
}

/// What the report shows of the frame at `path`, unless that is unreadable or of another mesh.
pub(super) fn read_frame(path: &Path, grid: &Grid) -> Option<Picture> {
    let piece = read_piece(path)?;
    let array = |name: &str, length: usize| read_array(&piece, name, length);
    let (nodes, points) = (grid.points().len(), grid.points().len() + grid.shared().len());
    // A frame of version 0.1.0 has the stress of the cells alone, and no copies.
    let (von_mises, stress, count) = match array("nodal_von_mises", points) {
        Some(von_mises) => {
            (von_mises, array("nodal_stress", 6 * points)?.as_chunks().0.to_vec(), points)
        }
        None => {
            let cells = grid.bodies().len();
            let von_mises = averaged::<1>(grid, array("von_mises", cells)?.as_chunks().0);
            let stress = averaged(grid, array("cauchy_stress", 6 * cells)?.as_chunks().0);
            (von_mises.into_flattened(), stress, nodes)
        }
    };
    let vectors =
        |name| Some(with_copies(grid, array(name, 3 * count)?.as_chunks().0[..nodes].to_vec()));
    Some(Picture {
        places: places(grid),
        bodies: bodies(grid),
        displacement: vectors("displacement")?,
        velocity: vectors("velocity")?,
        stress,
        contact_pressure: with_copies(grid, array("contact_pressure", count)?[..nodes].to_vec()),
        von_mises,
        plastic_strain: array("nodal_plastic_strain", points).unwrap_or_default(),
    })
}

/// The `obstacles` where they stand at `time`.
pub(super) fn obstacles(
    obstacles: &[Obstacle],
    dimension: usize,
    time: f64,
) -> io::Result<Vec<u8>> {
    let (mut points, mut facets, mut contacts) = (Vec::<f64>::new(), Vec::new(), Vec::new());
    for obstacle in obstacles {
        let (first, (rotation, shift)) = ((points.len() / 3) as u32, obstacle.pose(time));
        let placed = obstacle.points.iter().map(|&x| rotation * Vector3::from(x) + shift);
        points.extend(placed.flat_map(<[f64; 3]>::from));
        facets.extend(obstacle.facets.iter().map(|facet| facet.map(|node| first + node)));
        contacts.resize(facets.len(), obstacle.contact as u32);
    }
    let cell = vec![Attribute::scalars("contact", 1).with_data(contacts)];
    let data = Attributes { point: Vec::new(), cell };
    let mut piece = PolyDataPiece { points: points.into(), data, ..Default::default() };
    let cells = if dimension == 2 { &mut piece.lines } else { &mut piece.polys };
    *cells = Some(vertices(facets.iter().map(|&facet| facet.into_iter().take(dimension))));
    serialize(DataSet::inline(piece))
}

/// A `.pvd` file of the files `name(index)` at `times`.
pub(super) fn collection(times: &[f64], name: impl Fn(usize) -> String) -> Vec<u8> {
    let entry =
        |(i, time)| format!("<DataSet timestep=\"{time:?}\" part=\"0\" file=\"{}\"/>\n", name(i));
    let entries: String = times.iter().enumerate().map(entry).collect();
    let open = "<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n";
    format!("{}{open}{entries}</Collection>\n</VTKFile>\n", prologue()).into_bytes()
}

/// The ParaView script that is to be saved as `path`, with the camera's `axes`.
pub(super) fn view_script(path: &Path, axes: [[f64; 3]; 3]) -> Vec<u8> {
    let path = std::path::absolute(path).unwrap_or(path.into());
    // A JSON string is also one of Python.
    let literal = serde_json::Value::from(path.to_string_lossy());
    include_str!("view.py")
        .replace(
            "AXES = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]",
            &format!("AXES = {axes:?}"),
        )
        .replace("WRITTEN = Path(\"view.py\")", &format!("WRITTEN = Path({literal})"))
        .into_bytes()
}

fn prologue() -> String {
    format!("<?xml version=\"1.0\"?>\n<!-- {MARK}, format 1 -->\n")
}

fn vectors(name: &str, values: Vec<[f64; 3]>) -> Attribute {
    Attribute::vectors(name).with_data(values.into_flattened())
}

fn vertices(cells: impl Iterator<Item = impl Iterator<Item = u32>>) -> VertexNumbers {
    let (mut connectivity, mut offsets) = (Vec::new(), Vec::new());
    for cell in cells {
        connectivity.extend(cell.map(u64::from));
        offsets.push(connectivity.len() as u64);
    }
    VertexNumbers::XML { connectivity, offsets }
}

/// To memory, since vtkio's own export can overlook a full disk. Uncompressed, since its compression
/// takes longer than the steps between two frames.
fn serialize(data: DataSet) -> io::Result<Vec<u8>> {
    let (version, byte_order) = (Version::new_xml(1, 0), ByteOrder::LittleEndian);
    let vtk = Vtk { version, title: String::new(), byte_order, data, file_path: None };
    let file = vtk.try_into_xml_format(Compressor::None, 0).map_err(io::Error::other)?;
    // Unsigned node numbers have the same bytes, but meshio turns them into floats.
    let text = file.to_string();
    drop(file);
    let (unsigned, mut bytes) = ("<DataArray type=\"UInt64\"", prologue().into_bytes());
    bytes.reserve(text.len() + 1);
    for (index, part) in text.split(unsigned).enumerate() {
        bytes.extend(if index > 0 { "<DataArray type=\"Int64\"" } else { "" }.as_bytes());
        bytes.extend(part.as_bytes());
    }
    bytes.push(b'\n');
    Ok(bytes)
}
