//! The nodes and cells that a problem is solved on: those of its mesh, with mid-side nodes at order 2.

use carom_core::Vector;
use carom_fem::quadratic::{edges, least_stretch};
use carom_mesh::Mesh;

/// A curved cell is inverted where its Jacobian is less than this share of the straight cell's.
const LEAST_STRETCH: f64 = 1e-3;

/// The nodes and cells of a solution.
///
/// The nodes of the mesh come first, in their order. The cells are the mesh's, in theirs.
#[derive(Clone, Debug)]
pub struct Grid {
    points: Vec<[f64; 3]>,
    /// The nodes of one cell after another, and where each cell's start.
    nodes: Vec<u32>,
    starts: Vec<usize>,
    /// The ends of the edge of each mid-side node, sorted.
    edges: Vec<[u32; 2]>,
    bodies: Vec<u32>,
    shared: Vec<(u32, u32)>,
    piece: Option<Piece>,
}

/// Where a grid that is one rank's piece lies in the whole.
#[derive(Clone, Debug)]
pub struct Piece {
    /// The whole's index of each [place](Grid::place).
    pub places: Vec<u32>,
    /// That of each cell.
    pub cells: Vec<u32>,
    /// The number of the whole's nodes.
    pub whole_nodes: usize,
    /// That of its places.
    pub whole_places: usize,
}

impl Grid {
    /// That of `mesh`, given the body of each cell and whether it `is_quadratic`. Also returns the cells that
    /// were inverted by their mid-side nodes, and have been straightened.
    #[doc(hidden)]
    pub fn new(mesh: &Mesh, bodies: Vec<u32>, is_quadratic: &[bool]) -> (Self, Vec<usize>) {
        let sides = |cell: usize| {
            let (corners, count) =
                (mesh.cell(cell), if is_quadratic[cell] { mesh.dimension() + 1 } else { 1 });
            edges(count)
                .iter()
                .map(move |&[a, b]| [corners[a].min(corners[b]), corners[a].max(corners[b])])
        };
        let mut edges: Vec<_> = (0..mesh.cell_count()).flat_map(sides).collect();
        edges.sort_unstable();
        edges.dedup();
        let points =
            mesh.points().iter().copied().chain(edges.iter().map(|&[a, b]| mesh.midpoint(a, b)));
        let mut grid = Self {
            points: points.collect(),
            nodes: Vec::new(),
            starts: vec![0],
            edges,
            bodies,
            shared: Vec::new(),
            piece: None,
        };
        for cell in 0..mesh.cell_count() {
            grid.nodes.extend(mesh.cell(cell));
            for [a, b] in sides(cell) {
                grid.nodes.push(grid.midside_node(a, b).expect("it has been listed"));
            }
            grid.starts.push(grid.nodes.len());
        }
        grid.shared = grid.find_shared();
        let straightened = grid.straighten(mesh.dimension() + 1);
        (grid, straightened)
    }

    /// The piece that has these `cells` and `nodes`, both sorted. The nodes include those of the cells, and the ends of their edges.
    pub(crate) fn cut(&self, cells: Vec<u32>, nodes: &[u32]) -> Self {
        let mut numbers = vec![u32::MAX; self.points.len()];
        (0..).zip(nodes).for_each(|(number, &node)| numbers[node as usize] = number);
        let number = |node: u32| numbers[node as usize];
        let copies = || {
            (self.points.len() as u32..)
                .zip(&self.shared)
                .filter(|copy| number(copy.1.0) != u32::MAX)
        };
        let lengths = cells.iter().map(|&cell| self.cell(cell as usize).len());
        let ends = lengths.scan(0, |end, length| {
            *end += length;
            Some(*end)
        });
        Self {
            points: nodes.iter().map(|&node| self.points[node as usize]).collect(),
            nodes: cells
                .iter()
                .flat_map(|&cell| self.cell(cell as usize))
                .map(|&node| number(node))
                .collect(),
            starts: [0].into_iter().chain(ends).collect(),
            edges: nodes.iter().filter_map(|&node| Some(self.ends(node)?.map(number))).collect(),
            bodies: cells.iter().map(|&cell| self.bodies[cell as usize]).collect(),
            shared: copies().map(|(_, &(node, body))| (number(node), body)).collect(),
            piece: Some(Piece {
                places: nodes.iter().copied().chain(copies().map(|copy| copy.0)).collect(),
                cells,
                whole_nodes: self.points.len(),
                whole_places: self.points.len() + self.shared.len(),
            }),
        }
    }

    /// Where it lies in the whole, unless it is that.
    #[doc(hidden)]
    pub fn piece(&self) -> Option<&Piece> {
        self.piece.as_ref()
    }

    fn find_shared(&self) -> Vec<(u32, u32)> {
        let uses = || {
            self.cells()
                .zip(&self.bodies)
                .flat_map(|(cell, &body)| cell.iter().map(move |&node| (node, body)))
        };
        let mut first = vec![u32::MAX; self.points.len()];
        uses().for_each(|(node, body)| first[node as usize] = first[node as usize].min(body));
        let mut shared: Vec<_> =
            uses().filter(|&(node, body)| body != first[node as usize]).collect();
        shared.sort_unstable();
        shared.dedup();
        shared
    }

    /// Straightens the edges of each inverted cell, and of those that are inverted by that.
    fn straighten(&mut self, corners: usize) -> Vec<usize> {
        let (mut straightened, mut is_moved) = (Vec::new(), vec![true; self.points.len()]);
        loop {
            let is_inverted = |&cell: &usize| {
                let nodes = self.cell(cell);
                let points = || {
                    nodes.iter().map(|&a| self.points[a as usize].into()).collect::<Vec<Vector>>()
                };
                nodes[corners..].iter().any(|&node| is_moved[node as usize])
                    && least_stretch(corners, &points()) < LEAST_STRETCH
            };
            let inverted: Vec<_> = (0..self.bodies.len()).filter(is_inverted).collect();
            if inverted.is_empty() {
                straightened.sort_unstable();
                return straightened;
            }
            is_moved.fill(false);
            for node in inverted
                .iter()
                .flat_map(|&cell| self.cell(cell)[corners..].to_vec())
                .collect::<Vec<_>>()
            {
                let [a, b] = self
                    .ends(node)
                    .expect("it is a mid-side node")
                    .map(|end| self.points[end as usize]);
                let middle = [0, 1, 2].map(|i| 0.5 * (a[i] + b[i]));
                is_moved[node as usize] |=
                    std::mem::replace(&mut self.points[node as usize], middle) != middle;
            }
            straightened.extend(inverted);
        }
    }

    /// The reference position of each node (m).
    pub fn points(&self) -> &[[f64; 3]] {
        &self.points
    }

    /// The nodes of a cell, in VTK's order: its corners, and if it is quadratic the middles of their edges 01, 12
    /// and 20, and in 3D 03, 13 and 23.
    pub fn cell(&self, index: usize) -> &[u32] {
        &self.nodes[self.starts[index]..self.starts[index + 1]]
    }

    /// The nodes of each cell in turn.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        (0..self.bodies.len()).map(|index| self.cell(index))
    }

    /// The node in the middle of the edge between two nodes of the mesh, if there is one.
    pub fn midside_node(&self, a: u32, b: u32) -> Option<u32> {
        let index = self.edges.binary_search(&[a.min(b), a.max(b)]).ok()?;
        Some((self.points.len() - self.edges.len() + index) as u32)
    }

    /// The ends of the edge of a mid-side `node`.
    pub(crate) fn ends(&self, node: u32) -> Option<[u32; 2]> {
        (node as usize)
            .checked_sub(self.points.len() - self.edges.len())
            .map(|index| self.edges[index])
    }

    /// The index of each cell's body.
    pub fn bodies(&self) -> &[u32] {
        &self.bodies
    }

    /// The nodes that several bodies have, each with every body but the first of them, sorted.
    pub fn shared(&self) -> &[(u32, u32)] {
        &self.shared
    }

    /// Where the value that `body` has at `node` stands in a list for the nodes, and then for [`Grid::shared`].
    pub fn place(&self, node: u32, body: u32) -> usize {
        self.shared
            .binary_search(&(node, body))
            .map_or(node as usize, |index| self.points.len() + index)
    }
}
