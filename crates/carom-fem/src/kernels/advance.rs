//! Accepting a step: the points' new state, and their entries in the ledger.

use carom_core::real::{Kernel, Pack, Real, WIDTH, prefetch};
use carom_materials::Law;
use carom_materials::tensor::{Symmetric, add_scaled, contract, load, store};

use super::TOGETHER;
use crate::batch::Batch;
use crate::cell::{Array, Cell};
use crate::patch::{Places, Rows, gather};
use crate::scheme::Scheme;

/// Makes `displacement` the start of the next step, for the batches of one patch.
pub(crate) struct Advance<'a, C: Cell, const D: usize, const N: usize> {
    pub scheme: &'a Scheme,
    /// Whether the step of `scheme` led here. If not, the points are placed and their states left alone.
    pub has_stepped: bool,
    pub batches: &'a mut [Batch<C, D>],
    /// These batches' part of [`Cells::states`](super::Cells::states).
    pub states: &'a mut [Symmetric<Pack>],
    /// Where each batch finds its nodes in `displacement`.
    pub places: &'a [Places<C>],
    pub displacement: &'a Rows,
}

impl<C: Cell, const D: usize, const N: usize> Kernel for Advance<'_, C, D, N> {
    /// The stored energy, and the step's viscous and plastic dissipation and damping work (J).
    type Output = [f64; 4];

    #[inline(always)]
    fn run<T: Real>(self, zero: T) -> [f64; 4] {
        let (scheme, stride, mut totals) = (self.scheme, self.scheme.stride, [[0.0; WIDTH]; 4]);
        let (parts, mut ends) = (WIDTH / T::LANES, [[zero; 6]; TOGETHER]);
        let count = TOGETHER / (parts * C::POINTS);
        for first in (0..self.batches.len()).step_by(count) {
            let together = first..self.batches.len().min(first + count);
            let behaviour = &scheme.behaviours[self.batches[first].region as usize];
            let (law, linear) = (&behaviour.law, behaviour.law.law().is_linear());
            for index in together.clone() {
                let batch = &mut self.batches[index];
                prefetch(std::ptr::from_ref(batch).wrapping_add(count.min(8)));
                for part in 0..parts {
                    let lane = part * T::LANES;
                    let displacement =
                        gather::<T, C, D>(zero, lane, &self.places[index], self.displacement);
                    for q in 0..C::POINTS {
                        let gradient = batch.gradient(q, lane, &displacement);
                        let (point, end) = (&mut batch.points[q], gradient.strain::<N>(linear));
                        if self.has_stepped && stride > 0 {
                            let tensors =
                                &mut self.states[(index * C::POINTS + q) * stride..][..stride];
                            let (last, state) = tensors.split_at_mut(scheme.state_offset());
                            let (start, mut damped) =
                                (point.start(zero, lane).strain::<N>(linear), zero);
                            if scheme.is_damped() {
                                let change = add_scaled::<T, N>(&end, zero + -1.0, &start);
                                let before = load::<T, N>(zero, lane, &last[0]);
                                let stress = scheme.damping_stress::<T, N>(
                                    behaviour,
                                    &change,
                                    &before,
                                    scheme.ratio,
                                );
                                damped = contract::<T, N>(&stress, &change);
                                store::<T, N>(&change, lane, &mut last[0]);
                            }
                            let energy = zero.load(&point.start_energy[lane..]);
                            let [viscous, plastic] =
                                law.advance::<T, N>([&start, &end], energy, state, lane);
                            let (densities, volume) =
                                ([viscous, plastic, damped], zero.load(&point.volume[lane..]));
                            for k in 0..3 {
                                (densities[k] * volume)
                                    .accumulate(false, &mut totals[k + 1][lane..]);
                            }
                        }
                        point.set_start(lane, &gradient);
                        ends[((index - first) * parts + part) * C::POINTS + q] = end;
                    }
                }
            }
            for index in together {
                for part in 0..parts {
                    for q in 0..C::POINTS {
                        let (point, lane) = (&mut self.batches[index].points[q], part * T::LANES);
                        let end = &ends[((index - first) * parts + part) * C::POINTS + q];
                        let tensors =
                            &mut self.states[(index * C::POINTS + q) * stride..][..stride];
                        let [elastic, stored] =
                            law.settle::<T, N>(end, &mut tensors[scheme.state_offset()..], lane);
                        elastic.store(&mut point.start_energy[lane..]);
                        (stored * zero.load(&point.volume[lane..]))
                            .accumulate(false, &mut totals[0][lane..]);
                    }
                }
            }
        }
        totals.map(|lanes| lanes.iter().sum())
    }
}

/// Where the nodes are.
#[derive(Clone, Copy)]
pub(crate) enum Moved<T> {
    /// At the start of the step.
    Not,
    /// After this increment from there (m).
    By(T),
    /// At this displacement (m).
    To(T),
}

/// V θ (m³) at each point of a locking-free region.
pub(crate) struct Swellings<'a, C: Cell, const D: usize, const N: usize> {
    pub law: &'a Law,
    pub batches: &'a [Batch<C, D>],
    pub moved: Moved<&'a Rows>,
    pub places: &'a [Places<C>],
    pub swellings: &'a mut [Pack],
}

impl<C: Cell, const D: usize, const N: usize> Kernel for Swellings<'_, C, D, N> {
    type Output = ();

    #[inline(always)]
    fn run<T: Real>(self, zero: T) {
        let law = self.law;
        let batches = self.batches.iter().zip(self.places);
        for ((batch, places), swellings) in batches.zip(self.swellings.chunks_mut(C::POINTS)) {
            Batch::prefetch_reference(std::ptr::from_ref(batch).wrapping_add(8));
            for part in 0..WIDTH / T::LANES {
                let (lane, mut nodal) = (part * T::LANES, C::Nodes::filled([zero; D]));
                if let Moved::By(field) | Moved::To(field) = self.moved {
                    nodal = gather::<T, C, D>(zero, lane, places, field);
                }
                for q in 0..C::POINTS {
                    let gradient = match self.moved {
                        Moved::Not => batch.points[q].start(zero, lane),
                        Moved::By(_) => batch.points[q]
                            .start(zero, lane)
                            .plus(1.0, &batch.gradient(q, lane, &nodal)),
                        Moved::To(_) => batch.gradient(q, lane, &nodal),
                    };
                    let dilatation = match law.dilates_by_volume() {
                        true => gradient.swelling(),
                        false => law.dilatation::<T, N>(&gradient.strain::<N>(law.is_linear())),
                    };
                    (dilatation * zero.load(&batch.points[q].volume[lane..]))
                        .store(&mut swellings[q][lane..]);
                }
            }
        }
    }
}
