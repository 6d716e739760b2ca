//! Newton's method as a descent, for statics in which cells crease or walls buckle.
//!
//! There the tangent is indefinite, and a full update leads anywhere. So an update is taken only as far as
//! the energy falls along it, and the tangent is stiffened by a share of the shear modulus while updates
//! fall short (Levenberg and Marquardt). The residual stays exact.

use carom_core::Vector;

use crate::equations::Equations;
use crate::newton::Update;

/// The least share of the shear modulus that is worth adding, and the most.
const SLIGHT: f64 = 0.004;
const UTMOST: f64 = 64.0;

/// An update of less than this many cell sizes is taken as it is, and none goes beyond the second.
const SMALL: f64 = 0.01;
const LARGE: f64 = 0.4;

/// The energy must fall by this share of what its slope promises.
const SUFFICIENT: f64 = 0.05;

/// How much of the `update` lowers the energy, up to `length`; `None` if that is no guide, as for an update
/// that mostly moves tractions. Raises or lowers the next tangent's `stiffening` accordingly.
pub(super) fn limit(
    equations: &mut Equations,
    update: &mut Update,
    length: f64,
    stiffening: &mut f64,
) -> Option<f64> {
    let reach = equations.system.part.max_abs(&update.direction) / equations.system.cell_size();
    let (share, length) = match reach {
        ..SMALL => (None, length),
        _ => {
            (falling_share(equations, update, length.min(LARGE / reach)), length.min(LARGE / reach))
        }
    };
    *stiffening = match share.unwrap_or(1.0) {
        1.0 if reach > LARGE => *stiffening,
        1.0 if *stiffening < 2.0 * SLIGHT => 0.0,
        1.0 => 0.25 * *stiffening,
        0.5 => *stiffening,
        0.0 => (4.0 * *stiffening).clamp(8.0 * SLIGHT, UTMOST),
        _ => (2.0 * *stiffening).clamp(4.0 * SLIGHT, UTMOST),
    };
    share.map(|share| share * length)
}

/// The share of a `length` of the `update` over which the energy falls.
fn falling_share(equations: &mut Equations, update: &mut Update, length: f64) -> Option<f64> {
    let thinnest = equations.thinnest;
    update.leave(equations.iterate.increment);
    let mut slope = |length: f64| slope(equations, update, length);
    let (first, mut last) = (slope(0.0), slope(length));
    let is_guide = first < 0.0 || slope(0.05 * length) < first || last.is_infinite();
    let shares = [1.0, 0.5, 0.25, 0.125, 0.0625].into_iter().take_while(|_| first < 0.0);
    let share = shares.into_iter().find(|share| {
        // Simpson's rule gives the change of energy.
        let middle = slope(0.5 * share * length);
        (first + 4.0 * middle + std::mem::replace(&mut last, middle)) / 6.0 <= SUFFICIENT * first
    });
    update.come_back(equations.iterate.increment);
    equations.thinnest = thinnest;
    is_guide.then(|| share.unwrap_or(0.0))
}

/// The slope (J) of the energy, after a `length` of the `update`. The contacts count by their augmented
/// Lagrangian, with the tractions that the whole update gives.
fn slope(equations: &mut Equations, update: &Update, length: f64) -> f64 {
    update.go(length, equations.iterate.increment);
    if !equations.evaluate() {
        return f64::INFINITY;
    }
    let (sweep, (motion, forces)) =
        (equations.iterate.sweep(), update.direction.split_at(equations.system.dofs()));
    let mut updates = equations.active.members.iter().zip(forces.as_chunks::<3>().0).peekable();
    let mut slope = equations.system.part.dot(&equations.forces.unbalanced, motion);
    for (index, point) in equations.active.pairing.points.iter().enumerate() {
        let law = match updates.next_if(|(member, _)| member.0 == index) {
            Some((_, &force)) => {
                let mut point = point.clone();
                point.traction += Vector::from(force) / point.area;
                point.linearise(&sweep)
            }
            None => point.linearise(&sweep),
        };
        if let Some(law) = law {
            for (node, weight) in law.stencil() {
                slope += weight * law.force.dot(&sweep.read(motion, node as u32));
            }
        }
    }
    slope
}
