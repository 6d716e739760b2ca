//! The pairs of features that come near each other, from the boxes that their vertices sweep.

use carom_geometry::{Bounds, BoxTree, Feature, Group, Shell};

use super::{Moving, RANGE, Search};

/// The lists are drawn up with boxes that are larger by this many h, and by one more step's motion.
const SPARE: f64 = 0.25;

/// Sorted pairs of indices, which serve until some node leaves its box.
#[derive(Default)]
pub(crate) struct Candidates {
    /// A node and a facet of the other side.
    pub(super) nodes: Vec<[u32; 2]>,
    /// A vertex of a rigid shell and a facet of the bodies.
    pub(super) tips: Vec<[u32; 2]>,
    /// An edge of each side.
    pub(super) edges: Vec<[u32; 2]>,
    /// By node, and against a shell in its frame: the boxes of this sweep, and those of the lists.
    needed: Vec<Bounds>,
    held: Vec<Bounds>,
}

#[inline]
fn merged(boxes: &[Bounds], Feature([a, b, c]): Feature) -> Bounds {
    boxes[a as usize].merged(&boxes[b as usize]).merged(&boxes[c as usize])
}

/// Indices with their features' boxes.
type Boxed = Vec<(u32, Bounds)>;

/// The pairs from the two lists whose boxes meet.
fn meeting(mut first: Boxed, mut second: Boxed) -> Vec<[u32; 2]> {
    // Most of two bodies that touch is outside the box of the other.
    let hull = |boxes: &Boxed| boxes.iter().fold(Bounds::EMPTY, |hull, item| hull.merged(&item.1));
    let [ours, theirs] = [&first, &second].map(hull);
    first.retain(|item| item.1.meets(&theirs));
    second.retain(|item| item.1.meets(&ours));
    let mut pairs = Vec::new();
    BoxTree::new(first).meeting(&BoxTree::new(second), |pair| pairs.push(pair));
    pairs
}

impl Candidates {
    /// Whether the boxes of this sweep meet for a feature of the bodies and one of `other`. What the
    /// lists hold beyond that must not count, or a result would depend on when they were drawn up.
    pub(super) fn are_near(&self, [own, facing]: [Feature; 2], other: &Moving) -> bool {
        merged(&self.needed, own).meets(&match other.rigid {
            Some((shell, _)) => Bounds::around(&shell.figure.facet(facing).0, 0.0),
            None => merged(&self.needed, facing),
        })
    }

    pub(super) fn update(&mut self, search: &Search, other: &Moving) {
        let interface = search.interface();
        let groups = [
            Some(&interface.group),
            interface.facing().filter(|facing| !std::ptr::eq(*facing, &interface.group)),
        ];
        let nodes =
            || groups.iter().flatten().flat_map(|group| &group.nodes).map(|&node| node as usize);
        // Between bodies each side is grown by half.
        let share = if other.rigid.is_some() { 1.0 } else { 0.5 };
        let swept = |node: usize, spare: f64, lead: f64| {
            let [start, end] = [0, 1].map(|instant| {
                let point = search.bodies.at(node as u32, instant as f64);
                other.rigid.map_or(point, |(_, poses)| {
                    poses[instant].inverse_transform_point(&point.into()).coords
                })
            });
            let size = search.skin.size(Feature::vertex(node as u32));
            let margin = share * ((RANGE + spare) * size + (2.0 + spare) * search.deepest);
            Bounds::around(&[start, end + (end - start) * lead], margin)
        };
        let is_new = self.held.is_empty();
        self.needed.resize(search.sweep.vertices.reference.len(), Bounds::EMPTY);
        self.held.resize(self.needed.len(), Bounds::EMPTY);
        nodes().for_each(|node| self.needed[node] = swept(node, 0.0, 0.0));
        if !is_new && nodes().all(|node| self.held[node].contains(&self.needed[node])) {
            return;
        }
        nodes().for_each(|node| self.held[node] = swept(node, SPARE, 1.0));
        match (other.rigid, interface.facing()) {
            (Some((shell, _)), _) => self.list_shell(search, shell),
            (None, Some(facing)) => self.list_bodies(search, facing),
            (None, None) => unreachable!("the other side is a shell or a group"),
        }
        for list in [&mut self.nodes, &mut self.tips, &mut self.edges] {
            list.sort_unstable();
            list.dedup();
        }
    }

    fn list_bodies(&mut self, search: &Search, facing: &Group) {
        let (own, surface) = (&search.interface().group, &search.skin.surface);
        let facet = |index: u32| surface.facets[index as usize];
        let edge = |index: u32| Feature::edge(surface.edges[index as usize].ends);
        let boxed = |indices: &[u32], feature: &dyn Fn(u32) -> Feature| -> Boxed {
            indices.iter().map(|&index| (index, merged(&self.held, feature(index)))).collect()
        };
        let is_ours = |a: Feature, b: Feature| {
            !a.meets(&b) && !search.balls.meet(a.0[0], b.0[0]) && search.has_sole(a, b)
        };
        let mut nodes = meeting(boxed(&own.nodes, &Feature::vertex), boxed(&facing.faces, &facet));
        if !std::ptr::eq(own, facing) {
            nodes
                .extend(meeting(boxed(&facing.nodes, &Feature::vertex), boxed(&own.faces, &facet)));
        }
        nodes.retain(|&[node, other]| is_ours(Feature::vertex(node), facet(other)));
        let mut edges = Vec::new();
        if surface.dimension == 3 {
            edges = meeting(boxed(&own.edges, &edge), boxed(&facing.edges, &edge));
            edges.retain(|&[a, b]| is_ours(edge(a), edge(b)));
            edges.iter_mut().for_each(|pair| pair.sort_unstable());
        }
        (self.nodes, self.edges) = (nodes, edges);
    }

    fn list_shell(&mut self, search: &Search, shell: &Shell) {
        let (group, surface) = (&search.interface().group, &search.skin.surface);
        let near = |feature: Feature| shell.enclosure.near(merged(&self.held, feature));
        let (mut nodes, mut tips, mut edges) = (Vec::new(), Vec::new(), Vec::new());
        for &node in &group.nodes {
            nodes.extend(near(Feature::vertex(node)).map(|facet| [node, facet]));
        }
        for &face in &group.faces {
            for facet in near(surface.facets[face as usize]) {
                let corners = shell.surface.facets[facet as usize].0.into_iter();
                tips.extend(
                    corners.filter(|&vertex| shell.tips[vertex as usize]).map(|tip| [tip, face]),
                );
            }
        }
        for &edge in group.edges.iter().filter(|_| surface.dimension == 3) {
            for facet in near(Feature::edge(surface.edges[edge as usize].ends)) {
                edges.extend(shell.ridges_of(facet).map(|ridge| [edge, ridge]));
            }
        }
        (self.nodes, self.tips, self.edges) = (nodes, tips, edges);
    }
}
