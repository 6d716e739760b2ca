//! Placing a deck's instances, and joining them in one file.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use super::library::Family;
use super::lines::{Checked, Place, Sources};
use super::outline::{Elements, Instance, Outline, Scope, SetKind};
use super::placement::Placement;
use super::roles::{Purpose, check_marker, plane_model, solid_dimension};
use super::sets::{IGNORED, Model, Space, index_of};
use crate::error::listed;
use crate::file::MeshFile;

/// An instance with its part, or what is outside all instances.
struct Unit<'a> {
    instance: Option<&'a Instance>,
    scopes: Vec<&'a Scope>,
}

/// The elements of each `*ELEMENT` as placed, by their indices.
type Cards<'a> = Vec<(&'a Elements, Range<u32>)>;

pub(super) fn assemble(
    outline: &Outline,
    sources: &Sources,
    purpose: Purpose,
) -> Checked<MeshFile> {
    let mut model = Model::new(sources.length);
    let units = units(outline, &mut model)?;
    let scopes = || units.iter().flat_map(|unit| &unit.scopes);
    model.dimension = scopes().flat_map(|scope| &scope.elements).filter_map(solid_dimension).max();

    // Instances repeat each other's numbers, which a round offset keeps apart and legible.
    let labels = scopes().flat_map(|scope| {
        let elements = scope.elements.iter().flat_map(|card| &card.labels).map(|entry| entry.0);
        scope.nodes.iter().map(|node| node.0).chain(elements)
    });
    let stride = 10_u64.pow(labels.max().unwrap_or(0).max(1).ilog10() + 1);
    let (mut cards, mut spans) = (Cards::new(), Vec::new());
    for (index, unit) in (0..).zip(&units) {
        let first = model.elements.len() as u32;
        let space = place(unit, index * stride, &mut model, &mut cards)?;
        model.spaces.push(space);
        spans.push(first..model.elements.len() as u32);
    }
    // Surfaces take their sets as they are in the end.
    for surfaces in [false, true] {
        for (space, unit) in units.iter().enumerate() {
            for definition in unit.scopes.iter().flat_map(|scope| &scope.definitions) {
                if surfaces == matches!(definition.kind, SetKind::Faces | SetKind::SurfaceNodes) {
                    model.define(definition, space)?;
                }
            }
        }
    }
    if purpose == Purpose::Solid {
        check_roles(&units, &cards, &mut model)?;
    }
    let mut notices = omissions(outline, sources, &cards, &model);
    name_instances(outline, &spans, &mut model, &mut notices);
    if let [_, second, ..] = &outline.instances[..] {
        notices.push(format!(
            "in messages, the numbers of nodes and elements rise by {stride} with each instance: {} is number 1 of {:?}",
            stride + 1,
            second.name
        ));
    }
    let mut file = model.into_file();
    if file.dimension() == Some(2) {
        let (suggested, notice) = plane_model(cards.iter().map(|card| card.0));
        file.model = suggested;
        notices.extend(notice);
    }
    Ok(MeshFile { notices, ..file })
}

/// The instances, and last the rest, which may refer to them.
fn units<'a>(outline: &'a Outline, model: &mut Model) -> Checked<Vec<Unit<'a>>> {
    let mut units = Vec::new();
    for instance @ Instance { name, part, at, .. } in &outline.instances {
        let Some(part) = outline.parts.get(&part.to_uppercase()) else {
            return Err(at.fault(format!(
                "there is no part {part:?}; correct the name, or include its file"
            )));
        };
        if model.instances.insert(name.to_uppercase(), units.len()).is_some() {
            return Err(
                at.fault(format!("two instances are named {name:?}; give each a name of its own"))
            );
        }
        let elements =
            part.elements.iter().map(|card| 50 + 4 * card.labels.len() + card.nodes.len());
        let rest = 8 * part.nodes.len() + part.definitions.len();
        model.allowance.spend(elements.sum::<usize>() + rest, *at)?;
        units.push(Unit { instance: Some(instance), scopes: vec![part, &instance.scope] });
    }
    let unplaced = outline.parts.values().flat_map(|part| &part.elements).map(|card| card.at).min();
    if let Some(at) = unplaced.filter(|_| units.is_empty() && outline.root.elements.is_empty()) {
        return Err(at.fault("these elements are in a part, but the deck has no *INSTANCE; add an assembly that places it"));
    }
    units.push(Unit { instance: None, scopes: vec![&outline.root] });
    Ok(units)
}

/// Adds the nodes and elements of a unit, with tags raised by `offset`.
fn place<'a>(
    unit: &Unit<'a>,
    offset: u64,
    model: &mut Model,
    cards: &mut Cards<'a>,
) -> Checked<Space> {
    let placement = unit.instance.map_or(Placement::default(), |instance| instance.placement);
    let prefix = unit.instance.map(|instance| format!("{}.", instance.name)).unwrap_or_default();
    let mut space = Space { prefix, ..Space::default() };
    let mut nodes: Vec<_> = unit.scopes.iter().flat_map(|scope| &scope.nodes).collect();
    nodes.sort_by_key(|node| node.0);
    for same in nodes.chunk_by(|a, b| a.0 == b.0) {
        let &(label, point, _) = same[0];
        if let Some((.., at)) = same.iter().find(|node| node.1 != point) {
            return Err(at.fault(format!(
                "node {label} is defined twice, in different places; give each node its own number"
            )));
        }
        space.nodes.push((label, model.file.points.len() as u32));
        model.file.points.push(placement.apply(point));
        model.file.node_tags.push(offset + u64::from(label));
    }
    let (mut elements, mut indices) = (Vec::<(u32, u32, Place)>::new(), Vec::new());
    for card in unit.scopes.iter().flat_map(|scope| &scope.elements) {
        let first = model.elements.len() as u32;
        if let Some(kind) = card.kind {
            let positions = kind.positions();
            for (&(label, at), nodes) in
                card.labels.iter().zip(card.nodes.chunks_exact(kind.element.nodes))
            {
                indices.clear();
                for node in positions.iter().map(|&position| nodes[position]) {
                    indices.push(index_of(&space.nodes, node).ok_or_else(|| {
                        at.fault(format!("element {label} refers to node {node}, which no *NODE defines; add it, or include its file"))
                    })?);
                }
                let index = model.push_element(kind.element, offset + u64::from(label), &indices);
                elements.push((label, index, at));
            }
        } else {
            elements.extend(card.labels.iter().map(|&(label, at)| (label, IGNORED, at)));
        }
        cards.push((card, first..model.elements.len() as u32));
    }
    elements.sort_by_key(|element| element.0);
    if let Some([_, (label, _, at)]) = elements.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(
            at.fault(format!("element {label} is defined twice; give each element its own number"))
        );
    }
    space.elements = elements.into_iter().map(|(label, index, _)| (label, index)).collect();
    Ok(space)
}

/// Refuses what would carry load but is not of the solid.
fn check_roles(units: &[Unit], cards: &Cards, model: &mut Model) -> Checked<()> {
    let mut has_section = vec![false; model.elements.len()];
    for (space, unit) in units.iter().enumerate() {
        for (name, at) in unit.scopes.iter().flat_map(|scope| &scope.sections) {
            let members = model.element_set(space, name).unwrap_or_default();
            members.iter().filter(|&&i| i != IGNORED).for_each(|&i| has_section[i as usize] = true);
            let cost = members.len() + name.len() + model.spaces[space].prefix.len();
            model.allowance.spend(cost, *at)?;
        }
    }
    let is_solid =
        |card: &Elements| model.dimension.is_some() && solid_dimension(card) == model.dimension;
    let corners = |span: &Range<u32>| span.clone().flat_map(|element| model.element(element).1);
    let mut on_solid = vec![false; model.file.points.len()];
    for (_, span) in cards.iter().filter(|(card, _)| is_solid(card)) {
        corners(span).for_each(|&node| on_solid[node as usize] = true);
    }
    for (card, span) in cards.iter().filter(|(card, span)| !is_solid(card) && !span.is_empty()) {
        let has_section = span.clone().any(|element| has_section[element as usize]);
        check_marker(
            card,
            model.dimension,
            has_section,
            corners(span).all(|&node| on_solid[node as usize]),
        )?;
    }
    Ok(())
}

/// Makes a set of each instance's elements of its highest dimension, unless a set has its name.
fn name_instances(
    outline: &Outline,
    spans: &[Range<u32>],
    model: &mut Model,
    notices: &mut Vec<String>,
) {
    let (root, mut hidden) = (outline.instances.len(), Vec::new());
    for (Instance { name, .. }, span) in outline.instances.iter().zip(spans) {
        let dimension = |element| model.element(element).0.dimension();
        let highest = span.clone().map(dimension).max();
        let members: Vec<_> = span.clone().filter(|&i| Some(dimension(i)) == highest).collect();
        match model.element_set(root, name) {
            Some(set) if set != members => hidden.push(format!("{name:?}")),
            None if !members.is_empty() => model.extend(SetKind::Elements, name.clone(), members),
            _ => {}
        }
    }
    if !hidden.is_empty() {
        notices.push(format!(
            "these names stand for the element set, not for the instance: {}",
            listed(&hidden, 10)
        ));
    }
}

/// A notice for each kind of thing that is left out.
fn omissions(outline: &Outline, sources: &Sources, cards: &Cards, model: &Model) -> Vec<String> {
    let count = |family: Option<Family>| {
        let mut counts = BTreeMap::new();
        for (card, _) in
            cards.iter().filter(|(card, _)| card.kind.map(|kind| kind.family) == family)
        {
            *counts.entry(&card.type_name).or_insert(0) += card.labels.len();
        }
        counts.iter().map(|(name, count)| format!("{count} {name}")).collect::<Vec<_>>()
    };
    let placed: HashSet<_> =
        outline.instances.iter().map(|instance| instance.part.to_uppercase()).collect();
    let mut unplaced: Vec<_> = outline
        .parts
        .keys()
        .filter(|name| !placed.contains(*name))
        .map(|name| format!("{name:?}"))
        .collect();
    unplaced.sort();
    let mut missing: Vec<_> = model.missing.clone();
    missing.sort();
    missing.dedup();
    [
        ("read only the mesh, and ignored", outline.ignored.iter().cloned().collect(), 100),
        ("ignored the elements that fill no space", count(None), 10),
        (
            "left the rigid elements out of the solid; they can be an obstacle",
            count(Some(Family::Rigid)),
            10,
        ),
        (
            "ignored the analytical, combined and cropped surfaces",
            outline.ignored_surfaces.clone(),
            10,
        ),
        ("ignored the parts that have no instance", unplaced, 10),
        (
            "left out of the sets the numbers that name no node or element",
            missing.into_iter().map(|at| sources.name(at)).collect(),
            5,
        ),
        (
            "these sets grow after another set lists them, which keeps only their earlier members",
            model.grown.clone(),
            10,
        ),
    ]
    .into_iter()
    .filter(|(_, items, _)| !items.is_empty())
    .map(|(what, items, limit)| format!("{what}: {}", listed(&items, limit)))
    .collect()
}
