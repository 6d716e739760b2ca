//! What a file holds, whatever its format.

use std::collections::{HashMap, HashSet};

use crate::element::ElementType;
use crate::error::Result;
use crate::point::{Point, is_in_range};
use crate::refuse;

/// Limit on nodes and on cells, so that a cell's index and one of its facets fit in 32 bits.
pub const MAX_COUNT: usize = 1_000_000_000;

/// The formats that hold meshes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    /// Gmsh's `.msh`.
    #[default]
    Gmsh,
    /// The `.inp` of Abaqus and CalculiX.
    Deck,
    /// VTK's XML unstructured grid.
    Vtu,
    /// The arrays of a program.
    Arrays,
}

/// Nodes, elements and groups as the file has them. Gmsh groups entities; the other formats have `sets`.
#[derive(Clone, Default)]
pub struct MeshFile {
    /// Where it came from.
    pub format: Format,
    /// The coordinates of the nodes.
    pub points: Vec<Point>,
    /// Their numbers in the file.
    pub node_tags: Vec<u64>,
    /// The elements.
    pub blocks: Vec<Block>,
    /// Groups that list their members.
    pub sets: Vec<Set>,
    /// What the parser left out or assumed.
    pub notices: Vec<String>,
    /// The `model` of a case that its plane elements stand for.
    pub model: Option<&'static str>,
    /// Group names by dimension and tag. Format 2.0 gives no dimension.
    pub names: HashMap<(Option<usize>, i64), String>,
    /// The physical tags of each entity, by dimension and tag.
    pub physicals: HashMap<(usize, i64), Vec<i64>>,
    /// Entities that only repeat cells of neighbouring partitions.
    pub ghosts: HashSet<i64>,
    /// How many partitions the whole mesh has.
    pub partition_count: u64,
    /// The partition of each entity that is in just one.
    pub partitions: HashMap<(usize, i64), i64>,
    /// In format 2, the partitions that own elements of each dimension. It names no others but by their ghosts.
    pub owners: HashSet<(usize, i64)>,
    /// The file's length in bytes, which bounds the memory spent on it.
    pub length: usize,
    pub(crate) index: NodeIndex,
}

/// A named list of nodes or of elements.
#[derive(Clone)]
pub struct Set {
    /// Its name.
    pub name: String,
    /// Its number.
    pub tag: i64,
    /// What it holds.
    pub members: Members,
}

/// The members of a [`Set`].
#[derive(Clone, PartialEq, Eq)]
pub enum Members {
    /// Indices of nodes, rising.
    Nodes(Vec<u32>),
    /// Indices of elements of any dimensions, counted through the blocks.
    Elements(Vec<u32>),
}

/// Consecutive elements of one type and entity.
#[derive(Clone)]
pub struct Block {
    /// Their type.
    pub kind: ElementType,
    /// The entity's tag. Format 2 gives each element's physical tag, which stands in for it.
    pub entity: i64,
    /// Their numbers in the file.
    pub tags: Vec<u64>,
    /// The node indices of each element's corners.
    pub corners: Vec<u32>,
    /// Those of its other nodes, if it is quadratic.
    pub others: Vec<u32>,
}

impl Block {
    pub(crate) fn new(kind: ElementType, entity: i64) -> Block {
        Block { kind, entity, tags: Vec::new(), corners: Vec::new(), others: Vec::new() }
    }

    /// The corners and the other nodes of its element `index`.
    pub fn element(&self, index: usize) -> (&[u32], &[u32]) {
        let corners = self.kind.shape.corners();
        let others = if self.kind.is_quadratic() { self.kind.nodes - corners } else { 0 };
        (&self.corners[index * corners..][..corners], &self.others[index * others..][..others])
    }
}

impl MeshFile {
    /// Whether some elements have more nodes than corners.
    pub fn has_higher_order(&self) -> bool {
        self.blocks.iter().any(|block| block.kind.nodes > block.kind.shape.corners())
    }

    pub(crate) fn new(length: usize) -> MeshFile {
        MeshFile {
            length,
            index: NodeIndex { dense_limit: length as u64 / 4, ..NodeIndex::default() },
            ..MeshFile::default()
        }
    }

    /// Takes `points` that have no numbers of their own, and so are counted from 0.
    pub(crate) fn set_points(&mut self, points: Vec<Point>) -> Result<()> {
        if let Some(node) = points.iter().position(|point| !is_in_range(point)) {
            refuse!(
                "point {node} is at {:?}; coordinates must be finite and within ±1e30",
                points[node]
            );
        }
        (self.node_tags, self.points) = ((0..points.len() as u64).collect(), points);
        Ok(())
    }

    /// Appends an element with these `nodes`, in Gmsh's order.
    pub(crate) fn push_element(&mut self, kind: ElementType, tag: u64, nodes: &[u32]) {
        let mut block =
            self.blocks.pop_if(|block| block.kind == kind).unwrap_or_else(|| Block::new(kind, 0));
        let (corners, others) = nodes.split_at(kind.shape.corners());
        block.tags.push(tag);
        block.corners.extend_from_slice(corners);
        if kind.is_quadratic() {
            block.others.extend_from_slice(others);
        }
        self.blocks.push(block);
    }

    /// The highest dimension of any element.
    pub fn dimension(&self) -> Option<usize> {
        self.blocks
            .iter()
            .filter(|block| !block.tags.is_empty())
            .map(|block| block.kind.shape.dimension())
            .max()
    }
}

/// Node indices by tag: a table for tags small enough that it is no larger than the file, a hash map for others.
#[derive(Clone, Default)]
pub(crate) struct NodeIndex {
    dense: Vec<u32>,
    dense_limit: u64,
    sparse: HashMap<u64, u32>,
}

impl NodeIndex {
    const ABSENT: u32 = u32::MAX;

    pub(crate) fn insert(&mut self, tag: u64, index: u32) {
        if tag < self.dense_limit {
            self.dense.resize(self.dense.len().max(tag as usize + 1), Self::ABSENT);
            self.dense[tag as usize] = index;
        } else {
            self.sparse.insert(tag, index);
        }
    }

    #[inline]
    pub(crate) fn get(&self, tag: u64) -> Option<u32> {
        if tag < self.dense_limit {
            self.dense.get(tag as usize).copied().filter(|&index| index != Self::ABSENT)
        } else {
            self.sparse.get(&tag).copied()
        }
    }
}
