//! A bracket with a hole, a ribbed housing and a bent tube, on second-order meshes from Gmsh, against CalculiX's
//! C3D10 on the same nodes. The tube's deformation is large.

use anyhow::Result;
use carom::{Material, Support};

use crate::calculix::{POISSON, YOUNG, answers, mesh};
use crate::meshes::length;
use crate::setup::{clamp, quasi_static};
use crate::study::Study;

pub(crate) fn run(study: &mut Study) -> Result<()> {
    for (name, part) in answers()?.parts {
        let law =
            if part.large { Material::saint_venant_kirchhoff } else { Material::linear_elastic };
        let mut problem = quasi_static(mesh(&name)?, law(YOUNG, POISSON)?, 1.0, 1);
        problem.supports = vec![clamp("fixed", 3), Support::new("moved", part.motion.map(Some))];
        let linear = length(study.solve(&problem)?.last().reactions[1]);
        problem.bodies[0].order = 2;
        let solution = study.solve(&problem)?;

        let (expected, found) = (length(part.reaction), solution.last().reactions[1]);
        let miss = length([0, 1, 2].map(|i| found[i] - part.reaction[i]));
        study.relative(
            &format!("{name}: reaction, with its direction (N)"),
            expected,
            expected + miss,
            0.01,
        );
        let is_within = |point: &[f64; 3]| {
            (0..3).all(|i| (part.window[i]..=part.window[3 + i]).contains(&point[i]))
        };
        let stresses = solution.grid.points().iter().zip(&solution.fields.nodal_von_mises);
        let peak =
            stresses.filter(|node| is_within(node.0)).fold(0.0, |peak, node| node.1.max(peak));
        study.relative(&format!("{name}: peak stress (MPa)"), part.peak_stress, peak, 0.05);
        study.note(format!(
            "{name}: {} unknowns; at order 1 the reaction is {:.1} times as large",
            3 * solution.grid.points().len(),
            linear / expected
        ));
    }
    Ok(())
}
