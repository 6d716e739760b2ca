//! Loops over vectors, split among threads without changing a bit of the result.
//!
//! A vector is cut into one span for each thread, the same way in every loop, so that a thread
//! finds its span in its own cache.

use std::ops::Range;
use std::sync::Mutex;

use crate::real::widened;

use crate::handoff::join;

/// The length of a block: a multiple of both dimensions and of the SIMD width.
pub const BLOCK: usize = 384;

/// The fewest numbers of a vector that repay another thread.
const GRAIN: usize = 3000;

/// How many threads should share the work on a vector of `len` numbers.
pub fn threads_for(len: usize) -> usize {
    (len / GRAIN).clamp(1, rayon::current_num_threads())
}

/// The most nodes in a subdomain, whose matrix then stays in a cache.
const SUBDOMAIN: usize = 4096;

/// Ranges that cover `nodes` nodes, whatever the number of threads. They come from halving, so each is compact
/// if the nodes are in the order of a k-d tree.
pub fn subdomains(nodes: usize) -> Vec<Range<usize>> {
    let halves = |range: Range<usize>| {
        let middle = range.start + range.len() / 2;
        [range.start..middle, middle..range.end]
    };
    let mut ranges = Vec::from_iter(std::iter::once(0..nodes));
    while ranges.iter().any(|range| range.len() > SUBDOMAIN) {
        ranges = ranges.into_iter().flat_map(halves).collect();
    }
    ranges
}

/// Runs `job` on each item, each on a thread of its own if one is free.
pub fn each<T: Send>(items: &mut [T], job: &(dyn Fn(&mut T) + Sync)) {
    match items {
        [] => {}
        [item] => job(item),
        _ => {
            let (left, right) = items.split_at_mut(items.len() / 2);
            join(&mut || each(left, job), &mut || each(right, job));
        }
    }
}

/// Runs `job` on each of many `items`. Each of the `threads` starts on its own share, which it may have
/// in its cache, and then helps the others from their far ends.
pub fn balanced<T: Send>(items: &mut [T], threads: usize, job: impl Fn(&mut T) + Sync) {
    let shares = items.chunks_mut(items.len().div_ceil(threads).max(1));
    let queues: Vec<_> = shares.map(|share| Mutex::new(share.iter_mut())).collect();
    each(&mut Vec::from_iter(0..queues.len()), &|&mut own| {
        for index in (own..queues.len()).chain(0..own) {
            let take = || {
                let mut queue = queues[index].lock().expect("no job runs under the lock");
                if index == own { queue.next() } else { queue.next_back() }
            };
            std::iter::from_fn(take).for_each(&job);
        }
    });
}

/// Calls `job(first index, piece)` on up to `threads` pieces of `values`, cut at multiples of `unit`.
pub fn pieces<T: Send>(
    values: &mut [T],
    unit: usize,
    threads: usize,
    job: &(dyn Fn(usize, &mut [T]) + Sync),
) {
    fn split<T: Send>(
        first: usize,
        values: &mut [T],
        unit: usize,
        threads: usize,
        job: &(dyn Fn(usize, &mut [T]) + Sync),
    ) {
        if threads == 1 {
            return job(first, values);
        }
        let half = threads / 2;
        let cut = values.len().min((values.len().div_ceil(unit) * half).div_ceil(threads) * unit);
        let (left, right) = values.split_at_mut(cut);
        join(&mut || split(first, left, unit, half, job), &mut || {
            split(first + cut, right, unit, threads - half, job)
        });
    }
    split(0, values, unit, threads.min(values.len().div_ceil(unit)).max(1), job);
}

/// `job` of each index below `count`, on all threads.
pub fn map<T: Send>(count: usize, job: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
    if rayon::current_num_threads() == 1 {
        return (0..count).map(job).collect();
    }
    let mut results: Vec<_> = (0..count).map(|_| None).collect();
    pieces(&mut results, 1, rayon::current_num_threads(), &|first, results| {
        (first..).zip(results).for_each(|(index, result)| *result = Some(job(index)));
    });
    results.into_iter().map(|result| result.expect("the pieces cover them")).collect()
}

/// The lists that `job` makes of the parts of `range`, joined in their order. A part has at least `grain` indices. The result
/// must not depend on where the range is cut.
pub fn collect<T: Send>(
    range: Range<usize>,
    grain: usize,
    job: &(dyn Fn(Range<usize>) -> Vec<T> + Sync),
) -> Vec<T> {
    let threads = rayon::current_num_threads();
    let count = (range.len() / grain).min(4 * threads);
    if threads == 1 || count < 2 {
        return job(range);
    }
    let cut = |k: usize| range.start + range.len() * k / count;
    let mut parts: Vec<_> = (0..count).map(|k| (cut(k)..cut(k + 1), Vec::new())).collect();
    balanced(&mut parts, threads, |(range, list)| *list = job(range.clone()));
    let mut all = Vec::with_capacity(parts.iter().map(|part| part.1.len()).sum());
    parts.into_iter().for_each(|part| all.extend(part.1));
    all
}

/// The fewest items that repay another thread, if each takes some tens of nanoseconds.
pub const ITEMS: usize = 128;

/// `job` of each of the `items`, on all threads if there are many.
pub fn map_slice<I: Sync, T: Send>(items: &[I], job: impl Fn(&I) -> T + Sync) -> Vec<T> {
    collect(0..items.len(), ITEMS, &|range| items[range].iter().map(&job).collect())
}

/// Calls `job(first index, span)` on each thread's span of `values`.
pub fn spans(values: &mut [f64], job: impl Fn(usize, &mut [f64]) + Sync) {
    pieces(values, BLOCK, threads_for(values.len()), &job);
}

/// Calls `job(first index, span, span)` on each thread's span of two vectors of one length.
pub fn paired_spans<F: Send>(
    a: &mut [f64],
    b: &mut [F],
    job: impl Fn(usize, &mut [f64], &mut [F]) + Sync,
) {
    let length = a.len().div_ceil(BLOCK).div_ceil(threads_for(a.len())) * BLOCK;
    let pairs = a.chunks_mut(length).zip(b.chunks_mut(length));
    let mut jobs: Vec<_> = (0..).step_by(length).zip(pairs).collect();
    each(&mut jobs, &|(first, (a, b))| job(*first, a, b));
}

/// Sets each of `values` to `job(its index, its value)`.
pub fn update(values: &mut [f64], job: impl Fn(usize, f64) -> f64 + Sync) {
    spans(values, |first, span| {
        for (i, value) in span.iter_mut().enumerate() {
            *value = job(first + i, *value);
        }
    });
}

/// Calls `job` on each of `values`, with the numbers that the `others` have at its index. The loop is vectorised.
pub fn combine<const K: usize>(
    values: &mut [f64],
    others: [&[f64]; K],
    job: impl Fn(&mut f64, [f64; K]) + Sync,
) {
    spans(values, |first, span| {
        let others = others.map(|other| &other[first..][..span.len()]);
        widened(
            #[inline(always)]
            || {
                (0..span.len())
                    .for_each(|i| job(&mut span[i], std::array::from_fn(|k| others[k][i])))
            },
        );
    });
}
