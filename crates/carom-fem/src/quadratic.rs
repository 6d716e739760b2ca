//! Quadratic interpolation on a segment, a triangle or a tetrahedron, and integrals with it.
//!
//! The nodes are the corners, and then the middles of the [`EDGES`].

use carom_core::Vector;

/// In VTK's order. A simplex of lower dimension has the first of them.
pub const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]];

/// The edges of a simplex with so many `corners`.
#[inline(always)]
pub fn edges(corners: usize) -> &'static [[usize; 2]] {
    &EDGES[..corners * (corners - 1) / 2]
}

/// Nₐ at the barycentric coordinates `at`, padded with zeros.
#[inline(always)]
pub fn values(corners: usize, at: [f64; 4]) -> [f64; 10] {
    let mut values = [0.0; 10];
    for a in 0..corners {
        values[a] = at[a] * (2.0 * at[a] - 1.0);
    }
    for e in 0..edges(corners).len() {
        values[corners + e] = 4.0 * at[EDGES[e][0]] * at[EDGES[e][1]];
    }
    values
}

/// ∂Nₐ/∂Lₖ there.
pub(crate) fn slopes(corners: usize, at: [f64; 4]) -> [[f64; 4]; 10] {
    let mut slopes = [[0.0; 4]; 10];
    (0..corners).for_each(|a| slopes[a][a] = 4.0 * at[a] - 1.0);
    for (slopes, &[a, b]) in slopes[corners..].iter_mut().zip(edges(corners)) {
        (slopes[a], slopes[b]) = (4.0 * at[b], 4.0 * at[a]);
    }
    slopes
}

/// ∂x/∂ξⱼ at `at`, with ξⱼ = Lⱼ₊₁, of the simplex whose nodes are at `points`. Those that it lacks are the
/// unit vector along z.
pub fn tangents(corners: usize, points: &[Vector], at: [f64; 4]) -> [Vector; 3] {
    let slopes = slopes(corners, at);
    let along = |k: usize| {
        points.iter().zip(&slopes).map(|(x, slope)| (x - points[0]) * (slope[k] - slope[0])).sum()
    };
    [1, 2, 3].map(|k| if k < corners { along(k) } else { Vector::z() })
}

/// The least ratio of a cell's Jacobian to that of its corners alone, on a lattice of places that has its nodes.
pub fn least_stretch(corners: usize, points: &[Vector]) -> f64 {
    let volume = |[a, b, c]: [Vector; 3]| a.cross(&b).dot(&c);
    let straight =
        volume([1, 2, 3].map(|k| if k < corners { points[k] - points[0] } else { Vector::z() }));
    lattice(corners, 4)
        .map(|at| volume(tangents(corners, points, at.map(|i| i as f64 / 4.0))) / straight)
        .fold(f64::INFINITY, f64::min)
}

/// The barycentric coordinates, times `divisions`, of evenly spaced places in a simplex.
pub fn lattice(corners: usize, divisions: usize) -> impl Iterator<Item = [usize; 4]> {
    let side = divisions + 1;
    (0..side.pow(corners as u32 - 1)).filter_map(move |index| {
        let [i, j, k] = [index % side, index / side % side, index / (side * side)];
        Some([divisions.checked_sub(i + j + k)?, i, j, k])
    })
}

/// Places with their shares of the measure, exact to degree five: the rules of Gauss, Radon and Walkington.
pub fn rule(corners: usize) -> impl Iterator<Item = ([f64; 4], f64)> {
    // A coordinate that all corners but one have, with the weight of each such place.
    const SEGMENT: [(f64, f64); 1] = [(0.112_701_665_379_258_31, 5.0 / 18.0)];
    const TRIANGLE: [(f64, f64); 2] = [
        (0.101_286_507_323_456_34, 0.125_939_180_544_827_15),
        (0.470_142_064_105_115_1, 0.132_394_152_788_506_2),
    ];
    const TETRAHEDRON: [(f64, f64); 2] = [
        (0.092_735_250_310_891_23, 0.073_493_043_116_361_95),
        (0.310_885_919_263_300_6, 0.112_687_925_718_015_85),
    ];
    let (orbits, centre): (&[_], _) = match corners {
        2 => (&SEGMENT, Some(([0.5, 0.5, 0.0, 0.0], 4.0 / 9.0))),
        3 => (&TRIANGLE, Some(([1.0 / 3.0, 1.0 / 3.0, 1.0 / 3.0, 0.0], 0.225))),
        _ => (&TETRAHEDRON, None),
    };
    let toward_corners = orbits.iter().flat_map(move |&(common, weight)| {
        (0..corners).map(move |a| {
            let mut at = std::array::from_fn(|k| if k < corners { common } else { 0.0 });
            at[a] = 1.0 - (corners - 1) as f64 * common;
            (at, weight)
        })
    });
    let toward_edges = EDGES.iter().filter(move |_| corners == 4).map(|ends| {
        let far = 0.045_503_704_125_649_65;
        (
            std::array::from_fn(|k| if ends.contains(&k) { 0.5 - far } else { far }),
            0.042_546_020_777_081_47,
        )
    });
    toward_corners.chain(toward_edges).chain(centre)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rules_integrate_every_monomial_of_degree_five() {
        let factorial = |n: usize| (1..=n).product::<usize>() as f64;
        for (corners, powers) in
            (2..=4).flat_map(|corners| lattice(corners, 5).map(move |powers| (corners, powers)))
        {
            let term = |(at, weight): ([f64; 4], f64)| {
                weight * (0..4).map(|k| at[k].powi(powers[k] as i32)).product::<f64>()
            };
            let exact = powers.map(factorial).iter().product::<f64>() * factorial(corners - 1)
                / factorial(corners + 4);
            assert!((rule(corners).map(term).sum::<f64>() / exact - 1.0).abs() < 1e-14);
        }
    }

    #[test]
    fn the_slopes_are_the_derivatives_of_the_values() {
        let at = [0.1, 0.2, 0.3, 0.4];
        for (corners, k) in (2..=4).flat_map(|corners| (0..corners).map(move |k| (corners, k))) {
            let [ahead, behind] = [0.5, -0.5]
                .map(|h| values(corners, std::array::from_fn(|i| at[i] + h * f64::from(i == k))));
            assert!(
                (0..10).all(|a| (ahead[a] - behind[a] - slopes(corners, at)[a][k]).abs() < 1e-14)
            );
        }
    }
}
