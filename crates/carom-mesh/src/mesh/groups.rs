//! Finding a mesh's groups, and adding some.

use std::ops::RangeInclusive;

use super::{Facet, Mesh};
use crate::geometry::centroid;
use crate::group::{Group, GroupError, find};
use crate::matching::edges_of;

impl Mesh {
    /// The physical groups.
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// The one group of the given dimensions with this name or, failing that, this number.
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
        let mut group = Group::empty(None, 0, self.dimension);
        group.cells = (0..self.cell_count() as u32)
            .filter(|&cell| select(centroid(&self.points, self.cell(cell as usize))))
            .collect();
        group.gather(&self.cells);
        self.with_group(name, group)
    }

    /// Adds the group of the boundary facets all of whose nodes pass, in place of any facet group of that name.
    #[must_use]
    pub fn with_boundary_group(self, name: &str, select: impl Fn([f64; 3]) -> bool) -> Mesh {
        let boundary = self.boundary();
        self.with_facet_group(name, &boundary, |_, point| select(point))
    }

    /// Adds the group of the nodes that pass, in place of any node group of that name. A mid-side node
    /// belongs to it if it passes, and both ends of its edge do.
    #[must_use]
    pub fn with_node_group(self, name: &str, select: impl Fn([f64; 3]) -> bool) -> Mesh {
        let passes: Vec<_> = self.points.iter().map(|&point| select(point)).collect();
        let simplices =
            (0..self.node_count() as u32).filter(|&node| passes[node as usize]).collect();
        let mut edges: Vec<_> = self
            .cells()
            .flat_map(edges_of)
            .filter(|ends| ends.iter().all(|&a| passes[a as usize]))
            .collect();
        edges.sort_unstable();
        edges.dedup();
        edges.retain(|&[a, b]| select(self.midpoint(a, b)));
        self.with_group(name, Group { simplices, edges, ..Group::empty(None, 0, 0) })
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
