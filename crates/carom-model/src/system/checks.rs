//! The ranges of a problem's numbers, and the combinations that are refused.

use carom_core::Vector;
use carom_materials::Law;

use super::integration::hindrance;
use crate::error::invalid;
use crate::{
    Against, Analysis, Body, Contact, Element, Error, Integrator, Load, LoadKind, Method, Model,
    Motion, Problem, Shape, Support,
};

/// More steps than this are a mistake in the units: their history alone would fill a disk.
const MAX_STEPS: f64 = 1e8;

/// Beyond this, products of a few numbers overflow.
const HUGE: f64 = 1e60;

const MAX_PRELOAD_STEPS: usize = 100_000;

type Checked = Result<(), Error>;

/// A place in the problem, whose members are checked by their keys.
struct Place {
    /// Such as `bodies[0].`.
    prefix: String,
    dimension: usize,
}

impl Place {
    fn within(&self, key: &str) -> Self {
        Self { prefix: format!("{}{key}.", self.prefix), dimension: self.dimension }
    }

    fn ensure(&self, key: &str, holds: bool, message: impl ToString) -> Checked {
        if holds { Ok(()) } else { Err(invalid(format!("{}{key}", self.prefix), message)) }
    }

    fn in_range(&self, key: &str, value: f64, valid: bool, range: &str) -> Checked {
        self.ensure(key, valid, format_args!("must be {range}, but is {value:?}"))?;
        let small = value.abs() <= HUGE;
        self.ensure(key, small, format_args!("{value:e} is beyond ±{HUGE:e}; check its unit"))
    }

    fn finite(&self, key: &str, value: f64) -> Checked {
        self.in_range(key, value, value.is_finite(), "finite")
    }

    fn at_least(&self, key: &str, value: f64, least: f64) -> Checked {
        self.in_range(key, value, value >= least, &format!("at least {least}"))
    }

    fn positive(&self, key: &str, value: f64) -> Checked {
        self.in_range(key, value, value > 0.0, "greater than 0")?;
        let tiny = 1.0 / HUGE;
        self.ensure(key, value >= tiny, format_args!("{value:e} is below {tiny:e}; check its unit"))
    }

    fn vector(&self, key: &str, vector: &[f64; 3]) -> Checked {
        vector.iter().try_for_each(|&x| self.finite(key, x))?;
        let fits = self.dimension == 3 || vector[2] == 0.0;
        self.ensure(key, fits, "must have no z component in a 2D model")
    }

    fn direction(&self, key: &str, vector: &[f64; 3]) -> Checked {
        self.vector(key, vector)?;
        self.ensure(key, Vector::from(*vector).norm() > 1.0 / HUGE, "must not be zero")
    }

    fn rotation(&self, key: &str, vector: &[f64; 3]) -> Checked {
        vector.iter().try_for_each(|&x| self.finite(key, x))?;
        let fits = self.dimension == 3 || vector[..2] == [0.0; 2];
        self.ensure(key, fits, "must be about z in a 2D model")
    }
}

pub(super) fn check(problem: &Problem) -> Checked {
    let top = Place { prefix: String::new(), dimension: problem.mesh.dimension() };
    check_model(&top, problem)?;
    check_time(&top, problem)?;
    top.ensure("bodies", !problem.bodies.is_empty(), "needs at least one body")?;
    for (i, body) in problem.bodies.iter().enumerate() {
        check_body(&top.within(&format!("bodies[{i}]")), body, problem)?;
    }
    for (i, support) in problem.supports.iter().enumerate() {
        check_support(&top.within(&format!("supports[{i}]")), support)?;
    }
    for (i, load) in problem.loads.iter().enumerate() {
        check_load(&top.within(&format!("loads[{i}]")), load, problem)?;
    }
    for (i, tie) in problem.ties.iter().enumerate() {
        let place = top.within(&format!("ties[{i}]"));
        place.ensure("to", tie.group != tie.to, "is the same group; name the other side")?;
        tie.reach.map_or(Ok(()), |reach| place.positive("reach", reach))?;
    }
    for (i, contact) in problem.contacts.iter().enumerate() {
        check_contact(&top.within(&format!("contacts[{i}]")), contact, problem)?;
    }
    match hindrance(problem).filter(|_| problem.integrator == Integrator::Explicit) {
        Some((key, message)) => Err(invalid(key, message)),
        None => Ok(()),
    }
}

fn check_model(top: &Place, problem: &Problem) -> Checked {
    let d = top.dimension;
    let models = if d == 3 { "solid" } else { "plane_strain, plane_stress or axisymmetric" };
    let fits = (problem.model == Model::Solid) == (d == 3);
    top.ensure("model", fits, format_args!("a {d}D mesh needs {models}"))?;
    top.positive("thickness", problem.thickness)?;
    let plane = matches!(problem.model, Model::PlaneStrain | Model::PlaneStress);
    top.ensure(
        "thickness",
        plane || problem.thickness == 1.0,
        "only plane models have one; remove it",
    )
}

fn check_time(top: &Place, problem: &Problem) -> Checked {
    let Problem { ref time, damping, preload_steps, .. } = *problem;
    top.positive("time.end", time.end)?;
    let given = if time.automatic {
        time.max_step.map(|step| ("time.max_step", step))
    } else {
        Some(("time.step", time.step))
    };
    if let Some((key, step)) = given {
        top.positive(key, step)?;
        let range = format!("at least time.end / {MAX_STEPS:e} = {:e}", time.end / MAX_STEPS);
        top.in_range(key, step, time.end / step <= MAX_STEPS, &range)?;
    }
    if let Some(longest) = time.max_step.filter(|_| !time.automatic) {
        top.in_range("time.max_step", longest, longest >= time.step, "at least time.step")?;
    }
    top.in_range("damping", damping, (0.0..=1.0).contains(&damping), "from 0 to 1")?;
    top.at_least("mass_scaling", problem.mass_scaling, 0.0)?;
    if problem.analysis == Analysis::QuasiStatic {
        top.ensure(
            "time.step",
            !time.automatic,
            "is missing; only a dynamic analysis chooses its own",
        )?;
        let message = "only a dynamic analysis can be explicit; remove it";
        top.ensure("integrator", problem.integrator != Integrator::Explicit, message)?;
        top.ensure("damping", damping == 0.0, "only a dynamic analysis is damped; remove it")?;
        top.ensure("preload", preload_steps == 0, "only a dynamic analysis has one; remove it")?;
    }
    let few = preload_steps <= MAX_PRELOAD_STEPS;
    top.ensure("preload.steps", few, format_args!("must be at most {MAX_PRELOAD_STEPS}"))
}

fn check_body(place: &Place, body: &Body, problem: &Problem) -> Checked {
    place.positive("density", body.density)?;
    place.ensure("order", matches!(body.order, 1 | 2), "must be 1 or 2")?;
    place.vector("initial_displacement", &body.initial_displacement)?;
    place.vector("initial_velocity", &body.initial_velocity)?;
    place.rotation("initial_spin", &body.initial_spin)?;
    let law = Law::from(&body.material);
    place.positive("material", law.wave_modulus())?;
    if problem.model == Model::PlaneStress {
        place.ensure(
            "element",
            body.element == Element::P1 || law.is_plastic(),
            "plane stress does not lock; use p1",
        )?;
        let message =
            "is not available in plane stress; use plane_strain, axisymmetric or a 3D mesh";
        place.ensure("material.prony", law.branches(0.0).len() == 0, message)?;
    }
    if problem.analysis == Analysis::QuasiStatic {
        let message = "a quasi-static analysis has no velocities; remove it";
        place.ensure("initial_velocity", body.initial_velocity == [0.0; 3], message)?;
        place.ensure("initial_spin", body.initial_spin == [0.0; 3], message)?;
    }
    if problem.model == Model::Axisymmetric {
        let message = "an axisymmetric body can only move along y";
        place.ensure("initial_velocity", body.initial_velocity[0] == 0.0, message)?;
        place.ensure("initial_displacement", body.initial_displacement[0] == 0.0, message)?;
        place.ensure("initial_spin", body.initial_spin == [0.0; 3], message)?;
    }
    Ok(())
}

fn check_support(place: &Place, support: &Support) -> Checked {
    place.vector("displacement", &support.displacement.map(|x| x.unwrap_or(0.0)))?;
    let holds = support.displacement[..place.dimension].iter().any(Option::is_some);
    place.ensure("displacement", holds, "leaves every component free; give one")
}

fn check_load(place: &Place, load: &Load, problem: &Problem) -> Checked {
    match &load.kind {
        LoadKind::Force(force) => place.vector("force", force),
        LoadKind::Gas(gas) => {
            place.ensure(
                "group",
                load.group.is_some(),
                "is missing; name the faces that hold the gas",
            )?;
            place.ensure(
                "table",
                load.table.is_none(),
                "a sealed gas follows its volume alone; remove it, or use a pressure",
            )?;
            place.at_least("gas.ambient", gas.ambient, 0.0)?;
            place.in_range(
                "gas.pressure",
                gas.pressure,
                gas.pressure + gas.ambient > 0.0,
                "above −ambient, so that there is a gas",
            )?;
            place.in_range(
                "gas.gamma",
                gas.gamma,
                (1.0..=10.0).contains(&gas.gamma),
                "from 1 to 10",
            )?;
            gas.volume.map_or(Ok(()), |volume| place.positive("gas.volume", volume))
        }
        LoadKind::Gravity(gravity) => {
            place.vector("gravity", gravity)?;
            let fits = problem.model != Model::Axisymmetric || gravity[0] == 0.0;
            place.ensure("gravity", fits, "must be along y, the axis of an axisymmetric model")
        }
        LoadKind::Traction(traction) => place.vector("traction", traction),
        LoadKind::Pressure(pressure) => place.finite("pressure", *pressure),
        LoadKind::BodyForce(_) => Ok(()),
    }
}

fn check_contact(place: &Place, contact: &Contact, problem: &Problem) -> Checked {
    place.at_least("exponent", contact.exponent, 2.0)?;
    if let Some(stiffness) = contact.stiffness {
        place.positive("stiffness", stiffness)?;
    }
    if let Some(friction) = &contact.friction {
        place.at_least("friction.coefficient", friction.coefficient, 0.0)?;
        place.at_least("friction.kinetic", friction.kinetic, 0.0)?;
        place.at_least("friction.decay", friction.decay, 0.0)?;
        if let Some(viscosity) = friction.stick_viscosity {
            place.positive("friction.stick_viscosity", viscosity)?;
        }
    }
    if let Against::Rigid(shape) = &contact.against {
        check_shape(&place.within("against"), shape)?;
    }
    for motion in contact.motion.iter().flat_map(Motion::stages) {
        let rigid = matches!(contact.against, Against::Rigid(_));
        place.ensure("motion", rigid, "only a rigid obstacle has one; move a body by a support")?;
        place.vector("motion.translation", &motion.translation)?;
        place.rotation("motion.rotation", &motion.rotation)?;
        place.vector("motion.center", &motion.center)?;
    }
    check_method(place, contact, problem)
}

fn check_method(place: &Place, contact: &Contact, problem: &Problem) -> Checked {
    let name = contact.method.name();
    let flat = matches!(contact.against, Against::Rigid(Shape::Plane { .. })) && !contact.turns();
    let message = format!("{name} works only against a plane that does not turn; use inc");
    place.ensure("method", flat || contact.method == Method::Inc, message)?;
    let is_bonded = !problem.ties.is_empty() || problem.bodies.iter().any(|body| body.rigid);
    let message = format!(
        "{name} holds each node by itself, which ties and rigid bodies do not allow; use inc"
    );
    place.ensure(
        "method",
        !is_bonded || matches!(contact.method, Method::Inc | Method::Snc),
        message,
    )?;
    let statics = problem.analysis == Analysis::QuasiStatic || problem.preload_steps > 0;
    let inertial = matches!(contact.method, Method::Persistent | Method::TwoStep | Method::Emm);
    let message = format!("{name} has no static form; use inc or signorini");
    place.ensure("method", !(statics && inertial), message)
}

fn check_shape(place: &Place, shape: &Shape) -> Checked {
    let d = place.dimension;
    match shape {
        Shape::Plane { point, normal } => {
            place.vector("plane.point", point)?;
            place.direction("plane.normal", normal)
        }
        Shape::Sphere { center, radius, .. } => {
            let name = if d == 2 { "circle" } else { "sphere" };
            place.vector(&format!("{name}.center"), center)?;
            place.positive(&format!("{name}.radius"), *radius)
        }
        Shape::Cylinder { point, axis, radius, .. } => {
            place.ensure("cylinder", d == 3, "needs a 3D mesh; use a circle")?;
            place.vector("cylinder.point", point)?;
            place.direction("cylinder.axis", axis)?;
            place.positive("cylinder.radius", *radius)
        }
        Shape::Box { min, max, .. } => {
            place.vector("box.min", min)?;
            place.vector("box.max", max)?;
            place.ensure(
                "box.max",
                (0..d).all(|i| min[i] < max[i]),
                "must exceed min in every component",
            )
        }
        Shape::Surface { points, facets } => {
            points.iter().try_for_each(|point| place.vector("surface", point))?;
            let valid = |facet: &[u32; 3]| {
                facet.iter().all(|&a| (a as usize) < points.len())
                    && (d == 3 || facet[1] == facet[2])
            };
            place.ensure(
                "surface",
                facets.iter().all(valid),
                "a facet names a missing point, or is a triangle in a 2D model",
            )?;
            let has_size =
                |facet: &[u32; 3]| points[facet[0] as usize] != points[facet[1] as usize];
            place.ensure("surface", facets.iter().any(has_size), "has no facet of any size")
        }
    }
}
