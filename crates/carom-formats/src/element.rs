//! Element types. Their nodes are in Gmsh's order, whatever the file's.

/// The shape of an element.
#[allow(missing_docs)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    Point,
    Line,
    Triangle,
    Quadrilateral,
    Tetrahedron,
    Pyramid,
    Prism,
    Hexahedron,
}

impl Shape {
    /// From 0 to 3.
    pub fn dimension(self) -> usize {
        [0, 1, 2, 2, 3, 3, 3, 3][self as usize]
    }

    /// The number of corners.
    pub fn corners(self) -> usize {
        [1, 2, 3, 4, 4, 5, 6, 8][self as usize]
    }

    /// What a message calls several.
    pub fn plural(self) -> &'static str {
        [
            "points",
            "lines",
            "triangles",
            "quadrilaterals",
            "tetrahedra",
            "pyramids",
            "prisms",
            "hexahedra",
        ][self as usize]
    }
}

/// The edges and the four-sided faces of a shape, in the order of their nodes.
pub type Parts = (&'static [[usize; 2]], &'static [[usize; 4]]);

/// Those of `shape`.
#[rustfmt::skip]
pub fn parts(shape: Shape) -> Parts {
    match shape {
        Shape::Point | Shape::Line => (&[], &[]),
        Shape::Triangle => (&[[0, 1], [1, 2], [2, 0]], &[]),
        Shape::Quadrilateral => (&[[0, 1], [1, 2], [2, 3], [3, 0]], &[[0, 1, 2, 3]]),
        Shape::Tetrahedron => (&[[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]], &[]),
        Shape::Pyramid => (
            &[[0, 1], [0, 3], [0, 4], [1, 2], [1, 4], [2, 3], [2, 4], [3, 4]],
            &[[0, 3, 2, 1]],
        ),
        Shape::Prism => (
            &[[0, 1], [0, 2], [0, 3], [1, 2], [1, 4], [2, 5], [3, 4], [3, 5], [4, 5]],
            &[[0, 1, 4, 3], [0, 3, 5, 2], [1, 2, 5, 4]],
        ),
        Shape::Hexahedron => (
            &[[0, 1], [0, 3], [0, 4], [1, 2], [1, 5], [2, 3], [2, 6], [3, 7], [4, 5], [4, 7], [5, 6], [6, 7]],
            &[[0, 3, 2, 1], [0, 1, 5, 4], [0, 4, 7, 3], [1, 2, 6, 5], [2, 3, 7, 6], [4, 5, 6, 7]],
        ),
    }
}

/// A shape with its number of nodes, of which the corners come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ElementType {
    /// Its shape.
    pub shape: Shape,
    /// How many nodes it has.
    pub nodes: usize,
}

/// Runs of consecutive type numbers: the first number, the shape, and the nodes of each type.
const TYPES: &[(i64, Shape, &[usize])] = &[
    (1, Shape::Line, &[2]),
    (2, Shape::Triangle, &[3]),
    (3, Shape::Quadrilateral, &[4]),
    (4, Shape::Tetrahedron, &[4]),
    (5, Shape::Hexahedron, &[8]),
    (6, Shape::Prism, &[6]),
    (7, Shape::Pyramid, &[5]),
    (8, Shape::Line, &[3]),
    (9, Shape::Triangle, &[6]),
    (10, Shape::Quadrilateral, &[9]),
    (11, Shape::Tetrahedron, &[10]),
    (12, Shape::Hexahedron, &[27]),
    (13, Shape::Prism, &[18]),
    (14, Shape::Pyramid, &[14]),
    (15, Shape::Point, &[1]),
    (16, Shape::Quadrilateral, &[8]),
    (17, Shape::Hexahedron, &[20]),
    (18, Shape::Prism, &[15]),
    (19, Shape::Pyramid, &[13]),
    (20, Shape::Triangle, &[9, 10, 12, 15, 15, 21]),
    (26, Shape::Line, &[4, 5, 6]),
    (29, Shape::Tetrahedron, &[20, 35, 56, 22, 28]),
    (36, Shape::Quadrilateral, &[16, 25, 36, 12, 16, 20]),
    (42, Shape::Triangle, &[28, 36, 45, 55, 66]),
    (47, Shape::Quadrilateral, &[49, 64, 81, 100, 121]),
    (52, Shape::Triangle, &[18, 21, 24, 27, 30]),
    (57, Shape::Quadrilateral, &[24, 28, 32, 36, 40]),
    (62, Shape::Line, &[7, 8, 9, 10, 11]),
    (71, Shape::Tetrahedron, &[84, 120, 165, 220, 286]),
    (79, Shape::Tetrahedron, &[34, 40, 46, 52, 58]),
    (90, Shape::Prism, &[40, 75]),
    (92, Shape::Hexahedron, &[64, 125, 216, 343, 512, 729, 1000, 32, 44, 56, 68, 80, 92, 104]),
    (106, Shape::Prism, &[126, 196, 288, 405, 550, 24, 33, 42, 51, 60, 69, 78]),
    (118, Shape::Pyramid, &[30, 55, 91, 140, 204, 285, 385, 21, 29, 37, 45, 53, 61, 69]),
    (137, Shape::Tetrahedron, &[16]),
];

impl ElementType {
    /// Whether it is a surface or a solid with one node on each edge.
    pub fn is_quadratic(self) -> bool {
        let (edges, faces) = parts(self.shape);
        let serendipity = self.shape.corners() + edges.len();
        let complete = serendipity + faces.len() + usize::from(self.shape == Shape::Hexahedron);
        !edges.is_empty() && [serendipity, complete].contains(&self.nodes)
    }

    /// Where each of its nodes stands in the order that Abaqus and VTK share: the corners, then the edges around
    /// the base, around the top, and upward. They differ in the `centres` that follow, given by their corners.
    pub(crate) fn positions(self, centres: &[&[usize]]) -> Vec<usize> {
        #[rustfmt::skip]
        let theirs: &[[usize; 2]] = match self.shape {
            Shape::Tetrahedron => &[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]],
            Shape::Pyramid => &[[0, 1], [1, 2], [2, 3], [3, 0], [0, 4], [1, 4], [2, 4], [3, 4]],
            Shape::Prism => &[[0, 1], [1, 2], [2, 0], [3, 4], [4, 5], [5, 3], [0, 3], [1, 4], [2, 5]],
            Shape::Hexahedron => &[
                [0, 1], [1, 2], [2, 3], [3, 0], [4, 5], [5, 6], [6, 7], [7, 4], [0, 4], [1, 5], [2, 6], [3, 7],
            ],
            _ => return (0..self.nodes).collect(),
        };
        let mask = |corners: &[usize]| corners.iter().fold(0_u8, |mask, corner| mask | 1 << corner);
        let theirs: Vec<_> =
            theirs.iter().map(|ends| mask(ends)).chain(centres.iter().map(|of| mask(of))).collect();
        let (corners, (edges, faces)) = (self.shape.corners(), parts(self.shape));
        let ours = edges.iter().map(|ends| mask(ends)).chain(faces.iter().map(|face| mask(face)));
        let others =
            ours.chain([u8::MAX]).filter_map(|ours| theirs.iter().position(|&m| m == ours));
        (0..corners).chain(others.map(|index| corners + index)).take(self.nodes).collect()
    }

    /// The type that has this number in Gmsh.
    pub(crate) fn from_number(number: i64) -> Option<ElementType> {
        let &(first, shape, nodes) = TYPES.iter().take_while(|run| run.0 <= number).last()?;
        Some(ElementType { shape, nodes: *nodes.get(usize::try_from(number - first).ok()?)? })
    }
}
