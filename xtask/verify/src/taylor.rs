//! Taylor's copper bar strikes a smooth wall at 227 m/s. Published solutions end 21.4 to 21.6 mm long, with a foot of
//! radius 7.0 to 7.3 mm.
//!
//! Most of them hold the foot to the wall. Left free, its rim curls up and goes further, the more so on a fine mesh.

use anyhow::Result;
use carom::Model;
use carom_plot::Figure;

use crate::copper_bar::{FOOT, HEIGHT, RADIUS, mesh, places, problem, shape};
use crate::setup::roller;
use crate::study::{Curve, Solution, Study};

/// Finer meshes take more.
fn steps(order: usize, cells: usize) -> usize {
    if order * cells > 8 { 800 } else { 400 }
}

fn note_free(
    study: &mut Study,
    name: &str,
    model: Model,
    order: usize,
    cells: usize,
) -> Result<()> {
    let Solution { grid, fields, .. } =
        study.solve(&problem(mesh(model, cells)?, order, steps(order, cells))?)?;
    let [length, radius] = shape(&grid, &fields);
    study.note(format!("{name}, order {order}, the held mesh left free: {length:.2} mm, with a foot of {radius:.2} mm"));
    Ok(())
}

pub(crate) fn run(study: &mut Study) -> Result<()> {
    let mut figure = Figure::new("Taylor's bar after 80 µs", "height (mm)", "radius (mm)");
    let cases = [
        ("axisymmetric", Model::Axisymmetric, 1, 8, false),
        ("axisymmetric", Model::Axisymmetric, 2, 3, false),
        ("axisymmetric, held", Model::Axisymmetric, 2, 6, true),
        ("3D", Model::Solid, 1, 5, false),
        ("3D, held", Model::Solid, 2, 3, true),
    ];
    for &(name, model, order, cells, is_held) in study.pick(&cases[..], &cases[..2]) {
        // With a lumped mass the rim curls on linear cells too, and no published figure applies.
        let must_hold = study.is_explicit() && order == 1;
        if must_hold {
            note_free(study, name, model, order, cells)?;
        }
        let (name, is_held) =
            (if must_hold { &format!("{name}, held") } else { name }, is_held || must_hold);
        let (name, mut problem) = (
            format!("{name}, order {order}"),
            problem(mesh(model, cells)?, order, steps(order, cells))?,
        );
        if is_held {
            problem.contacts.clear();
            problem.supports.push(roller("y_min", 1, 0.0));
        }
        let Solution { grid, fields, .. } = study.solve(&problem)?;
        let quantities = [("length", HEIGHT), ("radius of the foot", FOOT)];
        for ((quantity, range), found) in quantities.into_iter().zip(shape(&grid, &fields)) {
            let (low, high) = range.into_inner();
            study.absolute(
                &format!("{name}: {quantity} (mm)"),
                0.5 * (low + high),
                found,
                0.5 * (high - low),
            );
        }
        let nodes = grid.points().iter().zip(places(&grid, &fields));
        let mut outline: Curve =
            nodes.filter(|(x, _)| x[2] == 0.0 && x[0] > RADIUS - 1e-9).map(|node| node.1).collect();
        outline.sort_by(|a, b| a.0.total_cmp(&b.0));
        figure = figure.line(&name, outline);
    }
    for &(name, model, cells) in
        study.pick(&[("axisymmetric", Model::Axisymmetric, 6), ("3D", Model::Solid, 3)][..], &[])
    {
        note_free(study, name, model, 2, cells)?;
    }
    study.plot("taylor", figure)
}
