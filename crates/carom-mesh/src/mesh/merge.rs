//! The disjoint union of meshes, for cases with a file per body.

use std::collections::{HashMap, HashSet};

use carom_formats::{Result, refuse};

use crate::{Group, Mesh};

impl Mesh {
    /// Joins meshes without joining their nodes, in the order given. Nodes and cells keep their tags.
    ///
    /// A part with a non-empty name gets a cell group of that name, and each of its groups is also
    /// `"name/group"` (`"name/7"` for an unnamed group 7). The bare name of a group, or the number of an
    /// unnamed one, is its union over the parts, unless a part has that name. A named group keeps
    /// its number only if the two go together in every part.
    pub fn merge(parts: Vec<(String, Mesh)>) -> Result<Mesh> {
        let Some(dimension) = parts.first().map(|(_, part)| part.dimension) else {
            refuse!("there are no meshes to merge; give at least one");
        };
        let mut names = HashSet::new();
        for (number, (name, part)) in (1..).zip(&parts) {
            if part.dimension != dimension {
                refuse!(
                    "mesh {number} ({name:?}) is {}D and the first is {dimension}D; use one dimension for all",
                    part.dimension
                );
            }
            if !name.is_empty() && !names.insert(name.clone()) {
                refuse!("two meshes are named {name:?}; give each a name of its own");
            }
        }
        let last_tag = parts.iter().map(|(_, part)| part.highest_group_tag()).max().unwrap_or(0);
        let doubtful = doubtful_tags(parts.iter().flat_map(|(_, part)| &part.groups));
        let mut unions = Unions { groups: Vec::new(), index: HashMap::new(), doubtful, last_tag };
        let mut mesh = Mesh::bare(dimension, Vec::new(), Vec::new());
        mesh.model =
            parts[0].1.model.filter(|&model| parts.iter().all(|part| part.1.model == Some(model)));
        for (name, part) in parts {
            let (first_node, first_cell) = (mesh.node_count() as u32, mesh.cell_count() as u32);
            mesh.points.extend(part.points);
            mesh.node_tags.extend(part.node_tags);
            mesh.cell_tags.extend(part.cell_tags);
            mesh.check_size()?;
            mesh.cells.extend(part.cells.iter().map(|node| node + first_node));
            let shifted = |ends: [u32; 2]| ends.map(|node| node + first_node);
            mesh.midpoints
                .extend(part.midpoints.iter().map(|&(ends, point)| (shifted(ends), point)));
            let prefix = if name.is_empty() { String::new() } else { format!("{name}: ") };
            mesh.notices.extend(part.notices.iter().map(|notice| format!("{prefix}{notice}")));
            if !name.is_empty() {
                let mut whole = Group::empty(Some(name.clone()), 0, dimension);
                whole.cells = (first_cell..mesh.cell_count() as u32).collect();
                unions.add(whole);
            }
            for mut group in part.groups {
                group.simplices.iter_mut().for_each(|node| *node += first_node);
                group.edges.iter_mut().for_each(|ends| *ends = shifted(*ends));
                group.cells.iter_mut().for_each(|cell| *cell += first_cell);
                if !name.is_empty() {
                    let own = group.name.clone().unwrap_or_else(|| group.tag.to_string());
                    unions.add(Group {
                        name: Some(format!("{name}/{own}")),
                        tag: 0,
                        ..group.clone()
                    });
                }
                if !(group.dimension == dimension
                    && group.name().is_some_and(|name| names.contains(name)))
                {
                    unions.add(group);
                }
            }
        }
        mesh.groups = unions.groups;
        mesh.groups.iter_mut().for_each(|group| group.normalize(&mesh.cells));
        Ok(mesh)
    }
}

/// The dimensions and tags that go with several names, or with a name that has several tags. Such a
/// number would select too little or too much, without a word.
fn doubtful_tags<'a>(groups: impl Iterator<Item = &'a Group>) -> HashSet<(usize, i64)> {
    let (mut names, mut tags, mut doubtful) = (HashMap::new(), HashMap::new(), HashSet::new());
    for group in groups {
        let (dimension, tag, name) = (group.dimension, group.tag, group.name());
        if *names.entry((dimension, tag)).or_insert(name) != name {
            doubtful.insert((dimension, tag));
        }
        let first_tag = *tags.entry((dimension, name)).or_insert(tag);
        if name.is_some() && first_tag != tag {
            doubtful.extend([(dimension, tag), (dimension, first_tag)]);
        }
    }
    doubtful
}

/// Groups united by dimension and name, or by number where they have no name.
struct Unions {
    groups: Vec<Group>,
    index: HashMap<(usize, Option<String>, i64), usize>,
    /// The dimensions and tags that no named group may keep.
    doubtful: HashSet<(usize, i64)>,
    last_tag: i64,
}

impl Unions {
    /// Adds a group or extends its namesake. It gets a new tag if its own is 0 or doubtful.
    fn add(&mut self, mut group: Group) {
        let key =
            (group.dimension, group.name.clone(), if group.name.is_some() { 0 } else { group.tag });
        if let Some(&index) = self.index.get(&key) {
            self.groups[index].simplices.extend(group.simplices);
            self.groups[index].edges.extend(group.edges);
            self.groups[index].cells.extend(group.cells);
            return;
        }
        if group.name.is_some()
            && (group.tag == 0 || self.doubtful.contains(&(group.dimension, group.tag)))
        {
            self.last_tag += 1;
            group.tag = self.last_tag;
        }
        self.index.insert(key, self.groups.len());
        self.groups.push(group);
    }
}
