//! What touches or overlaps at the start.

use carom_core::Vector;
use carom_geometry::survey::Finding;
use carom_geometry::{Feature, Kind, Obstacle, Shape, Target};

use super::Contacts;
use crate::Sweep;
use crate::adjustment::{Adjustment, SMALL};
use crate::key::Key;
use crate::search::{LEDGE, Touch};
use crate::stencil::Stencil;

/// At the start, a way out may be up to this many times longer than an overlap is deep, as it is for
/// a thin blade.
const MAX_LATITUDE: f64 = 20.0;

/// A sheet that cuts this many h into a body has nodes on its either side, and no side that is the way out.
const THROUGH: f64 = 0.75;

/// Why bodies that start within something cannot be pushed out.
#[derive(Clone, Copy, Debug)]
pub enum Trapped {
    /// This piece of the mesh is neither within a closed obstacle nor outside it.
    Astride(u32),
    /// The body of this node is wholly within the other side, or wholly around it.
    Engulfed(u32),
    /// No surface faces the one at this node.
    Unopposed(u32),
}

impl Contacts {
    /// Decides which side of each closed obstacle is solid, from points (m) that fill each piece of the
    /// mesh as it starts. Then finds how far (m) each interface must be pushed apart, at the end of `sweep`.
    /// Where it `adjusts`, small gaps and overlaps do not count.
    ///
    /// # Errors
    /// An interface with an overlap that has no way out.
    pub fn open(
        &mut self,
        sweep: &Sweep,
        fillings: impl Fn(u32) -> Vec<Vector>,
        adjusts: impl Fn(usize) -> bool,
    ) -> Result<Vec<f64>, (usize, Trapped)> {
        for (index, interface) in self.interfaces.iter_mut().enumerate() {
            if let Target::Rigid(Obstacle(Shape::Shell(shell, true))) = &mut interface.target {
                let (pieces, pose) = (&interface.group.pieces, sweep.poses[index][1]);
                let local = |&piece: &u32| {
                    fillings(piece)
                        .into_iter()
                        .map(|p| pose.inverse_transform_point(&p.into()).coords)
                        .collect()
                };
                shell
                    .admit(&pieces.iter().map(local).collect::<Vec<_>>())
                    .map_err(|body| (index, Trapped::Astride(pieces[body])))?;
            }
        }
        self.survey_at(sweep, 1);
        if let Some(trapped) = (0..)
            .zip(&self.findings)
            .find_map(|(index, finding)| Some((index, Trapped::Engulfed(finding.engulfed?))))
        {
            return Err(trapped);
        }
        for (index, (interface, finding)) in self.interfaces.iter().zip(&self.findings).enumerate()
        {
            if let Target::Rigid(Obstacle(Shape::Shell(shell, _))) = &interface.target
                && shell.kinds.iter().all(|&kind| kind == Kind::Sheet)
                && finding.overlap.cells > THROUGH
            {
                return Err((index, Trapped::Unopposed(finding.overlap.node)));
            }
        }
        loop {
            let mut depths: Vec<_> = self
                .interfaces
                .iter()
                .zip(&self.findings)
                .map(|(interface, finding)| {
                    interface.flat_walls().map_or(0.0, |_| finding.overlap.depth)
                })
                .collect();
            let touches = self.search_implicitly(sweep);
            for touch in &touches {
                let depth = &mut depths[touch.key.interface as usize];
                *depth = depth.max(touch.end.depth);
            }
            // A more specific interface may be the one that acts.
            let way_out = |index: usize| {
                self.more_specific(index)
                    .fold(depths[index], |depth, other| depths[other].max(depth))
            };
            let is_unexplained = |&index: &usize| {
                let Finding { overlap, is_listed, .. } = &self.findings[index];
                *is_listed && overlap.cells > LEDGE && way_out(index) < 0.5 * overlap.depth
            };
            let Some(index) = (0..depths.len()).find(is_unexplained) else {
                for index in (0..depths.len()).filter(|&index| adjusts(index)) {
                    depths[index] = self.adjust(index, &touches, sweep);
                }
                return Ok(depths);
            };
            let Finding { buried, overlap, .. } = &mut self.findings[index];
            buried.latitude *= 1.5;
            if buried.latitude > MAX_LATITUDE {
                return Err((index, Trapped::Unopposed(overlap.node)));
            }
        }
    }

    /// Gives the interface `index` its [`Adjustment`], from all the `touches` at the end of `sweep`.
    /// Returns the deepest overlap that is left (m).
    fn adjust(&mut self, index: usize, touches: &[Touch], sweep: &Sweep) -> f64 {
        let (interface, shift) = (&mut self.interfaces[index], sweep.poses[index][1].translation);
        let own = touches.iter().filter(|touch| touch.key.interface as usize == index);
        let mut pairs: Vec<_> = own
            .map(|touch| {
                ((touch.key, touch.stencil(), touch.end.normal, touch.end.depth), touch.size)
            })
            .collect();
        for &node in &interface.group.nodes {
            for (number, wall) in (0..).zip(interface.flat_walls().unwrap_or_default()) {
                let key = Key { interface: index as u32, sides: [[node; 2], [number; 2]] };
                let depth = wall.depth(&(sweep.position(node, 1.0) - shift.vector));
                let size = self.skin.size(Feature::vertex(node));
                pairs.push(((key, Stencil::of_node(node), wall.inward, depth), size));
            }
        }
        let small = pairs.extract_if(.., |(pair, size)| pair.3.abs() <= SMALL * *size);
        interface.adjustment = Adjustment::new(&small.map(|pair| pair.0).collect::<Vec<_>>());
        pairs.iter().map(|(pair, _)| pair.3).fold(0.0, f64::max)
    }
}
