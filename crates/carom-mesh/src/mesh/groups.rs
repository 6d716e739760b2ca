//! Finding a mesh's groups, and adding some.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use super::{Facet, Mesh};
use crate::geometry::centroid;
use crate::group::{Group, GroupError, find};
use crate::matching::{edges_of, sorted_nodes};

impl Mesh {
    /// The physical groups.
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// The one group of the given dimensions with this name or, failing that, this number.
    ///
    /// If no group has just this name, one that differs in letter case will do.
    pub fn find_group(
        &self,
        name_or_number: &str,
        dimensions: RangeInclusive<usize>,
    ) -> Result<&Group, GroupError> {
        find(&self.groups, name_or_number, dimensions)
    }

    /// Adds the group of the cells whose centroid passes, in place of any cell group of that name.
    #[must_use]
    pub fn with_cell_group(self, name: &str, select: impl Fn([f64; 3]) -> bool) -> Mesh {
        let dimension = self.dimension;
        self.with_selection(name, dimension, None, select)
    }

    /// Adds the group of the boundary facets all of whose nodes pass, in place of any facet group of that name.
    #[must_use]
    pub fn with_boundary_group(self, name: &str, select: impl Fn([f64; 3]) -> bool) -> Mesh {
        let dimension = self.dimension - 1;
        self.with_selection(name, dimension, None, select)
    }

    /// Adds the group of the nodes that pass, in place of any node group of that name. A mid-side node
    /// belongs to it if it passes, and both ends of its edge do.
    #[must_use]
    pub fn with_node_group(self, name: &str, select: impl Fn([f64; 3]) -> bool) -> Mesh {
        self.with_selection(name, 0, None, select)
    }

    /// Adds a group of nodes (`dimension` 0), of cells (that of the mesh) or else of boundary facets, as the
    /// three methods above do, but only of what belongs to `within`.
    ///
    /// That is its own members if it is of the same kind, the facets of its cells, and otherwise whatever has
    /// all its nodes in it.
    #[doc(hidden)]
    #[must_use]
    pub fn with_selection(
        self,
        name: &str,
        dimension: usize,
        within: Option<&Group>,
        select: impl Fn([f64; 3]) -> bool,
    ) -> Mesh {
        let mut has_node = vec![within.is_none(); self.node_count()];
        within.iter().flat_map(|group| &group.simplices).for_each(|&a| has_node[a as usize] = true);
        let has_nodes = |nodes: &[u32]| nodes.iter().all(|&node| has_node[node as usize]);
        let of_dimension = |dimension| within.filter(|group| group.dimension == dimension);
        let has_cell = |cell: u32| {
            of_dimension(self.dimension)
                .is_none_or(|group| group.cells.binary_search(&cell).is_ok())
        };
        if dimension == 0 {
            let passes: Vec<_> = self
                .points
                .iter()
                .zip(&has_node)
                .map(|(&point, &has)| has && select(point))
                .collect();
            let simplices =
                (0..self.node_count() as u32).filter(|&node| passes[node as usize]).collect();
            let ends_pass = |ends: &[u32; 2]| ends.iter().all(|&a| passes[a as usize]);
            let mut edges: Vec<_> = match within {
                Some(group) => group.edges().filter(ends_pass).collect(),
                None => self.cells().flat_map(edges_of).filter(ends_pass).collect(),
            };
            edges.sort_unstable();
            edges.dedup();
            edges.retain(|&[a, b]| select(self.midpoint(a, b)));
            self.with_group(name, Group { simplices, edges, ..Group::empty(None, 0, 0) })
        } else if dimension == self.dimension {
            let mut group = Group::empty(None, 0, dimension);
            group.cells = (0..)
                .zip(self.cells())
                .filter(|&(cell, nodes)| {
                    has_nodes(nodes) && has_cell(cell) && select(centroid(&self.points, nodes))
                })
                .map(|(cell, _)| cell)
                .collect();
            group.gather(&self.cells);
            self.with_group(name, group)
        } else {
            let members: Option<HashSet<_>> = of_dimension(self.dimension - 1)
                .map(|group| group.simplices().map(sorted_nodes).collect());
            let mut facets = self.boundary();
            facets.retain(|facet| {
                let nodes = &facet.nodes[..self.dimension];
                has_nodes(nodes)
                    && has_cell(facet.cell)
                    && members.as_ref().is_none_or(|members| members.contains(&sorted_nodes(nodes)))
            });
            self.with_facet_group(name, &facets, |_, point| select(point))
        }
    }

    /// Adds the group of those `facets` all of whose nodes pass, by index and position.
    pub(crate) fn with_facet_group(
        self,
        name: &str,
        facets: &[Facet],
        select: impl Fn(u32, [f64; 3]) -> bool,
    ) -> Mesh {
        let mut group = Group::empty(None, 0, self.dimension - 1);
        for nodes in facets.iter().map(|facet| &facet.nodes[..self.dimension]) {
            if nodes.iter().all(|&node| select(node, self.points[node as usize])) {
                group.simplices.extend_from_slice(nodes);
            }
        }
        self.with_group(name, group)
    }

    fn with_group(mut self, name: &str, group: Group) -> Mesh {
        self.groups.retain(|old| (old.name(), old.dimension) != (Some(name), group.dimension));
        let tag = self.highest_group_tag() + 1;
        self.groups.push(Group { name: Some(name.to_owned()), tag, ..group });
        self
    }

    pub(crate) fn highest_group_tag(&self) -> i64 {
        self.groups.iter().map(Group::tag).max().unwrap_or(0)
    }
}
