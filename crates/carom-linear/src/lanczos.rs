//! The largest eigenvalue of a symmetric operator, by Lanczos's method.

use carom_core::parallel::update;
use carom_ranks::Part;
use nalgebra::DMatrix;

/// It from below, after so many `iterations` from the vector `start`. `multiply(x, y)` sets y to the product with a unit x, at the own nodes of a `part`.
pub fn largest_eigenvalue(
    part: &Part,
    start: Vec<f64>,
    iterations: usize,
    multiply: &mut dyn FnMut(&[f64], &mut [f64]),
) -> f64 {
    let (mut last, mut next) = (vec![0.0; start.len()], vec![0.0; start.len()]);
    let (mut length, mut vector) = (part.norm(&start), start);
    let mut tridiagonal = DMatrix::zeros(iterations, iterations);
    for k in 0..iterations {
        // A small system is spanned sooner.
        if length <= 1e-4 * tridiagonal.amax() {
            break;
        }
        update(&mut vector, |_, x| x / length);
        multiply(&vector, &mut next);
        let diagonal = part.dot(&vector, &next);
        update(&mut next, |i, y| y - diagonal * vector[i] - length * last[i]);
        tridiagonal[(k, k)] = diagonal;
        if k > 0 {
            (tridiagonal[(k, k - 1)], tridiagonal[(k - 1, k)]) = (length, length);
        }
        length = part.norm(&next);
        if !length.is_finite() {
            return f64::NAN;
        }
        (last, vector, next) = (vector, next, last);
    }
    tridiagonal.symmetric_eigenvalues().max()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chain_of_springs_has_its_highest_frequency() {
        for size in [3, 1000] {
            let start = (0..size).map(|i| (f64::from(i * i) + 0.3).sin()).collect();
            let at = |x: &[f64], i: usize| x.get(i).copied().unwrap_or(0.0);
            let found =
                largest_eigenvalue(&Part::whole(1, size as usize), start, 16, &mut |x, y| {
                    update(y, |i, _| 2.0 * x[i] - at(x, i + 1) - at(x, i.wrapping_sub(1)))
                });
            let exact = 2.0 + 2.0 * (std::f64::consts::PI / f64::from(size + 1)).cos();
            assert!((0.99..1.0 + 1e-12).contains(&(found / exact)), "{found} for {exact}");
        }
    }
}
