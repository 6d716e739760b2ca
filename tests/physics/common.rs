//! Building and running small problems.

use std::path::PathBuf;

use carom::{
    Against, Body, Case, Contact, Friction, Integrator, Material, Mesh, Problem, Record, Shape,
    Simulation, Time,
};

/// A file of the repository.
pub(crate) fn path(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("..").join(name)
}

/// The problem of a case file of the repository.
pub(crate) fn load(name: &str) -> Problem {
    Case::load(path(name)).unwrap().problem().clone()
}

pub(crate) fn rubber() -> Material {
    Material::neo_hookean(1e6, 0.3).unwrap()
}

pub(crate) fn shifted(mesh: Mesh, by: [f64; 3]) -> Mesh {
    mesh.mapped(|point| std::array::from_fn(|i| point[i] + by[i])).unwrap()
}

/// A disc or a sphere, with `fineness` cells along its radius.
pub(crate) fn ball(dimension: usize, radius: f64, center: [f64; 3], fineness: usize) -> Mesh {
    let mesh = if dimension == 2 {
        Mesh::disc(radius, 6 * fineness)
    } else {
        Mesh::sphere(radius, fineness)
    };
    shifted(mesh.unwrap(), center)
}

/// One body of density 1000 at `velocity`.
pub(crate) fn thrown(mesh: Mesh, material: Material, velocity: [f64; 3], time: Time) -> Problem {
    let (mut problem, mut body) = (Problem::new(mesh, time), Body::new(material, 1000.0));
    body.initial_velocity = velocity;
    problem.bodies.push(body);
    problem
}

/// Two bodies "a" and "b" that may touch.
pub(crate) fn pair(
    meshes: [Mesh; 2],
    material: &Material,
    velocities: [[f64; 3]; 2],
    time: Time,
) -> Problem {
    let names = ["a", "b"].map(String::from);
    let mut problem =
        Problem::new(Mesh::merge(names.clone().into_iter().zip(meshes).collect()).unwrap(), time);
    for (name, velocity) in names.into_iter().zip(velocities) {
        let mut body = Body::new(material.clone(), 1000.0);
        body.group = Some(name);
        body.initial_velocity = velocity;
        problem.bodies.push(body);
    }
    let mut contact = Contact::new(Against::Group("b".into()));
    contact.group = Some("a".into());
    problem.contacts.push(contact);
    problem
}

pub(crate) fn rigid(shape: Shape, friction: f64) -> Contact {
    let mut contact = Contact::new(Against::Rigid(shape));
    contact.friction = (friction > 0.0).then(|| Friction::new(friction));
    contact
}

/// The plane y = 0.
pub(crate) fn floor(friction: f64) -> Contact {
    rigid(Shape::Plane { point: [0.0; 3], normal: [0.0, 1.0, 0.0] }, friction)
}

pub(crate) fn explicit(mut problem: Problem) -> Problem {
    problem.integrator = Integrator::Explicit;
    problem
}

/// The records of a whole run.
pub(crate) struct History(pub Vec<Record>);

/// Runs `problem`, showing `watch` every state, and checks that the ledger closes to 1e-8.
pub(crate) fn watch(problem: &Problem, mut watch: impl FnMut(&Simulation)) -> History {
    let mut simulation = Simulation::new(problem).unwrap();
    let mut records = vec![simulation.record().clone()];
    while !simulation.is_finished() {
        records.push(simulation.step().unwrap().clone());
        watch(&simulation);
    }
    let history = History(records);
    let error = history.largest(|record| record.balance_error.abs()) / history.last().energy_scale;
    let newton: usize = history.0.iter().map(|record| record.newton_iterations).sum();
    println!(
        "{} steps, {} rejected, {newton} Newton iterations, balance {error:.1e}",
        history.last().step,
        history.last().rejected_steps
    );
    assert!(error < 1e-8, "the balance is off by {error:e} of the peak energy");
    history
}

pub(crate) fn run(problem: &Problem) -> History {
    watch(problem, |_| {})
}

pub(crate) fn energy(record: &Record) -> f64 {
    record.kinetic + record.strain + record.contact + record.gas
}

impl History {
    pub(crate) fn last(&self) -> &Record {
        self.0.last().unwrap()
    }

    pub(crate) fn largest(&self, value: impl Fn(&Record) -> f64) -> f64 {
        self.0.iter().map(value).fold(f64::NEG_INFINITY, f64::max)
    }

    pub(crate) fn touched(&self) -> bool {
        self.0.iter().any(|record| record.active_nodes > 0)
    }

    /// Asserts that a vector stays within 1e-8 of its initial length of where it starts.
    #[track_caller]
    pub(crate) fn assert_keeps<const N: usize>(
        &self,
        name: &str,
        value: impl Fn(&Record) -> [f64; N],
    ) {
        let (first, length) =
            (value(&self.0[0]), |v: [f64; N]| v.iter().map(|x| x * x).sum::<f64>().sqrt());
        let drift = self
            .largest(|record| length(std::array::from_fn(|i| value(record)[i] - first[i])))
            / length(first);
        println!("{name} drifts by {drift:.1e}");
        assert!(drift < 1e-8, "{name} drifts by {drift:e}");
    }

    #[track_caller]
    pub(crate) fn assert_keeps_energy(&self) {
        self.assert_keeps("energy", |record| [energy(record)]);
    }

    #[track_caller]
    pub(crate) fn assert_keeps_energy_and_momenta(&self) {
        self.assert_keeps_energy();
        self.assert_keeps("momentum", |record| record.momentum);
        self.assert_keeps("angular momentum", |record| record.angular_momentum);
    }

    /// Asserts that the first probe falls less than `depth` (m), and rises with all its energy.
    #[track_caller]
    pub(crate) fn assert_bounces_within(&self, depth: f64) {
        self.assert_keeps_energy();
        let fall = self.largest(|record| -record.probes[0].displacement[1]);
        assert!(fall < depth, "it falls by {fall}");
        assert!(self.last().momentum[1] > 0.0, "it does not rise");
    }

    #[track_caller]
    pub(crate) fn assert_only_dissipates(&self, total: impl Fn(&Record) -> f64) {
        assert!(self.0.windows(2).all(|pair| total(&pair[1]) >= total(&pair[0])));
        assert!(total(self.last()) > 1e-3 * self.last().peak_energy);
    }
}

#[track_caller]
pub(crate) fn assert_near(found: f64, expected: f64, tolerance: f64) {
    println!("{found} for {expected}");
    assert!(
        (found - expected).abs() <= tolerance * expected.abs(),
        "{found} is not within {tolerance} of {expected}"
    );
}

/// A square or a cube of this `size`, with its lowest corner `at`.
pub(crate) fn block(dimension: usize, size: f64, cells: usize, at: [f64; 3]) -> Mesh {
    let mesh = if dimension == 2 {
        Mesh::rectangle([size; 2], [cells; 2])
    } else {
        Mesh::cuboid([size; 3], [cells; 3])
    };
    shifted(mesh.unwrap(), at)
}

/// The message with which `problem` is refused.
#[track_caller]
pub(crate) fn refusal(problem: &Problem) -> String {
    problem.describe().expect_err("it is accepted").to_string()
}

/// Asserts that resuming from a snapshot after so many `steps` gives the bits of going on.
#[track_caller]
pub(crate) fn assert_resumes(problem: &Problem, steps: usize) {
    let mut first = Simulation::new(problem).unwrap();
    (0..steps).for_each(|_| _ = first.step().unwrap());
    assert!(!first.is_finished());
    let mut second = Simulation::resume(problem, &first.snapshot()).unwrap();
    assert_eq!(first.record(), second.record());
    while !first.is_finished() {
        assert_eq!(first.step().unwrap(), second.step().unwrap());
    }
    assert_eq!(first.bodies(), second.bodies());
}
