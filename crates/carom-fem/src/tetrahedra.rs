//! What [`Drive`](crate::kernels::Drive) does, by a short way, for linear tetrahedra of a [`Nominal`] law.
//!
//! Let the columns of X and x be the edges from the first node, at rest and now. Then F = x X⁻¹, and the forces on the
//! other nodes are the columns of V P X⁻ᵀ. With the metric G = X⁻¹ X⁻ᵀ,
//!
//! ```text
//! F X⁻ᵀ = x G,    F C X⁻ᵀ = x G xᵀ x G,    cof F X⁻ᵀ = cof x / det X
//! ```
//!
//! so F is never formed, and a cell takes 64 bytes to describe.

use carom_core::parallel;
use carom_core::real::{Kernel, Pack, Real, WIDTH, dispatch, read_ahead};
use carom_materials::Nominal;
use carom_materials::tensor::{PAIRS, VOIGT};
use nalgebra::Matrix3;

use crate::averaging::Averaging;
use crate::batch::Batch;
use crate::cell::{Cell, Tetrahedron4};
use crate::geometry::Geometry;
use crate::kernels::{TOGETHER, note_thinnest};
use crate::patch::{NODES, Patch, Places, Rows, gather, scatter};
use crate::scheme::Scheme;

/// A matrix, by its columns.
type Columns<T> = [[T; 3]; 3];

/// The size of the cells of a batch.
#[repr(C, align(32))]
struct Size {
    /// V (m³), which is zero in a spare lane, and 1 / det X (1/m³).
    volume: Pack,
    inverse: Pack,
}

/// Their G (1/m²).
#[repr(C, align(32))]
struct Metric([Pack; 6]);

/// The cells of one patch.
pub(crate) struct Tetrahedra {
    law: Nominal,
    /// For each batch.
    places: Vec<Places<Tetrahedron4>>,
    sizes: Vec<Size>,
    metrics: Vec<Metric>,
    cells: Vec<[u32; WIDTH]>,
    /// For each node: where it rests, from the first (m).
    rest: Vec<[f64; 3]>,
    /// If the region is locking-free: the star of each node, and the change of volume of the cells around it (m³).
    stars: Vec<u32>,
    swellings: Box<[f64; NODES]>,
}

impl Tetrahedra {
    /// Those of the `patch`, which has these `batches` and `places`.
    pub(crate) fn new<C: Cell, const D: usize>(
        geometry: &Geometry,
        law: Nominal,
        patch: &Patch,
        averaging: Option<&Averaging>,
        batches: &[Batch<C, D>],
        places: &[Places<C>],
    ) -> Self {
        let origin = geometry.points[patch.nodes[0] as usize];
        let rest: Vec<_> =
            patch.nodes.iter().map(|&node| geometry.points[node as usize] - origin).collect();
        let count = batches.len();
        let mut this = Self {
            law,
            places: vec![Default::default(); count],
            sizes: Vec::with_capacity(count),
            metrics: Vec::with_capacity(count),
            cells: vec![Default::default(); count],
            rest: rest.iter().map(|&point| point.into()).collect(),
            stars: averaging
                .iter()
                .flat_map(|stars| patch.nodes.iter().map(|&node| stars.star(node)))
                .collect(),
            swellings: Box::new([0.0; NODES]),
        };
        for index in 0..count {
            let (mut size, mut metric) =
                (Size { volume: [0.0; WIDTH], inverse: [0.0; WIDTH] }, Metric([[0.0; WIDTH]; 6]));
            for lane in 0..WIDTH {
                // Cells far apart, so that one need not wait for its neighbour to add to a node.
                let (from, at) = ((lane * count + index) / WIDTH, (lane * count + index) % WIDTH);
                (0..4).for_each(|a| this.places[index][a][lane] = places[from][a][at]);
                this.cells[index][lane] = batches[from].cells[at];
                let node = |a: usize| rest[usize::from(places[from][a][at])];
                let edges = Matrix3::from_columns(&[1, 2, 3].map(|a| node(a) - node(0)));
                let inverse = edges.try_inverse().expect("cells are not flat");
                size.volume[lane] = batches[from].points[0].volume[at];
                size.inverse[lane] = edges.determinant().recip();
                for (pack, (a, b)) in metric.0.iter_mut().zip(PAIRS) {
                    pack[lane] = inverse.row(a).dot(&inverse.row(b));
                }
            }
            this.sizes.push(size);
            this.metrics.push(metric);
        }
        this
    }

    /// Gives the `patch` the positions of its nodes at `displacement` (m) as its field.
    fn place(&self, patch: &mut Patch, displacement: &[f64]) {
        let displacement = displacement.as_chunks::<3>().0;
        for ((row, &node), rest) in patch.field.iter_mut().zip(&patch.nodes).zip(&self.rest) {
            let u = displacement[node as usize];
            row.0 = [rest[0] + u[0], rest[1] + u[1], rest[2] + u[2], 0.0];
        }
    }

    /// Gives the `averaging` of these `patches` its pressures at `displacement` (m).
    pub(crate) fn average(
        patches: &mut [(&mut Patch, &mut Self)],
        averaging: &mut Averaging,
        scheme: &Scheme,
        displacement: &[f64],
        threads: usize,
    ) {
        parallel::balanced(patches, threads, |(patch, cells)| {
            cells.place(patch, displacement);
            dispatch(scheme.vectorise, Swell(cells, &patch.field));
        });
        let parts: Vec<_> =
            patches.iter().map(|(_, cells)| (&cells.stars[..], &cells.swellings[..])).collect();
        averaging.press_stars(scheme, &parts);
    }

    /// Gives the `patch` its forces at `displacement` (m), for which any `averaging` has its pressures.
    pub(crate) fn drive(
        &self,
        patch: &mut Patch,
        averaging: Option<&Averaging>,
        scheme: &Scheme,
        displacement: &[f64],
    ) {
        match averaging.map(Averaging::star_pressures) {
            None => self.place(patch, displacement),
            Some(pressures) => {
                for (row, &star) in patch.field.iter_mut().zip(&self.stars) {
                    row.0[3] = 0.25 * pressures[star as usize];
                }
            }
        }
        let (cells, positions, forces) = (self, &*patch.field, &mut *patch.forces);
        patch.thinnest = match self.law.invariants() {
            0 => dispatch(scheme.vectorise, Push::<0> { cells, positions, forces }),
            1 => dispatch(scheme.vectorise, Push::<1> { cells, positions, forces }),
            _ => dispatch(scheme.vectorise, Push::<2> { cells, positions, forces }),
        };
    }
}

#[inline(always)]
fn dot<T: Real>(a: &[T; 3], b: &[T; 3]) -> T {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
fn cross<T: Real>(a: &[T; 3], b: &[T; 3]) -> [T; 3] {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// a b.
#[inline(always)]
fn product<T: Real>(a: &Columns<T>, b: &Columns<T>) -> Columns<T> {
    let mut product = *a;
    for j in 0..3 {
        for i in 0..3 {
            product[j][i] = dot(&[a[0][i], a[1][i], a[2][i]], &b[j]);
        }
    }
    product
}

/// x, and the sum of the fourth numbers of the nodes, in the lanes from `lane` on.
#[inline(always)]
fn edges<T: Real>(
    zero: T,
    lane: usize,
    places: &Places<Tetrahedron4>,
    rows: &Rows,
) -> (Columns<T>, T) {
    let (nodes, mut edges) =
        (gather::<T, Tetrahedron4, 4>(zero, lane, places, rows), [[zero; 3]; 3]);
    for a in 0..3 {
        for i in 0..3 {
            edges[a][i] = nodes[a + 1][i] - nodes[0][i];
        }
    }
    (edges, (nodes[0][3] + nodes[1][3]) + (nodes[2][3] + nodes[3][3]))
}

/// Sums the change of volume around each node, given their positions.
struct Swell<'a>(&'a mut Tetrahedra, &'a Rows);

impl Kernel for Swell<'_> {
    type Output = ();

    #[inline(always)]
    fn run<T: Real>(self, zero: T) {
        let Tetrahedra { places, sizes, swellings, .. } = self.0;
        let (positions, sums) = (self.1, &mut **swellings);
        sums.fill(0.0);
        for (places, size) in places.iter().zip(&*sizes) {
            let mut swellings = [0.0; WIDTH];
            for part in 0..WIDTH / T::LANES {
                let lane = part * T::LANES;
                let x = edges(zero, lane, places, positions).0;
                let ratio = dot(&x[0], &cross(&x[1], &x[2])) * zero.load(&size.inverse[lane..]);
                ((ratio + -1.0) * zero.load(&size.volume[lane..])).store(&mut swellings[lane..]);
            }
            for places in places {
                for lane in 0..WIDTH {
                    sums[usize::from(places[lane])] += swellings[lane];
                }
            }
        }
    }
}

/// Sums the forces of a law of so many [invariants](Nominal::invariants). The fourth number of a position is a quarter of the node's pressure (Pa).
struct Push<'a, const INVARIANTS: usize> {
    cells: &'a Tetrahedra,
    positions: &'a Rows,
    forces: &'a mut Rows,
}

/// Some lanes of a batch on their way.
#[derive(Clone, Copy)]
struct Passing<T> {
    /// x, and where the law reads I₁ or I₂ also x G and x G xᵀ x G.
    edges: Columns<T>,
    first: Columns<T>,
    second: Columns<T>,
    /// The invariants, and then the law's factors.
    scalars: [T; 3],
    pressure: T,
}

impl<const INVARIANTS: usize> Kernel for Push<'_, INVARIANTS> {
    /// The smallest det F, and its cell.
    type Output = (f64, u32);

    #[inline(always)]
    fn run<T: Real>(self, zero: T) -> (f64, u32) {
        let (Tetrahedra { law, places, sizes, metrics, cells, .. }, parts) =
            (self.cells, WIDTH / T::LANES);
        let (law, count, none) = (*law, TOGETHER / parts, [[zero; 3]; 3]);
        let mut points = [Passing {
            edges: none,
            first: none,
            second: none,
            scalars: [zero; 3],
            pressure: zero,
        }; TOGETHER];
        let (mut thinnest, mut packed) = ((f64::INFINITY, 0), [[[0.0; WIDTH]; 3]; 4]);
        let positions = self.positions;
        for first in (0..places.len()).step_by(count) {
            let places = &places[first..places.len().min(first + count)];
            let batches = || places.iter().zip(&sizes[first..]).zip(&metrics[first..]);
            for (((places, size), metric), points) in batches().zip(points.chunks_exact_mut(parts))
            {
                read_ahead::<_, true>(metric);
                for part in 0..parts {
                    let (point, lane) = (&mut points[part], part * T::LANES);
                    let (x, pressure) = edges(zero, lane, places, positions);
                    (point.edges, point.pressure) = (x, pressure);
                    point.scalars[2] =
                        dot(&x[0], &cross(&x[1], &x[2])) * zero.load(&size.inverse[lane..]);
                    if INVARIANTS > 0 {
                        point.measure::<INVARIANTS>(&metric.load(zero, lane));
                    }
                }
            }
            let passing = &mut points[..places.len() * parts];
            let mut least = passing[0].scalars[2];
            for point in &*passing {
                least = least.if_above(point.scalars[2], point.scalars[2], least);
            }
            if (-least).any_above(-thinnest.0) {
                for (point, cells) in
                    passing.iter().zip(cells[first..].as_flattened().chunks(T::LANES))
                {
                    note_thinnest(point.scalars[2], cells, &mut thinnest);
                }
            }
            for point in passing {
                let [i1, i2, j] = point.scalars;
                point.scalars = law.factors([
                    if INVARIANTS > 0 { i1 } else { zero },
                    if INVARIANTS > 1 { i2 } else { zero },
                    j,
                ]);
            }
            for (((places, size), metric), points) in batches().zip(points.chunks_exact(parts)) {
                for part in 0..parts {
                    let (point, lane) = (&points[part], part * T::LANES);
                    let (x, volume) = (&point.edges, zero.load(&size.volume[lane..]));
                    let pressure = (point.scalars[2] + point.pressure)
                        * (volume * zero.load(&size.inverse[lane..]));
                    let (mut sum, shear) = ([zero; 3], point.scalars[0] * volume);
                    let first = if INVARIANTS > 0 {
                        point.first
                    } else {
                        product(x, &metric.load(zero, lane))
                    };
                    for a in 0..3 {
                        let normal = cross(&x[(a + 1) % 3], &x[(a + 2) % 3]);
                        for i in 0..3 {
                            let mut force = first[a][i] * shear + normal[i] * pressure;
                            if INVARIANTS == 2 {
                                force = force + point.second[a][i] * (point.scalars[1] * volume);
                            }
                            force.store(&mut packed[a + 1][i][lane..]);
                            sum[i] = if a == 0 { -force } else { sum[i] - force };
                        }
                    }
                    for i in 0..3 {
                        sum[i].store(&mut packed[0][i][lane..]);
                    }
                }
                scatter::<T, Tetrahedron4, 3>(zero, &packed, places, self.forces);
            }
        }
        thinnest
    }
}

impl Metric {
    #[inline(always)]
    fn load<T: Real>(&self, zero: T, lane: usize) -> Columns<T> {
        let mut metric = [[zero; 3]; 3];
        for a in 0..3 {
            for b in 0..3 {
                metric[a][b] = zero.load(&self.0[VOIGT[a][b]][lane..]);
            }
        }
        metric
    }
}

impl<T: Real> Passing<T> {
    /// Finds I₁ = tr b and, if it is needed, I₂ = (I₁² − b : b) / 2, where b = x G xᵀ.
    #[inline(always)]
    fn measure<const INVARIANTS: usize>(&mut self, metric: &Columns<T>) {
        let (x, first) = (self.edges, product(&self.edges, metric));
        let trace = dot(&first[0], &x[0]) + dot(&first[1], &x[1]) + dot(&first[2], &x[2]);
        (self.first, self.scalars[0]) = (first, trace);
        if INVARIANTS == 2 {
            let mut left = x;
            for (i, j) in PAIRS {
                left[i][j] =
                    dot(&[first[0][i], first[1][i], first[2][i]], &[x[0][j], x[1][j], x[2][j]]);
                left[j][i] = left[i][j];
            }
            let square =
                dot(&left[0], &left[0]) + dot(&left[1], &left[1]) + dot(&left[2], &left[2]);
            (self.second, self.scalars[1]) =
                (product(&left, &first), (trace * trace - square) * 0.5);
        }
    }
}
