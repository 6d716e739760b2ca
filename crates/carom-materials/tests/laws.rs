//! Every law passes the same checks, in a solid, in plane strain and in plane stress.

use carom_core::Regime;
use carom_materials::tensor::{Symmetric, contract, from_matrix, to_matrix, trace};
use carom_materials::{Hyperelastic, Law, Material, Overstress, Potential, discrete_gradient};
use nalgebra::{Matrix3, Rotation3, Vector3};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

/// W = exp(E : E) − 1, written without care for rounding.
struct Fung;

impl Hyperelastic for Fung {
    fn energy(&self, e: &[f64; 6]) -> f64 {
        contract::<_, 6>(e, e).exp() - 1.0
    }
    fn stress(&self, e: &[f64; 6]) -> [f64; 6] {
        e.map(|component| 2.0 * component * contract::<_, 6>(e, e).exp())
    }
}

/// Each with a shear modulus of 1.
fn materials() -> Vec<Material> {
    let all = [
        Material::linear_elastic(2.6, 0.3),
        Material::saint_venant_kirchhoff(2.6, 0.3),
        Material::neo_hookean(2.6, 0.3),
        Material::ciarlet_geymonat(0.4, 0.1, 0.3),
        Material::mooney_rivlin(0.4, 0.1, 5.0),
        Material::yeoh(0.5, -0.05, 0.02, 5.0),
        Material::ogden(&[(0.9, 1.3), (0.04, 5.0), (0.06, -2.0)], 5.0),
        Material::custom(Fung, 2.0),
    ];
    all.into_iter().map(Result::unwrap).collect()
}

fn built_in() -> Vec<Material> {
    materials().into_iter().filter(|material| material.name() != "custom").collect()
}

fn random<const N: usize>(rng: &mut SmallRng, size: f64) -> Symmetric<f64> {
    std::array::from_fn(|i| if i < N { rng.random_range(-size..size) } else { 0.0 })
}

/// The central difference of `f` by the tensor component `j`.
fn difference<const K: usize>(
    at: &Symmetric<f64>,
    j: usize,
    f: impl Fn(&Symmetric<f64>) -> [f64; K],
) -> [f64; K] {
    let [ahead, behind] = [1e-6, -1e-6].map(|step| {
        let mut moved = *at;
        moved[j] += if j < 3 { step } else { 0.5 * step };
        f(&moved)
    });
    std::array::from_fn(|i| (ahead[i] - behind[i]) / 2e-6)
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected}");
}

fn check_derivatives<const N: usize>(
    potential: &Potential<f64>,
    start: Symmetric<f64>,
    end: Symmetric<f64>,
) {
    let (first, last) = (potential.respond::<N, 0>(&start), potential.respond::<N, N>(&end));
    let gradient =
        |end: &Symmetric<f64>| discrete_gradient::<f64, N, N>(potential, &start, first.energy, end);
    let (stress, tangent) = gradient(&end);
    let change = std::array::from_fn(|i| end[i] - start[i]);
    assert_close(contract::<_, N>(&stress, &change), last.energy - first.energy, 1e-14);
    for j in 0..N {
        let [slope] = difference(&end, j, |e| [potential.respond::<N, 0>(e).energy]);
        assert_close(last.stress[j], slope, 1e-7);
        let exact = difference(&end, j, |e| potential.respond::<N, 0>(e).stress);
        let discrete = difference(&end, j, |e| gradient(e).0);
        for i in 0..N {
            assert_close(last.tangent[i][j], exact[i], 2e-6);
            assert_close(tangent[i][j], discrete[i], 2e-6);
        }
    }
}

fn check_every_variant<const N: usize>() {
    let mut rng = SmallRng::seed_from_u64(N as u64);
    for material in materials() {
        let law = Law::from(&material.with_prony(&[(0.3, 1.0)]).unwrap());
        let elastic = Potential::elastic(&law);
        for _ in 0..20 {
            let (mut start, mut end) = (random::<N>(&mut rng, 0.15), random::<N>(&mut rng, 0.15));
            let mut overstress = Overstress::new(0.0);
            let q = law.isochoric_strain::<f64, N>(&random::<N>(&mut rng, 0.1));
            let branch = law.branches(0.7).next().unwrap();
            overstress.add::<N>(
                &branch,
                &q,
                &law.isochoric_strain::<f64, N>(&start),
                Regime::Dynamic,
            );
            check_derivatives::<N>(&elastic, start, end);
            check_derivatives::<N>(&Potential { pressure: Some(0.8), ..elastic }, start, end);
            check_derivatives::<N>(
                &Potential { overstress: Some(&overstress), ..elastic },
                start,
                end,
            );
            if N == 4 {
                (start[2], end[2]) = (0.0, 0.0);
                let sheet = Potential { plane_stress: true, ..elastic };
                check_derivatives::<N>(&sheet, start, end);
                end[2] = sheet.thickness_strain(&end);
                assert_close(elastic.respond::<N, 0>(&end).stress[2], 0.0, 1e-13);
            }
        }
    }
}

#[test]
fn derivatives_match_finite_differences_in_3d() {
    check_every_variant::<6>();
}

#[test]
fn derivatives_match_finite_differences_in_2d() {
    check_every_variant::<4>();
}

#[test]
fn energies_match_their_textbook_forms() {
    let stretches = Vector3::<f64>::new(1.7, 0.6, 1.1);
    let (j, squares) = (stretches.product(), stretches.map(|l| l * l));
    let (i1, i2, i3) = (squares.sum(), j * j * squares.map(f64::recip).sum(), j * j);
    let (y, z) = (i1 * j.powf(-2.0 / 3.0) - 3.0, i2 * j.powf(-4.0 / 3.0) - 3.0);
    let principal = squares.map(|c| 0.5 * (c - 1.0));
    let (quadratic, bulk) =
        (0.75 * principal.sum().powi(2) + principal.norm_squared(), 2.5 * (j - 1.0).powi(2));
    let ogden = |mu: f64, alpha: f64| {
        2.0 * mu / alpha.powi(2) * (stretches.map(|l| (l / j.cbrt()).powf(alpha)).sum() - 3.0)
    };
    let expected = [
        quadratic,
        quadratic,
        0.5 * (i1 - 3.0) - j.ln() + 0.75 * j.ln().powi(2),
        0.4 * (i1 - 3.0) + 0.1 * (i2 - 3.0) + 0.3 * (i3 - 1.0) - 0.9 * i3.ln(),
        0.4 * y + 0.1 * z + bulk,
        0.5 * y - 0.05 * y * y + 0.02 * y.powi(3) + bulk,
        ogden(0.9, 1.3) + ogden(0.04, 5.0) + ogden(0.06, -2.0) + bulk,
    ];
    let turn = Rotation3::new(Vector3::new(0.3, -0.8, 0.5));
    let strain = from_matrix(&(turn * Matrix3::from_diagonal(&principal) * turn.transpose()));
    assert_eq!(built_in().len(), expected.len());
    for (material, expected) in built_in().iter().zip(expected) {
        let law = Law::from(material);
        assert_close(Potential::elastic(&law).respond::<6, 0>(&strain).energy, expected, 1e-13);
    }
}

#[test]
fn tiny_strains_keep_their_energy() {
    let strain = random::<6>(&mut SmallRng::seed_from_u64(1), 1e-12);
    for material in &built_in() {
        let law = Law::from(material);
        let (lambda, mu) = law.lame();
        assert_close(mu, 1.0, 1e-12);
        let linear =
            0.5 * lambda * trace(&strain).powi(2) + mu * contract::<_, 6>(&strain, &strain);
        assert_close(Potential::elastic(&law).respond::<6, 0>(&strain).energy / linear, 1.0, 1e-10);
    }
}

#[test]
fn ogden_is_smooth_where_stretches_coincide() {
    // With α = 2 and α = −2 it is Mooney-Rivlin, which needs no principal axes.
    let ogden = Law::from(&Material::ogden(&[(0.8, 2.0), (0.2, -2.0)], 5.0).unwrap());
    let rivlin = Law::from(&Material::mooney_rivlin(0.4, 0.1, 5.0).unwrap());
    let turn = Rotation3::new(Vector3::new(0.3, -0.8, 0.5));
    for gap in [0.0, 1e-14, 1e-9, 2e-6, 1e-3] {
        for third in [0.2, -0.1] {
            let diagonal = to_matrix(&[0.2, 0.2 + gap, third, 0.0, 0.0, 0.0]);
            let strain = from_matrix(&(turn * diagonal * turn.transpose()));
            let [a, b] =
                [&ogden, &rivlin].map(|law| Potential::elastic(law).respond::<6, 6>(&strain));
            for (a, b) in a.tangent.as_flattened().iter().zip(b.tangent.as_flattened()) {
                assert_close(*a, *b, 1e-8);
            }
        }
    }
}

#[test]
fn a_maxwell_branch_dissipates_what_it_does_not_store() {
    let mut rng = SmallRng::seed_from_u64(2);
    let law =
        Law::from(&Material::neo_hookean(2.6, 0.3).unwrap().with_prony(&[(0.5, 1.0)]).unwrap());
    for duration in [0.0, 1e-9, 9e-4, 2e-3, 0.3, 4.0, 1e6] {
        let branch = law.branches(duration).next().unwrap();
        for _ in 0..50 {
            let [mut q, start, end] = [0.1; 3].map(|size| random::<6>(&mut rng, size));
            let mut overstress = Overstress::new(0.0);
            overstress.add::<6>(&branch, &q, &start, Regime::Dynamic);
            let work = overstress.energy::<6>(&end) - overstress.energy::<6>(&start);
            let before = branch.energy::<_, 6>(&q);
            let dissipated =
                branch.relax::<_, 6>(&mut q, &std::array::from_fn(|i| end[i] - start[i]));
            assert!(dissipated >= 0.0);
            assert_close(branch.energy::<_, 6>(&q) - before + dissipated, work, 1e-15);
        }
    }
}

#[test]
fn unstable_parameters_are_refused_by_name() {
    let refused = [
        (Material::neo_hookean(1.0, 0.5), "poisson"),
        (Material::linear_elastic(f64::NAN, 0.3), "young"),
        (Material::mooney_rivlin(0.1, -0.2, 1.0), "c10"),
        (Material::ogden(&[(1.0, 0.0)], 1.0), "terms[0].alpha"),
        (Material::ogden(&[], 1.0), "terms"),
        (
            Material::yeoh(1.0, 0.0, 0.0, 1.0).unwrap().with_prony(&[(0.6, 1.0), (0.4, 2.0)]),
            "prony",
        ),
    ];
    for (result, parameter) in refused {
        assert_eq!(result.unwrap_err().parameter, parameter);
    }
}

#[test]
fn a_law_of_ones_own_must_have_the_stress_of_its_energy() {
    /// S = 2 E, and W = E : E only if the offset is 0 and each shear counts twice.
    struct Quadratic {
        offset: f64,
        shear_count: f64,
    }
    impl Hyperelastic for Quadratic {
        fn energy(&self, e: &[f64; 6]) -> f64 {
            let squares = |part: &[f64]| part.iter().map(|x| x * x).sum::<f64>();
            self.offset + squares(&e[..3]) + self.shear_count * squares(&e[3..])
        }
        fn stress(&self, e: &[f64; 6]) -> [f64; 6] {
            e.map(|component| 2.0 * component)
        }
    }
    let custom = |offset, shear_count| Material::custom(Quadratic { offset, shear_count }, 0.0);
    assert!(custom(0.0, 2.0).is_ok());
    assert!(custom(3.0, 2.0).unwrap_err().message.contains("vanish"));
    assert!(custom(0.0, 1.0).unwrap_err().message.contains("stress XY"));
}
