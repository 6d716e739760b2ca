//! How the facets of a surface hang together.

pub(crate) mod curvature;

pub use curvature::Curvature;

/// A vertex, an edge or a triangle, by its vertices; the last is repeated to fill the array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Feature(pub [u32; 3]);

impl Feature {
    /// That `vertex`.
    #[inline]
    pub fn vertex(vertex: u32) -> Self {
        Self([vertex; 3])
    }

    /// The edge between two vertices.
    #[inline]
    pub fn edge([a, b]: [u32; 2]) -> Self {
        Self([a, b, b])
    }

    /// Its vertices, each once.
    #[inline]
    pub fn vertices(&self) -> &[u32] {
        let [a, b, c] = self.0;
        &self.0[..1 + usize::from(a != b) + usize::from(b != c)]
    }

    /// Whether it shares a vertex with `other`.
    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        self.0.iter().any(|vertex| other.0.contains(vertex))
    }

    /// Whether it is `other`, or a part of it.
    #[inline]
    pub fn is_part_of(&self, other: &Self) -> bool {
        self.0.iter().all(|vertex| other.0.contains(vertex))
    }

    /// The number of a facet's side with these `ends`: the side k leads from the corner k to the next.
    #[inline]
    fn side(&self, ends: [u32; 2]) -> usize {
        self.0.iter().position(|vertex| !ends.contains(vertex)).map_or(0, |far| (far + 1) % 3)
    }

    /// The part on which the barycentric `weights` do not vanish.
    #[inline]
    pub fn carrying(&self, weights: &[f64; 3]) -> Self {
        let mut kept = self.0.iter().zip(weights).filter(|pair| *pair.1 > 0.0).map(|pair| *pair.0);
        let first = kept.next().unwrap_or(self.0[0]);
        let second = kept.next().unwrap_or(first);
        Self([first, second, kept.next().unwrap_or(second)])
    }
}

/// A side of a triangle, or in 2D a segment.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// Sorted.
    pub ends: [u32; 2],
    /// The facets on either side; the same twice where there are not exactly two.
    pub facets: [u32; 2],
}

/// Segments or triangles. Not every number need be a vertex.
#[derive(Default)]
pub struct Surface {
    /// 2 or 3.
    pub dimension: usize,
    /// Oriented segments or triangles.
    pub facets: Vec<Feature>,
    /// Sorted by their ends.
    pub edges: Vec<Edge>,
    /// Sorted.
    pub vertices: Vec<u32>,
    /// Whether the surface ends or branches at each vertex.
    pub rims: Vec<bool>,
    /// How it curves. It is flat until this is set.
    pub curvature: Curvature,
    /// For each facet, the edge from each corner to the next. A segment has only the first.
    facet_edges: Vec<[u32; 3]>,
    /// The facets around each vertex, and where those of each begin.
    fans: Vec<u32>,
    fan_starts: Vec<u32>,
}

impl Surface {
    /// Of `facets` whose vertices are numbered below `count`.
    pub fn new(dimension: usize, count: usize, facets: Vec<Feature>) -> Self {
        let (mut corners, mut sides) = (Vec::new(), Vec::<([u32; 2], u32)>::new());
        for (index, facet) in (0..).zip(&facets) {
            corners.extend(facet.vertices().iter().map(|&vertex| (vertex, index)));
            let [a, b, c] = facet.0;
            let around = [[a, b], [b, c], [c, a]].map(|[p, q]| ([p.min(q), p.max(q)], index));
            sides.extend(&around[..if dimension == 2 { 1 } else { 3 }]);
        }
        corners.sort_unstable();
        sides.sort_unstable();
        let (mut fan_starts, mut rims, mut vertices) =
            (vec![0; count + 1], vec![false; count], Vec::new());
        for fan in corners.chunk_by(|a, b| a.0 == b.0) {
            vertices.push(fan[0].0);
            fan_starts[fan[0].0 as usize + 1] = fan.len() as u32;
            rims[fan[0].0 as usize] = dimension == 2 && fan.len() != 2;
        }
        (0..count).for_each(|vertex| fan_starts[vertex + 1] += fan_starts[vertex]);
        let edge = |shared: &[([u32; 2], u32)]| match *shared {
            [(ends, first), (_, second)] => Edge { ends, facets: [first, second] },
            _ => Edge { ends: shared[0].0, facets: [shared[0].1; 2] },
        };
        let edges: Vec<_> = sides.chunk_by(|a, b| a.0 == b.0).map(edge).collect();
        for edge in edges.iter().filter(|edge| dimension == 3 && edge.facets[0] == edge.facets[1]) {
            edge.ends.iter().for_each(|&end| rims[end as usize] = true);
        }
        let fans = corners.into_iter().map(|corner| corner.1).collect();
        let (mut facet_edges, curvature) = (vec![[0; 3]; facets.len()], Curvature::default());
        for (edge, shared) in (0..).zip(sides.chunk_by(|a, b| a.0 == b.0)) {
            for &(ends, facet) in shared {
                facet_edges[facet as usize][facets[facet as usize].side(ends)] = edge;
            }
        }
        Self { dimension, facets, edges, vertices, rims, curvature, facet_edges, fans, fan_starts }
    }

    /// The facets that `feature` is a part of.
    #[inline]
    pub fn around(&self, feature: Feature) -> impl Iterator<Item = u32> + Clone {
        let first = feature.0[0] as usize;
        let fan = &self.fans[self.fan_starts[first] as usize..self.fan_starts[first + 1] as usize];
        fan.iter().copied().filter(move |&facet| feature.is_part_of(&self.facets[facet as usize]))
    }

    /// The other vertices of those facets, some of them twice.
    #[inline]
    pub fn neighbours(&self, feature: Feature) -> impl Iterator<Item = u32> {
        let corners = self.around(feature).flat_map(|facet| self.facets[facet as usize].vertices());
        corners.copied().filter(move |vertex| !feature.0.contains(vertex))
    }

    /// The indices of the edges of `facet`.
    #[inline]
    pub fn edges_of(&self, facet: u32) -> impl Iterator<Item = u32> {
        self.facet_edges[facet as usize].into_iter().take(if self.dimension == 2 { 1 } else { 3 })
    }

    /// A facet that has `feature`, and the index of the edge from each of the feature's vertices to the next.
    #[inline]
    pub fn sides(&self, feature: Feature) -> (u32, [Option<u32>; 3]) {
        let facet = self.around(feature).next().expect("every feature is part of a facet");
        let (corners, [a, b, c]) = (self.facets[facet as usize], feature.0);
        let edge = |ends: [u32; 2], is_side: bool| {
            is_side.then(|| self.facet_edges[facet as usize][corners.side(ends)])
        };
        (facet, [edge([a, b], a != b), edge([b, c], b != c), edge([c, a], b != c)])
    }

    /// Whether the surface ends or branches at a vertex or an edge.
    #[inline]
    pub fn is_rim(&self, feature: Feature) -> bool {
        match *feature.vertices() {
            [vertex] => self.rims[vertex as usize],
            _ => self.around(feature).count() != 2,
        }
    }
}
