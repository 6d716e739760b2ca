//! The broad phase between bodies: Verlet's lists of the facets that face each other from nearby.
//!
//! Each pair of pieces has a list, which is drawn up with a margin, and serves until a vertex of either piece has used that up.
//! Motion that cannot bring facets together does not count. Within one piece that is its rigid motion, so a piece that flies and
//! spins never searches itself again. Between pieces it is their common translation.

use std::collections::BTreeMap;
use std::sync::Arc;

use carom_core::{Vector, parallel};
use carom_ranks::Team;
use nalgebra::Matrix3;

use crate::{Bounds, BoxTree, Facet, Outline, Skin};

/// The margin of a vertex, as a share of the length of its facets.
const MARGIN: f64 = 0.1;

/// Facets whose normals have a higher cosine cannot come to face each other within the margin.
const AVERTED: f64 = 0.7;

/// Two pieces of the skin, the lower first; or one piece twice.
pub type Pieces = [u32; 2];

/// The part of one piece of the skin that may touch a body.
struct Piece {
    number: u32,
    facets: Vec<u32>,
    touches_itself: bool,
    /// The facets' vertices, sorted, and the margin of each (m).
    vertices: Vec<u32>,
    margins: Vec<f64>,
    /// Three of those that lie far apart, and define its frame.
    markers: [u32; 3],
}

/// Axes, as the rows of a matrix, and their origin (m).
#[derive(Clone, Copy)]
struct Frame(Matrix3<f64>, Vector);

/// For each vertex of a piece: its position in some frame when the lists were drawn up (m), and how far they reach from it (m).
type Anchors = Vec<(Vector, f64)>;

/// A piece at its anchors.
#[derive(Default)]
struct Anchored {
    anchors: Anchors,
    /// Each facet with how far the lists reach from it (m), and a hierarchy of the boxes that hold all that.
    outlines: Vec<(Outline, f64)>,
    tree: BoxTree,
}

/// The lists of a skin. A copy shares them.
#[derive(Clone, Default)]
pub struct Neighbours {
    pieces: Arc<[Piece]>,
    /// For each piece: its anchors in its own frame, and the piece in the common frame.
    own: Vec<Arc<Anchors>>,
    common: Vec<Arc<Anchored>>,
    /// The pairs of facets, for the pieces that have any.
    lists: BTreeMap<Pieces, Arc<[[u32; 2]]>>,
}

impl Frame {
    #[inline]
    fn local(&self, point: &Vector) -> Vector {
        self.0 * (point - self.1)
    }
}

impl Piece {
    fn new(skin: &Skin, reference: &[Vector], (facets, touches_itself): (Vec<u32>, bool)) -> Self {
        let (at, mut lengths) = (|vertex: u32| reference[vertex as usize], Vec::new());
        for corners in facets.iter().map(|&facet| skin.surface.facets[facet as usize].0) {
            let margin = MARGIN * Facet(corners.map(at)).length();
            lengths.extend(corners.map(|vertex| (vertex, margin)));
        }
        lengths.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        lengths.dedup_by_key(|entry| entry.0);
        let (vertices, margins): (Vec<_>, _) = lengths.into_iter().unzip();
        let farthest = |distance: &dyn Fn(Vector) -> f64| {
            let all = vertices.iter().copied();
            all.max_by(|&a, &b| distance(at(a)).total_cmp(&distance(at(b))))
                .expect("a facet has vertices")
        };
        let first = farthest(&|point| (point - at(vertices[0])).norm());
        let second = farthest(&|point| (point - at(first)).norm());
        let third = farthest(&|point| (point - at(first)).cross(&(at(second) - at(first))).norm());
        let number = skin.faces[facets[0] as usize].piece;
        Self { number, facets, touches_itself, markers: [first, second, third], vertices, margins }
    }

    /// The frame that moves with its markers, when the vertices of `skin` are at `points` (m).
    fn frame(&self, skin: &Skin, points: &[Vector]) -> Frame {
        let [a, b, c] = self.markers.map(|vertex| points[vertex as usize]);
        let x = (b - a).normalize();
        let z = if skin.surface.dimension == 3 { x.cross(&(c - a)) } else { Vector::z() };
        // Markers on one line leave the turn about that line open.
        let z = z
            .try_normalize(0.0)
            .unwrap_or_else(|| x.cross(&Vector::ith(x.iamin(), 1.0)).normalize());
        Frame(Matrix3::from_columns(&[x, z.cross(&x), z]).transpose(), (a + b + c) / 3.0)
    }

    /// Whether lists with these `anchors` in `frame` have all that is within the `range` (m) of each vertex at `points` (m). At the
    /// end of a sweep the vertices must also be within their margins, since the lists are of the facets that face each other there.
    fn is_held(
        &self,
        anchors: &Anchors,
        (frame, points): (Frame, &[Vector]),
        range: &impl Fn(u32) -> f64,
        is_end: bool,
    ) -> bool {
        let mut all = anchors.iter().zip(&self.vertices).zip(&self.margins);
        !anchors.is_empty()
            && all.all(|((&(anchor, reach), &vertex), &margin)| {
                let left = reach - range(vertex);
                let left = if is_end && margin < left { margin } else { left };
                left >= 0.0
                    && (frame.local(&points[vertex as usize]) - anchor).norm_squared()
                        <= left * left
            })
    }

    /// New anchors for a `sweep` between two positions of the vertices (m), each with its frame; `None` if the `old` ones serve.
    fn renewed(
        &self,
        old: &Anchors,
        sweep: [(Frame, &[Vector]); 2],
        range: &impl Fn(u32) -> f64,
    ) -> Option<Anchors> {
        let anchor = |(&vertex, margin): (&u32, &f64)| {
            let [from, to] = sweep.map(|(frame, points)| frame.local(&points[vertex as usize]));
            (to, range(vertex) + margin + (to - from).norm())
        };
        let serves = (0..2).all(|end| self.is_held(old, sweep[end], range, end == 1));
        (!serves).then(|| self.vertices.iter().zip(&self.margins).map(anchor).collect())
    }

    fn anchored(&self, skin: &Skin, anchors: Anchors) -> Anchored {
        let anchor = |vertex: u32| anchors[self.vertices.partition_point(|&other| other < vertex)];
        let outline = |&facet: &u32| {
            let corners = skin.surface.facets[facet as usize].0.map(anchor);
            let height =
                skin.surface.curvature.height(&skin.surface, |vertex| anchor(vertex).0, facet);
            let reach = corners.iter().map(|corner| corner.1).fold(0.0, f64::max);
            (Outline::around(Facet(corners.map(|corner| corner.0)), height), reach)
        };
        let outlines = if anchors.is_empty() {
            Vec::new()
        } else {
            parallel::map_slice(&self.facets, outline)
        };
        let boxes = outlines
            .iter()
            .map(|(facet, reach)| Bounds::around(&facet.flat.0, reach + facet.height));
        Anchored { tree: BoxTree::new((0..).zip(boxes).collect()), outlines, anchors }
    }
}

/// The pairs of facets of two pieces, or of one piece twice, that face each other within reach and `may_touch`.
fn list(sides: [(&Piece, &Anchored); 2], may_touch: &impl Fn([u32; 2]) -> bool) -> Vec<[u32; 2]> {
    let ([(ours, own), (theirs, other)], mut pairs) = (sides, Vec::new());
    let visit = |[i, j]: [u32; 2]| {
        let ((a, first), (b, second)) = (&own.outlines[i as usize], &other.outlines[j as usize]);
        let facets = [ours.facets[i as usize], theirs.facets[j as usize]];
        if a.normal.dot(&b.normal) < AVERTED
            && a.separation(b) <= first + second
            && may_touch(facets)
        {
            pairs.push(facets);
        }
    };
    if ours.number == theirs.number {
        own.tree.meeting_itself(visit)
    } else {
        own.tree.meeting(&other.tree, visit)
    }
    pairs
}

impl Neighbours {
    /// Empty lists for a `skin` whose nodes are at `reference` (m) in the mesh. Each of its `pieces` is given by those of its
    /// facets that may touch a body, and by whether they may touch each other.
    pub fn new(skin: &Skin, reference: &[Vector], pieces: Vec<(Vec<u32>, bool)>) -> Self {
        let pieces = pieces.into_iter().filter(|piece| !piece.0.is_empty());
        let pieces: Arc<[_]> = pieces.map(|piece| Piece::new(skin, reference, piece)).collect();
        let count = pieces.len();
        Self {
            pieces,
            own: vec![Arc::default(); count],
            common: vec![Arc::default(); count],
            lists: BTreeMap::new(),
        }
    }

    /// The frame that moves with the mean of all markers at `points` (m), if there are several pieces.
    fn common_frame(&self, points: &[Vector]) -> Option<Frame> {
        let markers = self.pieces.iter().flat_map(|piece| piece.markers);
        let sum: Vector = markers.map(|vertex| points[vertex as usize]).sum();
        (self.pieces.len() > 1)
            .then(|| Frame(Matrix3::identity(), sum / (3 * self.pieces.len()) as f64))
    }

    /// Whether the lists still have every pair within the `range` (m) of each vertex at `points` (m).
    pub fn hold(&self, skin: &Skin, points: &[Vector], range: impl Fn(u32) -> f64) -> bool {
        let common = self.common_frame(points);
        self.pieces.iter().zip(self.own.iter().zip(&self.common)).all(|(piece, (own, anchored))| {
            (!piece.touches_itself
                || piece.is_held(own, (piece.frame(skin, points), points), &range, true))
                && common.is_none_or(|frame| {
                    piece.is_held(&anchored.anchors, (frame, points), &range, true)
                })
        })
    }

    /// Draws up anew each list that may lack a pair of facets that `may_touch`, and that come within the `range` (m) of their
    /// vertices on the way between the two `positions` (m). Returns the pieces whose list has changed. It is collective.
    pub fn update(
        &mut self,
        (skin, team): (&Skin, &Team),
        positions: [&[Vector]; 2],
        range: impl Fn(u32) -> f64 + Sync,
        may_touch: impl Fn([u32; 2]) -> bool + Sync,
    ) -> Vec<Pieces> {
        let (pieces, [start, end]) = (self.pieces.clone(), positions);
        let common = self.common_frame(start).zip(self.common_frame(end));
        let renewed = parallel::collect(0..pieces.len(), 1, &|indices| {
            let renew = |index: usize| {
                let piece = &pieces[index];
                let own = piece
                    .touches_itself
                    .then(|| positions.map(|points| (piece.frame(skin, points), points)));
                let own = own.and_then(|sweep| piece.renewed(&self.own[index], sweep, &range));
                let common = common.and_then(|(first, last)| {
                    piece.renewed(
                        &self.common[index].anchors,
                        [(first, start), (last, end)],
                        &range,
                    )
                });
                (own, common.map(|anchors| piece.anchored(skin, anchors)))
            };
            indices.map(renew).collect()
        });
        let (mut stale, mut has_moved) = (Vec::new(), vec![false; pieces.len()]);
        for (index, (own, common)) in renewed.into_iter().enumerate() {
            if let Some(anchors) = own {
                self.own[index] = Arc::new(anchors);
                stale.push([index; 2]);
            }
            if let Some(anchored) = common {
                (self.common[index], has_moved[index]) = (Arc::new(anchored), true);
            }
        }
        let mut changed = Vec::new();
        if has_moved.contains(&true) {
            let has_moved_at =
                |&number: &u32| has_moved[pieces.partition_point(|piece| piece.number < number)];
            let outdated = self
                .lists
                .extract_if(.., |[p, q], _| p != q && (has_moved_at(p) || has_moved_at(q)));
            changed.extend(outdated.map(|entry| entry.0));
            let hulls = BoxTree::new(
                (0..).zip(self.common.iter().map(|piece| piece.tree.bounds())).collect(),
            );
            hulls.meeting_itself(|[p, q]| {
                let pair = [p.min(q) as usize, p.max(q) as usize];
                stale.extend(pair.iter().any(|&index| has_moved[index]).then_some(pair));
            });
        }
        let found = team.share(stale.len(), 1, &|indices| {
            let list = |&[p, q]: &[usize; 2]| match p == q {
                true => list(
                    [(&pieces[p], &pieces[p].anchored(skin, self.own[p].to_vec())); 2],
                    &may_touch,
                ),
                false => {
                    list([p, q].map(|index| (&pieces[index], &*self.common[index])), &may_touch)
                }
            };
            stale[indices].iter().flat_map(list).collect()
        });
        let own = stale.iter().filter(|[p, q]| p == q).map(|&[p, _]| [pieces[p].number; 2]);
        changed.extend(own.filter(|pieces| self.lists.remove(pieces).is_some()));
        changed.extend(self.insert(skin, &found));
        changed
    }

    /// Takes in `pairs` of facets that are in the order of their pieces, and returns those pieces.
    fn insert(&mut self, skin: &Skin, pairs: &[[u32; 2]]) -> Vec<Pieces> {
        let pieces = |facets: &[u32; 2]| facets.map(|facet| skin.faces[facet as usize].piece);
        let lists = pairs.chunk_by(|a, b| pieces(a) == pieces(b));
        self.lists.extend(lists.clone().map(|list| (pieces(&list[0]), list.into())));
        lists.map(|list| pieces(&list[0])).collect()
    }

    /// The pairs of facets, for the pieces that have any.
    pub fn lists(&self) -> &BTreeMap<Pieces, Arc<[[u32; 2]]>> {
        &self.lists
    }

    /// Appends the lists to the `numbers` of a snapshot.
    pub fn save(&self, numbers: &mut Vec<f64>) {
        for anchors in
            self.own.iter().map(|own| &**own).chain(self.common.iter().map(|piece| &piece.anchors))
        {
            numbers.push(anchors.len() as f64);
            numbers.extend(anchors.iter().flat_map(|(at, reach)| [at.x, at.y, at.z, *reach]));
        }
        numbers.push(self.lists.values().map(|list| list.len()).sum::<usize>() as f64);
        numbers.extend(
            self.lists.values().flat_map(|list| list.as_flattened()).map(|&facet| f64::from(facet)),
        );
    }

    /// Takes what [`Self::save`] gave off the front of `numbers`; `None` if it is not of this `skin`.
    pub fn restore(&mut self, skin: &Skin, numbers: &mut &[f64]) -> Option<()> {
        let mut take = |width: usize| {
            let count = *numbers.split_off_first()? as u32 as usize;
            numbers.split_off(..width * count)
        };
        let mut anchors = |piece: &Piece| {
            let saved = take(4)?
                .as_chunks()
                .0
                .iter()
                .map(|&[x, y, z, reach]| (Vector::new(x, y, z), reach));
            [0, piece.vertices.len()].contains(&saved.len()).then(|| saved.collect::<Anchors>())
        };
        self.own =
            self.pieces.iter().map(|piece| anchors(piece).map(Arc::new)).collect::<Option<_>>()?;
        let anchored = |piece: &Piece| Some(Arc::new(piece.anchored(skin, anchors(piece)?)));
        self.common = self.pieces.iter().map(anchored).collect::<Option<_>>()?;
        let pairs: Vec<_> =
            take(2)?.as_chunks::<2>().0.iter().map(|pair| pair.map(|facet| facet as u32)).collect();
        pairs
            .as_flattened()
            .iter()
            .all(|&facet| (facet as usize) < skin.faces.len())
            .then_some(())?;
        self.lists.clear();
        self.insert(skin, &pairs);
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng, rngs::SmallRng};

    use super::*;
    use crate::Face;

    /// The skin of rings of 24 nodes with these centres, each pinched until it nearly touches itself, and its nodes.
    fn rings(centers: &[Vector]) -> (Skin, Vec<Vector>) {
        let (mut points, mut faces) = (Vec::new(), Vec::new());
        for (piece, center) in (0..).zip(centers) {
            for k in 0..24 {
                let (y, x) = (f64::from(k) * std::f64::consts::TAU / 24.0).sin_cos();
                points.push(center + Vector::new(x, y * (0.05 + x * x), 0.0));
                let [a, b] = [k, (k + 1) % 24].map(|k| 24 * piece + k);
                let nodes = [a, b, b];
                faces.push(Face {
                    linear_shares: [1.0; 3],
                    nodes,
                    shares: [0.1; 3],
                    quadratic_sides: None,
                    size: 0.2,
                    thickness: 0.1,
                    piece,
                });
            }
        }
        (Skin::new(2, &points, faces), points)
    }

    fn lists_of(skin: &Skin, points: &[Vector]) -> Neighbours {
        let pieces = (0..skin.faces.len() as u32 / 24)
            .map(|piece| ((24 * piece..24 * piece + 24).collect(), true));
        Neighbours::new(skin, points, pieces.collect())
    }

    #[test]
    fn the_lists_have_every_near_pair_however_the_pieces_wander() {
        let mut rng = SmallRng::seed_from_u64(1);
        let mut random = |size: f64| {
            Vector::new(rng.random_range(-size..size), rng.random_range(-size..size), 0.0)
        };
        let (skin, mut points) = rings(&[(); 6].map(|()| random(2.0)));
        let (mut neighbours, mut near) = (lists_of(&skin, &points), 0);
        for _ in 0..200 {
            let (start, shifts) = (points.clone(), [(); 6].map(|()| random(0.01)));
            (0..).zip(&mut points).for_each(|(k, point)| *point += shifts[k / 24] + random(5e-4));
            neighbours.update((&skin, &Team::default()), [&start, &points], |_| 0.1, |_| true);
            let facet = |index: u32| {
                Facet(skin.faces[index as usize].nodes.map(|node| points[node as usize]))
            };
            for [a, b] in (0..144).flat_map(|b| (0..b).map(move |a| [a, b])) {
                if facet(a).distance(&facet(b)) < 0.2
                    && facet(a).normal().dot(&facet(b).normal()) < 0.0
                {
                    let list = &neighbours.lists()[&[a / 24, b / 24]];
                    assert!(list.contains(&[a, b]) || list.contains(&[b, a]));
                    near += 1;
                }
            }
        }
        assert!(near > 1000);
    }

    #[test]
    fn a_piece_that_flies_and_spins_keeps_its_list() {
        let (skin, points) = rings(&[Vector::zeros()]);
        let mut neighbours = lists_of(&skin, &points);
        assert_eq!(
            neighbours.update((&skin, &Team::default()), [&points; 2], |_| 0.1, |_| true),
            [[0, 0]]
        );
        let motion = nalgebra::Isometry3::new(Vector::new(30.0, -7.0, 0.0), Vector::z() * 2.0);
        let mut moved: Vec<_> =
            points.iter().map(|&point| motion.transform_point(&point.into()).coords).collect();
        assert!(neighbours.hold(&skin, &moved, |_| 0.1));
        moved[5].x += 0.1;
        assert!(!neighbours.hold(&skin, &moved, |_| 0.1));
    }
}
