//! A drop test: a problem set up from a height and an attitude.

use carom_core::{Vector, extent};
use carom_mesh::Mesh;
use nalgebra::Rotation3;

use crate::error::invalid;
use crate::system::center_of_mass;
use crate::{Against, Analysis, Contact, Error, Friction, Load, LoadKind, Model, Problem, Shape};

/// The bodies start this share of their extent above the floor, or of the height if that is less.
const CLEARANCE: f64 = 1e-4;

/// A fall from rest onto a rigid floor.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DropTest {
    /// Of the lowest point above the floor, at its release (m).
    pub height: f64,
    /// The magnitude of gravity (m/s²).
    pub gravity: f64,
    /// The direction in the mesh that points down; `None` leaves the mesh as it stands.
    pub down: Option<[f64; 3]>,
    /// In place of that, a point of the mesh (m) that is right below the centre of mass.
    pub onto: Option<[f64; 3]>,
    /// With the floor.
    pub friction: Option<Friction>,
}

impl DropTest {
    /// From `height` (m) under `gravity` (m/s²), without friction.
    pub fn new(height: f64, gravity: f64) -> Self {
        Self { height, gravity, down: None, onto: None, friction: None }
    }

    /// The shortest rotation that turns its direction in `problem` against `up`.
    fn attitude(&self, problem: &Problem, up: Vector) -> Result<Vector, Error> {
        let (key, down) = match (self.down, self.onto) {
            (Some(_), Some(_)) => return Err(invalid("drop", "has both down and onto; give one")),
            (Some(down), None) => ("drop.down", Vector::from(down)),
            (None, Some(point)) => ("drop.onto", Vector::from(point) - center_of_mass(problem)?),
            (None, None) => return Ok(Vector::zeros()),
        };
        let is_flat = problem.mesh.dimension() == 2;
        if !(down.norm().is_normal() && (down.z == 0.0 || !is_flat)) {
            return Err(invalid(key, "gives no direction in the model"));
        }
        let half_turn = Vector::ith(if is_flat { 2 } else { 0 }, std::f64::consts::PI);
        let rotation = Rotation3::rotation_between(&down, &-up)
            .map_or(half_turn, |rotation| rotation.scaled_axis());
        if problem.model == Model::Axisymmetric && rotation != Vector::zeros() {
            return Err(invalid(
                key,
                "an axisymmetric body can only fall along −y, as it is meshed; remove it",
            ));
        }
        Ok(rotation)
    }

    fn check(&self, problem: &Problem) -> Result<(), Error> {
        let shifted = problem.bodies.iter().position(|body| body.initial_displacement != [0.0; 3]);
        let weight =
            problem.loads.iter().position(|load| matches!(load.kind, LoadKind::Gravity(_)));
        Err(match (shifted, weight) {
            _ if !(self.height >= 0.0 && self.height.is_finite()) => {
                invalid("drop.height", "must be at least 0")
            }
            _ if !(self.gravity > 0.0 && self.gravity.is_finite()) => {
                invalid("drop.gravity", "must be greater than 0")
            }
            _ if problem.analysis != Analysis::Dynamic => {
                invalid("drop", "needs a dynamic analysis")
            }
            (Some(index), _) => invalid(
                format!("bodies[{index}].initial_displacement"),
                "a drop places the bodies itself; translate its mesh instead",
            ),
            (_, Some(index)) => {
                invalid(format!("loads[{index}]"), "a drop brings its own gravity; remove this one")
            }
            _ => return Ok(()),
        })
    }
}

impl Problem {
    /// Makes it a drop test, once its bodies are given. Up is z, or y in 2D, and the floor passes through the origin.
    ///
    /// The mesh is turned and moved to just above the floor. Every body gains the speed of the fall so far. Gravity and the
    /// floor are added as the last load and the last contact. Nothing else is turned or moved.
    ///
    /// # Errors
    /// [`Error::Invalid`] names what is wrong; the problem is then unchanged.
    pub fn set_drop(&mut self, drop: &DropTest) -> Result<(), Error> {
        drop.check(self)?;
        let axis = self.mesh.dimension() - 1;
        let up = Vector::ith(axis, 1.0);
        let mut mesh = self
            .mesh
            .clone()
            .rotated(drop.attitude(self, up)?.into())
            .map_err(|error| invalid("drop", error))?;
        let clearance =
            CLEARANCE * extent(mesh.points().iter().copied().map(Vector::from)).min(drop.height);
        let [surface, node] = lowest(&mesh, axis, self.bodies.iter().any(|body| body.order == 2));
        let gap = (clearance + node - surface).min(drop.height);
        mesh = mesh
            .mapped(|point| (Vector::from(point) + up * (gap - node)).into())
            .map_err(|error| invalid("drop", error))?;
        self.mesh = mesh;
        let speed = (2.0 * drop.gravity * (drop.height - gap)).sqrt();
        self.bodies.iter_mut().for_each(|body| body.initial_velocity[axis] -= speed);
        self.loads
            .push(Load::new(None, LoadKind::Gravity((up * -drop.gravity).map(|g| g + 0.0).into())));
        let mut floor =
            Contact::new(Against::Rigid(Shape::Plane { point: [0.0; 3], normal: up.into() }));
        floor.friction.clone_from(&drop.friction);
        self.contacts.push(floor);
        Ok(())
    }
}

/// The least coordinate (m) along `axis` that a curved surface may have between its nodes; and that of the corners, with the
/// mid-side nodes if `is_quadratic`. No finer mesh of it then starts within the floor.
fn lowest(mesh: &Mesh, axis: usize, is_quadratic: bool) -> [f64; 2] {
    let corners = mesh.points().iter().map(|point| point[axis]).fold(f64::INFINITY, f64::min);
    mesh.midpoints().iter().fold([corners; 2], |[surface, node], (ends, middle)| {
        let sagitta = ends.iter().map(|&end| 0.5 * mesh.points()[end as usize][axis]).sum::<f64>()
            - middle[axis];
        [
            surface.min(middle[axis] - sagitta.max(0.0) / 3.0),
            if is_quadratic { node.min(middle[axis]) } else { node },
        ]
    })
}
