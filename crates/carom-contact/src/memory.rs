//! What the contact points hand on from one step to the next, and its form in a snapshot.

use carom_core::Vector;

use crate::key::Key;
use crate::point::Levers;
use crate::stencil::Stencil;

/// A pair that touches, or nearly, at the end of a step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Memory {
    pub key: Key,
    /// The vertices of its features.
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

/// What an explicit run keeps of a point beside its [`Memory`], to follow it without a search.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Track {
    /// As in [`Point`](crate::Point).
    pub stencil: Stencil,
    pub levers: Option<Levers>,
    pub normal: Vector,
    pub is_on_group: bool,
    /// The carried penetration δ (m).
    pub depth: f64,
    /// Whether no pair of features stands behind it.
    pub is_orphan: bool,
}

/// Whether each side of `key` is made of nodes, given whether its interface is between bodies.
fn nodal_sides(key: &Key, is_between_bodies: bool) -> [bool; 2] {
    [0, 1].map(|side| key.sides[side] != Key::FACET && (side == 0 || is_between_bodies))
}

impl Memory {
    /// Appends its interface, key, depth, area, energy, normal, traction, shear, its energy, whether it is
    /// spent, the number of nodes on each side, and each node with its weight. Nodes go by their `labels`.
    pub(crate) fn save(&self, labels: &[u32], numbers: &mut Vec<f64>) {
        let nodal = nodal_sides(&self.key, !self.stencil.sides()[1].is_empty());
        let sides = [0, 1].map(|i| {
            self.key.sides[i].map(|end| if nodal[i] { labels[end as usize] } else { end })
        });
        numbers.push(self.key.interface.into());
        numbers.extend(sides.as_flattened().iter().map(|&end| f64::from(end)));
        numbers.extend(
            [self.depth, self.area, self.energy].iter().chain(&self.normal).chain(&self.traction),
        );
        numbers.extend(self.shear.iter().chain([&self.shear_energy]));
        numbers.push(self.is_spent.into());
        self.stencil.save_vertices(labels, numbers);
    }

    /// Takes one off the front of `numbers`, given the `node` of each label; `None` if it is damaged.
    pub(crate) fn restore(numbers: &mut &[f64], node: impl Fn(f64) -> Option<u32>) -> Option<Self> {
        let &[interface, a, b, c, d, depth, area, energy] = numbers.split_off(..8)?.as_array()?;
        let &[normal, traction, shear] = numbers.split_off(..9)?.as_chunks().0.as_array()?;
        let &[shear_energy, spent] = numbers.split_off(..2)?.as_array()?;
        let stencil = Stencil::restore_vertices(numbers, &node)?;
        let mut key = Key {
            interface: interface as u32,
            sides: [[a, b], [c, d]].map(|side| side.map(|end| end as u32)),
        };
        let nodal = nodal_sides(&key, !stencil.sides()[1].is_empty());
        for (side, _) in key.sides.iter_mut().zip(nodal).filter(|side| side.1) {
            *side = [node(side[0].into())?, node(side[1].into())?];
            side.sort_unstable();
        }
        Some(Self {
            key,
            stencil,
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

impl Track {
    /// Appends its numbers. Nodes go by their `labels`.
    pub(crate) fn save(&self, labels: &[u32], numbers: &mut Vec<f64>) {
        numbers.extend(self.normal.iter().chain([&self.depth]));
        numbers.extend([self.is_on_group, self.is_orphan, self.levers.is_some()].map(f64::from));
        numbers
            .extend(self.levers.unwrap_or_default().as_flattened().iter().map(|&a| f64::from(a)));
        self.stencil.save(labels, numbers);
    }

    /// Takes one off the front of `numbers`, given the `node` of each label; `None` if it is damaged.
    pub(crate) fn restore(numbers: &mut &[f64], node: impl Fn(f64) -> Option<u32>) -> Option<Self> {
        let &[x, y, z, depth, on_group, orphan, has_levers, a, b, c, d] =
            numbers.split_off(..11)?.as_array()?;
        let (stencil, levers) =
            (Stencil::restore(numbers, node)?, [[a, b], [c, d]].map(|ends| ends.map(|a| a as u8)));
        levers.as_flattened().iter().all(|&a| (a as usize) < stencil.nodes().len()).then_some(
            Self {
                stencil,
                levers: (has_levers != 0.0).then_some(levers),
                normal: Vector::new(x, y, z),
                is_on_group: on_group != 0.0,
                depth,
                is_orphan: orphan != 0.0,
            },
        )
    }
}
