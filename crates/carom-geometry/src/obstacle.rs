//! Rigid obstacles, in their own frame.

use carom_core::Vector;
use nalgebra::Isometry3;

use crate::facet::Facet;
use crate::shell::Shell;

/// A rigid shape. Lengths are in m.
pub struct Obstacle(pub Shape);

/// The kinds of obstacle.
pub enum Shape {
    /// Half-spaces. The free space is convex, so only nodes can be the first to leave it.
    Walls(Vec<Wall>),
    /// A ball or a cylinder.
    Round(Round),
    /// With whether bodies that start within a closed piece make it a container.
    Shell(Box<Shell>, bool),
}

/// The half-space beyond `point`, in the unit direction `inward`.
pub struct Wall {
    point: Vector,
    /// Away from the free side.
    pub inward: Vector,
}

impl Wall {
    /// The signed penetration of `point` (m).
    #[inline]
    pub fn depth(&self, point: &Vector) -> f64 {
        -self.inward.dot(&(self.point - point))
    }
}

/// The points at `radius` (m) from a centre, or from an axis through it.
pub struct Round {
    /// In m.
    pub center: Vector,
    /// A unit vector for a cylinder, else zero.
    pub axis: Vector,
    /// In m.
    pub radius: f64,
    /// Whether the bodies are inside.
    pub inside: bool,
}

impl Round {
    /// The same in `pose`.
    #[inline]
    pub fn placed(&self, pose: &Isometry3<f64>) -> Self {
        Self {
            center: pose.transform_point(&self.center.into()).coords,
            axis: pose * self.axis,
            ..*self
        }
    }

    /// From the centre or the axis to `point`.
    #[inline]
    pub fn radial(&self, point: &Vector) -> Vector {
        let offset = point - self.center;
        offset - self.axis * self.axis.dot(&offset)
    }

    /// The distance (m) from the centre or the axis to `facet`.
    #[inline]
    pub fn distance(&self, facet: &Facet) -> f64 {
        // Seen along its axis, a cylinder is a ball.
        Facet(facet.0.map(|corner| self.radial(&corner))).offset(&Vector::zeros()).norm()
    }

    /// The signed penetration of `point` (m).
    #[inline]
    pub fn depth(&self, point: &Vector) -> f64 {
        let beyond = self.radial(point).norm() - self.radius;
        if self.inside { beyond } else { -beyond }
    }
}

impl Obstacle {
    /// The half-space behind the plane through `point`, whose `normal` points to the free side.
    pub fn plane(point: Vector, normal: Vector) -> Self {
        Self(Shape::Walls(vec![Wall { point, inward: -normal.normalize() }]))
    }

    /// A sphere or circle, or with an `axis` a cylinder; with the bodies `inside` it or outside.
    pub fn round(center: Vector, axis: Option<Vector>, radius: f64, inside: bool) -> Self {
        let axis = axis.map_or_else(Vector::zeros, |axis| axis.normalize());
        Self(Shape::Round(Round { center, axis, radius, inside }))
    }

    /// The box between the corners `min` and `max`; with the bodies `inside` it or outside.
    pub fn cuboid(dimension: usize, min: Vector, max: Vector, inside: bool) -> Self {
        let sides = (0..dimension).flat_map(|axis| [(axis, 0), (axis, 1)]);
        if inside {
            let wall = |(axis, side): (usize, usize)| Wall {
                point: [min, max][side],
                inward: Vector::ith(axis, [-1.0, 1.0][side]),
            };
            return Self(Shape::Walls(sides.map(wall).collect()));
        }
        let corner =
            |bits: usize| Vector::from_fn(|i, _| if bits >> i & 1 == 1 { max[i] } else { min[i] });
        let facets = sides.flat_map(|(axis, side)| {
            let [base, p, q] = [side << axis, 1 << ((axis + 1) % dimension), 1 << ((axis + 2) % 3)];
            match dimension {
                2 => vec![[base, base + p, base + p]],
                _ => vec![[base, base + p, base + p + q], [base, base + p + q, base + q]],
            }
        });
        Self(Shape::Shell(
            Box::new(Shell::new(dimension, facets.map(|facet| facet.map(corner)))),
            false,
        ))
    }

    /// Triangles, or segments that repeat their second vertex. An open piece repels on both sides.
    /// A closed one is solid on the side where no body starts.
    pub fn faceted(dimension: usize, facets: impl Iterator<Item = [Vector; 3]>) -> Self {
        Self(Shape::Shell(Box::new(Shell::new(dimension, facets)), true))
    }

    /// The normal ν, if the obstacle is a plane.
    #[inline]
    pub fn plane_normal(&self) -> Option<Vector> {
        match &self.0 {
            Shape::Walls(walls) if walls.len() == 1 => Some(walls[0].inward),
            _ => None,
        }
    }
}
