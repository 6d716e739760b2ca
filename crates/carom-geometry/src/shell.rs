//! A rigid obstacle of facets: which of its pieces are closed, which side of those is solid, and
//! which vertices and edges stand out.

use std::collections::{HashMap, HashSet};

use carom_core::Vector;

use crate::enclosure::Enclosure;
use crate::facet::Facet;
use crate::figure::Figure;
use crate::surface::curvature::Curvature;
use crate::surface::{Edge, Feature, Surface};

/// Directions that differ by less than this (rad) are one, but for the rounding of a file.
const STRAIGHT: f64 = 1e-5;

/// A body is held in a closed piece if more than this share of it starts within,
const CONTAINED: f64 = 0.8;
/// and is outside it if less than this does.
const EXCLUDED: f64 = 0.5;

/// What a connected piece of a shell is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// It has no inside, and both sides repel.
    Sheet,
    /// It is closed, and solid within.
    Block,
    /// It is closed, and solid without. Its normals point inward.
    Container,
}

/// Facets in the obstacle's own frame.
pub struct Shell {
    /// How its facets are joined.
    pub surface: Surface,
    /// Where they are.
    pub figure: Figure,
    /// What they enclose.
    pub enclosure: Enclosure,
    /// How far the curved facets lie from the flat ones at most (m).
    pub height: f64,
    /// The piece of each vertex.
    pub pieces: Vec<u32>,
    /// Of each piece.
    pub kinds: Vec<Kind>,
    containers: Vec<u32>,
    /// Whether each vertex and each edge stands out. Only those need pairs of their own.
    pub tips: Vec<bool>,
    ridges: Vec<bool>,
}

/// The distinct points of the `facets`, and the distinct, proper facets among them.
fn welded(facets: impl Iterator<Item = [Vector; 3]>) -> (Vec<Vector>, Vec<Feature>) {
    let (mut points, mut numbers, mut seen) = (Vec::new(), HashMap::new(), HashSet::new());
    let mut number = |point: Vector| {
        // Adding zero makes −0 equal to 0.
        *numbers.entry(<[f64; 3]>::from(point).map(|x| (x + 0.0).to_bits())).or_insert_with(|| {
            points.push(point);
            points.len() as u32 - 1
        })
    };
    let proper = facets.filter(|&corners| Facet(corners).normal() != Vector::zeros());
    let mut facets: Vec<_> = proper.map(|corners| Feature(corners.map(&mut number))).collect();
    facets.retain(|facet| {
        let mut sorted = facet.vertices().to_vec();
        sorted.sort_unstable();
        seen.insert(sorted)
    });
    (points, facets)
}

fn flipped(Feature([a, b, c]): Feature) -> Feature {
    Feature([b, a, if b == c { a } else { c }])
}

/// The vertices or edges at which `facet` meets its neighbours, each with the way in which the facet
/// runs through it. Neighbours agree in orientation if they run opposite ways.
fn joints(facet: Feature) -> Vec<(Feature, bool)> {
    let edge = |a: u32, b: u32| (Feature::edge([a.min(b), a.max(b)]), a < b);
    match *facet.vertices() {
        [a, b, c] => vec![edge(a, b), edge(b, c), edge(c, a)],
        _ => vec![(Feature::vertex(facet.0[0]), true), (Feature::vertex(facet.0[1]), false)],
    }
}

/// The facets of `surface` turned to agree with their neighbours, the piece of each vertex, and
/// whether each piece is closed.
fn oriented(surface: &Surface) -> (Vec<Feature>, Vec<u32>, Vec<bool>) {
    let (mut facets, mut pieces, mut closed) =
        (surface.facets.clone(), vec![0; surface.rims.len()], Vec::new());
    let mut seen = vec![false; facets.len()];
    for seed in 0..facets.len() {
        if seen[seed] {
            continue;
        }
        // Facets that only share a vertex wait, so that each is turned by a true neighbour if it has one.
        let (mut turned, mut waiting, mut is_closed) = (Vec::new(), vec![seed], true);
        while let Some(facet) = turned.pop().or_else(|| {
            let next = std::iter::from_fn(|| waiting.pop()).find(|&facet| !seen[facet])?;
            seen[next] = true;
            Some(next)
        }) {
            for (joint, way) in joints(facets[facet]) {
                let mut others = surface.around(joint).filter(|&other| other as usize != facet);
                let (Some(other), None) =
                    (others.next().map(|other| other as usize), others.next())
                else {
                    is_closed = false;
                    continue;
                };
                let agrees = joints(facets[other]).contains(&(joint, !way));
                if std::mem::replace(&mut seen[other], true) {
                    is_closed &= agrees;
                } else {
                    facets[other] = if agrees { facets[other] } else { flipped(facets[other]) };
                    turned.push(other);
                }
            }
            for &vertex in surface.facets[facet].vertices() {
                pieces[vertex as usize] = closed.len() as u32;
                let around = surface.around(Feature::vertex(vertex)).map(|other| other as usize);
                waiting.extend(around.filter(|&other| !seen[other]));
            }
        }
        closed.push(is_closed);
    }
    (facets, pieces, closed)
}

impl Shell {
    /// Of triangles, or of segments that repeat their second vertex, which may face either way.
    /// Every closed piece is a block.
    pub fn new(dimension: usize, facets: impl Iterator<Item = [Vector; 3]>) -> Self {
        let (points, facets) = welded(facets);
        let (facets, pieces, closed) = oriented(&Surface::new(dimension, points.len(), facets));
        // The divergence theorem gives each piece a multiple of its volume, negative if it faces in.
        let mut volumes = vec![0.0; closed.len()];
        for facet in &facets {
            let placed = Facet(facet.0.map(|vertex| points[vertex as usize] - points[0]));
            volumes[pieces[facet.0[0] as usize] as usize] += placed.area_vector().dot(&placed.0[0]);
        }
        let kinds =
            closed.iter().map(|&closed| if closed { Kind::Block } else { Kind::Sheet }).collect();
        Self::turned(dimension, points, &facets, pieces, kinds, |piece| volumes[piece] < 0.0)
    }

    /// With the `facets` turned over on each piece that `flips`.
    fn turned(
        dimension: usize,
        points: Vec<Vector>,
        facets: &[Feature],
        pieces: Vec<u32>,
        kinds: Vec<Kind>,
        flips: impl Fn(usize) -> bool,
    ) -> Self {
        let turn =
            |&f: &Feature| if flips(pieces[f.0[0] as usize] as usize) { flipped(f) } else { f };
        let mut surface = Surface::new(dimension, points.len(), facets.iter().map(turn).collect());
        surface.curvature = Curvature::new(&surface, &points, |_| None);
        let (figure, tips, ridges) = (Figure::new(&surface, points), Vec::new(), Vec::new());
        let placed =
            |(index, &f): (u32, &Feature)| (index, pieces[f.0[0] as usize], figure.facet(f));
        let enclosure = Enclosure::new((0..).zip(&surface.facets).map(placed));
        let containers = (0..kinds.len() as u32)
            .filter(|&piece| kinds[piece as usize] == Kind::Container)
            .collect();
        let heights = (0..surface.facets.len() as u32).map(|facet| {
            surface.curvature.height(&surface, |vertex| figure.points[vertex as usize], facet)
        });
        let height = heights.fold(0.0, f64::max);
        let shell =
            Self { surface, figure, enclosure, height, pieces, kinds, containers, tips, ridges };
        let tips = shell.surface.vertices.iter().map(|&vertex| shell.is_tip(vertex)).collect();
        Self {
            tips,
            ridges: shell.surface.edges.iter().map(|edge| shell.is_ridge(edge)).collect(),
            ..shell
        }
    }

    /// Makes a container of each block that all the `bodies` start in, and a sheet of one that only
    /// some do. A body is given by points that fill it evenly. The error is one that is neither in nor out.
    pub fn admit(&mut self, bodies: &[Vec<Vector>]) -> Result<(), usize> {
        let mut held = vec![0; self.kinds.len()];
        for (body, points) in bodies.iter().enumerate() {
            let mut within: Vec<_> =
                points.iter().flat_map(|point| self.enclosing(point)).collect();
            within.sort_unstable();
            for hits in within.chunk_by(|a, b| a == b) {
                match hits.len() as f64 / points.len() as f64 {
                    ..EXCLUDED => {}
                    CONTAINED.. => held[hits[0] as usize] += 1,
                    _ => return Err(body),
                }
            }
        }
        if held.iter().any(|&count| count > 0) {
            for (kind, &count) in self.kinds.iter_mut().zip(&held).filter(|pair| *pair.1 > 0) {
                *kind = if count == bodies.len() { Kind::Container } else { Kind::Sheet };
            }
            let Self { surface, figure, pieces, kinds, .. } = self;
            let (points, flips) =
                (figure.points.clone(), |piece: usize| kinds[piece] == Kind::Container);
            *self = Self::turned(
                surface.dimension,
                points,
                &surface.facets,
                pieces.clone(),
                kinds.clone(),
                flips,
            );
        }
        Ok(())
    }

    /// The piece that has `feature`.
    #[inline]
    pub fn piece(&self, feature: Feature) -> u32 {
        self.pieces[feature.0[0] as usize]
    }

    /// The kind of that piece.
    #[inline]
    pub fn kind(&self, feature: Feature) -> Kind {
        self.kinds[self.piece(feature) as usize]
    }

    /// The closed pieces that enclose `point`.
    fn enclosing(&self, point: &Vector) -> impl Iterator<Item = u32> {
        let facet = |index: u32| self.figure.facet(self.surface.facets[index as usize]);
        self.enclosure.pieces_near(*point).filter(move |&piece| {
            self.kinds[piece as usize] != Kind::Sheet
                && self.enclosure.winding(self.surface.dimension, piece, point, facet) != 0
        })
    }

    /// The pieces on whose solid side `point` lies.
    #[inline]
    pub fn pieces_around(&self, point: &Vector) -> Vec<u32> {
        let mut within: Vec<_> = self.enclosing(point).collect();
        let outside: Vec<_> =
            self.containers.iter().copied().filter(|piece| !within.contains(piece)).collect();
        within.retain(|&piece| self.kinds[piece as usize] == Kind::Block);
        [within, outside].concat()
    }

    /// The indices of the edges of `facet` that stand out.
    #[inline]
    pub fn ridges_of(&self, facet: u32) -> impl Iterator<Item = u32> {
        self.surface.edges_of(facet).filter(|&edge| self.ridges[edge as usize])
    }

    /// Whether a facet of a body could meet `vertex` before it meets an edge or a facet around it.
    fn is_tip(&self, vertex: u32) -> bool {
        let (feature, points) = (Feature::vertex(vertex), &self.figure.points);
        let spokes = self.surface.neighbours(feature);
        let spokes: Vec<_> =
            spokes.map(|to| (points[to as usize] - points[vertex as usize]).normalize()).collect();
        let normal = self.figure.normal(&self.surface, feature);
        let is_flat = || spokes.iter().all(|spoke| spoke.dot(&normal).abs() < STRAIGHT);
        let is_on_line = || spokes.iter().any(|a| spokes.iter().any(|b| (a + b).norm() < STRAIGHT));
        // A fan of very many facets is the tip of a cone, or flat.
        (self.surface.is_rim(feature) || !is_flat()) && (spokes.len() > 64 || !is_on_line())
    }

    /// Whether an edge of a body could meet `edge` before the body meets a facet beside it.
    fn is_ridge(&self, edge: &Edge) -> bool {
        let [left, right] = edge.facets.map(|facet| facet as usize);
        let across = self.figure.facet(self.surface.facets[right]).center()
            - self.figure.points[edge.ends[0] as usize];
        let [ours, theirs] = [left, right].map(|facet| self.figure.facet_normals[facet]);
        let is_convex =
            ours.dot(&across) < 0.0 || self.kind(Feature::edge(edge.ends)) == Kind::Sheet;
        left == right || ((ours - theirs).norm() > STRAIGHT && is_convex)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A tetrahedron whose facets face any way, without the first `missing`.
    fn tetrahedron(missing: usize) -> Shell {
        let corners = [Vector::zeros(), Vector::x(), Vector::y(), Vector::z()];
        let facets = [[0, 1, 2], [0, 1, 3], [1, 2, 3], [0, 2, 3]].into_iter().skip(missing);
        Shell::new(3, facets.map(|facet| facet.map(|a| corners[a])))
    }

    #[test]
    fn a_closed_piece_is_solid_on_the_side_where_no_body_starts() {
        let (within, without) = (Vector::repeat(0.1), Vector::repeat(0.5));
        let solid_at = |bodies: &[Vec<Vector>]| {
            let mut shell = tetrahedron(0);
            shell
                .admit(bodies)
                .map(|()| [within, without].map(|point| shell.pieces_around(&point) == [0]))
        };
        assert_eq!(solid_at(&[vec![without]]), Ok([true, false]));
        assert_eq!(solid_at(&[vec![within]]), Ok([false, true]));
        assert_eq!(solid_at(&[vec![within], vec![without]]), Ok([false, false]));
        assert_eq!(solid_at(&[vec![without], vec![within, within, without]]), Err(1));
        assert_eq!(tetrahedron(1).pieces_around(&within), []);
    }

    #[test]
    fn the_facets_of_a_block_are_turned_outward() {
        let Shell { surface, figure, .. } = tetrahedron(0);
        for (&facet, normal) in surface.facets.iter().zip(&figure.facet_normals) {
            assert!(normal.dot(&(figure.facet(facet).center() - Vector::repeat(0.25))) > 0.0);
        }
    }
}
