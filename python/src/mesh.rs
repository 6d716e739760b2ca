//! Meshes that Python holds.

use carom_formats::arrays::{Cells, Group, gather};
use carom_formats::gmsh;
use carom_mesh::Held;
use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::failure::detached;

/// The name of a group, its number, whether it lists points, and its members.
type Listed<'py> = (String, Option<i64>, bool, PyReadonlyArray1<'py, i64>);

/// What a mesh file would hold.
#[pyclass(frozen, module = "carom._native")]
pub(crate) struct Mesh(pub Held);

#[pymethods]
impl Mesh {
    /// From points of up to three coordinates, and blocks of cells by meshio's names.
    #[staticmethod]
    fn from_arrays(
        py: Python<'_>,
        points: PyReadonlyArray2<'_, f64>,
        blocks: Vec<(String, PyReadonlyArray2<'_, i64>)>,
        groups: Vec<Listed<'_>>,
    ) -> PyResult<Self> {
        let points = points.as_array();
        let points = points
            .rows()
            .into_iter()
            .map(|row| [0, 1, 2].map(|i| row.get(i).copied().unwrap_or(0.0)))
            .collect();
        let blocks: Vec<_> = blocks
            .into_iter()
            .map(|(kind, nodes)| Cells {
                kind,
                width: nodes.shape()[1],
                nodes: nodes.as_array().iter().copied().collect(),
            })
            .collect();
        let groups: Vec<_> = groups
            .into_iter()
            .map(|(name, tag, is_of_points, members)| Group {
                name,
                tag,
                is_of_points,
                members: members.as_array().to_vec(),
            })
            .collect();
        detached(py, || Ok(Self(gather(points, &blocks, &groups)?.into())))
    }

    /// From the content of a `.msh` file.
    #[staticmethod]
    fn from_gmsh(py: Python<'_>, content: &[u8]) -> PyResult<Self> {
        detached(py, || Ok(Self(gmsh::parse(content)?.into())))
    }
}
