//! Surface (Γ2) and body loads.

use carom_contact::Sweep;
use carom_core::Vector;
use carom_fem::{Cavity, Exertion, FollowerPressure, Geometry};
use carom_grid::Groups;
use carom_linear::BlockMatrix;

use carom_ranks::{Part, Team};

use crate::error::invalid;
use crate::{Error, Field, Instant, Interval, LoadKind, Problem, Table};

enum Applied {
    /// A constant vector, and each node's weight: its mass or its area.
    Dead(Vector, Vec<(usize, f64)>),
    /// A force per volume, each node's volume in linear cells, and the quadratic cells.
    Field(Field, Vec<(usize, f64)>, Vec<u32>),
    Pressure(f64, FollowerPressure),
}

/// A dead load that is spread by mass, and so acts on what mass scaling adds.
struct ByMass {
    /// Its index among the applied loads.
    index: usize,
    /// The part of each node's weight that is lumped (kg).
    lumped: Vec<(usize, f64)>,
    /// Whether its resultant is given, rather than its acceleration.
    keeps_resultant: bool,
}

/// The loads, each with its table.
pub struct Loads {
    applied: Vec<(Applied, Option<Table>)>,
    /// Empty without mass scaling.
    by_mass: Vec<ByMass>,
    /// The gases, whose forces are not among those below.
    pub cavities: Vec<Cavity>,
}

/// Adds up the weights of each node.
fn lump(nodes: usize, weights: impl Iterator<Item = (usize, f64)>) -> Vec<(usize, f64)> {
    let mut sums = vec![0.0; nodes];
    weights.for_each(|(node, weight)| sums[node] += weight);
    sums.into_iter().enumerate().filter(|pair| pair.1 != 0.0).collect()
}

impl Loads {
    /// In a cell whose mass `is_lumped`, so are the loads: a body then still falls without stress.
    pub(super) fn new(
        problem: &Problem,
        groups: &Groups,
        owners: &[u32],
        is_lumped: impl Fn(usize) -> bool,
    ) -> Result<Self, Error> {
        let (geometry, nodes, mut loads) =
            (&groups.geometry, groups.geometry.points.len(), Vec::new());
        let (mut cavities, mut by_mass) = (Vec::new(), Vec::new());
        for (index, load) in problem.loads.iter().enumerate() {
            let (group, key) = (load.group.as_deref(), format!("loads[{index}].group"));
            let over_cells = |density: &dyn Fn(usize) -> f64| -> Result<_, Error> {
                let weights = |cell: u32| {
                    let is_lumped = is_lumped(cell as usize);
                    let lumped = is_lumped.then(|| geometry.lumped_weights(cell as usize));
                    let consistent = (!is_lumped).then(|| geometry.cell_weights(cell as usize));
                    let all = lumped.into_iter().flatten().chain(consistent.into_iter().flatten());
                    all.map(move |(node, w)| (node, w * density(cell as usize)))
                };
                Ok(lump(nodes, groups.names.cells(group, &key)?.into_iter().flat_map(weights)))
            };
            let density = |cell: usize| problem.bodies[owners[cell] as usize].density;
            let mut masses = || {
                if problem.mass_scaling > 0.0 {
                    by_mass.push(ByMass {
                        index: loads.len(),
                        lumped: over_cells(&|cell| density(cell) * f64::from(is_lumped(cell)))?,
                        keeps_resultant: matches!(load.kind, LoadKind::Force(_)),
                    });
                }
                over_cells(&density)
            };
            let areas = || -> Result<_, Error> {
                Ok(lump(
                    nodes,
                    groups.faces(group, &key)?.iter().flat_map(|face| geometry.face_weights(face)),
                ))
            };
            let applied = match &load.kind {
                &LoadKind::Gravity(gravity) => Applied::Dead(gravity.into(), masses()?),
                &LoadKind::Force(force) => {
                    let d = geometry.dimension();
                    let found = group
                        .map(|name| groups.names.find(name, &key, &[d - 1, d, 1, 0]))
                        .transpose()?;
                    let weights = match found {
                        Some(found) if found.dimension() == d - 1 => areas()?,
                        Some(found) if found.dimension() < d => {
                            lump(nodes, groups.line_weights(found).into_iter())
                        }
                        _ => masses()?,
                    };
                    let sum: f64 = weights.iter().map(|weight| weight.1).sum();
                    if sum <= 0.0 {
                        return Err(invalid(
                            key,
                            "lies on the axis or on mid-side nodes alone, and can carry no force; name corner nodes or cells",
                        ));
                    }
                    Applied::Dead(Vector::from(force) / sum, weights)
                }
                LoadKind::Gas(gas) => {
                    cavities.push(Cavity::new(gas, geometry, groups.faces(group, &key)?, index));
                    continue;
                }
                LoadKind::BodyForce(field) => {
                    let mut quadratic = groups.names.cells(group, &key)?;
                    quadratic.retain(|&cell| {
                        !is_lumped(cell as usize) && geometry.is_quadratic(cell as usize)
                    });
                    Applied::Field(
                        field.clone(),
                        over_cells(&|cell| {
                            f64::from(is_lumped(cell) || !geometry.is_quadratic(cell))
                        })?,
                        quadratic,
                    )
                }
                &LoadKind::Traction(traction) => Applied::Dead(traction.into(), areas()?),
                &LoadKind::Pressure(pressure) => {
                    let faces = groups.faces(group, &key)?;
                    Applied::Pressure(pressure, FollowerPressure { faces })
                }
            };
            loads.push((applied, load.table.clone()));
        }
        Ok(Self { applied: loads, by_mass, cavities })
    }

    /// Those on the own nodes of a `part`.
    pub(super) fn cut(mut self, part: &Part) -> Self {
        let own = |weights: &mut Vec<(usize, f64)>| {
            let own = |&(label, weight): &(usize, f64)| {
                Some((part.find(label).filter(|&node| part.owns(node))?, weight))
            };
            *weights = weights.iter().filter_map(own).collect();
        };
        for (applied, _) in &mut self.applied {
            match applied {
                Applied::Dead(_, weights) => own(weights),
                Applied::Field(_, weights, cells) => {
                    own(weights);
                    *cells = part.held_cells(cells);
                }
                Applied::Pressure(_, surface) => surface.cut(part),
            }
        }
        self.by_mass.iter_mut().for_each(|load| own(&mut load.lumped));
        self.cavities.iter_mut().for_each(|cavity| cavity.cut(part));
        self
    }

    /// Lets the loads that are spread by mass act on the added mass too, so that a body still falls without stress. Each node's lumped
    /// mass has grown by its entry of `ratios` times itself. It is collective.
    pub(super) fn add_mass(&mut self, ratios: &[f64], team: &Team) {
        let total = |weights: &[(usize, f64)]| team.sum(weights.iter().map(|entry| entry.1).sum());
        for ByMass { index, lumped, keeps_resultant } in std::mem::take(&mut self.by_mass) {
            let Applied::Dead(vector, weights) = &mut self.applied[index].0 else {
                unreachable!("only dead loads are spread by mass");
            };
            let added = lumped.into_iter().map(|(node, mass)| (node, mass * ratios[node]));
            let scaled = lump(ratios.len(), weights.iter().copied().chain(added));
            if keeps_resultant {
                *vector *= total(weights) / total(&scaled);
            }
            *weights = scaled;
        }
    }

    /// The sum of their largest magnitudes (N), but for fields.
    pub(super) fn magnitude(&self, geometry: &Geometry) -> f64 {
        let area = |surface: &FollowerPressure| {
            surface
                .faces
                .iter()
                .flat_map(|face| geometry.face_weights(face))
                .map(|weight| weight.1)
                .sum::<f64>()
        };
        let applied = self.applied.iter().map(|(applied, table)| {
            let force = match applied {
                Applied::Dead(vector, weights) => {
                    vector.norm() * weights.iter().map(|weight| weight.1).sum::<f64>()
                }
                Applied::Field(..) => 0.0,
                Applied::Pressure(pressure, surface) => pressure.abs() * area(surface),
            };
            force * table.as_ref().map_or(1.0, |table| table.extremes()[0])
        });
        applied
            .chain(self.cavities.iter().map(|cavity| cavity.scale() * area(&cavity.surface)))
            .sum()
    }

    pub(crate) fn tables(&self) -> impl Iterator<Item = &Table> {
        self.applied.iter().filter_map(|load| load.1.as_ref())
    }

    /// Sets `forces` (N) to the loads over `interval` that do not depend on the motion.
    pub fn dead(&self, geometry: &Geometry, interval: &Interval, forces: &mut [f64]) {
        let d = geometry.dimension();
        forces.fill(0.0);
        for (applied, table) in &self.applied {
            let mut add =
                |node: usize, force: Vector| (0..d).for_each(|i| forces[node * d + i] += force[i]);
            match applied {
                Applied::Dead(vector, weights) => {
                    let vector = vector * interval.mean(table, |at| at.factor(table));
                    weights.iter().for_each(|&(node, weight)| add(node, vector * weight));
                }
                Applied::Field(field, weights, quadratic) => {
                    let mean = |position: Vector| {
                        interval.mean(table, |at: Instant| {
                            Vector::from(field.at(position.into(), at.time)) * at.factor(table)
                        })
                    };
                    weights.iter().for_each(|&(node, weight)| {
                        add(node, mean(geometry.points[node]) * weight)
                    });
                    for &cell in quadratic {
                        for sample in geometry.cell_samples(cell as usize) {
                            let force = mean(sample.position) * sample.weight;
                            let shares = geometry.nodes(cell as usize).iter().zip(sample.values);
                            shares.for_each(|(&node, value)| add(node as usize, force * value));
                        }
                    }
                }
                Applied::Pressure(..) => {}
            }
        }
    }

    fn pressures(&self, interval: &Interval) -> impl Iterator<Item = (f64, &FollowerPressure)> {
        self.applied.iter().filter_map(|(applied, table)| match applied {
            Applied::Pressure(pressure, surface) => {
                Some((pressure * interval.mean(table, |at| at.factor(table)), surface))
            }
            _ => None,
        })
    }

    /// Whether there are any.
    pub fn are_any(&self) -> bool {
        !(self.applied.is_empty() && self.cavities.is_empty())
    }

    /// Whether any load depends on the motion.
    pub fn follow(&self) -> bool {
        !self.cavities.is_empty()
            || self.applied.iter().any(|load| matches!(load.0, Applied::Pressure(..)))
    }

    /// Adds the pressures' forces (N) over `interval`.
    pub fn add_following(
        &self,
        geometry: &Geometry,
        interval: &Interval,
        sweep: &Sweep,
        forces: &mut [f64],
    ) {
        for (pressure, surface) in self.pressures(interval) {
            surface.add_forces(geometry, |node| sweep.balanced(node), pressure, forces);
        }
    }

    /// Subtracts the derivative by the increment of those forces, and of the gases' at the pressures of their `exertions`.
    pub fn subtract_tangent(
        &self,
        exertions: &[Exertion],
        geometry: &Geometry,
        interval: &Interval,
        sweep: &Sweep,
        matrix: &mut BlockMatrix,
    ) {
        let gases = exertions
            .iter()
            .zip(&self.cavities)
            .map(|(exertion, cavity)| (exertion.pressure, &cavity.surface));
        for (pressure, surface) in self.pressures(interval).chain(gases) {
            surface.add_tangent(
                geometry,
                |node| sweep.balanced(node),
                -pressure * sweep.regime.fraction(),
                matrix,
            );
        }
    }
}

/// That of `cavity` (m³) at `displacement` (m).
pub(super) fn volume(
    cavity: &Cavity,
    geometry: &Geometry,
    displacement: &[f64],
) -> Result<f64, Error> {
    let (key, message) = match cavity.volume(geometry, displacement) {
        None => (
            "gas",
            "its faces enclose nothing, as they have an open rim; name all faces around the gas, or give its \"volume\"",
        ),
        Some(..=0.0) => {
            ("group", "encloses the body rather than a cavity; name only the inner faces")
        }
        Some(volume) => return Ok(volume),
    };
    Err(invalid(format!("loads[{}].{key}", cavity.load), message))
}
