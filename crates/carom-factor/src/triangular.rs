//! Triangular solves with one right-hand side.
//!
//! faer's supernodes of a planar graph are a few columns wide, and a general matrix product for each is
//! mostly overhead. So the factor is repacked into one stream that both solves read straight through,
//! in single precision where that is enough. A unit right-hand side visits only its path to the root.
//! Two branches of the elimination tree are solved side by side.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use carom_core::parallel;
use carom_core::real::{WIDTH, dispatch};
use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;

use crate::strip::{STRIP, Strip, Substitution};

/// Where a strip lies in the panels: its first diagonal entry, the distance between columns, and
/// the number of rows below its triangle.
type Source = (usize, usize, usize);

enum Values {
    Single(Vec<f32>),
    Double(Vec<f64>),
}

/// A sparse vector whose entries come in runs, along a path to the root.
#[derive(Clone, Default)]
pub struct Column {
    /// Each run's first index and length.
    pub runs: Vec<(usize, usize)>,
    /// The entries of one run after another.
    pub values: Vec<f64>,
}

/// L and D. Vectors have two spare entries at their end, to which the padding of the rows points.
pub struct Triangular {
    strips: Vec<Strip>,
    sources: Vec<Source>,
    rows: Vec<[u32; WIDTH]>,
    /// Where the first and the second branch end among the strips. The trunk follows.
    fork: [usize; 2],
    /// Whether the rows come in adjacent pairs, as in 2D.
    paired: bool,
    values: Values,
    /// D⁻¹.
    pub inverse_pivots: Vec<f64>,
    /// Zeros, between calls of [`Self::unit_column`].
    zeros: Vec<f64>,
    /// The first branch's own copy of the vector.
    aside: Vec<f64>,
}

impl Triangular {
    /// Room for a factor of the `symbolic` pattern.
    pub fn new(symbolic: &SymbolicSupernodalCholesky<u32>) -> Self {
        let (size, mut strips, mut sources, mut rows, mut values) =
            (symbolic.nrows(), Vec::new(), Vec::new(), Vec::new(), 0);
        for s in 0..symbolic.n_supernodes() {
            let (begin, end, pattern) = (
                symbolic.supernode_begin()[s],
                symbolic.supernode_end()[s],
                symbolic.supernode(s).pattern(),
            );
            let height = (end - begin) as usize + pattern.len();
            for first in (begin..end).step_by(STRIP) {
                let (width, start) = ((end - first).min(STRIP as u32), rows.len());
                rows.extend((first + width..end).chain(pattern.iter().copied()));
                sources.push((
                    symbolic.col_ptr_for_val()[s] as usize
                        + (first - begin) as usize * (height + 1),
                    height,
                    rows.len() - start,
                ));
                rows.resize(rows.len().next_multiple_of(WIDTH), size as u32);
                let strip = Strip {
                    first,
                    width,
                    rows: (start / WIDTH) as u32,
                    groups: ((rows.len() - start) / WIDTH) as u32,
                    values,
                };
                values += strip.len();
                strips.push(strip);
            }
        }
        let paired = rows.chunks(2).all(|pair| {
            pair[0].is_multiple_of(2) && (pair[1] == pair[0] + 1 || pair[0] as usize == size)
        });
        let rows: Vec<_> = rows.as_chunks().0.to_vec();
        Self {
            fork: fork(&strips, &rows),
            aside: vec![0.0; size + 2],
            strips,
            sources,
            rows,
            paired,
            values: Values::Single(Vec::new()),
            inverse_pivots: vec![0.0; size],
            zeros: vec![0.0; size + 2],
        }
    }

    /// The operations of a factorisation.
    pub fn flops(&self) -> f64 {
        self.strips
            .iter()
            .map(|s| f64::from(s.width) * f64::from(s.groups * WIDTH as u32 + s.width / 2).powi(2))
            .sum()
    }

    /// Takes the factor from its `panels`; false if a pivot vanishes.
    pub fn refill(&mut self, panels: &[f64], single: bool) -> bool {
        if single != matches!(self.values, Values::Single(_)) {
            self.values =
                if single { Values::Single(Vec::new()) } else { Values::Double(Vec::new()) };
        }
        match &mut self.values {
            Values::Single(values) => {
                pack(&self.strips, &self.sources, panels, values, |value| value as f32)
            }
            Values::Double(values) => {
                pack(&self.strips, &self.sources, panels, values, |value| value)
            }
        }
        for (strip, &(start, height, _)) in self.strips.iter().zip(&self.sources) {
            for j in 0..strip.width as usize {
                self.inverse_pivots[strip.first as usize + j] =
                    panels[start + j * (height + 1)].recip();
            }
        }
        self.inverse_pivots.iter().all(|pivot| pivot.is_finite())
    }

    fn sweep<const FORWARD: bool>(&self, strips: &[Strip], x: &mut [f64]) {
        match &self.values {
            Values::Single(values) => dispatch(
                true,
                Substitution::<_, FORWARD> {
                    strips,
                    rows: &self.rows,
                    paired: self.paired,
                    values,
                    x,
                },
            ),
            Values::Double(values) => dispatch(
                true,
                Substitution::<_, FORWARD> {
                    strips,
                    rows: &self.rows,
                    paired: self.paired,
                    values,
                    x,
                },
            ),
        }
    }

    /// How many threads the factor's size repays. A hundred of its numbers cost about what an unknown does elsewhere.
    fn threads(&self) -> usize {
        let numbers = self.strips.last().map_or(0, |strip| strip.values);
        parallel::threads_for(self.inverse_pivots.len().max(numbers / 100))
    }

    /// The unknowns at which the second branch and the trunk start.
    fn fork_rows(&self) -> [usize; 2] {
        let size = self.inverse_pivots.len();
        self.fork.map(|strip| self.strips.get(strip).map_or(size, |strip| strip.first as usize))
    }

    /// Sweeps the first branch aside and the second in `x`, and gives `x` the first's unknowns.
    fn sweep_branches<const FORWARD: bool>(&mut self, x: &mut [f64]) {
        let ([first, second], [own, _]) = (self.fork, self.fork_rows());
        let (mut aside, threads) = (std::mem::take(&mut self.aside), self.threads());
        aside[..own].copy_from_slice(&x[..own]);
        let mut jobs = [(first..second, &mut *x), (0..first, &mut aside)];
        parallel::pieces(&mut jobs, 1, threads, &|_, jobs| {
            for (strips, x) in jobs {
                self.sweep::<FORWARD>(&self.strips[strips.clone()], x);
            }
        });
        x[..own].copy_from_slice(&aside[..own]);
        self.aside = aside;
    }

    /// x ← D⁻¹ L⁻¹ x.
    pub fn forward(&mut self, x: &mut [f64]) {
        let [_, trunk] = self.fork_rows();
        self.aside[trunk..].fill(0.0);
        self.sweep_branches::<true>(x);
        x[trunk..].iter_mut().zip(&self.aside[trunk..]).for_each(|(x, term)| *x += term);
        self.sweep::<true>(&self.strips[self.fork[1]..], x);
        x.iter_mut().zip(&self.inverse_pivots).for_each(|(x, pivot)| *x *= pivot);
    }

    /// x ← L⁻ᵀ x.
    pub fn backward(&mut self, x: &mut [f64]) {
        let [_, trunk] = self.fork_rows();
        x[self.inverse_pivots.len()..].fill(0.0);
        self.sweep::<false>(&self.strips[self.fork[1]..], x);
        self.aside[trunk..].copy_from_slice(&x[trunk..]);
        self.sweep_branches::<false>(x);
    }

    /// L⁻¹ e for the unit vector e at `index`.
    pub fn unit_column(&mut self, index: usize) -> Column {
        let (mut x, mut column, mut next) =
            (std::mem::take(&mut self.zeros), Column::default(), Some(index as u32));
        x[index] = 1.0;
        while let Some(row) = next {
            let strip = self.strips[self.strips.partition_point(|strip| strip.first <= row) - 1];
            self.sweep::<true>(&[strip], &mut x);
            let (first, width) = (strip.first as usize, strip.width as usize);
            match column.runs.last_mut() {
                Some(run) if run.0 + run.1 == first => run.1 += width,
                _ => column.runs.push((first, width)),
            }
            column.values.extend(x[first..][..width].iter_mut().map(std::mem::take));
            next = (strip.groups > 0).then(|| self.rows[strip.rows as usize][0]);
        }
        self.zeros = x;
        column
    }
}

/// Two ranges of strips, from the first on, that do not touch each other's unknowns and spare the most
/// work when they are solved at once. Returns their ends.
fn fork(strips: &[Strip], rows: &[[u32; WIDTH]]) -> [usize; 2] {
    let total = strips.iter().map(Strip::len).sum();
    let work = |end: usize| strips.get(end).map_or(total, |strip| strip.values);
    let (mut reached, mut best) = (BinaryHeap::new(), (0, [0, 0]));
    for (first, pair) in (1..).zip(strips.windows(2)) {
        if pair[0].groups > 0 {
            reached.push(Reverse(rows[pair[0].rows as usize][0]));
        }
        while reached.peek().is_some_and(|row| row.0 < pair[1].first) {
            reached.pop();
        }
        // The second range may go on up to the lowest parent of the first.
        let parent = reached.peek().map_or(u32::MAX, |row| row.0);
        let second = strips.partition_point(|strip| strip.first + strip.width <= parent);
        best = best.max((work(first).min(work(second) - work(first)), [first, second]));
    }
    best.1
}

fn pack<F: Copy + Default>(
    strips: &[Strip],
    sources: &[Source],
    panels: &[f64],
    values: &mut Vec<F>,
    round: impl Fn(f64) -> F,
) {
    values.resize(strips.iter().map(Strip::len).sum(), F::default());
    for (strip, &(start, height, below)) in strips.iter().zip(sources) {
        let width = strip.width as usize;
        let (mut triangle, groups) =
            values[strip.values..][..strip.len()].split_at_mut(width * (width - 1) / 2);
        for j in 0..width {
            let (upper, lower) =
                panels[start + j * height..][j + 1..width + below].split_at(width - j - 1);
            let target = triangle.split_off_mut(..upper.len()).expect("the triangle has room");
            target.iter_mut().zip(upper).for_each(|(value, &exact)| *value = round(exact));
            let (whole, rest) = lower.as_chunks::<WIDTH>();
            let mut targets = groups.as_chunks_mut::<WIDTH>().0.iter_mut().skip(j).step_by(width);
            whole.iter().zip(&mut targets).for_each(|(exact, values)| *values = exact.map(&round));
            targets.flatten().zip(rest).for_each(|(value, &exact)| *value = round(exact));
        }
    }
}
