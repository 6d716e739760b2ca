//! Accepting a step: the cells' new state, and their entries in the ledger.

use carom_materials::Potential;
use carom_materials::real::{Kernel, Pack, Real, WIDTH, prefetch};
use carom_materials::tensor::{Symmetric, add_scaled, contract};

use super::stress::{damping_stress, load};
use crate::batch::Batch;
use crate::solid::{Behaviour, Scheme};

/// Makes `displacement` the start of the next step.
pub(crate) struct Advance<'a, const D: usize, const N: usize> {
    /// The step that led here; `None` places the cells and leaves their history alone.
    pub scheme: Option<&'a Scheme>,
    pub behaviours: &'a [Behaviour],
    pub plane_stress: bool,
    pub batches: &'a mut [Batch<D>],
    /// These batches' part of [`Step::history`](super::Step::history).
    pub history: &'a mut [Symmetric<Pack>],
    pub damped: bool,
    pub displacement: &'a [[f64; D]],
}

#[inline(always)]
fn store<T: Real, const N: usize>(tensor: &Symmetric<T>, lane: usize, packs: &mut Symmetric<Pack>) {
    for i in 0..N {
        tensor[i].store(&mut packs[i][lane..]);
    }
}

impl<const D: usize, const N: usize> Kernel for Advance<'_, D, N> {
    /// The stored energy, and the step's viscous dissipation and damping work (J).
    type Output = [f64; 3];

    #[inline(always)]
    fn run<T: Real>(self, zero: T) -> [f64; 3] {
        let (mut totals, stride) = ([[0.0; WIDTH]; 3], self.history.len() / self.batches.len());
        for index in 0..self.batches.len() {
            if let Some(ahead) = self.batches.get(index + 3) {
                prefetch(ahead);
            }
            let batch = &mut self.batches[index];
            let behaviour = &self.behaviours[batch.region as usize];
            let (law, linear) = (&behaviour.law, behaviour.law.is_linear());
            let (last, strains) =
                self.history[index * stride..][..stride].split_at_mut(usize::from(self.damped));
            for part in 0..WIDTH / T::LANES {
                let lane = part * T::LANES;
                let gradient = batch.gradient(zero, lane, self.displacement);
                let end = gradient.strain::<N>(linear);
                let potential =
                    Potential { plane_stress: self.plane_stress, ..Potential::elastic(law) };

                let mut densities = [potential.respond::<N, 0>(&end).energy, zero, zero];
                densities[0].store(&mut batch.start_energy[lane..]);

                if let (Some(scheme), true) = (self.scheme, stride > 0) {
                    let start = batch.start(zero, lane).strain::<N>(linear);
                    if self.damped && !scheme.at_end {
                        let change = add_scaled::<T, N>(&end, zero + -1.0, &start);
                        let stress = damping_stress::<T, N>(
                            scheme,
                            behaviour,
                            &change,
                            &load::<T, N>(zero, lane, &last[0]),
                        );
                        densities[2] = contract::<T, N>(&stress, &change);
                        store::<T, N>(&change, lane, &mut last[0]);
                    }
                    let (from, to) =
                        (law.isochoric_strain::<T, N>(&start), law.isochoric_strain::<T, N>(&end));
                    let change = add_scaled::<T, N>(&to, zero + -1.0, &from);
                    for (branch, packs) in behaviour.branches.iter().zip(&mut *strains) {
                        let mut q = load::<T, N>(zero, lane, packs);
                        densities[1] = densities[1] + branch.relax::<T, N>(&mut q, &change);
                        store::<T, N>(&q, lane, packs);
                    }
                }
                for (branch, packs) in behaviour.branches.iter().zip(&*strains) {
                    densities[0] =
                        densities[0] + branch.energy::<T, N>(&load::<T, N>(zero, lane, packs));
                }

                batch.set_start(lane, &gradient);
                let volume = zero.load(&batch.volume[lane..]);
                for k in 0..3 {
                    (zero.load(&totals[k][lane..]) + densities[k] * volume)
                        .store(&mut totals[k][lane..]);
                }
            }
        }
        totals.map(|lanes| lanes.iter().sum())
    }
}

/// The dilatation θ of each cell of a locking-free region, after `increment` if there is one.
pub(crate) struct Dilatations<'a, const D: usize, const N: usize> {
    pub behaviour: &'a Behaviour,
    pub batches: &'a [Batch<D>],
    pub increment: Option<&'a [[f64; D]]>,
    pub dilatations: &'a mut [Pack],
}

impl<const D: usize, const N: usize> Kernel for Dilatations<'_, D, N> {
    type Output = ();

    #[inline(always)]
    fn run<T: Real>(self, zero: T) {
        let law = &self.behaviour.law;
        for (batch, dilatations) in self.batches.iter().zip(self.dilatations) {
            for part in 0..WIDTH / T::LANES {
                let lane = part * T::LANES;
                let mut gradient = batch.start(zero, lane);
                if let Some(increment) = self.increment {
                    gradient = gradient.plus(1.0, &batch.gradient(zero, lane, increment));
                }
                law.dilatation::<T, N>(&gradient.strain::<N>(law.is_linear()))
                    .store(&mut dilatations[lane..]);
            }
        }
    }
}
