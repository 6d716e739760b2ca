//! The digital filter of SAE J211-1, appendix C: a Butterworth filter of two poles, run forward and then backward.

use std::f64::consts::{SQRT_2, TAU};

use crate::{Integral, Point};

/// The design frequency of each pass, over the channel frequency class. Both together lose 3 dB at about 5 / 3 of the class.
const DESIGN: f64 = 2.0775;

/// The response has died away after so many periods of the class. A period has at least so many samples,
const SETTLING: f64 = 2.0;
const SAMPLES: f64 = 40.0;
/// unless that makes more than these.
const MAX_SAMPLES: f64 = 262_144.0;

/// The quantity of `integral`, filtered by the channel frequency `class`, at even intervals. It counts as zero before and after its history.
pub fn filtered(integral: &Integral, class: f64) -> Vec<Point> {
    let Some([start, end]) =
        integral.steps().map(|[from, to, _]| [from, to]).reduce(|all, step| [all[0], step[1]])
    else {
        return Vec::new();
    };
    // Samples no coarser than the steps, so that their chatter is not aliased into the band.
    let (shortest, span) = (
        integral.steps().map(|[from, to, _]| to - from).fold(1.0 / (SAMPLES * class), f64::min),
        end - start,
    );
    let count = (span / shortest.max((span + SETTLING / class) / MAX_SAMPLES)).ceil();
    let interval = span / count;
    let mean = |k: usize| {
        (integral.at(start + (k + 1) as f64 * interval) - integral.at(start + k as f64 * interval))
            / interval
    };
    let mut samples: Vec<_> =
        (0..(count + (SETTLING / class / interval).min(MAX_SAMPLES)) as usize).map(mean).collect();
    // Near half the rate of sampling there is nothing left to take away.
    let warped = (0.5 * TAU * DESIGN * class * interval).min(1.5).tan();
    let scale = (1.0 + SQRT_2 * warped + warped * warped).recip();
    let (gain, feedback) = (
        warped * warped * scale,
        [2.0 * (1.0 - warped * warped) * scale, (SQRT_2 * warped - 1.0 - warped * warped) * scale],
    );
    for _ in 0..2 {
        let (mut inputs, mut outputs) = ([0.0; 2], [0.0; 2]);
        for sample in &mut samples {
            let output = gain * (*sample + 2.0 * inputs[0] + inputs[1])
                + feedback[0] * outputs[0]
                + feedback[1] * outputs[1];
            (inputs, outputs, *sample) = ([*sample, inputs[0]], [output, outputs[0]], output);
        }
        samples.reverse();
    }
    samples
        .into_iter()
        .take(count as usize)
        .enumerate()
        .map(|(k, value)| [start + (k as f64 + 0.5) * interval, value])
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two passes of a Butterworth filter have the gain 1 / (1 + (f / f₀)⁴), and no lag.
    #[test]
    fn a_sine_in_uneven_steps_keeps_its_phase_and_has_the_gain_of_four_poles() {
        for (class, frequency) in [(1000.0, 300.0), (1000.0, 1650.0), (60.0, 100.0), (180.0, 900.0)]
        {
            let (mut velocity, mut time) = (Integral::default(), 0.0_f64);
            for step in 0..20_000 {
                velocity.push(time, -(TAU * frequency * time).cos() / (TAU * frequency));
                time += (1 + step % 3) as f64 / (1000.0 * frequency);
            }
            let (curve, gain) =
                (filtered(&velocity, class), 1.0 / (1.0 + (frequency / (2.0775 * class)).powi(4)));
            let middle = &curve[curve.len() / 3..2 * curve.len() / 3];
            assert!(
                middle
                    .iter()
                    .all(|[time, value]| (value - gain * (TAU * frequency * time).sin()).abs()
                        < 1e-3 * gain)
            );
        }
    }
}
