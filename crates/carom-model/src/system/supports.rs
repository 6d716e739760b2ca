//! Prescribed displacements (Γ1).

use carom_core::Vector;
use carom_fem::{Geometry, Section};
use carom_grid::Groups;
use carom_ranks::Part;
use nalgebra::{Matrix6, Vector6};

use crate::error::invalid;
use crate::{Error, Instant, Interval, Problem, Table};

/// One prescribed component.
pub struct Fixed {
    /// Its index in a nodal vector.
    pub dof: usize,
    /// The displacement at factor 1 (m).
    value: f64,
    /// Its support; `None` on the axis of an axisymmetric model.
    pub support: Option<usize>,
}

/// The prescribed components.
pub struct Supports {
    /// Sorted. A component that several supports prescribe belongs to the first.
    pub fixed: Vec<Fixed>,
    /// Their indices alone.
    pub dofs: Vec<usize>,
    /// That of each support.
    pub tables: Vec<Option<Table>>,
    /// Whether no rank has any.
    pub are_none: bool,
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
                        let (place, axis) = (groups.name(node), ["x", "y", "z"][dof % d]);
                        let message = format!(
                            "contradicts {other} along {axis} at {place}; leave that component null in one of them"
                        );
                        return Err(invalid(format!("supports[{index}].displacement"), message));
                    }
                }
            }
        }
        fixed.sort_by_key(|fixed| fixed.dof);
        Ok(Self {
            dofs: fixed.iter().map(|fixed| fixed.dof).collect(),
            are_none: fixed.is_empty(),
            fixed,
            tables,
        })
    }

    /// Those at the nodes of a `part`, each of which has `d` components.
    pub(super) fn cut(self, part: &Part, d: usize) -> Self {
        let held = |fixed: Fixed| {
            Some(Fixed { dof: part.find(fixed.dof / d)? * d + fixed.dof % d, ..fixed })
        };
        let fixed: Vec<_> = self.fixed.into_iter().filter_map(held).collect();
        Self { dofs: fixed.iter().map(|fixed| fixed.dof).collect(), fixed, ..self }
    }

    /// Whether they stop every rigid motion of the assembly that has these `cells`.
    pub(super) fn hold(&self, geometry: &Geometry, cells: &[u32]) -> bool {
        let (d, origin) =
            (geometry.dimension(), geometry.points[geometry.nodes(cells[0] as usize)[0] as usize]);
        let nodes =
            cells.iter().flat_map(|&cell| geometry.nodes(cell as usize)).map(|&node| node as usize);
        let size =
            nodes.clone().map(|node| (geometry.points[node] - origin).norm()).fold(0.0, f64::max);
        // Σ z zᵀ over the fixed components, where z is their motion in the three shifts and three turns.
        let mut gram = Matrix6::zeros();
        for node in nodes {
            let first = self.fixed.partition_point(|fixed| fixed.dof < node * d);
            for fixed in self.fixed[first..].iter().take_while(|fixed| fixed.dof / d == node) {
                let axis = Vector::ith(fixed.dof % d, 1.0);
                let turn = (geometry.points[node] - origin).cross(&axis) / size;
                let motion = Vector6::from_iterator(axis.iter().chain(&turn).copied());
                gram += motion * motion.transpose();
            }
        }
        match (geometry.section, d) {
            (Section::Axisymmetric, _) => gram[(1, 1)] > 0.0,
            _ => {
                gram.symmetric_eigenvalues()
                    .iter()
                    .filter(|&&value| value > 1e-12 * gram.trace())
                    .count()
                    == 3 * (d - 1)
            }
        }
    }

    /// The displacement (m) of each prescribed component at `instant`.
    pub fn values(&self, instant: Instant) -> Vec<f64> {
        self.at(instant).map(|entry| entry.1).collect()
    }

    /// The velocity (m/s) at which each prescribed component ends a dynamic step over `interval`.
    pub fn rates(&self, interval: &Interval) -> Vec<f64> {
        // A corner at the end belongs to the next step, whatever the rounding of the time.
        let time = interval.instants[1].time - 1e-6 * interval.duration;
        let slopes: Vec<_> = self
            .tables
            .iter()
            .map(|table| table.as_ref().map_or(0.0, |table| table.slope(time)))
            .collect();
        self.fixed
            .iter()
            .map(|fixed| fixed.support.map_or(0.0, |i| fixed.value * slopes[i]))
            .collect()
    }

    /// Each prescribed component with its displacement (m) at `instant`.
    pub fn at(&self, instant: Instant) -> impl Iterator<Item = (usize, f64)> {
        let factors: Vec<_> = self.tables.iter().map(|table| instant.factor(table)).collect();
        self.fixed
            .iter()
            .map(move |fixed| (fixed.dof, fixed.support.map_or(0.0, |i| fixed.value * factors[i])))
    }
}
