//! The answers that are compared, and what their changes tell.

use carom_io::{Case, Summary};
use carom_mesh::Mesh;
use carom_model::Analysis;

use crate::corner::is_sharp;

/// An answer has settled if neither refinement moves it by more than this share.
pub(crate) const SETTLED: f64 = 0.03;

/// A stress that halving the cells raises by more than this share may have no limit. At a corner it goes with a power of their size,
/// so each rise is larger than the last; a limit would cut it to a half or less.
const RISING: f64 = 0.08;
const UNABATED: f64 = 0.8;

/// Beyond these, the entries of `bodies` are not followed.
const BODIES: usize = 12;

/// What the reruns tell of an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Trend {
    /// Neither the finer step nor the finest cells have moved it by more than 3 %.
    Settled,
    /// One of them has.
    Moving,
    /// It is a stress that rises at a corner, and most likely without bound.
    Unbounded,
    /// Some run lacks it.
    Unknown,
}

impl Trend {
    /// Its name, as in `convergence.json`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Settled => "settled",
            Self::Moving => "moving",
            Self::Unbounded => "unbounded",
            Self::Unknown => "unknown",
        }
    }
}

/// One answer in each run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Quantity {
    /// What it is, for people.
    pub name: String,
    /// In each run, in the units of the case.
    pub values: Vec<Option<f64>>,
    /// The share by which the finer step has moved it, of the finer value.
    pub by_step: Option<f64>,
    /// The share by which the last halving of the cells has.
    pub by_cells: Option<f64>,
    /// What that tells.
    pub trend: Trend,
    /// What to make of that, unless it has settled.
    pub advice: Option<String>,
}

impl Quantity {
    /// Of `values` from the case as given, with a finer step, and then with ever finer cells. A change counts against no less than `floor`.
    fn new(name: String, values: Vec<Option<f64>>, floor: f64) -> Self {
        let change = |index: usize| {
            let [before, after] = [(*values.get(index - 1)?)?, (*values.get(index)?)?];
            Some((after - before) / after.abs().max(floor))
        };
        let (by_step, by_cells) = (change(1), change(values.len().max(3) - 1));
        let (trend, advice) = match by_step
            .zip(by_cells)
            .map(|(step, cells)| [step, cells].map(f64::abs))
        {
            None => (
                Trend::Unknown,
                Some("is missing from some run; a rebound needs time.end to lie beyond the impact"),
            ),
            Some([step, cells]) if step.max(cells) <= SETTLED => (Trend::Settled, None),
            Some([step, cells]) if step > cells => (
                Trend::Moving,
                Some(
                    "has not settled; give a shorter time.step, unless it is of a blow between rigid things",
                ),
            ),
            Some(_) => (Trend::Moving, Some("has not settled; refine the mesh")),
        };
        Self {
            advice: advice.map(|advice| format!("{name} {advice}")),
            name,
            values,
            by_step,
            by_cells,
            trend,
        }
    }

    /// Marks a stress that rises without bound. It peaks at `point` (m) in the finest `mesh`.
    fn with_bound(mut self, mesh: &Mesh, point: [f64; 3]) -> Self {
        let verdict = match self.values[1..] {
            _ if self.by_cells.is_none_or(|rise| rise < RISING) => return self,
            [.., Some(coarse), Some(middle), Some(fine)]
                if middle > coarse && fine - middle > UNABATED * (middle - coarse) =>
            {
                "grows without bound"
            }
            [Some(_), Some(_)] if is_sharp(mesh, point) => "most likely grows without bound",
            _ => return self,
        };
        let place: Vec<_> = point[..mesh.dimension()].iter().map(|x| format!("{x:.4e}")).collect();
        self.advice = Some(format!(
            "{} {verdict} as the cells shrink, at ({}) in the mesh. So it does at a sharp corner, and at the rim of a support, a tie or a \
             punch: give the corner its real radius, let the material yield, or read the stress away from it",
            self.name,
            place.join(", ")
        ));
        Self { trend: Trend::Unbounded, ..self }
    }
}

/// Those of the `runs` of `case`, the last of which was on the `finest` mesh.
pub(crate) fn quantities(case: &Case, runs: &[&Summary], finest: &Mesh) -> Vec<Quantity> {
    let (problem, mut all) = (case.problem(), Vec::new());
    let follow = |name: String, floor: f64, value: &dyn Fn(&Summary) -> Option<f64>| {
        let values: Vec<_> = runs.iter().map(|run| value(run)).collect();
        values
            .iter()
            .flatten()
            .any(|&value| value != 0.0)
            .then(|| Quantity::new(name, values, floor))
    };
    for index in 0..problem.contacts.len() {
        let force = |run: &Summary| {
            run.contacts.get(index).map(|own| {
                if problem.analysis == Analysis::Dynamic {
                    own.peak_mean_force
                } else {
                    own.peak_force
                }
            })
        };
        all.extend(follow(format!("the peak force of contacts[{index}]"), 0.0, &force));
    }
    for (index, group) in problem.probes.iter().enumerate() {
        all.extend(follow(format!("the peak acceleration of {group}"), 0.0, &|run| {
            Some(run.probes.get(index)?.peak_acceleration)
        }));
    }
    let (mut first, mut rebounds, mut stresses) = (0, Vec::<Quantity>::new(), Vec::new());
    for copies in case.body_entries().chunk_by(|a, b| a == b).take(BODIES) {
        let (bodies, group) = (
            first..first + copies.len(),
            problem.bodies[first].group.clone().filter(|_| copies.len() == 1),
        );
        let name = group.unwrap_or(format!("bodies[{}]", copies[0]));
        // A restitution near zero is judged against the speed of approach. Bonded bodies have the same.
        let rebound = follow(format!("the restitution of {name}"), 0.3, &|run| {
            run.bodies.get(first)?.rebound?.restitution()
        });
        rebounds.extend(rebound.filter(|new| rebounds.iter().all(|old| old.values != new.values)));
        let peak = |run: &Summary| {
            let peaks = run.bodies.get(bodies.clone())?.iter().filter_map(|body| body.peak_stress);
            peaks.max_by(|a, b| a.von_mises.total_cmp(&b.von_mises))
        };
        let stress =
            follow(format!("the peak stress in {name}"), 0.0, &|run| Some(peak(run)?.von_mises));
        let point = runs.last().and_then(|run| peak(run)).unwrap_or_default().point;
        stresses.extend(stress.map(|stress| stress.with_bound(finest, point)));
        first += copies.len();
    }
    [all, rebounds, stresses].concat()
}
