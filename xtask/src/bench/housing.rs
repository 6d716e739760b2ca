//! A thin housing dropped on a corner: the time that each order, and NGSolve, takes for the peak force.

use std::f64::consts::FRAC_PI_4;
use std::fs;

use anyhow::Result;
use carom::Mesh;
use serde_json::{Value, json};

use super::peers::Peer;
use super::runner::{Runner, Timing};

/// The radius of its round edges, and its wall (m). It is an open box of 40 × 30 × 15 mm.
const RADIUS: f64 = 0.005;
const WALL: f64 = 0.001;

/// Along each axis from the corner that lands: lengths in radii, each with its cells in the coarsest mesh.
const SPANS: [&[(f64, usize)]; 3] = [
    &[(1.0, 4), (1.0, 2), (5.0, 3), (1.0, 1)],
    &[(1.0, 4), (1.0, 2), (3.0, 2), (1.0, 1)],
    &[(1.0, 2), (2.0, 2)],
];

/// The floor's normal in the housing's frame, times its length.
const UP: [f64; 3] = [2.0, 3.0, 6.0];

/// In s.
const STEP: f64 = 5e-6;

/// How near to the converged peak force a run must come.
const WITHIN: f64 = 0.03;

/// The housing with `cells` for each of the coarsest mesh's, and so many `layers` through the wall. It stands on the
/// plane z = 0, with the group `contact` around that place.
fn mesh(cells: usize, layers: usize) -> Result<Mesh> {
    // First a box with sharp edges, in which 1 is a radius. It would be as deep again if it were closed.
    let half = [4.0, 3.0, 3.0];
    let ticks = SPANS.map(|spans| {
        let mut ticks = vec![0.0];
        for &(length, count) in spans {
            let (start, count) = (ticks[ticks.len() - 1], count * cells);
            ticks.extend((1..=count).map(|k| start + length * (k as f64 / count as f64)));
        }
        ticks
    });
    let counts = ticks.each_ref().map(|ticks| ticks.len() - 1);
    let lattice = Mesh::cuboid(counts.map(|count| count as f64), counts)?;
    let facets: Vec<_> = lattice.boundary().into_iter().map(|facet| facet.nodes).collect();
    let is_lid = |facet: &[u32; 3]| {
        facet.iter().all(|&node| lattice.points()[node as usize][2] == counts[2] as f64)
    };
    let facets: Vec<_> = facets.into_iter().filter(|facet| !is_lid(facet)).collect();
    let outside = |node: u32| {
        [0, 1, 2].map(|i| ticks[i][lattice.points()[node as usize][i].round() as usize] - half[i])
    };
    // How far a point is beyond the box that the round edges are about.
    let beyond = |point: [f64; 3]| {
        [0, 1, 2].map(|i| point[i] - point[i].clamp(1.0 - half[i], half[i] - 1.0))
    };
    const THIN: f64 = 1e-4;
    let layered = carom_verify::layers::extruded(&facets, layers, |node, depth| {
        let (point, offset) = (outside(node), beyond(outside(node)));
        [0, 1, 2].map(|i| point[i] - THIN * depth * offset[i])
    })?;
    let size = |offset: [f64; 3]| offset.iter().fold(0.0_f64, |size, x| size.max(x.abs()));
    let is_near =
        |point: [f64; 3]| size(beyond(point)) == 1.0 && (0..3).all(|i| point[i] <= 2.0 - half[i]);
    let (up, across) = (
        UP.map(|x| x / 7.0),
        [[6.0, 2.0, -3.0], [-3.0, 6.0, -2.0]].map(|axis| axis.map(|x| x / 7.0)),
    );
    let placed = |point: [f64; 3]| {
        let offset = beyond(point);
        let direction = offset.map(|x| (FRAC_PI_4 * x / size(offset)).tan());
        let length = direction.iter().map(|x| x * x).sum::<f64>().sqrt();
        let radius = RADIUS - WALL * (1.0 - size(offset)) / THIN;
        // From the centre of the corner that lands.
        let point = [0, 1, 2].map(|i| {
            RADIUS * (point[i] - offset[i] + half[i] - 1.0) + radius * direction[i] / length
        });
        let along = |axis: [f64; 3]| (0..3).map(|i| axis[i] * point[i]).sum::<f64>();
        [along(across[0]), along(across[1]), along(up) + RADIUS]
    };
    let named = layered.with_cell_group("body", |_| true).with_boundary_group("contact", is_near);
    Ok(named.with_midside_nodes().mapped(placed)?)
}

/// Writes that mesh, and returns its drop at this `order`.
pub(super) fn case(runner: &Runner, order: usize, cells: usize, layers: usize) -> Result<Value> {
    let name = format!("housing_{cells}x{layers}.msh");
    fs::write(runner.folder.join(&name), mesh(cells, layers)?.to_gmsh())?;
    Ok(json!({
        "mesh": name,
        "bodies": [{
            "order": order,
            "density": 1050,
            "material": { "law": "saint_venant_kirchhoff", "young": 2.2e9, "poisson": 0.35 },
            "initial_velocity": [0, 0, -4]
        }],
        "contacts": [{ "group": "contact", "against": { "plane": { "point": [0, 0, 0], "normal": [0, 0, 1] } } }],
        "time": { "end": 1.5e-4, "step": STEP },
        "output": { "frames": 0 }
    }))
}

pub(super) fn compare(runner: &Runner, peer: Option<&Peer>) -> Result<()> {
    let finest = runner.once("housing", &case(runner, 2, 4, 2)?, 1)?;
    println!(
        "\n| Solver | Refinement × layers | Unknowns | Peak force (N) | Error | Time (s) | Step (ms) |"
    );
    println!("|---|---|--:|--:|--:|--:|--:|");
    // Prints a row, and tells whether it is near enough.
    let row = |solver: &str, (cells, layers): (usize, usize), run: Timing| {
        let error = run.peak_force / finest.peak_force - 1.0;
        let Timing { dofs, peak_force, seconds, .. } = run;
        let (percent, step) = (100.0 * error, 1e3 * run.per_step());
        println!(
            "| {solver} | {cells} × {layers} | {dofs} | {peak_force:.1} | {percent:+.1} % | {seconds:.2} | {step:.0} |"
        );
        error.abs() <= WITHIN
    };
    for mesh @ (cells, layers) in [(1, 1), (2, 1), (3, 1)] {
        let (case, mut ours, mut theirs) =
            (case(runner, 2, cells, layers)?, Vec::new(), Vec::new());
        for _ in 0..runner.runs {
            ours.push(runner.once("housing", &case, 1)?);
            theirs.extend(
                peer.filter(|_| cells < 3)
                    .map(|peer| peer.housing(case["mesh"].as_str().unwrap_or_default()))
                    .transpose()?,
            );
        }
        row("Carom, order 2", mesh, Timing::median(ours));
        if !theirs.is_empty() {
            row("NGSolve, order 2", mesh, Timing::median(theirs));
        }
    }
    row("Carom, order 2", (4, 2), finest);
    for mesh @ (cells, layers) in [(2, 1), (4, 2), (8, 3)] {
        if row("Carom, order 1", mesh, runner.once("housing", &case(runner, 1, cells, layers)?, 1)?)
        {
            break;
        }
    }
    let mut finer = case(runner, 2, 3, 1)?;
    finer["time"]["step"] = json!(STEP / 3.0);
    super::scaling::table(runner, &[("housing", [case(runner, 2, 1, 1)?, finer])])
}
