//! Which body each cell belongs to, and of which order it is.

use std::sync::{Mutex, PoisonError};

use carom_fem::Section;
use carom_grid::pieces::pieces;
use carom_grid::{Groups, Names};

use crate::error::invalid;
use crate::{Error, Grid, Model, Problem};

/// The grid of `problem` in the solver's numbering.
pub(super) fn groups(problem: &Problem) -> Result<Groups<'_>, Error> {
    let mut names = Names { mesh: &problem.mesh, guesses: Mutex::default() };
    let (grid, warnings) = grid(problem, &names)?;
    names.guesses.get_mut().unwrap_or_else(PoisonError::into_inner).extend(warnings);
    let section = match problem.model {
        Model::PlaneStrain => Section::PlaneStrain(problem.thickness),
        Model::PlaneStress => Section::PlaneStress(problem.thickness),
        Model::Axisymmetric => Section::Axisymmetric,
        Model::Solid => Section::Solid,
    };
    Ok(Groups::new(names, grid, section, problem.bodies.iter().map(|body| body.rigid).collect())?)
}

/// That grid, as users see it.
pub fn whole_grid(problem: &Problem) -> Result<Grid, Error> {
    Ok(grid(problem, &Names { mesh: &problem.mesh, guesses: Mutex::default() })?.0)
}

/// That grid, and warnings of where it is not what was asked for.
fn grid(problem: &Problem, names: &Names) -> Result<(Grid, Vec<String>), Error> {
    let (mesh, owners, mut warnings) = (&problem.mesh, owners(problem, names)?, Vec::new());
    let mut is_quadratic: Vec<_> =
        owners.iter().map(|&body| problem.bodies[body as usize].order == 2).collect();
    if is_quadratic.contains(&true) && is_quadratic.contains(&false) {
        // A linear cell could not follow the mid-side node of an edge that it shares.
        for piece in pieces(mesh.node_count(), || mesh.cells()) {
            let first =
                |order: bool| piece.iter().find(|&&cell| is_quadratic[cell as usize] == order);
            if let [Some(&linear), Some(&quadratic)] = [false, true].map(first) {
                let [linear, quadratic] = [linear, quadratic].map(|cell| owners[cell as usize]);
                warnings.push(format!("bodies[{linear}] is joined by nodes to bodies[{quadratic}], so all that is joined to that is solved at order 2; set \"order\": 2 for it too"));
                piece.iter().for_each(|&cell| is_quadratic[cell as usize] = true);
            }
        }
    }
    let (grid, straightened) = Grid::new(mesh, owners, &is_quadratic);
    if let Some(&first) = straightened.first() {
        warnings.push(format!(
            "{} curved cells are inverted by their mid-side nodes, among them cell {}, and have been straightened; a thin wall is then wrong, and far too stiff. Refine the mesh where it curves, to cells shorter than √(radius × thickness)",
            straightened.len(),
            mesh.cell_tag(first)
        ));
    }
    Ok((grid, warnings))
}

/// The body of each cell.
fn owners(problem: &Problem, names: &Names) -> Result<Vec<u32>, Error> {
    const NONE: u32 = u32::MAX;
    let mut owners = vec![NONE; problem.mesh.cell_count()];
    for (index, body) in (0..).zip(&problem.bodies) {
        let key = format!("bodies[{index}].group");
        for cell in names.cells(body.group.as_deref(), &key)?.into_iter().map(|cell| cell as usize)
        {
            let earlier = std::mem::replace(&mut owners[cell], index);
            if earlier != NONE {
                let tag = problem.mesh.cell_tag(cell);
                return Err(invalid(
                    key,
                    format!(
                        "cell {tag} already belongs to bodies[{earlier}]; give each body a group of its own"
                    ),
                ));
            }
        }
    }
    if let Some(cell) = owners.iter().position(|&owner| owner == NONE) {
        let (count, tag) =
            (owners.iter().filter(|&&owner| owner == NONE).count(), problem.mesh.cell_tag(cell));
        return Err(invalid(
            "bodies",
            format!(
                "{count} cells belong to no body, among them cell {tag}; add a body for their group"
            ),
        ));
    }
    Ok(owners)
}
