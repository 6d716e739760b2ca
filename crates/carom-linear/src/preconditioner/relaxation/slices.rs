//! Sparse rows of nodal blocks, four rows side by side (sliced ELLPACK).

use std::array::from_fn;

use carom_core::real::read_ahead;
use wide::f32x4;

use super::lanes::{Blocks, LANES, Vectors, narrow, times};

/// A block of a row: what names its column, and its slot in the matrix.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub column: u32,
    pub slot: u32,
}

/// Some of the blocks of some of the rows of a matrix.
pub(super) struct Slices<const D: usize> {
    /// Where each slice starts and ends.
    extents: Vec<(u32, u32)>,
    /// One block of each row of a slice, with their columns.
    layers: Vec<(Blocks<D>, [u32; LANES])>,
    slots: Vec<[u32; LANES]>,
}

/// The rows of one slice.
pub(super) struct Slice<'a, const D: usize>(&'a [(Blocks<D>, [u32; LANES])]);

impl<const D: usize> Slices<D> {
    /// Slices `rows` as they come. A row shorter than its slice is filled up with zero blocks.
    pub(super) fn new(rows: impl Iterator<Item = [Vec<Entry>; LANES]>) -> Self {
        let (mut extents, mut layers, mut slots) = (Vec::new(), Vec::new(), Vec::new());
        for rows in rows {
            let longest = rows.iter().max_by_key(|row| row.len()).expect("a slice has rows");
            extents.push((layers.len() as u32, (layers.len() + longest.len()) as u32));
            for (k, &Entry { column, .. }) in longest.iter().enumerate() {
                let entry =
                    |lane: usize| *rows[lane].get(k).unwrap_or(&Entry { column, slot: u32::MAX });
                layers.push(([[f32x4::ZERO; D]; D], from_fn(|lane| entry(lane).column)));
                slots.push(from_fn(|lane| entry(lane).slot));
            }
        }
        layers.shrink_to_fit();
        Self { extents, layers, slots }
    }

    #[inline(always)]
    pub(super) fn iter(&self) -> impl Iterator<Item = Slice<'_, D>> {
        let layers = self.layers.as_slice();
        self.extents.iter().map(move |&(start, end)| Slice(&layers[start as usize..end as usize]))
    }

    /// Takes the blocks of a `slice` from the matrix's `values`, times `factor`.
    #[inline(always)]
    pub(super) fn refill(&mut self, slice: usize, values: &[[[f64; D]; D]], factor: f64) {
        let range = self.extents[slice].0 as usize..self.extents[slice].1 as usize;
        for (layer, &slots) in self.layers[range.clone()].iter_mut().zip(&self.slots[range]) {
            layer.0 = narrow(values, slots, factor);
        }
    }
}

impl<const D: usize> Slice<'_, D> {
    /// For each scalar row, the sum of its entries' magnitudes.
    pub(super) fn magnitudes(&self) -> Vectors<D> {
        let columns = self.0.iter().flat_map(|layer| &layer.0);
        columns.fold([f32x4::ZERO; D], |sum, column| from_fn(|i| sum[i] + column[i].abs()))
    }

    /// These rows times the vector whose part in each column `x` gives.
    #[inline(always)]
    pub(super) fn times(&self, x: impl Fn(u32) -> [f32; D]) -> Vectors<D> {
        let mut sum = [f32x4::ZERO; D];
        for layer @ (blocks, columns) in self.0 {
            read_ahead::<_, true>(layer);
            let [a, b, c, d] = [x(columns[0]), x(columns[1]), x(columns[2]), x(columns[3])];
            let term = times(blocks, from_fn(|i| f32x4::from_array([a[i], b[i], c[i], d[i]])));
            sum = from_fn(|i| sum[i] + term[i]);
        }
        sum
    }
}
