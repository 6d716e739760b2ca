//! The sweeps over one range of nodes, which fits in a cache and belongs to one thread.

use std::array::from_fn;
use std::cmp::Ordering;
use std::ops::Range;

use carom_core::Vector;
use carom_core::real::{prefetch, widened};
use nalgebra::Matrix3;
use wide::f32x4;

use super::lanes::{
    Blocks, Field, LANES, Place, Vectors, get, get_slice, invert, locate, narrow, place, set,
    set_slice, times, zeros,
};
use super::schedule::schedule;
use super::slices::{Entry, Slices};
use crate::{BlockMatrix, Jacobian};

/// Added to a right-hand side of order one, so that a sweep never decays into subnormal numbers,
/// which are slow.
const FLOOR: f64 = 1e-20;

pub(super) struct Subdomain<const D: usize> {
    pub nodes: Range<usize>,
    /// The place of each of them in the fields.
    places: Vec<Place>,
    /// L and U, in the slices of the fields, U from the last to the first. Their columns are places.
    lower: Slices<D>,
    upper: Slices<D>,
    /// E, whose columns are nodes of the whole matrix, and the places of its rows.
    outer: Slices<D>,
    border: Vec<Place>,
    /// The slots of D, then S, and (D + S + K)⁻¹, which is zero for fixed components.
    diagonal: Vec<[u32; LANES]>,
    shifts: Vec<Vectors<D>>,
    inverses: Vec<Blocks<D>>,
    /// r, then y, then z, then J z − r.
    solution: Box<Field>,
    /// z − y.
    change: Box<Field>,
}

impl<const D: usize> Subdomain<D> {
    pub(super) fn new(matrix: &BlockMatrix, nodes: Range<usize>) -> Self {
        let pattern = matrix.pattern();
        let (slices, mut places) = (schedule(pattern, &nodes), vec![0; nodes.len()]);
        for (index, slice) in slices.iter().enumerate() {
            for (lane, node) in slice.iter().enumerate() {
                places[node - nodes.start] = place::<D>(index, lane);
            }
        }
        let place = |node: usize| places.get(node.wrapping_sub(nodes.start)).copied();
        // The blocks of a row whose column comes before it or after it; or with `None`, lies outside.
        let entries = |row: usize, side: Option<Ordering>| -> Vec<_> {
            (pattern.lane(row).iter().zip(pattern.major_offsets()[row] as u32..))
                .filter(|&(&node, _)| place(node).map(|own| Some(own).cmp(&place(row))) == side)
                .map(|(&node, slot)| Entry {
                    column: place(node).map_or(node as u32, u32::from),
                    slot,
                })
                .collect()
        };
        let slice = |rows: &[usize], side| {
            from_fn(|lane| rows.get(lane).map_or_else(Vec::new, |&row| entries(row, side)))
        };
        let lower = Slices::new(slices.iter().map(|rows| slice(rows, Some(Ordering::Less))));
        let upper =
            Slices::new(slices.iter().rev().map(|rows| slice(rows, Some(Ordering::Greater))));
        let mut border: Vec<_> =
            nodes.clone().filter(|&row| !entries(row, None).is_empty()).collect();
        border.sort_by_cached_key(|&row| entries(row, None).len());
        let diagonal = |rows: &Vec<usize>| {
            from_fn(|lane| rows[lane % rows.len()]).map(|row| matrix.slot(row, row) as u32)
        };
        Self {
            lower,
            upper,
            outer: Slices::new(border.chunks(LANES).map(|rows| slice(rows, None))),
            border: border.into_iter().filter_map(place).collect(),
            diagonal: slices.iter().map(diagonal).collect(),
            shifts: vec![[f32x4::ZERO; D]; slices.len()],
            inverses: vec![[[f32x4::ZERO; D]; D]; slices.len()],
            solution: zeros(),
            change: zeros(),
            places,
            nodes,
        }
    }

    /// Takes A, in units of `scale`, without any penalty.
    pub(super) fn refill(&mut self, jacobian: &Jacobian, scale: f64) {
        let (values, factor) = (jacobian.matrix.values.as_chunks().0.as_chunks().0, scale.recip());
        widened(
            #[inline(always)]
            || {
                self.refill_border(values, factor);
                for (slice, &slots) in self.diagonal.iter().enumerate() {
                    for &slot in self.diagonal.get(slice + 2).into_iter().flatten() {
                        prefetch_around(values, slot as usize);
                    }
                    let mut blocks = narrow(values, slots, factor);
                    for i in 0..D {
                        blocks[i][i] += self.shifts[slice][i];
                    }
                    self.inverses[slice] = invert(&blocks);
                    self.lower.refill(slice, values, factor);
                    self.upper.refill(self.diagonal.len() - 1 - slice, values, factor);
                }
            },
        );
        for on_node in jacobian.fixed_in(self.nodes.clone()).chunk_by(|a, b| *a / D == *b / D) {
            self.hold(jacobian, scale, on_node[0] / D, Matrix3::zeros());
        }
    }

    /// Takes E from the matrix's `values`, times `factor`, and S from E.
    #[inline(always)]
    fn refill_border(&mut self, values: &[[[f64; D]; D]], factor: f64) {
        (0..self.border.len().div_ceil(LANES))
            .for_each(|slice| self.outer.refill(slice, values, factor));
        self.shifts.fill([f32x4::ZERO; D]);
        for (rows, places) in self.outer.iter().zip(self.border.chunks(LANES)) {
            let sums = rows.magnitudes();
            for (from, &place) in places.iter().enumerate() {
                let (slice, lane) = locate::<D>(place);
                for i in 0..D {
                    self.shifts[slice][i].as_mut_array()[lane] = 0.5 * sums[i].as_array()[from];
                }
            }
        }
    }

    /// Sets the `penalty` K on a `node` of the whole matrix.
    pub(super) fn hold(
        &mut self,
        jacobian: &Jacobian,
        scale: f64,
        node: usize,
        penalty: Matrix3<f64>,
    ) {
        let (slice, lane) = locate::<D>(self.places[node - self.nodes.start]);
        let mut block = jacobian.diagonal(node) + penalty;
        for (i, shift) in self.shifts[slice].iter().enumerate() {
            block[(i, i)] += f64::from(shift.as_array()[lane]) * scale;
        }
        let (inverse, blocks) = (jacobian.inverse(node, block) * scale, &mut self.inverses[slice]);
        for j in 0..D {
            for i in 0..D {
                blocks[j][i].as_mut_array()[lane] = inverse[(i, j)] as f32;
            }
        }
    }

    /// Sweeps forth and back on this range's `residual` less Bᵀ df, the `multipliers`, which are at nodes
    /// of the whole matrix, and gives its `update`.
    pub(super) fn relax(
        &mut self,
        scale: f64,
        residual: &[[f64; D]],
        multipliers: &[(usize, Vector)],
        update: &mut [[f64; D]],
    ) {
        for (&place, residual) in self.places.iter().zip(residual) {
            set::<D>(&mut self.solution, place, from_fn(|i| (residual[i] + FLOOR) as f32));
        }
        for (node, multiplier) in multipliers {
            let place = self.places[node - self.nodes.start];
            let rhs = get::<D>(&self.solution, place);
            set::<D>(&mut self.solution, place, from_fn(|i| rhs[i] - multiplier[i] as f32));
        }
        widened(
            #[inline(always)]
            || {
                sweep(
                    &self.lower,
                    &self.upper,
                    &self.inverses,
                    &mut self.solution,
                    &mut self.change,
                )
            },
        );
        let unit = scale.recip();
        for (&place, update) in self.places.iter().zip(update) {
            let z = get::<D>(&self.solution, place);
            *update = from_fn(|i| f64::from(z[i]) * unit);
        }
        // Now, while L is in the cache.
        widened(
            #[inline(always)]
            || half_product(&self.lower, &self.shifts, &self.change, &mut self.solution),
        );
    }

    /// Gives this range's `product` J z, after every subdomain has relaxed this `residual` and so
    /// completed the whole `update`.
    pub(super) fn multiply(
        &mut self,
        scale: f64,
        residual: &[[f64; D]],
        update: &[[f64; D]],
        product: &mut [[f64; D]],
    ) {
        let defect = &mut *self.solution;
        for (rows, places) in self.outer.iter().zip(self.border.chunks(LANES)) {
            let sum = rows.times(|node| update[node as usize].map(|z| (z * scale) as f32));
            for (lane, &place) in places.iter().enumerate() {
                let inner = get::<D>(defect, place);
                set::<D>(defect, place, from_fn(|i| inner[i] + sum[i].as_array()[lane]));
            }
        }
        for ((&place, residual), product) in self.places.iter().zip(residual).zip(product) {
            let defect = get::<D>(defect, place);
            *product = from_fn(|i| residual[i] + f64::from(defect[i]));
        }
    }
}

/// Prefetches most of the row whose diagonal block is at `slot`.
#[inline(always)]
fn prefetch_around<const D: usize>(values: &[[[f64; D]; D]], slot: usize) {
    let first = values.as_ptr().wrapping_add(slot).wrapping_sub(2 * D);
    prefetch(first.cast::<[[[[f64; D]; D]; 4]; D]>());
}

/// Turns r in `solution` into z, and sets `change` to z − y.
#[inline(always)]
fn sweep<const D: usize>(
    lower: &Slices<D>,
    upper: &Slices<D>,
    inverses: &[Blocks<D>],
    solution: &mut Field,
    change: &mut Field,
) {
    for (slice, rows) in lower.iter().enumerate() {
        let (r, sum) =
            (get_slice::<D>(solution, slice), rows.times(|at| get(solution, at as Place)));
        set_slice(solution, slice, times(&inverses[slice], from_fn(|i| r[i] - sum[i])));
    }
    for (rank, rows) in upper.iter().enumerate() {
        let slice = inverses.len() - 1 - rank;
        let fall = times(&inverses[slice], rows.times(|at| get(solution, at as Place)));
        let y = get_slice::<D>(solution, slice);
        set_slice::<D>(solution, slice, from_fn(|i| y[i] - fall[i]));
        set_slice::<D>(change, slice, from_fn(|i| -fall[i]));
    }
}

/// Turns z in `solution` into L `change` − S z.
#[inline(always)]
fn half_product<const D: usize>(
    lower: &Slices<D>,
    shifts: &[Vectors<D>],
    change: &Field,
    solution: &mut Field,
) {
    for (slice, (rows, shift)) in lower.iter().zip(shifts).enumerate() {
        let (z, sum) = (get_slice::<D>(solution, slice), rows.times(|at| get(change, at as Place)));
        set_slice::<D>(solution, slice, from_fn(|i| sum[i] - shift[i] * z[i]));
    }
}
