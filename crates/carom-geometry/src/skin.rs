//! The boundary of the bodies, and the groups of it that may touch something.

use carom_core::Vector;

use crate::enclosure::Enclosure;
use crate::facet::Facet;
use crate::surface::curvature::Curvature;
use crate::surface::{Feature, Surface};

/// Facets that turn by less (rad) are flat; where they turn by more, an edge is meant.
const GENTLE: std::ops::Range<f64> = 0.003..0.44;

/// A facet of the boundary.
#[derive(Clone, Copy, Debug)]
pub struct Face {
    /// Its nodes, oriented outward; a segment repeats its second.
    pub nodes: [u32; 3],
    /// Each node's share of its reference area (m²).
    pub shares: [f64; 3],
    /// The same by the trapezoidal rule (m²), which differs on a quadratic face.
    pub linear_shares: [f64; 3],
    /// If it is part of a quadratic face, that face's side along each of its own: the ends and the mid-side node.
    pub quadratic_sides: Option<[[u32; 3]; 3]>,
    /// h: the size of the cell behind it (m).
    pub size: f64,
    /// The height of that cell over it (m).
    pub thickness: f64,
    /// The connected piece of the mesh that it bounds.
    pub piece: u32,
}

/// The whole boundary of the bodies. Its vertices are nodes of the mesh.
#[derive(Default)]
pub struct Skin {
    /// How its faces are joined.
    pub surface: Surface,
    /// In the order of the facets of that.
    pub faces: Vec<Face>,
    /// The least size and thickness (m) of the faces at each node.
    sizes: Vec<f64>,
    thicknesses: Vec<f64>,
    /// The least size of any face (m).
    pub finest: f64,
    /// The piece of each node.
    pub pieces: Vec<u32>,
    /// The nodes of each piece.
    members: Vec<Vec<u32>>,
    /// A node of each connected part of the surface. A hollow piece has several.
    pub seeds: Vec<u32>,
    /// Whether quadratic faces touch other bodies at the middles of their facets' edges too. They do not until this is set.
    pub has_midpoints: bool,
}

impl Skin {
    /// The skin of these `faces`, in a mesh whose nodes are at `points` (m).
    pub fn new(dimension: usize, points: &[Vector], faces: Vec<Face>) -> Self {
        let node_count = points.len();
        let (mut sizes, mut pieces) = (vec![f64::INFINITY; node_count], vec![0; node_count]);
        let mut thicknesses = sizes.clone();
        for (face, node) in
            faces.iter().flat_map(|face| face.nodes.map(|node| (face, node as usize)))
        {
            sizes[node] = sizes[node].min(face.size);
            thicknesses[node] = thicknesses[node].min(face.thickness);
            pieces[node] = face.piece;
        }
        let facets = faces.iter().map(|face| Feature(face.nodes)).collect();
        let mut surface = Surface::new(dimension, node_count, facets);
        surface.curvature = Curvature::new(&surface, points, |facet| faces[facet].quadratic_sides);
        let mut members =
            vec![Vec::new(); pieces.iter().max().map_or(0, |&last| last as usize + 1)];
        surface
            .vertices
            .iter()
            .for_each(|&node| members[pieces[node as usize] as usize].push(node));
        let (mut seeds, mut seen) = (Vec::new(), vec![false; node_count]);
        for &seed in &surface.vertices {
            let mut front = vec![seed];
            seeds.extend((!seen[seed as usize]).then_some(seed));
            while let Some(node) = front.pop() {
                if !std::mem::replace(&mut seen[node as usize], true) {
                    front.extend(surface.neighbours(Feature::vertex(node)));
                }
            }
        }
        let finest = faces.iter().map(|face| face.size).fold(f64::INFINITY, f64::min);
        Self {
            surface,
            faces,
            finest,
            sizes,
            thicknesses,
            pieces,
            members,
            seeds,
            has_midpoints: false,
        }
    }

    /// h (m): the size of the smallest cell at `feature`.
    #[inline]
    pub fn size(&self, feature: Feature) -> f64 {
        feature.0.iter().map(|&node| self.sizes[node as usize]).fold(f64::INFINITY, f64::min)
    }

    /// How much solid surely lies behind `feature` (m).
    #[inline]
    pub fn thickness(&self, feature: Feature) -> f64 {
        feature.0.iter().map(|&node| self.thicknesses[node as usize]).fold(f64::INFINITY, f64::min)
    }

    /// The piece that has `feature`.
    #[inline]
    pub fn piece(&self, feature: Feature) -> u32 {
        self.pieces[feature.0[0] as usize]
    }

    /// The nodes on the surface of `piece`.
    #[inline]
    pub fn vertices_of(&self, piece: u32) -> &[u32] {
        &self.members[piece as usize]
    }

    /// A vector for every node of the mesh: its `value` on the boundary, and zero within.
    #[inline]
    pub fn field(&self, value: impl Fn(u32) -> Vector) -> Vec<Vector> {
        let mut field = vec![Vector::zeros(); self.sizes.len()];
        self.surface.vertices.iter().for_each(|&node| field[node as usize] = value(node));
        field
    }

    /// The `faces` with these indices, when the nodes are at `points` (m).
    #[inline]
    pub fn enclosure(&self, points: &[Vector], faces: impl Iterator<Item = u32>) -> Enclosure {
        Enclosure::new(faces.map(|index| {
            let Face { nodes, piece, .. } = self.faces[index as usize];
            (index, piece, Facet(nodes.map(|node| points[node as usize])))
        }))
    }

    /// The largest angle (rad) between facets around `vertex` that stand for one curved surface, when the vertices are at `points` (m).
    pub fn faceting(&self, vertex: u32, points: &[Vector]) -> f64 {
        let normal = |face: u32| {
            Facet(self.faces[face as usize].nodes.map(|node| points[node as usize])).normal()
        };
        let normals: Vec<_> = self.surface.around(Feature::vertex(vertex)).map(normal).collect();
        let angles =
            normals.iter().flat_map(|first| normals.iter().map(|second| first.angle(second)));
        angles.filter(|angle| GENTLE.contains(angle)).fold(0.0, f64::max)
    }

    /// The reference area (m²) by which `node` bears on something in `direction`: its share of those
    /// faces that `may_touch`, and that face that way about as well as the best of them.
    pub fn bearing_area(
        &self,
        node: u32,
        direction: &Vector,
        position: impl Fn(u32) -> Vector,
        may_touch: impl Fn(u32) -> bool,
    ) -> f64 {
        let faces = self.surface.around(Feature::vertex(node)).filter(|&face| may_touch(face));
        let facing = faces.map(|face| {
            let Face { nodes, shares, .. } = self.faces[face as usize];
            let corner = nodes.iter().position(|&corner| corner == node).expect("it is around");
            (Facet(nodes.map(&position)).normal().dot(direction), shares[corner])
        });
        let facing: Vec<_> = facing.collect();
        let best = facing.iter().map(|face| face.0).fold(-1.0, f64::max);
        facing.iter().filter(|face| face.0 >= best - 0.25).map(|face| face.1).sum()
    }
}

/// Some faces of the skin, with their nodes. Every list is sorted.
#[derive(Clone, Debug, Default)]
pub struct Group {
    /// The indices of its faces.
    pub faces: Vec<u32>,
    /// Its nodes.
    pub nodes: Vec<u32>,
    /// Each node's share of the reference area (m²).
    pub areas: Vec<f64>,
    /// The pieces that it is on.
    pub pieces: Vec<u32>,
}

fn distinct(items: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut items: Vec<_> = items.collect();
    items.sort_unstable();
    items.dedup();
    items
}

impl Group {
    /// The `faces` of `skin` with these indices.
    pub fn new(skin: &Skin, faces: Vec<u32>) -> Self {
        let (faces, surface) = (distinct(faces.into_iter()), &skin.surface);
        let members = || faces.iter().map(|&face| &skin.faces[face as usize]);
        let nodes = distinct(members().flat_map(|face| face.nodes));
        let mut areas = vec![0.0; nodes.len()];
        for face in members() {
            for (node, share) in face.nodes.iter().zip(face.shares).take(surface.dimension) {
                areas[nodes.partition_point(|other| other < node)] += share;
            }
        }
        let pieces = distinct(members().map(|face| face.piece));
        Self { faces, nodes, areas, pieces }
    }

    /// The share of the reference area (m²) of `node`; 0 if it is no member.
    #[inline]
    pub fn area_of(&self, node: u32) -> f64 {
        self.nodes.binary_search(&node).map_or(0.0, |index| self.areas[index])
    }

    /// Whether `face` is one of its own.
    #[inline]
    pub fn has_face(&self, face: u32) -> bool {
        self.faces.binary_search(&face).is_ok()
    }

    /// Whether it has a face on `piece`.
    #[inline]
    pub fn has_piece(&self, piece: u32) -> bool {
        self.pieces.binary_search(&piece).is_ok()
    }

    /// Whether `feature` is a part of one of its faces.
    #[inline]
    pub fn has(&self, skin: &Skin, feature: Feature) -> bool {
        self.faces.len() == skin.faces.len()
            || skin.surface.around(feature).any(|face| self.has_face(face))
    }

    /// Whether it has every face of `other`.
    #[inline]
    pub fn includes(&self, other: &Self) -> bool {
        other.faces.iter().all(|&face| self.has_face(face))
    }

    /// Whether it has a face in common with `other`.
    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        let (few, many) =
            if self.faces.len() < other.faces.len() { (self, other) } else { (other, self) };
        few.pieces.iter().any(|&piece| many.has_piece(piece))
            && few.faces.iter().any(|&face| many.has_face(face))
    }
}
