//! A surface over one sweep: the skin of the bodies, or a rigid shell.

use carom_core::Vector;
use carom_geometry::{CurvedFacet, Edge, Facet, Feature, Figure, Kind, Shell, Surface};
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

    /// The curved form of the facet of this `index` after a `fraction` of the step. Its bulges and normals are those at the end.
    #[inline]
    pub(super) fn curved_facet(&self, index: u32, fraction: f64) -> CurvedFacet {
        let mut curved = self.end.curved_facet(self.surface, index);
        self.place(&mut curved, self.surface.facets[index as usize], fraction);
        curved
    }

    /// The curved form of the edge of this `index` after a `fraction` of the step. Its bulge is that at the end.
    #[inline]
    pub(super) fn curved_edge(&self, index: u32, fraction: f64) -> CurvedFacet {
        let mut curved = self.end.curved_edge(self.surface, index);
        self.place(&mut curved, Feature::edge(self.surface.edges[index as usize].ends), fraction);
        curved
    }

    /// Moves the `curved` form of `feature` from the figure to where it is after a `fraction` of the step.
    #[inline(always)]
    fn place(&self, curved: &mut CurvedFacet, feature: Feature, fraction: f64) {
        if self.rigid.is_some() {
            let vectors = curved.bulges.iter_mut().chain(curved.normals.iter_mut().flatten());
            vectors.for_each(|vector| *vector = self.turned(*vector));
        }
        if self.rigid.is_some() || fraction < 1.0 {
            curved.flat = self.corners(feature, fraction);
        }
    }

    /// How far the vertices of `feature` move against `motion` (m) in the step, at most (m).
    #[inline]
    pub(super) fn travel(&self, feature: Feature, motion: &Vector) -> f64 {
        let square = |&vertex: &u32| (self.motion(vertex) - motion).norm_squared();
        feature.vertices().iter().map(square).fold(0.0, f64::max).sqrt()
    }

    /// The motion of `vertex` in the step (m).
    #[inline]
    pub(super) fn motion(&self, vertex: u32) -> Vector {
        self.at(vertex, 1.0) - self.at(vertex, 0.0)
    }

    /// The normal at `vertex`, if that lies within a smooth curved surface that repels on one side.
    pub(super) fn smooth_normal(&self, vertex: u32) -> Option<Vector> {
        let feature = Feature::vertex(vertex);
        (self.end.is_rounded_at(vertex) && !self.is_sheet(feature)).then(|| self.normal(feature))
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
