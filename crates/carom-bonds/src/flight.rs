//! Bonded nodes in an explicit step: Zᵀ (M Δv / Δt − f) = 0.
//!
//! A tie is a projection that keeps the lumped mass's momenta, with one factor for the whole run. A rigid body keeps its
//! consistent mass, and takes its moments where the cells' forces do, which keeps the angular momentum.

use carom_core::{Vector, nodal_vector};
use carom_fem::{Geometry, Mass};
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Llt;
use faer::sparse::{SparseColMat, Triplet};
use faer::{MatMut, Side};

use crate::Bonds;
use crate::fit::Fit;
use crate::rigid::{join, lever, resultant, wrench};

/// Tᵀ m T on the free leaders of the ties, and the sums of the mass's rows.
#[derive(Default)]
pub struct Inertia {
    /// Those unknowns, sorted, and the matrix's factor.
    leaders: Vec<usize>,
    factor: Option<Llt<usize, f64>>,
    /// For each leader of each unknown that follows, its place among those unknowns unless it is prescribed.
    places: Vec<Option<u32>>,
    /// For each node (kg), and whether it has a part in a tie.
    masses: Vec<f64>,
    is_tied: Vec<bool>,
}

impl Inertia {
    /// For a `mass` that is lumped but in rigid bodies, none of whose nodes leads a tie. `mobility` is 0 for a prescribed component.
    pub fn new(bonds: &Bonds, mass: &Mass, mobility: &[f64]) -> Self {
        let (masses, rows): (Vec<_>, _) = (mass.row_sums().collect(), &bonds.ties.rows);
        let (d, mut is_tied) = (mobility.len() / masses.len(), vec![false; masses.len()]);
        bonds
            .ties
            .leaders()
            .chain(bonds.ties.links.keys().copied())
            .for_each(|node| is_tied[node] = true);
        let mut leaders: Vec<_> = rows
            .iter()
            .flat_map(|row| &row.1)
            .map(|leader| leader.0)
            .filter(|&dof| mobility[dof] > 0.0)
            .collect();
        leaders.sort_unstable();
        leaders.dedup();
        let mut sums: std::collections::BTreeMap<_, _> =
            leaders.iter().enumerate().map(|(k, dof)| ((k, k), masses[dof / d])).collect();
        for (dof, row) in rows {
            let free: Vec<_> = row
                .iter()
                .filter_map(|(leader, weight)| Some((leaders.binary_search(leader).ok()?, weight)))
                .collect();
            for &(a, left) in &free {
                free.iter().for_each(|&(b, right)| {
                    *sums.entry((a, b)).or_default() += left * right * masses[dof / d]
                });
            }
        }
        let entries: Vec<_> =
            sums.into_iter().map(|((row, column), sum)| Triplet::new(row, column, sum)).collect();
        let factor = (!leaders.is_empty()).then(|| {
            let matrix =
                SparseColMat::try_new_from_triplets(leaders.len(), leaders.len(), &entries)
                    .expect("indices are in range");
            matrix.sp_cholesky(Side::Lower).expect("masses are positive")
        });
        let place = |(leader, _): &(usize, f64)| {
            leaders.binary_search(leader).ok().map(|place| place as u32)
        };
        let places = rows.iter().flat_map(|row| &row.1).map(place).collect();
        Self { leaders, factor, places, masses, is_tied }
    }
}

/// The bonds within one step.
pub struct Flight<'a> {
    bonds: &'a Bonds,
    inertia: &'a Inertia,
    dimension: usize,
    /// Δt (s).
    step: f64,
    /// Each rigid body's motion, and the arms at which it takes its moments.
    fits: Vec<(Fit<'a>, Vec<Vector>)>,
    /// Whether a body has been pushed since it was solved for.
    is_stale: Vec<bool>,
    /// What the ties have added to the motion of each unknown that follows (m).
    pulls: Vec<f64>,
    /// The forces on the nodes (N), if there are rigid bodies.
    forces: Vec<f64>,
}

/// What the bonds leave to book.
pub struct Landing {
    /// Prescribed components by their index, with a force that their support exerts for the bonds' sake (N).
    pub reactions: Vec<(usize, f64)>,
    /// The work that the rigid bodies' inner forces take, since they have no moment only at the predicted middle (J).
    pub error: f64,
}

impl<'a> Flight<'a> {
    /// A step of `step` (s) from the displacement `start` (m) and `velocity` (m/s), under the nodal `forces` (N) at the
    /// displacement `middle`. The prescribed components reach the `ends` (m).
    pub fn new(
        (bonds, inertia): (&'a Bonds, &'a Inertia),
        (geometry, mass): (&Geometry, &Mass),
        [start, velocity, middle, ends]: [&[f64]; 4],
        forces: impl Fn(usize) -> f64,
        step: f64,
    ) -> Self {
        let (d, len) =
            (geometry.dimension(), if bonds.bodies.is_empty() { 0 } else { start.len() });
        let (forces, mut arms, mut moments): (Vec<_>, _, _) =
            ((0..len).map(forces).collect(), vec![0.0; len], vec![0.0; len]);
        let tests: Vec<_> =
            bonds.bodies.iter().map(|body| body.arms(geometry, [middle; 2], 0.0)).collect();
        bonds
            .bodies
            .iter()
            .zip(&tests)
            .for_each(|(body, tests)| body.write(&mut arms, |node| tests[node]));
        if len > 0 {
            mass.multiply(&arms, &mut moments);
        }
        let fits = bonds.bodies.iter().zip(tests).map(|(body, tests)| {
            let weights =
                || body.nodes.iter().map(|&node| inertia.masses[node]).zip(body.read(&moments));
            let arms = body.arms(geometry, [start; 2], 0.0);
            let mut fit = Fit::new(body, arms, &tests, weights(), |hold| {
                ends[hold.index] - start[body.nodes[hold.node] * d + hold.axis]
            });
            let momenta = weights().zip(body.read(velocity)).map(|((mass, moment), velocity)| {
                join(&(velocity * mass), &moment.cross(&velocity))
            });
            fit.target = resultant(&tests, body.read(&forces)) * (0.5 * step * step);
            fit.target += momenta.sum::<nalgebra::Vector6<f64>>() * step;
            (fit, tests)
        });
        let (is_stale, pulls) = (vec![true; bonds.bodies.len()], vec![0.0; bonds.ties.rows.len()]);
        Self { fits: fits.collect(), bonds, inertia, dimension: d, step, is_stale, pulls, forces }
    }

    /// Whether `node` is rigid.
    pub fn is_rigid(&self, node: usize) -> bool {
        self.bonds.owner(node).is_some()
    }

    /// Whether `node` is rigid, or has a part in a tie.
    pub fn binds(&self, node: usize) -> bool {
        self.is_rigid(node) || self.inertia.is_tied[node]
    }

    /// About 1 / mass (1/kg) of `node` in its lightest direction, if it is rigid.
    pub fn mobility(&self, node: usize) -> Option<f64> {
        let (body, place) = self.bonds.owner(node)?;
        let ((fit, tests), jacobian) = (&self.fits[body], self.fits[body].0.jacobian());
        let lever = lever(&tests[place]) * fit.freedom.free;
        let answer =
            fit.freedom.restrict(&jacobian, &fit.freedom).lu().solve(&lever.transpose())?;
        Some((lever * answer).trace())
    }

    /// Adds a `force` (N) on `node` if that is rigid, and else returns false.
    pub fn push(&mut self, node: usize, force: Vector) -> bool {
        let Some((body, place)) = self.bonds.owner(node) else { return false };
        let ((fit, tests), d) = (&mut self.fits[body], self.dimension);
        fit.target += wrench(&tests[place], &force) * (0.5 * self.step * self.step);
        (0..d).for_each(|i| self.forces[node * d + i] += force[i]);
        self.is_stale[body] = true;
        true
    }

    /// Brings the `increment` (m) of `node` up to date, if it is rigid.
    pub fn place(&mut self, node: usize, increment: &mut [f64]) {
        let Some((body, place)) = self.bonds.owner(node) else { return };
        let (fit, d) = (&mut self.fits[body].0, self.dimension);
        if std::mem::take(&mut self.is_stale[body]) {
            fit.solve();
        }
        increment[node * d..][..d].copy_from_slice(&fit.motion(place).as_slice()[..d]);
    }

    /// Makes all of an `increment` (m), in which the tied nodes have moved as if they were not, one that the bonds allow.
    pub fn settle(&mut self, increment: &mut [f64]) {
        let (Inertia { leaders, factor, places, masses, .. }, ties) =
            (self.inertia, &self.bonds.ties);
        self.bonds
            .bodies
            .iter()
            .flat_map(|body| &body.nodes)
            .for_each(|&node| self.place(node, increment));
        let (mut shifts, mut places) = (vec![0.0; leaders.len()], places.iter());
        for ((dof, row), pull) in ties.rows.iter().zip(&mut self.pulls) {
            let lag = increment[*dof]
                - row.iter().map(|&(leader, weight)| weight * increment[leader]).sum::<f64>();
            let moment = masses[dof / self.dimension] * lag;
            for ((_, weight), place) in row.iter().zip(&mut places) {
                place.iter().for_each(|&k| shifts[k as usize] += weight * moment);
            }
            *pull -= increment[*dof];
        }
        factor.iter().for_each(|factor| {
            factor.solve_in_place(MatMut::from_column_major_slice_mut(
                &mut shifts,
                leaders.len(),
                1,
            ))
        });
        leaders.iter().zip(shifts).for_each(|(&dof, shift)| increment[dof] += shift);
        ties.follow(increment);
        ties.rows.iter().zip(&mut self.pulls).for_each(|(row, pull)| *pull += increment[row.0]);
    }

    /// Ends the step at its settled `increment` (m), from `velocity` (m/s). `fixed` are the prescribed components.
    pub fn land(self, mass: &Mass, fixed: &[usize], [velocity, increment]: [&[f64]; 2]) -> Landing {
        let (d, rate, mut reactions) = (self.dimension, 2.0 / (self.step * self.step), Vec::new());
        for ((dof, row), pull) in
            self.bonds.ties.rows.iter().zip(&self.pulls).filter(|_| !fixed.is_empty())
        {
            let force = rate * self.inertia.masses[dof / d] * pull;
            reactions.extend(row.iter().filter_map(|(leader, weight)| {
                Some((fixed.binary_search(leader).ok()?, weight * force))
            }));
        }
        let (mut inner, mut error) = (vec![0.0; self.forces.len()], 0.0);
        let lags: Vec<_> =
            (0..inner.len()).map(|dof| increment[dof] - self.step * velocity[dof]).collect();
        if !inner.is_empty() {
            mass.multiply(&lags, &mut inner);
        }
        inner
            .iter_mut()
            .zip(&self.forces)
            .for_each(|(inner, force)| *inner = rate * *inner - force);
        for (fit, tests) in &self.fits {
            let body = fit.body;
            body.support(tests, resultant(tests, body.read(&inner)), |hold, force| {
                reactions.push((hold.index, force));
                inner[body.nodes[hold.node] * d + hold.axis] -= force;
            });
            // The true middle is half the lag beyond the predicted one.
            let moments = body
                .nodes
                .iter()
                .map(|&node| nodal_vector(&lags, d, node).cross(&nodal_vector(&inner, d, node)));
            error -= 0.5 * fit.rotation().dot(&moments.sum());
        }
        Landing { reactions, error }
    }
}
