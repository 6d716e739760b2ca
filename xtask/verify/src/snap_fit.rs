//! A snap hook is pushed past a lip, until it lets go: in 2D and 3D, with a rigid and a meshed
//! lip, on several meshes. Lengths are in mm.
//!
//! The hook is 20 long to its crest, 2 thick and 5 wide, with an undercut of 0.95 and a lead-in of 30°.
//! Beam theory gives a push of 3.4 N at the whole undercut, of which the round lip climbs 0.865 on the lead-in.

use std::f64::consts::FRAC_PI_2;

use anyhow::Result;
use carom::{
    Against, Body, Contact, Friction, Material, Mesh, Model, Motion, Problem, Shape, Support,
};
use carom_plot::Figure;

use crate::setup::{clamp, quasi_static};
use crate::study::{Study, thinned};

const WIDTH: f64 = 5.0;
const TRAVEL: f64 = 6.0;

/// The unit square or cube, `map`ped, without the cells whose centroid it does not `keep`.
fn grid(
    divisions: [usize; 3],
    keep: impl Fn([f64; 2]) -> bool,
    map: impl Fn([f64; 3]) -> [f64; 3],
) -> Result<Mesh> {
    let whole = match divisions {
        [nx, ny, 0] => Mesh::rectangle([1.0; 2], [nx, ny])?,
        _ => Mesh::cuboid([1.0; 3], divisions)?,
    };
    let (mut points, mut cells, mut numbers) =
        (Vec::new(), Vec::new(), vec![None; whole.node_count()]);
    for cell in whole.cells() {
        let mean = |i: usize| {
            cell.iter().map(|&node| whole.points()[node as usize][i]).sum::<f64>()
                / cell.len() as f64
        };
        for &node in cell.iter().filter(|_| keep([mean(0), mean(1)])) {
            cells.push(*numbers[node as usize].get_or_insert_with(|| {
                points.push(map(whole.points()[node as usize]));
                points.len() as u32 - 1
            }));
        }
    }
    Ok(Mesh::new(whole.dimension(), points, cells)?)
}

/// With 2 `fineness` cells through its thickness, and `layers` across its width; none in 2D.
fn hook(fineness: usize, layers: usize) -> Result<Mesh> {
    let crest = 22.6 - 1.2 / 30_f64.to_radians().tan();
    // The beam takes 20 of 23 columns, the crest one, and the lead-in two.
    let map = |[s, t, z]: [f64; 3]| match 23.0 * s {
        column @ ..=20.0 => [column, 3.0 * t, WIDTH * z],
        column @ ..=21.0 => [20.0 + (crest - 20.0) * (column - 20.0), 3.0 * t, WIDTH * z],
        column => {
            let along = 0.5 * (column - 21.0);
            [crest + (22.6 - crest) * along, (3.0 - 1.2 * along) * t, WIDTH * z]
        }
    };
    let mesh = grid(
        [23 * fineness, 3 * fineness, layers],
        |[s, t]| 23.0 * s > 20.0 || 3.0 * t < 2.0,
        map,
    )?;
    Ok(mesh.with_boundary_group("root", |point| point[0] == 0.0))
}

/// A block of 3 by 4 whose lower corners have a radius of 0.5, and which is wider than the hook.
fn lip(is_solid: bool) -> Result<Mesh> {
    // Each corner takes eight of the twenty columns.
    let map = |[s, t, z]: [f64; 3]| {
        let (side, column) = ((s - 0.5).signum(), 20.0 * (s - 0.5).abs());
        let (sine, cosine) = (FRAC_PI_2 * (column - 2.0).max(0.0) / 8.0).sin_cos();
        let (foot, top) =
            ([column.min(2.0) / 2.0 + 0.5 * sine, 2.55 - 0.5 * cosine], [0.15 * column, 6.0]);
        let [x, y] = [0, 1].map(|i| foot[i] + t * (top[i] - foot[i]));
        [23.8 + side * x, y, if is_solid { 7.0 * z - 1.0 } else { 0.0 }]
    };
    let mesh = grid([20, 2, 3 * usize::from(is_solid)], |_| true, map)?;
    Ok(mesh.with_boundary_group("top", |point| point[1] > 5.999))
}

fn problem(hook: Mesh, is_meshed: bool) -> Result<Problem> {
    let (dimension, plastic) = (hook.dimension(), Material::saint_venant_kirchhoff(2300.0, 0.37)?);
    let (lip, mut parts) = (lip(dimension == 3)?, vec![("hook".to_string(), hook)]);
    let facets = lip.boundary().iter().map(|facet| facet.nodes).collect();
    let mut contact =
        Contact::new(Against::Rigid(Shape::Surface { points: lip.points().to_vec(), facets }));
    parts.extend(is_meshed.then(|| ("lip".to_string(), lip)));
    let mut problem = quasi_static(Mesh::merge(parts)?, plastic, 1.0, 100);
    // Linear tetrahedra bend far too stiffly on any mesh that is quick.
    problem.bodies[0].order = dimension - 1;
    problem.bodies[0].group = Some("hook".into());
    problem.supports.push(clamp("root", dimension));
    if dimension == 2 {
        (problem.model, problem.thickness) = (Model::PlaneStress, WIDTH);
    }
    if is_meshed {
        let mut body = Body::new(Material::saint_venant_kirchhoff(210_000.0, 0.3)?, 1.0);
        (body.group, contact.against) = (Some("lip".into()), Against::Group("lip".into()));
        problem.bodies.push(body);
        let travel = [Some(-TRAVEL), Some(0.0), (dimension == 3).then_some(0.0)];
        problem.supports.push(Support::new("top", travel));
    } else {
        let mut motion = Motion::default();
        motion.translation = [-TRAVEL, 0.0, 0.0];
        contact.motion = Some(motion);
    }
    (contact.group, contact.friction) = (Some("hook".into()), Some(Friction::new(0.3)));
    problem.contacts.push(contact);
    Ok(problem)
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let mut figure = Figure::new("A snap hook pushed past a lip", "travel (mm)", "push (N)");
    let plane: &[_] = study.pick(&[(2, 0), (4, 0), (8, 0)], &[(2, 0), (4, 0)]);
    let solid: &[_] = study.pick(&[(1, 2), (2, 3)], &[(1, 2)]);
    let mut against_rigid = 0.0;
    for (meshes, is_meshed) in [(plane, false), (plane, true), (solid, false), (solid, true)] {
        let name = format!(
            "{}D, {} lip",
            2 + meshes[0].1.min(1),
            if is_meshed { "meshed" } else { "rigid" }
        );
        let (mut peaks, mut left, mut released) = (Vec::new(), 0.0_f64, 0.0_f64);
        for &(fineness, layers) in meshes {
            let mut notices = 0;
            let solution = study.watch(&problem(hook(fineness, layers)?, is_meshed)?, |run| {
                notices = run.notices().len()
            })?;
            let push: Vec<_> = solution
                .records
                .iter()
                .map(|r| (TRAVEL * r.time, -r.contact_forces[0][0]))
                .collect();
            peaks.push(push.iter().map(|point| point.1).fold(0.0, f64::max));
            let last = solution.last();
            left = left.max(last.strain / last.peak_energy);
            if notices == 0 {
                let jumps = solution
                    .records
                    .windows(2)
                    .map(|r| r[1].numerical_dissipation - r[0].numerical_dissipation);
                released = released.max(jumps.fold(0.0, f64::max) / last.peak_energy);
            }
            if (fineness, layers) == plane[plane.len() - 1] {
                figure = figure.line(&name, thinned(&push, 200));
            }
        }
        study.absolute(&format!("{name}: energy left in the hook"), 0.0, left, 1e-6);
        study.absolute(&format!("{name}: largest release untold"), 0.0, released, 0.05);
        let finest = peaks[peaks.len() - 1];
        if let &[.., coarser, _] = &peaks[..] {
            study.relative(
                &format!("{name}: push on two meshes (N)"),
                finest,
                coarser,
                study.pick(0.1, 0.2),
            );
        }
        study.relative(
            &format!("{name}: push, against a beam (N)"),
            3.4 * 0.865 / 0.95,
            finest,
            0.1,
        );
        if is_meshed {
            study.relative(
                &format!("{name}: push, against a rigid lip (N)"),
                against_rigid,
                finest,
                0.02,
            );
        }
        against_rigid = finest;
        study.note(format!("{name}: the push peaks at {peaks:.2?} N"));
    }
    study.plot("snap-fit", figure)
}
