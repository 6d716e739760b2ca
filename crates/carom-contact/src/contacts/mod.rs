//! All contact points of a problem, from step to step.

mod opening;

pub use opening::Trapped;

use carom_core::Vector;
use carom_geometry::survey::{Finding, Overlap, gap, survey};
use carom_geometry::{Balls, Feature, Figure, Skin};

use crate::interface::{Interface, Interference, more_specific};
use crate::key::{Key, with_key};
use crate::memory::Memory;
use crate::pairing::Pairing;
use crate::search::{Candidates, LEDGE, Moving, Precedent, Precedents, Search, Touch};
use crate::succession::Succession;
use crate::{Point, Sweep};

/// An overlap that no point accounts for may grow by this many cell sizes in a step.
const LEAK: f64 = 0.015;

/// The interfaces of a problem, and what their points carry from step to step.
pub struct Contacts {
    /// The interfaces.
    pub interfaces: Vec<Interface>,
    skin: Skin,
    balls: Balls,
    /// Whether each face of the skin is in some group.
    listed: Vec<bool>,
    /// For each interface.
    more_specific: Vec<Vec<usize>>,
    candidates: Vec<Candidates>,
    findings: Vec<Finding>,
    /// Sorted by its keys.
    memory: Vec<Memory>,
}

/// The contacts between two steps.
#[derive(Clone)]
pub struct Backup(Vec<Memory>, Vec<Finding>, Vec<Interference>);

/// What a survey has found, to be accepted with the step.
pub struct Survey(Vec<Finding>);

impl Survey {
    /// The overlap across each interface.
    pub fn overlaps(&self) -> impl Iterator<Item = Overlap> {
        self.0.iter().map(|finding| finding.overlap)
    }
}

impl Contacts {
    /// The `interfaces` on a `skin` with these `balls`, on which nothing touches yet.
    pub fn new(skin: Skin, balls: Balls, interfaces: Vec<Interface>) -> Self {
        let mut listed = vec![false; skin.faces.len()];
        let groups =
            interfaces.iter().flat_map(|interface| [Some(&interface.group), interface.facing()]);
        groups
            .flatten()
            .flat_map(|group| &group.faces)
            .for_each(|&face| listed[face as usize] = true);
        Self {
            more_specific: more_specific(&interfaces),
            candidates: interfaces.iter().map(|_| Candidates::default()).collect(),
            findings: vec![Finding::default(); interfaces.len()],
            memory: Vec::new(),
            interfaces,
            skin,
            balls,
            listed,
        }
    }

    /// Whether the geometry of every point is the same for any motion.
    pub fn are_flat(&self) -> bool {
        self.interfaces.iter().all(|interface| interface.flat_walls().is_some())
    }

    /// Whether the survey, which sees the facets alone, may find an overlap where the curved faces have none.
    pub fn are_curved(&self) -> bool {
        !self.skin.reliefs.is_empty()
    }

    /// A more specific interface that covers every pair of faces of the one `index`.
    pub fn overruled_by(&self, index: usize) -> Option<usize> {
        self.more_specific[index]
            .iter()
            .copied()
            .find(|&other| self.interfaces[other].covers(&self.interfaces[index]))
    }

    /// Whether `sweep` takes a node through a flat wall that was too far for it to get a point.
    pub fn overlooks(&self, pairing: &Pairing, sweep: &Sweep) -> bool {
        let sites = &pairing.sites[..pairing.paired()];
        (0..).zip(&self.interfaces).any(|(index, interface)| {
            let shift = sweep.poses[index as usize][1].translation.vector;
            (0..).zip(interface.flat_walls().unwrap_or_default()).any(|(number, wall)| {
                interface.group.nodes.iter().any(|&node| {
                    let key = Key { interface: index, sides: [[node; 2], [number; 2]] };
                    wall.depth(&(sweep.position(node, 1.0) - shift)) > 0.0
                        && !interface.cedes(&self.skin, Feature::vertex(node))
                        && with_key(sites, key, |site| site.key).is_empty()
                })
            })
        })
    }

    /// The pairs of every interface but those against flat walls, sorted by their keys.
    fn search(&mut self, sweep: &Sweep) -> Vec<Touch> {
        if self.are_flat() {
            return Vec::new();
        }
        let Self { interfaces, skin, balls, memory, .. } = self;
        let start = skin.field(|node| sweep.position(node, 0.0));
        let end = Figure::new(&skin.surface, skin.field(|node| sweep.position(node, 1.0)));
        let bodies = Moving::deforming(&skin.surface, &start, &end);
        let (mut deepest, mut precedents) = (vec![0.0_f64; interfaces.len()], Vec::new());
        for old in memory.iter().filter(|old| !old.is_spent) {
            let interface = old.key.interface as usize;
            deepest[interface] = deepest[interface].max(old.depth);
            if old.energy > 0.0
                || old.depth > -LEDGE * skin.size(Feature::vertex(old.stencil.main_node()))
            {
                let depths = [old.depth, old.depth + old.normal.dot(&old.motion(sweep))];
                let seen = |(node, sign)| {
                    (node, Precedent::earlier(old.normal * sign, depths, old.energy > 0.0))
                };
                precedents.extend(old.stencil.signed_nodes().map(seen));
            }
        }
        let (precedents, mut touches): (Precedents, _) =
            (precedents.into_iter().collect(), Vec::new());
        for (index, candidates) in self.candidates.iter_mut().enumerate() {
            let (more_specific, Finding { buried, overlap, .. }) =
                (&self.more_specific[index], &self.findings[index]);
            let deepest = deepest[index].max(buried.latitude * overlap.depth);
            let search = Search {
                index,
                interfaces,
                more_specific,
                skin,
                balls,
                bodies: &bodies,
                sweep,
                precedents: &precedents,
                deepest,
                buried,
            };
            if interfaces[index].flat_walls().is_none() {
                touches.push(search.touches(candidates));
            }
        }
        // One list, which is usual, need not be copied.
        let joined = |mut all: Vec<Touch>, next| {
            all.extend(next);
            all
        };
        touches.into_iter().reduce(joined).unwrap_or_default()
    }

    /// Finds the points for `sweep`, which was solved on the `earlier` ones. `stiffness` is that of each
    /// node of the mesh (N/m).
    pub fn pair(
        &mut self,
        sweep: &Sweep,
        earlier: &Pairing,
        stiffness: &(dyn Fn(usize) -> f64 + Sync),
    ) -> Pairing {
        let touches = self.search(sweep);
        let Self { skin, interfaces, memory, .. } = self;
        Succession { skin, interfaces, memory, sweep, stiffness, reach: None }
            .pairing(&touches, earlier)
    }

    /// The same for an explicit step, of which `sweep` is the motion without contact, and `fastest` (m) its largest
    /// component.
    pub fn pair_explicitly(
        &mut self,
        sweep: &Sweep,
        fastest: f64,
        stiffness: &(dyn Fn(usize) -> f64 + Sync),
    ) -> Pairing {
        let touches = self.search(sweep);
        let Self { skin, interfaces, memory, .. } = self;
        // A blow can drive a node twice as fast as the fastest that strikes.
        let shifts = sweep
            .poses
            .iter()
            .map(|[first, last]| (last.translation.vector - first.translation.vector).amax());
        let reach = Some(4.0 * shifts.fold(fastest, f64::max));
        Succession { skin, interfaces, memory, sweep, stiffness, reach }
            .pairing(&touches, &Pairing::default())
    }

    /// Measures the overlaps at the end of `sweep`, without the search.
    pub fn survey(&self, sweep: &Sweep) -> Survey {
        let sides: Vec<_> = self.interfaces.iter().map(Interface::sides).collect();
        Survey(survey(
            &self.skin,
            &sides,
            |node| sweep.end(node),
            sweep.poses.iter().map(|poses| poses[1]),
        ))
    }

    /// A node at which `survey` finds that something has slipped past the points `solved` in `sweep`,
    /// as a corner can that turns and strikes within one long step. A shorter one will catch it.
    pub fn leak(&self, survey: &Survey, solved: &Pairing, sweep: &Sweep) -> Option<u32> {
        let mut changes = survey.overlaps().zip(self.overlaps()).enumerate();
        let leak = changes.find(|&(index, (now, before))| {
            let interference = |point: &Point| self.interfaces[point.interface].interference.depth;
            let known = || solved.points.iter().map(|point| point.end(sweep) + interference(point));
            let travel = || {
                let nodes = self.skin.surface.vertices.iter();
                let path = || [0.0, 1.0].map(|fraction| sweep.position(now.node, fraction));
                nodes.map(|&node| sweep.motion(node).norm()).fold(0.0, f64::max)
                    + sweep.obstacle_motion(index, path).norm()
            };
            // What grows by more than anything has moved, no shorter step can prevent.
            now.cells - before.cells > LEAK
                && now.depth > 2.0 * known().fold(0.0, f64::max)
                && now.depth * (1.0 - before.cells / now.cells) <= 2.0 * travel()
        });
        leak.map(|(_, (now, _))| now.node)
    }

    /// Accepts a step solved on the points `solved`. `measured` is [`Self::pair`] of its final sweep,
    /// and any `survey` is that sweep's. Returns the energy now stored (J).
    pub fn advance(
        &mut self,
        solved: &Pairing,
        measured: &Pairing,
        survey: Option<Survey>,
        sweep: &Sweep,
    ) -> f64 {
        let remember = |pairing: &Pairing, index: usize| {
            let site = pairing.sites[index];
            Memory {
                key: site.key,
                stencil: site.stencil,
                normal: site.normal,
                depth: pairing.origins[index].depth,
                area: pairing.points[index].area,
                energy: 0.0,
                traction: Vector::zeros(),
                shear: Vector::zeros(),
                shear_energy: 0.0,
                is_spent: false,
            }
        };
        let (finder, mut stored) = (measured.finder(), 0.0);
        self.memory.clear();
        self.memory.extend((0..measured.paired()).map(|index| remember(measured, index)));
        for (index, point) in solved.points.iter().enumerate() {
            let (carried, orphan) = (point.end(sweep), solved.orphan(index));
            let (energy, is_flat) = (
                point.area * point.law.energy(carried),
                self.interfaces[point.interface].flat_walls().is_some(),
            );
            let shear_energy = point.shear_energy(&point.shear(), sweep.duration);
            let shear = if shear_energy > 0.0 { point.shear() } else { Vector::zeros() };
            stored += energy + shear_energy;
            let same = if std::ptr::eq(solved, measured) {
                Some(index)
            } else {
                finder.same(&solved.sites[index])
            };
            match same.filter(|_| orphan.is_none()).map(|same| &mut self.memory[same]) {
                Some(memory) if is_flat => {
                    (memory.depth, memory.energy, memory.traction) =
                        (carried, energy, point.traction);
                    (memory.shear, memory.shear_energy) = (shear, shear_energy);
                }
                Some(memory) => {
                    memory.energy += energy;
                    memory.traction += point.traction * (point.area / memory.area);
                    memory.shear += shear * (point.area / memory.area);
                    memory.shear_energy += shear_energy;
                }
                None if energy + shear_energy > 0.0 => {
                    let (depth, is_spent) = (
                        carried + self.interfaces[point.interface].interference.depth,
                        orphan.is_some(),
                    );
                    self.memory.push(Memory {
                        depth,
                        energy,
                        traction: point.traction,
                        shear,
                        shear_energy,
                        is_spent,
                        ..remember(solved, index)
                    });
                }
                None => {}
            }
        }
        self.memory.sort_by_key(|memory| memory.key);
        if let Some(Survey(findings)) = survey {
            self.findings = findings;
        }
        for Interface { interference, .. } in &mut self.interfaces {
            interference.depth = interference.after(sweep.duration);
        }
        stored
    }

    /// What the elastic sticks store (J).
    pub fn shear_energy(&self) -> f64 {
        self.memory.iter().map(|memory| memory.shear_energy).sum()
    }

    /// All that [`Self::advance`] changes.
    pub fn backup(&self) -> Backup {
        let interferences = self.interfaces.iter().map(|interface| interface.interference);
        Backup(self.memory.clone(), self.findings.clone(), interferences.collect())
    }

    /// Goes back to that.
    pub fn roll_back(&mut self, Backup(memory, findings, interferences): Backup) {
        (self.memory, self.findings) = (memory, findings);
        let interfaces = self.interfaces.iter_mut().zip(interferences);
        interfaces.for_each(|(interface, interference)| interface.interference = interference);
    }

    /// The overlap across each interface after the last step.
    pub fn overlaps(&self) -> impl Iterator<Item = Overlap> {
        self.findings.iter().map(|finding| finding.overlap)
    }

    /// The deepest of those (m).
    pub fn penetration(&self) -> f64 {
        self.overlaps().fold(0.0, |depth, overlap| overlap.depth.max(depth))
    }

    /// The least distance (m) across the interface `index` at the end of `sweep`, which has been accepted.
    /// It is negative for an overlap, and `None` if nothing faces the group.
    pub fn gap(&self, index: usize, sweep: &Sweep) -> Option<f64> {
        match self.findings[index].overlap.depth {
            0.0 => gap(
                &self.skin,
                self.interfaces[index].sides(),
                |node| sweep.end(node),
                &sweep.poses[index][1],
            ),
            depth => Some(-depth),
        }
    }

    /// The reference area (m²) by which `node` bears on something in `direction`, at the end of `sweep`.
    pub fn bearing_area(&self, node: u32, direction: &Vector, sweep: &Sweep) -> f64 {
        self.skin.bearing_area(
            node,
            direction,
            |node| sweep.position(node, 1.0),
            |face| self.listed[face as usize],
        )
    }

    /// The angle (rad) by which the facets turn where `point` presses on a surface that should be curved, and a vertex there.
    pub fn faceting(&self, point: &Point, sweep: &Sweep) -> (f64, u32) {
        let vertices = point.nodes().iter().filter(|_| !point.is_on_ball(sweep));
        let angles =
            vertices.map(|&vertex| (self.skin.faceting(vertex, &sweep.vertices.reference), vertex));
        angles.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    }

    /// What the points carry, as numbers. Nodes are given by their `labels`.
    pub fn save(&self, labels: &[u32]) -> Vec<f64> {
        let mut numbers = Vec::new();
        self.memory.iter().for_each(|memory| memory.save(labels, &mut numbers));
        numbers
    }

    /// Takes back what [`Self::save`] gave, with the `nodes` of its labels, at the end of `sweep`; `None`
    /// if the numbers belong to other interfaces.
    pub fn restore(&mut self, mut numbers: &[f64], nodes: &[u32], sweep: &Sweep) -> Option<()> {
        self.memory.clear();
        while !numbers.is_empty() {
            let memory = Memory::restore(&mut numbers, nodes)?;
            let is_on_skin = memory
                .stencil
                .nodes()
                .iter()
                .all(|node| self.skin.surface.vertices.binary_search(node).is_ok());
            self.interfaces
                .get(memory.key.interface as usize)
                .filter(|_| is_on_skin && memory.area > 0.0)?;
            self.memory.push(memory);
        }
        self.memory.sort_by_key(|memory| memory.key);
        self.findings = self.survey(sweep).0;
        Some(())
    }
}
