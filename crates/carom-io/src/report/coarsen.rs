//! Thins a mesh of triangles or tetrahedra by collapsing edges.
//!
//! A point only ever falls onto a neighbour, so those that stay are nodes of the solution, with its values. No cell may
//! turn over, so the cells still fill the body, and a wall cannot fold flat however thin it is.

use nalgebra::Vector3;

/// The points that a mesh should have, and those that it may keep if its shape would suffer.
pub(super) const TARGET: usize = 16_000;
const MOST: usize = 50_000;
/// How far one collapse may bend the surface (as a sine) and change the volume around it, and down to how many points.
const STAGES: [(f64, usize); 6] =
    [(0.03, TARGET), (0.1, TARGET), (0.2, TARGET), (0.4, MOST), (0.7, MOST), (0.99, MOST)];

/// `cells`, of `N` corners each, on fewer of the `points`.
pub(super) fn coarsen<const N: usize>(points: &[[f64; 3]], cells: &mut Vec<[u32; N]>) {
    let mut stars = Stars::new(points, cells);
    let is_outer: Vec<_> = (0..points.len() as u32).map(|a| !stars.rim(a).is_empty()).collect();
    for (stage, (tolerance, limit)) in STAGES.into_iter().enumerate() {
        while stars.used().count() > limit {
            // The surface is seen most, so it may keep half of the points.
            let outer = stars.used().filter(|&a| is_outer[a as usize]).count();
            let is_spared = |a: u32| stage == 0 && 2 * outer <= limit && is_outer[a as usize];
            let collapses = stars.collapse(cells, tolerance, is_spared);
            stars = Stars::new(points, cells);
            if 50 * collapses < stars.used().count() {
                break;
            }
        }
    }
    // What is left is a swarm of pieces, of which only some can be drawn.
    if stars.used().count() > MOST {
        *cells = cells.iter().copied().step_by((N * cells.len()).div_ceil(MOST)).collect();
    }
}

/// Thins only the inside of one rank's `cells`, down to about so many `inner` points. They then still fit those of the other ranks.
pub(super) fn hollow<const N: usize>(points: &[[f64; 3]], cells: &mut Vec<[u32; N]>, inner: usize) {
    let mut stars = Stars::new(points, cells);
    let is_outer: Vec<_> = (0..points.len() as u32).map(|a| !stars.rim(a).is_empty()).collect();
    loop {
        let left = stars.used().filter(|&a| !is_outer[a as usize]).count();
        if left <= inner || 50 * stars.collapse(cells, STAGES[0].0, |a| is_outer[a as usize]) < left
        {
            return;
        }
        stars = Stars::new(points, cells);
    }
}

/// The cells around each point.
struct Stars<'a, const N: usize> {
    points: &'a [[f64; 3]],
    cells: Vec<[u32; N]>,
    /// Indices into `cells` for one point after another, and where each point's start.
    members: Vec<u32>,
    starts: Vec<usize>,
}

impl<'a, const N: usize> Stars<'a, N> {
    fn new(points: &'a [[f64; 3]], cells: &[[u32; N]]) -> Self {
        let (mut starts, mut members) = (vec![0; points.len() + 1], vec![0; N * cells.len()]);
        cells.as_flattened().iter().for_each(|&a| starts[a as usize] += 1);
        (0..points.len()).for_each(|a| starts[a + 1] += starts[a]);
        for (at, &a) in cells.as_flattened().iter().enumerate() {
            starts[a as usize] -= 1;
            members[starts[a as usize]] = (at / N) as u32;
        }
        Self { points, cells: cells.to_vec(), members, starts }
    }

    fn around(&self, a: u32) -> impl ExactSizeIterator<Item = [u32; N]> {
        let members = &self.members[self.starts[a as usize]..self.starts[a as usize + 1]];
        members.iter().map(|&cell| self.cells[cell as usize])
    }

    fn used(&self) -> impl Iterator<Item = u32> {
        (0..self.points.len() as u32).filter(|&a| self.around(a).len() > 0)
    }

    fn edge(&self, a: u32, b: u32) -> Vector3<f64> {
        Vector3::from(self.points[b as usize]) - Vector3::from(self.points[a as usize])
    }

    /// Of the facet a, b, c; in 2D of the side a, b.
    fn normal(&self, a: u32, [b, c]: [u32; 2]) -> Vector3<f64> {
        self.edge(a, b).cross(&if N == 3 { Vector3::z() } else { self.edge(a, c) })
    }

    /// Signed, and up to a factor.
    fn volume(&self, cell: [u32; N]) -> f64 {
        self.normal(cell[0], [cell[1], cell[2]]).dot(&self.edge(cell[0], cell[N - 1]))
    }

    /// The other corners of each facet of the surface at `a`; in 2D the other end, twice.
    fn rim(&self, a: u32) -> Vec<[u32; 2]> {
        let mut facets = Vec::with_capacity(3 * self.around(a).len());
        for mut cell in self.around(a) {
            cell.sort_unstable_by_key(|&b| (b == a, b));
            let [b, c, d] = [cell[0], cell[1], cell[2]];
            let (sides, faces) = ([[b, b], [c, c]], [[b, c], [b, d], [c, d]]);
            facets.extend(if N == 3 { &sides[..] } else { &faces[..] });
        }
        facets.sort_unstable();
        facets.chunk_by(|p, q| p == q).filter(|same| same.len() == 1).map(|same| same[0]).collect()
    }

    /// The nearest neighbour that `a` may fall onto. A point of the surface stays in it, and on its creases.
    fn target(&self, a: u32, tolerance: f64) -> Option<u32> {
        let rim = self.rim(a);
        let mut near =
            if rim.is_empty() { self.around(a).flatten().collect() } else { rim.concat() };
        near.sort_unstable();
        near.dedup();
        near.sort_by_cached_key(|&b| self.edge(a, b).norm_squared().to_bits());
        near.into_iter().filter(|&b| b != a).find(|&b| {
            let way = self.edge(a, b).normalize();
            let is_along = |&facet| self.normal(a, facet).normalize().dot(&way).abs() <= tolerance;
            let (mut before, mut after) = (0.0, 0.0);
            let stays_upright = |cell: [u32; N]| {
                let volume = self.volume(cell);
                before += volume.abs();
                cell.contains(&b) || {
                    let moved = self.volume(cell.map(|c| if c == a { b } else { c }));
                    after += moved.abs();
                    moved / volume > 0.1
                }
            };
            rim.iter().all(is_along)
                && self.around(a).all(stays_upright)
                && (after - before).abs() <= tolerance * before
        })
    }

    /// Removes from `cells` points of which no two are neighbours, which keeps the mesh's grading. Returns how many.
    fn collapse(
        &self,
        cells: &mut Vec<[u32; N]>,
        tolerance: f64,
        is_spared: impl Fn(u32) -> bool,
    ) -> usize {
        let mut moved: Vec<_> = (0..self.points.len() as u32).collect();
        let (mut is_held, mut count) = (vec![false; moved.len()], 0);
        for a in self.used().filter(|&a| !is_spared(a)) {
            if !is_held[a as usize]
                && let Some(b) = self.target(a, tolerance)
            {
                (moved[a as usize], count) = (b, count + 1);
                self.around(a).flatten().for_each(|c| is_held[c as usize] = true);
            }
        }
        cells.retain_mut(|cell| {
            *cell = cell.map(|a| moved[a as usize]);
            (1..N).all(|i| !cell[..i].contains(&cell[i]))
        });
        count
    }
}

#[cfg(test)]
mod tests {
    use carom_mesh::Mesh;

    use super::*;

    /// The share of their volume that the `wanted` cells of `mesh` keep.
    fn kept<const N: usize>(mesh: &Mesh, wanted: impl Fn(&[u32; N]) -> bool) -> f64 {
        let mut cells = mesh.cells().map(|cell| cell.try_into().unwrap()).filter(wanted).collect();
        let measure = |cells: &Vec<[u32; N]>| {
            let stars = Stars::new(mesh.points(), cells);
            (stars.used().count(), cells.iter().map(|&cell| stars.volume(cell).abs()).sum::<f64>())
        };
        let before = measure(&cells);
        coarsen(mesh.points(), &mut cells);
        let after = measure(&cells);
        assert!(
            before.0 > TARGET && (TARGET / 2..=TARGET).contains(&after.0),
            "{before:?} {after:?}"
        );
        after.1 / before.1
    }

    #[test]
    fn a_box_with_walls_of_one_cell_keeps_them_and_its_cavity() {
        let mesh = Mesh::cuboid([50.0; 3], [50; 3]).unwrap();
        let is_outer = |&a: &u32| mesh.points()[a as usize].iter().any(|x| (x - 25.0).abs() > 24.5);
        assert!((kept::<4>(&mesh, |cell| cell.iter().any(is_outer)) - 1.0).abs() < 1e-9);
    }

    #[test]
    fn a_thin_ring_keeps_its_area() {
        let mesh = Mesh::ring(0.999, 1.0, 20_000, 2).unwrap();
        assert!((kept::<3>(&mesh, |_| true) - 1.0).abs() < 1e-3);
    }

    #[test]
    fn a_swarm_is_bounded_too() {
        let points: Vec<_> =
            (0..90_000).map(|i| [f64::from(i), f64::from(i % 3 / 2), 0.0]).collect();
        let mut cells = (0..30_000).map(|i| [3 * i, 3 * i + 1, 3 * i + 2]).collect();
        coarsen(&points, &mut cells);
        assert!((MOST / 2..=MOST).contains(&(3 * cells.len())));
    }
}
