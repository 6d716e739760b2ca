//! What one rank has of the mesh, and how it learns the values at nodes of other ranks.
//!
//! A *label* is the index of a node or a cell in the whole. Each rank owns one range of the nodes' labels. It also holds
//!
//! - its *halo*: the other nodes of the cells that it needs for the forces on its own; and
//! - the *common* nodes, which every rank holds: those of contact's surfaces, and the *bonded* ones of ties and rigid bodies.
//!
//! It numbers them all in the order of their labels. So its own are one range again, and what is sorted by nodes has one order on every
//! rank. Contact and bonds, which every rank works out in full, then come to the same bits everywhere.
//!
//! A vector of motions is right at every node that a rank holds. One of forces is right at its own nodes, and where it has been gathered.

use std::ops::Range;

use bytemuck::Pod;
use carom_core::parallel;

use crate::Team;

/// The nodes and cells of one rank, by their labels. Each list is sorted, unless it says otherwise.
pub struct Holdings {
    /// The first node of each rank, and the number of all.
    pub starts: Vec<usize>,
    /// The subdomain that its own lie in, if there are more ranks than those.
    pub shared: Option<Range<usize>>,
    /// The nodes of its cells.
    pub reached: Vec<u32>,
    /// Those of every rank.
    pub common: Vec<u32>,
    /// The bonded ones among those.
    pub bonded: Vec<u32>,
    /// Its own cells, and then its *ghosts*: those of other ranks that it needs.
    pub cells: [Vec<u32>; 2],
}

/// One rank's part of the mesh. All but the plain getters are collective.
#[derive(Debug, Default)]
pub struct Part {
    /// The ranks.
    pub team: Team,
    pub(crate) dimension: usize,
    own: Range<usize>,
    shared: Option<Range<usize>>,
    /// For each rank and then for the end: its first label, and the first node here that is not of an earlier rank.
    starts: Vec<usize>,
    borders: Vec<usize>,
    /// The labels of the nodes and of the cells. Both are empty in a whole.
    labels: Vec<u32>,
    cells: Vec<u32>,
    own_cells: usize,
    /// Ranks, each with the nodes of its halo that are owned here; and with those of the halo here that it owns.
    sends: Vec<(usize, Vec<u32>)>,
    receives: Vec<(usize, Vec<u32>)>,
    common: Vec<u32>,
    bonded: Vec<u32>,
}

impl Part {
    /// All of so many `nodes`, each with `dimension` unknowns, and all cells.
    pub fn whole(dimension: usize, nodes: usize) -> Self {
        let (starts, borders) = (vec![0, nodes], vec![0, nodes]);
        Self { dimension, own: 0..nodes, starts, borders, own_cells: usize::MAX, ..Self::default() }
    }

    /// That of this rank of `team`.
    pub fn new(team: Team, dimension: usize, holdings: Holdings) -> Self {
        let (Holdings { starts, shared, reached, common, bonded, cells }, rank) =
            (holdings, team.rank());
        let owned = starts[rank] as u32..starts[rank + 1] as u32;
        let mut labels: Vec<_> = owned.chain(reached.iter().chain(&common).copied()).collect();
        labels.sort_unstable();
        labels.dedup();
        labels.shrink_to_fit();
        let cut = |labels: &[u32]| -> Vec<_> {
            starts
                .iter()
                .map(|&start| labels.partition_point(|&label| (label as usize) < start))
                .collect()
        };
        let (borders, cuts) = (cut(&labels), cut(&reached));

        // Each rank tells the owners of its halo what it wants of them.
        let wanted =
            |other: usize| if other == rank { &[] } else { &reached[cuts[other]..cuts[other + 1]] };
        let asked =
            team.transpose((0..team.size()).map(|other| wanted(other).len() as u64).collect());
        let mut receives: Vec<_> =
            (0..team.size()).map(|other| (other, wanted(other).to_vec())).collect();
        let mut sends: Vec<_> =
            asked.iter().map(|&count| vec![0; count as usize]).enumerate().collect();
        [&mut receives, &mut sends]
            .into_iter()
            .for_each(|lists| lists.retain(|list| !list.1.is_empty()));
        team.exchange(&receives, &mut sends);

        let (mut common, mut bonded) = (common, bonded);
        let lists = sends.iter_mut().chain(&mut receives).map(|list| &mut list.1);
        for node in lists.chain([&mut common, &mut bonded]).flatten() {
            *node = labels.binary_search(node).expect("it is held here") as u32;
        }
        Self {
            own: borders[rank]..borders[rank + 1],
            shared: shared.map(|range| {
                let first = labels.partition_point(|&label| (label as usize) < range.start);
                first..first + range.len()
            }),
            own_cells: cells[0].len(),
            cells: cells.concat(),
            team,
            dimension,
            starts,
            borders,
            labels,
            sends,
            receives,
            common,
            bonded,
        }
    }

    /// Whether it is the whole mesh.
    #[inline]
    pub fn is_whole(&self) -> bool {
        self.team.is_alone()
    }

    /// The number of nodes that it holds.
    pub fn node_count(&self) -> usize {
        self.borders[self.borders.len() - 1]
    }

    /// That of the whole mesh.
    pub fn whole_count(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    /// The number of the whole mesh's unknowns.
    pub fn whole_dofs(&self) -> usize {
        self.whole_count() * self.dimension
    }

    /// Its own nodes.
    #[inline]
    pub fn own(&self) -> Range<usize> {
        self.own.clone()
    }

    /// The nodes whose rows of a matrix it has in full, and sweeps: its own, or the subdomain that it shares with other ranks.
    #[inline]
    pub fn solved(&self) -> Range<usize> {
        self.shared.as_ref().unwrap_or(&self.own).clone()
    }

    /// Whether there are more ranks than subdomains, so that those are shared.
    pub fn shares_subdomains(&self) -> bool {
        self.shared.is_some()
    }

    /// Whether every rank has all rows.
    pub fn solves_all(&self) -> bool {
        self.solved().len() == self.whole_count()
    }

    /// The unknowns of its own nodes.
    #[inline]
    pub fn own_dofs(&self) -> Range<usize> {
        self.own.start * self.dimension..self.own.end * self.dimension
    }

    /// Whether `node` is one of them.
    #[inline]
    pub fn owns(&self, node: usize) -> bool {
        self.own.contains(&node)
    }

    /// Those among the sorted `nodes`.
    pub fn owned<'a>(&self, nodes: &'a [usize]) -> &'a [usize] {
        let [first, last] =
            [self.own.start, self.own.end].map(|end| nodes.partition_point(|&node| node < end));
        &nodes[first..last]
    }

    /// Whether `cell` counts in this rank's sums, and is no ghost.
    #[inline]
    pub fn owns_cell(&self, cell: usize) -> bool {
        cell < self.own_cells
    }

    /// The bonded nodes. A whole lists none.
    pub fn bonded(&self) -> &[u32] {
        &self.bonded
    }

    /// The label of `node`.
    #[inline]
    pub fn label(&self, node: usize) -> usize {
        self.labels.get(node).map_or(node, |&label| label as usize)
    }

    /// The node of a `label`, if it is held here.
    #[inline]
    pub fn find(&self, label: usize) -> Option<usize> {
        if self.is_whole() { Some(label) } else { self.labels.binary_search(&(label as u32)).ok() }
    }

    /// The label of `cell`.
    #[inline]
    pub fn cell_label(&self, cell: usize) -> usize {
        self.cells.get(cell).map_or(cell, |&label| label as usize)
    }

    /// The cell of a `label`, if it is held here.
    pub fn find_cell(&self, label: usize) -> Option<usize> {
        if self.is_whole() {
            return Some(label);
        }
        let (own, ghosts) = self.cells.split_at(self.own_cells);
        let among = |cells: &[u32]| cells.binary_search(&(label as u32)).ok();
        among(own).or_else(|| Some(own.len() + among(ghosts)?))
    }

    /// Those of the `values` of all nodes that are of the nodes here.
    pub fn of_nodes<T: Clone>(&self, values: Vec<T>) -> Vec<T> {
        if self.is_whole() { values } else { select(&values, &self.labels) }
    }

    /// The same for cells.
    pub fn of_cells<T: Clone>(&self, values: Vec<T>) -> Vec<T> {
        if self.is_whole() { values } else { select(&values, &self.cells) }
    }

    /// The nodes of those of the `labels` that are held here, in their order.
    pub fn held(&self, labels: &[usize]) -> Vec<usize> {
        labels.iter().filter_map(|&label| self.find(label)).collect()
    }

    /// The same for cells.
    pub fn held_cells(&self, labels: &[u32]) -> Vec<u32> {
        labels.iter().filter_map(|&label| Some(self.find_cell(label as usize)? as u32)).collect()
    }

    /// The [subdomains](parallel::subdomains) of the whole, that it has the rows of.
    pub fn subdomains(&self) -> Vec<Range<usize>> {
        let solved = self.solved();
        let first = self.label(solved.start);
        let here = |label: usize| solved.start + label.saturating_sub(first).min(solved.len());
        let all = parallel::subdomains(self.whole_count()).into_iter();
        all.map(|range| here(range.start)..here(range.end))
            .filter(|range| !range.is_empty())
            .collect()
    }

    /// Gives the halo the owners' values of a `field` that has `width` numbers for each node.
    pub fn exchange(&self, width: usize, field: &mut [f64]) {
        if self.is_whole() {
            return;
        }
        let sends: Vec<_> =
            self.sends.iter().map(|(rank, nodes)| (*rank, pack(field, width, nodes))).collect();
        let mut receives: Vec<_> = self
            .receives
            .iter()
            .map(|(rank, nodes)| (*rank, vec![0.0; nodes.len() * width]))
            .collect();
        self.team.exchange(&sends, &mut receives);
        for ((_, nodes), (_, values)) in self.receives.iter().zip(receives) {
            unpack(field, width, nodes, &values);
        }
    }

    /// Gives those values to some common `nodes`, which are sorted and the same on every rank.
    pub fn gather(&self, nodes: &[u32], width: usize, field: &mut [f64]) {
        if self.is_whole() || nodes.is_empty() {
            return;
        }
        let cut = |&border: &usize| nodes.partition_point(|&node| (node as usize) < border);
        let (cuts, rank): (Vec<_>, _) = (self.borders.iter().map(cut).collect(), self.team.rank());
        let counts: Vec<_> = cuts.windows(2).map(|cuts| (cuts[1] - cuts[0]) * width).collect();
        let own = pack(field, width, &nodes[cuts[rank]..cuts[rank + 1]]);
        unpack(field, width, nodes, &self.team.join_known(&own, &counts));
    }

    /// The owners' values at all nodes of the whole, of a `field` that has `width` items for each node here.
    pub fn everywhere<T: Pod>(&self, width: usize, field: &[T]) -> Vec<T> {
        let counts: Vec<_> =
            self.starts.windows(2).map(|ends| (ends[1] - ends[0]) * width).collect();
        self.team.join_known(&field[self.own.start * width..self.own.end * width], &counts)
    }

    /// Gives all common nodes the owners' values of such a field.
    pub fn gather_common(&self, width: usize, field: &mut [f64]) {
        self.gather(&self.common, width, field);
    }

    /// Gives the bonded nodes the owners' values of a nodal `vector`.
    pub fn gather_bonded(&self, vector: &mut [f64]) {
        self.gather(&self.bonded, self.dimension, vector);
    }

    /// Gives every node here the owner's values of a `field` that has `width` numbers for each.
    pub fn refresh(&self, width: usize, field: &mut [f64]) {
        self.exchange(width, field);
        self.gather_common(width, field);
    }
}

fn select<T: Clone>(values: &[T], labels: &[u32]) -> Vec<T> {
    labels.iter().map(|&label| values[label as usize].clone()).collect()
}

fn pack(field: &[f64], width: usize, nodes: &[u32]) -> Vec<f64> {
    let mut values = Vec::with_capacity(nodes.len() * width);
    nodes
        .iter()
        .for_each(|&node| values.extend_from_slice(&field[node as usize * width..][..width]));
    values
}

fn unpack(field: &mut [f64], width: usize, nodes: &[u32], values: &[f64]) {
    for (&node, values) in nodes.iter().zip(values.chunks_exact(width)) {
        field[node as usize * width..][..width].copy_from_slice(values);
    }
}
