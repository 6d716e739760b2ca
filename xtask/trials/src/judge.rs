//! Gaps and overlaps of meshes by brute force: every edge against every cell and facet.

use std::collections::HashSet;

use carom::{Grid, Mesh};

use crate::refined::{Place, position, refined};
use crate::solids::{Vector, bounds, points};

/// Cells and their boundary, or facets alone.
pub(crate) struct Figure {
    pub points: Vec<Vector>,
    /// Where each point is in the mesh.
    places: Vec<Place>,
    cells: Vec<Vec<u32>>,
    /// Outward; a segment has two nodes.
    facets: Vec<Vec<u32>>,
    /// Each with a facet that it borders.
    edges: Vec<([u32; 2], usize)>,
}

/// The point of the segment from `a` to `b` that is nearest to `point`.
fn on_segment(point: &Vector, a: &Vector, b: &Vector) -> Vector {
    let chord = b - a;
    a + chord * ((point - a).dot(&chord) / chord.norm_squared().max(1e-300)).clamp(0.0, 1.0)
}

fn normal(facet: &[Vector]) -> Vector {
    (facet[1] - facet[0]).cross(&facet.get(2).map_or(Vector::z(), |c| c - facet[0])).normalize()
}

/// The distance from `point` to a segment or triangle.
fn to_facet(point: &Vector, facet: &[Vector]) -> f64 {
    let (n, sides) =
        (normal(facet), (0..facet.len()).map(|i| (facet[i], facet[(i + 1) % facet.len()])));
    if facet.len() == 3 && sides.clone().all(|(a, b)| (b - a).cross(&(point - a)).dot(&n) >= 0.0) {
        return n.dot(&(point - facet[0])).abs();
    }
    sides.map(|(a, b)| (on_segment(point, &a, &b) - point).norm()).fold(f64::INFINITY, f64::min)
}

/// The least of a convex `function` on [0, 1], by trisection.
fn least(function: impl Fn(f64) -> f64) -> f64 {
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..40 {
        let (left, right) = ((2.0 * low + high) / 3.0, (low + 2.0 * high) / 3.0);
        if function(left) < function(right) { high = right } else { low = left }
    }
    function(low)
}

/// The part of the segment from `a` to `b` that lies in the simplex `cell`, as fractions.
fn clipped(a: &Vector, b: &Vector, cell: &[Vector]) -> Option<[f64; 2]> {
    let (mut from, mut to) = (0.0_f64, 1.0_f64);
    for (i, corner) in cell.iter().enumerate() {
        let face: Vec<_> = (1..cell.len()).map(|k| cell[(i + k) % cell.len()]).collect();
        let inward = normal(&face) * normal(&face).dot(&(corner - face[0])).signum();
        match [a, b].map(|end| inward.dot(&(end - face[0]))) {
            [p, q] if p <= 0.0 && q <= 0.0 => return None,
            [p, q] if p < 0.0 => from = from.max(p / (p - q)),
            [p, q] if q < 0.0 => to = to.min(p / (p - q)),
            _ => {}
        }
    }
    (from < to).then_some([from, to])
}

fn are_within(margin: f64, [low, high]: &[Vector; 2], other: &[Vector; 2]) -> bool {
    (0..3).all(|i| low[i] <= other[1][i] + margin && other[0][i] <= high[i] + margin)
}

impl Figure {
    pub(crate) fn solid(mesh: &Mesh) -> Self {
        Self { cells: mesh.cells().map(Vec::from).collect(), ..Self::sheet(mesh, |_| true) }
    }

    /// The facets of the boundary of `mesh` that `keeps` accepts.
    pub(crate) fn sheet(mesh: &Mesh, keeps: impl Fn(&[u32; 3]) -> bool) -> Self {
        let kept = mesh.boundary().into_iter().filter(|facet| keeps(&facet.nodes));
        let facets: Vec<_> = kept.map(|facet| facet.nodes[..mesh.dimension()].to_vec()).collect();
        let mut edges = Vec::new();
        for (index, facet) in facets.iter().enumerate() {
            let ends = (0..facet.len()).map(|i| (facet[i], facet[(i + 1) % facet.len()]));
            edges.extend(ends.map(|(a, b)| ([a.min(b), a.max(b)], index)));
        }
        edges.sort_unstable();
        edges.dedup_by_key(|edge| edge.0);
        let places = (0..mesh.node_count() as u32).map(|node| vec![(node, 1)]).collect();
        Self { points: points(mesh), places, cells: Vec::new(), facets, edges }
    }

    /// A body whose cells are cut into so many `divisions`. Only the cells at its surface are kept: whatever lies
    /// deeper has come through those.
    pub(crate) fn body(mesh: &Mesh, divisions: usize) -> Self {
        if divisions == 1 {
            return Self::solid(mesh);
        }
        let (refined, places) = refined(mesh, divisions);
        let mut figure = Self { places, ..Self::solid(&refined) };
        let surface: HashSet<_> = figure.facets.iter().flatten().copied().collect();
        figure.cells.retain(|cell| cell.iter().any(|node| surface.contains(node)));
        figure
    }

    /// Moves the points to those of `grid` from the node `first` on, displaced.
    pub(crate) fn follow(&mut self, grid: &Grid, first: usize, displacement: &[[f64; 3]]) {
        self.points = self
            .places
            .iter()
            .map(|place| position(place, grid, first as u32, displacement))
            .collect();
    }

    fn at(&self, nodes: &[u32]) -> Vec<Vector> {
        nodes.iter().map(|&node| self.points[node as usize]).collect()
    }

    fn segments(&self) -> impl Iterator<Item = [Vector; 2]> {
        self.edges.iter().map(|edge| edge.0.map(|node| self.points[node as usize]))
    }

    /// The distance (m) from `point` to the boundary.
    pub(crate) fn distance(&self, point: &Vector) -> f64 {
        self.facets.iter().map(|f| to_facet(point, &self.at(f))).fold(f64::INFINITY, f64::min)
    }

    /// The least of a convex `function` on the edges.
    pub(crate) fn least_on_edges(&self, function: impl Fn(Vector) -> f64) -> f64 {
        let on_edge = |[a, b]: [Vector; 2]| least(|t| function(a.lerp(&b, t)));
        self.segments().map(on_edge).fold(f64::INFINITY, f64::min)
    }

    /// The distance (m) between the two boundaries, or `limit` if that is less.
    pub(crate) fn gap(&self, other: &Self, limit: f64) -> f64 {
        let mut gap = limit;
        for (ours, theirs) in [(self, other), (other, self)] {
            for facet in theirs.facets.iter().map(|facet| theirs.at(facet)) {
                let around = bounds(&facet);
                for [a, b] in ours.segments() {
                    if gap > 1e-6 * limit && are_within(gap, &bounds(&[a, b]), &around) {
                        gap = gap.min(least(|t| to_facet(&a.lerp(&b, t), &facet)));
                    }
                }
            }
        }
        gap
    }

    /// How deep the edges lie in the cells of `other` (m), which may be this figure itself.
    pub(crate) fn depth_in(&self, other: &Self) -> f64 {
        let (itself, mut deepest) = (std::ptr::eq(self, other), 0.0_f64);
        let boxes = |members: &[Vec<u32>]| {
            Boxes::new(members.iter().map(|nodes| bounds(&other.at(nodes))).collect())
        };
        let (cells, facets) = (boxes(&other.cells), boxes(&other.facets));
        for ([a, b], &(ends, facet)) in self.segments().zip(&self.edges) {
            let apart = |nodes: &&Vec<u32>| !itself || ends.iter().all(|end| !nodes.contains(end));
            for cell in
                cells.near(bounds(&[a, b]), 0.0).map(|cell| &other.cells[cell]).filter(apart)
            {
                let Some([from, to]) = clipped(&a, &b, &other.at(cell)) else { continue };
                let outward = normal(&self.at(&self.facets[facet]));
                for point in [from, 0.5 * (from + to), to].map(|t| a.lerp(&b, t)) {
                    let exit_within = |reach: f64| {
                        // Within one body, the facets beside the edge are no way out.
                        let near = facets.near([point; 2], reach).map(|facet| &other.facets[facet]);
                        let exits = near.filter(apart).map(|facet| other.at(facet));
                        let exits =
                            exits.filter(|facet| !itself || normal(facet).dot(&outward) < 0.5);
                        exits.map(|f| to_facet(&point, &f)).fold(f64::INFINITY, f64::min)
                    };
                    if exit_within(deepest) > deepest {
                        deepest = exit_within(f64::INFINITY);
                    }
                }
            }
        }
        deepest
    }
}

/// Boxes, and one around each run of them.
struct Boxes(Vec<[Vector; 2]>, Vec<[Vector; 2]>);

impl Boxes {
    const RUN: usize = 64;

    fn new(boxes: Vec<[Vector; 2]>) -> Self {
        let runs = boxes.chunks(Self::RUN).map(|run| bounds(run.as_flattened())).collect();
        Self(boxes, runs)
    }

    /// The indices of those within `margin` (m) of `other`.
    fn near(&self, other: [Vector; 2], margin: f64) -> impl Iterator<Item = usize> {
        let runs = (0..self.1.len()).filter(move |&run| are_within(margin, &other, &self.1[run]));
        let members = runs.flat_map(|run| run * Self::RUN..self.0.len().min((run + 1) * Self::RUN));
        members.filter(move |&index| are_within(margin, &other, &self.0[index]))
    }
}

#[cfg(test)]
mod tests {
    use super::super::solids::{carved, mapped};
    use super::*;

    #[test]
    fn crossed_bars_have_their_gap_and_their_overlap() {
        let bar = |size: Vector, shift: Vector| {
            Figure::solid(&mapped(carved(3, [1; 3], |_| true), |p| p.component_mul(&size) + shift))
        };
        let lower = bar(Vector::new(3.0, 1.0, 1.0), Vector::new(-1.0, 0.0, 0.0));
        let upper = |z: f64| bar(Vector::new(1.0, 3.0, 1.0), Vector::new(0.0, -1.0, z));
        assert!((lower.gap(&upper(1.1), 1.0) - 0.1).abs() < 1e-6);
        assert_eq!(lower.depth_in(&upper(1.1)) + lower.depth_in(&lower), 0.0);
        assert!((lower.depth_in(&upper(0.9)) - 0.1).abs() < 1e-9);
    }
}
