//! Finding the simplices that have the same nodes, in linear time.

/// For each simplex of `corners` nodes, the index of the first one with the same nodes.
pub(crate) fn first_occurrences(node_count: usize, simplices: &[u32], corners: usize) -> Vec<u32> {
    let entries = simplices.chunks_exact(corners).zip(0..).map(|(simplex, id)| {
        let [a, b, c, d] = sorted_nodes(simplex);
        (a, Entry { other_nodes: [b, c, d], id })
    });
    let mut first = vec![0; simplices.len() / corners];
    for_each_match(node_count, entries, |same| {
        let lowest = same.iter().fold(u32::MAX, |lowest, entry| lowest.min(entry.id));
        same.iter().for_each(|entry| first[entry.id as usize] = lowest);
    });
    first
}

/// A simplex's nodes in rising order, padded with `u32::MAX`: equal for equal simplices.
pub(crate) fn sorted_nodes(simplex: &[u32]) -> [u32; 4] {
    let mut nodes = [0, 1, 2, 3].map(|i| simplex.get(i).copied().unwrap_or(u32::MAX));
    for (i, j) in [(0, 1), (2, 3), (0, 2), (1, 3), (1, 2)] {
        (nodes[i], nodes[j]) = (nodes[i].min(nodes[j]), nodes[i].max(nodes[j]));
    }
    nodes
}

/// A simplex filed under its lowest node.
#[derive(Clone, Copy)]
pub(crate) struct Entry<const N: usize> {
    pub other_nodes: [u32; N],
    pub id: u32,
}

/// Visits each set of entries with equal nodes. A counting sort on the lowest node
/// leaves buckets of a few dozen entries, which sort within the cache.
pub(crate) fn for_each_match<const N: usize>(
    node_count: usize,
    entries: impl Iterator<Item = (u32, Entry<N>)> + Clone,
    mut visit: impl FnMut(&[Entry<N>]),
) {
    let mut next = vec![0_usize; node_count];
    entries.clone().for_each(|(node, _)| next[node as usize] += 1);
    let mut total = 0;
    for slot in &mut next {
        total += std::mem::replace(slot, total);
    }
    let mut filed = vec![Entry { other_nodes: [0; N], id: 0 }; total];
    entries.for_each(|(node, entry)| {
        filed[next[node as usize]] = entry;
        next[node as usize] += 1;
    });
    let mut start = 0;
    for end in next {
        let bucket = &mut filed[start..end];
        bucket.sort_unstable_by_key(|entry| {
            entry.other_nodes.iter().fold(0, |key, &node| key << 32 | u128::from(node))
        });
        bucket.chunk_by(|a, b| a.other_nodes == b.other_nodes).for_each(&mut visit);
        start = end;
    }
}

/// The edge between two nodes, the same from either end.
pub(crate) fn edge(a: u32, b: u32) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

/// The edges of a simplex, in Gmsh's order.
pub(crate) fn edges_of(simplex: &[u32]) -> impl Iterator<Item = [u32; 2]> {
    const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]];
    let count = simplex.len() * (simplex.len() - 1) / 2;
    EDGES[..count].iter().map(|&[a, b]| edge(simplex[a], simplex[b]))
}
