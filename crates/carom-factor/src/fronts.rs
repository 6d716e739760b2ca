//! The numbers of A = L D Lᵀ, by the multifrontal method (Duff and Reid, 1983) on faer's dense kernels.
//!
//! Each supernode gathers its columns of A and its children's updates in a dense front, eliminates its own
//! unknowns, and hands the Schur complement to its parent. So branches of the elimination tree run side
//! by side, which faer's sparse factorisation cannot do. Children are added in a fixed order.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use carom_core::parallel;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;
use faer::{Accum, MatMut, Par};

/// A branch with less than this share of all the work is one job.
const BRANCH: f64 = 1.0 / 24.0;

/// A front of more operations than this is worked on in two parts, whatever the number of threads.
const LARGE: f64 = 8e6;

/// In deciding on threads, so many entries of A count as one number of a vector.
const ENTRIES: usize = 12;

/// A supernode: columns of L with one pattern below their triangle.
struct Front {
    columns: Range<usize>,
    /// The number of rows below the triangle.
    below: usize,
    children: Vec<usize>,
    /// Where those rows lie in the parent's front, as runs: the first of them, its place there, and their number.
    runs: Vec<[usize; 3]>,
}

impl Front {
    fn height(&self) -> usize {
        self.columns.len() + self.below
    }

    fn flops(&self) -> f64 {
        self.columns.len() as f64 * (self.height() as f64).powi(2)
    }

    /// Adds the columns of its `update` that fall on the parent's `columns` to `target`, which starts at
    /// that row and column, and is `height` rows high.
    fn extend_add(&self, update: &[f64], columns: Range<usize>, target: &mut [f64], height: usize) {
        for (index, &[first, place, count]) in self.runs.iter().enumerate() {
            for k in (0..count).filter(|k| columns.contains(&(place + k))) {
                let from = &update[(first + k) * self.below..];
                let to = &mut target[(place + k - columns.start) * height..];
                let diagonal = [first + k, place + k, count - k];
                for &[first, place, count] in [&diagonal].into_iter().chain(&self.runs[index + 1..])
                {
                    let pairs = to[place - columns.start..].iter_mut().zip(&from[first..][..count]);
                    pairs.for_each(|(to, from)| *to += from);
                }
            }
        }
    }
}

/// Updates that have been used. Fresh memory costs as much to clear as to fill.
#[derive(Default)]
struct Spare(Vec<Vec<f64>>);

impl Spare {
    /// At least `len` numbers, of any value.
    fn take(&mut self, len: usize) -> Vec<f64> {
        let fitting = (0..self.0.len()).filter(|&k| self.0[k].len() >= len);
        match fitting.min_by_key(|&k| self.0[k].len()) {
            Some(k) => self.0.swap_remove(k),
            None => {
                self.0.pop();
                vec![0.0; len + len / 2]
            }
        }
    }
}

/// The frontal matrices of one pattern, and the order in which they are eliminated.
pub struct Fronts {
    fronts: Vec<Front>,
    /// Where each column of A starts among its entries, and each entry's row in its front.
    starts: Vec<u32>,
    places: Vec<u32>,
    /// Jobs that need only those of earlier waves, each a list of fronts.
    waves: Vec<Vec<Vec<usize>>>,
}

impl Fronts {
    /// For the lower triangle with these column `starts` and `rows`.
    pub fn new(
        symbolic: &SymbolicSupernodalCholesky<u32>,
        starts: Vec<u32>,
        mut rows: Vec<u32>,
    ) -> Self {
        let (begins, ends) = (symbolic.supernode_begin(), symbolic.supernode_end());
        let (mut fronts, mut place) = (Vec::<Front>::new(), vec![0; symbolic.nrows()]);
        let mut children = vec![Vec::new(); begins.len()];
        for s in 0..begins.len() {
            let (columns, pattern) =
                (begins[s] as usize..ends[s] as usize, symbolic.supernode(s).pattern());
            let all = (begins[s]..ends[s]).chain(pattern.iter().copied());
            all.enumerate().for_each(|(index, row)| place[row as usize] = index);
            let entries = starts[columns.start] as usize..starts[columns.end] as usize;
            rows[entries].iter_mut().for_each(|row| *row = place[*row as usize] as u32);
            for &child in &children[s] {
                let Front { runs, .. } = &mut fronts[child];
                for (index, &row) in symbolic.supernode(child).pattern().iter().enumerate() {
                    match runs.last_mut() {
                        Some([_, first, count]) if *first + *count == place[row as usize] => {
                            *count += 1
                        }
                        _ => runs.push([index, place[row as usize], 1]),
                    }
                }
            }
            if let Some(&row) = pattern.first() {
                children[ends.partition_point(|&end| end <= row)].push(s);
            }
            let children = std::mem::take(&mut children[s]);
            fronts.push(Front { columns, below: pattern.len(), children, runs: Vec::new() });
        }
        Self { waves: waves(&fronts), fronts, starts, places: rows }
    }

    /// Where each column of A starts among its entries.
    pub fn starts(&self) -> &[u32] {
        &self.starts
    }

    /// Factorises the matrix with these `entries` into `panels`: for each supernode, its columns of L
    /// with D on the diagonal. False if a pivot vanishes.
    pub fn factorise(&self, entries: &[f64], mut panels: &mut [f64]) -> bool {
        let mut panel =
            |front: &Front| panels.split_off_mut(..front.columns.len() * front.height());
        let panels: Vec<_> = self
            .fronts
            .iter()
            .map(|front| Mutex::new(panel(front).expect("it has room")))
            .collect();
        let updates: Vec<_> = self.fronts.iter().map(|_| Mutex::new(Vec::new())).collect();
        let (threads, failed) =
            (parallel::threads_for(entries.len() / ENTRIES), AtomicBool::new(false));
        let spares = Mutex::new(Vec::<Spare>::new());
        const OWNED: &str = "one job at a time works on a front";
        for wave in &self.waves {
            parallel::balanced(&mut Vec::from_iter(wave), threads, |job| {
                let mut spare = spares.lock().expect(OWNED).pop().unwrap_or_default();
                for &s in job.iter().take_while(|_| !failed.load(Relaxed)) {
                    let take =
                        |&child: &usize| std::mem::take(&mut *updates[child].lock().expect(OWNED));
                    let handed: Vec<_> = self.fronts[s].children.iter().map(take).collect();
                    let update = spare.take(self.fronts[s].below.pow(2));
                    match self.eliminate(
                        s,
                        entries,
                        &handed,
                        &mut panels[s].lock().expect(OWNED),
                        update,
                        threads,
                    ) {
                        Some(update) => *updates[s].lock().expect(OWNED) = update,
                        None => failed.store(true, Relaxed),
                    }
                    spare.0.extend(handed);
                }
                spares.lock().expect(OWNED).push(spare);
            });
        }
        !failed.into_inner()
    }

    /// Fills the `panel` of front `s` and returns its update, given those `handed` on by its children.
    fn eliminate(
        &self,
        s: usize,
        entries: &[f64],
        handed: &[Vec<f64>],
        panel: &mut [f64],
        mut update: Vec<f64>,
        threads: usize,
    ) -> Option<Vec<f64>> {
        let front = &self.fronts[s];
        let (width, height, below) = (front.columns.len(), front.height(), front.below);
        let children = || front.children.iter().map(|&child| &self.fronts[child]).zip(handed);
        panel.fill(0.0);
        for (column, values) in front.columns.clone().zip(panel.chunks_mut(height)) {
            for entry in self.starts[column] as usize..self.starts[column + 1] as usize {
                values[self.places[entry] as usize] = entries[entry];
            }
        }
        children().for_each(|(child, update)| child.extend_add(update, 0..width, panel, height));

        let (mut top, mut bottom) =
            MatMut::from_column_major_slice_mut(panel, height, width).split_at_row_mut(width);
        let mut scratch =
            MemBuffer::new(cholesky_in_place_scratch::<f64>(width, Par::Seq, Default::default()));
        let stack = MemStack::new(&mut scratch);
        cholesky_in_place(top.rb_mut(), Default::default(), Par::Seq, stack, Default::default())
            .ok()?;
        let (top, is_large) = (top.rb(), front.flops() > LARGE);
        let threads = if is_large { threads } else { 1 };
        let halves = bottom.rb_mut().split_at_row_mut(if is_large { below / 2 } else { below });
        parallel::pieces(&mut <[_; 2]>::from(halves), 1, threads, &|_, halves| {
            for half in halves.iter_mut().filter(|half| half.nrows() > 0) {
                solve_unit_lower_triangular_in_place(top, half.rb_mut().transpose_mut(), Par::Seq);
            }
        });
        // The bottom is L D now. The update is the children's, less L (L D)ᵀ.
        let scaled = bottom.to_owned();
        for (j, column) in bottom.rb_mut().col_iter_mut().enumerate() {
            let inverse = top[(j, j)].recip();
            column.iter_mut().for_each(|value| *value *= inverse);
        }
        let factor = bottom.rb();
        // The first 29 % of a triangle's columns hold half of it.
        let cut = if is_large { below * 29 / 100 } else { below };
        let (left, right) = update[..below * below].split_at_mut(cut * below);
        parallel::pieces(&mut [(0..cut, left), (cut..below, right)], 1, threads, &|_, parts| {
            for (columns, values) in parts.iter_mut().filter(|part| !part.0.is_empty()) {
                let (first, count) = (columns.start, columns.len());
                let target = MatMut::from_column_major_slice_mut(values, below, count);
                let (triangle, rest) = target.get_mut(first.., ..).split_at_row_mut(count);
                let (full, right) =
                    (BlockStructure::Rectangular, scaled.subrows(first, count).transpose());
                for (target, shape, row) in
                    [(triangle, BlockStructure::TriangularLower, first), (rest, full, columns.end)]
                {
                    if target.nrows() > 0 {
                        let left = factor.subrows(row, target.nrows());
                        matmul(
                            target,
                            shape,
                            Accum::Replace,
                            left,
                            full,
                            right,
                            full,
                            -1.0,
                            Par::Seq,
                        );
                    }
                }
                for (child, update) in children() {
                    child.extend_add(
                        update,
                        width + first..width + columns.end,
                        &mut values[first..],
                        below,
                    );
                }
            }
        });
        Some(update)
    }
}

/// Light branches make the first wave. Each front above them is a job, one wave after its children.
fn waves(fronts: &[Front]) -> Vec<Vec<Vec<usize>>> {
    let light = BRANCH * fronts.iter().map(Front::flops).sum::<f64>();
    let (mut work, mut wave) = (vec![0.0; fronts.len()], vec![0; fronts.len()]);
    for (s, front) in fronts.iter().enumerate() {
        work[s] = front.flops() + front.children.iter().map(|&child| work[child]).sum::<f64>();
        if work[s] > light {
            wave[s] = front.children.iter().map(|&child| wave[child] + 1).max().unwrap_or(0);
        }
    }
    let mut waves = vec![Vec::<Vec<usize>>::new(); wave.iter().max().map_or(0, |last| last + 1)];
    let mut jobs = vec![None; fronts.len()];
    for (s, front) in fronts.iter().enumerate().rev() {
        let job = jobs[s].unwrap_or_else(|| {
            waves[wave[s]].push(Vec::new());
            waves[wave[s]].len() - 1
        });
        waves[wave[s]][job].push(s);
        if work[s] <= light {
            front.children.iter().for_each(|&child| jobs[child] = Some(job));
        }
    }
    waves.iter_mut().flatten().for_each(|job| job.reverse());
    waves
}
