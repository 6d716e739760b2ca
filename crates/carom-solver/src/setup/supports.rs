//! Prescribed displacements (Γ1).

use carom_fem::Section;

use super::groups::Groups;
use crate::clock::Instant;
use crate::{Error, Problem, Table};

/// One prescribed component.
pub(crate) struct Fixed {
    pub dof: usize,
    /// The displacement at factor 1 (m).
    value: f64,
    /// Its support; `None` on the axis of an axisymmetric model.
    pub support: Option<usize>,
}

pub(crate) struct Supports {
    /// A component that several supports prescribe belongs to the first.
    pub fixed: Vec<Fixed>,
    pub tables: Vec<Option<Table>>,
}

impl Supports {
    pub(super) fn new(problem: &Problem, groups: &Groups) -> Result<Self, Error> {
        let (geometry, d) = (&groups.geometry, groups.geometry.dimension());
        let tables: Vec<_> = problem.supports.iter().map(|support| support.table.clone()).collect();
        let (mut fixed, mut taken) = (Vec::<Fixed>::new(), vec![None; geometry.points.len() * d]);
        if geometry.section == Section::Axisymmetric {
            for node in (0..geometry.points.len()).filter(|&node| geometry.points[node].x == 0.0) {
                taken[node * d] = Some(fixed.len());
                fixed.push(Fixed { dof: node * d, value: 0.0, support: None });
            }
        }
        for (index, support) in problem.supports.iter().enumerate() {
            for node in groups.nodes(&support.group, &format!("supports[{index}].group"))? {
                for (dof, value) in
                    (0..d).filter_map(|i| Some((node * d + i, support.displacement[i]?)))
                {
                    let Some(earlier) = taken[dof].map(|at: usize| &fixed[at]) else {
                        taken[dof] = Some(fixed.len());
                        fixed.push(Fixed { dof, value, support: Some(index) });
                        continue;
                    };
                    if earlier.value != value
                        || (value != 0.0
                            && earlier.support.is_some_and(|i| tables[i] != tables[index]))
                    {
                        let other =
                            earlier.support.map_or("the axis".into(), |i| format!("supports[{i}]"));
                        let (tag, axis) = (
                            problem.mesh.node_tag(groups.mesh_nodes[node] as usize),
                            ["x", "y", "z"][dof % d],
                        );
                        let message = format!(
                            "contradicts {other} along {axis} at node {tag}; leave that component null in one of them"
                        );
                        return Err(Error::invalid(
                            format!("supports[{index}].displacement"),
                            message,
                        ));
                    }
                }
            }
        }
        fixed.sort_by_key(|fixed| fixed.dof);
        Ok(Self { fixed, tables })
    }

    /// Each prescribed component with its displacement (m) at `instant`.
    pub(crate) fn at(&self, instant: Instant) -> impl Iterator<Item = (usize, f64)> {
        let factors: Vec<_> = self.tables.iter().map(|table| instant.factor(table)).collect();
        self.fixed
            .iter()
            .map(move |fixed| (fixed.dof, fixed.support.map_or(0.0, |i| fixed.value * factors[i])))
    }
}
