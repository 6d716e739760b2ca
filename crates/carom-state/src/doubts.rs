//! What a run must tell of itself, although every step of it has converged.

use carom_contact::Contacts;
use carom_core::reduce::largest;
use carom_model::System;

/// An overlap of more than this many spacings of the nodes is no longer the contact's own compliance.
const DEEP: f64 = 0.04;

/// The norm of the isochoric strain at a stretch of about 1.16.
const LARGE_STRAIN: f64 = 0.2;

/// The share of the energy that an explicit run may be off by.
const INEXACT: f64 = 0.02;

/// The indentation of a contact patch matters once it holds this share of the energy.
const INDENTED: f64 = 0.05;

/// At this plastic strain bending has gathered in a hinge.
const HINGE: f64 = 0.003;

/// The overlap that was deepest for its cells.
#[derive(Clone, Copy, Debug, Default)]
pub struct Intrusion {
    /// In spacings of the nodes.
    pub cells: f64,
    /// In s.
    pub time: f64,
    /// The index of its contact.
    pub contact: usize,
    /// A vertex there.
    pub node: usize,
}

impl Intrusion {
    /// Takes in the overlaps at `time` (s), but for the part that is adjusted or still being taken up.
    pub fn update(&mut self, contacts: &Contacts, time: f64) {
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

    /// The warning, if it is deep.
    pub fn warning(&self, system: &System) -> Option<String> {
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

/// The patch of a contact that has the median width, at the time of the contact's highest force.
#[derive(Clone, Copy, Debug, Default)]
pub struct Patch {
    /// That force (N).
    pub force: f64,
    /// The patch's least width, in spacings of the nodes.
    pub width: f64,
    /// What the contact's points would store if each rested on one node (J); 0 if the surfaces are not curved, or are rigid.
    pub energy: f64,
    /// The index of the body that gives way most.
    pub body: f64,
}

/// The warning for a patch that is narrower than a cell, and whose indentation holds a good part of the energy `scale` (J).
pub fn unresolved(patches: &[Patch], scale: f64) -> Option<String> {
    let is_unresolved = |patch: &Patch| patch.width < 1.0 && patch.energy > INDENTED * scale;
    let index = patches.iter().position(is_unresolved)?;
    Some(format!(
        "contacts[{index}] has a contact patch that is not resolved: at the peak force it is narrower than the spacing of the nodes of \
         bodies[{}]. The peak force, the duration of a blow and the stress there may be far off, and so may the velocities where blows \
         follow each other closely. Refine the mesh where the curved surfaces touch, until several nodes lie across the patch",
        patches[index].body
    ))
}

/// The warning for a run that ends with a deep initial overlap still being pushed out.
pub fn leftover(contacts: &Contacts) -> Option<String> {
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
pub fn overstrain(strain: f64) -> Option<String> {
    (strain > LARGE_STRAIN).then(|| {
        format!(
            "a prony series has acted at a strain of {strain:.2}. Beyond {LARGE_STRAIN} its short-term stress \
             may differ by a tenth or more from that of Abaqus or FEBio; fit g at such strains, or see the \
             conversions in the manual"
        )
    })
}

/// The warning for an explicit integrator whose error has been this `share` of the energy, if that is large.
pub fn inexact(share: f64) -> Option<String> {
    (share > INEXACT).then(|| {
        format!(
            "the explicit integrator's error reaches {:.1} % of the energy, since the cells are coarse for this impact. Refine \
             them, shorten time.step to half the stable step that carom check gives, or use the implicit integrator",
            100.0 * share
        )
    })
}

/// The notices for cells that have flowed past the end of their curve, or into a hinge that they cannot resolve. It is collective.
pub fn plastic_limits(system: &System) -> Vec<String> {
    let mut strains = vec![0.0; system.geometry.cell_count()];
    if system.solid.is_plastic() {
        system.solid.readings(None, &mut |cell, mean, _| strains[cell] = mean.plastic_strain);
    }
    let part = &system.part;
    let most = |cells: &[u32]| {
        let own = largest(
            cells.iter().map(|&cell| (strains[cell as usize], part.cell_label(cell as usize))),
        );
        part.team.largest(own)
    };
    let beyond = system.bodies.iter().enumerate().find_map(|(index, body)| {
        let (end, (strain, _)) = (body.curve_end?, most(&body.cells)?);
        (strain > end).then(|| format!(
            "bodies[{index}] reaches a plastic strain of {strain:.3}, and has not hardened beyond the end of its curve at \
             {end}; add a point if it should"
        ))
    });
    let worst = most(&system.spanning_cells).filter(|most| most.0 > HINGE);
    let hinge = worst.and_then(|(strain, label)| {
        let node = system.geometry.nodes(part.find_cell(label)?)[0] as usize;
        Some(format!(
            "bodies[{}] has a plastic strain of {strain:.3} where its wall is one cell thick, near {}; a hinge there may be \
             a quarter too strong, or more. Try cells of half the wall's thickness",
            system.body_at(node),
            system.name_node(node)
        ))
    });
    beyond.into_iter().chain(part.team.first(hinge)).collect()
}

/// The sudden releases of a static run.
#[derive(Clone, Copy, Debug, Default)]
pub struct Snaps {
    /// How many there were.
    pub count: usize,
    /// That of the first (s).
    pub time: f64,
    /// That of all (J).
    pub energy: f64,
}

impl Snaps {
    /// Takes in one at `time` (s) that has released `energy` (J).
    pub fn note(&mut self, time: f64, energy: f64) {
        let time = if self.count == 0 { time } else { self.time };
        *self = Self { count: self.count + 1, time, energy: self.energy + energy };
    }

    /// The notice, if there were any.
    pub fn notice(&self) -> Option<String> {
        let when = match self.count {
            0 => return None,
            1 => String::new(),
            count => format!("{count} times, first "),
        };
        // What a body releases as it falls over may all go to friction.
        let released = match self.energy {
            0.0 => String::new(),
            energy => format!(
                ", and released an energy of {energy:.4e}, which is booked under numerical_dissipation"
            ),
        };
        Some(format!(
            "the bodies snapped to another equilibrium {when}at time {:.4e}{released}; a dynamic analysis shows the motion in between",
            self.time
        ))
    }
}
