//! What a deck defines in each part, each instance and outside them, with numbers and names not yet looked up.

use std::collections::{BTreeSet, HashMap};

use super::keyword::{Complaint, Keyword, fields, label, number, unquoted};
use super::library::Kind;
use super::lines::{Checked, Line, Place};
use super::placement::{Placement, cylindrical, point};
use crate::point::{Point, dot};

/// Keywords that make or move nodes or elements.
const REFUSED: [&str; 12] = [
    "NGEN",
    "NFILL",
    "NCOPY",
    "NMAP",
    "ELGEN",
    "ELCOPY",
    "PARAMETER",
    "PARAMETERSHAPEVARIATION",
    "IMPERFECTION",
    "ADJUST",
    "IMPORT",
    "SYMMETRICMODELGENERATION",
];

#[derive(Default)]
pub(super) struct Outline {
    /// By their names in upper case.
    pub(super) parts: HashMap<String, Scope>,
    pub(super) instances: Vec<Instance>,
    /// What stands in the assembly, or in a deck without parts.
    pub(super) root: Scope,
    /// The keywords that are passed over, and the surfaces.
    pub(super) ignored: BTreeSet<String>,
    pub(super) ignored_surfaces: Vec<String>,
}

pub(super) struct Instance {
    pub(super) name: String,
    pub(super) part: String,
    pub(super) at: Place,
    pub(super) placement: Placement,
    /// What it defines beyond its part; all of the mesh, if it is independent.
    pub(super) scope: Scope,
}

#[derive(Default)]
pub(super) struct Scope {
    pub(super) nodes: Vec<(u32, Point, Place)>,
    pub(super) elements: Vec<Elements>,
    pub(super) definitions: Vec<Definition>,
    /// The element sets that are given a section.
    pub(super) sections: Vec<(String, Place)>,
}

/// The elements under one `*ELEMENT`.
pub(super) struct Elements {
    pub(super) type_name: String,
    /// `None` for masses, springs and the like, whose nodes are not read.
    pub(super) kind: Option<Kind>,
    pub(super) set: Option<String>,
    pub(super) at: Place,
    pub(super) labels: Vec<(u32, Place)>,
    pub(super) nodes: Vec<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum SetKind {
    Nodes,
    Elements,
    Faces,
    /// A surface of `TYPE=NODE`.
    SurfaceNodes,
}

/// Members to add to a set or a surface.
pub(super) struct Definition {
    pub(super) kind: SetKind,
    pub(super) name: String,
    pub(super) instance: Option<String>,
    pub(super) at: Place,
    pub(super) entries: Vec<(Entry, Place)>,
}

pub(super) enum Entry {
    Label(u32),
    /// The first, the last and the step.
    Range([u32; 3]),
    /// A set, or `instance.label`.
    Name(Box<str>),
    /// The nodes of an element set.
    NodesOf(Box<str>),
    /// Elements, and their side in upper case, which may be empty.
    Side(Box<(Entry, String)>),
}

impl Entry {
    fn new(field: &str) -> Entry {
        field.parse().map_or_else(|_| Entry::Name(unquoted(field).into()), Entry::Label)
    }
}

/// What the data lines mean.
#[derive(Default)]
enum Data {
    #[default]
    Ignored,
    Nodes {
        is_cylindrical: bool,
        has_set: bool,
    },
    /// `is_open` while an element goes on in the next line.
    Elements {
        has_set: bool,
        is_open: bool,
    },
    Members,
    Ranges,
    ElementSets,
    Surface,
    System(Vec<Vec<f64>>),
    Position(Vec<Vec<f64>>),
}

enum Open {
    Part(String, Place),
    Instance(Box<Instance>),
}

#[derive(Default)]
pub(super) struct Reader {
    outline: Outline,
    open: Option<Open>,
    /// That of the open part or instance.
    scope: Scope,
    data: Data,
    /// The line last read.
    at: Place,
    system: Placement,
    /// Whether a part or an instance has begun or ended since `*SYSTEM`.
    is_system_stale: bool,
}

impl Reader {
    pub(super) fn read(&mut self, line: Line, at: Place) -> Checked<()> {
        if matches!(line, Line::Keyword(_)) {
            self.end_data().map_err(|why| self.at.fault(why))?;
        }
        self.at = at;
        match line {
            Line::Keyword(keyword) => self.keyword(keyword).map(|data| self.data = data),
            Line::Data(text) => self.data(text),
        }
        .map_err(|why| at.fault(why))
    }

    pub(super) fn finish(mut self) -> Checked<Outline> {
        self.end_data().map_err(|why| self.at.fault(why))?;
        let (what, at) = match self.open {
            None => return Ok(self.outline),
            Some(Open::Part(_, at)) => ("PART", at),
            Some(Open::Instance(instance)) => ("INSTANCE", instance.at),
        };
        Err(at.fault(format!(
            "*{what} has no *END {what}: the file is cut off; copy or export it again"
        )))
    }

    fn scope(&mut self) -> &mut Scope {
        if self.open.is_some() { &mut self.scope } else { &mut self.outline.root }
    }

    fn keyword(&mut self, keyword: &Keyword) -> Result<Data, Complaint> {
        let title = &keyword.title;
        match keyword.name.as_str() {
            "NODE" => {
                keyword.allow(&["NSET", "INPUT", "SYSTEM"])?;
                let is_cylindrical = match keyword.word("SYSTEM").as_deref() {
                    None | Some("R") => false,
                    Some("C") => true,
                    Some(other) => {
                        return Err(format!(
                            "*NODE with SYSTEM={other} is not supported; give rectangular or cylindrical coordinates"
                        ));
                    }
                };
                if self.is_system_stale && self.system != Placement::default() {
                    return Err("a *SYSTEM from outside this part, instance or assembly is still in force; repeat it here, or end it with an empty *SYSTEM".into());
                }
                let has_set = keyword.get("NSET").is_some();
                if has_set {
                    self.define(SetKind::Nodes, keyword.require("NSET")?, None);
                }
                return Ok(Data::Nodes { is_cylindrical, has_set });
            }
            "ELEMENT" => {
                keyword.allow(&["TYPE", "ELSET", "INPUT"])?;
                let type_name = keyword.require("TYPE")?.to_uppercase();
                let (kind, at) = (Kind::named(&type_name)?, self.at);
                let set = keyword.get("ELSET").map(str::to_owned);
                let has_set = set.is_some();
                if has_set {
                    self.define(SetKind::Elements, keyword.require("ELSET")?, None);
                }
                let elements = Elements { type_name, kind, set, at, labels: vec![], nodes: vec![] };
                self.scope().elements.push(elements);
                return Ok(Data::Elements { has_set, is_open: false });
            }
            name @ ("NSET" | "ELSET") => {
                keyword.allow(&[name, "ELSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED"])?;
                let kind = if name == "NSET" { SetKind::Nodes } else { SetKind::Elements };
                self.define(kind, keyword.require(name)?, keyword.get("INSTANCE"));
                if name == "NSET" && keyword.get("ELSET").is_some() {
                    self.enter(Entry::NodesOf(keyword.require("ELSET")?.into()));
                    return Ok(Data::ElementSets);
                }
                return Ok(if keyword.get("GENERATE").is_some() {
                    Data::Ranges
                } else {
                    Data::Members
                });
            }
            "SURFACE" => {
                let name = keyword.require("NAME")?;
                let is_derived = keyword.get("COMBINE").or(keyword.get("CROP")).is_some();
                let kind = match keyword.word("TYPE").as_deref() {
                    None | Some("ELEMENT") if !is_derived => SetKind::Faces,
                    Some("NODE") if !is_derived => SetKind::SurfaceNodes,
                    _ => {
                        self.outline.ignored_surfaces.push(format!("{name:?}"));
                        return Ok(Data::Ignored);
                    }
                };
                self.define(kind, name, None);
                return Ok(Data::Surface);
            }
            "SYSTEM" => return Ok(Data::System(Vec::new())),
            "PART" | "INSTANCE" | "ASSEMBLY" | "ENDASSEMBLY" if self.open.is_some() => {
                return Err(format!(
                    "{title} stands within a part or an instance; put *END PART or *END INSTANCE before it"
                ));
            }
            "PART" => {
                let name = keyword.require("NAME")?;
                if self.outline.parts.contains_key(&name.to_uppercase()) {
                    return Err(format!(
                        "two parts are named {name:?}; give each a name of its own"
                    ));
                }
                self.open = Some(Open::Part(name.to_uppercase(), self.at));
                self.is_system_stale = true;
            }
            "INSTANCE" => {
                keyword.allow(&["NAME", "PART"])?;
                self.open = Some(Open::Instance(Box::new(Instance {
                    name: keyword.require("NAME")?.into(),
                    part: keyword.require("PART")?.into(),
                    at: self.at,
                    placement: Placement::default(),
                    scope: Scope::default(),
                })));
                self.is_system_stale = true;
                return Ok(Data::Position(Vec::new()));
            }
            name @ ("ENDPART" | "ENDINSTANCE") => {
                let scope = std::mem::take(&mut self.scope);
                self.is_system_stale = true;
                match (name, self.open.take()) {
                    ("ENDPART", Some(Open::Part(name, _))) => {
                        drop(self.outline.parts.insert(name, scope))
                    }
                    ("ENDINSTANCE", Some(Open::Instance(instance))) => {
                        self.outline.instances.push(Instance { scope, ..*instance });
                    }
                    _ => {
                        return Err(format!(
                            "{title} ends nothing that is open; remove it, or add its beginning"
                        ));
                    }
                }
            }
            "HEADING" | "ASSEMBLY" | "ENDASSEMBLY" | "ENDSTEP" => {}
            name if REFUSED.contains(&name) => {
                return Err(format!(
                    "{title} may change the mesh, and is not supported; export a deck that lists every node and element"
                ));
            }
            name => {
                if name.ends_with("SECTION") {
                    let section = keyword.get("ELSET").map(|set| (set.to_owned(), self.at));
                    self.scope().sections.extend(section);
                }
                self.outline.ignored.insert(title.clone());
            }
        }
        Ok(Data::Ignored)
    }

    fn define(&mut self, kind: SetKind, name: &str, instance: Option<&str>) {
        let (name, instance, at) = (name.to_owned(), instance.map(str::to_owned), self.at);
        self.scope().definitions.push(Definition { kind, name, instance, at, entries: Vec::new() });
    }

    /// Adds to the last definition.
    fn enter(&mut self, entry: Entry) {
        let at = self.at;
        if let Some(definition) = self.scope().definitions.last_mut() {
            definition.entries.push((entry, at));
        }
    }

    fn data(&mut self, line: &str) -> Result<(), Complaint> {
        let filled = || fields(line).filter(|field| !field.is_empty());
        match &mut self.data {
            Data::Ignored => {}
            &mut Data::Nodes { is_cylindrical, has_set } => {
                self.node(line, is_cylindrical, has_set)?
            }
            &mut Data::Elements { has_set, is_open } => {
                self.data =
                    Data::Elements { has_set, is_open: self.element(line, has_set, is_open)? };
            }
            Data::Members => filled().for_each(|field| self.enter(Entry::new(field))),
            Data::ElementSets => {
                filled().for_each(|field| self.enter(Entry::NodesOf(unquoted(field).into())))
            }
            Data::Ranges => {
                let numbers = fields(line).map(|field| label(field, "a number of a range"));
                let range = match numbers.collect::<Result<Vec<_>, _>>()?[..] {
                    [first, last] if first <= last => [first, last, 1],
                    [first, last, step] if first <= last && step > 0 => [first, last, step],
                    _ => return Err("GENERATE needs the first number, a last that is no lower, and perhaps a positive step; correct the line".into()),
                };
                self.enter(Entry::Range(range));
            }
            Data::Surface => {
                let mut fields = filled();
                let Some(entry) = fields.next().map(Entry::new) else { return Ok(()) };
                let side = fields.next().unwrap_or_default().to_uppercase();
                if fields.next().is_some() {
                    return Err("a line of *SURFACE has more than two fields; give each member a line of its own".into());
                }
                self.enter(Entry::Side(Box::new((entry, side))));
            }
            Data::System(lines) | Data::Position(lines) => {
                lines.push(
                    fields(line)
                        .map(|field| number(field, "a number"))
                        .collect::<Result<_, _>>()?,
                );
            }
        }
        Ok(())
    }

    fn node(&mut self, line: &str, is_cylindrical: bool, has_set: bool) -> Result<(), Complaint> {
        let mut fields = fields(line);
        let node = label(fields.next().unwrap_or_default(), "a node's number")?;
        let mut numbers = [0.0; 6];
        for (slot, field) in numbers.iter_mut().zip(&mut fields) {
            *slot = number(field, "a coordinate")?;
        }
        // The direction cosines of a normal may follow. Anything else is more likely a decimal comma.
        let normal = dot(point(&numbers, 1), point(&numbers, 1));
        if fields.next().is_some() || normal != 0.0 && (normal - 1.0).abs() > 0.01 {
            return Err(format!(
                "node {node} has more than three coordinates; write numbers with a decimal point, and one node to a line"
            ));
        }
        let local =
            if is_cylindrical { cylindrical(point(&numbers, 0)) } else { point(&numbers, 0) };
        let entry = (node, self.system.apply(local), self.at);
        self.scope().nodes.push(entry);
        if has_set {
            self.enter(Entry::Label(node));
        }
        Ok(())
    }

    /// Reads a line of an element. Returns whether the element goes on.
    fn element(&mut self, line: &str, has_set: bool, is_open: bool) -> Result<bool, Complaint> {
        let (mut fields, at) = (fields(line), self.at);
        let first =
            (!is_open).then(|| label(fields.next().unwrap_or_default(), "an element's number"));
        let first = first.transpose()?;
        if let Some(element) = first.filter(|_| has_set) {
            self.enter(Entry::Label(element));
        }
        let Some(elements) = self.scope().elements.last_mut() else { return Ok(false) };
        elements.labels.extend(first.map(|element| (element, at)));
        let Some(kind) = elements.kind else { return Ok(false) };
        let before = elements.nodes.len();
        for field in fields {
            elements.nodes.push(label(field, "a node's number")?);
        }
        let (found, wanted) = (elements.nodes.len(), kind.element.nodes * elements.labels.len());
        // CalculiX needs no comma to go on. A short line without one has lost nodes, though.
        let goes_on = line.ends_with(',') || found - before >= 7;
        if found > wanted || found < wanted && !goes_on {
            return Err(miscount(elements));
        }
        Ok(found < wanted)
    }

    fn end_data(&mut self) -> Result<(), Complaint> {
        match (std::mem::take(&mut self.data), &mut self.open) {
            (Data::System(lines), _) => {
                (self.system, self.is_system_stale) = (Placement::of_system(&lines)?, false);
            }
            (Data::Position(lines), Some(Open::Instance(instance))) => {
                instance.placement = Placement::of_instance(&lines)?;
            }
            (Data::Elements { is_open: true, .. }, _) => {
                return Err(self.scope().elements.last().map(miscount).unwrap_or_default());
            }
            _ => {}
        }
        Ok(())
    }
}

/// The complaint that the last of the `elements` has too many nodes, or too few.
fn miscount(elements: &Elements) -> Complaint {
    let Elements { type_name, labels, nodes, .. } = elements;
    let wanted = elements.kind.map_or(0, |kind| kind.element.nodes);
    let found = nodes.len() + wanted - wanted * labels.len();
    let remedy = match (wanted, found) {
        (5, 14) | (6, 15 | 18) => "in Gmsh, set Mesh.SecondOrderIncomplete = 1",
        _ if found < wanted => {
            "correct the type or the line, or copy the file again if it is cut off"
        }
        _ => "correct the type or the line",
    };
    let element = labels.last().map_or(0, |last| last.0);
    format!("element {element} has {found} nodes, but a {type_name} has {wanted}; {remedy}")
}
