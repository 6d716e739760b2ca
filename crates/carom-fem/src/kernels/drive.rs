//! An explicit step: the points go to a displacement, and give their forces there.

use carom_core::real::{Kernel, Pack, Real, WIDTH, prefetch};
use carom_materials::Start;
use carom_materials::tensor::{Symmetric, add_scaled, contract, load, store};

use super::forces::note_thinnest;
use crate::batch::Batch;
use crate::cell::{Array, Cell};
use crate::patch::{Places, Rows, gather, scatter};
use crate::scheme::{Behaviour, Scheme};

/// Drives the batches of one patch, and sums their forces.
pub(crate) struct Drive<'a, C: Cell, const D: usize, const N: usize> {
    pub scheme: &'a Scheme,
    pub batches: &'a mut [Batch<C, D>],
    /// These batches' parts of [`Cells`](super::Cells)'s lists, and where each adds to `forces`.
    pub states: &'a mut [Symmetric<Pack>],
    pub pressures: Option<&'a [Pack]>,
    pub places: &'a [Places<C>],
    pub displacement: &'a Rows,
    pub forces: &'a mut Rows,
}

impl<C: Cell, const D: usize, const N: usize> Kernel for Drive<'_, C, D, N> {
    /// The smallest det F with its cell; and the viscous and plastic dissipation and the damping work (J).
    type Output = ((f64, u32), [f64; 3]);

    #[inline(always)]
    fn run<T: Real>(self, zero: T) -> Self::Output {
        let (scheme, stride) = (self.scheme, self.scheme.stride);
        let (mut thinnest, mut totals) = ((f64::INFINITY, 0), [[0.0; WIDTH]; 3]);
        let mut packed = C::Nodes::filled([[0.0; WIDTH]; D]);
        for (index, (batch, places)) in self.batches.iter_mut().zip(self.places).enumerate() {
            Batch::prefetch_reference(std::ptr::from_ref(batch).wrapping_add(4));
            let behaviour = &scheme.behaviours[batch.region as usize];
            let (law, linear) = (&behaviour.law, behaviour.law.law().is_linear());
            let remembers = law.state_len() > 0 || scheme.damping > 0.0;
            for part in 0..WIDTH / T::LANES {
                let lane = part * T::LANES;
                let displacement = gather::<T, C, D>(zero, lane, places, self.displacement);
                for q in 0..C::POINTS {
                    let (gradient, at) =
                        (batch.gradient(q, lane, &displacement), index * C::POINTS + q);
                    let (strain, mut pressure) = (gradient.strain::<N>(linear), None);
                    if let Some(pressures) = self.pressures {
                        pressure = Some(zero.load(&pressures[at][lane..]));
                    }
                    let stress = if remembers {
                        let (point, tensors) =
                            (&mut batch.points[q], &mut self.states[at * stride..][..stride]);
                        prefetch(tensors.as_ptr().wrapping_add(4 * stride));
                        let strains = [point.start(zero, lane).strain::<N>(linear), strain];
                        let memory = (&mut point.start_energy, tensors, lane);
                        let (stress, densities) =
                            follow::<T, N>(scheme, behaviour, strains, pressure, memory);
                        point.set_start(lane, &gradient);
                        for k in 0..3 {
                            (densities[k] * zero.load(&point.volume[lane..]))
                                .accumulate(false, &mut totals[k][lane..]);
                        }
                        stress
                    } else {
                        law.elastic_stress::<T, N>(&strain, pressure)
                    };
                    let deformation = gradient.deformation(linear);
                    let forces = batch.forces(q, lane, Some(&deformation), &stress);
                    for a in 0..C::NODES {
                        for i in 0..D {
                            forces[a][i].accumulate(q == 0, &mut packed[a][i][lane..]);
                        }
                    }
                    note_thinnest(deformation.orientation(), &batch.cells[lane..], &mut thinnest);
                }
            }
            scatter::<T, C, D>(zero, &packed, places, self.forces);
        }
        (thinnest, totals.map(|lanes| lanes.iter().sum()))
    }
}

/// Takes points that have a memory from the strain `from` to `to`. Returns their stress there, and what they have
/// dissipated (Pa). The memory is their start energy, their tensors, and their first lane.
#[inline(never)]
fn follow<T: Real, const N: usize>(
    scheme: &Scheme,
    behaviour: &Behaviour,
    [from, to]: [Symmetric<T>; 2],
    pressure: Option<T>,
    (energy, tensors, lane): (&mut Pack, &mut [Symmetric<Pack>], usize),
) -> (Symmetric<T>, [T; 3]) {
    to[0].enter(
        #[inline(always)]
        || {
            let (law, zero) = (&behaviour.law, to[0].splat(0.0));
            let (changes, state) = tensors.split_at_mut(scheme.state_offset());
            let start =
                Start { strain: from, elastic_energy: zero.load(&energy[lane..]), state, lane };
            let (mut stress, mut losses) =
                (law.stress::<T, N, 0>(&start, &to, pressure).0, [zero; 3]);
            if law.state_len() > 0 {
                [losses[0], losses[1]] =
                    law.advance::<T, N>([&from, &to], zero.load(&energy[lane..]), state, lane);
                law.settle::<T, N>(&to, state, lane)[0].store(&mut energy[lane..]);
            }
            if let [last, earlier] = changes {
                // ΔE over a whole step. Each damping stress works through half of the step before it and half of the next.
                let change = add_scaled::<T, N>(
                    &[zero; 6],
                    zero + scheme.ratio,
                    &add_scaled::<T, N>(&to, zero + -1.0, &from),
                );
                let before = [load::<T, N>(zero, lane, last), load::<T, N>(zero, lane, earlier)];
                let damping = scheme.damping_stress::<T, N>(behaviour, &change, &before[0], 1.0);
                let both = scheme.damping_stress::<T, N>(behaviour, &change, &before[1], 1.0);
                (stress, losses[2]) = (
                    add_scaled::<T, N>(&stress, zero + 1.0, &damping),
                    contract::<T, N>(&both, &change) * 0.5,
                );
                store::<T, N>(&before[0], lane, earlier);
                store::<T, N>(&change, lane, last);
            }
            (stress, losses)
        },
    )
}
