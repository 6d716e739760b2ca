//! A surface over one sweep: the skin of the bodies, or a rigid shell.

use carom_core::Vector;
use carom_geometry::{Edge, Facet, Feature, Figure, Kind, Shell, Surface};
use nalgebra::Isometry3;

/// The sine of the angle by which a feature's neighbours may lean past it. Without this slack no node
/// of a flat face would count, since only one direction is exactly normal to it.
const LEAN: f64 = 0.6;

/// Each vertex moves on a straight line. Normals are those at the end.
pub(crate) struct Moving<'a> {
    pub surface: &'a Surface,
    start: &'a [Vector],
    end: &'a Figure,
    /// The shell that it is, with its poses at the start and the end.
    pub rigid: Option<(&'a Shell, [Isometry3<f64>; 2])>,
}

impl<'a> Moving<'a> {
    /// From the positions `start` (m) to the figure `end`.
    pub(crate) fn deforming(surface: &'a Surface, start: &'a [Vector], end: &'a Figure) -> Self {
        Self { surface, start, end, rigid: None }
    }

    pub(super) fn rigid(shell: &'a Shell, poses: [Isometry3<f64>; 2]) -> Self {
        let Shell { surface, figure, .. } = shell;
        Self { surface, start: &figure.points, end: figure, rigid: Some((shell, poses)) }
    }

    /// The position of `vertex` (m) after a `fraction` of the step.
    #[inline]
    pub(super) fn at(&self, vertex: u32, fraction: f64) -> Vector {
        let (mut start, mut end) = (self.start[vertex as usize], self.end.points[vertex as usize]);
        if let Some((_, [first, last])) = &self.rigid {
            start = first.rotation * start + first.translation.vector;
            end = last.rotation * end + last.translation.vector;
        }
        start * (1.0 - fraction) + end * fraction
    }

    #[inline]
    pub(super) fn corners(&self, Feature([a, b, c]): Feature, fraction: f64) -> Facet {
        let first = self.at(a, fraction);
        let second = if b == a { first } else { self.at(b, fraction) };
        Facet([first, second, if c == b { second } else { self.at(c, fraction) }])
    }

    #[inline]
    fn turned(&self, direction: Vector) -> Vector {
        self.rigid.as_ref().map_or(direction, |(_, poses)| poses[1].rotation * direction)
    }

    pub(super) fn normal(&self, feature: Feature) -> Vector {
        self.turned(self.end.normal(self.surface, feature))
    }

    pub(super) fn facet_normal(&self, facet: u32) -> Vector {
        self.turned(self.end.facet_normals[facet as usize])
    }

    /// An outward direction at `edge`, and whether it is sharp.
    pub(super) fn ridge(&self, edge: &Edge) -> (Vector, bool) {
        let (outward, sharp) = self.end.ridge(edge);
        (self.turned(outward), sharp)
    }

    pub(super) fn is_sharp_at(&self, vertex: u32) -> bool {
        self.end.is_sharp_at(vertex)
    }

    /// Whether `feature` repels on both sides, so that its normal may have either sign.
    pub(super) fn is_sheet(&self, feature: Feature) -> bool {
        self.rigid.is_some_and(|(shell, _)| shell.kind(feature) == Kind::Sheet)
    }

    /// The largest sine of the angle at which the surface leads on from a vertex or an edge in the
    /// unit `direction`, after a `fraction` of the step. That is within the feature's normal cone if
    /// this is not positive.
    pub(super) fn lean(&self, feature: Feature, direction: &Vector, fraction: f64) -> f64 {
        let Facet([base, tip, _]) = self.corners(feature, fraction);
        let along = (tip - base).try_normalize(0.0).unwrap_or_default();
        let sine = |neighbour| {
            let spoke = self.at(neighbour, fraction) - base;
            let across = spoke - along * along.dot(&spoke);
            across.dot(direction) / across.norm()
        };
        self.surface.neighbours(feature).map(sine).fold(-1.0, f64::max)
    }

    /// Whether nothing around a vertex or an edge lies clearly further in `direction`.
    pub(super) fn is_foremost(&self, feature: Feature, direction: &Vector, fraction: f64) -> bool {
        self.lean(feature, direction, fraction) <= LEAN
    }
}
