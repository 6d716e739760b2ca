//! An explicit step: the points go to a displacement, and give their forces there.

use carom_core::real::{Kernel, Pack, Real, WIDTH, prefetch};
use carom_materials::tensor::{Symmetric, add_scaled, affine, contract, load, store};

use super::forces::note_thinnest;
use crate::batch::{Batch, Point};
use crate::cell::{Array, Cell};
use crate::gradient::Gradient;
use crate::patch::{Places, Rows, gather, scatter};
use crate::scheme::{Behaviour, Scheme};

/// How many quadrature points ahead of the kernel their data is prefetched.
const PREFETCH_DISTANCE: usize = 6;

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
        // For each point, first ∇u and then V P.
        let mut tensors = C::Points::filled(Gradient { plane: [[zero; D]; D], hoop: zero });
        let ahead = PREFETCH_DISTANCE.div_ceil(C::POINTS);
        for (index, (batch, places)) in self.batches.iter_mut().zip(self.places).enumerate() {
            let behaviour = &scheme.behaviours[batch.region as usize];
            let upcoming = std::ptr::from_ref(batch).wrapping_add(ahead);
            Batch::prefetch_factorised(upcoming, needs_start(scheme, behaviour));
            for part in 0..WIDTH / T::LANES {
                let lane = part * T::LANES;
                let displacement = gather::<T, C, D>(zero, lane, places, self.displacement);
                batch.gradients(lane, &displacement, &mut tensors);
                for q in 0..C::POINTS {
                    let (point, at) = (&mut batch.points[q], index * C::POINTS + q);
                    let (state, mut pressure) = (&mut self.states[at * stride..][..stride], None);
                    for tensor in &*state {
                        prefetch(
                            std::ptr::from_ref(tensor).wrapping_add(ahead * C::POINTS * stride),
                        );
                    }
                    if let Some(pressures) = self.pressures {
                        pressure = Some(zero.load(&pressures[at][lane..]));
                    }
                    let memory = (&mut *point, state, lane);
                    let stress = stress::<T, C, D, N>(
                        scheme,
                        behaviour,
                        &tensors[q],
                        pressure,
                        memory,
                        &mut totals,
                    );
                    let deformation = tensors[q].deformation(behaviour.law.law().is_linear());
                    tensors[q] =
                        deformation.nominal_stress(&stress, zero.load(&point.volume[lane..]));
                    note_thinnest(deformation.orientation(), &batch.cells[lane..], &mut thinnest);
                }
                batch.integrate(lane, &tensors, &mut packed);
            }
            scatter::<T, C, D>(zero, &packed, places, self.forces);
        }
        (thinnest, totals.map(|lanes| lanes.iter().sum()))
    }
}

/// Whether the stress depends on the strain that a point comes from.
#[inline(always)]
fn needs_start(scheme: &Scheme, behaviour: &Behaviour) -> bool {
    behaviour.law.needs_start_strain() || scheme.damping > 0.0
}

/// Takes a `point` with its `tensors` to the displacement `gradient`, in the lanes from `lane` on, and returns its stress S (Pa). Adds its
/// viscous and plastic dissipation and its damping work to `totals` (J).
#[inline(always)]
fn stress<T: Real, C: Cell, const D: usize, const N: usize>(
    scheme: &Scheme,
    behaviour: &Behaviour,
    gradient: &Gradient<T, D>,
    pressure: Option<T>,
    (point, tensors, lane): (&mut Point<C, D>, &mut [Symmetric<Pack>], usize),
    totals: &mut [Pack; 3],
) -> Symmetric<T> {
    let (law, zero) = (&behaviour.law, gradient.hoop.splat(0.0));
    let (linear, volume) = (law.law().is_linear(), zero.load(&point.volume[lane..]));
    let end = gradient.strain::<N>(linear);
    let mut start = end;
    if needs_start(scheme, behaviour) {
        start = point.start(zero, lane).strain::<N>(linear);
        point.set_start(lane, gradient);
    }
    let (changes, state) = tensors.split_at_mut(scheme.state_offset());
    let stress = if law.state_len() == 0 {
        law.elastic_stress::<T, N>(&end, pressure)
    } else {
        let memory = (&mut point.start_energy, state, lane);
        let (stress, losses) = law.drive::<T, N>([&start, &end], pressure, memory);
        for k in 0..2 {
            (losses[k] * volume).accumulate(false, &mut totals[k][lane..]);
        }
        stress
    };
    let [last, earlier] = changes else { return stress };
    let (damping, work) = damp::<T, N>(scheme, behaviour, [&start, &end], [last, earlier], lane);
    (work * volume).accumulate(false, &mut totals[2][lane..]);
    add_scaled::<T, N>(&stress, zero + 1.0, &damping)
}

/// The damping stress (Pa) of points that have gone from the strain `start` to `end`, and its work (Pa). `last` and `earlier` are the ΔE
/// of the two steps before, and move on by one step.
#[inline(always)]
fn damp<T: Real, const N: usize>(
    scheme: &Scheme,
    behaviour: &Behaviour,
    [start, end]: [&Symmetric<T>; 2],
    [last, earlier]: [&mut Symmetric<Pack>; 2],
    lane: usize,
) -> (Symmetric<T>, T) {
    let zero = end[0].splat(0.0);
    // ΔE over a whole step. Each damping stress works through half of the step before it and half of the next.
    let change =
        affine::<T, N>(zero + scheme.ratio, &add_scaled::<T, N>(end, zero + -1.0, start), zero);
    let before = [load::<T, N>(zero, lane, last), load::<T, N>(zero, lane, earlier)];
    let stress = scheme.damping_stress::<T, N>(behaviour, &change, &before[0], 1.0);
    let both = scheme.damping_stress::<T, N>(behaviour, &change, &before[1], 1.0);
    store::<T, N>(&before[0], lane, earlier);
    store::<T, N>(&change, lane, last);
    (stress, contract::<T, N>(&both, &change) * 0.5)
}
