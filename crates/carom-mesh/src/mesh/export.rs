//! Writing Gmsh's format 4.1, ASCII.

use std::collections::{BTreeMap, HashMap};
use std::fmt::{self, Display, Formatter};

use crate::Mesh;
use crate::geometry::Point;
use crate::matching::{edges_of, sorted_nodes};

/// Gmsh's type numbers of the point, line, triangle and tetrahedron, of either order.
const SIMPLEX_TYPES: [[u8; 4]; 2] = [[15, 1, 2, 4], [15, 8, 9, 11]];

impl Mesh {
    /// The mesh and its groups in Gmsh's format 4.1, ASCII, with nodes and cells tagged from 1.
    pub fn to_gmsh(&self) -> String {
        Export(self).to_string()
    }
}

/// Displays a mesh as a Gmsh file.
struct Export<'a>(&'a Mesh);

/// Gmsh puts entities in groups, not elements, so simplices in the same groups form one entity.
struct Entity<'a> {
    dimension: usize,
    tag: usize,
    physicals: Vec<i64>,
    /// Element tags and nodes.
    elements: Vec<(usize, &'a [u32])>,
}

fn entities(mesh: &Mesh) -> Vec<Entity<'_>> {
    let mut members: Vec<(&[u32], Vec<i64>)> =
        mesh.cells().map(|cell| (cell, Vec::new())).collect();
    let mut index = HashMap::new();
    for group in &mesh.groups {
        group.cells.iter().for_each(|&cell| members[cell as usize].1.push(group.tag));
        for simplex in group.simplices().filter(|_| group.dimension < mesh.dimension) {
            let member = *index.entry(sorted_nodes(simplex)).or_insert_with(|| {
                members.push((simplex, Vec::new()));
                members.len() - 1
            });
            members[member].1.push(group.tag);
        }
    }
    let spare_tag = mesh.highest_group_tag() + 1;
    let mut sorted = BTreeMap::<_, Vec<_>>::new();
    for (tag, (simplex, mut physicals)) in (1..).zip(members) {
        // Beside groups, Gmsh would not save a cell that is in none, and meshio would not read it.
        if physicals.is_empty() && !mesh.groups.is_empty() {
            physicals.push(spare_tag);
        }
        // A point entity holds one node.
        let point = (simplex.len() == 1).then_some(tag);
        sorted.entry((simplex.len() - 1, point, physicals)).or_default().push((tag, simplex));
    }
    let entity = |(tag, ((dimension, _, physicals), elements))| Entity {
        dimension,
        tag,
        physicals,
        elements,
    };
    (1..).zip(sorted).map(entity).collect()
}

impl Display for Export<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let entities = entities(self.0);
        writeln!(f, "$MeshFormat\n4.1 0 8\n$EndMeshFormat")?;
        self.write_names(f)?;
        self.write_entities(f, &entities)?;
        // The entities are sorted by dimension, so the last is one of cells.
        let edges = if self.0.order() == 2 { self.0.edges() } else { Vec::new() };
        self.write_nodes(f, entities.len(), &edges)?;
        write_elements(f, &entities, self.0.node_count(), &edges)
    }
}

impl Export<'_> {
    fn write_names(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let named: Vec<_> =
            self.0.groups.iter().filter_map(|group| Some((group, group.name()?))).collect();
        if named.is_empty() {
            return Ok(());
        }
        writeln!(f, "$PhysicalNames\n{}", named.len())?;
        for (group, name) in named {
            // The format has no escapes.
            let name = name.replace('"', "'").replace(char::is_control, " ");
            writeln!(f, "{} {} \"{name}\"", group.dimension, group.tag)?;
        }
        writeln!(f, "$EndPhysicalNames")
    }

    fn write_entities(&self, f: &mut Formatter<'_>, entities: &[Entity]) -> fmt::Result {
        let count =
            |dimension| entities.iter().filter(|entity| entity.dimension == dimension).count();
        writeln!(f, "$Entities\n{} {} {} {}", count(0), count(1), count(2), count(3))?;
        for entity in entities {
            let nodes = || entity.elements.iter().flat_map(|element| element.1);
            let bound = |pick: fn(f64, f64) -> f64| {
                Coordinates([0, 1, 2].map(|axis| {
                    nodes().map(|&node| self.0.points[node as usize][axis]).fold(f64::NAN, pick)
                }))
            };
            write!(f, "{} {}", entity.tag, bound(f64::min))?;
            if entity.dimension > 0 {
                write!(f, " {}", bound(f64::max))?;
            }
            write!(f, " {}", entity.physicals.len())?;
            entity.physicals.iter().try_for_each(|tag| write!(f, " {tag}"))?;
            writeln!(f, "{}", if entity.dimension > 0 { " 0" } else { "" })?;
        }
        writeln!(f, "$EndEntities")
    }

    fn write_nodes(&self, f: &mut Formatter<'_>, entity: usize, edges: &[[u32; 2]]) -> fmt::Result {
        let count = self.0.node_count() + edges.len();
        writeln!(f, "$Nodes\n1 {count} 1 {count}\n{} {entity} 0 {count}", self.0.dimension)?;
        (1..=count).try_for_each(|tag| writeln!(f, "{tag}"))?;
        self.0.points.iter().try_for_each(|&point| writeln!(f, "{}", Coordinates(point)))?;
        edges
            .iter()
            .try_for_each(|&[a, b]| writeln!(f, "{}", Coordinates(self.0.midpoint(a, b))))?;
        writeln!(f, "$EndNodes")
    }
}

/// The mid-side nodes of the `edges`, if there are any, follow the `corners`.
fn write_elements(
    f: &mut Formatter<'_>,
    entities: &[Entity],
    corners: usize,
    edges: &[[u32; 2]],
) -> fmt::Result {
    let types = SIMPLEX_TYPES[usize::from(!edges.is_empty())];
    let count: usize = entities.iter().map(|entity| entity.elements.len()).sum();
    writeln!(f, "$Elements\n{} {count} 1 {count}", entities.len())?;
    for Entity { dimension, tag, elements, .. } in entities {
        writeln!(f, "{dimension} {tag} {} {}", types[*dimension], elements.len())?;
        for (tag, nodes) in elements {
            write!(f, "{tag}")?;
            nodes.iter().try_for_each(|node| write!(f, " {}", node + 1))?;
            for edge in edges_of(nodes).filter(|_| !edges.is_empty()) {
                // An edge of a group that is none of a cell has no node, and repeats its first end.
                let index = edges.binary_search(&edge).map_or(edge[0] as usize, |at| corners + at);
                write!(f, " {}", index + 1)?;
            }
            writeln!(f)?;
        }
    }
    writeln!(f, "$EndElements")
}

/// Displays the fewest digits that read back to the same point.
struct Coordinates(Point);

impl Display for Coordinates {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let [x, y, z] = self.0;
        write!(f, "{x:?} {y:?} {z:?}")
    }
}
