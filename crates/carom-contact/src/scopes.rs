//! Which interface between bodies holds for a pair of facets.
//!
//! Where several cover a pair, the one whose two groups have the smaller product of areas holds, and of equals the later.

use std::collections::HashMap;

use carom_geometry::{Feature, Group, Skin};

use crate::interface::Interface;

/// The interfaces that have a facet, in rising order. Each comes with whether its own group has it, and whether the facing group does.
type Membership = Vec<(u32, [bool; 2])>;

/// The facets of a skin, in classes that belong to the same interfaces.
#[derive(Default)]
pub(crate) struct Scopes {
    /// The class of each facet.
    classes: Vec<u32>,
    /// For each vertex, the class of all facets around it, if they have one.
    uniform: Vec<Option<u32>>,
    /// For each class.
    memberships: Vec<Membership>,
    /// For each interface, the product of its groups' areas (m⁴).
    areas: Vec<f64>,
}

impl Scopes {
    pub(crate) fn new(skin: &Skin, interfaces: &[Interface]) -> Self {
        // Each group splits the classes that it covers in part.
        let (mut classes, mut steps) = (vec![0; skin.faces.len()], vec![None]);
        for (index, interface) in (0..).zip(interfaces) {
            let Some(facing) = interface.facing() else { continue };
            for (side, group) in [&interface.group, facing].into_iter().enumerate() {
                let mut split = HashMap::new();
                for &facet in &group.faces {
                    let class = &mut classes[facet as usize];
                    *class = *split.entry(*class).or_insert_with(|| {
                        steps.push(Some((*class, index, side)));
                        steps.len() as u32 - 1
                    });
                }
            }
        }
        let (mut memberships, mut numbers) = (Vec::new(), HashMap::new());
        for class in &mut classes {
            *class = *numbers.entry(*class).or_insert_with(|| {
                let (mut membership, mut step) = (Membership::new(), *class);
                while let Some((earlier, interface, side)) = steps[step as usize] {
                    if membership.last().is_none_or(|last| last.0 != interface) {
                        membership.push((interface, [false; 2]));
                    }
                    membership.last_mut().expect("one was pushed").1[side] = true;
                    step = earlier;
                }
                membership.reverse();
                memberships.push(membership);
                memberships.len() as u32 - 1
            });
        }
        let area = |group: &Group| group.areas.iter().sum::<f64>();
        let areas = interfaces.iter().map(|one| area(&one.group) * one.facing().map_or(0.0, area));
        let mut uniform = vec![None; skin.pieces.len()];
        for &vertex in &skin.surface.vertices {
            let mut around =
                skin.surface.around(Feature::vertex(vertex)).map(|facet| classes[facet as usize]);
            uniform[vertex as usize] =
                around.next().filter(|&first| around.all(|class| class == first));
        }
        Self { classes, uniform, memberships, areas: areas.collect() }
    }

    /// Whether the interface `first` holds where `second` covers the same pair.
    pub(crate) fn prevails(&self, first: usize, second: usize) -> bool {
        (self.areas[first], second) < (self.areas[second], first)
    }

    fn most_specific(&self, interfaces: impl Iterator<Item = u32>) -> Option<u32> {
        interfaces.reduce(|a, b| if self.prevails(b as usize, a as usize) { b } else { a })
    }

    fn of_classes(&self, classes: [u32; 2]) -> Option<u32> {
        let [a, b] = classes.map(|class| &self.memberships[class as usize]);
        let (few, many) = if a.len() <= b.len() { (a, b) } else { (b, a) };
        self.most_specific(few.iter().filter_map(|&(interface, ours)| {
            let theirs = many[many.binary_search_by_key(&interface, |entry| entry.0).ok()?].1;
            ((ours[0] && theirs[1]) || (ours[1] && theirs[0])).then_some(interface)
        }))
    }

    /// The interface that holds for two `facets`, if any has them.
    pub(crate) fn of_facets(&self, facets: [u32; 2]) -> Option<u32> {
        self.of_classes(facets.map(|facet| self.classes[facet as usize]))
    }

    /// The interface that holds for two `features`. A feature belongs to the group of any facet around it.
    pub(crate) fn of_features(&self, skin: &Skin, features: [Feature; 2]) -> Option<u32> {
        let uniform = |side: usize| self.uniform[features[side].0[0] as usize];
        if let (Some(a), Some(b)) = (uniform(0), uniform(1)) {
            return self.of_classes([a, b]);
        }
        let [ours, theirs] = features.map(|feature| {
            let mut last = u32::MAX;
            let classes = skin.surface.around(feature).map(|facet| self.classes[facet as usize]);
            classes.filter(move |&class| std::mem::replace(&mut last, class) != class)
        });
        let pairs = ours.flat_map(|a| theirs.clone().map(move |b| [a, b]));
        self.most_specific(pairs.filter_map(|classes| self.of_classes(classes)))
    }

    /// For each piece of `skin`, its facets that may touch a body, and whether they may touch each other.
    pub(crate) fn pieces(&self, skin: &Skin) -> Vec<(Vec<u32>, bool)> {
        let mut pieces = Vec::<Vec<u32>>::new();
        for (facet, (face, &class)) in (0..).zip(skin.faces.iter().zip(&self.classes)) {
            if !self.memberships[class as usize].is_empty() {
                pieces.resize(pieces.len().max(face.piece as usize + 1), Vec::new());
                pieces[face.piece as usize].push(facet);
            }
        }
        let touches_itself = |facets: &[u32]| {
            let mut classes: Vec<_> = facets.iter().map(|&f| self.classes[f as usize]).collect();
            classes.sort_unstable();
            classes.dedup();
            classes.iter().any(|&a| classes.iter().any(|&b| self.of_classes([a, b]).is_some()))
        };
        pieces
            .into_iter()
            .map(|facets| (touches_itself(&facets), facets))
            .map(|(is, facets)| (facets, is))
            .collect()
    }
}
