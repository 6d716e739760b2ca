//! The long arrays of a snapshot, of which a rank saves what it owns, and takes back what it holds.

use carom_model::System;
use carom_ranks::Share;
use carom_state::{Archive, Snapshot};

/// Where the values of these `nodes` go in a nodal array.
fn of_nodes(system: &System, nodes: &[u32]) -> Share {
    let d = system.dimension;
    Share::new(
        system.part.whole_count() * d,
        nodes.iter().map(|&node| node as usize * d..(node as usize + 1) * d),
    )
}

/// Where the states of the rank's own cells go, and if `with_ghosts` those of the others. `lens` are those of a linear and a quadratic cell.
fn of_cells(System { ordinals, .. }: &System, lens: [usize; 2], with_ghosts: bool) -> Share {
    let firsts = [0, ordinals.counts[0] * lens[0]];
    let stretches = (0..2).flat_map(|order| {
        let places = ordinals.places[order][..=usize::from(with_ghosts)].iter().flatten();
        places
            .map(move |&place| firsts[order] + place as usize * lens[order])
            .map(move |start| start..start + lens[order])
    });
    Share::new(firsts[1] + ordinals.counts[1] * lens[1], stretches)
}

/// Puts a nodal `field` into `snapshot`.
pub(super) fn save_nodal(system: &System, name: &str, field: &[f64], snapshot: &mut Snapshot) {
    let mut share = of_nodes(system, &system.mesh_nodes[system.part.own()]);
    share.values = field[system.part.own_dofs()].to_vec();
    if system.part.is_whole() {
        let mut whole = Vec::with_capacity(share.len);
        share.stream(&system.part.team, &mut |numbers| whole.extend_from_slice(numbers));
        snapshot.arrays.insert(name.into(), whole);
    } else {
        snapshot.shares.insert(name.into(), share);
    }
}

/// Puts the cells' states there.
pub(super) fn save_cells(system: &System, snapshot: &mut Snapshot) {
    let states = system.solid.save_states();
    if system.part.is_whole() {
        snapshot.arrays.insert("cells".into(), states);
        return;
    }
    let (lens, mut rest) = (system.solid.state_lens(), &states[..]);
    let mut share = of_cells(system, lens, false);
    for ([own, ghosts], len) in system.ordinals.places.iter().zip(lens) {
        share.values.extend_from_slice(&rest[..own.len() * len]);
        rest = &rest[(own.len() + ghosts.len()) * len..];
    }
    snapshot.shares.insert("cells".into(), share);
}

/// What the rank holds of the array `name`; `None` on every rank if that is missing or damaged.
pub(super) fn load(system: &System, archive: &dyn Archive, name: &str) -> Option<Vec<f64>> {
    let share = match name {
        "cells" if system.part.is_whole() => {
            archive.len(name).map(|len| Share::new(len, std::iter::once(0..len)))?
        }
        "cells" => of_cells(system, system.solid.state_lens(), true),
        _ => of_nodes(system, &system.mesh_nodes),
    };
    let values = (archive.len(name) == Some(share.len))
        .then(|| share.pick(&|range| archive.read(name, range)))
        .flatten();
    let values = values.filter(|values| values.iter().all(|value| value.is_finite()));
    if system.part.team.any(values.is_none()) { None } else { values }
}
