//! Built-in meshes. The round ones have mid-side nodes where they curve.

use std::f64::consts::{FRAC_PI_4, TAU};

use carom_formats::{Result, refuse};

use crate::Mesh;
use crate::geometry::{Point, distance_squared, dot};
use crate::matching::edges_of;

/// Limit on a built-in mesh, so that a mistyped count is an error and does not exhaust memory.
const MAX_CELLS: f64 = 2e7;

impl Mesh {
    /// A disc about the origin, of near-uniform triangles, mirror-symmetric in x, with a node at (0, −radius).
    ///
    /// Groups: `body`, `boundary`.
    pub fn disc(radius: f64, boundary_nodes: usize) -> Result<Mesh> {
        check_length("the disc's radius", radius)?;
        check_count("the disc's number of boundary nodes", boundary_nodes, 3)?;
        check_cells((boundary_nodes as f64).powi(2) / 6.0)?;
        let circles = (boundary_nodes + 3) / 6;
        let (mut points, mut cells) = (vec![[0.0; 3]], Vec::new());
        let mut inner = Circle { first: 0, count: 1 };
        for k in 1..=circles {
            // An even count puts a node at the top, about which the two halves meet symmetrically.
            let count = if k == circles {
                boundary_nodes
            } else {
                2 * ((boundary_nodes * k + circles) / (2 * circles))
            };
            let outer = Circle { first: points.len(), count };
            points.extend(outer.points(radius * (k as f64 / circles as f64)));
            stitch(&points, inner, outer, &mut cells);
            inner = outer;
        }
        Ok(with_round_boundary(body(2, points, cells)?))
    }

    /// A ring about the origin: `around` × `layers` quadrilaterals, all cut the same way, from the +x axis.
    ///
    /// Groups: `body`, `outer`, `inner`.
    pub fn ring(inner: f64, outer: f64, around: usize, layers: usize) -> Result<Mesh> {
        check_length("the ring's inner radius", inner)?;
        check_length("the ring's outer radius less its inner radius", outer - inner)?;
        check_count("the ring's number of cells around", around, 3)?;
        check_count("the ring's number of layers", layers, 1)?;
        check_cells(2.0 * around as f64 * layers as f64)?;
        let node = |layer: usize, step: usize| (layer * around + step % around) as u32;
        let (mut points, mut cells) = (Vec::new(), Vec::new());
        for i in 0..=layers {
            let radius = if i == layers {
                outer
            } else {
                inner + (outer - inner) * i as f64 / layers as f64
            };
            for j in 0..around {
                let (sin, cos) = (TAU * j as f64 / around as f64).sin_cos();
                points.push([radius * cos, radius * sin, 0.0]);
                if i < layers {
                    cells.extend([node(i, j), node(i + 1, j), node(i + 1, j + 1)]);
                    cells.extend([node(i, j), node(i + 1, j + 1), node(i, j + 1)]);
                }
            }
        }
        let mesh = body(2, points, cells)?;
        let is_radial = |[a, b]: &[u32; 2]| (b - a) as usize == around;
        let edges = mesh.edges().into_iter().filter(|edge| !is_radial(edge));
        let mesh = mesh.curved(edges, about_the_origin);
        let boundary = mesh.boundary();
        let mesh = mesh.with_facet_group("outer", &boundary, |index, _| index >= node(layers, 0));
        Ok(mesh.with_facet_group("inner", &boundary, |index, _| index < node(1, 0)))
    }

    /// A rectangle with a corner at the origin, and two triangles to each square of the grid.
    ///
    /// Groups: `body`, `x_min`, `x_max`, `y_min`, `y_max`.
    pub fn rectangle(size: [f64; 2], divisions: [usize; 2]) -> Result<Mesh> {
        check_box(&size, &divisions, 2.0)?;
        let [nx, ny] = divisions;
        let size = [size[0], size[1], 0.0];
        let node = |i: usize, j: usize| (j * (nx + 1) + i) as u32;
        let mut cells = Vec::new();
        for [i, j, _] in grid([nx, ny, 1]) {
            cells.extend([node(i, j), node(i + 1, j), node(i + 1, j + 1)]);
            cells.extend([node(i, j), node(i + 1, j + 1), node(i, j + 1)]);
        }
        let points =
            grid([nx + 1, ny + 1, 1]).map(|index| grid_point(index, [nx, ny, 1], size)).collect();
        Ok(with_sides(body(2, points, cells)?, size))
    }

    /// A box with a corner at the origin, and six tetrahedra to each cube of the grid.
    ///
    /// Groups: `body`, `x_min`, `x_max`, `y_min`, `y_max`, `z_min`, `z_max`.
    pub fn cuboid(size: [f64; 3], divisions: [usize; 3]) -> Result<Mesh> {
        check_box(&size, &divisions, 6.0)?;
        let points = grid(divisions.map(|n| n + 1))
            .map(|index| grid_point(index, divisions, size))
            .collect();
        Ok(with_sides(body(3, points, kuhn_tetrahedra(divisions, 0))?, size))
    }

    /// A solid sphere about the origin, of `divisions` concentric layers, with a node at each end of each axis.
    ///
    /// Groups: `body`, `boundary`.
    pub fn sphere(radius: f64, divisions: usize) -> Result<Mesh> {
        check_length("the sphere's radius", radius)?;
        check_count("the sphere's number of divisions", divisions, 1)?;
        check_cells(48.0 * (divisions as f64).powi(3))?;
        // Each cubic shell of a grid goes onto a sphere, at equal angles. Every cube is cut along the
        // diagonal that points away from the centre, so no tetrahedron has all its nodes on one shell.
        let points = grid([2 * divisions + 1; 3]).map(|index| {
            let offset = index.map(|i| i as f64 - divisions as f64);
            let shell = offset.iter().fold(0.0_f64, |shell, x| shell.max(x.abs()));
            if shell == 0.0 {
                return [0.0; 3];
            }
            let direction = offset.map(|x| (FRAC_PI_4 * x / shell).tan());
            direction
                .map(|x| x / dot(direction, direction).sqrt() * (shell / divisions as f64) * radius)
        });
        let cells = kuhn_tetrahedra([2 * divisions; 3], divisions);
        Ok(with_round_boundary(body(3, points.collect(), cells)?))
    }
}

fn body(dimension: usize, points: Vec<Point>, cells: Vec<u32>) -> Result<Mesh> {
    Ok(Mesh::new(dimension, points, cells)?.with_cell_group("body", |_| true))
}

/// The middle of an edge by angle and by radius.
fn about_the_origin(ends: [Point; 2]) -> Point {
    let radii = ends.map(|end| dot(end, end).sqrt());
    let direction = [0, 1, 2].map(|i| ends[0][i] / radii[0] + ends[1][i] / radii[1]);
    direction.map(|x| x * 0.5 * (radii[0] + radii[1]) / dot(direction, direction).sqrt())
}

/// Names the `boundary` of a disc or a sphere, and puts its mid-side nodes on that.
fn with_round_boundary(mesh: Mesh) -> Mesh {
    let (boundary, d) = (mesh.boundary(), mesh.dimension);
    let edges = boundary.iter().flat_map(|facet| edges_of(&facet.nodes[..d]));
    mesh.curved(edges, about_the_origin).with_facet_group("boundary", &boundary, |_, _| true)
}

/// Equally spaced nodes, numbered anticlockwise from the bottom.
#[derive(Clone, Copy)]
struct Circle {
    first: usize,
    count: usize,
}

impl Circle {
    fn node(self, step: usize) -> u32 {
        (self.first + step % self.count) as u32
    }

    fn mirrored(self, step: usize) -> u32 {
        self.node(self.count - step)
    }

    /// The left half is computed from the right, so that the symmetry is exact.
    fn points(self, radius: f64) -> impl Iterator<Item = Point> {
        (0..self.count).map(move |step| {
            let back = self.count - step;
            let (sin, cos) = (TAU * step.min(back) as f64 / self.count as f64).sin_cos();
            [radius * sin * f64::from(back.cmp(&step) as i8), -radius * cos, 0.0]
        })
    }
}

/// Fills the band between two circles from bottom to top, always taking the shorter diagonal.
fn stitch(points: &[Point], inner: Circle, outer: Circle, cells: &mut Vec<u32>) {
    let diagonal =
        |i, j| distance_squared(points[inner.node(i) as usize], points[outer.node(j) as usize]);
    let (inner_top, outer_top) = (inner.count / 2, outer.count / 2);
    let (mut i, mut j) = (0, 0);
    while i < inner_top || j < outer_top {
        let inward = j == outer_top || (i < inner_top && diagonal(i + 1, j) < diagonal(i, j + 1));
        let (circle, step) = if inward { (inner, i + 1) } else { (outer, j + 1) };
        cells.extend([inner.node(i), outer.node(j), circle.node(step)]);
        cells.extend([inner.mirrored(i), circle.mirrored(step), outer.mirrored(j)]);
        (i, j) = if inward { (step, j) } else { (i, step) };
    }
    if outer.count % 2 == 1 {
        cells.extend([inner.node(i), outer.node(j), outer.mirrored(j)]);
    }
}

/// The indices of a grid, x running fastest.
fn grid([nx, ny, nz]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..nz).flat_map(move |k| (0..ny).flat_map(move |j| (0..nx).map(move |i| [i, j, k])))
}

fn grid_point(index: [usize; 3], divisions: [usize; 3], size: [f64; 3]) -> Point {
    [0, 1, 2].map(|axis| size[axis] * (index[axis] as f64 / divisions[axis] as f64))
}

/// Kuhn's split of each cube: the six paths along its edges that lead away from grid node (centre, centre, centre).
fn kuhn_tetrahedra(divisions: [usize; 3], centre: usize) -> Vec<u32> {
    const PATHS: [([usize; 3], bool); 6] = [
        ([0, 1, 2], false),
        ([1, 2, 0], false),
        ([2, 0, 1], false),
        ([0, 2, 1], true),
        ([1, 0, 2], true),
        ([2, 1, 0], true),
    ];
    let node =
        |[i, j, k]: [usize; 3]| ((k * (divisions[1] + 1) + j) * (divisions[0] + 1) + i) as u32;
    let mut cells = Vec::with_capacity(24 * divisions.iter().product::<usize>());
    for cube in grid(divisions) {
        let backward = cube.map(|i| i < centre);
        for (path, odd) in PATHS {
            let mut at = [0, 1, 2].map(|axis| cube[axis] + usize::from(backward[axis]));
            let start = node(at);
            let [b, c, d] = path.map(|axis| {
                at[axis] = cube[axis] + usize::from(!backward[axis]);
                node(at)
            });
            let negative = odd ^ backward[0] ^ backward[1] ^ backward[2];
            cells.extend(if negative { [start, c, b, d] } else { [start, b, c, d] });
        }
    }
    cells
}

fn with_sides(mut mesh: Mesh, size: [f64; 3]) -> Mesh {
    let boundary = mesh.boundary();
    for (axis, letter) in ["x", "y", "z"].into_iter().enumerate().take(mesh.dimension) {
        for (end, coordinate) in [("min", 0.0), ("max", size[axis])] {
            mesh = mesh.with_facet_group(&format!("{letter}_{end}"), &boundary, |_, point| {
                point[axis] == coordinate
            });
        }
    }
    mesh
}

fn check_box(size: &[f64], divisions: &[usize], cells_per_division: f64) -> Result<()> {
    size.iter().try_for_each(|&side| check_length("a side of the box", side))?;
    divisions
        .iter()
        .try_for_each(|&count| check_count("the number of divisions of a side", count, 1))?;
    check_cells(divisions.iter().fold(cells_per_division, |cells, &count| cells * count as f64))
}

fn check_length(what: &str, length: f64) -> Result<()> {
    if !(length.is_finite() && length > 0.0) {
        refuse!("{what} is {length:?}; it must be positive and finite");
    }
    Ok(())
}

fn check_count(what: &str, count: usize, least: usize) -> Result<()> {
    if count < least {
        refuse!("{what} is {count}; it must be at least {least}");
    }
    Ok(())
}

fn check_cells(cells: f64) -> Result<()> {
    if cells > MAX_CELLS {
        refuse!(
            "the mesh would have {cells:.1e} cells, and a built-in one has at most {MAX_CELLS:e}; use fewer divisions"
        );
    }
    Ok(())
}
