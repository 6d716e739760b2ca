//! The facets of an obstacle that the report draws: all of them or, if they are too many, a coarser set.

use std::collections::{HashMap, HashSet};

use nalgebra::Vector3;

use crate::output::obstacle::Bounds;

pub(super) struct Skin {
    /// The points that are kept.
    pub(super) nodes: Vec<u32>,
    /// Indices into `nodes`.
    pub(super) facets: Vec<[u32; 3]>,
}

impl Skin {
    /// At most `limit` facets, by merging the points in each cell of a grid (Rossignac and Borrel's
    /// vertex clustering).
    pub(super) fn new(points: &[[f64; 3]], facets: &[[u32; 3]], limit: usize) -> Self {
        if facets.len() <= limit {
            return Self::collapse(facets, |node| node);
        }
        let origin = Bounds::around(points.iter().copied()).min;
        let point = |node: u32| Vector3::from(points[node as usize]);
        let edges: f64 =
            facets.iter().map(|facet| (point(facet[0]) - point(facet[1])).norm()).sum();
        let mut size = (edges / facets.len() as f64).max(f64::MIN_POSITIVE)
            * (0.5 * facets.len() as f64 / limit as f64).sqrt();
        loop {
            let cell = |node: u32| {
                [0, 1, 2].map(|i| ((points[node as usize][i] - origin[i]) / size) as u64)
            };
            let mut kept = HashMap::new();
            let skin = Self::collapse(facets, |node| *kept.entry(cell(node)).or_insert(node));
            if skin.facets.len() <= limit {
                return skin;
            }
            size *= 1.25;
        }
    }

    /// The distinct facets that keep their corners apart when each is replaced through `merge`.
    fn collapse(facets: &[[u32; 3]], mut merge: impl FnMut(u32) -> u32) -> Self {
        let mut skin = Self { nodes: Vec::new(), facets: Vec::new() };
        let (mut index, mut seen) = (HashMap::new(), HashSet::new());
        for facet in facets {
            let [a, b, c] = facet.map(&mut merge);
            let is_segment = facet[1] == facet[2];
            if a != b && a != c && (b != c || is_segment) && seen.insert([a, b, c]) {
                skin.facets.push([a, b, c].map(|node| {
                    *index.entry(node).or_insert_with(|| {
                        skin.nodes.push(node);
                        skin.nodes.len() as u32 - 1
                    })
                }));
            }
        }
        skin
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_coarsened_sphere_keeps_its_volume() {
        let mesh = carom_mesh::Mesh::sphere(1.0, 12).unwrap();
        let facets: Vec<_> = mesh.boundary().iter().map(|facet| facet.nodes).collect();
        let skin = Skin::new(mesh.points(), &facets, 2000);
        assert!((1000..=2000).contains(&skin.facets.len()), "{}", skin.facets.len());
        let point = |i: u32| Vector3::from(mesh.points()[skin.nodes[i as usize] as usize]);
        let cone = |&[a, b, c]: &[u32; 3]| point(a).cross(&point(b)).dot(&point(c)) / 6.0;
        let volume = skin.facets.iter().map(cone).sum::<f64>();
        assert!((volume / mesh.measure() - 1.0).abs() < 0.02, "{volume}");
    }
}
