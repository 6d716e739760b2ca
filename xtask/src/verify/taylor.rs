//! Taylor's copper bar strikes a smooth wall at 227 m/s. Published solutions end 21.4 to 21.6 mm long, with a foot of
//! radius 7.0 to 7.3 mm.

use anyhow::Result;
use carom::Model;

use super::study::{Curve, Solution, Study};
use crate::plot::Figure;
use crate::taylor::{FOOT, HEIGHT, RADIUS, mesh, places, problem, shape};

pub(super) fn run(study: &mut Study) -> Result<()> {
    let mut figure = Figure::new("Taylor's bar after 80 µs", "height (mm)", "radius (mm)");
    let cases = [
        ("axisymmetric", Model::Axisymmetric, 1, 8),
        ("axisymmetric", Model::Axisymmetric, 2, 3),
        ("3D", Model::Solid, 1, 5),
        ("3D", Model::Solid, 2, 3),
    ];
    for &(name, model, order, cells) in study.pick(&cases[..], &cases[..2]) {
        let name = format!("{name}, order {order}");
        let Solution { grid, fields, .. } =
            study.solve(&problem(mesh(model, cells)?, order, 400)?)?;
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
    study.plot("taylor", figure)
}
