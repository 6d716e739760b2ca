//! What a run must tell of itself, although every step of it has converged.

use carom_contact::Contacts;
use carom_model::System;

/// An overlap of more than this many spacings of the nodes is no longer the contact's own compliance.
const DEEP: f64 = 0.04;

/// The norm of the isochoric strain at a stretch of about 1.16.
const LARGE_STRAIN: f64 = 0.2;

/// The overlap that was deepest for its cells.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Intrusion {
    /// In spacings of the nodes.
    pub cells: f64,
    /// In s.
    pub time: f64,
    pub contact: usize,
    pub node: usize,
}

impl Intrusion {
    /// Takes in the overlaps at `time` (s), but for the part that is adjusted or still being taken up.
    pub(crate) fn update(&mut self, contacts: &Contacts, time: f64) {
        for (contact, (overlap, interface)) in
            contacts.overlaps().zip(&contacts.interfaces).enumerate()
        {
            let meant = interface.interference.depth + interface.adjustment.depth();
            let cells = overlap.cells * (1.0 - meant / overlap.depth);
            if cells > self.cells {
                *self = Self { cells, time, contact, node: overlap.node as usize };
            }
        }
    }

    pub(crate) fn warning(&self, system: &System) -> Option<String> {
        (self.cells > DEEP).then(|| {
            let body = &system.bodies[system.body_at(self.node)];
            format!(
                "contacts[{}] lets its two sides overlap by {:.0} % of a cell at time {:.4e}, near {}; do not \
                 trust the result there. Shorten time.step, raise or omit the contact's stiffness, and check \
                 that its groups cover the place",
                self.contact,
                100.0 * self.cells * body.spacing / body.description.cell_size,
                self.time,
                system.name_node(self.node)
            )
        })
    }
}

/// The warning for a run that ends with a deep initial overlap still being pushed out.
pub(crate) fn leftover(contacts: &Contacts) -> Option<String> {
    let mut all = contacts.overlaps().zip(&contacts.interfaces).enumerate();
    let (index, (overlap, _)) = all.find(|(_, (overlap, interface))| {
        overlap.cells > DEEP && interface.interference.depth > 0.0
    })?;
    Some(format!(
        "contacts[{index}] ends with {:.3e} of its initial overlap left; move the body clear, or take \
         the overlap up in a preload",
        overlap.depth
    ))
}

/// The warning for Maxwell branches that have had this `strain`, if it is large.
pub(crate) fn overstrain(strain: f64) -> Option<String> {
    (strain > LARGE_STRAIN).then(|| {
        format!(
            "a prony series has acted at a strain of {strain:.2}. Beyond {LARGE_STRAIN} its short-term stress \
             may differ by a tenth or more from that of Abaqus or FEBio; fit g at such strains, or see the \
             conversions in the manual"
        )
    })
}

/// The sudden releases of a static run.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Snaps {
    pub count: usize,
    /// That of the first (s).
    pub time: f64,
    /// That of all (J).
    pub energy: f64,
}

impl Snaps {
    /// Takes in one at `time` (s) that has released `energy` (J).
    pub(crate) fn note(&mut self, time: f64, energy: f64) {
        let time = if self.count == 0 { time } else { self.time };
        *self = Self { count: self.count + 1, time, energy: self.energy + energy };
    }

    pub(crate) fn notice(&self) -> Option<String> {
        let when = match self.count {
            0 => return None,
            1 => String::new(),
            count => format!("{count} times, first "),
        };
        Some(format!(
            "the bodies snapped to another equilibrium {when}at time {:.4e}, and released an energy of {:.4e}, \
             which is booked under numerical_dissipation; a dynamic analysis shows the motion in between",
            self.time, self.energy
        ))
    }
}
