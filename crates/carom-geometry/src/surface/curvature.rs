//! Which flat facets stand for a curved surface, and how each edge bulges.
//!
//! The facets of a quadratic face follow that face. Linear facets stand for a smooth surface where they turn gently, and the
//! same way at both ends of an edge. With the normals n at the ends of the edge e, its sagitta is about the harmonic mean of −n₀ · e / 4
//! and n₁ · e / 4. That is exact for a sphere, and zero for a flat face beside a fillet or a single kink.

use carom_core::Vector;

use super::{Feature, Surface};
use crate::curved::{CORNERS, CurvedFacet};
use crate::facet::Facet;

/// The cosine of the feature angle, 25°. Where a surface turns by more, it has an edge.
pub(crate) const SMOOTH: f64 = 0.906;

/// Linear facets whose widths differ by a larger factor are a flat face and the fillet beside it.
const GRADING: f64 = 4.0;

/// A sagitta below this share of its edge is the rounding of a mesh file.
const STRAIGHT: f64 = 1e-4;

/// Where an edge's bulge comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Bulge {
    /// The edge is straight.
    None,
    /// The edge lies in a quadratic face, and is half as long as the side with these ends and this mid-side node.
    Quadratic([u32; 3]),
    /// The edge's sagitta (m) in the mesh, along the normal on either side. Within one smooth surface the second is zero.
    Sagittas([f64; 2]),
}

/// How a surface curves in the mesh.
#[derive(Default)]
pub struct Curvature {
    /// For each edge; empty if all are straight.
    pub(crate) bulges: Vec<Bulge>,
    /// Whether each facet is part of a curved surface; empty if none is.
    rounded: Vec<bool>,
    /// For each corner of each facet, a number that it shares with the corners to which the surface runs on smoothly.
    sectors: Vec<[u32; 3]>,
    /// Whether a sharp edge or a rim passes through each vertex.
    creased: Vec<bool>,
}

/// The bulge (m) of an edge that is half of the quadratic side with these `nodes`.
#[inline]
pub(crate) fn quadratic_bulge(nodes: [u32; 3], position: impl Fn(u32) -> Vector) -> Vector {
    let [first, last, middle] = nodes.map(position);
    ((middle - first) + (middle - last)) * 0.125
}

/// The place of `vertex` among the corners of `facet`.
#[inline]
fn corner(facet: Feature, vertex: u32) -> usize {
    facet.0.iter().position(|&corner| corner == vertex).expect("the facet has the vertex")
}

/// The representative of the set that has `item`, in a forest of `parents`.
fn root(parents: &mut [u32], mut item: usize) -> usize {
    while parents[item] as usize != item {
        parents[item] = parents[parents[item] as usize];
        item = parents[item] as usize;
    }
    item
}

impl Curvature {
    /// The curvature of `surface`, whose vertices are at `points` (m). For a facet of a quadratic face, `sides` gives the
    /// face's side along each of its own, by its ends and its mid-side node.
    pub fn new(
        surface: &Surface,
        points: &[Vector],
        sides: impl Fn(usize) -> Option<[[u32; 3]; 3]>,
    ) -> Self {
        let mut curvature = Self {
            bulges: vec![Bulge::None; surface.edges.len()],
            rounded: vec![false; surface.facets.len()],
            sectors: Vec::new(),
            creased: surface.rims.clone(),
        };
        for facet in 0..surface.facets.len() {
            for (edge, side) in surface.edges_of(facet as u32).zip(sides(facet).iter().flatten()) {
                curvature.bulges[edge as usize] = Bulge::Quadratic(*side);
            }
        }
        curvature.find_sectors(surface, points);
        curvature.find_sagittas(surface, points);
        if curvature.bulges.iter().all(|&bulge| bulge == Bulge::None) {
            return Self { creased: curvature.creased, ..Self::default() };
        }
        curvature
    }

    /// The `facet` with the bulges of its quadratic face, if it has one.
    fn isoparametric(&self, surface: &Surface, points: &[Vector], facet: u32) -> CurvedFacet {
        let position = |vertex: u32| points[vertex as usize];
        let mut bulges = [Vector::zeros(); 3];
        for (bulge, edge) in bulges.iter_mut().zip(surface.edges_of(facet)) {
            if let Bulge::Quadratic(nodes) = self.bulges[edge as usize] {
                *bulge = quadratic_bulge(nodes, position);
            }
        }
        let flat = Facet(surface.facets[facet as usize].0.map(position));
        CurvedFacet { flat, bulges, normals: None }
    }

    fn is_quadratic(&self, surface: &Surface, facet: u32) -> bool {
        surface
            .edges_of(facet)
            .any(|edge| matches!(self.bulges[edge as usize], Bulge::Quadratic(_)))
    }

    /// Joins the corners of neighbouring facets where the surface is smooth, and marks the other joints as creased.
    fn find_sectors(&mut self, surface: &Surface, points: &[Vector]) {
        let joints: Vec<_> = match surface.dimension {
            2 => surface.vertices.iter().map(|&vertex| Feature::vertex(vertex)).collect(),
            _ => surface.edges.iter().map(|edge| Feature::edge(edge.ends)).collect(),
        };
        let mut parents: Vec<_> = (0..3 * surface.facets.len() as u32).collect();
        for joint in joints {
            let mut around = surface.around(joint);
            let (Some(left), Some(right), None) = (around.next(), around.next(), around.next())
            else {
                continue;
            };
            let place = |facet: u32, vertex: u32| corner(surface.facets[facet as usize], vertex);
            let facets = [left, right].map(|facet| self.isoparametric(surface, points, facet));
            let cosine = (facets[0].normal(CORNERS[place(left, joint.0[0])]))
                .dot(&facets[1].normal(CORNERS[place(right, joint.0[0])]));
            let ratio = facets[0].flat.area_vector().norm() / facets[1].flat.area_vector().norm();
            let is_even = ratio.max(ratio.recip()) <= GRADING
                || cosine > 1.0 - STRAIGHT * STRAIGHT
                || self.is_quadratic(surface, left);
            for &vertex in joint.vertices() {
                if cosine > SMOOTH && is_even {
                    let [a, b] = [left, right]
                        .map(|facet| root(&mut parents, 3 * facet as usize + place(facet, vertex)));
                    parents[a] = b as u32;
                } else {
                    self.creased[vertex as usize] = true;
                }
            }
        }
        let sector = |facet: usize| [0, 1, 2].map(|k| root(&mut parents, 3 * facet + k) as u32);
        self.sectors = (0..surface.facets.len()).map(sector).collect();
    }

    /// Gives the edges of linear facets their sagittas, and marks the facets that are curved.
    fn find_sagittas(&mut self, surface: &Surface, points: &[Vector]) {
        let position = |vertex: u32| points[vertex as usize];
        let mut normals = vec![None; 3 * surface.facets.len()];
        let mut is_on_curve = vec![false; points.len()];
        // An edge that ends on a crease has a normal at its other end only. It bulges if the surface beyond that end does.
        for ends_on_crease in [false, true] {
            for (index, edge) in surface.edges.iter().enumerate() {
                let ([a, b], mut sagittas) = (edge.ends, [0.0; 2]);
                let chord = position(b) - position(a);
                let creased = edge.ends.map(|end| self.creased[end as usize]);
                if (creased[0] != creased[1]) != ends_on_crease {
                    continue;
                }
                let inner = edge.ends[usize::from(creased[0])];
                for (sagitta, facet) in sagittas.iter_mut().zip(edge.facets) {
                    let ends = edge.ends.map(|end| {
                        *normals[self.sector(surface, facet, end) as usize]
                            .get_or_insert_with(|| self.sector_normal(surface, points, facet, end))
                    });
                    *sagitta = match self.bulges[index] {
                        Bulge::Quadratic(nodes) => {
                            let flat = Facet(surface.facets[facet as usize].0.map(position));
                            quadratic_bulge(nodes, position).dot(&flat.normal())
                        }
                        _ if ends_on_crease && !is_on_curve[inner as usize] => 0.0,
                        _ => self.sagitta(edge.ends, &chord, ends),
                    };
                    *sagitta *= f64::from(sagitta.abs() > STRAIGHT * chord.norm());
                    self.rounded[facet as usize] |= *sagitta != 0.0;
                }
                if sagittas != [0.0; 2] && self.bulges[index] == Bulge::None {
                    sagittas[1] *= f64::from(!self.is_smooth_across(surface, edge.facets, a));
                    self.bulges[index] = Bulge::Sagittas(sagittas);
                    edge.ends.iter().for_each(|&end| is_on_curve[end as usize] |= !ends_on_crease);
                }
            }
        }
    }

    #[inline]
    fn sector(&self, surface: &Surface, facet: u32, vertex: u32) -> u32 {
        self.sectors[facet as usize][corner(surface.facets[facet as usize], vertex)]
    }

    /// Whether the two `facets` belong to one smooth surface at their common `vertex`.
    #[inline]
    pub(crate) fn is_smooth_across(
        &self,
        surface: &Surface,
        facets: [u32; 2],
        vertex: u32,
    ) -> bool {
        self.sector(surface, facets[0], vertex) == self.sector(surface, facets[1], vertex)
    }

    /// The unit normal at `vertex` of the smooth surface that has `facet`. Max's weights make it exact for a sphere.
    pub(crate) fn sector_normal(
        &self,
        surface: &Surface,
        points: &[Vector],
        facet: u32,
        vertex: u32,
    ) -> Vector {
        let weighted = |other: u32| {
            let (patch, k) = (
                self.isoparametric(surface, points, other),
                corner(surface.facets[other as usize], vertex),
            );
            let spokes = patch.flat.0.iter().map(|end| (end - patch.flat.0[k]).norm_squared());
            let product: f64 = spokes.take(surface.dimension).filter(|&s| s > 0.0).product();
            let [first, second] = patch.tangents(CORNERS[k]);
            first.cross(&second) / product
        };
        let sector = self.sector(surface, facet, vertex);
        let same = |&other: &u32| {
            !self.is_creased(vertex) || self.sector(surface, other, vertex) == sector
        };
        let sum: Vector = surface.around(Feature::vertex(vertex)).filter(same).map(weighted).sum();
        sum.try_normalize(0.0).unwrap_or_default()
    }

    /// The sagitta (m) of the edge with these `ends` and this `chord` (m), given the `normals` there. It is positive if convex.
    #[inline]
    pub(crate) fn sagitta(&self, ends: [u32; 2], chord: &Vector, normals: [Vector; 2]) -> f64 {
        let [first, second] = [-normals[0].dot(chord), normals[1].dot(chord)];
        let slope = match ends.map(|end| self.is_creased(end)) {
            [true, false] => second,
            [false, true] => first,
            _ if first * second > 0.0 => 2.0 * first * second / (first + second),
            _ => 0.0,
        };
        // That of the circular arc with this slope at its ends.
        0.5 * slope / (1.0 + (1.0 - slope * slope / chord.norm_squared()).max(0.0).sqrt())
    }

    /// Whether every edge is straight, and stays so.
    #[inline]
    pub fn is_none(&self) -> bool {
        self.bulges.is_empty()
    }

    /// Whether `facet` is part of a surface that is curved in the mesh.
    #[inline]
    pub fn is_rounded(&self, facet: u32) -> bool {
        self.rounded.get(facet as usize) == Some(&true)
    }

    /// Whether a sharp edge or a rim passes through `vertex` in the mesh.
    #[inline]
    pub fn is_creased(&self, vertex: u32) -> bool {
        self.creased.get(vertex as usize) == Some(&true)
    }

    /// Whether `vertex` lies within a smooth curved surface.
    #[inline]
    pub fn is_rounded_at(&self, surface: &Surface, vertex: u32) -> bool {
        !self.is_none()
            && !self.is_creased(vertex)
            && surface.around(Feature::vertex(vertex)).any(|facet| self.is_rounded(facet))
    }

    /// The ends and the mid-side node of the quadratic side whose bulge gives that of `edge`, if there is one.
    #[inline]
    pub fn quadratic_side(&self, edge: u32) -> Option<[u32; 3]> {
        match self.bulges.get(edge as usize) {
            Some(&Bulge::Quadratic(nodes)) => Some(nodes),
            _ => None,
        }
    }

    /// The largest sagitta (m) that an edge of `feature` has between linear facets in the mesh.
    #[inline]
    pub fn sagitta_of(&self, surface: &Surface, feature: Feature) -> f64 {
        let sagitta = |edge: u32| match self.bulges[edge as usize] {
            Bulge::Sagittas([first, second]) => first.abs() + second.abs(),
            _ => 0.0,
        };
        if self.is_none() {
            0.0
        } else {
            surface.sides(feature).1.into_iter().flatten().map(sagitta).fold(0.0, f64::max)
        }
    }

    /// An upper bound on how far `facet` lies from its flat form (m), given the `position` of each vertex (m).
    #[inline]
    pub fn height(&self, surface: &Surface, position: impl Fn(u32) -> Vector, facet: u32) -> f64 {
        let length = |edge: u32| match self.bulges.get(edge as usize) {
            Some(&Bulge::Quadratic(nodes)) => quadratic_bulge(nodes, &position).norm(),
            Some(Bulge::Sagittas([first, second])) => first.abs() + second.abs(),
            _ => 0.0,
        };
        // The offset is largest at the centroid, where each of three bulges counts 4/9.
        surface.edges_of(facet).map(length).fold(0.0, f64::max) * (4.0 / 3.0)
    }
}
