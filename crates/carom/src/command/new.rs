//! `carom new`.

use std::fs;
use std::path::Path;

use clap::builder::{PossibleValue, PossibleValuesParser};

use super::{Failure, terminal};

struct Example {
    name: &'static str,
    about: &'static str,
    case: &'static str,
    /// The name and content of each file that the case needs.
    meshes: &'static [(&'static str, &'static [u8])],
}

macro_rules! example {
    ($name:literal, [$($mesh:literal),*], $about:literal) => {
        Example {
            name: $name,
            about: $about,
            case: include_str!(concat!(env!("BUNDLED_CASES"), "/", $name, ".json")),
            meshes: &[$(($mesh, include_bytes!(concat!(env!("BUNDLED_MESHES"), "/", $mesh)))),*],
        }
    };
}

/// Each is `examples/NAME.json`, with the files of `meshes/` that it names.
const EXAMPLES: &[Example] = &[
    example!("ball", ["ball.msh"], "An elastic disc bounces off a floor"),
    example!("ring", ["ring.msh"], "A rubber ring strikes a floor obliquely"),
    example!("sphere", ["sphere.msh"], "A rubber sphere picks up spin from friction, in 3D"),
    example!("ring_self_contact", ["ring.msh"], "The ring, fast enough to fold onto itself"),
    example!("two_rings", [], "Two rings collide"),
    example!("discs", [], "200 soft discs are poured into a box"),
    example!("grains", [], "Soft spheres of varied size are compacted in a box, in 3D"),
    example!("bowl", ["sphere.msh", "bowl.stl"], "A ball drops into an STL bowl, in 3D"),
    example!("viscoelastic_ball", ["ball_section.msh"], "A lossy rubber ball bounces to rest"),
    example!("o_ring", ["o_ring.msh"], "An O-ring is squeezed in its groove"),
    example!("taylor_bar", [], "A copper bar strikes a wall, and mushrooms"),
    example!("crushed_tube", [], "An aluminium tube is crushed, and folds onto itself"),
    example!(
        "housing",
        ["housing.msh", "housing.geo"],
        "A housing with a tied battery is dropped on its corner"
    ),
    example!("gas_ball", ["shell_section.msh"], "An inflated ball bounces on its air"),
];

pub(super) fn names() -> PossibleValuesParser {
    let name = |example: &Example| PossibleValue::new(example.name).help(example.about);
    PossibleValuesParser::new(EXAMPLES.iter().map(name))
}

pub(super) fn write(name: &str, dir: &Path) -> Result<(), Failure> {
    let example = EXAMPLES.iter().find(|example| example.name == name);
    let example = example.ok_or_else(|| Failure::Input(format!("there is no example {name}")))?;
    let (case_name, case) = (format!("{name}.json"), example.case.replace("../meshes/", ""));
    let files = [example.meshes, &[(case_name.as_str(), case.as_bytes())]].concat();

    for (name, content) in &files {
        let path = dir.join(name);
        if path.exists() && !fs::read(&path).is_ok_and(|old| old == *content) {
            let path = path.display();
            return Err(Failure::Input(format!("{path} exists; move it, or name another folder")));
        }
    }
    for (name, content) in files.iter().filter(|file| !dir.join(file.0).exists()) {
        let path = dir.join(name);
        fs::create_dir_all(dir).and_then(|()| fs::write(&path, content)).map_err(|cause| {
            let _ = fs::remove_file(&path);
            Failure::Other(format!("cannot write {}: {cause}", path.display()))
        })?;
    }
    let path = dir.join(&case_name);
    let path = path.strip_prefix(".").unwrap_or(&path).display();
    terminal::print(&format!("{}. To solve it:\n  carom run {path}", example.about))
}
