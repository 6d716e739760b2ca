//! One of the two sides of an overlap, in one position.

use crate::{Bounds, Enclosure, Facet, Feature, Figure, Kind, Shell, Skin, Surface};
use carom_core::Vector;
use nalgebra::Isometry3;

use super::ROUNDING;

/// A surface that bounds pieces of solid.
#[derive(Clone, Copy)]
pub(super) enum Party<'a> {
    /// With the positions of the nodes, and the facets there.
    Bodies(&'a Skin, &'a Figure, &'a Enclosure),
    Obstacle(&'a Shell, Isometry3<f64>),
}

impl<'a> Party<'a> {
    pub(super) fn is_obstacle(&self) -> bool {
        matches!(self, Self::Obstacle(..))
    }

    pub(super) fn surface(&self) -> &'a Surface {
        match self {
            Self::Bodies(skin, ..) => &skin.surface,
            Self::Obstacle(shell, _) => &shell.surface,
        }
    }

    /// The facets in the party's own frame.
    pub(super) fn enclosure(&self) -> &'a Enclosure {
        match self {
            Self::Bodies(_, _, solid) => solid,
            Self::Obstacle(shell, _) => &shell.enclosure,
        }
    }

    /// A `point` (m) in that frame.
    pub(super) fn local(&self, point: &Vector) -> Vector {
        match self {
            Self::Bodies(..) => *point,
            Self::Obstacle(_, pose) => pose.inverse_transform_point(&(*point).into()).coords,
        }
    }

    /// The position of `vertex` (m).
    pub(super) fn point(&self, vertex: u32) -> Vector {
        match self {
            Self::Bodies(_, figure, _) => figure.points[vertex as usize],
            Self::Obstacle(shell, pose) => {
                pose.transform_point(&shell.figure.points[vertex as usize].into()).coords
            }
        }
    }

    pub(super) fn facet(&self, feature: Feature) -> Facet {
        Facet(feature.0.map(|vertex| self.point(vertex)))
    }

    /// The way (m) from the flat `feature` to the curved surface, at its point that is nearest to `point`.
    pub(super) fn bulge(&self, feature: Feature, point: &Vector) -> Vector {
        let surface = self.surface();
        if surface.curvature.is_none() {
            return Vector::zeros();
        }
        // A point that stands for a vertex lies on a facet at that vertex.
        let is_vertex = feature.vertices().len() == 1;
        let feature =
            if is_vertex { surface.facets[surface.sides(feature).0 as usize] } else { feature };
        let weights = self.facet(feature).nearest(point);
        match self {
            Self::Bodies(skin, figure, _) => figure.offset(&skin.surface, feature, weights),
            Self::Obstacle(shell, pose) => {
                pose * shell.figure.offset(&shell.surface, feature, weights)
            }
        }
    }

    pub(super) fn piece(&self, feature: Feature) -> u32 {
        match self {
            Self::Bodies(skin, ..) => skin.piece(feature),
            Self::Obstacle(shell, _) => shell.piece(feature),
        }
    }

    pub(super) fn is_sheet(&self, piece: u32) -> bool {
        matches!(self, Self::Obstacle(shell, _) if shell.kinds[piece as usize] == Kind::Sheet)
    }

    /// A unit vector that leads out of the solid at `feature`.
    pub(super) fn outward(&self, feature: Feature) -> Vector {
        let around =
            self.surface().around(feature).map(|facet| self.surface().facets[facet as usize]);
        let weighted = around.map(|corners| {
            let facet = self.facet(corners);
            let corner = corners.0.iter().position(|&vertex| vertex == feature.0[0]).unwrap_or(0);
            let is_fan = self.surface().dimension == 3 && feature.vertices().len() == 1;
            facet.normal() * if is_fan { facet.angle(corner) } else { 1.0 }
        });
        weighted.sum::<Vector>().try_normalize(0.0).unwrap_or_default()
    }

    /// Whether `point` lies within `piece`.
    pub(super) fn holds(&self, piece: u32, point: &Vector) -> bool {
        match self {
            Self::Bodies(Skin { surface, .. }, _, solid) => {
                let facet = |index: u32| self.facet(surface.facets[index as usize]);
                solid.pieces[piece as usize].bounds().contains(&Bounds::around(&[*point], 0.0))
                    && solid.winding(surface.dimension, piece, point, facet) > 0
            }
            Self::Obstacle(shell, _) => shell.pieces_around(&self.local(point)).contains(&piece),
        }
    }

    /// The pieces within which `point` lies.
    pub(super) fn pieces_around(&self, point: &Vector) -> Vec<u32> {
        match self {
            Self::Bodies(.., solid) => {
                solid.pieces_near(*point).filter(|&piece| self.holds(piece, point)).collect()
            }
            Self::Obstacle(shell, _) => shell.pieces_around(&self.local(point)),
        }
    }

    /// The facet of `piece` that is nearest to `point`, among those that `accepts` given each with its
    /// vertices.
    pub(super) fn nearest(
        &self,
        piece: u32,
        point: &Vector,
        accepts: impl Fn(Feature, &Facet) -> bool,
    ) -> Option<Feature> {
        let feature = |index: u32| self.surface().facets[index as usize];
        let distance = |index: u32| {
            let facet = self.facet(feature(index));
            if accepts(feature(index), &facet) { facet.offset(point).norm() } else { f64::INFINITY }
        };
        self.enclosure().pieces[piece as usize].nearest(&self.local(point), distance).map(feature)
    }

    /// Whether the surface ends or branches less than `distance` (m) from `point`.
    pub(super) fn has_rim_within(&self, point: &Vector, distance: f64) -> bool {
        let surface = self.surface();
        self.enclosure().near(Bounds::around(&[self.local(point)], distance)).any(|facet| {
            let [a, b, c] = surface.facets[facet as usize].0;
            let joints = if b == c { [[a, a], [b, b], [b, b]] } else { [[a, b], [b, c], [c, a]] }
                .map(Feature::edge);
            joints.into_iter().any(|joint| {
                surface.is_rim(joint) && self.facet(joint).offset(point).norm() < distance
            })
        })
    }

    /// For each connected part of the surface, a vertex of it and a point that is surely in its piece.
    pub(super) fn probes(&self) -> Vec<(u32, Vector)> {
        match self {
            Self::Bodies(skin, ..) => {
                let probe = |&vertex: &u32| {
                    let face =
                        &skin.faces[skin.surface.around(Feature::vertex(vertex)).next()? as usize];
                    let facet = self.facet(Feature(face.nodes));
                    // Just within, so that two bodies in one place are seen too.
                    Some((vertex, facet.center() - facet.normal() * (ROUNDING * face.thickness)))
                };
                skin.seeds.iter().filter_map(probe).collect()
            }
            Self::Obstacle(shell, _) => {
                let mut seen = vec![false; shell.kinds.len()];
                let firsts = (0..)
                    .zip(&shell.pieces)
                    .filter(|pair| !std::mem::replace(&mut seen[*pair.1 as usize], true));
                firsts.map(|(vertex, _)| (vertex, self.point(vertex))).collect()
            }
        }
    }

    /// The number of vertices of `piece`.
    pub(super) fn vertex_count(&self, piece: u32) -> usize {
        match self {
            Self::Bodies(skin, ..) => skin.vertices_of(piece).len(),
            Self::Obstacle(shell, _) => {
                shell.pieces.iter().filter(|&&other| other == piece).count()
            }
        }
    }
}
