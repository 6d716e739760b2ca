//! The history, thinned to a bounded number of points without losing a peak.

use carom_signal::Point;
use serde_json::{Value, json};

use crate::output::history::{ENERGIES, GAS, TIME};
use crate::output::peaks::ProbeResult;

/// Buckets of rows for each curve, at most; each keeps its lowest and highest point.
const BUCKETS: usize = 600;
/// Columns beyond these are only in the history file.
const COLUMNS: usize = 150;
/// Probes beyond these have only their peak shown.
const PROBES: usize = 20;

pub(crate) struct Plots {
    names: Vec<String>,
    /// For each column, the lowest and highest point of each bucket.
    curves: Vec<Vec<[Point; 2]>>,
    /// The column of the gases' energy.
    gas: Option<usize>,
    rows_per_bucket: usize,
    rows: usize,
    first: Vec<f64>,
    last: Vec<f64>,
}

impl Plots {
    /// For the history's `columns`, and their sum `total`: kinetic, strain, contact and gas energy.
    pub(crate) fn new(columns: &[String]) -> Self {
        let names: Vec<String> =
            columns.iter().take(COLUMNS).cloned().chain(["total".into()]).collect();
        let curves = vec![Vec::new(); names.len()];
        Self {
            gas: columns.iter().position(|name| name == GAS),
            names,
            curves,
            rows_per_bucket: 1,
            rows: 0,
            first: vec![],
            last: vec![],
        }
    }

    pub(crate) fn add(&mut self, row: &[f64]) {
        if self.rows == BUCKETS * self.rows_per_bucket {
            for curve in &mut self.curves {
                *curve = curve.as_chunks().0.iter().map(|&[a, b]| merge(a, b)).collect();
            }
            self.rows_per_bucket *= 2;
        }
        self.last.clear();
        self.last.extend(row.iter().take(COLUMNS));
        self.last.push(row[ENERGIES].iter().chain(self.gas.map(|column| &row[column])).sum());
        for (curve, &value) in self.curves.iter_mut().zip(&self.last) {
            let bucket = [[row[TIME], value]; 2];
            match curve.get_mut(self.rows / self.rows_per_bucket) {
                Some(open) => *open = merge(*open, bucket),
                None => curve.push(bucket),
            }
        }
        if self.rows == 0 {
            self.first = self.last.clone();
        }
        self.rows += 1;
    }

    /// Each column that is not all zero, and the filtered accelerations of the `probes` as `filtered 0_x` and so on.
    pub(crate) fn to_json(&self, probes: &[ProbeResult]) -> Value {
        let mut curves = serde_json::Map::new();
        for (i, (name, curve)) in self.names.iter().zip(&self.curves).enumerate().skip(TIME + 1) {
            let mut points = curve.as_flattened().to_vec();
            points.extend(
                [&self.first, &self.last]
                    .into_iter()
                    .filter_map(|row| Some([*row.get(TIME)?, row[i]])),
            );
            points.sort_by(|a, b| a[0].total_cmp(&b[0]));
            points.dedup();
            curves.extend(packed(&points).map(|curve| (name.clone(), curve)));
        }
        for (index, probe) in probes.iter().enumerate().take(PROBES) {
            for (part, points) in ["magnitude", "x", "y", "z"].iter().zip(&probe.curves) {
                curves.extend(
                    packed(points).map(|curve| (format!("filtered {index}_{part}"), curve)),
                );
            }
        }
        curves.into()
    }
}

/// The times and values of the `points` in turn, unless all values are zero.
fn packed(points: &[Point]) -> Option<Value> {
    // Scaled, since single precision spans fewer decades than units can.
    let scale = points.iter().fold(0.0, |largest, point| point[1].abs().max(largest));
    let values = points.iter().flat_map(|point| [point[0], point[1] / scale]);
    (scale > 0.0).then(|| json!({ "scale": scale, "points": super::pack(values.map(|value| (value as f32).to_le_bytes())) }))
}

fn merge(a: [Point; 2], b: [Point; 2]) -> [Point; 2] {
    [if b[0][1] < a[0][1] { b[0] } else { a[0] }, if b[1][1] > a[1][1] { b[1] } else { a[1] }]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_history_is_bounded_and_keeps_a_single_spike() {
        let mut plots = Plots::new(&["step", "time", "a", "b", "c"].map(String::from));
        for step in 0..100_000 {
            let spike = if step == 54_321 { -7.0 } else { 0.0 };
            plots.add(&[step as f64, step as f64, spike, 1.0, 0.0]);
        }
        assert!(plots.curves[2].len() <= BUCKETS);
        assert!(plots.curves[2].as_flattened().contains(&[54_321.0, -7.0]));
        assert!(plots.to_json(&[]).get("c").is_none());
    }
}
