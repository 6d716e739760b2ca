//! The surface of a rigid obstacle.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use carom_formats::{MeshError, MeshFile, Purpose, Result, decode, parse_file, refuse, stl};

use crate::geometry::{Point, dot, for_each_squared_edge, normal};
use crate::import::{Simplices, flatten, solid};
use crate::matching::sorted_nodes;
use crate::mesh::MAX_COUNT;
use crate::{Mesh, group};

/// A polyline in the plane z = 0, or a triangle surface in space; open or closed.
///
/// Equal points are welded, and no facet is degenerate or repeated. Facets face as in the file,
/// or outward if they bound a solid.
#[derive(Clone, Debug)]
pub struct Surface {
    points: Vec<[f64; 3]>,
    facets: Vec<[u32; 3]>,
    is_straightened: bool,
}

impl Surface {
    /// Reads an obstacle for a space of 2 or 3 dimensions from a file that [`Mesh::read`] takes, or (in 3D) STL.
    ///
    /// Without a `group` it is the boundary of the solid in the file or, if there is none, all its
    /// lines (2D) or triangles and quadrilaterals (3D). A group may hold such facets, or cells,
    /// whose boundary is taken.
    pub fn read(path: impl AsRef<Path>, dimension: usize, group: Option<&str>) -> Result<Surface> {
        let path = path.as_ref();
        let named_stl =
            path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("stl"));
        parse_file(path, |bytes| {
            if named_stl && !decode(bytes).starts_with(b"$MeshFormat") {
                Surface::from_stl(bytes, dimension, group)
            } else {
                Surface::parse(bytes, Some(path), dimension, group)
            }
        })
    }

    /// Reads the contents of a file, like [`Surface::read`]. A deck's includes are refused.
    pub fn from_bytes(bytes: &[u8], dimension: usize, group: Option<&str>) -> Result<Surface> {
        Surface::parse(bytes, None, dimension, group)
    }

    fn parse(
        bytes: &[u8],
        path: Option<&Path>,
        dimension: usize,
        group: Option<&str>,
    ) -> Result<Surface> {
        if !(2..=3).contains(&dimension) {
            refuse!("the dimension is {dimension}; an obstacle needs a space of 2 or 3");
        }
        if stl::is_stl(bytes) {
            return Surface::from_stl(bytes, dimension, group);
        }
        Surface::of(|| carom_formats::parse(bytes, path, Purpose::Obstacle), dimension, group)
    }

    /// That of the file which `parse` gives.
    pub(crate) fn of(
        parse: impl Fn() -> Result<MeshFile>,
        dimension: usize,
        group: Option<&str>,
    ) -> Result<Surface> {
        let file = parse()?;
        let facets = if dimension == 2 { "lines" } else { "triangles or quadrilaterals" };
        let is_straightened = file.has_higher_order();
        let surface = match file.dimension() {
            Some(3) if dimension == 2 => {
                refuse!("the file holds a 3D mesh, but the problem is 2D; give a mesh of lines")
            }
            Some(highest) if highest == dimension && group.is_none() => {
                Surface::around(&solid(file)?, |_| true)
            }
            Some(highest) if highest + 1 >= dimension => {
                Surface::from_elements(parse, file, highest, dimension, group)
            }
            _ => refuse!(
                "the file holds no {facets} for a {dimension}D obstacle; mesh it, and in Gmsh put them in a physical group"
            ),
        };
        Ok(Surface { is_straightened, ..surface? })
    }

    /// Whether the file had nodes between the corners, which are left out.
    #[doc(hidden)]
    pub fn is_straightened(&self) -> bool {
        self.is_straightened
    }

    /// The coordinates of the vertices.
    pub fn points(&self) -> &[[f64; 3]] {
        &self.points
    }

    /// The vertex indices of each triangle. A segment repeats its last vertex.
    pub fn facets(&self) -> &[[u32; 3]] {
        &self.facets
    }

    fn from_stl(bytes: &[u8], dimension: usize, group: Option<&str>) -> Result<Surface> {
        if dimension != 3 {
            refuse!("an STL surface is 3D, but the problem is {dimension}D; give a mesh of lines");
        }
        if let Some(group) = group {
            refuse!("an STL file has no groups; leave out the group {group:?}");
        }
        let corners = stl::parse(bytes)?;
        if corners.len() > MAX_COUNT {
            refuse!("the surface has more than {} triangles; coarsen it", MAX_COUNT / 3);
        }
        Surface::welded(&corners, &(0..corners.len() as u32).collect::<Vec<_>>(), 3)
    }

    /// The elements of a file without a solid, or a group of any file.
    fn from_elements(
        parse: impl Fn() -> Result<MeshFile>,
        mut file: MeshFile,
        highest: usize,
        dimension: usize,
        key: Option<&str>,
    ) -> Result<Surface> {
        let Simplices { cells, groups, .. } = Simplices::of(&mut file, highest)?;
        let Some(key) = key else { return Surface::welded(&file.points, &cells, dimension) };
        let unknown = |error: crate::GroupError| MeshError::new(error.to_string());
        let mut group =
            group::find(&groups, key, dimension - 1..=dimension).map_err(unknown)?.clone();
        if group.dimension == dimension {
            // Only the validated solid knows which side is outside.
            let mesh = solid(parse()?)?;
            let members = mesh.find_group(key, dimension..=dimension).map_err(unknown)?.cells();
            return Surface::around(&mesh, |cell| members.binary_search(&(cell as u32)).is_ok());
        }
        if group.dimension == highest {
            group.gather(&cells);
        }
        Surface::welded(&file.points, &group.simplices, dimension)
    }

    /// The boundary of some cells of a mesh.
    fn around(mesh: &Mesh, select: impl Fn(usize) -> bool) -> Result<Surface> {
        let selected = || (0..mesh.cell_count()).filter(|&cell| select(cell));
        let cells = selected().flat_map(|cell| mesh.cell(cell)).copied().collect();
        let part = Mesh {
            cells,
            cell_tags: selected().map(|cell| mesh.cell_tag(cell)).collect(),
            ..mesh.clone()
        };
        let facets: Vec<_> = part
            .boundary()
            .iter()
            .flat_map(|facet| &facet.nodes[..mesh.dimension])
            .copied()
            .collect();
        Surface::welded(&mesh.points, &facets, mesh.dimension)
    }

    /// Keeps the distinct, proper facets among `simplices`, and their distinct points.
    fn welded(points: &[Point], simplices: &[u32], dimension: usize) -> Result<Surface> {
        let mut surface =
            Surface { points: Vec::new(), facets: Vec::new(), is_straightened: false };
        let (mut index, mut seen) = (HashMap::new(), HashSet::new());
        for simplex in
            simplices.chunks_exact(dimension).filter(|simplex| !is_degenerate(points, simplex))
        {
            let facet = [0, 1, dimension - 1].map(|corner| {
                // Adding zero makes −0 equal to 0.
                let point = points[simplex[corner] as usize].map(|x| x + 0.0);
                *index.entry(point.map(f64::to_bits)).or_insert_with(|| {
                    surface.points.push(point);
                    surface.points.len() as u32 - 1
                })
            });
            if seen.insert(sorted_nodes(&facet[..dimension])) {
                surface.facets.push(facet);
            }
        }
        if surface.facets.is_empty() {
            refuse!("the obstacle has no facet with a length or area; export it again");
        }
        if dimension == 2 && flatten(&mut surface.points).is_none() {
            refuse!(
                "the lines of a 2D obstacle must lie in one coordinate plane; move them into z = 0"
            );
        }
        Ok(surface)
    }
}

fn is_degenerate(points: &[Point], simplex: &[u32]) -> bool {
    let mut longest_squared = 0.0_f64;
    for_each_squared_edge(points, simplex, |edge| longest_squared = longest_squared.max(edge));
    let &[a, b, c] = simplex else { return longest_squared == 0.0 };
    let normal = normal(points, [a, b, c]);
    dot(normal, normal).sqrt() <= 1e-12 * longest_squared
}
