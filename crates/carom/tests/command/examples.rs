//! Every case that the project ships.

use std::fs;
use std::path::Path;

use carom::Case;

use crate::{Desk, assert_says, files_under, outcome, source};

/// Runs the first steps of the case at `path`.
fn run_briefly(desk: &Desk, path: &Path) {
    let case = Case::load(path).unwrap_or_else(|error| panic!("{error}"));
    let time = &case.problem().time;
    // A quasi-static case ramps its loads up to its end, and so keeps that.
    let end = match case.problem().analysis {
        carom::Analysis::Dynamic => time.end.min(10.0 * case.describe().unwrap().step),
        _ => time.end,
    };
    let line = format!("run --out out --set time.end={end:e} --set output.frames=2");
    let (status, _, errors) = outcome(desk.command(&line).arg(path));
    assert_eq!(status, 0, "{}: {errors}", path.display());
    let error = desk.summary("out")["relative_balance_error"].as_f64().unwrap();
    assert!(error < 1e-8, "{}: the balance is off by {error}", path.display());
}

#[test]
fn every_case_file_runs() {
    let (desk, mut count) = (Desk::new(), 0);
    for folder in [env!("BUNDLED_CASES"), "tests/fixtures", "../../docs"].map(source) {
        for (name, content) in files_under(&folder) {
            let text = String::from_utf8_lossy(&content);
            let is_case = |text: &str| text.contains("\"bodies\"") && text.contains("\"time\"");
            match name.extension().and_then(|extension| extension.to_str()) {
                Some("json") if is_case(&text) && !name.ends_with("case.schema.json") => {
                    run_briefly(&desk, &folder.join(name));
                    count += 1;
                }
                // Those cases in the text of a page that need no other file.
                Some("md") => {
                    let blocks =
                        text.split("```json").skip(1).filter_map(|b| b.split("```").next());
                    for block in blocks.filter(|b| is_case(b) && !b.contains(".msh")) {
                        desk.write("block.json", block);
                        run_briefly(&desk, &desk.path("block.json"));
                    }
                }
                _ => {}
            }
        }
    }
    assert!(count >= 6);
}

#[test]
fn new_writes_every_example_so_that_it_stands_alone() {
    for entry in fs::read_dir(env!("BUNDLED_CASES")).unwrap() {
        let (desk, file) = (Desk::new(), entry.unwrap().file_name().into_string().unwrap());
        let Some(name) = file.strip_suffix(".json") else { continue };
        desk.expect(0, &format!("new {name} some/where"));
        let text = desk.expect(0, &format!("check some/where/{file}"));
        assert!(!text.contains("warning"), "{text}");
    }
}

#[test]
fn new_keeps_an_edited_file() {
    let desk = Desk::new();
    desk.expect(0, "new ring");
    desk.expect(0, "new ring");
    desk.write("ring.json", "mine");
    assert_says(&desk.expect(2, "new ring"), &["ring.json exists"]);
    assert_eq!(desk.read("ring.json"), "mine");
    assert_says(&desk.expect(2, "new rign"), &["ring", "sphere"]);
}

#[test]
fn mesh_gives_sizes_and_groups() {
    let desk = Desk::new();
    let text = fs::read_to_string(source("tests/fixtures/format_1/block.msh")).unwrap();
    desk.write("block.msh", &text);
    let mesh: serde_json::Value = desk.expect(0, "mesh block.msh --json").parse().unwrap();
    assert_eq!([&mesh["dimension"], &mesh["nodes"], &mesh["cells"]], [2, 9, 8]);
    assert_eq!(mesh["measure"], 0.25);
    let group = serde_json::json!({ "name": "body", "tag": 7, "dimension": 2, "count": 8 });
    assert_eq!(mesh["groups"][0], group);
    assert_says(&desk.expect(0, "mesh block.msh"), &["8 triangles", "\"body\""]);
    assert_says(&desk.expect(2, "run block.msh"), &["this is a mesh"]);
    desk.write("block.msh", &text[..text.len() - 30]);
    assert_says(&desk.expect(2, "mesh block.msh"), &["block.msh"]);
}
