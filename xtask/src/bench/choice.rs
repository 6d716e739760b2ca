//! Whether `auto` picks the faster integrator, over the examples and the benchmarks.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::Result;
use serde_json::Value;

use super::cases;
use super::runner::Runner;

/// The wall time of `command` (s); `None` if it fails, or takes longer than `limit` (s).
fn within(command: &mut Command, limit: f64) -> Result<Option<f64>> {
    let (began, mut child) =
        (Instant::now(), command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?);
    while began.elapsed().as_secs_f64() < limit {
        if let Some(status) = child.try_wait()? {
            return Ok(status.success().then(|| began.elapsed().as_secs_f64()));
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    child.kill()?;
    child.wait()?;
    Ok(None)
}

/// Makes the paths of meshes in a `case` hold outside its `folder`.
fn anchor(case: &mut Value, folder: &Path) {
    match case {
        Value::String(text) if text.starts_with("../") => {
            *text = folder.join(&*text).display().to_string()
        }
        Value::Array(items) => items.iter_mut().for_each(|item| anchor(item, folder)),
        Value::Object(members) => members.values_mut().for_each(|member| anchor(member, folder)),
        _ => {}
    }
}

/// The dynamic examples, without their frames.
pub(super) fn examples() -> Result<Vec<(String, Value)>> {
    let mut examples = Vec::new();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples"))? {
        let path = entry?.path();
        let mut case: Value = serde_json::from_str(&fs::read_to_string(&path)?)?;
        case["output"]["frames"] = 0.into();
        anchor(&mut case, &path.with_file_name(""));
        let name = format!("example_{}", path.file_stem().unwrap_or_default().display());
        examples.extend((case["analysis"] != "quasi_static").then_some((name, case)));
    }
    examples.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(examples)
}

/// Those on Gmsh's meshes are among them if it `has_meshes`.
pub(super) fn compare(runner: &Runner, has_meshes: bool) -> Result<()> {
    let mut all = vec![
        ("ring", cases::ring(1.0, 1.0)),
        ("ball", cases::ball()),
        ("sphere", cases::sphere(8, 0.055, 0.2)),
        ("stiff_sphere", cases::stiff_sphere(8, 1e9, 0.3)),
        ("incompressible_sphere", cases::stiff_sphere(8, 2e6, 0.499)),
        ("discs", cases::discs(5, 4)),
    ];
    if has_meshes {
        all.extend(cases::balls());
        all.extend([
            ("striker", cases::striker("striker.msh", 0.5)),
            ("housing", super::housing::case(runner, 2, 1, 1)?),
        ]);
    }
    println!(
        "\n| Problem | `auto` | Time (s) | The other (s) | Over the better |\n|---|---|--:|--:|--:|"
    );
    for (name, case) in
        examples()?.into_iter().chain(all.into_iter().map(|(name, case)| (name.into(), case)))
    {
        let (mut own, mut other, mut picked) = (f64::INFINITY, f64::INFINITY, String::new());
        for _ in 0..runner.runs {
            own = own.min(runner.once(&name, &cases::with("auto", &case), 1)?.seconds);
            picked = runner.summary(&name)?["integrator"].as_str().unwrap_or_default().into();
            let case =
                cases::with(if picked == "explicit" { "implicit" } else { "explicit" }, &case);
            other = other
                .min(within(&mut runner.command(&name, &case, 1)?, own)?.unwrap_or(f64::INFINITY));
        }
        let shown = if other.is_finite() { format!("{other:.2}") } else { "longer".into() };
        println!("| {name} | {picked} | {own:.2} | {shown} | {:.2} |", own / own.min(other));
    }
    Ok(())
}
