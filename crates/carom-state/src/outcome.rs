//! What a run has done to each body: its highest stress, its rebound and its energies.

use carom_core::{Vector, nodal_vector};
use carom_fem::Section;
use carom_model::{Description, Integrator, Problem, System};

use crate::peaks::Peaks;
use crate::{BodyResult, PeakStress, Rebound, State};

/// Contact within an assembly cancels to about this share.
const CANCELLED: f64 = 1e-6;

/// The course of one assembly through its first impact.
#[derive(Clone, Copy, Default)]
struct Course {
    /// 0 before it touches, 1 in its first touch, 2 in a later one, 3 free again, and 4 once it has turned back, and been free
    /// for as long as the impact has lasted.
    phase: f64,
    /// Its velocity before the first touch (m/s), and the normal impulse of that (N s).
    before: Vector,
    impulse: Vector,
    /// The time (s) and its velocity (m/s) at the end of the last step in which it touched.
    last: f64,
    after: Vector,
    /// The best so far, if it has an end.
    rebound: Rebound,
}

/// What is followed from step to step.
pub struct Outcome {
    peaks: Peaks,
    courses: Vec<Course>,
    /// The assembly of each node, and the mass of each assembly (kg).
    assemblies: Vec<u32>,
    masses: Vec<f64>,
    densities: Vec<f64>,
    /// For each contact, 1 once it has pressed two rigid things together.
    clashes: Vec<f64>,
    /// The angle of the first [`State::bump`] (rad), and the index of its body.
    bump: [f64; 2],
}

impl Outcome {
    /// For the `system` of `problem`, to which nothing has happened yet.
    pub fn new(problem: &Problem, system: &System) -> Self {
        let mut assemblies = vec![0; system.mesh_nodes.len()];
        (0..).zip(&system.assemblies).for_each(|(index, assembly)| {
            assembly.nodes.iter().for_each(|&node| assemblies[node] = index)
        });
        let (rows, nodes): (Vec<_>, _) = (
            system.mass.row_sums().collect(),
            system.assemblies.iter().map(|assembly| &assembly.nodes[..]),
        );
        let masses = system.part.totals(nodes, |_, node| [rows[node]]).into_flattened();
        Self {
            peaks: Peaks::new(problem, system),
            courses: vec![Course::default(); masses.len()],
            densities: problem.bodies.iter().map(|body| body.density).collect(),
            clashes: vec![0.0; problem.contacts.len()],
            bump: [0.0; 2],
            assemblies,
            masses,
        }
    }

    /// Takes in the `state` after a step, or at time 0.
    pub fn update(&mut self, system: &System, state: &State) {
        self.follow_courses(system, state);
        self.peaks.update(system, state.record.time);
        self.clashes
            .iter_mut()
            .zip(&state.crossings)
            .filter(|entry| *entry.1 == 0.0)
            .for_each(|entry| *entry.0 = 1.0);
        if self.bump[0] == 0.0 && state.bump.0 > 0.0 {
            self.bump = [state.bump.0, system.body_at(state.bump.1 as usize) as f64];
        }
    }

    /// The warning for a curved rigid body whose facets have met something rigid.
    pub fn warning(&self) -> Option<String> {
        let [angle, body] = self.bump;
        (angle > 0.0).then(|| {
            format!(
                "bodies[{body}] is rigid and curved, and has met something rigid by flat facets that turn by {:.1}°. A blow may be as far off its \
                 direction, and a body that rolls hops. Refine it, or let one side deform; only a whole ball or disc is exactly round, \
                 against another, a plane or a round obstacle",
                angle.to_degrees()
            )
        })
    }

    /// The notice for a contact whose force is set by a stiffness that was chosen, as its `description` tells.
    pub fn notice(&self, description: &Description) -> Option<String> {
        let mut contacts = description.contacts.iter().zip(&self.clashes);
        let index = contacts.position(|(contact, &clash)| {
            clash > 0.0 && contact.automatic.contains(&"stiffness")
        })?;
        Some(format!(
            "contacts[{index}] has pressed two rigid things together. The force of a blow or a squeeze between those, and the acceleration, \
             follow from the chosen stiffness and the step; if you need them, give the real \"stiffness\", or let one side deform"
        ))
    }

    fn follow_courses(&mut self, system: &System, state: &State) {
        // A radial force or momentum moves no ring.
        let mask =
            Vector::new(f64::from(system.geometry.section != Section::Axisymmetric), 1.0, 1.0);
        // For each assembly, the sum of its normal forces and of their magnitudes (N).
        let (mut forces, time) =
            (vec![(Vector::zeros(), 0.0); self.courses.len()], state.record.time);
        for pressed in state.pressed.iter().filter(|_| state.record.step > 0) {
            let (sum, size) = &mut forces[self.assemblies[pressed.node] as usize];
            (*sum, *size) =
                (*sum + pressed.normal.component_mul(&mask), *size + pressed.normal.norm());
        }
        let touches = |(force, size): &(Vector, f64)| force.norm() > CANCELLED * size;
        let wanted = self.courses.iter().zip(&forces).zip(&system.assemblies).map(
            |((course, force), assembly)| {
                if course.phase == 0.0 || (touches(force) && course.phase != 4.0) {
                    &assembly.nodes[..]
                } else {
                    &[]
                }
            },
        );
        let momenta = system
            .part
            .totals(wanted, |_, node| nodal_vector(&state.momentum, system.dimension, node).into());
        for (index, (course, pressed)) in self.courses.iter_mut().zip(forces).enumerate() {
            let velocity = || Vector::from(momenta[index]) / self.masses[index];
            let (touches, force) = (touches(&pressed), pressed.0);
            match (touches, course.phase) {
                (_, 4.0) => continue,
                (false, 0.0) => (course.before, course.rebound.start) = (velocity(), time),
                (true, ..=1.0) => {
                    (course.phase, course.impulse) = (1.0, course.impulse + force * state.duration)
                }
                (true, _) => course.phase = 2.0,
                (false, 3.0)
                    if course.rebound.departure > 0.0
                        && time - course.last > course.last - course.rebound.start =>
                {
                    course.phase = 4.0
                }
                (false, 3.0) => {}
                (false, _) => {
                    let normal = course.impulse.normalize();
                    let (approach, departure) =
                        (0.0 - course.before.dot(&normal), course.after.dot(&normal));
                    if course.phase == 1.0 || departure > course.rebound.departure {
                        course.rebound =
                            Rebound { approach, departure, end: course.last, ..course.rebound };
                    }
                    course.phase = 3.0;
                }
            }
            if touches {
                (course.last, course.after) = (time, velocity());
            }
        }
    }

    /// That of each body in `state`. It is collective.
    pub fn results(&self, system: &System, state: &State) -> Vec<BodyResult> {
        let (geometry, d, owners) = (&system.geometry, system.dimension, &system.owners);
        let mut results = vec![BodyResult::default(); system.bodies.len()];
        results
            .iter_mut()
            .zip(system.solid.energies())
            .for_each(|(result, [stored, _])| result.strain = stored);
        // Bodies share the kinetic energy of a node by its mass.
        let shares = |cell: usize| {
            geometry
                .cell_shares(cell)
                .map(move |(node, share)| (node, share * self.densities[owners[cell] as usize]))
        };
        let mut masses = vec![0.0; geometry.points.len()];
        (0..owners.len()).flat_map(shares).for_each(|(node, share)| masses[node] += share);
        let scaled = |(node, weight): (usize, f64)| {
            let ratio = system.added_mass.as_ref().map_or(0.0, |added| added.ratios[node]);
            (node, weight * (1.0 + ratio))
        };
        for (index, (result, body)) in results.iter_mut().zip(&system.bodies).enumerate() {
            let (mut momentum, is_lumped) =
                (Vector::zeros(), system.integrator == Integrator::Explicit && !body.is_rigid);
            for cell in body.cells.iter().map(|&cell| cell as usize) {
                let velocity = |node: usize| nodal_vector(&state.velocity, d, node);
                let weights: Vec<_> = if is_lumped {
                    geometry.lumped_weights(cell).map(scaled).collect()
                } else {
                    geometry.cell_weights(cell).collect()
                };
                momentum += weights
                    .iter()
                    .filter(|entry| system.part.owns(entry.0))
                    .map(|&(node, weight)| velocity(node) * (weight * self.densities[index]))
                    .sum::<Vector>();
                let is_own = |entry: &(usize, f64)| system.part.owns(entry.0);
                let energy = |(node, share): (usize, f64)| {
                    0.5 * velocity(node).dot(&nodal_vector(&state.momentum, d, node)) * share
                        / masses[node]
                };
                result.kinetic += shares(cell).filter(is_own).map(energy).sum::<f64>();
            }
            (momentum, result.kinetic) = (
                system.part.team.sums(momentum.into()).into(),
                system.part.team.sum(result.kinetic),
            );
            momentum.x *= f64::from(geometry.section != Section::Axisymmetric);
            let course = &self.courses[body.assembly];
            (result.mass, result.dissipated) = (body.description.mass, state.losses[index]);
            result.added_mass = body.description.added_mass;
            result.velocity = (momentum / (result.mass + result.added_mass)).into();
            result.peak_stress =
                Some(self.peaks.stresses[index]).filter(|peak| peak.von_mises > 0.0);
            result.rebound = (course.phase > 2.0 && system.assemblies[body.assembly].is_loose)
                .then_some(course.rebound);
        }
        results
    }

    /// All that it has gathered, for a snapshot.
    pub fn numbers(&mut self) -> Vec<&mut f64> {
        let mut numbers: Vec<_> =
            self.peaks.least.iter_mut().chain(&mut self.clashes).chain(&mut self.bump).collect();
        for PeakStress { von_mises, time, point } in &mut self.peaks.stresses {
            numbers.extend([von_mises, time].into_iter().chain(point));
        }
        for Course {
            phase,
            before,
            impulse,
            last,
            after,
            rebound: Rebound { approach, departure, start, end },
        } in &mut self.courses
        {
            numbers.extend(
                [phase, last, approach, departure, start, end]
                    .into_iter()
                    .chain(before)
                    .chain(impulse)
                    .chain(after),
            );
        }
        numbers
    }
}
