//! What the contact points hand on from one step to the next, and its form in a snapshot.

use carom_core::Vector;

use crate::key::Key;
use crate::stencil::{MAX_NODES, Stencil};

/// A pair that touches, or nearly, at the end of a step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Memory {
    pub key: Key,
    pub stencil: Stencil,
    /// ν.
    pub normal: Vector,
    /// The geometric depth (m); against flat walls the carried one, which is as true and less rounded.
    pub depth: f64,
    /// w (m²).
    pub area: f64,
    /// What its compliance stores (J).
    pub energy: f64,
    /// λ (Pa).
    pub traction: Vector,
    /// The shear of its elastic stick (Pa), and what that stores (J).
    pub shear: Vector,
    pub shear_energy: f64,
    /// Whether its features have parted while it was pressed, so that it only has energy to give back.
    pub is_spent: bool,
}

/// Whether each side of `key` is made of nodes, given whether its interface is between bodies.
fn nodal_sides(key: &Key, is_between_bodies: bool) -> [bool; 2] {
    [0, 1].map(|side| key.sides[side] != Key::FACET && (side == 0 || is_between_bodies))
}

impl Memory {
    /// Appends its interface, key, depth, area, energy, normal, traction, shear, its energy, whether it is
    /// spent, the number of nodes on each side, and each node with its weight. Nodes go by their `labels`.
    pub(crate) fn save(&self, labels: &[u32], numbers: &mut Vec<f64>) {
        let [own, other] = self.stencil.sides();
        let nodal = nodal_sides(&self.key, !other.is_empty());
        let sides = [0, 1].map(|i| {
            self.key.sides[i].map(|end| if nodal[i] { labels[end as usize] } else { end })
        });
        numbers.push(self.key.interface.into());
        numbers.extend(sides.as_flattened().iter().map(|&end| f64::from(end)));
        numbers.extend(
            [self.depth, self.area, self.energy].iter().chain(&self.normal).chain(&self.traction),
        );
        numbers.extend(self.shear.iter().chain([&self.shear_energy]));
        numbers.extend([self.is_spent.into(), own.len() as f64, other.len() as f64]);
        numbers
            .extend(self.stencil.iter().flat_map(|(node, weight)| [labels[node].into(), weight]));
    }

    /// Takes one off the front of `numbers`, with the `nodes` of its labels; `None` if it is damaged.
    pub(crate) fn restore(numbers: &mut &[f64], nodes: &[u32]) -> Option<Self> {
        let &[interface, a, b, c, d, depth, area, energy] = numbers.split_off(..8)?.as_array()?;
        let &[normal, traction, shear] = numbers.split_off(..9)?.as_chunks().0.as_array()?;
        let &[shear_energy, spent, own, other] = numbers.split_off(..4)?.as_array()?;
        let (own, count) = (own as usize, (own + other) as usize);
        let entries = numbers.split_off(..2 * count.min(MAX_NODES + 1))?.as_chunks::<2>().0;
        let node = |label: f64| nodes.get(label as usize).copied();
        let members: Vec<_> = entries.iter().map(|entry| node(entry[0])).collect::<Option<_>>()?;
        let weights: Vec<_> = (0..)
            .zip(entries)
            .map(|(i, entry)| if i < own { entry[1] } else { -entry[1] })
            .collect();
        if !(1..=count).contains(&own) || count > MAX_NODES {
            return None;
        }
        let mut key = Key {
            interface: interface as u32,
            sides: [[a, b], [c, d]].map(|side| side.map(|end| end as u32)),
        };
        let nodal = nodal_sides(&key, count > own);
        for (side, _) in key.sides.iter_mut().zip(nodal).filter(|side| side.1) {
            *side = [node(side[0].into())?, node(side[1].into())?];
            side.sort_unstable();
        }
        Some(Self {
            key,
            stencil: Stencil::new(
                (&members[..own], &weights[..own]),
                (&members[own..], &weights[own..]),
            ),
            normal: normal.into(),
            depth,
            area,
            energy,
            traction: traction.into(),
            shear: shear.into(),
            shear_energy,
            is_spent: spent != 0.0,
        })
    }
}
