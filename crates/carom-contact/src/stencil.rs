//! The nodes of a contact point, with their weights.

use carom_core::Vector;

/// The most nodes that a point has: those of two quadratic triangles.
pub(crate) const MAX_NODES: usize = 12;

/// Weights β that sum to 1 over the nodes of the first side, and to −1 over those of the second,
/// unless that is rigid. Σ βₐ xₐ leads from the second side's point to the first's.
///
/// The vertices of the two features come first. The other nodes of their quadratic faces follow.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Stencil {
    nodes: [u32; MAX_NODES],
    pub weights: [f64; MAX_NODES],
    /// The number of the first feature's vertices, of both features' vertices, and of all nodes.
    own: u8,
    vertices: u8,
    count: u8,
    /// A bit for each node, which is set if the node is on the second side.
    second: u16,
}

impl Stencil {
    /// The stencil of the vertices on the `own` side and on the `other`, each with their barycentric weights.
    pub(crate) fn new(own: (&[u32], &[f64]), other: (&[u32], &[f64])) -> Self {
        let (first, count) = (own.0.len(), own.0.len() + other.0.len());
        let mut stencil = Self {
            own: first as u8,
            vertices: count as u8,
            count: count as u8,
            second: (1 << count) - (1 << first),
            ..Self::default()
        };
        for (a, &node) in own.0.iter().chain(other.0).enumerate() {
            stencil.nodes[a] = node;
            stencil.weights[a] = if a < first { own.1[a] } else { -other.1[a - first] };
        }
        stencil
    }

    /// Of one node against a rigid obstacle.
    pub(crate) fn of_node(node: u32) -> Self {
        Self::new((&[node], &[1.0]), (&[], &[]))
    }

    /// Adds to the shape function of `node` on the first or the second `side`.
    pub(crate) fn add(&mut self, side: usize, node: u32, value: f64) {
        let count = self.count as usize;
        let place = (0..count).find(|&a| self.nodes[a] == node && self.side(a) == side);
        if place.is_none() {
            (self.nodes[count], self.count) = (node, self.count + 1);
            self.second |= (side as u16) << count;
        }
        self.weights[place.unwrap_or(count)] += if side == 0 { value } else { -value };
    }

    /// The side of the node in the place `a`: 0 for the first, and 1 for the second.
    #[inline]
    pub(crate) fn side(&self, a: usize) -> usize {
        usize::from(self.second >> a & 1)
    }

    #[inline]
    pub(crate) fn nodes(&self) -> &[u32] {
        &self.nodes[..self.count as usize]
    }

    /// The vertices of the first feature, and those of the second.
    #[inline]
    pub(crate) fn sides(&self) -> [&[u32]; 2] {
        self.nodes[..self.vertices as usize].split_at(self.own as usize).into()
    }

    /// Each node with 1 on the first side and −1 on the second.
    pub(crate) fn signed_nodes(&self) -> impl Iterator<Item = (u32, f64)> {
        self.nodes().iter().enumerate().map(|(a, &node)| (node, [1.0, -1.0][self.side(a)]))
    }

    /// Each node with its weight.
    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = (usize, f64)> + Clone + use<> {
        let Self { nodes, weights, count, .. } = *self;
        (0..count as usize).map(move |a| (nodes[a] as usize, weights[a]))
    }

    /// Σ βₐ `vector`(a).
    #[inline]
    pub(crate) fn combine(&self, vector: impl Fn(u32) -> Vector) -> Vector {
        self.nodes().iter().zip(&self.weights).map(|(&node, &weight)| vector(node) * weight).sum()
    }

    /// Σ βₐ `vector`(a) over the first side alone.
    #[inline]
    pub(crate) fn interpolate(&self, vector: impl Fn(u32) -> Vector) -> Vector {
        let own = (0..self.count as usize).filter(|&a| self.side(a) == 0);
        own.map(|a| vector(self.nodes[a]) * self.weights[a]).sum()
    }

    /// The vertex of the first feature that has the largest weight.
    #[inline]
    pub(crate) fn main_node(&self) -> u32 {
        let heaviest =
            (0..self.own as usize).max_by(|&a, &b| self.weights[a].total_cmp(&self.weights[b]));
        self.nodes[heaviest.unwrap_or(0)]
    }

    /// Appends the numbers of vertices on the two sides, and each vertex by its entry in `labels`, with its weight.
    pub(crate) fn save_vertices(&self, labels: &[u32], numbers: &mut Vec<f64>) {
        numbers.extend(self.sides().map(|side| side.len() as f64));
        let vertices = self.iter().take(self.vertices as usize);
        numbers.extend(vertices.flat_map(|(node, weight)| [labels[node].into(), weight]));
    }

    /// Takes what [`Self::save_vertices`] gave off the front of `numbers`, given the `node` of each label; `None` if it is damaged.
    pub(crate) fn restore_vertices(
        numbers: &mut &[f64],
        node: impl Fn(f64) -> Option<u32>,
    ) -> Option<Self> {
        let [own, other] = numbers.split_off(..2)?.as_array()?.map(|count| count as u8 as usize);
        if own == 0 || own + other > MAX_NODES {
            return None;
        }
        let entries = numbers.split_off(..2 * (own + other))?.as_chunks::<2>().0;
        let nodes: Vec<_> = entries.iter().map(|entry| node(entry[0])).collect::<Option<_>>()?;
        let mut stencil =
            Self::new((&nodes[..own], &[0.0; MAX_NODES]), (&nodes[own..], &[0.0; MAX_NODES]));
        stencil.weights.iter_mut().zip(entries).for_each(|(weight, entry)| *weight = entry[1]);
        Some(stencil)
    }

    /// As [`Self::save_vertices`]; then the number of the other nodes, and each with its weight and its side.
    pub(crate) fn save(&self, labels: &[u32], numbers: &mut Vec<f64>) {
        self.save_vertices(labels, numbers);
        numbers.push(f64::from(self.count - self.vertices));
        for (a, (node, weight)) in self.iter().enumerate().skip(self.vertices as usize) {
            numbers.extend([labels[node].into(), weight, self.side(a) as f64]);
        }
    }

    /// Takes what [`Self::save`] gave off the front of `numbers`, given the `node` of each label; `None` if it is damaged.
    pub(crate) fn restore(numbers: &mut &[f64], node: impl Fn(f64) -> Option<u32>) -> Option<Self> {
        let mut stencil = Self::restore_vertices(numbers, &node)?;
        let others = *numbers.split_off_first()? as u8 as usize;
        (stencil.count as usize + others <= MAX_NODES).then_some(())?;
        for &[label, weight, side] in numbers.split_off(..3 * others)?.as_chunks().0 {
            stencil.add(
                usize::from(side != 0.0),
                node(label)?,
                if side != 0.0 { -weight } else { weight },
            );
        }
        Some(stencil)
    }
}
