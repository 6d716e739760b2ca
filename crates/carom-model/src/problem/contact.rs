//! What may touch what, and by which law.

use std::collections::BTreeSet;

use carom_mesh::Surface;
use nalgebra::{Isometry3, Point3, Translation3, UnitQuaternion, Vector3};

use super::Table;

/// A part of the boundary that may touch something.
///
/// Where several set the same faces against the same thing, the one with the smallest groups holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Contact {
    /// Boundary facets, or cells for their boundary; `None` takes the whole boundary.
    pub group: Option<String>,
    /// What it may touch.
    pub against: Against,
    /// The motion of a rigid obstacle; `None` keeps it still.
    pub motion: Option<Motion>,
    /// The law of the normal pressure.
    pub method: Method,
    /// c in the stored energy c/2 δ^α per area (Pa/m^(α−1)); `None` chooses it.
    pub stiffness: Option<f64>,
    /// α ≥ 2.
    pub exponent: f64,
    /// Coulomb friction.
    pub friction: Option<Friction>,
    /// Whether initial gaps and overlaps of up to a tenth of a cell count as just touching.
    pub adjust: bool,
}

impl Contact {
    /// Frictionless, energy-conserving contact of the whole boundary.
    pub fn new(against: Against) -> Self {
        Self {
            group: None,
            against,
            motion: None,
            method: Method::Inc,
            stiffness: None,
            exponent: 2.0,
            friction: None,
            adjust: false,
        }
    }

    /// Whether it is against the very obstacle that `other` is, in the same motion.
    pub(crate) fn has_obstacle_of(&self, other: &Self) -> bool {
        matches!((&self.against, &other.against), (Against::Rigid(ours), Against::Rigid(theirs)) if ours.is_same(theirs))
            && self.motion == other.motion
    }

    /// Whether the obstacle rotates.
    pub(crate) fn turns(&self) -> bool {
        self.motion.iter().flat_map(Motion::stages).any(|stage| stage.rotation != [0.0; 3])
    }
}

/// What a boundary may touch.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Against {
    /// A rigid obstacle.
    Rigid(Shape),
    /// Another group of the mesh. The two sides are treated alike.
    Group(String),
    /// Every part of the contact's group may touch every other.
    Itself,
}

/// A rigid obstacle, as it stands at time 0. Lengths are in m.
///
/// One from a mesh or STL file is `Surface::read(..)?.into()`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Shape {
    /// A half-space.
    Plane {
        /// A point on the plane.
        point: [f64; 3],
        /// Points to the free side; of any length.
        normal: [f64; 3],
    },
    /// A sphere, or in 2D a circle.
    Sphere {
        /// Its centre.
        center: [f64; 3],
        /// Its radius.
        radius: f64,
        /// Whether the bodies are inside it.
        inside: bool,
    },
    /// An endless cylinder, in 3D.
    Cylinder {
        /// A point on its axis.
        point: [f64; 3],
        /// The direction of its axis; of any length.
        axis: [f64; 3],
        /// Its radius.
        radius: f64,
        /// Whether the bodies are inside it.
        inside: bool,
    },
    /// A box along the coordinate axes.
    Box {
        /// Its lowest corner.
        min: [f64; 3],
        /// Its highest corner.
        max: [f64; 3],
        /// Whether the bodies are inside it.
        inside: bool,
    },
    /// A polyline in 2D or a triangle surface in 3D, of any orientation. Both sides of an open
    /// piece repel. A closed piece is solid, or a container if the bodies start within it.
    Surface {
        /// Its vertices.
        points: Vec<[f64; 3]>,
        /// The vertices of each facet; a segment repeats its last.
        facets: Vec<[u32; 3]>,
    },
}

impl Shape {
    /// Whether it is `other`, however the two are written.
    fn is_same(&self, other: &Self) -> bool {
        let unit = |direction: &[f64; 3]| Vector3::from(*direction).normalize();
        // Whether a `part` of the way between two points is nothing but their rounding.
        let vanishes = |a: &[f64; 3], b: &[f64; 3], part: &dyn Fn(Vector3<f64>) -> f64| {
            let [a, b] = [*a, *b].map(Vector3::from);
            part(a - b).abs() <= 1e-12 * (a.norm() + b.norm())
        };
        let corners = |points: &[[f64; 3]], facets: &[[u32; 3]]| -> BTreeSet<BTreeSet<_>> {
            let bits = |&vertex: &u32| points[vertex as usize].map(|x| (x + 0.0).to_bits());
            facets.iter().map(|facet| facet.iter().map(bits).collect()).collect()
        };
        match (self, other) {
            (Self::Plane { point: a, normal: m }, Self::Plane { point: b, normal: n }) => {
                (unit(m) - unit(n)).norm() < 1e-12 && vanishes(a, b, &|way| way.dot(&unit(n)))
            }
            (
                Self::Cylinder { point: a, axis: m, radius, inside },
                Self::Cylinder { point: b, axis: n, radius: theirs, inside: within },
            ) => {
                (radius, inside) == (theirs, within)
                    && unit(m).cross(&unit(n)).norm() < 1e-12
                    && vanishes(a, b, &|way| way.cross(&unit(n)).norm())
            }
            (Self::Surface { points: a, facets: f }, Self::Surface { points: b, facets: g }) => {
                f.len() == g.len() && corners(a, f) == corners(b, g)
            }
            _ => self == other,
        }
    }
}

impl From<Surface> for Shape {
    fn from(surface: Surface) -> Self {
        Self::Surface { points: surface.points().to_vec(), facets: surface.facets().to_vec() }
    }
}

/// The motion of a rigid obstacle: it turns by s · `rotation` about `center`, and moves by
/// s · `translation`. The factor s is `table`'s value, or else the time, which makes both rates.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Motion {
    /// In m, or m/s without a table.
    pub translation: [f64; 3],
    /// A rotation vector in rad, or rad/s without a table; in 2D along z.
    pub rotation: [f64; 3],
    /// The centre of rotation before any translation (m).
    pub center: [f64; 3],
    /// The factor s.
    pub table: Option<Table>,
    /// A further motion, with a table of its own, that carries the obstacle from where this one has put it.
    pub next: Option<Box<Motion>>,
}

impl Motion {
    /// Where the obstacle's `point` (m) is at `time` (s).
    pub fn place(&self, point: [f64; 3], time: f64) -> [f64; 3] {
        (self.pose(time, 1.0) * Point3::from(point)).into()
    }

    /// Itself, and those that follow.
    pub(crate) fn stages(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |stage| stage.next.as_deref())
    }

    pub(crate) fn factor(&self, time: f64) -> f64 {
        self.table.as_ref().map_or(time, |table| table.at(time))
    }

    /// That of all its stages at `time` (s), with a `scale` on their factors.
    pub(crate) fn pose(&self, time: f64, scale: f64) -> Isometry3<f64> {
        let poses = self.stages().map(|stage| stage.own_pose(scale * stage.factor(time)));
        poses.reduce(|earlier, later| later * earlier).expect("it is a stage itself")
    }

    fn own_pose(&self, factor: f64) -> Isometry3<f64> {
        let rotation = UnitQuaternion::new(Vector3::from(self.rotation) * factor);
        Translation3::from(Vector3::from(self.translation) * factor)
            * Isometry3::rotation_wrt_point(rotation, self.center.into())
    }
}

/// The law of the normal pressure. All but [`Method::Inc`] need a plane that does not turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Improved normal compliance: conserves energy, with a small penetration.
    Inc,
    /// Standard normal compliance: dissipates.
    Snc,
    /// No penetration at the end of a step, by Alart and Curnier's multipliers: dissipates.
    Signorini,
    /// No normal motion under pressure, with a leapfrog predictor: conserves energy.
    Persistent,
    /// Ayyad and Barboteu's: `Signorini` finds the nodes, persistence holds them. Conserves energy.
    TwoStep,
    /// `Signorini` with Khenous, Laborde and Renard's equivalent mass matrix: dissipates little.
    Emm,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] =
        &[Self::Inc, Self::Snc, Self::Signorini, Self::Persistent, Self::TwoStep, Self::Emm];

    /// Its name in a case file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Inc => "inc",
            Self::Snc => "snc",
            Self::Signorini => "signorini",
            Self::Persistent => "persistent",
            Self::TwoStep => "two_step",
            Self::Emm => "emm",
        }
    }
}

/// Coulomb friction, whose coefficient at the slip rate s (m/s) is
/// (`coefficient` − `kinetic`) exp(−`decay` s) + `kinetic`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Friction {
    /// The static coefficient.
    pub coefficient: f64,
    /// The coefficient at fast slip.
    pub kinetic: f64,
    /// How soon the one gives way to the other (s/m).
    pub decay: f64,
    /// Traction per slip rate while sticking (Pa s/m), as in the paper. With `None` the stick is
    /// elastic, and does not creep.
    pub stick_viscosity: Option<f64>,
}

impl Friction {
    /// A constant `coefficient`.
    pub fn new(coefficient: f64) -> Self {
        Self { coefficient, kinetic: coefficient, decay: 0.0, stick_viscosity: None }
    }
}
