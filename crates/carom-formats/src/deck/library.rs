//! The element library of Abaqus and CalculiX: what a type's name says.

use super::keyword::Complaint;
use crate::element::{ElementType, Shape};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Family {
    Solid,
    /// With the `model` of a case that it stands for, if it says.
    Plane(Option<&'static str>),
    /// Shells, membranes, beams or trusses, by that word.
    Structural(&'static str),
    /// Facets without stiffness.
    Rigid,
}

/// An element type that has a shape.
#[derive(Clone, Copy)]
pub(super) struct Kind {
    pub(super) family: Family,
    pub(super) element: ElementType,
}

/// The beginnings of the types that join or weigh nodes, and fill no space.
const DISCRETE: [&str; 15] = [
    "MASS", "ROTARYI", "HEATCAP", "SPRING", "DASHPOT", "CONN", "JOINT", "GAP", "DGAP", "DCOUP",
    "ITS", "ITT", "DRAG", "PSI", "ISL",
];

const SHELLS: Family = Family::Structural("shells");

/// The beginnings that a number of nodes follows, with the dimension of the shape.
const COUNTED: [(&str, Family, usize); 32] = [
    ("C3D", Family::Solid, 3),
    ("DC3D", Family::Solid, 3),
    ("DCC3D", Family::Solid, 3),
    ("AC3D", Family::Solid, 3),
    ("Q3D", Family::Solid, 3),
    ("F3D", Family::Solid, 3),
    ("CSS", Family::Solid, 3),
    ("CPS", Family::Plane(Some("plane_stress")), 2),
    ("CPE", Family::Plane(Some("plane_strain")), 2),
    ("CPEG", Family::Plane(Some("plane_strain")), 2),
    ("CAX", Family::Plane(Some("axisymmetric")), 2),
    ("CGAX", Family::Plane(Some("axisymmetric")), 2),
    ("DCAX", Family::Plane(Some("axisymmetric")), 2),
    ("ACAX", Family::Plane(Some("axisymmetric")), 2),
    ("DC2D", Family::Plane(None), 2),
    ("AC2D", Family::Plane(None), 2),
    ("S", SHELLS, 2),
    ("DS", SHELLS, 2),
    ("STRI", SHELLS, 2),
    ("M3D", Family::Structural("membranes"), 2),
    ("T2D", Family::Structural("trusses"), 1),
    ("T3D", Family::Structural("trusses"), 1),
    ("R3D", Family::Rigid, 2),
    ("SFM3D", Family::Rigid, 2),
    ("R2D", Family::Rigid, 1),
    ("RAX", Family::Rigid, 1),
    ("RB2D", Family::Rigid, 1),
    ("RB3D", Family::Rigid, 1),
    // These have a line's ends, and a middle if their last digit is 2.
    ("B", Family::Structural("beams"), 0),
    ("PIPE", Family::Structural("beams"), 0),
    ("SAX", SHELLS, 0),
    ("MAX", Family::Structural("membranes"), 0),
];

impl Kind {
    /// The type of this upper-case name; `None` for masses, springs and the like.
    pub(super) fn named(name: &str) -> Result<Option<Kind>, Complaint> {
        if name == "D" || DISCRETE.iter().any(|start| name.starts_with(start)) {
            return Ok(None);
        }
        let known = COUNTED.iter().find_map(|&(start, family, dimension)| {
            let rest = name.strip_prefix(start)?;
            let digits = rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len());
            let nodes = if name == "STRI65" { 6 } else { rest[..digits].parse().ok()? };
            let nodes = if dimension == 0 { 2 + usize::from(nodes % 10 == 2) } else { nodes };
            let shape = match (dimension, nodes) {
                (0 | 1, 2 | 3) => Shape::Line,
                (2, 3 | 6) => Shape::Triangle,
                (2, 4 | 8 | 9) => Shape::Quadrilateral,
                (3, 4 | 10) => Shape::Tetrahedron,
                (3, 5 | 13) => Shape::Pyramid,
                (3, 6 | 15) if !name.contains('V') => Shape::Prism,
                (3, 8 | 20 | 27) => Shape::Hexahedron,
                _ => return None,
            };
            Some(Kind { family, element: ElementType { shape, nodes } })
        });
        let what = match name {
            _ if name.starts_with("SC") => "continuum shells",
            _ if name.starts_with("COH") => "cohesive elements",
            _ if name.starts_with("GK") => "gaskets",
            _ if name.starts_with("CIN") => "infinite elements",
            _ => "elements",
        };
        known.map(Some).ok_or_else(|| {
            format!("{what} of type {name:.40} are not supported; remove them, or mesh with C3D, CPE, CPS or CAX elements")
        })
    }

    /// Where each node in Gmsh's order stands on the data line.
    pub(super) fn positions(self) -> Vec<usize> {
        const CENTRES: [&[usize]; 7] = [
            &[0, 1, 2, 3, 4, 5, 6, 7],
            &[0, 1, 2, 3],
            &[4, 5, 6, 7],
            &[0, 1, 5, 4],
            &[1, 2, 6, 5],
            &[2, 3, 7, 6],
            &[3, 0, 4, 7],
        ];
        match self.element {
            ElementType { shape: Shape::Line, nodes: 3 } => vec![0, 2, 1],
            element => element.positions(&CENTRES),
        }
    }
}

/// The corners of the faces S1, S2 and so on. The manuals' order is reversed in 3D, so that they face outward.
pub(super) fn faces(shape: Shape) -> &'static [&'static [usize]] {
    match shape {
        Shape::Point | Shape::Line => &[],
        Shape::Triangle => &[&[0, 1], &[1, 2], &[2, 0]],
        Shape::Quadrilateral => &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]],
        Shape::Tetrahedron => &[&[2, 1, 0], &[1, 3, 0], &[2, 3, 1], &[0, 3, 2]],
        Shape::Pyramid => &[&[3, 2, 1, 0], &[1, 4, 0], &[2, 4, 1], &[3, 4, 2], &[0, 4, 3]],
        Shape::Prism => &[&[2, 1, 0], &[4, 5, 3], &[1, 4, 3, 0], &[2, 5, 4, 1], &[0, 3, 5, 2]],
        Shape::Hexahedron => &[
            &[3, 2, 1, 0],
            &[5, 6, 7, 4],
            &[1, 5, 4, 0],
            &[2, 6, 5, 1],
            &[3, 7, 6, 2],
            &[0, 4, 7, 3],
        ],
    }
}
