//! The facets of a surface in one position, piece by piece: what lies near them, and what inside.

use carom_core::Vector;

use crate::facet::Facet;
use crate::tree::{Bounds, BoxTree};

/// A hierarchy of the facets of each piece, and one of the pieces.
#[derive(Default)]
pub struct Enclosure {
    /// Of the facets of each piece.
    pub pieces: Vec<BoxTree>,
    /// Of the pieces.
    pub whole: BoxTree,
}

/// Whether the half-line from `origin`, whose `direction` has no negative component, meets `bounds`.
fn is_hit(bounds: &Bounds, origin: &Vector, direction: &Vector) -> bool {
    let (mut first, mut last) = (0.0_f64, f64::INFINITY);
    for i in (0..3).filter(|&i| direction[i] > 0.0) {
        first = first.max((bounds.low[i] - origin[i]) / direction[i]);
        last = last.min((bounds.high[i] - origin[i]) / direction[i]);
    }
    first <= last * (1.0 + 1e-12)
}

impl Enclosure {
    /// Of `facets`, each with its index and its piece.
    pub fn new(facets: impl Iterator<Item = (u32, u32, Facet)>) -> Self {
        let mut boxes = Vec::<Vec<_>>::new();
        for (index, piece, facet) in facets {
            boxes.resize_with(boxes.len().max(piece as usize + 1), Vec::new);
            boxes[piece as usize].push((index, Bounds::around(&facet.0, 0.0)));
        }
        let used: Vec<_> = (0..).zip(&boxes).filter(|p| !p.1.is_empty()).map(|p| p.0).collect();
        let pieces: Vec<_> = boxes.into_iter().map(BoxTree::new).collect();
        let whole = used.into_iter().map(|piece: u32| (piece, pieces[piece as usize].bounds()));
        Self { whole: BoxTree::new(whole.collect()), pieces }
    }

    /// The facets whose boxes meet `bounds`.
    #[inline]
    pub fn near(&self, bounds: Bounds) -> impl Iterator<Item = u32> {
        let meets = move |other: &Bounds| other.meets(&bounds);
        self.whole.find(meets).flat_map(move |piece| self.pieces[piece as usize].find(meets))
    }

    /// The pieces whose boxes hold `point`.
    #[inline]
    pub fn pieces_near(&self, point: Vector) -> impl Iterator<Item = u32> {
        self.whole.find(move |bounds| bounds.contains(&Bounds { low: point, high: point }))
    }

    /// The winding number of `piece` about `point`, by the signed crossings of a ray. `facet` gives
    /// the facet of an index.
    ///
    /// The ray runs along no direction that a mesh favours, and away from the axis of an
    /// axisymmetric model, where a surface need not be closed.
    pub fn winding(
        &self,
        dimension: usize,
        piece: u32,
        point: &Vector,
        facet: impl Fn(u32) -> Facet,
    ) -> i32 {
        let direction = Vector::new(1.0, 0.271_828_182_8, 0.141_421_356_2 * (dimension - 2) as f64);
        let near = self.pieces[piece as usize].find(|bounds| is_hit(bounds, point, &direction));
        near.map(facet)
            .filter(|facet| facet.meets(point, &direction, 0.0).is_some_and(|along| along > 0.0))
            .map(|facet| if facet.area_vector().dot(&direction) > 0.0 { 1 } else { -1 })
            .sum()
    }
}
