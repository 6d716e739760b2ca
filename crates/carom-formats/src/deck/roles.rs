//! Which elements are the solid, which only mark groups, and which are refused.

use std::collections::BTreeSet;

use super::library::Family;
use super::lines::Checked;
use super::outline::Elements;

/// What a file is read for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// A body, which shells and beams cannot be.
    Solid,
    /// A rigid surface, for which any facets will do.
    Obstacle,
}

/// Whether the set has the name that Gmsh gives the elements of one entity.
fn is_from_gmsh(card: &Elements) -> bool {
    let set = card.set.as_deref().unwrap_or_default();
    let number = set.strip_prefix("Line").or(set.strip_prefix("Surface"));
    number.is_some_and(|number| number.parse::<u32>().is_ok())
}

/// The dimension of the solid that these elements would make. Gmsh calls a plane element of nine nodes M3D9.
pub(super) fn solid_dimension(card: &Elements) -> Option<usize> {
    match card.kind?.family {
        _ if card.labels.is_empty() => None,
        Family::Solid => Some(3),
        Family::Plane(_) => Some(2),
        _ => (card.type_name == "M3D9" && is_from_gmsh(card)).then_some(2),
    }
}

/// Refuses elements outside the solid, of `dimension`, unless they only mark a group, as in Gmsh's export.
pub(super) fn check_marker(
    card: &Elements,
    dimension: Option<usize>,
    has_section: bool,
    lies_on_solid: bool,
) -> Checked<()> {
    let Some(kind) = card.kind else { return Ok(()) };
    let name = &card.type_name;
    let is_lower = Some(kind.element.shape.dimension()) < dimension;
    let may_mark = is_lower && !has_section && (lies_on_solid || is_from_gmsh(card));
    let (what, is_marker) = match kind.family {
        Family::Solid => return Ok(()),
        Family::Rigid if is_lower => return Ok(()),
        Family::Rigid => {
            return Err(card.at.fault(format!(
                "{name} elements are rigid facets, not a solid; give the file as an obstacle"
            )));
        }
        Family::Plane(_) => ("plane elements beside a 3D solid", may_mark),
        Family::Structural(what) => (what, may_mark && (what == "trusses" || name == "M3D9")),
    };
    if is_marker {
        return Ok(());
    }
    let remedy = match dimension {
        None if is_from_gmsh(card) => "in Gmsh, put the body in a Physical Surface or Volume",
        _ => "mesh those parts with solid elements, or remove them",
    };
    Err(card.at.fault(format!("{name} elements are {what}, which Carom does not have; {remedy}")))
}

/// The `model` that the plane elements of a 2D solid stand for, and a notice unless it is the default.
pub(super) fn plane_model<'a>(
    cards: impl Iterator<Item = &'a Elements>,
) -> (Option<&'static str>, Option<String>) {
    let of = |card: &Elements| match card.kind?.family {
        Family::Plane(model) if !card.labels.is_empty() => model,
        _ => None,
    };
    let models: BTreeSet<_> = cards.filter_map(of).collect();
    match Vec::from_iter(models)[..] {
        [] => (None, None),
        [model @ "plane_strain"] => (Some(model), None),
        [model] => {
            let words = model.replace("plane_", "for plane ");
            let notice = format!(
                "the elements are {words}: set \"model\": {model:?} in the case, as the default is plane strain"
            );
            (Some(model), Some(notice))
        }
        ref several => {
            let notice = format!(
                "the elements mix the models {several:?}, but a case has one \"model\" for all: choose it, as the default is plane strain"
            );
            (None, Some(notice))
        }
    }
}
