//! Case files as people write them: in any encoding, and with mistakes.

use std::collections::BTreeSet;
use std::fs;

use carom::Case;
use rand::prelude::*;
use serde_json::{Value, json};

use crate::{DROP, Desk, assert_says, source};

#[test]
fn encodings_comments_and_spellings_give_one_history() {
    let desk = Desk::new();
    desk.expect(0, "run drop.json --out plain");
    let commented = DROP
        .replace("\"time\"", "// Δt in s\n  \"time\" /* \"end\": 9, */")
        .replace("5 }\n}", "5.0, },\u{a0}\n} # end")
        .replace("1e6", "1.0E+06")
        .replace("0.0005", "5e-4");
    let marked = format!("\u{FEFF}{commented}");
    let forms: [Vec<u8>; 7] = [
        marked.replace('\n', "\r\n").into(),
        commented.replace('\n', "\r").into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        commented.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        commented.chars().flat_map(|c| u32::from(c).to_be_bytes()).collect(),
    ];
    for form in forms {
        desk.write("form.json", form);
        desk.expect(0, "run form.json --out form");
        assert_eq!(desk.read("form/history.csv"), desk.read("plain/history.csv"));
    }
    desk.write("form.json", b"{\n// caf\xE9\n}");
    assert_says(&desk.expect(2, "check form.json"), &["form.json:2:", "0xE9", "UTF-8"]);
}

#[test]
fn a_mistake_is_placed_and_explained() {
    let mistakes: &[(&str, &str, &[&str])] = &[
        (
            "\"density\"",
            "\"densty\"",
            &[":4: bodies[0].densty", "mean \"density\"", "initial_spin"],
        ),
        (
            "neo_hookean",
            "NeoHooke",
            &[":5: bodies[0].material.law", "mean \"neo_hookean\"", "yeoh"],
        ),
        ("\"young\"", "\"c10\"", &["material.c10", "young, poisson"]),
        ("1000,", "1000, \"density\": 2,", &[":4: bodies[0].density", "twice"]),
        ("\"density\": 1000,", "", &[":3: bodies[0].density", "missing"]),
        ("1000", "-1", &[":4: bodies[0].density"]),
        ("1000", "\"1000\"", &["bodies[0].density", "no quotes"]),
        ("1000", "1e999", &[":4:", "1e308"]),
        ("1000", "NaN", &[":4:", "finite number"]),
        ("\"poisson\": 0.3", "\"poisson\": 0.5", &[":5: bodies[0].material.poisson", "below 0.5"]),
        ("0.0005", "0,0005", &[":13:", "point and not a comma"]),
        ("0.0005", ".0005", &[":13:", "like 0.5"]),
        ("0.0005", "1e-15", &[":13: time.step"]),
        ("[0.5, -1]", "[0,5, -1]", &["initial_velocity", "2 numbers", "list of 3"]),
        ("[0.5, -1]", "[0.5, −1]", &[":6:", "minus"]),
        ("\"loads\"", "“loads”", &[":8:", "straight"]),
        ("1000,", "1000", &[":5:", "comma is missing"]),
        (
            "\"friction\"",
            "\"group\": \"boundry\", \"friction\"",
            &[":11: contacts[0].group", "\"boundary\""],
        ),
        ("\"gravity\"", "\"pressure\": 1, \"gravity\"", &["loads[0]", "both"]),
        (
            "-9.81]",
            "-9.81], \"table\": [[1, 0], [1, 1]]",
            &[":8: loads[0].table", "1.0 follows 1.0"],
        ),
        ("\"frames\": 5", "\"frames\": 2.5", &["output.frames", "whole number"]),
        ("\"time\"", "\"version\": 2, \"new\": 1, \"time\"", &["version", "later version"]),
        ("5 }\n}", "5 }", &["cut off"]),
    ];
    let desk = Desk::new();
    for (old, new, parts) in mistakes {
        desk.write("wrong.json", DROP.replacen(old, new, 1));
        assert_says(&desk.expect(2, "run wrong.json"), parts);
        assert!(!desk.path("wrong.results").exists());
    }
    assert_says(&desk.expect(2, "check none.json"), &["none.json", "cannot read"]);
    assert_says(&desk.expect(2, "check drop.json --set mesh=a.msh"), &["no file a.msh"]);
}

#[test]
fn settings_replace_add_and_remove_keys() {
    let desk = Desk::new();
    let settings = [
        "bodies[0].density=.5",
        "contacts.0.friction=null",
        "model=plane_stress",
        "loads[1]={\"pressure\":1}",
    ];
    let case = Case::load_with(desk.path("drop.json"), &settings).unwrap();
    let problem = case.problem();
    assert_eq!((problem.bodies[0].density, problem.model), (0.5, carom::Model::PlaneStress));
    assert!(problem.contacts[0].friction.is_none() && problem.loads.len() == 2);
    assert_says(&desk.expect(2, "check drop.json --set time.stp=1"), &["\"step\"", "--set"]);
    assert_says(&desk.expect(2, "check drop.json --set bodies[3].density=1"), &["list of 1"]);
    assert_says(&desk.expect(2, "check drop.json --set time"), &["KEY=VALUE"]);
}

#[test]
fn copies_stand_on_their_lattice_and_faults_name_their_entry() {
    let path = source("tests/fixtures/every_key_2d.json");
    let case = Case::load(&path).unwrap();
    assert_eq!(case.body_entries(), [0, 1, 1, 1, 1, 1, 1, 2]);
    let bodies = case.describe().unwrap().bodies;
    // The 2 × 0.5 slab of thickness 0.5, and the second disc of the second row.
    assert!((bodies[0].mass - 500.0).abs() < 1e-9);
    let [x, y, _] = bodies[5].center;
    assert!((x - (-0.5 + 0.3 + 0.15)).hypot(y - (0.62 + 0.25)) < 1e-12);
    let wrong = Case::load_with(&path, &["bodies[2].density=0"]).unwrap();
    assert_says(&wrong.describe().unwrap_err().to_string(), &["bodies[2].density"]);
}

#[test]
fn check_describes_and_warns() {
    let desk = Desk::new();
    // A regular 16-gon, and c = √((λ + 2μ) / ρ).
    let text = desk.expect(0, "check drop.json");
    assert_says(&text, &["30.61", "36.69", "0.002", "(automatic)", "\"boundary\"", "MB"]);
    let text = desk.expect(0, "check drop.json --set mesh.translate=[0,0.09]");
    assert_says(&text, &["warning", "overlap"]);
    let against = r#"contacts.0.against={"box":{"min":[-1,0],"max":[1,1],"inside":true}}"#;
    let text = desk.expect(0, &format!("check drop.json --set {against}"));
    assert_says(&text, &["the inside of a rigid box", "cells a step"]);
    let statics = "--set analysis=quasi_static --set bodies.0.initial_velocity=null";
    assert!(!desk.expect(0, &format!("check drop.json {statics}")).contains("wave speed"));
}

/// The fixtures that between them have every key, with their paths made absolute.
fn full_cases() -> [Value; 4] {
    let meshes = json!(concat!(env!("BUNDLED_MESHES"), "/bowl.stl")).to_string();
    ["2d", "3d", "plastic", "assembly"].map(|kind| {
        let text = fs::read_to_string(source(&format!("tests/fixtures/every_key_{kind}.json")));
        let text = text.unwrap().replace("\"../../../../meshes/bowl.stl\"", &meshes);
        serde_json::from_str(&text).unwrap()
    })
}

/// The JSON pointers of `value` and of all that is in it.
fn pointers(value: &Value) -> Vec<String> {
    let children: Vec<(String, &Value)> = match value {
        Value::Object(members) => members.iter().map(|(name, v)| (name.clone(), v)).collect(),
        Value::Array(items) => items.iter().enumerate().map(|(i, v)| (i.to_string(), v)).collect(),
        _ => Vec::new(),
    };
    let below = |(name, child)| pointers(child).into_iter().map(move |p| format!("/{name}{p}"));
    children.into_iter().flat_map(below).chain([String::new()]).collect()
}

#[test]
fn the_schema_has_exactly_the_keys_of_the_reader() {
    let desk = Desk::new();
    let schema: Value = serde_json::from_str(&desk.expect(0, "schema")).unwrap();
    let closed = |pointer: &String| {
        let object = pointer
            .strip_suffix("/additionalProperties")
            .filter(|_| schema.pointer(pointer) == Some(&json!(false)));
        Some(object?.to_owned() + "/properties")
    };
    let all = pointers(&schema);
    let objects = all.iter().filter_map(closed);
    let keys =
        |p: String| schema.pointer(&p).unwrap().as_object().unwrap().keys().cloned().collect();
    let published: BTreeSet<BTreeSet<String>> = objects.map(keys).collect();

    let mut read = BTreeSet::new();
    for case in full_cases() {
        // The names of groups are free.
        for pointer in pointers(&case).into_iter().filter(|pointer| pointer != "/groups") {
            let mut wrong = case.clone();
            let Some(object) = wrong.pointer_mut(&pointer).unwrap().as_object_mut() else {
                continue;
            };
            object.insert("unknown".into(), 1.into());
            desk.write("wrong.json", wrong.to_string());
            let error = Case::load(desk.path("wrong.json")).unwrap_err().to_string();
            let choices = error.split_once("The choices are: ").expect(&error).1;
            read.insert(choices.split(", ").map(String::from).collect());
        }
    }
    assert_eq!(read, published);
}

#[test]
fn mutated_cases_never_panic() {
    let odd = json!([
        null,
        true,
        -1,
        0,
        0.5,
        3,
        1e-320,
        1e-30,
        1e30,
        1e308,
        -1e308,
        "",
        "self",
        "a/b",
        [],
        [0, 0],
        [[]],
        {}
    ]);
    let (desk, cases, mut rng) = (Desk::new(), full_cases(), SmallRng::seed_from_u64(7));
    let (mut accepted, rounds) = (0, 1500);
    for round in 0..rounds {
        let mut case = cases.choose(&mut rng).unwrap().clone();
        let pointer = pointers(&case).choose(&mut rng).unwrap().clone();
        if round % 3 > 0 {
            *case.pointer_mut(&pointer).unwrap() =
                odd.as_array().unwrap().choose(&mut rng).unwrap().clone();
        }
        let mut bytes = format!("{case:#}").into_bytes();
        if round % 3 == 0 {
            let (at, extra) =
                (rng.random_range(0..bytes.len()), b"\"\\/*,[]{}\0\xFF\xC3-e.".choose(&mut rng));
            bytes.splice(at..(at + rng.random_range(0..4)).min(bytes.len()), extra.copied());
        }
        desk.write("mutant.json", &bytes);
        let check = || Case::load(desk.path("mutant.json")).and_then(|case| case.describe());
        match std::panic::catch_unwind(check) {
            Ok(Ok(_)) => accepted += 1,
            Ok(Err(error)) => assert_says(&error.to_string(), &["mutant.json"]),
            Err(_) => panic!("round {round}: {pointer} = {:?}", case.pointer(&pointer)),
        }
    }
    assert!(accepted > rounds / 50 && accepted < rounds / 2, "{accepted}");
    desk.write("deep.json", "[".repeat(1_000_000));
    desk.expect(2, "check deep.json");
}
