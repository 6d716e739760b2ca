//! The energy that a compliant contact stores.

/// ψ(δ) = c/2 \[δ\]₊^α, per reference area (J/m²).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Compliance {
    /// c (Pa/m^(α−1)).
    pub stiffness: f64,
    /// α ≥ 2.
    pub exponent: f64,
}

impl Compliance {
    /// ψ, ψ′ and ψ″ at the penetration `depth` (m).
    #[inline]
    pub fn evaluate(&self, depth: f64) -> [f64; 3] {
        if depth <= 0.0 {
            return [0.0; 3];
        }
        let alpha = self.exponent;
        let scale = 0.5 * self.stiffness * if alpha == 2.0 { 1.0 } else { depth.powf(alpha - 2.0) };
        [scale * depth * depth, alpha * scale * depth, alpha * (alpha - 1.0) * scale]
    }

    /// ψ (J/m²).
    pub fn energy(&self, depth: f64) -> f64 {
        self.evaluate(depth)[0]
    }

    /// The penetration (m) at which ψ is `energy` (J/m²).
    pub fn depth(&self, energy: f64) -> f64 {
        let power = 2.0 * energy / self.stiffness;
        if self.exponent == 2.0 { power.sqrt() } else { power.powf(self.exponent.recip()) }
    }

    /// The pressure (ψ(δ⁺) − ψ(δ⁻)) / Δδ of improved normal compliance, whose work over the step
    /// is exactly Δψ, and its derivative by δ⁺.
    pub fn secant(&self, start: f64, end: f64) -> (f64, f64) {
        let change = end - start;
        if change.abs() <= 1e-7 * start.abs() {
            let [_, slope, curvature] = self.evaluate(0.5 * (start + end));
            return (slope, 0.5 * curvature);
        }
        let ([energy, slope, _], before) = (self.evaluate(end), self.energy(start));
        let gain = if change.abs() < 0.5 * start {
            before * (self.exponent * (change / start).ln_1p()).exp_m1()
        } else {
            energy - before
        };
        (gain / change, (slope - gain / change) / change)
    }
}
