//! Physical groups: the sets of cells, facets, edges or nodes that a case refers to.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use carom_formats::listed;

use crate::matching::{edges_of, sorted_nodes};

/// A physical group: distinct simplices of one dimension, with a number and perhaps a name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Group {
    pub(crate) name: Option<String>,
    pub(crate) tag: i64,
    pub(crate) dimension: usize,
    pub(crate) simplices: Vec<u32>,
    pub(crate) cells: Vec<u32>,
    /// In a group of nodes, the edges whose mid-side nodes belong to it.
    pub(crate) edges: Vec<[u32; 2]>,
}

impl Group {
    pub(crate) fn empty(name: Option<String>, tag: i64, dimension: usize) -> Group {
        Group { name, tag, dimension, simplices: Vec::new(), cells: Vec::new(), edges: Vec::new() }
    }

    /// The name, if the group has one.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The number, unique among the groups of its dimension.
    pub fn tag(&self) -> i64 {
        self.tag
    }

    /// 0 for nodes, 1 for edges, 2 for triangles, 3 for tetrahedra.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The number of simplices.
    pub fn len(&self) -> usize {
        self.simplices.len() / (self.dimension + 1)
    }

    /// Whether the group holds nothing.
    pub fn is_empty(&self) -> bool {
        self.simplices.is_empty()
    }

    /// The `dimension + 1` node indices of each simplex. Facets may face either way: see [`Mesh::boundary`](crate::Mesh::boundary).
    pub fn simplices(&self) -> impl Iterator<Item = &[u32]> {
        self.simplices.chunks_exact(self.dimension + 1)
    }

    /// The indices of the cells, rising; empty unless the group has the mesh's dimension.
    pub fn cells(&self) -> &[u32] {
        &self.cells
    }

    /// The indices of the nodes, sorted and unique.
    pub fn nodes(&self) -> Vec<u32> {
        let mut nodes = self.simplices.clone();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// The edges whose mid-side nodes belong to it, some of them repeatedly.
    #[doc(hidden)]
    pub fn edges(&self) -> impl Iterator<Item = [u32; 2]> {
        self.simplices().flat_map(edges_of).chain(self.edges.iter().copied())
    }

    /// Copies the nodes of the group's cells from the mesh's connectivity.
    pub(crate) fn gather(&mut self, connectivity: &[u32]) {
        let corners = self.dimension + 1;
        self.simplices = Vec::with_capacity(corners * self.cells.len());
        for &cell in &self.cells {
            self.simplices.extend_from_slice(&connectivity[cell as usize * corners..][..corners]);
        }
    }

    /// Keeps each member once. A group of cells is also sorted and gathered.
    pub(crate) fn normalize(&mut self, connectivity: &[u32]) {
        if self.cells.is_empty() {
            let mut seen = HashSet::new();
            self.simplices = self
                .simplices()
                .filter(|simplex| seen.insert(sorted_nodes(simplex)))
                .flatten()
                .copied()
                .collect();
        } else {
            self.cells.sort_unstable();
            self.cells.dedup();
            self.gather(connectivity);
        }
    }

    /// The name in quotes, or else the number.
    pub(crate) fn label(&self) -> String {
        self.name().map_or_else(|| self.tag.to_string(), |name| format!("{:?}", name.trim_end()))
    }
}

/// Why a name or number selects no single group. Its text gives the valid choices.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct GroupError(String);

const KINDS: [&str; 4] = ["points", "curves", "surfaces", "volumes"];

pub(crate) fn find<'a>(
    groups: &'a [Group],
    key: &str,
    dimensions: RangeInclusive<usize>,
) -> Result<&'a Group, GroupError> {
    let number = key.trim().parse::<i64>().ok();
    // MED and other formats of fixed width pad a name with blanks, and a deck's names are blind to case.
    let readings: [fn(&str) -> String; 3] =
        [str::to_owned, |name| name.trim_end().to_owned(), |name| name.trim_end().to_lowercase()];
    let is_named =
        |group: &Group, read: fn(&str) -> String| group.name().map(read) == Some(read(key));
    let strictest =
        readings.into_iter().find(|&read| groups.iter().any(|group| is_named(group, read)));
    let named = |group: &&Group| strictest.is_some_and(|read| is_named(group, read));
    let numbered = |group: &&Group| Some(group.tag) == number;
    let eligible = || groups.iter().filter(|group| dimensions.contains(&group.dimension));
    let mut matches: Vec<_> = eligible().filter(named).collect();
    if matches.is_empty() {
        matches.extend(eligible().filter(numbered));
    }
    if let [group] = matches[..] {
        return Ok(group);
    }
    if !matches.is_empty() {
        let meanings: Vec<_> = matches
            .iter()
            .map(|group| format!("the {} numbered {}", KINDS[group.dimension], group.tag))
            .collect();
        return Err(GroupError(format!(
            "group {key:?} is ambiguous: it matches {}; give each a name of its own in the mesh",
            listed(&meanings, 10)
        )));
    }
    let wanted: Vec<_> = (0..4)
        .filter(|dimension| dimensions.contains(dimension))
        .map(|dimension| KINDS[dimension])
        .collect();
    let wanted = wanted.join(" or ");
    let problem =
        if let Some(other) = groups.iter().find(named).or_else(|| groups.iter().find(numbered)) {
            format!(
                "group {key:?} holds {} (dimension {}), but {wanted} are needed here;",
                KINDS[other.dimension], other.dimension
            )
        } else if let Some(nearest) = nearest(key, eligible().filter_map(Group::name)) {
            format!("the mesh has no group {key:?}; did you mean {nearest:?}? Of its groups,")
        } else {
            format!("the mesh has no group {key:?};")
        };
    let choices: Vec<_> = eligible().map(Group::label).collect();
    Err(GroupError(if choices.is_empty() {
        format!(
            "{problem} there are no groups of {wanted}: add a physical group in Gmsh, or a set in a deck"
        )
    } else {
        format!("{problem} the valid choices are {}", listed(&choices, 30))
    }))
}

/// The most similar name, unless even that is unlike the key.
fn nearest<'a>(key: &str, names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let key = key.to_lowercase();
    let scored = names.map(|name| (strsim::jaro_winkler(&key, &name.to_lowercase()), name));
    scored
        .filter(|(score, _)| *score > 0.6)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, name)| name)
}
