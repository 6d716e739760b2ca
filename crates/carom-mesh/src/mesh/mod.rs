//! The mesh and its invariants.

mod boundary;
mod bytes;
mod export;
mod groups;
mod merge;
mod midside;
mod quality;
mod refine;
mod rotation;
mod shapes;

pub use boundary::Facet;
pub use quality::Quality;

pub(crate) use carom_formats::MAX_COUNT;
use carom_formats::{Result, listed, refuse};

use crate::Group;
use crate::geometry::{is_flat, is_in_range, signed_measure};

/// Positively oriented triangles in the plane z = 0, or tetrahedra, with their physical groups.
///
/// Every node belongs to a cell, and no cell is flat. Lengths are in the user's unit.
///
/// Its nodes and cells are the corners. Mid-side nodes are kept apart: see [`Mesh::midpoint`].
#[derive(Clone, Debug)]
pub struct Mesh {
    pub(crate) dimension: usize,
    pub(crate) points: Vec<[f64; 3]>,
    pub(crate) cells: Vec<u32>,
    /// Mid-side nodes, sorted by their edges.
    pub(crate) midpoints: Vec<([u32; 2], [f64; 3])>,
    pub(crate) node_tags: Vec<u64>,
    pub(crate) cell_tags: Vec<u64>,
    pub(crate) groups: Vec<Group>,
    pub(crate) notices: Vec<String>,
    pub(crate) model: Option<&'static str>,
}

impl Mesh {
    /// Validates and orients a mesh. `cells` holds `dimension + 1` indices into `points` a cell.
    ///
    /// Nodes and cells keep their indices, and are tagged from 1.
    pub fn new(dimension: usize, points: Vec<[f64; 3]>, cells: Vec<u32>) -> Result<Mesh> {
        if !(2..=3).contains(&dimension) {
            refuse!("the dimension is {dimension}; use 2 for triangles or 3 for tetrahedra");
        }
        let corners = dimension + 1;
        if cells.is_empty() || !cells.len().is_multiple_of(corners) {
            refuse!(
                "the cells hold {} node indices; give at least one cell, and {corners} indices for each",
                cells.len()
            );
        }
        let mut used = vec![false; points.len()];
        for (position, &node) in cells.iter().enumerate() {
            let Some(used) = used.get_mut(node as usize) else {
                refuse!(
                    "the cell at index {} refers to point {node}; indices must be below {}",
                    position / corners,
                    points.len()
                );
            };
            *used = true;
        }
        if let Some(node) = used.iter().position(|used| !used) {
            refuse!("no cell uses the point at index {node}; remove it");
        }
        let node_tags = (1..=points.len() as u64).collect();
        let cell_tags = (1..=(cells.len() / corners) as u64).collect();
        let mut mesh = Mesh { node_tags, cell_tags, ..Mesh::bare(dimension, points, cells) };
        mesh.validate_and_orient()?;
        Ok(mesh)
    }

    /// Unchecked, and as yet without tags.
    pub(crate) fn bare(dimension: usize, points: Vec<[f64; 3]>, cells: Vec<u32>) -> Mesh {
        Mesh {
            dimension,
            points,
            cells,
            midpoints: Vec::new(),
            node_tags: Vec::new(),
            cell_tags: Vec::new(),
            groups: Vec::new(),
            notices: Vec::new(),
            model: None,
        }
    }

    /// What is left of it without any node or cell: its dimension and its notices.
    #[doc(hidden)]
    #[must_use]
    pub fn emptied(&self) -> Mesh {
        Mesh { notices: self.notices.clone(), ..Mesh::bare(self.dimension, Vec::new(), Vec::new()) }
    }

    /// 2 for triangles, 3 for tetrahedra.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.points.len()
    }

    /// The number of triangles or tetrahedra.
    pub fn cell_count(&self) -> usize {
        self.cell_tags.len()
    }

    /// The coordinates of the nodes.
    pub fn points(&self) -> &[[f64; 3]] {
        &self.points
    }

    /// The `dimension + 1` node indices of a cell.
    pub fn cell(&self, index: usize) -> &[u32] {
        let corners = self.dimension + 1;
        &self.cells[index * corners..][..corners]
    }

    /// The node indices of each cell in turn.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        self.cells.chunks_exact(self.dimension + 1)
    }

    /// The area or volume of a cell.
    pub fn cell_measure(&self, index: usize) -> f64 {
        signed_measure(&self.points, self.cell(index))
    }

    /// The area or volume of the mesh.
    pub fn measure(&self) -> f64 {
        self.cells().map(|cell| signed_measure(&self.points, cell)).sum()
    }

    /// The number that a node has in its file, for messages.
    pub fn node_tag(&self, index: usize) -> u64 {
        self.node_tags[index]
    }

    /// The number that a cell has in its file, for messages. The pieces of a split element share it.
    pub fn cell_tag(&self, index: usize) -> u64 {
        self.cell_tags[index]
    }

    /// What import changed, a sentence each.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// Drops those that ask for a `model`, once a case has chosen one.
    #[doc(hidden)]
    pub fn accept_model(&mut self) {
        self.notices.retain(|notice| !notice.contains("\"model\""));
    }

    /// Adds those of the files that go with it.
    #[doc(hidden)]
    pub fn add_notices(&mut self, notices: Vec<String>) {
        self.notices.extend(notices);
    }

    /// The `model` that the file's elements stand for: "axisymmetric", "plane_stress" or "plane_strain".
    /// `None` if it does not say, or mixes them.
    #[doc(hidden)]
    pub fn suggested_model(&self) -> Option<&'static str> {
        self.model
    }

    /// Moves every node, then validates and orients again: scales, translates, mirrors or grades.
    pub fn mapped(mut self, f: impl Fn([f64; 3]) -> [f64; 3]) -> Result<Mesh> {
        self.points.iter_mut().for_each(|point| *point = f(*point));
        self.midpoints.iter_mut().for_each(|(_, point)| *point = f(*point));
        if self.validate_and_orient()? > 0 {
            for group in self.groups.iter_mut().filter(|group| group.dimension == self.dimension) {
                group.gather(&self.cells);
            }
        }
        Ok(self)
    }

    /// Checks the geometry and makes every cell positive. Returns how many cells it turned over.
    pub(crate) fn validate_and_orient(&mut self) -> Result<usize> {
        self.check_size()?;
        for (point, tag) in self.points.iter().zip(&self.node_tags) {
            if !is_in_range(point) {
                refuse!("node {tag} is at {point:?}; coordinates must be finite and within ±1e30");
            }
            if self.dimension == 2 && point[2] != 0.0 {
                refuse!("node {tag} has z = {:?}; keep a 2D mesh in the plane z = 0", point[2]);
            }
        }
        let is_valid =
            |point: &[f64; 3]| is_in_range(point) && (self.dimension == 3 || point[2] == 0.0);
        if let Some((ends, point)) = self.midpoints.iter().find(|entry| !is_valid(&entry.1)) {
            let [a, b] = ends.map(|node| self.node_tags[node as usize]);
            refuse!(
                "the mid-side node between nodes {a} and {b} is at {point:?}; keep it finite, and in a 2D mesh at z = 0"
            );
        }
        let (mut flat, mut turned) = (Vec::new(), 0);
        for (cell, &tag) in self.cells.chunks_exact_mut(self.dimension + 1).zip(&self.cell_tags) {
            let measure = signed_measure(&self.points, cell);
            if is_flat(&self.points, cell, measure) {
                flat.push(tag);
            } else if measure < 0.0 {
                cell.swap(1, 2);
                turned += 1;
            }
        }
        if !flat.is_empty() {
            flat.dedup();
            let measure = if self.dimension == 2 { "area" } else { "volume" };
            refuse!(
                "flat cells, of no {measure}: element {}; remesh there, or check the scale",
                listed(&flat, 10)
            );
        }
        // Mixed signs come from node order, which is harmless, or from a fold, which turning over would hide.
        if 0 < turned
            && turned < self.cell_count()
            && let Some([a, b]) = self.overlapping_cells()
        {
            refuse!(
                "elements {} and {} overlap: the mesh is folded there; remesh it",
                self.cell_tag(a),
                self.cell_tag(b)
            );
        }
        Ok(turned)
    }

    pub(crate) fn check_size(&self) -> Result<()> {
        if self.node_count().max(self.cell_count()) > MAX_COUNT {
            refuse!("the mesh has more than {MAX_COUNT} nodes or cells; coarsen it");
        }
        Ok(())
    }
}
