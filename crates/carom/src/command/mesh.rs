//! `carom mesh`.

use std::path::Path;

use crate::{Group, Mesh};
use serde_json::json;

use super::Failure;
use super::terminal::{self, number, section, table, vector};

pub(super) fn describe(file: &Path, as_json: bool) -> Result<(), Failure> {
    let mesh = Mesh::read(file).map_err(|error| Failure::Input(error.to_string()))?;
    terminal::notify("notice", mesh.notices());
    let (quality, [min, max]) = (mesh.quality(), bounds(&mesh));
    if !as_json {
        let shape = format!(
            "mean {:.2}, worst {} (element {}); 1 is equilateral",
            quality.mean,
            number(quality.min),
            quality.worst_cell
        );
        let edges =
            format!("{} to {}", number(quality.shortest_edge), number(quality.longest_edge));
        let rows = sizes(&mesh).into_iter().chain([("edges", edges), ("cell quality", shape)]);
        return terminal::print(&(section(&file.display().to_string(), rows) + &groups(&mesh)));
    }
    let group = |g: &Group| json!({ "name": g.name(), "tag": g.tag(), "dimension": g.dimension(), "count": g.len() });
    let description = json!({
        "dimension": mesh.dimension(),
        "order": mesh.order(),
        "model": mesh.suggested_model(),
        "nodes": mesh.node_count(),
        "cells": mesh.cell_count(),
        "measure": mesh.measure(),
        "min": min,
        "max": max,
        "groups": mesh.groups().iter().map(group).collect::<Vec<_>>(),
        "quality": {
            "min": quality.min,
            "mean": quality.mean,
            "worst_cell": quality.worst_cell,
            "shortest_edge": quality.shortest_edge,
            "longest_edge": quality.longest_edge,
        },
        "notices": mesh.notices(),
    });
    terminal::print(&format!("{description:#}"))
}

/// The lowest and the highest corner.
fn bounds(mesh: &Mesh) -> [Vec<f64>; 2] {
    [f64::min, f64::max].map(|pick| {
        let extreme = |i: usize| mesh.points().iter().map(|point| point[i]).fold(f64::NAN, pick);
        (0..mesh.dimension()).map(extreme).collect()
    })
}

pub(super) fn sizes(mesh: &Mesh) -> [(&'static str, String); 5] {
    let [cells, measure] =
        if mesh.dimension() == 2 { ["triangles", "area"] } else { ["tetrahedra", "volume"] };
    let [min, max] = bounds(mesh);
    [
        ("dimension", mesh.dimension().to_string()),
        ("nodes", mesh.node_count().to_string()),
        (
            "cells",
            format!("{} {cells}{}", mesh.cell_count(), ["", " of second order"][mesh.order() - 1]),
        ),
        (measure, number(mesh.measure())),
        ("extent", format!("{} to {}", vector(&min), vector(&max))),
    ]
}

/// A table of the groups, without those of single copies of a body.
pub(super) fn groups(mesh: &Mesh) -> String {
    if mesh.groups().is_empty() {
        return "groups\n  none\n".into();
    }
    let is_of_copy = |group: &&Group| {
        let mut numbers =
            group.name().unwrap_or_default().split('/').map(|s| s.strip_prefix("copy_"));
        numbers.any(|number| number.is_some_and(|number| number.parse::<u32>().is_ok()))
    };
    let rows = mesh.groups().iter().filter(|group| !is_of_copy(group)).map(|group| {
        let kind = ["points", "edges", "triangles", "tetrahedra"][group.dimension()];
        let name = group.name().map_or("(no name)".into(), |name| format!("{name:?}"));
        [format!("{name:16}"), format!("number {}", group.tag()), format!("{} {kind}", group.len())]
    });
    format!("groups\n{}", table(rows))
}
