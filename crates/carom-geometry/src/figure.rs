//! The normals and bulges of a surface in one position.

use carom_core::{Vector, parallel};

use crate::curved::{CORNERS, CurvedFacet};
use crate::facet::Facet;
use crate::surface::curvature::{Bulge, SMOOTH, quadratic_bulge};
use crate::surface::{Edge, Feature, Surface};

/// The cosine of half the feature angle.
pub const HALF_SMOOTH: f64 = 0.976;

/// What is known of a vertex.
#[derive(Clone, Copy, Default)]
struct Vertex {
    /// The outward unit normal. On a smooth curved surface it is that surface's. Elsewhere the facets' normals are weighted by
    /// their angles: Bærentzen and Aanæs show that this has a positive product with every direction in which the vertex is the
    /// nearest point to the outside.
    normal: Vector,
    is_sharp: bool,
    is_rounded: bool,
}

/// The vertices of a surface, with the normals and bulges around some of its facets.
#[derive(Default)]
pub struct Figure {
    /// The position of each vertex (m).
    pub points: Vec<Vector>,
    /// The outward unit normal of each flat facet.
    pub facet_normals: Vec<Vector>,
    vertices: Vec<Vertex>,
    /// For each edge (m); empty if all are straight.
    bulges: Vec<Vector>,
}

fn unit(vector: Vector) -> Vector {
    vector.try_normalize(0.0).unwrap_or_default()
}

/// The distinct `indices`, which are below `count`, in rising order.
fn distinct(indices: impl Iterator<Item = u32>, count: usize) -> Vec<u32> {
    let mut is_listed = vec![false; count];
    indices.for_each(|index| is_listed[index as usize] = true);
    (0..count as u32).filter(|&index| is_listed[index as usize]).collect()
}

/// Writes each of the `values` to its place among the `indices`.
fn scatter<T>(to: &mut [T], indices: &[u32], values: Vec<T>) {
    indices.iter().zip(values).for_each(|(&index, value)| to[index as usize] = value);
}

impl Figure {
    /// The whole of `surface` with its vertices at `points` (m).
    pub fn new(surface: &Surface, points: Vec<Vector>) -> Self {
        let mut figure = Self { points, ..Self::default() };
        figure.update(surface, 0..surface.facets.len() as u32);
        figure
    }

    /// Brings the `facets`, with their edges and vertices, up to date with [`Self::points`].
    pub fn update(&mut self, surface: &Surface, facets: impl Iterator<Item = u32>) {
        self.facet_normals.resize(surface.facets.len(), Vector::zeros());
        self.vertices.resize(self.points.len(), Vertex::default());
        self.bulges.resize(surface.curvature.bulges.len(), Vector::zeros());
        let facets = distinct(facets, surface.facets.len());
        let corners = facets.iter().flat_map(|&facet| surface.facets[facet as usize].0);
        let vertices = distinct(corners, self.points.len());
        let fans = vertices.iter().flat_map(|&vertex| surface.around(Feature::vertex(vertex)));
        let fans = distinct(fans, surface.facets.len());
        let normals =
            parallel::map_slice(&fans, |&f| self.facet(surface.facets[f as usize]).normal());
        scatter(&mut self.facet_normals, &fans, normals);
        let measured = parallel::map_slice(&vertices, |&vertex| self.vertex(surface, vertex));
        scatter(&mut self.vertices, &vertices, measured);
        if !self.bulges.is_empty() {
            let edges = facets.iter().flat_map(|&facet| surface.edges_of(facet));
            let edges = distinct(edges, surface.edges.len());
            let bulges = parallel::map_slice(&edges, |&edge| self.bulge(surface, edge));
            scatter(&mut self.bulges, &edges, bulges);
        }
    }

    /// Brings the bulges of all edges up to date, and the vertices that they depend on.
    pub(crate) fn update_bulges(&mut self, surface: &Surface) {
        let curvature = &surface.curvature;
        let has_sagitta = |edge: u32| matches!(curvature.bulges[edge as usize], Bulge::Sagittas(_));
        let facets = 0..surface.facets.len() as u32;
        self.update(surface, facets.filter(|&facet| surface.edges_of(facet).any(has_sagitta)));
        for edge in 0..surface.edges.len() as u32 {
            if let Some(nodes) = curvature.quadratic_side(edge) {
                self.bulges[edge as usize] =
                    quadratic_bulge(nodes, |node| self.points[node as usize]);
            }
        }
    }

    fn vertex(&self, surface: &Surface, vertex: u32) -> Vertex {
        let mut fan = surface.around(Feature::vertex(vertex));
        let turns = |normal: &Vector, cosine: f64| {
            fan.clone().any(|facet| self.facet_normals[facet as usize].dot(normal) < cosine)
        };
        if surface.curvature.is_rounded_at(surface, vertex) {
            let facet = fan.clone().next().expect("a vertex has a facet");
            let normal = surface.curvature.sector_normal(surface, &self.points, facet, vertex);
            // The tip of a cone has no sharp edge, and a surface may fold as it deforms.
            if !turns(&normal, SMOOTH) {
                return Vertex { normal, is_sharp: false, is_rounded: true };
            }
        }
        let weighted = |facet: u32| {
            let corners = surface.facets[facet as usize];
            let corner = corners.0.iter().position(|&other| other == vertex).unwrap_or(0);
            let angle =
                if surface.dimension == 2 { 1.0 } else { self.facet(corners).angle(corner) };
            self.facet_normals[facet as usize] * angle
        };
        let normal = unit(fan.clone().map(weighted).sum());
        let is_sharp = surface.rims[vertex as usize]
            || fan.any(|facet| self.facet_normals[facet as usize].dot(&normal) < HALF_SMOOTH);
        Vertex { normal, is_sharp, is_rounded: false }
    }

    /// The bulge (m) of the edge of this `index`. Between linear facets it shrinks as the surface is flattened, and never grows.
    fn bulge(&self, surface: &Surface, index: u32) -> Vector {
        let (curvature, Edge { ends, facets }) =
            (&surface.curvature, surface.edges[index as usize]);
        let sagittas = match curvature.bulges[index as usize] {
            Bulge::None => return Vector::zeros(),
            Bulge::Quadratic(nodes) => {
                return quadratic_bulge(nodes, |vertex| self.points[vertex as usize]);
            }
            Bulge::Sagittas(sagittas) => sagittas,
        };
        let chord = self.points[ends[1] as usize] - self.points[ends[0] as usize];
        let toward_side = |(meshed, facet): (f64, u32)| {
            let normals = ends.map(|end| match self.vertices[end as usize] {
                Vertex { normal, is_rounded: true, .. } => normal,
                _ => curvature.sector_normal(surface, &self.points, facet, end),
            });
            let sagitta = curvature.sagitta(ends, &chord, normals);
            unit(normals[0] + normals[1]) * sagitta.clamp(meshed.min(0.0), meshed.max(0.0))
        };
        sagittas.into_iter().zip(facets).filter(|side| side.0 != 0.0).map(toward_side).sum()
    }

    /// The corners of `feature`.
    #[inline]
    pub fn facet(&self, feature: Feature) -> Facet {
        Facet(feature.0.map(|vertex| self.points[vertex as usize]))
    }

    /// The curved form of the facet of this `index`.
    #[inline]
    pub fn curved_facet(&self, surface: &Surface, index: u32) -> CurvedFacet {
        let corners = surface.facets[index as usize];
        let mut curved =
            CurvedFacet { flat: self.facet(corners), bulges: [Vector::zeros(); 3], normals: None };
        if self.bulges.is_empty() {
            return curved;
        }
        for (bulge, edge) in curved.bulges.iter_mut().zip(surface.edges_of(index)) {
            *bulge = self.bulges[edge as usize];
        }
        if surface.curvature.is_rounded(index) {
            let mut normals = [Vector::zeros(); 3];
            for k in 0..surface.dimension {
                normals[k] = match self.vertices[corners.0[k] as usize] {
                    Vertex { normal, is_rounded: true, .. } => normal,
                    _ => curved.normal(CORNERS[k]),
                };
            }
            curved.normals = Some(normals);
        }
        curved
    }

    /// The curved form of the edge of this `index`.
    #[inline]
    pub fn curved_edge(&self, surface: &Surface, index: u32) -> CurvedFacet {
        let (flat, zero) =
            (self.facet(Feature::edge(surface.edges[index as usize].ends)), Vector::zeros());
        CurvedFacet {
            flat,
            bulges: [*self.bulges.get(index as usize).unwrap_or(&zero), zero, zero],
            normals: None,
        }
    }

    /// The way (m) from the flat `feature` to the curved surface, at the barycentric `weights`.
    pub(crate) fn offset(&self, surface: &Surface, feature: Feature, weights: [f64; 3]) -> Vector {
        let bulge =
            |edge: Option<u32>| edge.and_then(|edge| self.bulges.get(edge as usize).copied());
        let bulges = surface.sides(feature).1.map(|edge| bulge(edge).unwrap_or_default());
        CurvedFacet { flat: self.facet(feature), bulges, normals: None }.offset(weights)
    }

    /// The outward unit normal of any feature of `surface`.
    #[inline]
    pub fn normal(&self, surface: &Surface, feature: Feature) -> Vector {
        match *feature.vertices() {
            [vertex] => self.vertices[vertex as usize].normal,
            _ => unit(surface.around(feature).map(|f| self.facet_normals[f as usize]).sum()),
        }
    }

    /// Whether a sharp edge ends at `vertex`, or in 2D whether it is a sharp corner.
    #[inline]
    pub fn is_sharp_at(&self, vertex: u32) -> bool {
        self.vertices[vertex as usize].is_sharp
    }

    /// Whether `vertex` lies within a smooth curved surface.
    #[inline]
    pub fn is_rounded_at(&self, vertex: u32) -> bool {
        self.vertices[vertex as usize].is_rounded
    }

    /// The sum of the unit normals on either side of `edge`, and whether it is sharp.
    #[inline]
    pub fn ridge(&self, edge: &Edge) -> (Vector, bool) {
        let [left, right] = edge.facets.map(|facet| self.facet_normals[facet as usize]);
        let turns = edge.facets[0] == edge.facets[1] || left.dot(&right) < SMOOTH;
        (left + right, turns && !edge.ends.iter().any(|&end| self.is_rounded_at(end)))
    }
}
