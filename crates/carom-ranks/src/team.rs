//! The ranks of a run, and what they find out together. Every function that takes something of each rank is collective.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use bytemuck::{Pod, cast_slice, cast_slice_mut};

use carom_core::parallel;

use crate::{Inverse, Inversion, Operation, Rows, Transport};

/// What one rank has sent or received in one way.
#[derive(Clone, Copy, Debug, Default)]
pub struct Count {
    /// How often.
    pub calls: usize,
    /// The messages of those calls. A collective one counts as one.
    pub messages: usize,
    /// Their content.
    pub bytes: usize,
    /// The time on the clock, most of which goes to waiting for a slower rank (s).
    pub seconds: f64,
}

/// The messages of one rank so far, but for those within PETSc.
#[derive(Clone, Copy, Debug, Default)]
pub struct Traffic {
    /// Sums and maxima over all ranks.
    pub reductions: Count,
    /// What it has received of the lists that all ranks fill.
    pub gathers: Count,
    /// What it has sent to its neighbours.
    pub exchanges: Count,
}

struct Members {
    transport: Box<dyn Transport>,
    traffic: Mutex<Traffic>,
}

impl Members {
    fn send(
        &self,
        kind: fn(&mut Traffic) -> &mut Count,
        [messages, bytes]: [usize; 2],
        call: impl FnOnce(&dyn Transport),
    ) {
        // The lock also keeps two threads from sending at once.
        let mut traffic = self.traffic.lock().unwrap_or_else(PoisonError::into_inner);
        let (count, start) = (kind(&mut traffic), Instant::now());
        call(&*self.transport);
        count.calls += 1;
        count.messages += messages;
        count.bytes += bytes;
        count.seconds += start.elapsed().as_secs_f64();
    }
}

/// The processes of a run. By default it is this one alone.
#[derive(Clone, Default)]
pub struct Team(Option<Arc<Members>>);

impl fmt::Debug for Team {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "rank {} of {}", self.rank(), self.size())
    }
}

impl Team {
    /// The ranks that `transport` joins.
    pub fn new(transport: Box<dyn Transport>) -> Self {
        let is_several = transport.size() > 1;
        Self(is_several.then(|| Arc::new(Members { transport, traffic: Mutex::default() })))
    }

    /// That of this process, from 0.
    #[inline]
    pub fn rank(&self) -> usize {
        self.0.as_ref().map_or(0, |members| members.transport.rank())
    }

    /// The number of ranks.
    #[inline]
    pub fn size(&self) -> usize {
        self.0.as_ref().map_or(1, |members| members.transport.size())
    }

    /// Whether there is no other.
    #[inline]
    pub fn is_alone(&self) -> bool {
        self.0.is_none()
    }

    /// Whether this is the first rank, which speaks for all.
    pub fn leads(&self) -> bool {
        self.rank() == 0
    }

    /// That of this rank.
    pub fn traffic(&self) -> Traffic {
        let read = |members: &Arc<Members>| {
            *members.traffic.lock().unwrap_or_else(PoisonError::into_inner)
        };
        self.0.as_ref().map(read).unwrap_or_default()
    }

    fn reduce(&self, operation: Operation, values: &mut [f64]) {
        if let Some(members) = self.0.as_ref().filter(|_| !values.is_empty()) {
            members.send(
                |traffic| &mut traffic.reductions,
                [1, size_of_val(values)],
                |transport| transport.reduce(operation, values),
            );
        }
    }

    /// Makes each of the `values` its sum over the ranks.
    pub fn add_up(&self, values: &mut [f64]) {
        self.reduce(Operation::Sum, values);
    }

    /// Makes each its largest. Of several ranks, a NaN counts as infinite.
    pub fn raise(&self, values: &mut [f64]) {
        if !self.is_alone() {
            values.iter_mut().filter(|value| value.is_nan()).for_each(|nan| *nan = f64::INFINITY);
            self.reduce(Operation::Max, values);
        }
    }

    /// The sums of the `values` over the ranks.
    pub fn sums<const K: usize>(&self, mut values: [f64; K]) -> [f64; K] {
        self.add_up(&mut values);
        values
    }

    /// The sum of one.
    pub fn sum(&self, value: f64) -> f64 {
        self.sums([value])[0]
    }

    /// The largest `value`.
    pub fn max(&self, value: f64) -> f64 {
        let mut values = [value];
        self.raise(&mut values);
        values[0]
    }

    /// Whether it `holds` on some rank.
    pub fn any(&self, holds: bool) -> bool {
        self.max(holds.into()) > 0.0
    }

    /// The least of the indices that the ranks have `found`.
    pub fn least(&self, found: Option<usize>) -> Option<usize> {
        let negated = self.max(found.map_or(f64::NEG_INFINITY, |index| -(index as f64)));
        negated.is_finite().then_some(-negated as usize)
    }

    /// The largest of the values that the ranks have `found`, with its index; of equals, the least index.
    pub fn largest(&self, found: Option<(f64, usize)>) -> Option<(f64, usize)> {
        if self.is_alone() {
            return found;
        }
        let value = self.max(found.map_or(f64::NEG_INFINITY, |found| found.0));
        let index = found.filter(|found| found.0 == value || found.0.is_nan());
        Some((value, self.least(index.map(|found| found.1))?))
    }

    /// Whether all ranks have the same `values`, to the bit.
    pub fn agree_on(&self, values: &[f64]) -> bool {
        let halves =
            values.iter().flat_map(|value| [value.to_bits() >> 32, value.to_bits() << 32 >> 32]);
        let mut extremes: Vec<_> = halves.flat_map(|half| [half as f64, -(half as f64)]).collect();
        self.raise(&mut extremes);
        extremes.as_chunks().0.iter().all(|&[most, least]| most == -least)
    }

    /// The `count` of each rank.
    pub fn counts(&self, count: usize) -> Vec<usize> {
        let counts = self.join_known(&[count as u64], &vec![1; self.size()]);
        counts.into_iter().map(|count| count as usize).collect()
    }

    /// The `own` items of each rank in turn.
    pub fn join<T: Pod>(&self, own: &[T]) -> Vec<T> {
        self.join_known(own, &self.counts(own.len()))
    }

    /// This rank's share of the indices below `count`.
    fn range(&self, count: usize) -> Range<usize> {
        count * self.rank() / self.size()..count * (self.rank() + 1) / self.size()
    }

    /// As [`parallel::collect`] over the indices below `count`, with the work divided among the ranks too. All get the whole list.
    pub fn share<T: Pod + Send>(
        &self,
        count: usize,
        grain: usize,
        job: &(dyn Fn(Range<usize>) -> Vec<T> + Sync),
    ) -> Vec<T> {
        match self.is_alone() || count < 2 * grain {
            true => parallel::collect(0..count, grain, job),
            false => self.join(&parallel::collect(self.range(count), grain, job)),
        }
    }

    /// What `job` finds in the `items`, in their order. The ranks share the search, and each then repeats the few finds.
    pub fn find<I: Sync, T: Send>(
        &self,
        items: &[I],
        job: impl Fn(&I) -> Option<T> + Sync,
    ) -> Vec<T> {
        let in_range = |range: Range<usize>| items[range].iter().filter_map(&job).collect();
        if self.is_alone() {
            return parallel::collect(0..items.len(), parallel::ITEMS, &in_range);
        }
        let found = self.share(items.len(), parallel::ITEMS, &|range| {
            range.filter(|&index| job(&items[index]).is_some()).collect::<Vec<usize>>()
        });
        parallel::map_slice(&found, |&index| job(&items[index])).into_iter().flatten().collect()
    }

    /// The `own` items of each rank in turn, if their `counts` are known.
    pub(crate) fn join_known<T: Pod>(&self, own: &[T], counts: &[usize]) -> Vec<T> {
        let Some(members) = &self.0 else { return own.to_vec() };
        let mut all = vec![T::zeroed(); counts.iter().sum()];
        let lengths: Vec<_> = counts.iter().map(|count| count * size_of::<T>()).collect();
        if !all.is_empty() {
            members.send(
                |traffic| &mut traffic.gathers,
                [1, size_of_val(&all[..])],
                |transport| {
                    transport.gather_everywhere(cast_slice(own), &lengths, cast_slice_mut(&mut all))
                },
            );
        }
        all
    }

    /// The `own` items of each rank in turn, on the first rank. The others get none.
    pub fn collect<T: Pod>(&self, own: &[T]) -> Vec<T> {
        let Some(members) = &self.0 else { return own.to_vec() };
        let lengths = self.counts(size_of_val(own));
        if lengths.iter().all(|&length| length == 0) {
            return Vec::new();
        }
        let bytes = if self.leads() { lengths.iter().sum() } else { 0 };
        let mut all = vec![T::zeroed(); bytes / size_of::<T>()];
        members.send(
            |traffic| &mut traffic.gathers,
            [1, bytes],
            |transport| transport.gather(cast_slice(own), &lengths, cast_slice_mut(&mut all)),
        );
        all
    }

    /// The `text` of the first rank that has one.
    pub fn first(&self, text: Option<String>) -> Option<String> {
        let speaker = self.least(text.is_some().then(|| self.rank()))?;
        let own = text.filter(|_| speaker == self.rank()).unwrap_or_default();
        Some(String::from_utf8_lossy(&self.join(own.as_bytes())).into_owned())
    }

    /// Given a number for each rank, that which each has for this one.
    pub(crate) fn transpose(&self, mut numbers: Vec<u64>) -> Vec<u64> {
        if let Some(members) = &self.0 {
            members.send(
                |traffic| &mut traffic.gathers,
                [1, size_of_val(&numbers[..])],
                |transport| numbers = transport.transpose(&numbers),
            );
        }
        numbers
    }

    /// Sends lists to some ranks, and fills those that come from some.
    pub(crate) fn exchange<T: Pod>(
        &self,
        sends: &[(usize, Vec<T>)],
        receives: &mut [(usize, Vec<T>)],
    ) {
        let Some(members) = &self.0 else { return };
        let sends: Vec<(_, &[u8])> =
            sends.iter().map(|(rank, list)| (*rank, cast_slice(list))).collect();
        let mut receives: Vec<(_, &mut [u8])> =
            receives.iter_mut().map(|(rank, list)| (*rank, cast_slice_mut(list))).collect();
        let bytes = sends.iter().map(|send| send.1.len()).sum();
        members.send(
            |traffic| &mut traffic.exchanges,
            [sends.len(), bytes],
            |transport| transport.exchange(&sends, &mut receives),
        );
    }

    /// As [`Transport::invert`]. A process that is alone has solvers of its own, and gets `None`.
    pub fn invert(&self, rows: Rows, inversion: Inversion) -> Option<Box<dyn Inverse>> {
        self.0.as_ref()?.transport.invert(rows, inversion)
    }
}
