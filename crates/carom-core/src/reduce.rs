//! Sums and maxima within one process. `carom-ranks` takes them over all.
//!
//! Long sums are formed by blocks of fixed length, then added in order.

use std::ops::Range;

use crate::real::{Kernel, Real, WIDTH, dispatch};

use crate::parallel::{BLOCK, pieces, threads_for};

/// The `K` sums of the `terms`, added in their order.
pub fn total<const K: usize>(terms: impl IntoIterator<Item = [f64; K]>) -> [f64; K] {
    terms.into_iter().fold([0.0; K], |total, term| std::array::from_fn(|k| total[k] + term[k]))
}

/// The largest of the `values` with its label; of equals, the last.
pub fn largest<T>(values: impl IntoIterator<Item = (f64, T)>) -> Option<(f64, T)> {
    values.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))
}

/// The [`total`] of single `terms`.
pub fn sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    total(terms.into_iter().map(|term| [term]))[0]
}

/// Adds up the `K` sums that `job` gives for each block of `0..len`.
pub fn sums<const K: usize>(len: usize, job: impl Fn(Range<usize>) -> [f64; K] + Sync) -> [f64; K] {
    let mut partial = vec![[0.0; K]; len.div_ceil(BLOCK)];
    pieces(&mut partial, 1, threads_for(len), &|first, partial| {
        for (block, sums) in (first..).zip(partial) {
            *sums = job(block * BLOCK..len.min((block + 1) * BLOCK));
        }
    });
    total(partial)
}

/// a · b.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    sums(a.len(), |block| [serial_dot(&a[block.clone()], &b[block])])[0]
}

/// The largest magnitude. It passes over a NaN.
pub fn max_abs(a: &[f64]) -> f64 {
    // In lanes, which the compiler puts side by side.
    let ((chunks, rest), mut lanes) = (a.as_chunks::<16>(), [0.0; 16]);
    for chunk in chunks {
        (0..16).for_each(|k| {
            lanes[k] = if chunk[k].abs() > lanes[k] { chunk[k].abs() } else { lanes[k] }
        });
    }
    lanes.iter().chain(rest).fold(0.0, |max, value| value.abs().max(max))
}

/// a · b on this thread, in sixteen running sums.
pub fn serial_dot<F: Copy + Into<f64>>(a: &[F], b: &[f64]) -> f64 {
    struct Dot<'a, F>(&'a [F], &'a [f64]);
    impl<F: Copy + Into<f64>> Kernel for Dot<'_, F> {
        type Output = f64;
        #[inline(always)]
        fn run<T: Real>(self, zero: T) -> f64 {
            let ((a, a_rest), (b, b_rest)) = (self.0.as_chunks::<16>(), self.1.as_chunks::<16>());
            let mut total = [0.0; WIDTH];
            for lane in (0..WIDTH).step_by(T::LANES) {
                let mut sums = [zero; 4];
                for (a, b) in a.iter().zip(b) {
                    for k in 0..4 {
                        let at = k * WIDTH + lane;
                        sums[k] = sums[k] + zero.widen(&a[at..]) * zero.load(&b[at..]);
                    }
                }
                ((sums[0] + sums[1]) + (sums[2] + sums[3])).store(&mut total[lane..]);
            }
            let mut sum = (total[0] + total[1]) + (total[2] + total[3]);
            for (&a, b) in a_rest.iter().zip(b_rest) {
                sum += a.into() * b;
            }
            sum
        }
    }
    dispatch(true, Dot(a, b))
}
