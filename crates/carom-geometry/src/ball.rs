//! Rigid pieces whose outside is a sphere, or in the plane a circle. Contact takes them for that, since facets would bump as they roll.

use carom_core::Vector;
use nalgebra::{Matrix4, Vector4};

use crate::facet::Facet;
use crate::skin::{Face, Skin};

/// The nodes lie on the sphere to this share of its radius, which is the rounding of a mesh file.
const ROUNDING: f64 = 1e-4;

/// The facets lie within it by no more than this share: those of a polygon with ten corners.
const SAGITTA: f64 = 0.05;

/// Three nodes and the far one span a volume of at least this share of what their distances could.
const UPRIGHT: f64 = 0.3;

/// One such piece.
pub struct Ball {
    /// In m.
    pub radius: f64,
    /// The nodes of its outside, sorted.
    pub nodes: Vec<u32>,
    /// Their mean share of its area (m²).
    pub area: f64,
    /// Its centre in the mesh (m), and as a combination of nodes.
    origin: Vector,
    center: Combination,
    dimension: usize,
}

/// As many nodes as a cell has corners, with weights that sum to one. In the plane the fourth is unused.
#[derive(Clone, Copy, Default)]
pub struct Combination {
    /// Their indices.
    pub nodes: [u32; 4],
    /// Their weights.
    pub weights: [f64; 4],
}

/// The centre and the radius (m) that suit the `points`, by least squares of x · x − 2 c · x + k.
fn fit(points: &[Vector]) -> Option<(Vector, f64)> {
    let mean = points.iter().sum::<Vector>() / points.len() as f64;
    let scale = points.iter().map(|point| (point - mean).norm()).fold(0.0, f64::max);
    let (mut gram, mut moments) = (Matrix4::zeros(), Vector4::zeros());
    for point in points.iter().map(|point| (point - mean) / scale) {
        gram += point.push(1.0) * point.push(1.0).transpose();
        moments += point.push(1.0) * point.norm_squared();
    }
    gram[(2, 2)] += f64::from(gram[(2, 2)] == 0.0);
    let center = mean + gram.lu().solve(&moments)?.xyz() * (0.5 * scale);
    Some((
        center,
        points.iter().map(|point| (point - center).norm()).sum::<f64>() / points.len() as f64,
    ))
}

impl Ball {
    /// That which has the `faces` of a piece, and those of them that are its outside; `None` if it is no ball.
    fn new<'a>(
        faces: &[&'a Face],
        points: &[Vector],
        dimension: usize,
    ) -> Option<(Self, Vec<&'a Face>)> {
        let position = |vertex: u32| points[vertex as usize];
        let facet = |face: &Face| Facet(face.nodes.map(position));
        let nodes_of = |faces: &[&Face]| {
            let mut nodes: Vec<_> = faces.iter().flat_map(|face| face.nodes).collect();
            nodes.sort_unstable();
            nodes.dedup();
            let points: Vec<_> = nodes.iter().copied().map(position).collect();
            fit(&points).map(|sphere| (nodes, sphere))
        };
        // The faces of a hollow look inward.
        let (_, (rough, _)) = nodes_of(faces)?;
        let height = |face: &Face, center: &Vector| {
            facet(face).normal().dot(&(facet(face).center() - center))
        };
        let outside: Vec<_> =
            faces.iter().copied().filter(|face| height(face, &rough) > 0.0).collect();
        let (nodes, (origin, radius)) = nodes_of(&outside)?;
        let areas = || outside.iter().map(|face| facet(face).area_vector());
        let is_ball = nodes
            .iter()
            .all(|&node| ((position(node) - origin).norm() / radius - 1.0).abs() < ROUNDING)
            && outside.iter().all(|face| height(face, &origin) > (1.0 - SAGITTA) * radius)
            && areas().sum::<Vector>().norm()
                < ROUNDING * areas().map(|area| area.norm()).sum::<f64>();
        let area = outside.iter().flat_map(|face| &face.shares[..dimension]).sum::<f64>()
            / nodes.len() as f64;
        let mut ball = is_ball.then_some(Self {
            radius,
            nodes,
            area,
            origin,
            center: Combination::default(),
            dimension,
        })?;
        ball.center = ball.combine(&origin, &Vector::x(), position);
        Some((ball, outside))
    }

    /// Its centre (m), given the `position` of each node (m).
    pub fn center(&self, position: impl Fn(u32) -> Vector) -> Vector {
        let (Combination { nodes, weights }, first) = (self.center, position(self.center.nodes[0]));
        first
            + (1..=self.dimension)
                .map(|a| (position(nodes[a]) - first) * weights[a])
                .sum::<Vector>()
    }

    /// The `point` (m) as a combination of the nodes that are foremost along `toward`, in that order, and of the hindmost.
    pub fn combine(
        &self,
        point: &Vector,
        toward: &Vector,
        position: impl Fn(u32) -> Vector,
    ) -> Combination {
        let foremost = |toward: Vector, suits: &dyn Fn(u32) -> bool| {
            let heights = self
                .nodes
                .iter()
                .filter(|&&node| suits(node))
                .map(|&node| (node, position(node).dot(&toward)));
            heights.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(self.nodes[0], |best| best.0)
        };
        let [first, far] = [*toward, -toward].map(|toward| foremost(toward, &|_| true));
        let (second, edge) = (foremost(*toward, &|node| node != first), |node: u32| {
            position(node) - position(first)
        });
        let (nodes, third) = if self.dimension == 2 {
            ([first, second, far, far], Vector::z())
        } else {
            let across = edge(second).cross(&edge(far)).normalize();
            let third = foremost(*toward, &|node| {
                edge(node).dot(&across).abs() > UPRIGHT * edge(node).norm()
            });
            ([first, second, third, far], edge(far))
        };
        let basis = nalgebra::Matrix3::from_columns(&[edge(nodes[1]), edge(nodes[2]), third]);
        let shares = basis.lu().solve(&(point - position(first))).unwrap_or_default();
        Combination { nodes, weights: [1.0 - shares.sum(), shares.x, shares.y, shares.z] }
    }

    /// Whether neither it nor the `other` lies in a hollow of the other.
    pub fn is_beside(&self, other: &Self) -> bool {
        (self.origin - other.origin).norm() > self.radius.max(other.radius)
    }
}

/// The balls of a skin.
#[derive(Default)]
pub struct Balls {
    /// In the order of their pieces.
    pub all: Vec<Ball>,
    /// For each vertex, that whose outside it is on. Empty if there are none.
    owners: Vec<Option<u32>>,
}

impl Balls {
    /// Those among the pieces of `skin` that are `rigid`.
    pub fn new(skin: &Skin, points: &[Vector], rigid: &[bool]) -> Self {
        let mut faces: Vec<_> =
            skin.faces.iter().filter(|face| rigid[face.piece as usize]).collect();
        faces.sort_by_key(|face| face.piece);
        let (mut balls, pieces) = (Self::default(), faces.chunk_by(|a, b| a.piece == b.piece));
        for (ball, outside) in
            pieces.filter_map(|faces| Ball::new(faces, points, skin.surface.dimension))
        {
            balls.owners.resize(points.len(), None);
            let index = Some(balls.all.len() as u32);
            outside
                .iter()
                .flat_map(|face| face.nodes)
                .for_each(|vertex| balls.owners[vertex as usize] = index);
            balls.all.push(ball);
        }
        balls
    }

    /// That whose outside has `vertex`.
    #[inline]
    pub fn at(&self, vertex: u32) -> Option<&Ball> {
        self.owners.get(vertex as usize)?.map(|index| &self.all[index as usize])
    }

    /// Whether two vertices are on the outsides of balls that meet as such.
    #[inline]
    pub fn meet(&self, first: u32, second: u32) -> bool {
        self.at(first).zip(self.at(second)).is_some_and(|(first, second)| first.is_beside(second))
    }
}
