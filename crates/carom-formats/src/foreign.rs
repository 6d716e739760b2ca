//! What a file appears to be if it is none that Carom reads, and how to make one of it.

use std::path::{Path, PathBuf};

use crate::deck::is_deck;
use crate::error::MeshError;
use crate::stl::is_stl;
use crate::text::find;

// Each command has been run on a file of the formats that it is given for. FILE and NEW stand for names.
const BY_GMSH: &str = "convert it with `gmsh FILE -save -o NEW.msh`";
const BY_MESHIO: &str = "convert it with `meshio convert FILE NEW.vtu`";
const MESH_IT: &str = "mesh it with `gmsh -3 FILE -o NEW.msh`";
const SEW_IT: &str = "mesh it with `gmsh -3 FILE -setnumber Geometry.OCCSewFaces 1 -setnumber Geometry.OCCMakeSolids 1 -o NEW.msh`";
const UNTRIED: &str = "Carom reads Gmsh's .msh, Abaqus's and CalculiX's .inp, and VTK's .vtu";

/// The extensions of a format, what it is, and the remedy.
#[rustfmt::skip]
const FORMATS: [(&[&str], &str, &str); 13] = [
    (&["bdf", "nas"], "a Nastran deck", "convert it with `gmsh FILE -save -o NEW.inp`, which makes each property a group"),
    (&["med"], "a MED mesh", BY_GMSH),
    (&["unv"], "an I-deas universal file", BY_GMSH),
    (&["mesh"], "a Medit mesh", BY_MESHIO),
    (&["vtk"], "in VTK's legacy format", BY_MESHIO),
    (&["xdmf"], "an XDMF mesh", "convert it with `meshio convert FILE NEW.vtu`, which needs h5py"),
    (&["e", "exo", "ex2"], "an Exodus mesh", "convert it with `meshio convert FILE NEW.vtu`, which needs netCDF4"),
    (&["cdb"], "an ANSYS archive", UNTRIED),
    (&["k", "key", "dyn"], "an LS-DYNA deck", UNTRIED),
    (&["step", "stp"], "a STEP geometry, not a mesh", MESH_IT),
    (&["iges", "igs"], "an IGES geometry, not a mesh", SEW_IT),
    (&["brep"], "an OpenCASCADE geometry, not a mesh", MESH_IT),
    (&["geo"], "a Gmsh geometry (.geo), not a mesh", "mesh it with `gmsh -2 FILE -o NEW.msh` (or -3)"),
];

const GEOMETRY: [&str; 10] = [
    "SetFactory",
    "Point(",
    "Point (",
    "Line(",
    "Physical ",
    "Merge \"",
    "Include \"",
    "Disk(",
    "Box(",
    "Sphere(",
];

/// Why these contents of the file at `path` are refused.
pub(crate) fn refusal(bytes: &[u8], path: Option<&Path>) -> MeshError {
    let head = bytes[..bytes.len().min(8192)].trim_ascii_start();
    let has = |text: &str| find(head, text.as_bytes()).is_some();
    let starts = |text: &[u8]| head.starts_with(text);
    let extension =
        path.and_then(Path::extension).unwrap_or_default().to_string_lossy().to_lowercase();
    let format = FORMATS.iter().find(|format| format.0.contains(&&*extension));
    // The converters go by the extension, so the contents alone do not earn their command.
    let (what, remedy) = if bytes.trim_ascii().is_empty() {
        ("empty", "export the mesh again")
    } else if starts(b"$NOD") {
        ("in Gmsh's format 1", "convert it with `gmsh FILE -save -format msh41 -o NEW.msh`")
    } else if starts(b"version https://git-lfs") {
        ("a Git LFS pointer", "fetch the mesh with `git lfs pull`")
    } else if starts(b"\x1f\x8b") || starts(b"PK\x03\x04") {
        ("compressed", "unpack it first")
    } else if let Some(&(_, what, remedy)) = format {
        (what, remedy)
    } else if starts(b"(") || starts(b"\x89HDF") {
        ("an ANSYS Fluent or HDF5 mesh", UNTRIED)
    } else if starts(b"MESH") || has("\nMESH ") {
        ("a GiD mesh", UNTRIED)
    } else if has("*KEYWORD") {
        ("an LS-DYNA deck", UNTRIED)
    } else if has("<VTKFile") && starts(b"<") || is_deck(bytes) {
        ("a deck or a VTK grid, and has no $MeshFormat", "read it with Mesh::read")
    } else if is_stl(bytes) {
        ("an STL surface, not a solid", "use it as a rigid obstacle, or mesh its volume in Gmsh")
    } else if GEOMETRY.into_iter().any(has) {
        ("a Gmsh geometry (.geo), not a mesh", "mesh it with `gmsh -2 FILE -o NEW.msh` (or -3)")
    } else if starts(b"ISO-10303") {
        ("a STEP geometry, not a mesh", "give it the extension .step, and mesh it in Gmsh")
    } else if extension == "inp" {
        (
            "no Abaqus or CalculiX deck: it has no *NODE, *ELEMENT or *INCLUDE",
            "give the file that holds the mesh",
        )
    } else if extension == "vtu" {
        ("no VTK XML file: it does not begin with <VTKFile>", "export it again")
    } else {
        ("of no known format: it has no $MeshFormat, *NODE or <VTKFile>", UNTRIED)
    };
    let remedy = match path {
        Some(path) => {
            let words = remedy.split(' ').map(|word| {
                match word.strip_prefix("NEW.").and_then(|rest| rest.split_once('`')) {
                    Some((extension, rest)) => {
                        format!("{}`{rest}", shell_word(&beside(path, extension)))
                    }
                    None if word == "FILE" => shell_word(path),
                    None => word.to_owned(),
                }
            });
            words.collect::<Vec<_>>().join(" ")
        }
        None => remedy.to_owned(),
    };
    MeshError::new(format!("the file is {what}; {remedy}"))
}

/// The file with another extension, or another name if that is the one it has.
fn beside(path: &Path, extension: &str) -> PathBuf {
    let new = path.with_extension(extension);
    if new == path { path.with_extension(format!("new.{extension}")) } else { new }
}

/// A path as one word of a command.
fn shell_word(path: &Path) -> String {
    let text = path.display().to_string();
    let is_plain =
        text.chars().all(|letter| letter.is_alphanumeric() || "/\\._-:".contains(letter));
    if is_plain { text } else { format!("\"{text}\"") }
}
