//! Two tilted convex bodies, two or three cells across, stiff and slow.
//!
//! Until they touch they only translate, so their Minkowski difference gives the true gap and normal.
//! Two trials in three are aimed to hit; the third slides past at 1 % of a cell.

use std::collections::BTreeSet;

use carom::{Against, Contact, Integrator, Material, Mesh, Problem, Shape, Time};
use rand::SeedableRng;
use rand::rngs::SmallRng;

use crate::judge::Figure;
use crate::minkowski::{Difference, support};
use crate::solids::{self, Dice, Region, Vector, carved, cell_size, centroid, mapped, points};
use crate::{Trial, Verdict};

/// With [`solids::DENSITY`], waves run at about 1000 m/s.
const YOUNG: f64 = 1e9;

const KINDS: [(&str, Region); 3] =
    [("brick", |_| true), ("wedge", |p| p.x > p.y), ("simplex", |p| p.x > p.y && p.y > p.z)];

pub(crate) struct Convex {
    problem: Problem,
    title: String,
    /// At time 0, with the nodes that are their corners.
    bodies: [(Mesh, Vec<usize>); 2],
    rigid: bool,
    /// The smaller cell size (m).
    cell: f64,
    /// The direction of the first force on the first body; `None` if they never touch.
    normal: Option<Vector>,
}

/// A convex body about the origin, not yet tilted, with its name and its corners.
fn body(dice: &mut Dice) -> (&'static str, Mesh, Vec<usize>) {
    let (name, region) = dice.pick(&KINDS);
    let mesh = carved(dice.dimension, [dice.pick(&[2, 3]); 3], region);
    let is_corner = |node: &usize| mesh.points()[*node].iter().all(|&x| x == 0.0 || x == 1.0);
    let corners = (0..mesh.node_count()).filter(is_corner).collect();
    // A shear makes a triangle of any shape from the wedge.
    let shear = if name == "simplex" { dice.between(0.0, 1.0) } else { 0.0 };
    let mesh = mapped(mesh, |p| Vector::new(p.x - shear * p.y, p.y - shear * p.z, p.z));
    (name, dice.stretched(mesh), corners)
}

fn select(points: &[Vector], nodes: &[usize]) -> Vec<Vector> {
    nodes.iter().map(|&node| points[node]).collect()
}

/// A translation at which the hulls of `a` and `b` touch, their normal, and a direction that hits there.
fn hit(dice: &mut Dice, a: &[Vector], b: &[Vector]) -> (Vector, Vector, Vector) {
    let difference = Difference::new(dice.dimension, a, b);
    loop {
        let mut inner =
            |corners| centroid(corners).lerp(&dice.pick(corners), dice.between(0.0, 0.9));
        let (aim, direction) = (inner(b) - inner(a), dice.direction());
        let (touching, normal) = difference.entry(&aim, &direction);
        if normal.dot(&direction) < -0.1 {
            return (touching, normal, direction);
        }
    }
}

/// The same for a direction along a plane that supports both: at a corner of their difference, or
/// along a face of it.
fn pass(dice: &mut Dice, a: &[Vector], b: &[Vector]) -> (Vector, Vector, Vector) {
    let (touching, normal) = if dice.pick(&[true, false]) {
        let normal = dice.direction();
        (support(b, &normal) - support(a, &-normal), normal)
    } else {
        let (touching, normal, _) = hit(dice, a, b);
        (touching, normal)
    };
    (touching, normal, normal.cross(&dice.axis()).normalize())
}

impl Convex {
    pub(crate) fn new(seed: u64) -> Self {
        let (dimension, rigid, hits) = (2 + seed as usize % 2, seed % 4 > 1, seed % 3 < 2);
        let dice = &mut Dice { rng: SmallRng::seed_from_u64(seed), dimension };
        let ((name_a, a, corners_a), (name_b, b, corners_b)) = (body(dice), body(dice));
        let is_box = rigid && name_b == "brick" && dice.pick(&[true, false]);
        let (a, b) = (dice.tilted(a), if is_box { b } else { dice.tilted(b) });
        let cell = cell_size(&a).min(cell_size(&b));
        let hulls = [select(&points(&a), &corners_a), select(&points(&b), &corners_b)];
        let (touching, normal, direction) =
            if hits { hit } else { pass }(dice, &hulls[0], &hulls[1]);
        // The travel in a step (m), and the steps before and after the closest approach.
        let (travel, before, after) = match hits {
            true => (dice.magnitude(0.001, 0.03) * cell, dice.between(4.0, 8.0), 80.0),
            false => (dice.magnitude(0.01, 0.06) * cell, dice.between(50.0, 51.0), 50.0),
        };
        let clearance = if hits { 0.0 } else { 0.01 * cell };
        let a = mapped(a, |p| p + touching + normal * clearance - direction * (before * travel));
        let speed = dice.magnitude(0.1, 1.0);
        let time = Time::new((before + after).ceil() * travel / speed, travel / speed);
        let material = Material::neo_hookean(YOUNG, 0.3).expect("the moduli are valid");
        let meshes = if rigid { vec![a.clone()] } else { vec![a.clone(), b.clone()] };
        let mut problem = solids::assembled(meshes, &[material.clone(), material], time);
        problem.bodies[0].initial_velocity = (direction * speed).into();
        let [min, max] = solids::bounds(&hulls[1]).map(Into::into);
        problem.contacts.push(match (rigid, is_box) {
            (true, true) => Contact::new(Against::Rigid(Shape::Box { min, max, inside: false })),
            (true, false) => Contact::new(Against::Rigid(solids::surface(&b, |_| true))),
            (false, _) => solids::between_bodies(dice.pick(&[true, false])),
        });
        let title = format!(
            "{dimension}D {name_a} {} a {} {}, {:.2} % of a cell a step",
            if hits { "hits" } else { "passes" },
            if rigid { "rigid" } else { "meshed" },
            if is_box { "box" } else { name_b },
            100.0 * travel / cell
        );
        let bodies = [(a, corners_a), (b, corners_b)];
        Self { problem, title, bodies, rigid, cell, normal: hits.then_some(normal) }
    }
}

impl Trial for Convex {
    fn problem(&mut self) -> &mut Problem {
        &mut self.problem
    }

    fn title(&self) -> String {
        self.title.clone()
    }

    fn judge(&self, verdict: &mut Verdict) {
        let ([(a, corners_a), (b, corners_b)], mesh) = (&self.bodies, &self.problem.mesh);
        // The faces stay so nearly flat that their nodes are enough.
        let order = self.problem.bodies[0].order;
        let (mut first, mut second) =
            (Figure::body(a, order), Figure::body(b, if self.rigid { 1 } else { order }));
        let (mut first_force, mut last_gap, mut lost) = (None, self.cell, 0.0_f64);
        // A whole bounce can pass within a row of several explicit steps. So each gets a row, to be judged.
        let mut problem = self.problem.clone();
        let is_explicit = problem.integrator == Integrator::Explicit;
        let estimate = is_explicit.then(|| problem.describe().ok()?.estimate).flatten();
        let substeps = estimate.map_or(1, |estimate| estimate.substeps);
        problem.time.step /= substeps as f64;
        verdict.solve(&problem, |verdict, simulation| {
            let record = simulation.record();
            if record.normal_force == 0.0 && record.step % substeps != 0 {
                return last_gap = self.cell;
            }
            let fields = simulation.fields();
            first.follow(simulation.grid(), 0, &fields.displacement);
            if !self.rigid {
                second.follow(simulation.grid(), a.node_count(), &fields.displacement);
            }
            let hulls = [select(&first.points, corners_a), select(&second.points, corners_b)];
            let mut overlap = first.depth_in(&second).max(second.depth_in(&first));
            let gap = if overlap > 0.0 { 0.0 } else { first.gap(&second, 0.05 * self.cell) };
            if overlap > 0.0 {
                let hulls = Difference::new(mesh.dimension(), &hulls[0], &hulls[1]);
                overlap = overlap.max(hulls.overlap());
            }
            verdict.bound("overlap (cells)", overlap / self.cell, 0.02);
            if record.normal_force > 0.0 {
                // The force is a mean over the step, so it is due if they touch at either end.
                verdict.bound("gap under force (cells)", gap.min(last_gap) / self.cell, 0.002);
                let cells = simulation.grid().cells().take(a.cell_count());
                let nodes: BTreeSet<_> = cells.flatten().collect();
                let on_first = nodes.into_iter().map(|&node| &fields.contact_force[node as usize]);
                first_force
                    .get_or_insert(on_first.map(|&force| Vector::from(force)).sum::<Vector>());
            } else if first_force.is_none() {
                verdict.bound("overlap before any force (cells)", overlap / self.cell, 0.01);
            }
            lost = lost.max(crate::lost(record));
            last_gap = gap;
        });
        verdict.bound("numerical dissipation / peak energy", lost, 1e-6);
        if let Some(normal) = self.normal {
            let angle = first_force.map_or(180.0, |force| force.angle(&normal).to_degrees());
            verdict.bound("first force from the true normal (°)", angle, 10.0);
        }
    }
}
