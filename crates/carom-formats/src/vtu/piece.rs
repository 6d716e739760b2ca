//! A grid with all its data, such as a frame of a result.

use vtkio::model::{Attribute, Attributes, CellType, Cells, UnstructuredGridPiece, VertexNumbers};

use super::{Arrays, damaged, open};
use crate::error::Result;

/// The cells that frames have.
const TYPES: [CellType; 4] =
    [CellType::Triangle, CellType::Tetra, CellType::QuadraticTriangle, CellType::QuadraticTetra];

/// Reads a `.vtu` file of triangles or tetrahedra. Unlike vtkio's reader it is safe on a damaged one.
pub fn read_piece(bytes: &[u8]) -> Result<UnstructuredGridPiece> {
    let (document, storage) = open(bytes)?;
    let (piece, [points, cells]) = document.piece()?;
    let list = |name: &str, count: usize| {
        let values = piece.cells.require(name, &storage, count)?;
        Ok(values.into_iter().map(i64::cast_unsigned).collect::<Vec<_>>())
    };
    let kind = |number: u64| TYPES.into_iter().find(|&kind| kind as u64 == number);
    let types: Option<_> = list("types", cells)?.into_iter().map(kind).collect();
    let offsets = list("offsets", cells)?;
    let connectivity = list("connectivity", offsets.last().map_or(0, |&end| end as usize))?;
    if !offsets.is_sorted() || connectivity.iter().any(|&node| node >= points as u64) {
        return Err(damaged("connectivity", "it names points that the grid does not have"));
    }
    let attributes = |arrays: &Arrays, count: usize| -> Result<Vec<_>> {
        let attribute = |array| {
            let data = storage.read(array, count).map_err(|flaw| damaged(&array.name, &flaw))?;
            Ok(Attribute::generic(&array.name, array.num_comp).with_data(data))
        };
        arrays.list.iter().map(attribute).collect()
    };
    let coordinates = piece.points.list.first().filter(|array| array.num_comp == 3);
    let coordinates = coordinates.ok_or_else(|| damaged("Points", "it is missing"))?;
    Ok(UnstructuredGridPiece {
        points: storage.read(coordinates, points).map_err(|flaw| damaged("Points", &flaw))?,
        cells: Cells {
            cell_verts: VertexNumbers::XML { connectivity, offsets },
            types: types.ok_or_else(|| damaged("types", "it has cells that no frame has"))?,
        },
        data: Attributes {
            point: attributes(&piece.point_data, points)?,
            cell: attributes(&piece.cell_data, cells)?,
        },
    })
}
