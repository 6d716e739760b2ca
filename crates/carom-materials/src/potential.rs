//! The energy of a material point as a function of its strain, with stress and tangent.

use carom_core::real::{Real, WIDTH};

use crate::custom::{self};
use crate::invariants::{Invariants, Partials};
use crate::law::{Law, Shear};
use crate::ogden;
use crate::plastic::hencky;
use crate::response::Response;
use crate::tensor::{Symmetric, add_isotropic, affine, contract, trace};
use crate::viscoelastic::Overstress;
use crate::volumetric::dilatation;

/// The function of E whose change over a step is the work done on a material point.
#[derive(Clone, Copy)]
pub struct Potential<'a, T> {
    /// The elastic law.
    pub law: &'a Law,
    /// Whether E₃₃ is free, and takes the value at which S₃₃ vanishes.
    pub plane_stress: bool,
    /// If set, p θ(E) is added, for a volumetric energy that the caller keeps (Pa).
    pub pressure: Option<T>,
    /// The Maxwell branches.
    pub overstress: Option<&'a Overstress<T>>,
}

impl<'a, T: Real> Potential<'a, T> {
    /// The stored energy of `law` alone.
    #[inline(always)]
    pub fn elastic(law: &'a Law) -> Self {
        Self { law, plane_stress: false, pressure: None, overstress: None }
    }

    /// Whether the potential is a quadratic function of E.
    #[inline(always)]
    pub(crate) fn is_quadratic(&self) -> bool {
        matches!(self.law.shear, Shear::Quadratic(_))
            && (self.law.small_strain || self.overstress.is_none())
    }

    /// Energy, stress and, if `M` = `N`, tangent. In plane stress E₃₃ is ignored.
    #[inline(always)]
    pub fn respond<const N: usize, const M: usize>(&self, strain: &Symmetric<T>) -> Response<T, M> {
        // Plain numbers and plane stress are the rare cases, and not worth a copy in every kernel.
        if T::LANES == 1 || (N == 4 && self.plane_stress) {
            self.respond_apart::<N, M>(strain)
        } else {
            self.unconstrained::<N, M>(strain)
        }
    }

    #[inline(never)]
    fn respond_apart<const N: usize, const M: usize>(
        &self,
        strain: &Symmetric<T>,
    ) -> Response<T, M> {
        strain[0].enter(
            #[inline(always)]
            || self.condensed::<N, M>(strain),
        )
    }

    /// The response, with E₃₃ eliminated in plane stress.
    #[inline(always)]
    fn condensed<const N: usize, const M: usize>(&self, strain: &Symmetric<T>) -> Response<T, M> {
        if N == 6 || !self.plane_stress {
            return self.unconstrained::<N, M>(strain);
        }
        let mut strain = *strain;
        strain[2] = self.thickness_strain(&strain);
        let mut response = self.unconstrained::<N, M>(&strain);
        let zero = strain[0].splat(0.0);
        response.stress[2] = zero;
        if M > 0 {
            let c = response.tangent;
            let compliance = c[2][2].recip();
            for i in 0..N {
                for j in 0..N {
                    let condensed = c[i][j] - c[i][2] * c[2][j] * compliance;
                    response.tangent[i][j] = if i == 2 || j == 2 { zero } else { condensed };
                }
            }
        }
        response
    }

    /// The E₃₃ at which S₃₃ vanishes.
    #[inline(always)]
    pub fn thickness_strain(&self, strain: &Symmetric<T>) -> T {
        let (in_plane, modulus) = (strain[0] + strain[1], self.law.volumetric.modulus());
        if let Shear::Quadratic(mu) = self.law.shear {
            return in_plane * (-modulus / (modulus + 2.0 * mu));
        }
        self.find_thickness(strain)
    }

    #[inline(never)]
    fn find_thickness(&self, strain: &Symmetric<T>) -> T {
        strain[0].enter(
            #[inline(always)]
            || self.iterate_thickness(strain),
        )
    }

    #[inline(always)]
    fn iterate_thickness(&self, strain: &Symmetric<T>) -> T {
        let (mut strain, zero, in_plane) = (*strain, strain[0].splat(0.0), strain[0] + strain[1]);
        // Newton's method, from the thickness that keeps the volume. A lane that has converged
        // stands still, so that its result does not depend on its neighbours.
        let area = in_plane * 2.0 + (strain[0] * strain[1] - strain[3] * strain[3]) * 4.0;
        strain[2] = area / (area + 1.0) * -0.5;
        let size = contract::<T, 4>(&strain, &strain);
        let mut moving = zero + 1.0;
        for _ in 0..60 {
            let response = self.unconstrained::<4, 4>(&strain);
            let (stress, stretch) = (response.stress[2], strain[2] * 2.0 + 1.0);
            // Where the energy is not convex, or the update is long, go downhill by half of C₃₃.
            let floor = (stress * stress).sqrt() * 4.0 / stretch;
            let stiffness = response.tangent[2][2];
            let update = stress / stiffness.if_above(floor, stiffness, floor) * moving;
            strain[2] = strain[2] - update;
            moving = (update * update).if_above(size * 1e-18 + 1e-30, moving, zero);
            if !moving.any_above(0.0) {
                break;
            }
        }
        strain[2]
    }

    #[inline(always)]
    fn unconstrained<const N: usize, const M: usize>(
        &self,
        strain: &Symmetric<T>,
    ) -> Response<T, M> {
        let (law, zero) = (self.law, strain[0].splat(0.0));
        let mut response = Response::zero(zero);
        if let Shear::Quadratic(mu) = law.shear {
            let theta = trace(strain);
            let lambda = law.volumetric.modulus();
            let pressure = self.pressure.unwrap_or(zero);
            response.energy =
                contract::<T, N>(strain, strain) * mu + theta * (theta * (0.5 * lambda) + pressure);
            response.stress =
                affine::<T, N>(zero.splat(2.0 * mu), strain, theta * lambda + pressure);
            add_isotropic(&mut response.tangent, zero.splat(lambda), zero.splat(mu));
            if self.is_quadratic() {
                if let Some(overstress) = self.overstress {
                    overstress.add_small::<N, M>(strain, &mut response);
                }
                return response;
            }
        }
        let invariants = Invariants::new::<N>(strain);
        let mut partials = match law.shear {
            Shear::Coupled(c1, c2) => Partials::coupled(&invariants, c1, c2),
            Shear::Isochoric(first, second) => Partials::isochoric(&invariants, first, second),
            Shear::Quadratic(_) => Partials::zero(zero),
            Shear::Ogden(_) | Shear::Custom(_) | Shear::Plastic(..) => {
                response = self.lane_by_lane::<N, M>(strain);
                Partials::zero(zero)
            }
        };
        if !matches!(law.shear, Shear::Quadratic(_)) {
            partials.add_volumetric(law.volumetric.evaluate(&invariants.volume));
            if let Some(p) = self.pressure {
                let [theta, slope, curvature] = dilatation(&invariants.volume);
                partials.add_volumetric([p * theta, p * slope, p * curvature]);
            }
        }
        if let Some(overstress) = self.overstress {
            overstress.add_finite::<N, M>(&invariants, &mut partials, &mut response);
        }
        invariants.chain::<N, M>(&partials, &mut response);
        response
    }

    /// The laws that have no vector form here.
    #[inline(always)]
    fn lane_by_lane<const N: usize, const M: usize>(
        &self,
        strain: &Symmetric<T>,
    ) -> Response<T, M> {
        let zero = strain[0].splat(0.0);
        let mut strains = [[0.0; WIDTH]; 6];
        for i in 0..N {
            strains[i] = strain[i].lanes();
        }
        let packed = respond_each(&self.law.shear, &strains, T::LANES, M > 0);
        let mut response = Response::zero(zero);
        response.energy = zero.load(&packed.energy);
        for i in 0..N {
            response.stress[i] = zero.load(&packed.stress[i]);
        }
        for i in 0..M {
            for j in 0..N {
                response.tangent[i][j] = zero.load(&packed.tangent[i][j]);
            }
        }
        response
    }
}

#[inline(never)]
fn respond_each(
    shear: &Shear,
    strains: &Symmetric<[f64; WIDTH]>,
    lanes: usize,
    tangent: bool,
) -> Response<[f64; WIDTH], 6> {
    let zero = [0.0; WIDTH];
    let mut packed = Response { energy: zero, stress: [zero; 6], tangent: [[zero; 6]; 6] };
    for lane in 0..lanes {
        let strain = strains.map(|component| component[lane]);
        let response = match shear {
            Shear::Ogden(terms) => ogden::respond(terms, &strain, tangent),
            Shear::Custom(law) => custom::respond(law.as_ref(), &strain, tangent),
            Shear::Plastic(shear, _) => hencky::respond(*shear, &strain),
            _ => unreachable!("the other laws are functions of the invariants"),
        };
        packed.energy[lane] = response.energy;
        for i in 0..6 {
            packed.stress[i][lane] = response.stress[i];
            for j in 0..6 {
                packed.tangent[i][j][lane] = response.tangent[i][j];
            }
        }
    }
    packed
}
