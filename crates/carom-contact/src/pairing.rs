//! The points that suit one sweep, and how far they are from those of another.

use std::cell::OnceCell;

use carom_core::{Regime, Vector};

use crate::Sweep;
use crate::by_node::ByNode;
use crate::key::{Key, with_key};
use crate::memory::Memory;
use crate::point::Point;
use crate::search::ALIKE;
use crate::stencil::Stencil;

/// Points within this many h of each other can stand in for one another.
const NEARBY: f64 = 0.05;

/// A depth, in h, that is far above rounding and far below any that bears.
const TRACE: f64 = 1e-7;

/// Where a pair is at the end of a sweep.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site {
    pub key: Key,
    pub stencil: Stencil,
    /// ν, before any tilt.
    pub normal: Vector,
}

impl Site {
    /// The first side's point at the end of `sweep` (m).
    fn position(&self, sweep: &Sweep) -> Vector {
        self.stencil.interpolate(|node| sweep.position(node, 1.0))
    }
}

/// Finds among sites, sorted by their keys, those that stand for another.
pub(crate) struct Finder<'a> {
    sites: &'a [Site],
    on_nodes: OnceCell<ByNode<(usize, f64)>>,
}

impl<'a> Finder<'a> {
    pub(crate) fn new(sites: &'a [Site]) -> Self {
        Self { sites, on_nodes: OnceCell::new() }
    }

    /// The site with the key of `site` and the most like normal.
    pub(crate) fn same(&self, site: &Site) -> Option<usize> {
        let cosines = with_key(self.sites, site.key, |site| site.key)
            .map(|i| (i, self.sites[i].normal.dot(&site.normal)));
        cosines.filter(|pair| pair.1 > ALIKE).max_by(|a, b| a.1.total_cmp(&b.1)).map(|pair| pair.0)
    }

    /// The nearest site that shares a node with `site`, parts the bodies the same way, and `suits`. It is
    /// given with its distance (m), and with −1 if its sides are the other way round, else 1.
    pub(crate) fn beside(
        &self,
        site: &Site,
        sweep: &Sweep,
        suits: impl Fn(usize) -> bool,
    ) -> Option<(usize, f64, f64)> {
        let on_nodes = self.on_nodes.get_or_init(|| {
            let signed = |(index, site): (usize, &'a Site)| {
                site.stencil.signed_nodes().map(move |(node, sign)| (node, (index, sign)))
            };
            self.sites.iter().enumerate().flat_map(signed).collect()
        });
        let position = site.position(sweep);
        let sharing = site
            .stencil
            .signed_nodes()
            .flat_map(|(node, ours)| on_nodes.at(node).map(move |&(i, theirs)| (i, ours * theirs)));
        let alike = sharing
            .filter(|&(i, sign)| sign * self.sites[i].normal.dot(&site.normal) > ALIKE && suits(i));
        alike
            .map(|(i, sign)| (i, (self.sites[i].position(sweep) - position).norm(), sign))
            .min_by(|a, b| a.1.total_cmp(&b.1))
    }
}

/// What is known of a [`Point`] beside its law and its stencil.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Origin {
    /// h (m).
    pub size: f64,
    /// The geometric depth at the end of the sweep (m).
    pub depth: f64,
    /// g in that sweep (m).
    pub motion: Vector,
}

/// A point that no pair of features stands behind: it gives back the energy of one that is gone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Orphan {
    /// The index of that one in the memory.
    pub parent: usize,
    /// Whether it no longer holds anything up.
    pub is_spent: bool,
}

/// The points that suit one sweep.
#[derive(Clone, Default)]
pub struct Pairing {
    /// Those of pairs, sorted by their keys, and then the orphans.
    pub points: Vec<Point>,
    pub(crate) sites: Vec<Site>,
    pub(crate) origins: Vec<Origin>,
    pub(crate) orphans: Vec<Orphan>,
    /// The indices in the memory of the pairs that will not open by themselves, sorted.
    pub(crate) spent: Vec<usize>,
}

impl Pairing {
    /// The number of points that are no orphans.
    pub(crate) fn paired(&self) -> usize {
        self.points.len() - self.orphans.len()
    }

    pub(crate) fn finder(&self) -> Finder<'_> {
        Finder::new(&self.sites[..self.paired()])
    }

    /// The memory of the point `index` at the end of the sweep, if it stores nothing.
    pub(crate) fn remember(&self, index: usize) -> Memory {
        let Site { key, stencil, normal } = self.sites[index];
        Memory {
            key,
            stencil,
            normal,
            depth: self.origins[index].depth,
            area: self.points[index].area,
            energy: 0.0,
            traction: Vector::zeros(),
            shear: Vector::zeros(),
            shear_energy: 0.0,
            is_spent: false,
        }
    }

    pub(crate) fn orphan(&self, index: usize) -> Option<Orphan> {
        index.checked_sub(self.paired()).map(|index| self.orphans[index])
    }

    /// The point of `other` that stands for this one's `index`, and −1 if its sides are the other
    /// way round, else 1. `finder` is that of `other`.
    pub(crate) fn counterpart(
        &self,
        index: usize,
        other: &Self,
        finder: &Finder,
        sweep: &Sweep,
    ) -> Option<(usize, f64)> {
        if let Some(orphan) = self.orphan(index) {
            return other
                .orphans
                .iter()
                .position(|&other| other == orphan)
                .map(|i| (other.paired() + i, 1.0));
        }
        let site = &self.sites[index];
        finder.same(site).map(|same| (same, 1.0)).or_else(|| {
            let (beside, distance, sign) = finder.beside(site, sweep, |_| true)?;
            (distance <= NEARBY * self.origins[index].size).then_some((beside, sign))
        })
    }

    /// Takes over the tractions that Newton's method has reached on `earlier` points.
    pub fn continue_from(&mut self, earlier: &Self, sweep: &Sweep) {
        let finder = earlier.finder();
        for index in 0..self.paired() {
            let same = finder.same(&self.sites[index]).map(|same| (same, 1.0));
            let is_pressed =
                || sweep.regime == Regime::Static && self.points[index].end(sweep) > 0.0;
            let old = same.or_else(|| {
                is_pressed().then(|| self.counterpart(index, earlier, &finder, sweep))?
            });
            let traction = old.map(|(old, sign)| earlier.points[old].traction * sign);
            self.points[index].set_traction(traction.unwrap_or_default());
        }
    }

    /// By how many cell sizes the `earlier` points, on which `sweep` was solved, are wrong at most, and
    /// at which node. It is at least `doubt` if an orphan among them still bears at the end.
    pub fn misfit(&self, earlier: &Self, sweep: &Sweep, doubt: f64) -> (f64, u32) {
        let (mut worst, [ours, theirs]) = ((0.0, 0), [self, earlier].map(Self::finder));
        let mut note = |misfit: f64, point: &Point| {
            if misfit > worst.0 {
                worst = (misfit, point.node());
            }
        };
        for (index, point) in self.points[..self.paired()].iter().enumerate() {
            let depth = point.end(sweep);
            if depth > 0.0 {
                let known = self
                    .counterpart(index, earlier, &theirs, sweep)
                    .map(|(old, _)| earlier.points[old].end(sweep));
                note((depth - known.unwrap_or(0.0).max(0.0)) / self.origins[index].size, point);
            }
        }
        for (index, (point, origin)) in earlier.points.iter().zip(&earlier.origins).enumerate() {
            let depth = point.end(sweep);
            match earlier.orphan(index) {
                _ if depth <= 0.0 => {}
                Some(orphan) => note(if orphan.is_spent { 0.0 } else { doubt }, point),
                None => {
                    // It was right when it was found, and is off by no more than it has moved since.
                    let moved = (point.motion(sweep) - origin.motion).norm();
                    // A pressed point has almost no depth: its misfit is the gap that it holds open.
                    let new = earlier
                        .counterpart(index, self, &ours, sweep)
                        .map(|(new, _)| &self.points[new]);
                    let held = new.map(|new| depth - new.end(sweep));
                    note(held.unwrap_or(moved).min(moved) / origin.size, point);
                    // A ball that has turned otherwise than was foreseen is pressed beside its centre.
                    if let Some(new) = new.filter(|_| point.is_on_ball) {
                        let [old, new] = [point, new]
                            .map(|point| point.stencil.interpolate(|node| sweep.balanced(node)));
                        note((new - old).norm() / origin.size, point);
                    }
                }
            }
        }
        worst
    }

    /// How much deeper these points find the bodies than the `earlier` ones on which `sweep` was solved, as a share of the
    /// penetration. Both are means over the forces. In dynamics the penetration is carried, so such errors add up from step to step.
    pub fn drift(&self, earlier: &Self, sweep: &Sweep) -> f64 {
        let (finder, mut drift, mut depth) = (self.finder(), 0.0, 0.0);
        for (site, point) in earlier.sites.iter().zip(&earlier.points[..earlier.paired()]) {
            let force = point.traction.dot(&point.normal) * point.area;
            if let Some(same) =
                (force > 0.0 && point.stored > 0.0).then(|| finder.same(site)).flatten()
            {
                drift += force * (self.points[same].end(sweep) - point.end(sweep));
                depth += force * point.end(sweep).max(point.start);
            }
        }
        if depth > 0.0 { drift / depth } else { 0.0 }
    }

    /// The largest multiple of the nodal `update` by which `sweep` has gone past the touch of a point that
    /// it sinks in by more than `depth` cell sizes. A point that touched before the last `length` of
    /// the update does not count.
    pub fn overshoot(&self, sweep: &Sweep, update: &[f64], length: f64, depth: f64) -> Option<f64> {
        let overshoot = |(point, origin): (&Point, &Origin)| {
            let approach =
                point.normal.dot(&point.stencil.combine(|node| sweep.read(update, node)));
            let end = point.end(sweep);
            // It is left pressed by a trace, so that it counts as active.
            let overshoot = (end - TRACE * origin.size) / approach;
            (end > depth * origin.size && (0.0..length).contains(&overshoot)).then_some(overshoot)
        };
        self.points.iter().zip(&self.origins).filter_map(overshoot).reduce(f64::max)
    }

    /// The deepest penetration at the end of `sweep`, in cell sizes.
    pub fn deepest(&self, sweep: &Sweep) -> f64 {
        let depths = self.points.iter().zip(&self.origins);
        depths.map(|(point, origin)| point.end(sweep) / origin.size).fold(0.0, f64::max)
    }
}
