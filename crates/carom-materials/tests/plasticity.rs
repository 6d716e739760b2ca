//! The plastic point along random paths, against a return map by eigenvalues that is written here.

use carom_core::Regime;
use carom_materials::tensor::{Symmetric, contract, from_matrix, to_matrix};
use carom_materials::{Law, Material, Start, StepLaw};
use nalgebra::Matrix3;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

/// With μ = 1 and K = 13/6.
const YIELD: f64 = 0.01;
const HARDENING: f64 = 0.02;

/// Kirchhoff's stress after the relative deformation `step`. Updates the elastic bₑ and the plastic strain.
fn principal_return(
    elastic: &mut Matrix3<f64>,
    plastic: &mut f64,
    step: &Matrix3<f64>,
) -> Matrix3<f64> {
    let trial = (step * *elastic * step.transpose()).symmetric_eigen();
    let logs = trial.eigenvalues.map(|square| 0.5 * square.ln());
    let deviator = logs.add_scalar(-logs.mean());
    let mises = 6_f64.sqrt() * deviator.norm();
    let growth = ((mises - YIELD - HARDENING * *plastic) / (3.0 + HARDENING)).max(0.0);
    let kept = deviator * (1.0 - 3.0 * growth / mises);
    let tensor = |values| {
        trial.eigenvectors * Matrix3::from_diagonal(&values) * trial.eigenvectors.transpose()
    };
    (*elastic, *plastic) =
        (tensor(kept.map(|log| (2.0 * (log + logs.mean())).exp())), *plastic + growth);
    tensor((2.0 * kept).add_scalar(13.0 / 6.0 * logs.sum()))
}

/// A random relative deformation of about this `size`, which changes the volume a thousand times less.
fn random_step(rng: &mut SmallRng, size: f64) -> Matrix3<f64> {
    let rate = Matrix3::from_fn(|_, _| rng.random_range(-size..size));
    (rate - Matrix3::identity() * (0.333 * rate.trace())).exp()
}

fn green(deformation: &Matrix3<f64>) -> Symmetric<f64> {
    from_matrix(&(0.5 * (deformation.transpose() * deformation - Matrix3::identity())))
}

#[test]
fn stress_and_plastic_strain_are_those_of_the_principal_return_and_the_work_is_booked() {
    let mut rng = SmallRng::seed_from_u64(3);
    let material = Material::elastoplastic(2.6, 0.3, YIELD, HARDENING).unwrap();
    // Each size takes another rule for the logarithm.
    for size in [0.003, 0.05, 0.4] {
        let (mut law, mut state) = (StepLaw::new(Law::from(&material), false), [[[0.0; 4]; 6]; 2]);
        let (mut deformation, mut elastic, mut plastic) =
            (Matrix3::identity(), Matrix3::identity(), 0.0);
        let mut energies = law.settle::<f64, 6>(&[0.0; 6], &mut state, 0);
        for _ in 0..12 {
            let (step, strain) = (random_step(&mut rng, size), green(&deformation));
            deformation = step * deformation;
            let (start, end) = (
                Start { strain, elastic_energy: energies[0], state: &state, lane: 0 },
                green(&deformation),
            );
            let [mean, last] = [Regime::Dynamic, Regime::Static].map(|regime| {
                law.begin(1.0, regime);
                law.stress::<f64, 6, 0>(&start, &end, None).0
            });
            let kirchhoff = deformation * to_matrix(&last) * deformation.transpose();
            let error = (kirchhoff - principal_return(&mut elastic, &mut plastic, &step)).norm();
            assert!(error < 1e-8 * YIELD, "{error} at the size {size}");

            let [_, dissipated] =
                law.advance::<f64, 6>([&strain, &end], energies[0], &mut state, 0);
            let before =
                std::mem::replace(&mut energies, law.settle::<f64, 6>(&end, &mut state, 0));
            let work = contract::<_, 6>(&mean, &std::array::from_fn(|i| end[i] - strain[i]));
            assert!(
                dissipated >= 0.0
                    && (work - (energies[1] - before[1]) - dissipated).abs() < 1e-11 * YIELD
            );
            assert!((law.plastic_history(&state, 0)[0] - plastic).abs() < 1e-9);
        }
        assert!(plastic > 0.0);
    }
}
