//! The members of sets and surfaces, looked up among the placed nodes and elements.

use std::cell::OnceCell;
use std::collections::HashMap;

use super::library::faces;
use super::lines::{Checked, Place};
use super::outline::{Definition, Entry, SetKind};
use crate::element::{ElementType, Shape};
use crate::file::{Format, MAX_COUNT, Members, MeshFile, Set};

/// The index of a mass, a spring or the like, which the file does not get.
pub(super) const IGNORED: u32 = u32::MAX;

/// What may still be made of a deck, in numbers of 32 bits. Instances, ranges and sets of sets multiply what it holds.
pub(super) struct Allowance(usize);

impl Allowance {
    pub(super) fn new(length: usize) -> Allowance {
        Allowance(length.saturating_mul(32).saturating_add(5_000_000).min(MAX_COUNT))
    }

    pub(super) fn spend(&mut self, amount: usize, at: Place) -> Checked<()> {
        const EXCESS: &str = "the instances and sets hold too much for a deck of this size; define fewer, or export it without parts";
        self.0 = self.0.checked_sub(amount).ok_or_else(|| at.fault(EXCESS))?;
        Ok(())
    }
}

/// The numbering of one instance, or of what is outside all.
#[derive(Default)]
pub(super) struct Space {
    /// What goes before the names of its sets.
    pub(super) prefix: String,
    /// Labels and their indices, sorted.
    pub(super) nodes: Vec<(u32, u32)>,
    pub(super) elements: Vec<(u32, u32)>,
}

pub(super) fn index_of(table: &[(u32, u32)], label: u32) -> Option<u32> {
    // Labels are mostly consecutive.
    let guess =
        table.get(label.wrapping_sub(table.first()?.0) as usize).filter(|entry| entry.0 == label);
    let found =
        guess.or_else(|| Some(&table[table.binary_search_by_key(&label, |entry| entry.0).ok()?]));
    found.map(|entry| entry.1)
}

struct Listed {
    kind: SetKind,
    name: String,
    members: Vec<u32>,
    /// Whether another set has taken its members.
    is_copied: bool,
}

/// A deck's nodes and elements, while it gains its sets.
pub(super) struct Model {
    pub(super) file: MeshFile,
    /// The block of each element, and its index there.
    pub(super) elements: Vec<(u32, u32)>,
    pub(super) spaces: Vec<Space>,
    /// The spaces by the names of their instances, in upper case.
    pub(super) instances: HashMap<String, usize>,
    pub(super) allowance: Allowance,
    /// The solid's.
    pub(super) dimension: Option<usize>,
    /// The lines on which a set lists what does not exist, and the sets that grew after another took their members.
    pub(super) missing: Vec<Place>,
    pub(super) grown: Vec<String>,
    sets: Vec<Listed>,
    index: HashMap<(SetKind, String), usize>,
    /// How many of the solid's elements have each face.
    sharers: OnceCell<HashMap<[u32; 4], u32>>,
}

impl Model {
    pub(super) fn new(length: usize) -> Model {
        Model {
            allowance: Allowance::new(length),
            file: MeshFile { format: Format::Deck, ..MeshFile::new(length) },
            dimension: None,
            elements: Vec::new(),
            spaces: Vec::new(),
            instances: HashMap::new(),
            missing: Vec::new(),
            grown: Vec::new(),
            sets: Vec::new(),
            index: HashMap::new(),
            sharers: OnceCell::new(),
        }
    }

    /// Adds an element, and gives its index.
    pub(super) fn push_element(&mut self, kind: ElementType, tag: u64, nodes: &[u32]) -> u32 {
        self.file.push_element(kind, tag, nodes);
        let block = self.file.blocks.len() - 1;
        self.elements.push((block as u32, self.file.blocks[block].tags.len() as u32 - 1));
        self.elements.len() as u32 - 1
    }

    /// The shape, the corners and the other nodes of an element.
    pub(super) fn element(&self, index: u32) -> (Shape, &[u32], &[u32]) {
        let (block, index) = self.elements[index as usize];
        let block = &self.file.blocks[block as usize];
        let (corners, others) = block.element(index as usize);
        (block.kind.shape, corners, others)
    }

    fn find(&self, kind: SetKind, space: usize, name: &str) -> Option<usize> {
        let key = format!("{}{name}", self.spaces[space].prefix).to_uppercase();
        let within_assembly = || self.index.get(&(kind, key.strip_prefix("ASSEMBLY.")?.to_owned()));
        self.index.get(&(kind, key.clone())).or_else(within_assembly).copied()
    }

    /// The members of an element set, as often as they were listed.
    pub(super) fn element_set(&self, space: usize, name: &str) -> Option<&[u32]> {
        self.find(SetKind::Elements, space, name).map(|set| &self.sets[set].members[..])
    }

    /// Adds to a set, which need not exist yet.
    pub(super) fn extend(&mut self, kind: SetKind, name: String, members: Vec<u32>) {
        let index = *self.index.entry((kind, name.to_uppercase())).or_insert(self.sets.len());
        if index == self.sets.len() {
            self.sets.push(Listed { kind, name, members: Vec::new(), is_copied: false });
        }
        let set = &mut self.sets[index];
        if std::mem::take(&mut set.is_copied) {
            self.grown.push(format!("{:?}", set.name));
        }
        set.members.extend(members);
    }

    /// Carries out a definition that stands in `home`.
    pub(super) fn define(&mut self, definition: &Definition, home: usize) -> Checked<()> {
        let &Definition { kind, at, .. } = definition;
        let space = match &definition.instance {
            None => home,
            Some(name) => *self.instances.get(&name.to_uppercase()).ok_or_else(|| {
                at.fault(format!("there is no instance {name:?}; correct the name"))
            })?,
        };
        let name = format!("{}{}", self.spaces[home].prefix, definition.name);
        self.allowance.spend(100 + name.len() + definition.entries.len(), at)?;
        let mut members = Vec::new();
        let before =
            self.find(kind, home, &definition.name).map(|set| (set, self.sets[set].is_copied));
        for (entry, at) in &definition.entries {
            self.gather(kind, entry, space, *at, &mut members)?;
        }
        members.sort_unstable();
        members.dedup();
        // A set that lists itself is not copied by another.
        if let Some((set, was_copied)) = before {
            self.sets[set].is_copied = was_copied;
        }
        self.extend(kind, name, members);
        Ok(())
    }

    fn gather(
        &mut self,
        kind: SetKind,
        entry: &Entry,
        space: usize,
        at: Place,
        out: &mut Vec<u32>,
    ) -> Checked<()> {
        let is_nodes = kind == SetKind::Nodes;
        let Space { nodes, elements, prefix } = &self.spaces[space];
        let table = if is_nodes { nodes } else { elements };
        // An element in a group costs the nodes of its simplices.
        let (before, weight) = (out.len(), if is_nodes { 2 } else { 8 });
        match entry {
            &Entry::Label(label) => match index_of(table, label) {
                Some(index) => out.push(index),
                None if !self.instances.is_empty() && prefix.is_empty() => {
                    return Err(at.fault(format!("nothing outside the instances has the number {label}; add INSTANCE= to the set, or write instance.{label}")));
                }
                None => self.missing.push(at),
            },
            &Entry::Range([first, last, step]) => {
                let from = &table[table.partition_point(|entry| entry.0 < first)..];
                let within = &from[..from.partition_point(|entry| entry.0 <= last)];
                if ((last - first) / step) as usize >= within.len() {
                    self.allowance.spend(within.len(), at)?;
                    out.extend(
                        within
                            .iter()
                            .filter(|entry| (entry.0 - first) % step == 0)
                            .map(|entry| entry.1),
                    );
                } else {
                    self.allowance.spend(((last - first) / step) as usize, at)?;
                    out.extend(
                        (first..=last)
                            .step_by(step as usize)
                            .filter_map(|label| index_of(within, label)),
                    );
                }
            }
            Entry::Name(name) => {
                self.allowance.spend(name.len() + prefix.len(), at)?;
                let Some(set) = self.find(kind, space, name) else {
                    let (space, label) =
                        self.qualified(name).ok_or_else(|| at.fault(undefined(is_nodes, name)))?;
                    return self.gather(kind, &Entry::Label(label), space, at, out);
                };
                self.sets[set].is_copied = true;
                out.extend_from_slice(&self.sets[set].members);
            }
            Entry::NodesOf(name) => {
                for element in self.elements_of(&Entry::Name(name.clone()), space, at)? {
                    let (_, corners, others) = self.element(element);
                    out.extend(corners.iter().chain(others));
                }
            }
            Entry::Side(side) if kind == SetKind::SurfaceNodes => {
                return self.gather(SetKind::Nodes, &side.0, space, at, out);
            }
            Entry::Side(side) => {
                for element in self.elements_of(&side.0, space, at)? {
                    self.add_faces(element, &side.1, at, out)?;
                }
            }
        }
        self.allowance.spend(weight * (out.len() - before), at)
    }

    fn elements_of(&mut self, entry: &Entry, space: usize, at: Place) -> Checked<Vec<u32>> {
        let mut elements = Vec::new();
        self.gather(SetKind::Elements, entry, space, at, &mut elements)?;
        elements.retain(|&element| element != IGNORED);
        Ok(elements)
    }

    /// The space and the label of `instance.12`.
    fn qualified(&self, name: &str) -> Option<(usize, u32)> {
        let (instance, label) = name.rsplit_once('.')?;
        let instance = instance.to_uppercase();
        let within_assembly = || self.instances.get(instance.strip_prefix("ASSEMBLY.")?);
        Some((*self.instances.get(&instance).or_else(within_assembly)?, label.parse().ok()?))
    }

    /// Makes an element of a `side` of `element`, or without one, of each of its free faces.
    fn add_faces(
        &mut self,
        element: u32,
        side: &str,
        at: Place,
        out: &mut Vec<u32>,
    ) -> Checked<()> {
        let (shape, corners, _) = self.element(element);
        let (all, is_solid) = (faces(shape), Some(shape.dimension()) == self.dimension);
        let nodes_of =
            |face: &&[usize]| face.iter().map(|&corner| corners[corner]).collect::<Vec<_>>();
        let numbered = || all.get(side.strip_prefix('S')?.parse::<usize>().ok()?.checked_sub(1)?);
        let chosen: Vec<_> = match (side, numbered()) {
            ("" | "SPOS", _) if !is_solid => vec![corners.to_vec()],
            ("SNEG", _) if !is_solid => vec![corners.iter().rev().copied().collect()],
            ("", _) => all.iter().map(nodes_of).filter(|face| self.is_free(face)).collect(),
            (_, Some(face)) if is_solid => vec![nodes_of(face)],
            _ => {
                let valid =
                    if is_solid { format!("S1 to S{}", all.len()) } else { "SPOS or SNEG".into() };
                return Err(
                    at.fault(format!("{} have no face {side:.40}; write {valid}", shape.plural()))
                );
            }
        };
        let least = shape.dimension() + usize::from(!is_solid);
        // The face of a collapsed element may be a mere edge.
        for face in chosen.iter().filter(|face| distinct(face)[least - 1] != u32::MAX) {
            let shape = [Shape::Line, Shape::Triangle, Shape::Quadrilateral][face.len() - 2];
            out.push(self.push_element(ElementType { shape, nodes: face.len() }, 0, face));
        }
        Ok(())
    }

    fn is_free(&self, face: &[u32]) -> bool {
        let sharers = self.sharers.get_or_init(|| {
            let mut sharers = HashMap::new();
            let elements = (0..self.elements.len() as u32).map(|index| self.element(index));
            for (shape, corners, _) in elements.filter(|e| Some(e.0.dimension()) == self.dimension)
            {
                for face in faces(shape) {
                    let nodes: Vec<_> = face.iter().map(|&corner| corners[corner]).collect();
                    *sharers.entry(distinct(&nodes)).or_insert(0) += 1;
                }
            }
            sharers
        });
        sharers.get(&distinct(face)) == Some(&1)
    }

    /// The file with its sets, numbered from 1. Those whose names differ only in case get one spelling.
    pub(super) fn into_file(mut self) -> MeshFile {
        let mut namesakes = HashMap::<_, Vec<usize>>::new();
        for Listed { kind, name, mut members, .. } in self.sets {
            members.sort_unstable();
            members.dedup();
            if members.pop_if(|last| *last == IGNORED).is_some() && members.is_empty() {
                continue;
            }
            let members = match kind {
                SetKind::Nodes | SetKind::SurfaceNodes => Members::Nodes(members),
                SetKind::Elements | SetKind::Faces => Members::Elements(members),
            };
            let (sets, earlier) =
                (&mut self.file.sets, namesakes.entry(name.to_uppercase()).or_default());
            // A surface of nodes often repeats the set of its name.
            if earlier.iter().all(|&index| sets[index].members != members) {
                let name = earlier.first().map_or(name, |&index| sets[index].name.clone());
                earlier.push(sets.len());
                sets.push(Set { name, tag: sets.len() as i64 + 1, members });
            }
        }
        self.file
    }
}

/// The distinct nodes of a face, rising, and padded with `u32::MAX`.
fn distinct(face: &[u32]) -> [u32; 4] {
    let mut nodes = [0, 1, 2, 3]
        .map(|i| face.get(i).copied().filter(|node| !face[..i].contains(node)).unwrap_or(u32::MAX));
    nodes.sort_unstable();
    nodes
}

fn undefined(is_nodes: bool, name: &str) -> String {
    let what = if is_nodes { "node" } else { "element" };
    let remedy = if name.starts_with(|c: char| c.is_ascii_digit() || c == '-') {
        "write whole numbers, and separate them by commas"
    } else {
        "correct the name, or define that set earlier"
    };
    format!("no {what} set {:?} is defined before this line; {remedy}", format!("{name:.80}"))
}
