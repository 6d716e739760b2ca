//! The contact points of an explicit run, which are followed from step to step and searched for only when the
//! [schedule](crate::schedule) says so.

use std::collections::{BTreeMap, BTreeSet};

use carom_core::{Vector, parallel};
use carom_geometry::{Feature, Obstacle, Shape, Skin, Target};

use super::Contacts;
use crate::memory::{Memory, Track};
use crate::pairing::Pairing;
use crate::schedule::{Allowance, SLIDE, Schedule, Zone, add_adjoining, local, slack};
use crate::search::{FLUSH, Found, Horizon};
use crate::succession::{Outlook, Stiffness, Succession};
use crate::{Point, Sweep};

/// The overlaps are measured once each zone has been searched so many times on average, and at the latest after so many steps.
const SURVEY_SEARCHES: f64 = 16.0;
const SURVEY_STEPS: u32 = 1024;

/// The state of the following.
#[derive(Clone, Default)]
pub(super) struct Following {
    /// For each entry of the contacts' memory.
    tracks: Vec<Track>,
    schedule: Schedule,
    /// The number of steps so far, and that at which the overlaps were last measured.
    step: u32,
    surveyed: u32,
    /// The mean number of searches of a zone since then.
    searches: f64,
}

/// The points that may bear in one explicit step.
#[derive(Default)]
pub struct Bearing {
    /// The points.
    pub points: Vec<Point>,
    /// The place of each in the memory.
    places: Vec<usize>,
    /// For each entry of the memory, whether it is among them; and else how far it closes in the step (m).
    is_bearing: Vec<bool>,
    approaches: Vec<f64>,
    /// What the elastic sticks stored before the step (J).
    pub shear_energy: f64,
    /// The deepest overlap at the start of the step (m), if that has been measured, and else 0.
    pub overlap: f64,
}

impl Contacts {
    /// Begins an explicit step, whose motion at constant velocity is `sweep`. Returns the
    /// points that were pressed in the step before. It is collective.
    pub fn begin_explicitly(&mut self, sweep: &Sweep, stiffness: Stiffness) -> Bearing {
        let mut bearing = Bearing { shear_energy: self.shear_energy(), ..Bearing::default() };
        self.place(sweep);
        let Following { step, surveyed, searches, .. } = self.following;
        let is_taking_up =
            self.interfaces.iter().any(|one| one.interference.depth > FLUSH * self.skin.finest);
        let surveys = is_taking_up
            || (!self.are_flat()
                && (step - surveyed >= SURVEY_STEPS || searches >= SURVEY_SEARCHES));
        if surveys {
            self.survey_at(sweep, 0);
            (bearing.overlap, self.following.surveyed, self.following.searches) =
                (self.penetration(), step, 0.0);
        }
        let (skin, end) = (&self.skin, &self.figure.points);
        let due = self.following.schedule.due(
            (skin, &self.neighbours, &self.interfaces),
            end,
            sweep.poses,
            &self.landing(sweep),
        );
        // Before the first step, the overlaps are those of the start of the run.
        let is_whole = surveys || step == 0;
        let range = |node: u32| 0.5 * SLIDE[1] * skin.size(Feature::vertex(node));
        if is_whole || !due.is_empty() || !self.neighbours.hold(skin, end, range) {
            let horizon = Horizon::ahead(sweep, self.fastest(sweep));
            self.search_explicitly(sweep, (!is_whole).then_some(due), horizon, stiffness);
        }
        self.following.step += 1;
        let is_pressed = |(old, track): (&Memory, &Track)| {
            track.depth > 0.0
                || old.energy + old.shear_energy > 0.0
                || old.traction != Vector::zeros()
        };
        bearing.is_bearing =
            self.memory.iter().zip(&self.following.tracks).map(is_pressed).collect();
        bearing.places =
            (0..self.memory.len()).filter(|&place| bearing.is_bearing[place]).collect();
        bearing.points = self.resume(&bearing.places, sweep, stiffness);
        bearing
    }

    /// The zones in which nothing is pressed, and in which a point may close in the step of `sweep`.
    fn landing(&self, sweep: &Sweep) -> BTreeSet<Zone> {
        let searched = self.memory.iter().zip(&self.following.tracks);
        let searched = searched
            .filter(|(old, _)| self.interfaces[old.key.interface as usize].flat_walls().is_none());
        let zoned = searched.map(|(old, track)| {
            (Zone::of(&self.skin, old.key.interface, old.stencil.sides()), old, track)
        });
        let mut pressed: Vec<_> = zoned
            .clone()
            .filter(|entry| entry.1.traction != Vector::zeros())
            .map(|entry| entry.0)
            .collect();
        pressed.dedup();
        pressed.sort_unstable();
        let closes = |(zone, old, track): &(Zone, &Memory, &Track)| {
            pressed.binary_search(zone).is_err()
                && track.depth + 2.0 * track.normal.dot(&old.motion(sweep)) > 0.0
        };
        zoned.filter(closes).map(|entry| entry.0).collect()
    }

    /// Replaces the points of the `due` zones by those that suit `sweep`, and schedules their next search.
    /// Without `due` all zones are searched, and the overlaps at the start are known.
    fn search_explicitly(
        &mut self,
        sweep: &Sweep,
        due: Option<BTreeSet<Zone>>,
        mut horizon: Horizon,
        stiffness: Stiffness,
    ) {
        let (is_whole, step) = (due.is_none(), self.following.step);
        let (start, changed) = self.look_around(sweep, &mut horizon, is_whole);
        let zone =
            |skin: &Skin, old: &Memory| Zone::of(skin, old.key.interface, old.stencil.sides());
        let mut due = due.unwrap_or_else(|| {
            let obstacles =
                (0..).zip(&self.interfaces).filter(|(_, interface)| interface.facing().is_none());
            let between = self.neighbours.lists().keys().copied().map(Zone::Between);
            let remembered = self.memory.iter().map(|old| zone(&self.skin, old));
            between
                .chain(obstacles.map(|(index, _)| Zone::Against(index)))
                .chain(remembered)
                .collect()
        });
        due.extend(changed.into_iter().map(Zone::Between));
        add_adjoining(&mut due, &self.skin, &self.neighbours);
        let interval = |zone: Zone| {
            (zone, self.following.schedule.searched(zone).map_or(1, |then| step - then))
        };
        let intervals: BTreeMap<_, _> = due.iter().copied().map(interval).collect();
        if intervals.values().any(|&steps| steps > 1) {
            horizon.flush += SLIDE[1];
        }
        // The points of the other zones are set aside, and go on as they are.
        let (mut kept, mut tracks) =
            (Vec::new(), std::mem::take(&mut self.following.tracks).into_iter());
        self.memory.retain(|old| {
            let track = tracks.next().filter(|_| !due.contains(&zone(&self.skin, old)));
            kept.extend(track.map(|track| (*old, track)));
            track.is_none()
        });
        let found = self.search((sweep, &start), horizon, is_whole, |zone| due.contains(&zone));
        let explicit = Some(Outlook { horizon, intervals: &intervals });
        let pairing = Succession { explicit, ..self.succession(sweep, stiffness) }
            .pairing(&found.touches, &Pairing::default());
        let mut entries: Vec<_> = (0..pairing.points.len())
            .map(|index| {
                let (point, origin) = (&pairing.points[index], &pairing.origins[index]);
                let approach = pairing.sites[index].normal.dot(&origin.motion);
                let memory = Memory {
                    depth: origin.depth
                        - if pairing.orphan(index).is_some() { 0.0 } else { approach },
                    energy: point.stored,
                    traction: point.last_traction,
                    shear: point.anchor,
                    shear_energy: point.shear_energy(&point.anchor, sweep.duration),
                    is_spent: pairing.orphan(index).is_some_and(|orphan| orphan.is_spent),
                    ..pairing.remember(index)
                };
                let Point { stencil, levers, normal, is_on_group, start: depth, .. } = *point;
                (
                    memory,
                    Track {
                        stencil,
                        levers,
                        normal,
                        is_on_group,
                        depth,
                        is_orphan: pairing.orphan(index).is_some(),
                    },
                )
            })
            .collect();
        if pairing.paired() < entries.len() {
            entries.sort_by_cached_key(|entry| entry.0.key);
        }
        self.memory.clear();
        let mut kept = kept.iter().peekable();
        for new in entries.iter().map(Some).chain([None]) {
            let earlier = std::iter::from_fn(|| {
                kept.next_if(|old| new.is_none_or(|new| old.0.key <= new.0.key))
            });
            for (memory, track) in earlier.chain(new) {
                self.memory.push(*memory);
                self.following.tracks.push(*track);
            }
        }
        self.reschedule(&due, &found, horizon, sweep);
    }

    /// Gives the `due` zones new allowances from the distances that their search has `found` at the end of `sweep`.
    fn reschedule(&mut self, due: &BTreeSet<Zone>, found: &Found, horizon: Horizon, sweep: &Sweep) {
        let (mut distances, step) = (&found.separations[..], self.following.step);
        for &zone in due {
            let allowance = match zone {
                Zone::Between(pieces) => self.neighbours.lists().get(&pieces).map(|pairs| {
                    let own =
                        distances.split_off(..pairs.len()).expect("each pair has its distance");
                    Allowance::between(&self.skin, pairs, own, &self.figure.points, step)
                }),
                Zone::Against(index) => Some(Allowance::new(
                    self.slacks(index as usize, found, horizon, sweep).into_iter(),
                    step,
                )),
            };
            self.following.schedule.set(zone, allowance);
        }
        let is_searched = |zone: &Zone| !matches!(*zone, Zone::Against(index) if self.interfaces[index as usize].flat_walls().is_some());
        let zones = self.following.schedule.zones().filter(is_searched).count();
        self.following.searches +=
            due.iter().filter(|zone| is_searched(zone)).count() as f64 / zones.max(1) as f64;
    }

    /// For each node that may touch the obstacle of the interface `index`: its position in the obstacle's frame at the end of `sweep`
    /// (m), and how far it may move from there (m).
    fn slacks(
        &self,
        index: usize,
        found: &Found,
        horizon: Horizon,
        sweep: &Sweep,
    ) -> Vec<(Vector, f64)> {
        let (skin, interface, pose) = (&self.skin, &self.interfaces[index], &sweep.poses[index][1]);
        let group = &interface.group;
        let mut nodes: Vec<_> = local(group, &self.figure.points, pose)
            .map(|point| (point, f64::from(f32::MAX)))
            .collect();
        if let Target::Rigid(Obstacle(Shape::Walls(walls))) = &interface.target {
            for (&node, (point, slack)) in group.nodes.iter().zip(&mut nodes) {
                let size = skin.size(Feature::vertex(node));
                for distance in walls.iter().map(|wall| -wall.depth(point)) {
                    // A node's point on a wall that does not turn is exact however far it slides.
                    if interface.is_searched || distance > horizon.against_walls(size) {
                        *slack = slack.min((0.5 * distance).max(SLIDE[0] * size));
                    }
                }
            }
        }
        for (&facet, &distance) in group.faces.iter().zip(&found.clearances[index]) {
            let own = slack(skin, facet, distance);
            for node in skin.surface.facets[facet as usize].0 {
                let slack = &mut nodes[group.nodes.partition_point(|&other| other < node)].1;
                *slack = slack.min(own);
            }
        }
        nodes
    }

    /// The points in these `places` of the memory, for the step of `sweep`.
    fn resume(&self, places: &[usize], sweep: &Sweep, stiffness: Stiffness) -> Vec<Point> {
        let succession = self.succession(sweep, stiffness);
        parallel::map_slice(places, |&place| {
            succession.resume(&self.memory[place], &self.following.tracks[place])
        })
    }

    /// Adds to `bearing` the points that `sweep` closes. Returns whether there were any.
    pub fn add_closing(&self, bearing: &mut Bearing, sweep: &Sweep, stiffness: Stiffness) -> bool {
        let tracks = &self.following.tracks;
        let approach = |place: usize| {
            if bearing.is_bearing[place] {
                return 0.0;
            }
            let (track, key) = (&tracks[place], self.memory[place].key);
            let interference = self.interfaces[key.interface as usize].interference;
            track.normal.dot(&sweep.relative_motion(key.interface as usize, &track.stencil))
                + (interference.depth - interference.after(sweep.duration))
        };
        bearing.approaches = parallel::collect(0..tracks.len(), 4 * parallel::ITEMS, &|range| {
            range.map(approach).collect()
        });
        let closes = |&place: &usize| {
            !bearing.is_bearing[place] && tracks[place].depth + bearing.approaches[place] > 0.0
        };
        let closing: Vec<_> = (0..tracks.len()).filter(closes).collect();
        closing.iter().for_each(|&place| bearing.is_bearing[place] = true);
        bearing.points.extend(self.resume(&closing, sweep, stiffness));
        bearing.places.extend(&closing);
        !closing.is_empty()
    }

    /// Accepts the explicit step of `sweep`, in which [`Self::add_closing`] has found nothing more to add to `bearing`. Returns the
    /// energy now stored (J), and the depth of the deepest point (m).
    pub fn end_explicitly(&mut self, bearing: &Bearing, sweep: &Sweep) -> (f64, f64) {
        let (mut stored, mut deepest, tracks) = (0.0, 0.0_f64, &mut self.following.tracks);
        for ((old, track), approach) in
            self.memory.iter_mut().zip(&mut *tracks).zip(&bearing.approaches)
        {
            (old.depth, track.depth) = (old.depth + approach, track.depth + approach);
        }
        for (point, &place) in bearing.points.iter().zip(&bearing.places) {
            let (old, track, end) = (&mut self.memory[place], &mut tracks[place], point.end(sweep));
            let interface = &self.interfaces[point.interface];
            let left = interface.interference.after(sweep.duration);
            old.depth = match interface.flat_walls() {
                Some(_) => end,
                None => old.depth + (end - point.start) - (interface.interference.depth - left),
            };
            (old.energy, old.traction) = (point.area * point.law.energy(end), point.traction);
            old.shear_energy = point.shear_energy(&point.shear(), sweep.duration);
            old.shear = if old.shear_energy > 0.0 { point.shear() } else { Vector::zeros() };
            (old.is_spent, track.depth) = (track.is_orphan, end);
            stored += old.energy + old.shear_energy;
            if !track.is_orphan && end > 0.0 {
                deepest = deepest.max(end + left);
            } else if track.is_orphan && old.energy == 0.0 {
                // The point has given its energy back, and must never close again.
                track.depth = f64::MIN;
            }
        }
        self.take_up(sweep.duration);
        (stored, deepest)
    }

    /// Appends the state of the following to the `numbers` of a snapshot. Nodes go by their `labels`.
    pub(super) fn save_following(&self, labels: &[u32], numbers: &mut Vec<f64>) {
        let Following { tracks, schedule, step, surveyed, searches } = &self.following;
        if *step > 0 {
            numbers.extend([f64::from(*step), f64::from(*surveyed), *searches]);
            tracks.iter().for_each(|track| track.save(labels, numbers));
            schedule.save(numbers);
        }
    }

    /// What [`Self::save_following`] gave as `numbers`, given the `node` of each label; `None` if they are damaged.
    pub(super) fn restore_following(
        &self,
        mut numbers: &[f64],
        node: impl Fn(f64) -> Option<u32>,
    ) -> Option<Following> {
        if numbers.is_empty() {
            return Some(Following::default());
        }
        let &[step, surveyed, searches] = numbers.split_off(..3)?.as_array()?;
        let tracks = self
            .memory
            .iter()
            .map(|_| Track::restore(&mut numbers, &node))
            .collect::<Option<_>>()?;
        let schedule = Schedule::restore(&self.neighbours, &self.interfaces, &mut numbers)?;
        numbers.is_empty().then_some(Following {
            tracks,
            schedule,
            step: step as u32,
            surveyed: surveyed as u32,
            searches,
        })
    }
}
