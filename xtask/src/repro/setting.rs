//! The data of one run, and the problem that they stand for.

use anyhow::Result;
use carom::{
    Against, Body, Contact, Friction, Material, Mesh, Method, Model, Problem, Shape, Time,
};

/// The outer radius of ball and ring (m).
const RADIUS: f64 = 10.0;
/// The speed at which both approach the floor (m/s).
pub(super) const SPEED: f64 = 10.0;

/// The body and its mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Specimen {
    Ball { around: usize },
    Ring { around: usize, layers: usize },
}

impl Specimen {
    /// The number of nodes that may touch the floor.
    pub(super) fn contact_nodes(self) -> usize {
        let (Self::Ball { around } | Self::Ring { around, .. }) = self;
        around
    }
}

/// One simulation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Setting {
    pub specimen: Specimen,
    pub model: Model,
    pub method: Method,
    /// c (Pa/m^(α−1)). The paper gives cτ the same number, so it serves as that too (Pa s/m).
    pub stiffness: f64,
    /// α.
    pub exponent: f64,
    /// μ.
    pub friction: f64,
    /// The initial distance from the floor (m).
    pub gap: f64,
    /// Δt (s).
    pub step: f64,
    /// The final time (s).
    pub end: f64,
}

impl Setting {
    /// The same by another `method`. Only `inc` is studied with α other than 2.
    pub(super) fn by(self, method: Method) -> Self {
        Self { method, exponent: if method == Method::Inc { self.exponent } else { 2.0 }, ..self }
    }

    /// Whether the method is one of those that conserve energy.
    pub(super) fn conserves(&self) -> bool {
        matches!(self.method, Method::Inc | Method::Persistent | Method::TwoStep)
    }

    /// The method, as a legend names it.
    pub(super) fn label(&self) -> String {
        match self.method {
            Method::Inc => format!("inc, α = {}", self.exponent),
            method => method.name().into(),
        }
    }

    /// A file name that differs between any two settings.
    pub(super) fn name(&self) -> String {
        let Self { stiffness, exponent, friction, gap, step, end, .. } = self;
        let body = match self.specimen {
            Specimen::Ball { around } => format!("ball{around}"),
            Specimen::Ring { around, layers } => format!("ring{around}x{layers}"),
        };
        let model = if self.model == Model::PlaneStress { "stress" } else { "strain" };
        let method = self.method.name();
        format!(
            "{body}_{model}_{method}_a{exponent}_c{stiffness:e}_mu{friction}_gap{gap}_dt{step:e}_T{end}"
        )
    }

    /// The body above the floor y = 0.
    pub(super) fn mesh(&self) -> Result<Mesh> {
        let mesh = match self.specimen {
            Specimen::Ball { around } => Mesh::disc(RADIUS, around)?,
            Specimen::Ring { around, layers } => Mesh::ring(9.0, RADIUS, around, layers)?,
        };
        Ok(mesh.mapped(|[x, y, z]| [x, y + RADIUS + self.gap, z])?)
    }

    pub(super) fn problem(&self) -> Result<Problem> {
        let (material, sideways, group) = match self.specimen {
            Specimen::Ball { .. } => (Material::linear_elastic(1e11, 0.35)?, 0.0, "boundary"),
            Specimen::Ring { .. } => (Material::ciarlet_geymonat(5e5, 5e3, 3.5e5)?, SPEED, "outer"),
        };
        let mut body = Body::new(material, 1000.0);
        body.initial_velocity = [sideways, -SPEED, 0.0];

        let floor = Shape::Plane { point: [0.0; 3], normal: [0.0, 1.0, 0.0] };
        let mut contact = Contact::new(Against::Rigid(floor));
        contact.group = Some(group.into());
        contact.method = self.method;
        if matches!(self.method, Method::Inc | Method::Snc) {
            contact.stiffness = Some(self.stiffness);
            contact.exponent = self.exponent;
        }
        if self.friction > 0.0 {
            let mut friction = Friction::new(self.friction);
            friction.stick_viscosity = Some(self.stiffness);
            contact.friction = Some(friction);
        }

        let mut problem = Problem::new(self.mesh()?, Time::new(self.end, self.step));
        problem.model = self.model;
        problem.bodies = vec![body];
        problem.contacts = vec![contact];
        Ok(problem)
    }
}
