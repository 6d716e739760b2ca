//! What a file holds, whatever its version.

use std::collections::{HashMap, HashSet};

use super::element::ElementType;
use super::fields::Fields;
use crate::error::Result;
use crate::geometry::Point;
use crate::mesh::MAX_COUNT;

#[derive(Default)]
pub(crate) struct MshFile {
    pub(crate) points: Vec<Point>,
    pub(super) node_tags: Vec<u64>,
    pub(super) blocks: Vec<Block>,
    /// Group names by dimension and tag. Format 2.0 gives no dimension.
    pub(super) names: HashMap<(Option<usize>, i64), String>,
    /// The physical tags of each entity, by dimension and tag.
    pub(super) physicals: HashMap<(usize, i64), Vec<i64>>,
    /// Entities that only repeat cells of neighbouring partitions.
    pub(super) ghosts: HashSet<i64>,
    /// How many partitions the whole mesh has, and the partition of each entity that is in just one.
    pub(super) partition_count: u64,
    pub(super) partitions: HashMap<(usize, i64), i64>,
    /// In format 2, the partitions that own elements of each dimension. It names no others but by their ghosts.
    pub(super) owners: HashSet<(usize, i64)>,
    /// The file's length in bytes, which bounds the memory spent on it.
    pub(super) length: usize,
    index: NodeIndex,
}

/// Consecutive elements of one type and entity.
pub(super) struct Block {
    pub(super) kind: ElementType,
    /// The entity's tag. Format 2 gives each element's physical tag, which stands in for it.
    pub(super) entity: i64,
    pub(super) tags: Vec<u64>,
    /// The node indices of each element's corners.
    pub(super) corners: Vec<u32>,
    /// Those of its other nodes, if it is quadratic.
    pub(super) others: Vec<u32>,
}

impl Block {
    pub(super) fn new(kind: ElementType, entity: i64) -> Block {
        Block { kind, entity, tags: Vec::new(), corners: Vec::new(), others: Vec::new() }
    }
}

impl MshFile {
    /// Whether some elements have more nodes than corners.
    pub(crate) fn has_higher_order(&self) -> bool {
        self.blocks.iter().any(|block| block.kind.nodes > block.kind.shape.corners())
    }

    pub(super) fn new(length: usize) -> MshFile {
        MshFile {
            length,
            index: NodeIndex { dense_limit: length as u64 / 4, ..NodeIndex::default() },
            ..MshFile::default()
        }
    }

    /// The highest dimension of any element.
    pub(crate) fn dimension(&self) -> Option<usize> {
        self.blocks
            .iter()
            .filter(|block| !block.tags.is_empty())
            .map(|block| block.kind.shape.dimension())
            .max()
    }

    /// Reads the coordinates of node `tag`. Joined partitions may repeat a node, in the same place.
    pub(super) fn read_node(&mut self, fields: &mut Fields, tag: u64) -> Result<()> {
        let point = fields.point(tag)?;
        if let Some(known) = self.index.get(tag) {
            if self.points[known as usize] != point {
                return Err(fields.cursor.error(format_args!(
                    "node {tag} is defined twice, in different places; give each node its own tag"
                )));
            }
        } else if self.points.len() < MAX_COUNT {
            self.index.insert(tag, self.points.len() as u32);
            self.points.push(point);
            self.node_tags.push(tag);
        } else {
            return Err(fields
                .cursor
                .error(format_args!("the mesh has more than {MAX_COUNT} nodes; coarsen it")));
        }
        Ok(())
    }

    /// Reads the nodes of element `tag` into `block`. Of a third order or higher, only the corners are kept.
    #[inline]
    pub(super) fn read_element(
        &self,
        fields: &mut Fields,
        tag: u64,
        block: &mut Block,
    ) -> Result<()> {
        let corners = block.kind.shape.corners();
        for position in 0..block.kind.nodes {
            let node = fields.tag("a node tag")?;
            let Some(index) = self.index.get(node) else {
                if !fields.cursor.binary && fields.cursor.rest().is_empty() {
                    return Err(fields.cursor.unexpected("a node tag", b""));
                }
                let remedy = "export the whole mesh again, as one file";
                return Err(fields.cursor.error(format_args!("element {tag} refers to node {node}, which no $Nodes section before it defines; {remedy}")));
            };
            if position < corners {
                block.corners.push(index);
            } else if block.kind.is_quadratic() {
                block.others.push(index);
            }
        }
        block.tags.push(tag);
        Ok(())
    }
}

/// Node indices by tag: a table for tags small enough that it is no larger than the file, a hash map for others.
#[derive(Default)]
struct NodeIndex {
    dense: Vec<u32>,
    dense_limit: u64,
    sparse: HashMap<u64, u32>,
}

impl NodeIndex {
    const ABSENT: u32 = u32::MAX;

    fn insert(&mut self, tag: u64, index: u32) {
        if tag < self.dense_limit {
            self.dense.resize(self.dense.len().max(tag as usize + 1), Self::ABSENT);
            self.dense[tag as usize] = index;
        } else {
            self.sparse.insert(tag, index);
        }
    }

    #[inline]
    fn get(&self, tag: u64) -> Option<u32> {
        if tag < self.dense_limit {
            self.dense.get(tag as usize).copied().filter(|&index| index != Self::ABSENT)
        } else {
            self.sparse.get(&tag).copied()
        }
    }
}
