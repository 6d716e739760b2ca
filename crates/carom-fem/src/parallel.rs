//! Loops and sums over vectors, split among threads without changing a bit of the result.
//!
//! A vector is cut into one span for each thread, the same way in every loop, so that a thread
//! finds its span in its own cache. Sums are formed by blocks of fixed length, then added in order.

use std::ops::Range;
use std::sync::Mutex;

use carom_materials::real::{Kernel, Real, WIDTH, dispatch};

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

/// Ranges that cover `nodes` nodes, whatever the number of threads. They come from halving, as in
/// [`spatial_order`](crate::spatial_order), so each is compact in space.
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
pub fn each<T: Send>(items: &mut [T], job: &(impl Fn(&mut T) + Sync)) {
    match items {
        [] => {}
        [item] => job(item),
        _ => {
            let (left, right) = items.split_at_mut(items.len() / 2);
            join(|| each(left, job), || each(right, job));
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
    job: &(impl Fn(usize, &mut [T]) + Sync),
) {
    fn split<T: Send>(
        first: usize,
        values: &mut [T],
        unit: usize,
        threads: usize,
        job: &(impl Fn(usize, &mut [T]) + Sync),
    ) {
        if threads == 1 {
            return job(first, values);
        }
        let half = threads / 2;
        let cut = values.len().min((values.len().div_ceil(unit) * half).div_ceil(threads) * unit);
        let (left, right) = values.split_at_mut(cut);
        join(
            || split(first, left, unit, half, job),
            || split(first + cut, right, unit, threads - half, job),
        );
    }
    split(0, values, unit, threads.min(values.len().div_ceil(unit)).max(1), job);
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

/// Adds up the `K` sums that `job` gives for each block of `0..len`.
pub fn sums<const K: usize>(len: usize, job: impl Fn(Range<usize>) -> [f64; K] + Sync) -> [f64; K] {
    let mut partial = vec![[0.0; K]; len.div_ceil(BLOCK)];
    pieces(&mut partial, 1, threads_for(len), &|first, partial| {
        for (block, sums) in (first..).zip(partial) {
            *sums = job(block * BLOCK..len.min((block + 1) * BLOCK));
        }
    });
    partial.iter().fold([0.0; K], |total, sums| std::array::from_fn(|k| total[k] + sums[k]))
}

/// a · b.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    sums(a.len(), |block| [serial_dot(&a[block.clone()], &b[block])])[0]
}

/// The Euclidean norm.
pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// The Euclidean norms of the first `len` numbers of several `vectors`, in one pass.
pub fn norms<const K: usize>(len: usize, vectors: [&Vec<f64>; K]) -> [f64; K] {
    let square = |part: &[f64]| serial_dot(part, part);
    sums(len, |block| vectors.map(|vector| square(&vector[block.clone()]))).map(f64::sqrt)
}

/// The largest magnitude.
pub fn max_abs(a: &[f64]) -> f64 {
    a.iter().fold(0.0, |max, value| value.abs().max(max))
}

/// a · b on this thread, in sixteen running sums.
pub fn serial_dot<F: Copy + Into<f64>>(a: &[F], b: &[f64]) -> f64 {
    struct Dot<'a, F>(&'a [F], &'a [f64]);
    impl<F: Copy + Into<f64>> Kernel for Dot<'_, F> {
        type Output = f64;
        #[inline(always)]
        fn run<T: Real>(self, zero: T) -> f64 {
            let ((a, a_rest), (b, b_rest)) = (self.0.as_chunks::<16>(), self.1.as_chunks::<16>());
            let mut total = [0.0; WIDTH];
            for lane in (0..WIDTH).step_by(T::LANES) {
                let mut sums = [zero; 4];
                for (a, b) in a.iter().zip(b) {
                    for k in 0..4 {
                        let at = k * WIDTH + lane;
                        sums[k] = sums[k] + zero.widen(&a[at..]) * zero.load(&b[at..]);
                    }
                }
                ((sums[0] + sums[1]) + (sums[2] + sums[3])).store(&mut total[lane..]);
            }
            let mut sum = (total[0] + total[1]) + (total[2] + total[3]);
            for (&a, b) in a_rest.iter().zip(b_rest) {
                sum += a.into() * b;
            }
            sum
        }
    }
    dispatch(true, Dot(a, b))
}
