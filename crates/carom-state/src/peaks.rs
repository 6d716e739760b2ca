//! The highest stress that each body has had at a node.
//!
//! Reading every cell after every step would cost as much as the step. But a stress σ takes an elastic energy of about σ² / 6 μ,
//! which the points hold anyway. So only the cells around those with a good part of that are read.

use carom_materials::Law;
use carom_materials::tensor::add_scaled;
use carom_model::{Problem, System};

use crate::PeakStress;
use crate::fields::von_mises;

/// That part. It leaves room for a node's stress to lie beyond those of its cells' points.
const PART: f64 = 0.3;

pub(crate) struct Peaks {
    /// For each body: its peak, the energy density (J/m³) below which it has no higher one, and its shear modulus (Pa).
    pub stresses: Vec<PeakStress>,
    pub least: Vec<f64>,
    moduli: Vec<f64>,
    /// For each node, the energy density around it if that is high enough (J/m³), and else 0.
    densities: Vec<f64>,
    /// For each [place](carom_model::Grid::place), the sum of its cells' stresses (Pa) and their number. Zeros between steps.
    sums: Vec<([f64; 6], f64)>,
}

impl Peaks {
    pub(crate) fn new(problem: &Problem, system: &System) -> Self {
        Self {
            stresses: vec![PeakStress::default(); system.bodies.len()],
            least: vec![0.0; system.bodies.len()],
            moduli: problem
                .bodies
                .iter()
                .map(|body| Law::from(&body.material).shear_modulus())
                .collect(),
            densities: vec![0.0; system.mesh_nodes.len()],
            sums: vec![Default::default(); system.grid.points().len() + system.grid.shared().len()],
        }
    }

    /// Takes in the cells as they stand at `time` (s).
    pub(crate) fn update(&mut self, system: &System, time: f64) {
        let before = self.stresses.clone();
        self.update_own(system, time);
        let raised =
            (0..before.len()).filter(|&body| self.stresses[body] != before[body]).map(|body| {
                let PeakStress { von_mises, point: [x, y, z], .. } = self.stresses[body];
                [body as f64, von_mises, self.least[body], x, y, z]
            });
        let raised = system.part.team.join(&raised.collect::<Vec<_>>());
        self.stresses = before;
        for [body, von_mises, least, point @ ..] in raised {
            if von_mises > self.stresses[body as usize].von_mises {
                (self.stresses[body as usize], self.least[body as usize]) =
                    (PeakStress { von_mises, time, point }, least);
            }
        }
    }

    /// The same at the rank's own nodes.
    fn update_own(&mut self, system: &System, time: f64) {
        let (densities, sums, grid, mut read) =
            (&mut self.densities, &mut self.sums, &system.grid, Vec::new());
        system.solid.strained(&self.least, densities);
        densities[..system.part.own().start].fill(0.0);
        densities[system.part.own().end..].fill(0.0);
        if densities.iter().all(|&density| density == 0.0) {
            return;
        }
        system.solid.readings(Some(densities), &mut |cell, _, nodal| {
            let body = system.owners[cell];
            for (&node, reading) in system
                .geometry
                .nodes(cell)
                .iter()
                .zip(nodal)
                .filter(|entry| densities[*entry.0 as usize] > 0.0)
            {
                let place = grid.place(system.grid_nodes[node as usize], body);
                let (sum, count) = &mut sums[place];
                read.extend((*count == 0.0).then_some((place, node as usize, body as usize)));
                (*sum, *count) = (add_scaled::<_, 6>(sum, 1.0, &reading.stress), *count + 1.0);
            }
        });
        for (place, node, body) in read {
            let (sum, count) = std::mem::take(&mut sums[place]);
            let von_mises = von_mises(&sum) / count;
            if von_mises > self.stresses[body].von_mises {
                self.stresses[body] =
                    PeakStress { von_mises, time, point: system.geometry.points[node].into() };
                // A law that stiffens takes less energy for it.
                self.least[body] =
                    PART * densities[node].min(von_mises * von_mises / (6.0 * self.moduli[body]));
            }
        }
        densities.fill(0.0);
    }
}
