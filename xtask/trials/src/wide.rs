//! Soft and fast, rough, spinning, concave and thin bodies on unequal meshes: against each other,
//! against every kind of obstacle, and against themselves.

use carom::{
    Against, Contact, Element, Field, Friction, Material, Mesh, Model, Motion, Problem, Record,
    Shape, Time,
};
use rand::SeedableRng;
use rand::rngs::SmallRng;

use crate::judge::Figure;
use crate::minkowski::support;
use crate::solids::{self, Dice, Vector, carved, cell_size, mapped, points};
use crate::{Trial, Verdict};

/// The softer modulus (Pa), and the speed of a wave in a bar of it (m/s).
const YOUNG: f64 = 1e7;
const WAVE_SPEED: f64 = 100.0;

/// What the first body meets.
enum Opponent {
    Body(Mesh),
    Itself,
    /// A rigid solid or sheet, and for a sheet the direction in which it is open.
    Faceted(Mesh, Option<Vector>),
    /// A rigid ball about the origin, or a cylinder about this axis; and the radius (m).
    Round(Vector, f64),
}

pub(crate) struct Wide {
    problem: Problem,
    title: String,
    first: Mesh,
    opponent: Opponent,
}

/// A body about the origin, not yet tilted, and its name.
fn body(dice: &mut Dice) -> (&'static str, Mesh) {
    let d = dice.dimension;
    let n = if d == 2 { dice.pick(&[2, 3, 5, 8]) } else { dice.pick(&[2, 3, 4]) };
    let squeezed = |mesh, by: [f64; 3]| mapped(mesh, |p| p.component_mul(&Vector::from(by)));
    let name =
        dice.pick(&["brick", "wedge", "simplex", "angle", "channel", "plate", "bar", "ball"]);
    let mesh = match name {
        "brick" => carved(d, [n, dice.pick(&[2, 3]), n], |_| true),
        "wedge" => carved(d, [n; 3], |p| p.x > p.y),
        "simplex" => carved(d, [n; 3], |p| p.x > p.y && p.y > p.z),
        "angle" => carved(d, [n + 1, n + 1, 2], |p| p.x.min(p.y) < 0.3),
        "channel" => carved(d, [n + 2, n + 1, 2], |p| p.y < 0.3 || (p.x - 0.5).abs() > 0.3),
        "plate" => {
            let thickness = dice.magnitude(0.02, 0.1);
            squeezed(carved(d, [n + 1, 1, n], |_| true), [1.0, thickness, 1.0])
        }
        "bar" => squeezed(carved(d, [n + 2, 1, 1], |_| true), [1.5, 0.15, 0.15]),
        _ => if d == 2 { Mesh::disc(0.5, 4 * n) } else { Mesh::sphere(0.5, n.min(3)) }
            .expect("the sizes are valid"),
    };
    (name, dice.stretched(mesh))
}

/// Whether a facet of `mesh` is part of the sheet that is left of it when it is cut `open`.
fn is_kept(mesh: &Mesh, open: Option<Vector>, facet: &[u32; 3]) -> bool {
    let height = |&node: &u32| Vector::from(mesh.points()[node as usize]);
    open.is_none_or(|open| facet.iter().map(height).sum::<Vector>().dot(&open) < 0.0)
}

impl Opponent {
    /// One of the `kind`, its name, and the contact against it.
    fn draw(dice: &mut Dice, kind: u64) -> (Self, String, Contact) {
        let rigid = |shape| Contact::new(Against::Rigid(shape));
        let (name, mesh) = body(dice);
        match kind {
            0..4 => {
                let contact = solids::between_bodies(dice.pick(&[true, false]));
                (Self::Body(dice.tilted(mesh)), format!("a meshed {name}"), contact)
            }
            4..7 => {
                let (mesh, open) = (dice.tilted(mesh), (kind == 6).then(|| dice.direction()));
                let contact = rigid(solids::surface(&mesh, |facet| is_kept(&mesh, open, facet)));
                let sort = if open.is_some() { "half" } else { "rigid" };
                (Self::Faceted(mesh, open), format!("a {sort} {name}"), contact)
            }
            7 => {
                let [min, max] = solids::bounds(&points(&mesh));
                let unit = carved(dice.dimension, [1; 3], |_| true);
                let mesh = mapped(unit, |p| min + p.component_mul(&(max - min)));
                let shape = Shape::Box { min: min.into(), max: max.into(), inside: false };
                (Self::Faceted(mesh, None), "a box".into(), rigid(shape))
            }
            _ => {
                let (radius, center, inside) = (dice.magnitude(0.03, 1.0), [0.0; 3], false);
                let (axis, shape) = if dice.dimension == 3 && dice.pick(&[true, false]) {
                    let axis = dice.direction();
                    (axis, Shape::Cylinder { point: center, axis: axis.into(), radius, inside })
                } else {
                    (Vector::zeros(), Shape::Sphere { center, radius, inside })
                };
                let name = if axis == Vector::zeros() { "ball" } else { "cylinder" };
                (Self::Round(axis, radius), format!("a {name} of radius {radius:.2}"), rigid(shape))
            }
        }
    }

    /// A direction from which a body can come, and how far the opponent reaches along it (m).
    fn exposed(&self, dice: &mut Dice) -> (Vector, f64) {
        let direction = dice.direction();
        match self {
            Self::Body(mesh) | Self::Faceted(mesh, _) => {
                (direction, support(&points(mesh), &direction).dot(&direction))
            }
            Self::Round(axis, radius) => {
                ((direction - axis * axis.dot(&direction)).normalize(), *radius)
            }
            Self::Itself => (direction, 0.0),
        }
    }
}

/// Something as stiff as the rubber, that yields at a strain of 1 or 2 % by one of three laws.
fn plastic(law: u64) -> Material {
    let stress = 0.01 * YOUNG;
    let material = match law {
        0 => Material::elastoplastic(YOUNG, 0.3, 2.0 * stress, 2.0 * stress),
        1 => Material::elastoplastic_curve(
            YOUNG,
            0.3,
            &[(0.0, stress), (0.1, 2.0 * stress), (1.0, 4.0 * stress)],
        ),
        _ => Material::johnson_cook(YOUNG, 0.3, [stress, 3.0 * stress, 0.4, 0.03], 1.0),
    };
    material.expect("the moduli are valid")
}

impl Wide {
    pub(crate) fn new(seed: u64, is_plastic: bool) -> Self {
        let dimension = 2 + seed as usize % 2;
        let dice = &mut Dice { rng: SmallRng::seed_from_u64(seed), dimension };
        let speed = WAVE_SPEED * dice.magnitude(0.005, 0.15);
        let mut trial = match seed / 2 % 12 {
            9 | 10 => Self::tongs(dice, speed),
            11 if dimension == 2 => Self::revolved(dice, speed),
            kind => Self::thrown(dice, speed, kind % 11),
        };
        let friction = dice.pick(&[0.0, 0.0, 0.1, 0.3, 1.0]);
        trial.problem.contacts[0].friction = (friction > 0.0).then(|| Friction::new(friction));
        if is_plastic {
            let body = &mut trial.problem.bodies[0];
            (body.material, body.element) = (plastic(dice.pick(&[0, 1, 2])), Element::LockingFree);
        }
        let travel = speed * trial.problem.time.step / cell_size(&trial.first);
        trial.title = format!(
            "{dimension}D {}, {speed:.1} m/s, friction {friction}, {:.1} % of a cell a step",
            trial.title,
            100.0 * travel
        );
        trial
    }

    /// The problem of `first` and its `opponent`, with steps for them to travel `distance` (m) at `speed`.
    fn of(dice: &mut Dice, first: Mesh, opponent: Opponent, speed: f64, distance: f64) -> Self {
        let mut meshes = vec![first.clone()];
        if let Opponent::Body(second) = &opponent {
            meshes.push(second.clone());
        }
        let materials = [1.0, dice.pick(&[1.0, 1.0, 10.0, 1000.0])]
            .map(|ratio| Material::neo_hookean(ratio * YOUNG, 0.3).expect("the moduli are valid"));
        let time =
            Time::new(distance / speed, distance / speed / dice.magnitude(30.0, 300.0).round());
        Self {
            problem: solids::assembled(meshes, &materials, time),
            title: String::new(),
            first,
            opponent,
        }
    }

    /// A spinning body, thrown at an opponent of the `kind`.
    fn thrown(dice: &mut Dice, speed: f64, kind: u64) -> Self {
        let ((name, mesh), (opponent, other, mut contact)) =
            (body(dice), Opponent::draw(dice, kind));
        let (mesh, (side, reach)) = (dice.tilted(mesh), opponent.exposed(dice));
        let distance = reach + 0.01 - support(&points(&mesh), &-side).dot(&side);
        let start = side * distance + side.cross(&dice.axis()) * dice.between(0.0, 0.3);
        let rigid = !matches!(opponent, Opponent::Body(_));
        let mut trial = Self::of(dice, mapped(mesh, |p| p + start), opponent, speed, 1.5);
        let spin = |dice: &mut Dice| dice.axis() * (speed * dice.pick(&[0.0, 0.5, 1.5]));
        trial.problem.bodies[0].initial_velocity = (-side * speed).into();
        trial.problem.bodies.iter_mut().for_each(|body| body.initial_spin = spin(dice).into());
        if rigid && dice.pick(&[true, false, false]) {
            let mut motion = Motion::default();
            motion.translation = (dice.direction() * (0.2 * speed)).into();
            motion.rotation = (spin(dice) * 0.5).into();
            contact.motion = Some(motion);
        }
        let moving = if contact.motion.is_some() { ", moving" } else { "" };
        trial.title = format!("{name} on {other}{moving}");
        trial.problem.contacts.push(contact);
        trial
    }

    /// Tongs whose two arms are thrown at each other, and askew.
    fn tongs(dice: &mut Dice, speed: f64) -> Self {
        let (n, gap, lean) =
            (dice.pick(&[6, 8]), dice.magnitude(0.01, 0.06), dice.between(-0.4, 0.4));
        let flat = carved(dice.dimension, [n, 3, 1], |p| p.x < 0.15 || (p.y - 0.5).abs() > 0.2);
        let (thickness, shorter) = (dice.magnitude(0.04, 0.15), dice.between(0.6, 1.0));
        let (rotation, solid) = (dice.rotation(), (dice.dimension - 2) as f64);
        let mesh = mapped(flat, |p| {
            let (side, outer) = ((p.y - 0.5).signum(), f64::from((p.y - 0.5).abs() > 0.3));
            let along = (p.x - 1.0 / n as f64).max(0.0);
            let x = p.x - if side > 0.0 { (1.0 - shorter) * along } else { 0.0 };
            let z = solid * (0.2 * p.z + 0.3 * side * lean * along);
            rotation * Vector::new(x, side * (0.5 * gap + outer * thickness), z)
        });
        let mut trial = Self::of(dice, mesh, Opponent::Itself, speed, 0.5);
        trial.problem.bodies[0].velocity_field = Some(Field::new(move |point, _| {
            let p = rotation.inverse() * Vector::from(point);
            let closing = Vector::new(0.0, -1.0, -0.5 * solid * lean) * (p.y.signum() * p.x * p.x);
            (rotation * (closing + Vector::y() * 0.2) * speed).into()
        }));
        trial.problem.contacts.push(Contact::new(Against::Itself));
        trial.title = "tongs on themselves".into();
        trial
    }

    /// Two rings of any section, one thrown along the axis at the other, which is meshed or rigid.
    fn revolved(dice: &mut Dice, speed: f64) -> Self {
        let [(name, a), (other, b)] = [(); 2].map(|_| {
            let ((name, mesh), radius) = (body(dice), dice.between(1.3, 1.8));
            (name, mapped(dice.tilted(mesh), |p| p + Vector::x() * radius))
        });
        let lift = solids::bounds(&points(&b))[1].y - solids::bounds(&points(&a))[0].y + 0.01;
        let (contact, sort, opponent) = if dice.pick(&[true, false]) {
            let contact = Contact::new(Against::Rigid(solids::surface(&b, |_| true)));
            (contact, "rigid", Opponent::Faceted(b, None))
        } else {
            (solids::between_bodies(true), "meshed", Opponent::Body(b))
        };
        let mut trial = Self::of(dice, mapped(a, |p| p + Vector::y() * lift), opponent, speed, 1.5);
        trial.problem.model = Model::Axisymmetric;
        trial.problem.bodies[0].initial_velocity = [0.0, -speed, 0.0];
        trial.problem.contacts.push(contact);
        trial.title = format!("revolved {name} on a {sort} {other}");
        trial
    }

    /// The deepest overlap (m) of `first` and its opponent, which have moved to the state of `time` (s).
    fn overlap(&self, first: &Figure, second: &mut Option<Figure>, time: f64) -> f64 {
        let motion = self.problem.contacts[0].motion.clone().unwrap_or_default();
        let place = |point: Vector| Vector::from(motion.place(point.into(), time));
        if let (Opponent::Faceted(mesh, _), Some(second)) = (&self.opponent, &mut *second) {
            second.points = points(mesh).into_iter().map(place).collect();
        }
        let across = match (&self.opponent, &*second) {
            (&Opponent::Round(axis, radius), _) => {
                let center = place(Vector::zeros());
                let axis = place(axis) - center;
                let radial = |p: Vector| (p - center - axis * axis.dot(&(p - center))).norm();
                radius - first.least_on_edges(radial).min(first.distance(&center))
            }
            (_, Some(second)) => first.depth_in(second).max(second.depth_in(first)),
            _ => 0.0,
        };
        if matches!(self.problem.contacts[0].against, Against::Itself) {
            let figures = [Some(first), second.as_ref()].into_iter().flatten();
            return figures.map(|figure| figure.depth_in(figure)).fold(across, f64::max);
        }
        across
    }
}

impl Trial for Wide {
    fn problem(&mut self) -> &mut Problem {
        &mut self.problem
    }

    fn title(&self) -> String {
        self.title.clone()
    }

    fn judge(&self, verdict: &mut Verdict) {
        let (mesh, contact) = (&self.problem.mesh, &self.problem.contacts[0]);
        // More finely than the solver divides a quadratic face, and at other places.
        let divisions = if self.problem.bodies[0].order == 1 { 1 } else { 5 };
        let (mut first, mut cell) = (Figure::body(&self.first, divisions), cell_size(&self.first));
        let mut second = match &self.opponent {
            Opponent::Body(other) => {
                cell = cell.min(cell_size(other));
                Some(Figure::body(other, divisions))
            }
            Opponent::Faceted(other, None) => Some(Figure::solid(other)),
            Opponent::Faceted(other, open) => {
                Some(Figure::sheet(other, |f| is_kept(other, *open, f)))
            }
            _ => None,
        };
        let free = contact.friction.is_none() && !matches!(contact.against, Against::Rigid(_));
        let mass = solids::DENSITY * mesh.measure();
        let (mut start, mut overlap, mut lost) = (None::<Record>, 0.0_f64, 0.0_f64);
        verdict.solve(&self.problem, |verdict, simulation| {
            let (record, displacement) = (simulation.record(), simulation.fields().displacement);
            first.follow(simulation.grid(), 0, &displacement);
            if let (Opponent::Body(_), Some(second)) = (&self.opponent, &mut second) {
                second.follow(simulation.grid(), self.first.node_count(), &displacement);
            }
            overlap = overlap.max(self.overlap(&first, &mut second, record.time) / cell);
            lost = lost.max(crate::lost(record));
            let start = start.get_or_insert_with(|| record.clone());
            if free {
                // The bodies are about 1 m across, so one scale serves both momenta.
                let scale = (2.0 * mass * record.peak_energy).sqrt();
                let drift =
                    |a: [f64; 3], b: [f64; 3]| (Vector::from(a) - Vector::from(b)).norm() / scale;
                verdict.require("drift of momentum", drift(record.momentum, start.momentum), 1e-8);
                let angular = drift(record.angular_momentum, start.angular_momentum);
                verdict.require("drift of angular momentum", angular, 1e-8);
            }
        });
        verdict.bound("overlap (cells)", overlap, 0.05);
        if verdict
            .warnings
            .iter()
            .all(|warning| warning.contains("integrator") || warning.contains("not resolved"))
        {
            verdict.require("overlap without a warning (cells)", overlap, 0.05);
        }
        verdict.require("numerical dissipation / peak energy", lost, 1e-6);
    }
}
