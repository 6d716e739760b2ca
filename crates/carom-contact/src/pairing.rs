//! From the surfaces that a node is near to the points that act on it in a step.
//!
//! A point inherits the penetration that its predecessor carried, so that no stored energy appears
//! or vanishes between steps. While a node slides over a curved or faceted surface, the carried
//! penetration would drift from the geometric one. The normal is tilted along the slip to close that
//! gap, which makes it a discrete gradient of the distance; an open point is simply measured anew.

use nalgebra::{Isometry3, Point3};

use crate::contacts::Interface;
use crate::point::Point;
use crate::search::{Boundary, Candidates, Facets, Obstacle, Path, Touch};
use crate::{Sweep, Vector};

/// The tilt of a normal stays below half of this (rad).
const TILT: f64 = 0.3;

/// A slip of less than this many cell sizes a step tilts the normal ever less.
const CREEP: f64 = 0.05;

/// Which node of which side: points are sorted by it.
pub(crate) type Key = (u32, u32);

/// What a point hands on to the next step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Memory {
    pub key: Key,
    /// The geometry at the end of the step.
    pub touch: Touch,
    /// δ as the law saw it (m).
    pub carried: f64,
    /// λ (Pa).
    pub traction: Vector,
}

/// Where a [`Point`] comes from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    pub key: Key,
    /// h (m).
    pub size: f64,
    /// The geometry at the end of the sweep.
    pub touch: Touch,
    /// Whether the surface is out of range, and the point only gives back its stored energy.
    pub lost: bool,
}

/// What the nodes of one side are set against.
pub(crate) enum Opponent<'a> {
    /// With the poses at the start and the end of the step.
    Rigid(&'a Obstacle, [Isometry3<f64>; 2]),
    Deformable(&'a Boundary, Facets<'a>, &'a Candidates),
}

/// The nodes of one boundary against one opponent, over one sweep.
pub(crate) struct Side<'a> {
    pub index: u32,
    pub interface: (usize, &'a Interface),
    pub boundary: &'a Boundary,
    pub opponent: Opponent<'a>,
    pub sweep: &'a Sweep<'a>,
    /// The stiffness with which each node of the mesh answers a force (N/m).
    pub stiffness: &'a (dyn Fn(usize) -> f64 + Sync),
}

/// The entries of a sorted list that have `key`.
pub(crate) fn with_key<T>(
    sorted: &[T],
    key: Key,
    key_of: impl Fn(&T) -> Key,
) -> std::ops::Range<usize> {
    let first = sorted.partition_point(|item| key_of(item) < key);
    first..first + sorted[first..].iter().take_while(|item| key_of(item) == key).count()
}

/// The index of the normal most like `normal`, if any is less than a right angle away.
pub(crate) fn most_alike(
    normal: &Vector,
    others: impl Iterator<Item = (usize, Vector)>,
) -> Option<usize> {
    let cosines = others.map(|(index, other)| (index, other.dot(normal)));
    cosines.filter(|pair| pair.1 > 0.2).max_by(|a, b| a.1.total_cmp(&b.1)).map(|pair| pair.0)
}

impl Side<'_> {
    /// Appends the points of every node, given the `memory` of the step before.
    pub(crate) fn pair(
        &self,
        memory: &[Memory],
        points: &mut Vec<Point>,
        origins: &mut Vec<Origin>,
    ) {
        let analytic = matches!(self.opponent, Opponent::Rigid(obstacle, _) if obstacle.plane_normal().is_some());
        let outward = if analytic { Vec::new() } else { self.boundary.outward(self.sweep) };
        let (mut known, mut touches, mut heirs) = (Vec::new(), Vec::new(), Vec::new());
        for (local, &node) in self.boundary.nodes.iter().enumerate() {
            let (key, size) = ((self.index, local as u32), self.boundary.sizes[local]);
            let memory = &memory[with_key(memory, key, |memory| memory.key)];
            let [start, end] = [0.0, 1.0].map(|fraction| self.sweep.position(node, fraction));
            if self.is_far(&start, &end, size) && memory.iter().all(|old| old.carried <= 0.0) {
                continue;
            }
            let path = Path {
                start,
                end,
                outward: outward.get(local).copied().unwrap_or_default(),
                size,
                known: &[],
            };
            known.clear();
            known.extend(memory.iter().map(|memory| memory.touch));
            touches.clear();
            self.search(local, &path, &mut known, &mut touches);

            // Those that store energy choose their heirs first, and go on alone if none is left.
            heirs.clear();
            heirs.resize(touches.len(), None);
            let found = touches.len();
            for pressed in [true, false] {
                for old in memory.iter().filter(|old| (old.carried > 0.0) == pressed) {
                    let free =
                        (0..found).filter(|&i| heirs[i].is_none()).map(|i| (i, touches[i].normal));
                    match most_alike(&old.touch.normal, free) {
                        Some(heir) => heirs[heir] = Some(old),
                        None if pressed => {
                            touches.push(old.touch);
                            heirs.push(Some(old));
                        }
                        None => {}
                    }
                }
            }
            for (i, (&touch, &old)) in touches.iter().zip(&heirs).enumerate() {
                let origin = Origin { key, size, touch, lost: i >= found };
                let mut point = self.point(&path, &origin, old);
                point.set_traction(point.last_traction);
                if let Some(friction) = &mut point.friction {
                    friction.viscosity = friction
                        .viscosity
                        .min(self.interface.1.firmness * point.augmentation * self.sweep.duration);
                }
                points.push(point);
                origins.push(origin);
            }
        }
    }

    /// Whether a node of this `size` (m) stays clear of a flat obstacle. In statics none is sure to.
    fn is_far(&self, start: &Vector, end: &Vector, size: f64) -> bool {
        let Opponent::Rigid(obstacle, [first, last]) = &self.opponent else { return false };
        if self.sweep.fraction == 1.0 || !self.interface.1.is_flat() {
            return false;
        }
        let from = obstacle.gap(&(start - first.translation.vector));
        let to = obstacle.gap(&(end - last.translation.vector));
        from.min(to) > size + (to - from).abs()
    }

    fn search(&self, local: usize, path: &Path, known: &mut [Touch], touches: &mut Vec<Touch>) {
        match &self.opponent {
            Opponent::Deformable(_, facets, candidates) => {
                facets.touches(&Path { known, ..*path }, candidates.of(local), touches)
            }
            Opponent::Rigid(obstacle, [first, last]) => {
                known
                    .iter_mut()
                    .for_each(|touch| touch.normal = first.inverse_transform_vector(&touch.normal));
                let start = first.inverse_transform_point(&path.start.into()).coords;
                let end = last.inverse_transform_point(&path.end.into()).coords;
                let outward = first.inverse_transform_vector(&path.outward);
                obstacle.touches(&Path { start, end, outward, size: path.size, known }, touches);
                touches.iter_mut().for_each(|touch| touch.normal = last * touch.normal);
            }
        }
    }

    fn point(&self, path: &Path, origin: &Origin, old: Option<&Memory>) -> Point {
        let (sweep, (index, interface), local) =
            (self.sweep, self.interface, origin.key.1 as usize);
        let (node, touch, carried) =
            (self.boundary.nodes[local], origin.touch, old.map_or(0.0, |old| old.carried));
        let dynamic = sweep.fraction < 1.0;
        // Both sides of a pair of bodies press on each other, and share the load.
        let share = if matches!(self.opponent, Opponent::Rigid(..)) { 1.0 } else { 0.5 };
        let (area, traction) = (
            share * self.boundary.areas[local],
            old.map_or_else(Vector::zeros, |old| old.traction),
        );
        let mut point = Point {
            interface: index,
            nodes: [node; 4],
            count: 1,
            fixed_weights: Some([1.0, 0.0, 0.0, 0.0]),
            area,
            normal: touch.normal,
            start: carried,
            obstacle_motion: Vector::zeros(),
            stored: area * interface.law.energy(carried),
            last_traction: traction,
            law: interface.law,
            friction: interface.friction,
            augmentation: (self.stiffness)(node as usize) / area,
            traction,
        };
        if let (Some(old), true) = (old, dynamic && !interface.is_flat()) {
            point.normal = (old.touch.normal + touch.normal).normalize();
        }
        match &self.opponent {
            Opponent::Rigid(obstacle, [first, last]) if interface.is_flat() => {
                point.obstacle_motion = last.translation.vector - first.translation.vector;
                // A plane's distance is linear, so nothing drifts, and carrying avoids the rounding of positions.
                if carried <= 0.0 {
                    point.start = -obstacle.gap(&(path.start - first.translation.vector));
                }
                return point;
            }
            Opponent::Rigid(_, [first, last]) => {
                let [from, to] = [(first, path.start), (last, path.end)]
                    .map(|(pose, x)| pose.inverse_transform_point(&x.into()));
                let material: Point3<f64> = from.lerp(&to, sweep.fraction);
                point.obstacle_motion = last * material - first * material;
            }
            Opponent::Deformable(other, facets, candidates) => {
                let (facet, [a, b, c], normal) =
                    facets.beneath(path, candidates.of(local), &touch, sweep.fraction);
                let corners = other.corners(facet);
                point.nodes[1..].copy_from_slice(&corners);
                point.count = sweep.dimension + 1;
                point.fixed_weights =
                    (normal.dot(&point.normal) > -0.4).then_some([1.0, -a, -b, -c]);
                let behind = corners
                    .iter()
                    .map(|&corner| (self.stiffness)(corner as usize))
                    .fold(f64::INFINITY, f64::min);
                point.augmentation = 1.0 / (1.0 / point.augmentation + area / behind);
            }
        }
        if !origin.lost {
            let motion = point.motion(sweep);
            let measured = touch.depth - point.normal.dot(&motion);
            if !dynamic {
                point.start = measured;
            } else if carried <= 0.0 {
                point.start = measured.min(0.0);
            }
            let (drift, slip) =
                (measured - point.start, motion - point.normal * point.normal.dot(&motion));
            let scale =
                slip.norm_squared() + (CREEP * origin.size).powi(2) + (drift / TILT).powi(2);
            point.normal = (point.normal + slip * (drift / scale)).normalize();
        }
        point
    }
}
