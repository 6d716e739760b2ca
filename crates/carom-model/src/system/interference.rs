//! Bodies that start within each other or within an obstacle.
//!
//! A contact is far stiffer than the bodies, so the whole of a deep overlap would crush them. It is
//! taken up over time instead, like the swelling of a shrink fit, and its work is external.

use carom_contact::law::NormalLaw;
use carom_contact::{Interference, Pairing, Sweep, Trapped};
use carom_grid::pieces::filling;

use super::System;
use crate::error::invalid;
use crate::{Analysis, Error, Instant, Problem};

/// In dynamics an overlap is taken up in at least this many steps,
const STEPS: f64 = 10.0;
/// and at no more than this share of the speed of waves, which is the strain that it causes.
const STRAIN: f64 = 0.02;

/// A given stiffness stands for a layer that may start compressed by up to this many cell sizes.
const LAYER: f64 = 0.25;

impl System {
    /// Lets the contacts find what touches at `displacement` and `instant`, as if it had always been so.
    /// Returns the energy that they store (J), and the gap of each (m).
    ///
    /// # Errors
    /// [`Error::Invalid`] for an overlap that has no way out.
    pub(super) fn open_contacts(
        &mut self,
        problem: &Problem,
        displacement: &[f64],
        instant: Instant,
    ) -> Result<(f64, Vec<Option<f64>>), Error> {
        let (poses, increment) = (self.poses([instant; 2]), vec![0.0; displacement.len()]);
        let sweep =
            Sweep::at_rest(self.dimension, &self.geometry.points, displacement, &increment, &poses);
        let fillings =
            |piece: u32| filling(&self.geometry, &self.pieces[piece as usize].1, displacement);
        let opened = self.contacts.open(&sweep, fillings, |index| problem.contacts[index].adjust);
        let depths = opened.map_err(|(index, trapped)| self.refusal(index, trapped))?;
        for (index, &depth) in depths.iter().enumerate() {
            self.contacts.interfaces[index].interference = self.interference(problem, index, depth);
        }
        let pairing =
            self.contacts.pair(&sweep, &Pairing::default(), &|node| self.responses.stiffness[node]);
        let stored =
            self.contacts.advance(&pairing, &pairing, self.contacts.survey(&sweep), &sweep);
        let gap = |index: usize| self.contacts.gap(index, &sweep);
        Ok((stored, (0..poses.len()).map(gap).collect()))
    }

    /// How the contact `index` takes up an overlap of `depth` (m).
    fn interference(&self, problem: &Problem, index: usize, depth: f64) -> Interference {
        if problem.analysis == Analysis::QuasiStatic || problem.preload_steps > 0 {
            return Interference { depth, rate: depth / problem.time.step };
        }
        let is_compliant =
            matches!(self.contacts.interfaces[index].law, NormalLaw::Compliant { .. });
        if !is_compliant
            || (problem.contacts[index].stiffness.is_some()
                && depth <= LAYER * self.cell_sizes[index])
        {
            return Interference::default();
        }
        Interference {
            depth,
            rate: (depth / (STEPS * problem.time.step)).min(STRAIN * self.slowest_wave()),
        }
    }

    fn refusal(&self, index: usize, trapped: Trapped) -> Error {
        let body = |node: u32| self.body_at(node as usize);
        let message = match trapped {
            Trapped::Astride(piece) => format!(
                "bodies[{}] starts partly within the closed obstacle, so it is unclear which side of that is solid; \
                 move the body outside it, or wholly within it as in a container",
                self.pieces[piece as usize].0
            ),
            Trapped::Engulfed(node) => format!(
                "bodies[{}] and what it may touch start with one wholly inside the other, so no way out is \
                 defined; move them apart, or for a container set \"inside\": true or mesh its cavity",
                body(node)
            ),
            Trapped::Unopposed(node) => format!(
                "bodies[{}] starts with an overlap at {} in which no two surfaces face each other, so no way \
                 out is defined; move it clear",
                body(node),
                self.name_node(node as usize)
            ),
        };
        invalid(format!("contacts[{index}]"), message)
    }
}
