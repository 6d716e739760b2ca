//! Frames as NumPy arrays, from a run or from a file.

use std::path::PathBuf;

use carom_formats::{parse_file, read_piece};
use numpy::{IntoPyArray, PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use vtkio::model::{Attribute, IOBuffer, UnstructuredGridPiece};

use crate::failure::detached;

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// The points; the nodes of all cells, and each cell's VTK type; and the data of points and of cells.
pub(crate) type Arrays<'py> =
    (Bound<'py, PyAny>, Array<'py, i64>, Array<'py, u8>, Bound<'py, PyDict>, Bound<'py, PyDict>);

/// Hands the numbers over, in rows of this `width` unless it is 1.
fn array(py: Python<'_>, buffer: IOBuffer, width: usize) -> PyResult<Bound<'_, PyAny>> {
    fn shaped<T: numpy::Element>(
        py: Python<'_>,
        values: Vec<T>,
        width: usize,
    ) -> PyResult<Bound<'_, PyAny>> {
        let (count, flat) = (values.len(), values.into_pyarray(py));
        Ok(if width > 1 {
            flat.reshape([count / width, width])?.into_any()
        } else {
            flat.into_any()
        })
    }
    match buffer {
        IOBuffer::F64(values) => shaped(py, values, width),
        IOBuffer::F32(_) => shaped(py, buffer.cast_into::<f64>().unwrap_or_default(), width),
        _ => shaped(py, buffer.cast_into::<i64>().unwrap_or_default(), width),
    }
}

fn named(py: Python<'_>, attributes: Vec<Attribute>) -> PyResult<Bound<'_, PyDict>> {
    let all = PyDict::new(py);
    for attribute in attributes {
        if let Attribute::DataArray(field) = attribute {
            let width = field.num_comp();
            all.set_item(field.name, array(py, field.data, width)?)?;
        }
    }
    Ok(all)
}

pub(crate) fn arrays(
    py: Python<'_>,
    UnstructuredGridPiece { points, cells, data }: UnstructuredGridPiece,
) -> PyResult<Arrays<'_>> {
    let nodes: Vec<_> = cells.cell_verts.into_xml().0.into_iter().map(u64::cast_signed).collect();
    let types: Vec<_> = cells.types.into_iter().map(|kind| kind as u8).collect();
    Ok((
        array(py, points, 3)?,
        nodes.into_pyarray(py),
        types.into_pyarray(py),
        named(py, data.point)?,
        named(py, data.cell)?,
    ))
}

/// The arrays of the frame at `path`.
#[pyfunction]
pub(crate) fn read_frame(py: Python<'_>, path: PathBuf) -> PyResult<Arrays<'_>> {
    arrays(py, detached(py, || Ok(parse_file(&path, read_piece)?))?)
}
