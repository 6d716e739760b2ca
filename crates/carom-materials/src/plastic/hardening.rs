//! The flow stress, and the radial return to it, in terms of von Mises stresses alone.
//!
//! A step starts at the stress a. Were it elastic, it would end at the trial stress b. It ends at c = b − 3 μ Δ,
//! where Δ is the growth of the plastic strain, and c is the flow stress. A stress q stores q² / 6μ.

/// A point yields once it is this share beyond its flow stress. So rounding never makes one flow.
const MARGIN: f64 = 1e-10;

/// The flow stress (Pa) as a function of the plastic strain ε.
#[derive(Clone, Debug)]
pub(crate) enum Hardening {
    /// Linear between points (ε, stress) that start at ε = 0, and beyond the last with this modulus (Pa).
    Curve(Vec<(f64, f64)>, f64),
    /// (A + B εⁿ) (1 + C ln(ε̇ / ε̇₀)), in which a rate below ε̇₀ (1/s) counts as that.
    JohnsonCook { a: f64, b: f64, n: f64, c: f64, reference_rate: f64 },
}

/// How a step ends at one point.
#[derive(Clone, Copy, Debug)]
pub(super) struct Return {
    /// b and c (Pa), and dc/db.
    trial: f64,
    stress: f64,
    slope: f64,
    /// Δ.
    pub growth: f64,
    /// The flow stress at the step's rate and its first strain (Pa), and the derivative of that by b.
    onset: [f64; 2],
}

impl Hardening {
    /// The flow stress (Pa) at the plastic `strain`, at a vanishing rate.
    pub(crate) fn stress(&self, strain: f64) -> f64 {
        match *self {
            Self::Curve(ref points, last) => {
                let index = points[1..].partition_point(|point| point.0 <= strain);
                points[index].1 + modulus(points, last, index) * (strain - points[index].0)
            }
            Self::JohnsonCook { a, b, n, .. } => a + b * strain.powf(n),
        }
    }

    /// The return from a `trial` stress (Pa) within `duration` (s), for a point that has a plastic `strain` and the
    /// [`Self::stress`] `flow`. `stiffness` is 3 μ (Pa). `None` if the step is elastic.
    #[inline]
    pub(super) fn radial_return(
        &self,
        trial: f64,
        [strain, flow]: [f64; 2],
        stiffness: f64,
        duration: f64,
    ) -> Option<Return> {
        if trial <= flow * (1.0 + MARGIN) {
            return None;
        }
        // With the derivatives by Δ of the flow stress, and of the onset.
        let (growth, hardening, onset) = match *self {
            Self::Curve(ref points, last) => {
                let overshoot =
                    |point: &(f64, f64)| trial - point.1 - stiffness * (point.0 - strain);
                let index = points[1..].partition_point(|point| overshoot(point) >= 0.0);
                let modulus = modulus(points, last, index);
                let from_point = overshoot(&points[index]) / (stiffness + modulus);
                ((from_point + (points[index].0 - strain)).max(0.0), modulus, [flow, 0.0])
            }
            Self::JohnsonCook { c, .. } if c > 0.0 && duration == 0.0 => return None,
            Self::JohnsonCook { a, b, n, c, reference_rate } => {
                // The equation is convex in ln Δ, so Newton's method falls to its root from that without hardening.
                let (mut growth, mut iterations) = ((trial - flow) / stiffness, 0);
                loop {
                    let (power, rate) =
                        (b * (strain + growth).powf(n), growth / (duration * reference_rate));
                    let [factor, gain] = if c > 0.0 && rate > 1.0 {
                        [1.0 + c * rate.ln(), c / growth]
                    } else {
                        [1.0, 0.0]
                    };
                    let hardening = n * power / (strain + growth) * factor + (a + power) * gain;
                    let excess = stiffness * growth + (a + power) * factor - trial;
                    if excess <= 4.0 * f64::EPSILON * trial || iterations == 100 {
                        break (growth, hardening, [flow * factor, flow * gain]);
                    }
                    let shorter = growth * (-excess / (growth * (stiffness + hardening))).exp();
                    (growth, iterations) = (shorter.max(1e-100), iterations + 1);
                }
            }
        };
        let (stress, compliance) = (trial - stiffness * growth, 1.0 / (stiffness + hardening));
        let onset = [onset[0], onset[1] * compliance];
        Some(Return { trial, stress, slope: hardening * compliance, growth, onset })
    }
}

/// The slope (Pa) of a curve after its point `index`.
fn modulus(points: &[(f64, f64)], last: f64, index: usize) -> f64 {
    let (from, to) = (points[index], points.get(index + 1));
    to.map_or(last, |to| (to.1 - from.1) / (to.0 - from.0))
}

impl Return {
    /// c / b, which scales the trial stress to that at the end of the step; and its derivative by b (1/Pa).
    pub(super) fn ratio(&self) -> [f64; 2] {
        let ratio = self.stress / self.trial;
        [ratio, (self.slope - ratio) / self.trial]
    }

    /// The plastic work (Pa) of a step from the stress `start`: the trapezoidal rule for ∫ q dε.
    pub(super) fn dissipation(&self, start: f64) -> f64 {
        0.5 * (start.max(self.onset[0]) + self.stress) * self.growth
    }

    /// The factor β on the elastic stress of that step for which it does the work that is stored and dissipated,
    /// β (b² − a²) = c² − a² + 6 μ × dissipation; and its derivative by b (1/Pa).
    pub(super) fn secant(&self, start: f64) -> [f64; 2] {
        let (a, b, c) = (start, self.trial, self.stress);
        if a >= self.onset[0] {
            let secant = (a + c) / (a + b);
            return [secant, (self.slope - secant) / (a + b)];
        }
        // The shares of b − a that are elastic, and that are kept. In this form nothing cancels.
        let [onset, onset_slope] = self.onset;
        let [elastic, kept] = [onset, c].map(|stress| ((stress - a) / (b - a)).clamp(0.0, 1.0));
        let secant = (c + onset - elastic * (c - a)) / (a + b);
        let slope = self.slope * (1.0 - elastic) + onset_slope - (onset_slope - elastic) * kept;
        [secant, (slope - secant) / (a + b)]
    }
}
