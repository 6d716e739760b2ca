//! All contact points of a problem, from step to step.

mod explicit;
mod opening;

pub use explicit::Bearing;
pub use opening::Trapped;

use carom_core::{Regime, Vector};
use carom_geometry::survey::{Buried, Finding, Overlap, gap, survey};
use carom_geometry::{Balls, Feature, Figure, Neighbours, Obstacle, Pieces, Shape, Skin, Target};
use carom_ranks::Team;

use crate::interface::{Interface, Interference};
use crate::key::{Key, with_key};
use crate::memory::Memory;
use crate::pairing::Pairing;
use crate::schedule::Zone;
use crate::scopes::Scopes;
use crate::search::{Found, Horizon, LEDGE, Precedent, Scene, Touch};
use crate::succession::{Stiffness, Succession};
use crate::{Point, Sweep};
use explicit::Following;

/// An overlap that no point accounts for may grow by this many cell sizes in a step.
const LEAK: f64 = 0.015;

/// The interfaces of a problem, and what their points carry from step to step.
pub struct Contacts {
    /// The interfaces.
    pub interfaces: Vec<Interface>,
    skin: Skin,
    balls: Balls,
    /// The modulus of each piece of the skin (Pa).
    moduli: Vec<f64>,
    /// Whether each face of the skin is in some group.
    listed: Vec<bool>,
    scopes: Scopes,
    team: Team,
    /// The skin at the end of the latest sweep.
    figure: Figure,
    neighbours: Neighbours,
    /// For each interface.
    findings: Vec<Finding>,
    /// Sorted by its keys.
    memory: Vec<Memory>,
    following: Following,
}

/// The contacts between two steps.
#[derive(Clone)]
pub struct Backup {
    neighbours: Neighbours,
    findings: Vec<Finding>,
    memory: Vec<Memory>,
    following: Following,
    interferences: Vec<Interference>,
}

/// What a survey has found, to be accepted with the step.
pub struct Survey(Vec<Finding>);

impl Survey {
    /// The overlap across each interface.
    pub fn overlaps(&self) -> impl Iterator<Item = Overlap> {
        self.0.iter().map(|finding| finding.overlap)
    }
}

impl Contacts {
    /// The `interfaces` on a `skin` with these `balls` and these `moduli` of its pieces (Pa), on which nothing touches yet. The nodes are at `reference` (m) in the mesh,
    /// and the ranks of `team` share the work.
    pub fn new(
        (skin, reference): (Skin, &[Vector]),
        (balls, moduli): (Balls, Vec<f64>),
        interfaces: Vec<Interface>,
        team: Team,
    ) -> Self {
        let mut listed = vec![false; skin.faces.len()];
        let groups =
            interfaces.iter().flat_map(|interface| [Some(&interface.group), interface.facing()]);
        groups
            .flatten()
            .flat_map(|group| &group.faces)
            .for_each(|&face| listed[face as usize] = true);
        let scopes = Scopes::new(&skin, &interfaces);
        Self {
            neighbours: Neighbours::new(&skin, reference, scopes.pieces(&skin)),
            scopes,
            team,
            figure: Figure::default(),
            following: Following::default(),
            findings: vec![Finding::default(); interfaces.len()],
            memory: Vec::new(),
            interfaces,
            skin,
            balls,
            moduli,
            listed,
        }
    }

    /// Whether the geometry of every point is the same for any motion.
    pub fn are_flat(&self) -> bool {
        self.interfaces.iter().all(|interface| interface.flat_walls().is_some())
    }

    /// The boundary of the bodies.
    pub fn skin(&self) -> &Skin {
        &self.skin
    }

    /// The interfaces that hold where they cover the same pair of faces as the one `index`.
    fn more_specific(&self, index: usize) -> impl Iterator<Item = usize> {
        (0..self.interfaces.len()).filter(move |&other| {
            self.scopes.prevails(other, index)
                && self.interfaces[index].shares_pairs(&self.interfaces[other])
        })
    }

    /// A more specific interface that covers every pair of faces of the one `index`.
    pub fn overruled_by(&self, index: usize) -> Option<usize> {
        self.more_specific(index)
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

    /// The largest component of the motion of a node of the skin in `sweep` (m).
    fn fastest(&self, sweep: &Sweep) -> f64 {
        self.skin.surface.vertices.iter().map(|&node| sweep.motion(node).amax()).fold(0.0, f64::max)
    }

    /// Puts the figure's nodes at the end of `sweep`.
    fn place(&mut self, sweep: &Sweep) {
        self.figure.points.resize(sweep.reference.len(), Vector::zeros());
        for &node in &self.skin.surface.vertices {
            self.figure.points[node as usize] = sweep.position(node, 1.0);
        }
    }

    /// Widens `horizon` by the deepest overlap, and brings the lists of neighbours up to date for `sweep`, at whose end the figure is
    /// [placed](Self::place). The findings count only if the search `knows_overlaps`: if they are of the sweep's start. Returns the
    /// positions at the start (m), and the pieces whose list has changed.
    fn look_around(
        &mut self,
        sweep: &Sweep,
        horizon: &mut Horizon,
        knows_overlaps: bool,
    ) -> (Vec<Vector>, Vec<Pieces>) {
        let Self { interfaces, scopes, skin, team, .. } = self;
        let is_searched = |index: usize| interfaces[index].flat_walls().is_none();
        let pressed = self
            .memory
            .iter()
            .filter(|old| !old.is_spent && is_searched(old.key.interface as usize));
        let found =
            self.findings.iter().enumerate().filter(|entry| knows_overlaps && is_searched(entry.0));
        let buried = found.map(|(_, finding)| finding.buried.latitude * finding.overlap.depth);
        // The outline of a curved facet allows for its bulge already.
        let (surface, end) = (&skin.surface, &self.figure.points);
        let heights = |old: &Memory| -> f64 {
            let facets = old
                .stencil
                .sides()
                .into_iter()
                .filter_map(|side| surface.around(Feature::vertex(*side.first()?)).next());
            facets
                .map(|facet| surface.curvature.height(surface, |node| end[node as usize], facet))
                .sum()
        };
        let deeper = |deepest: f64, old: &Memory| {
            if old.depth > deepest { deepest.max(old.depth - heights(old)) } else { deepest }
        };
        horizon.deepest = pressed.fold(buried.fold(0.0, f64::max), deeper);
        let start = skin.field(|node| sweep.position(node, 0.0));
        let changed = self.neighbours.update(
            (skin, team),
            [&start, &self.figure.points],
            |node| 0.5 * horizon.around(skin.size(Feature::vertex(node))),
            |facets| scopes.of_facets(facets).is_some(),
        );
        (start, changed)
    }

    /// Searches the zones that are due, of which the memory has the pairs, from the positions at the `start` (m) of `sweep`.
    fn search(
        &mut self,
        (sweep, start): (&Sweep, &[Vector]),
        horizon: Horizon,
        knows_overlaps: bool,
        is_due: impl Fn(Zone) -> bool,
    ) -> Found {
        let Self { interfaces, scopes, skin, balls, team, memory, findings, .. } = self;
        let mut precedents = Vec::new();
        for old in memory.iter().filter(|old| !old.is_spent) {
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
        let (precedents, unknown) = (precedents.into_iter().collect(), Buried::default());
        let buried: Vec<_> = findings
            .iter()
            .map(|finding| if knows_overlaps { &finding.buried } else { &unknown })
            .collect();
        let scene = Scene {
            interfaces,
            scopes,
            skin,
            balls,
            team,
            sweep,
            start,
            horizon,
            precedents: &precedents,
            buried: &buried,
        };
        let lists = self.neighbours.lists().iter().filter(|list| is_due(Zone::Between(*list.0)));
        let pairs = lists.map(|list| &list.1[..]).collect::<Vec<_>>().concat();
        let mut found =
            scene.search(&pairs, |index| is_due(Zone::Against(index as u32)), &mut self.figure);
        // Rigid balls find their pairs without the lists.
        found.touches.retain(|touch| balls.all.is_empty() || is_due(touch.zone(skin)));
        found
    }

    /// The pairs of an implicit step, in every interface but those against flat walls.
    fn search_implicitly(&mut self, sweep: &Sweep) -> Vec<Touch> {
        if self.are_flat() {
            return Vec::new();
        }
        self.place(sweep);
        let mut horizon = match sweep.regime {
            Regime::Dynamic => Horizon::ahead(sweep, self.fastest(sweep)),
            Regime::Static => Horizon::WIDE,
        };
        let (start, _) = self.look_around(sweep, &mut horizon, true);
        self.search((sweep, &start), horizon, true, |_| true).touches
    }

    fn succession<'a>(&'a self, sweep: &'a Sweep, stiffness: Stiffness<'a>) -> Succession<'a> {
        let Self { skin, interfaces, moduli, memory, .. } = self;
        Succession { skin, interfaces, moduli, memory, sweep, stiffness, explicit: None }
    }

    /// Finds the points for `sweep`, which was solved on the `earlier` ones. It is collective.
    pub fn pair(&mut self, sweep: &Sweep, earlier: &Pairing, stiffness: Stiffness) -> Pairing {
        let touches = self.search_implicitly(sweep);
        self.succession(sweep, stiffness).pairing(&touches, earlier)
    }

    /// Measures the overlaps at the start of `sweep` if `instant` is 0, and at its end if it is 1.
    fn findings(&self, sweep: &Sweep, instant: usize) -> Vec<Finding> {
        let sides: Vec<_> = self.interfaces.iter().map(Interface::sides).collect();
        let position =
            |node| if instant == 0 { sweep.position(node, 0.0) } else { sweep.end(node) };
        survey(&self.skin, &sides, position, sweep.poses.iter().map(|poses| poses[instant]))
    }

    /// Measures the overlaps at the end of `sweep`, without the search.
    pub fn survey(&self, sweep: &Sweep) -> Survey {
        Survey(self.findings(sweep, 1))
    }

    /// Measures and keeps the overlaps at the start of `sweep` if `instant` is 0, and at its end if it is 1.
    pub fn survey_at(&mut self, sweep: &Sweep, instant: usize) {
        self.findings = self.findings(sweep, instant);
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
    /// and `survey` is that sweep's. Returns the energy now stored (J).
    pub fn advance(
        &mut self,
        solved: &Pairing,
        measured: &Pairing,
        survey: Survey,
        sweep: &Sweep,
    ) -> f64 {
        let (finder, mut stored) = (measured.finder(), 0.0);
        self.memory.clear();
        self.memory.extend((0..measured.paired()).map(|index| measured.remember(index)));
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
                        ..solved.remember(index)
                    });
                }
                None => {}
            }
        }
        self.memory.sort_by_key(|memory| memory.key);
        self.findings = survey.0;
        self.take_up(sweep.duration);
        stored
    }

    /// Lets the initial overlaps shrink for a `duration` (s).
    fn take_up(&mut self, duration: f64) {
        for Interface { interference, .. } in &mut self.interfaces {
            interference.depth = interference.after(duration);
        }
    }

    /// What the elastic sticks store (J).
    pub fn shear_energy(&self) -> f64 {
        self.memory.iter().map(|memory| memory.shear_energy).sum()
    }

    /// All that a step changes.
    pub fn backup(&self) -> Backup {
        Backup {
            neighbours: self.neighbours.clone(),
            findings: self.findings.clone(),
            memory: self.memory.clone(),
            following: self.following.clone(),
            interferences: self.interfaces.iter().map(|interface| interface.interference).collect(),
        }
    }

    /// Goes back to a `backup`.
    pub fn roll_back(&mut self, backup: Backup) {
        (self.neighbours, self.findings) = (backup.neighbours, backup.findings);
        (self.memory, self.following) = (backup.memory, backup.following);
        let interfaces = self.interfaces.iter_mut().zip(backup.interferences);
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
        // Curved surfaces that are near each other have their distance in their points, and the flat facets would misjudge it.
        let first = self.memory.partition_point(|old| (old.key.interface as usize) < index);
        let own = self.memory[first..].iter().take_while(|old| old.key.interface as usize == index);
        let is_curved =
            !self.skin.surface.curvature.is_none() && self.interfaces[index].flat_walls().is_none();
        if let Some(deepest) = own.map(|old| old.depth).reduce(f64::max).filter(|_| is_curved) {
            return Some(0.0 - deepest);
        }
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
        let vertices = point.sides().into_iter().flatten().filter(|_| !point.is_on_ball);
        let angles = vertices.map(|&vertex| (self.skin.faceting(vertex, sweep.reference), vertex));
        angles.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    }

    /// Whether `point` is where a curved surface touches, and not a sharp corner or edge of a flat one.
    pub fn is_between_curved(&self, point: &Point) -> bool {
        let (surface, curvature) = (&self.skin.surface, &self.skin.surface.curvature);
        let is_rounded = |&node: &u32| {
            surface.around(Feature::vertex(node)).any(|facet| curvature.is_rounded(facet))
        };
        let is_corner = |side: &[u32]| {
            (1..surface.dimension).contains(&side.len())
                && side.iter().all(|node| curvature.is_creased(*node) && !is_rounded(node))
        };
        let meets_round = match &self.interfaces[point.interface].target {
            Target::Rigid(Obstacle(Shape::Round(round))) => !round.inside,
            Target::Rigid(Obstacle(Shape::Shell(shell, _))) => !shell.surface.curvature.is_none(),
            _ => false,
        };
        !point.sides().into_iter().any(is_corner)
            && (meets_round || point.sides().into_iter().flatten().any(is_rounded))
    }

    /// h (m) at a `node` of the skin.
    pub fn spacing(&self, node: u32) -> f64 {
        self.skin.size(Feature::vertex(node))
    }

    /// What the points carry, as numbers. Nodes are given by their `labels`.
    pub fn save(&self, labels: &[u32]) -> Vec<f64> {
        let mut numbers = Vec::new();
        self.memory.iter().for_each(|memory| memory.save(labels, &mut numbers));
        numbers
    }

    /// The lists and the schedule of the search, as numbers. Without them a run goes on with a new search.
    pub fn save_search(&self, labels: &[u32]) -> Vec<f64> {
        let mut numbers = Vec::new();
        self.neighbours.save(&mut numbers);
        self.save_following(labels, &mut numbers);
        numbers
    }

    /// Takes back what [`Self::save`] and any [`Self::save_search`] gave, with the `nodes` of their labels, at the end of `sweep`;
    /// `None` if the numbers belong to other interfaces.
    pub fn restore(
        &mut self,
        (mut numbers, search): (&[f64], Option<&[f64]>),
        nodes: &[u32],
        sweep: &Sweep,
    ) -> Option<()> {
        let node = |label: f64| {
            let node = nodes.get(label as usize)?;
            self.skin.surface.vertices.binary_search(node).is_ok().then_some(*node)
        };
        self.memory.clear();
        while !numbers.is_empty() {
            let memory = Memory::restore(&mut numbers, node)?;
            self.interfaces.get(memory.key.interface as usize).filter(|_| memory.area > 0.0)?;
            self.memory.push(memory);
        }
        self.memory.sort_by_key(|memory| memory.key);
        if let Some(mut numbers) = search {
            self.neighbours.restore(&self.skin, &mut numbers)?;
            self.following = self.restore_following(numbers, node)?;
        }
        self.survey_at(sweep, 1);
        Some(())
    }
}
