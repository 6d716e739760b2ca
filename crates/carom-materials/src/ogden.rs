//! Ogden's law, in principal stretches.

use carom_core::real::exp_remainder;
use nalgebra::{Matrix3, Vector3};

use crate::response::Response;
use crate::tensor::{Symmetric, add_dyads, add_scaled, from_matrix, to_matrix};

/// W = Σ 2 μ / α² (λ̄₁^α + λ̄₂^α + λ̄₃^α − 3) for the `terms` (μ in Pa, α).
///
/// With eᵢ = ln λ̄ᵢ, which sum to zero, the Kirchhoff stress is the deviator τ of Σ 2 μ/α exp(α eᵢ),
/// and Sᵢ = τᵢ / λᵢ². The shear stiffness (Sᵢ − Sⱼ) / (λᵢ² − λⱼ²) takes its limit where two
/// stretches coincide.
pub(crate) fn respond(
    terms: &[(f64, f64)],
    strain: &Symmetric<f64>,
    tangent: bool,
) -> Response<f64, 6> {
    let (principal, axes) = eigenpairs(to_matrix(strain));
    let squares = principal.map(|e| 1.0 + 2.0 * e);
    let logs = principal.map(|e| 0.5 * (2.0 * e).ln_1p());
    let logs = logs.add_scalar(-logs.mean());

    let mut response = Response::zero(0.0);
    let (mut slope, mut curvature) = (Vector3::<f64>::zeros(), Vector3::<f64>::zeros());
    for &(mu, alpha) in terms {
        for i in 0..3 {
            let (exponent, rest) = (alpha * logs[i], exp_remainder(alpha * logs[i]));
            response.energy += 2.0 * mu / (alpha * alpha) * rest;
            slope[i] += 2.0 * mu / alpha * (exponent + rest);
            curvature[i] += 2.0 * mu * (1.0 + exponent + rest);
        }
    }
    let stress = slope.add_scalar(-slope.mean()).component_div(&squares);
    let dyad = |i: usize, j: usize| from_matrix(&(axes.column(i) * axes.column(j).transpose()));
    for i in 0..3 {
        response.stress = add_scaled::<_, 6>(&response.stress, stress[i], &dyad(i, i));
    }
    if !tangent {
        return response;
    }

    let deviator = Matrix3::identity().add_scalar(-1.0 / 3.0);
    let hessian = deviator * Matrix3::from_diagonal(&curvature) * deviator;
    // ∂Sᵢ/∂Eⱼ.
    let normal = Matrix3::from_fn(|i, j| {
        let geometric = if i == j { 2.0 * stress[i] / squares[i] } else { 0.0 };
        hessian[(i, j)] / (squares[i] * squares[j]) - geometric
    });
    for i in 0..3 {
        for j in 0..3 {
            let scaled = dyad(i, i).map(|a| 0.5 * normal[(i, j)] * a);
            add_dyads(&mut response.tangent, &scaled, &dyad(j, j));
        }
        let j = (i + 1) % 3;
        let gap = principal[i] - principal[j];
        let shear = if gap.abs() > 1e-6 * squares[i] {
            (stress[i] - stress[j]) / gap
        } else {
            0.5 * (normal[(i, i)] + normal[(j, j)]) - normal[(i, j)]
        };
        add_dyads(&mut response.tangent, &dyad(i, j).map(|a| shear * a), &dyad(i, j));
    }
    response
}

/// Eigenvalues and eigenvectors by Jacobi rotations, which stay accurate for close eigenvalues.
fn eigenpairs(mut a: Matrix3<f64>) -> (Vector3<f64>, Matrix3<f64>) {
    let (mut axes, negligible) = (Matrix3::identity(), 0.1 * f64::EPSILON * a.norm());
    for _sweep in 0..12 {
        let mut rotated = false;
        for (p, q) in [(0, 1), (1, 2), (0, 2)] {
            if a[(p, q)].abs() > negligible {
                let cot = (a[(q, q)] - a[(p, p)]) / (2.0 * a[(p, q)]);
                let tan = cot.signum() / (cot.abs() + (1.0 + cot * cot).sqrt());
                let cos = 1.0 / (1.0 + tan * tan).sqrt();
                let mut rotation = Matrix3::identity();
                (rotation[(p, p)], rotation[(q, q)]) = (cos, cos);
                (rotation[(p, q)], rotation[(q, p)]) = (tan * cos, -tan * cos);
                a = rotation.transpose() * a * rotation;
                (a[(p, q)], a[(q, p)]) = (0.0, 0.0);
                axes *= rotation;
                rotated = true;
            }
        }
        if !rotated {
            break;
        }
    }
    (a.diagonal(), axes)
}
