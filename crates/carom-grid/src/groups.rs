//! The mesh in the solver's numbering, and the nodes, facets and cells that a group stands for.

use std::sync::{Arc, OnceLock};

use carom_core::{Vector, extent};
use carom_fem::{Geometry, Section, spatial_order};
use carom_mesh::{Facet, Group, Mesh};
use carom_ranks::Part;

use crate::Grid;
use crate::names::Names;
use crate::refusal::{Refusal, invalid};

/// A boundary facet in the solver's numbering, and the cell behind it.
pub type Face = ([u32; 3], usize);

/// What one rank keeps of the grid.
pub struct Cut {
    /// Its own cells and nodes as users see them, with the other nodes of those cells.
    pub grid: Grid,
    /// All that it holds, as the solver sees it.
    pub geometry: Geometry,
    /// The index of each node in that grid, or `u32::MAX`.
    pub grid_nodes: Vec<u32>,
    /// Its index in the whole grid.
    pub mesh_nodes: Vec<u32>,
    /// The ends of its edge; a corner is its own.
    pub ends: Vec<[u32; 2]>,
    /// The mesh file's numbers of those.
    pub node_tags: Vec<[u64; 2]>,
    /// That of each cell.
    pub cell_tags: Vec<u64>,
    /// The body of each cell.
    pub owners: Vec<u32>,
}

/// A grid in the solver's numbering, with its groups.
pub struct Groups<'a> {
    mesh: &'a Mesh,
    rigid: Vec<bool>,
    /// The groups by their names.
    pub names: Names<'a>,
    /// As users see it.
    pub grid: Grid,
    /// As the solver does.
    pub geometry: Geometry,
    /// The grid's index of each of the solver's nodes.
    pub mesh_nodes: Vec<u32>,
    solver_nodes: Vec<u32>,
    boundary: OnceLock<Vec<Facet>>,
}

impl<'a> Groups<'a> {
    /// Those of a `grid` of the mesh of `names`, whose cells stand for a volume by `section`. `rigid` tells of each body whether it is.
    pub fn new(
        names: Names<'a>,
        grid: Grid,
        section: Section,
        rigid: Vec<bool>,
    ) -> Result<Self, Refusal> {
        let mesh = names.mesh;
        let mut points: Vec<Vector> = grid.points().iter().map(|&point| point.into()).collect();
        if section == Section::Axisymmetric {
            let rounding = 1e-9 * extent(points.iter().copied());
            for (node, point) in
                points.iter_mut().enumerate().filter(|(_, point)| point.x < rounding)
            {
                if point.x < -rounding {
                    let node = node_name(mesh, &grid, node as u32);
                    let message = format!(
                        "an axisymmetric mesh must lie in x ≥ 0, but {node} has x = {}; mesh only that half",
                        point.x
                    );
                    return Err(invalid("model", message));
                }
                point.x = 0.0;
            }
        }
        let mesh_nodes = spatial_order(&points);
        let mut solver_nodes = vec![0; points.len()];
        (0..).zip(&mesh_nodes).for_each(|(new, &old)| solver_nodes[old as usize] = new);
        let geometry = Geometry::new(
            section,
            mesh_nodes.iter().map(|&node| points[node as usize]).collect(),
            grid.cells().map(|cell| cell.iter().map(|&node| solver_nodes[node as usize])),
        );
        Ok(Self {
            mesh,
            rigid,
            geometry,
            mesh_nodes,
            solver_nodes,
            boundary: OnceLock::new(),
            names,
            grid,
        })
    }

    /// The nodes of a group of any dimension, sorted.
    pub fn nodes(&self, name: &str, key: &str) -> Result<Vec<usize>, Refusal> {
        let d = self.mesh.dimension();
        let nodes = self.members(self.names.find(name, key, &[d - 1, 0, 1, d])?);
        match nodes.is_empty() {
            true => Err(invalid(
                key,
                format!("the group \"{name}\" has only mid-side nodes; set \"order\": 2"),
            )),
            false => Ok(nodes),
        }
    }

    /// The nodes of a group of points, each with the weight 1; or of one of edges, with their shares of its length.
    pub fn line_weights(&self, group: &Group) -> Vec<(usize, f64)> {
        if group.dimension() == 0 {
            return self.members(group).into_iter().map(|node| (node, 1.0)).collect();
        }
        let (node, mut weights) =
            (|node: u32| self.solver_nodes[node as usize] as usize, Vec::new());
        for [a, b] in group.edges() {
            let (length, middle) = (
                (self.geometry.points[node(a)] - self.geometry.points[node(b)]).norm(),
                self.grid.midside_node(a, b),
            );
            weights.extend(
                [a, b].map(|end| (node(end), length / if middle.is_some() { 6.0 } else { 2.0 })),
            );
            weights.extend(middle.map(|middle| (node(middle), length / 1.5)));
        }
        weights
    }

    fn members(&self, group: &Group) -> Vec<usize> {
        let middles = group.edges().filter_map(|[a, b]| self.grid.midside_node(a, b));
        let members = group.nodes().into_iter().chain(middles);
        let mut nodes: Vec<_> =
            members.map(|node| self.solver_nodes[node as usize] as usize).collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// Whether `cell` is of a rigid body.
    pub fn is_rigid(&self, cell: usize) -> bool {
        self.rigid[self.grid.bodies()[cell] as usize]
    }

    /// What a message calls the solver's `node`.
    pub fn name(&self, node: usize) -> String {
        node_name(self.mesh, &self.grid, self.mesh_nodes[node])
    }

    /// The ends of the edge of the solver's `node`; a corner is its own.
    fn ends(&self, node: usize) -> [u32; 2] {
        let node = self.mesh_nodes[node];
        self.grid.ends(node).unwrap_or([node; 2]).map(|end| self.solver_nodes[end as usize])
    }

    /// Keeps what a `part` holds.
    pub fn cut(self, part: Arc<Part>) -> Cut {
        let labels = || (0..part.node_count()).map(|node| part.label(node));
        let tag = |end: u32| self.mesh.node_tag(self.mesh_nodes[end as usize] as usize);
        let ends = |(node, label)| {
            self.ends(label).map(|end| part.find(end as usize).unwrap_or(node) as u32)
        };
        let (ends, node_tags) = (
            labels().enumerate().map(ends).collect(),
            labels().map(|label| self.ends(label).map(tag)).collect(),
        );
        let cells = part.of_cells((0..self.mesh.cell_count() as u32).collect());
        let cell_tags = cells.iter().map(|&cell| self.mesh.cell_tag(cell as usize)).collect();
        let (owners, mesh_nodes) =
            (part.of_cells(self.grid.bodies().to_vec()), part.of_nodes(self.mesh_nodes.clone()));
        if part.is_whole() {
            let (grid, geometry, grid_nodes) = (self.grid, self.geometry, self.mesh_nodes);
            return Cut {
                grid,
                geometry,
                grid_nodes,
                mesh_nodes,
                ends,
                node_tags,
                cell_tags,
                owners,
            };
        }
        let own: Vec<_> =
            (0..).zip(cells).filter(|cell| part.owns_cell(cell.0)).map(|cell| cell.1).collect();
        let owned = part.own().flat_map(|node| {
            self.ends(part.label(node)).into_iter().chain([part.label(node) as u32])
        });
        let mut nodes: Vec<_> = owned.map(|node| self.mesh_nodes[node as usize]).collect();
        nodes.extend(own.iter().flat_map(|&cell| self.grid.cell(cell as usize)));
        nodes.sort_unstable();
        nodes.dedup();
        let place = |node: &u32| nodes.binary_search(node).map_or(u32::MAX, |place| place as u32);
        let grid_nodes = mesh_nodes.iter().map(place).collect();
        Cut {
            grid: self.grid.cut(own, &nodes),
            geometry: self.geometry.cut(part),
            grid_nodes,
            mesh_nodes,
            ends,
            node_tags,
            cell_tags,
            owners,
        }
    }

    /// Its facets, in the mesh's numbering.
    pub fn boundary(&self) -> &[Facet] {
        self.boundary.get_or_init(|| self.mesh.boundary())
    }

    /// The facet of the boundary with this `index`.
    pub fn face(&self, index: usize) -> Face {
        let facet = self.boundary()[index];
        (facet.nodes.map(|node| self.solver_nodes[node as usize]), facet.cell as usize)
    }

    /// The nodes of each boundary facet in a group of facets, on a group of cells, among a group of nodes, or all.
    pub fn faces(&self, name: Option<&str>, key: &str) -> Result<Vec<Vec<u32>>, Refusal> {
        let faces = self.facets(name, key)?.into_iter().map(|index| self.face(index));
        Ok(faces.map(|(corners, cell)| self.geometry.face(&corners, cell)).collect())
    }

    /// The indices of those in the boundary, sorted.
    pub fn facets(&self, name: Option<&str>, key: &str) -> Result<Vec<usize>, Refusal> {
        let (d, boundary) = (self.mesh.dimension(), self.boundary());
        let select = |holds: &dyn Fn(&Facet) -> bool| -> Vec<_> {
            (0..boundary.len()).filter(|&index| holds(&boundary[index])).collect()
        };
        let Some(name) = name else { return Ok(select(&|_| true)) };
        let group = self.names.faces(name, key)?;
        let sorted = |nodes: &[u32]| {
            let mut key = [u32::MAX; 3];
            key[..d].copy_from_slice(&nodes[..d]);
            key.sort_unstable();
            key
        };
        let facets = if group.dimension() == d {
            let mut inside = vec![false; self.mesh.cell_count()];
            group.cells().iter().for_each(|&cell| inside[cell as usize] = true);
            select(&|facet| inside[facet.cell as usize])
        } else if group.dimension() < d - 1 {
            let nodes = group.nodes();
            select(&|facet| facet.nodes.iter().all(|node| nodes.binary_search(node).is_ok()))
        } else {
            let mut wanted: Vec<_> = group.simplices().map(sorted).collect();
            wanted.sort_unstable();
            wanted.dedup();
            let facets = select(&|facet| wanted.binary_search(&sorted(&facet.nodes)).is_ok());
            if facets.len() < wanted.len() {
                let message = format!(
                    "{} facets of \"{name}\" lie inside the mesh; name only its outer boundary, and mesh bodies that may part without shared nodes",
                    wanted.len() - facets.len()
                );
                return Err(invalid(key, message));
            }
            facets
        };
        if facets.is_empty() {
            return Err(invalid(
                key,
                format!(
                    "the group \"{name}\" has no whole facet of the boundary; name one that has"
                ),
            ));
        }
        Ok(facets)
    }
}

/// What a message calls the `node` of `grid`.
fn node_name(mesh: &Mesh, grid: &Grid, node: u32) -> String {
    match grid.ends(node).map(|ends| ends.map(|end| mesh.node_tag(end as usize))) {
        Some([a, b]) => format!("the node between {a} and {b}"),
        None => format!("node {}", mesh.node_tag(node as usize)),
    }
}
