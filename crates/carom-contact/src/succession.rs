//! From the pairs that the search has found to the points that act in a step.
//!
//! No stored energy may appear or vanish between steps. So each pressed pair of the step before leaves
//! its energy to itself, or if it is gone to the nearest that has taken over. With no successor it goes
//! on as an orphan, until it has given its energy back as work.
//!
//! While a pair slides over a curved or faceted surface, the carried penetration would drift from the
//! geometric one. The normal is tilted along the slip to close that gap, which makes it a discrete
//! gradient of the distance; an open point is simply measured anew.

use std::collections::BTreeMap;

use carom_core::{Regime, Vector, parallel};
use carom_geometry::{Feature, Group, Skin, Wall};

use crate::Sweep;
use crate::interface::Interface;
use crate::key::{Key, with_key};
use crate::law::{Coulomb, NormalLaw};
use crate::memory::{Memory, Track};
use crate::pairing::{Finder, Origin, Orphan, Pairing, Site};
use crate::point::{Point, levers};
use crate::schedule::Zone;
use crate::search::{FLUSH, Horizon, Touch};
use crate::stencil::Stencil;

/// The tilt of a normal stays below half of this (rad).
const TILT: f64 = 0.3;

/// A slip of less than this many cell sizes a step tilts the normal ever less.
const CREEP: f64 = 0.05;

/// What the pairs of the step before hand over to one of this step.
#[derive(Clone, Copy, Default)]
struct Transfer {
    /// In J.
    energy: f64,
    /// w λ (N).
    force: Vector,
    /// w λτ (N) of elastic sticks, and their energy (J).
    shear: Vector,
    shear_energy: f64,
    /// ν at the start of the step, if the pair was there itself.
    normal: Option<Vector>,
}

/// The stiffness with which each node of the mesh answers a force within a step (N/m).
pub type Stiffness<'a> = &'a (dyn Fn(usize) -> f64 + Sync);

/// The making of one [`Pairing`].
pub(crate) struct Succession<'a> {
    pub skin: &'a Skin,
    pub interfaces: &'a [Interface],
    /// The modulus of each piece of the skin (Pa).
    pub moduli: &'a [f64],
    /// Sorted by its keys.
    pub memory: &'a [Memory],
    pub sweep: &'a Sweep<'a>,
    pub stiffness: Stiffness<'a>,
    /// What an explicit run adds.
    pub explicit: Option<Outlook<'a>>,
}

/// How the points of an explicit run are to serve for several steps.
#[derive(Clone, Copy)]
pub(crate) struct Outlook<'a> {
    pub horizon: Horizon,
    /// For each zone that is searched, the number of steps since it last was. The next interval is expected to be as long.
    pub intervals: &'a BTreeMap<Zone, u32>,
}

impl Memory {
    fn site(&self) -> Site {
        Site { key: self.key, stencil: self.stencil, normal: self.normal }
    }

    /// g (m) over `sweep`.
    pub(crate) fn motion(&self, sweep: &Sweep) -> Vector {
        sweep.relative_motion(self.key.interface as usize, &self.stencil)
    }
}

impl Pairing {
    fn push(&mut self, mut point: Point, site: Site, origin: Origin) {
        point.set_traction(point.last_traction);
        self.points.push(point);
        self.sites.push(site);
        self.origins.push(origin);
    }
}

impl Succession<'_> {
    /// The points of the `touches`, which are sorted by their keys, and of the flat walls. `earlier`
    /// are those on which the sweep was solved.
    pub(crate) fn pairing(&self, touches: &[Touch], earlier: &Pairing) -> Pairing {
        let mut pairing = Pairing { spent: earlier.spent.clone(), ..Pairing::default() };
        let bearing = earlier.points[earlier.paired()..].iter().zip(&earlier.orphans);
        pairing.spent.extend(
            bearing
                .filter(|(point, _)| point.end(self.sweep) > 0.0)
                .map(|(_, orphan)| orphan.parent),
        );
        let sites: Vec<_> = touches
            .iter()
            .map(|touch| Site {
                key: touch.key,
                stencil: touch.stencil(),
                normal: touch.end.normal,
            })
            .collect();
        let transfers = self.transfer(touches, &sites, &mut pairing);
        let points = parallel::collect(0..touches.len(), parallel::ITEMS, &|range| {
            range.map(|index| self.successor(&touches[index], transfers[index])).collect()
        });
        let mut successors = sites.into_iter().zip(points).peekable();
        pairing.points.reserve(self.memory.len());
        for (index, interface) in self.interfaces.iter().enumerate() {
            let is_due = self
                .explicit
                .is_none_or(|outlook| outlook.intervals.contains_key(&Zone::Against(index as u32)));
            if let Some(walls) = interface.flat_walls().filter(|_| is_due) {
                self.against_walls(index, walls, &mut pairing);
            }
            while let Some((site, (point, origin))) =
                successors.next_if(|successor| successor.0.key.interface as usize == index)
            {
                pairing.push(point, site, origin);
            }
        }
        for orphan in pairing.orphans.clone() {
            let (point, origin) = self.orphan(orphan);
            pairing.push(point, self.memory[orphan.parent].site(), origin);
        }
        pairing
    }

    /// What the memory leaves to each of the `touches`, which are at the `sites`. The orphans, and the
    /// pairs that prove spent, are noted in `pairing`.
    fn transfer(&self, touches: &[Touch], sites: &[Site], pairing: &mut Pairing) -> Vec<Transfer> {
        let (finder, mut transfers) =
            (Finder::new(sites), vec![Transfer::default(); touches.len()]);
        pairing.spent.sort_unstable();
        let known = pairing.spent.len();
        for (parent, old) in self.memory.iter().enumerate() {
            let interface = &self.interfaces[old.key.interface as usize];
            let node = old.stencil.main_node();
            if interface.flat_walls().is_some()
                && interface.group.area_of(node) > 0.0
                && !interface.cedes(self.skin, Feature::vertex(node))
            {
                continue;
            }
            let mut successor = finder.same(&old.site()).map(|same| (same, 1.0));
            if let Some((same, _)) = successor {
                transfers[same].normal.get_or_insert(old.normal);
            } else if old.energy > 0.0 {
                let is_spent =
                    old.is_spent || pairing.spent[..known].binary_search(&parent).is_ok();
                let opens = self.laws(old.key, &old.stencil).0.depth(old.energy / old.area)
                    + old.normal.dot(&old.motion(self.sweep))
                    <= 0.0;
                let is_touching =
                    |i: usize| touches[i].start - touches[i].play >= -2.0 * FLUSH * touches[i].size;
                // One that is rebounding gives its energy back best by itself.
                let beside = (is_spent || !opens)
                    .then(|| finder.beside(&old.site(), self.sweep, is_touching));
                successor = beside.flatten().map(|(beside, _, sign)| (beside, sign));
                match successor {
                    Some(_) => pairing.spent.push(parent),
                    None => pairing.orphans.push(Orphan { parent, is_spent }),
                }
            }
            if let Some((successor, sign)) = successor {
                transfers[successor].energy += old.energy;
                transfers[successor].force += old.traction * (sign * old.area);
                transfers[successor].shear += old.shear * (sign * old.area);
                transfers[successor].shear_energy += old.shear_energy;
            }
        }
        transfers
    }

    /// The laws of the pair of `key` on the nodes of `stencil`. An automatic stiffness suits the stiffest bodies of its interface, and
    /// falls in proportion where a softer one touches.
    fn laws(&self, key: Key, stencil: &Stencil) -> (NormalLaw, Option<Coulomb>) {
        let Interface { mut law, mut friction, modulus, .. } =
            self.interfaces[key.interface as usize];
        if let (Some(modulus), NormalLaw::Compliant { compliance, .. }, [[own, ..], [other, ..]]) =
            (modulus, &mut law, stencil.sides())
        {
            let softer = self.moduli[self.skin.pieces[*own as usize] as usize]
                .min(self.moduli[self.skin.pieces[*other as usize] as usize]);
            let share = (softer / modulus).min(1.0);
            compliance.stiffness *= share;
            friction
                .iter_mut()
                .filter(|friction| friction.is_elastic)
                .for_each(|friction| friction.viscosity *= share);
        }
        (law, friction)
    }

    /// A point of `area` (m²) with the laws of the interface of `key`, which starts to touch at rest.
    fn point(&self, key: Key, stencil: Stencil, normal: Vector, area: f64) -> Point {
        let interface = &self.interfaces[key.interface as usize];
        let softest = |nodes: &[u32]| {
            nodes.iter().map(|&node| (self.stiffness)(node as usize)).fold(f64::INFINITY, f64::min)
        };
        let augmentation = match stencil.sides() {
            [own, []] => softest(own) / area,
            [own, other] => 1.0 / (area / softest(own) + area / softest(other)),
        };
        let (law, mut friction) = self.laws(key, &stencil);
        if let Some(friction) = &mut friction {
            friction.viscosity =
                friction.viscosity.min(interface.stick_ratio * augmentation * self.sweep.duration);
        }
        Point {
            interface: key.interface as usize,
            stencil,
            levers: None,
            is_on_group: true,
            is_on_ball: stencil.sides()[0].len() > self.sweep.dimension,
            area,
            normal,
            start: 0.0,
            obstacle_motion: self.sweep.obstacle_motion_at(key.interface as usize, &stencil),
            stored: 0.0,
            last_traction: Vector::zeros(),
            anchor: Vector::zeros(),
            law,
            friction,
            augmentation,
            traction: Vector::zeros(),
        }
    }

    /// Lets the interference of its interface shrink at `point` as if the other side came nearer, which
    /// books its work as external. Returns what is left at the end (m).
    fn take_up(&self, point: &mut Point) -> f64 {
        let interference = self.interfaces[point.interface].interference;
        let left = interference.after(self.sweep.duration);
        if interference.depth > 0.0 {
            point.obstacle_motion -= point.normal * (interference.depth - left);
        }
        left
    }

    /// The paper's nodal points. A wall's distance is linear, so nothing drifts, and carrying the
    /// penetration avoids the rounding of positions.
    fn against_walls(&self, index: usize, walls: &[Wall], pairing: &mut Pairing) {
        let (sweep, interface) = (self.sweep, &self.interfaces[index]);
        let [first, last] = sweep.poses[index].map(|pose| pose.translation.vector);
        for (&node, &area) in interface.group.nodes.iter().zip(&interface.group.areas) {
            if interface.cedes(self.skin, Feature::vertex(node)) {
                continue;
            }
            let (start, end) = (sweep.position(node, 0.0), sweep.position(node, 1.0));
            let (size, stencil) = (self.skin.size(Feature::vertex(node)), Stencil::of_node(node));
            for (number, wall) in (0..).zip(walls) {
                let key = Key { interface: index as u32, sides: [[node; 2], [number; 2]] };
                let zero = interface.adjustment.zero(key, &wall.inward).unwrap_or(0.0);
                let [from, to] = [start - first, end - last].map(|point| wall.depth(&point) - zero);
                // In statics no node is sure to stay clear.
                let is_far = match self.explicit.map(|outlook| outlook.horizon) {
                    Some(horizon) => {
                        from < 0.0 && to + zero.max(0.0) < -horizon.against_walls(size)
                    }
                    None => {
                        sweep.regime == Regime::Dynamic && from.max(to) < -size - (to - from).abs()
                    }
                };
                if is_far {
                    continue;
                }
                let old = self.memory[with_key(self.memory, key, |old| old.key)].first();
                let mut point = self.point(key, stencil, wall.inward, area);
                point.start = match old {
                    Some(old) if old.area != area && old.energy > 0.0 => {
                        interface.law.depth(old.energy / area)
                    }
                    Some(old) if old.depth > 0.0 => old.depth,
                    _ => from - interface.interference.depth,
                };
                point.stored = old.map_or(0.0, |old| old.energy);
                point.last_traction = old.map_or_else(Vector::zeros, |old| old.traction);
                if let Some(old) = old {
                    point.anchor_at(old.shear, old.shear_energy, sweep.duration);
                }
                self.take_up(&mut point);
                let origin = Origin { size, depth: to, motion: (end - last) - (start - first) };
                pairing.push(point, Site { key, stencil, normal: wall.inward }, origin);
            }
        }
    }

    /// w (m²). Between bodies both sides press on each other, and share the load.
    fn area(&self, touch: &Touch, groups: [&Group; 2]) -> f64 {
        let mean = |side: usize| {
            let vertices = touch.features[side].vertices();
            vertices.iter().map(|&node| groups[side].area_of(node)).sum::<f64>()
                / vertices.len() as f64
        };
        match (touch.rigid, touch.key.is_nodal()) {
            (true, _) => mean(0),
            (false, true) => 0.5 * mean(0),
            (false, false) => 0.5 * mean(0).min(mean(1)),
        }
    }

    fn successor(&self, touch: &Touch, transfer: Transfer) -> (Point, Origin) {
        let (sweep, interface) = (self.sweep, &self.interfaces[touch.key.interface as usize]);
        let (own, facing) = (&interface.group, interface.facing().unwrap_or(&interface.group));
        let is_on_group =
            touch.rigid || interface.sides().pairs(self.skin, touch.features[0], touch.features[1]);
        let groups = if is_on_group { [own, facing] } else { [facing, own] };
        let area = touch.area.unwrap_or_else(|| self.area(touch, groups));
        let normal = match transfer.normal {
            Some(before) if sweep.regime == Regime::Dynamic => {
                (before + touch.end.normal).normalize()
            }
            _ => touch.end.normal,
        };
        let mut point = self.point(touch.key, touch.carrier, normal, area);
        (point.levers, point.is_on_group) = (levers(&point.stencil, &normal, sweep), is_on_group);
        (point.stored, point.last_traction) = (transfer.energy, transfer.force / area);

        let unforced = self.take_up(&mut point) + touch.play;
        let motion = point.motion(sweep);
        let measured = touch.end.depth - unforced - normal.dot(&motion);
        point.start = match transfer.energy {
            _ if sweep.regime == Regime::Static => measured,
            0.0 => measured.min(0.0),
            energy => point.law.depth(energy / area),
        };
        let steps =
            self.explicit.map_or(1.0, |outlook| outlook.intervals[&touch.zone(self.skin)].into());
        // A linear facet's bulge changes as it is flattened, with no motion of the pair's nodes. That is no drift.
        let surface = &self.skin.surface;
        let on_skin = touch.features.iter().take(2 - usize::from(touch.rigid));
        let bulges: f64 =
            on_skin.map(|&feature| surface.curvature.sagitta_of(surface, feature)).sum();
        let drift = (measured - point.start) - (measured - point.start).clamp(-bulges, bulges);
        let slip = (motion - normal * normal.dot(&motion)) * steps;
        let scale = slip.norm_squared() + (CREEP * touch.size).powi(2) + (drift / TILT).powi(2);
        point.normal = (normal + slip * (drift / scale)).normalize();
        point.anchor_at(transfer.shear / area, transfer.shear_energy, sweep.duration);
        (point, Origin { size: touch.size, depth: touch.end.depth, motion })
    }

    /// An orphan keeps its normal if it may yet rebound. Once spent, it is turned against the motion, so
    /// that it pushes the way that the bodies go and holds nothing up. In statics it is let go.
    fn orphan(&self, Orphan { parent, is_spent }: Orphan) -> (Point, Origin) {
        let (sweep, old) = (self.sweep, &self.memory[parent]);
        let (mut point, motion) =
            (self.point(old.key, old.stencil, old.normal, old.area), old.motion(sweep));
        (point.stored, point.start) = (old.energy, point.law.depth(old.energy / old.area));
        if !is_spent {
            point.last_traction = old.traction;
            point.anchor_at(old.shear, old.shear_energy, sweep.duration);
        } else if sweep.regime == Regime::Dynamic {
            give_way(&mut point, old, &motion);
        } else {
            (point.law, point.start) = (NormalLaw::Released, f64::MIN);
        }
        point.levers = levers(&point.stencil, &point.normal, sweep);
        let (own, node) = (&self.interfaces[point.interface].group, old.stencil.main_node());
        point.is_on_group = own.area_of(node) > 0.0;
        (point, Origin { size: self.skin.size(Feature::vertex(node)), depth: old.depth, motion })
    }

    /// The point that goes on from `old` along its `track`, without a search.
    pub(crate) fn resume(&self, old: &Memory, track: &Track) -> Point {
        let mut point = self.point(old.key, track.stencil, track.normal, old.area);
        (point.levers, point.is_on_group) = (track.levers, track.is_on_group);
        (point.start, point.stored) = (track.depth, old.energy);
        if old.is_spent {
            give_way(&mut point, old, &old.motion(self.sweep));
            point.levers = levers(&point.stencil, &point.normal, self.sweep);
            return point;
        }
        point.last_traction = old.traction;
        point.set_traction(old.traction);
        point.anchor_at(old.shear, old.shear_energy, self.sweep.duration);
        if !track.is_orphan {
            self.take_up(&mut point);
        }
        point
    }
}

/// Turns the `point` of the spent pair `old` against its `motion` (m), so that it pushes the way that the bodies go.
fn give_way(point: &mut Point, old: &Memory, motion: &Vector) {
    let slip = motion - old.normal * old.normal.dot(motion);
    point.normal =
        (-slip / (slip.norm() + point.start.max(f64::MIN_POSITIVE)) - 0.5 * old.normal).normalize();
    point.friction = None;
}
