//! The peak force of each contact and the peak acceleration of each probe, from the rows of the history.

use carom_model::{Against, Problem};
use carom_signal::{Integral, Point, filtered, peak, thinned};

use super::history::{TIME, columns};

/// A mean force is taken over this share of the impact.
const WINDOW: f64 = 1.0 / 50.0;

/// The points of a curve that is only drawn.
const DRAWN: usize = 1000;

/// The force of one contact. That is the resultant on its group; in self contact, the sum of the normal forces.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ContactResult {
    /// The highest in any step (N).
    pub peak_force: f64,
    /// The end of that step (s).
    pub time: f64,
    /// Its highest mean over a fiftieth of `duration`, which leaves out its chatter (N).
    pub peak_mean_force: f64,
    /// That of its strongest impact (s).
    pub duration: f64,
    /// The highest sum of its normal forces' magnitudes in any step (N).
    pub peak_normal_force: f64,
    /// Those means over time.
    #[doc(hidden)]
    pub curve: Vec<Point>,
}

/// The acceleration of one probe, filtered by [`Case::filter`](crate::Case::filter).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProbeResult {
    /// Its highest magnitude (m/s²).
    pub peak_acceleration: f64,
    /// When (s).
    pub time: f64,
    /// Its magnitude and its components over time.
    #[doc(hidden)]
    pub curves: [Vec<Point>; 4],
}

struct ContactForce {
    /// The columns of its first component, unless it has no resultant, and of its normal force.
    resultant: Option<usize>,
    normal: usize,
    impulse: Integral,
    peaks: [Point; 2],
}

/// The velocity of one probe, as its mean over each step. That at a step's end has the ringing of single nodes, which a long step
/// would alias into the filter's band.
#[derive(Default)]
struct Track {
    /// The columns of its first components of displacement and velocity.
    columns: [usize; 2],
    /// The time (s) and the displacement (m) of the last row.
    last: Option<(f64, [f64; 3])>,
    velocity: [Integral; 3],
}

impl Track {
    fn add(&mut self, row: &[f64]) {
        let [displacement, velocity] = self.columns.map(|first| [0, 1, 2].map(|i| row[first + i]));
        let (time, last) = (row[TIME], self.last.replace((row[TIME], displacement)));
        for (i, component) in self.velocity.iter_mut().enumerate() {
            match last {
                Some((before, start)) => component
                    .push(0.5 * (before + time), (displacement[i] - start[i]) / (time - before)),
                None => component.push(time, velocity[i]),
            }
        }
    }
}

pub(crate) struct Peaks {
    contacts: Vec<ContactForce>,
    probes: Vec<Track>,
}

impl Peaks {
    pub(crate) fn new(problem: &Problem) -> Self {
        let names = columns(problem);
        let column = |name: String| {
            names.iter().position(|other| *other == name).expect("the history has it")
        };
        let contact = |(i, contact): (usize, &carom_model::Contact)| ContactForce {
            resultant: (!matches!(contact.against, Against::Itself))
                .then(|| column(format!("contact_{i}_force_x"))),
            normal: column(format!("contact_{i}_normal_force")),
            impulse: Integral::default(),
            peaks: [[0.0; 2]; 2],
        };
        let track = |group: &String| Track {
            columns: ["displacement", "velocity"]
                .map(|field| column(format!("probe_{group}_{field}_x"))),
            ..Track::default()
        };
        Self {
            contacts: problem.contacts.iter().enumerate().map(contact).collect(),
            probes: problem.probes.iter().map(track).collect(),
        }
    }

    pub(crate) fn add(&mut self, row: &[f64]) {
        let time = row[TIME];
        for ContactForce { resultant, normal, impulse, peaks } in &mut self.contacts {
            let force =
                resultant.map_or(row[*normal], |x| row[x].hypot(row[x + 1]).hypot(row[x + 2]));
            impulse.add(time, force);
            *peaks = [peak([peaks[0], [time, force]]), peak([peaks[1], [time, row[*normal]]])];
        }
        self.probes.iter_mut().for_each(|track| track.add(row));
    }

    pub(crate) fn contacts(&self) -> Vec<ContactResult> {
        let result =
            |ContactForce { impulse, peaks: [[time, force], normal], .. }: &ContactForce| {
                let (duration, means) = (impulse.pulse(), impulse.means(WINDOW * impulse.pulse()));
                let (peak_mean_force, curve) =
                    (peak(means.iter().copied())[1], thinned(&means, DRAWN));
                ContactResult {
                    peak_force: *force,
                    time: *time,
                    peak_mean_force,
                    duration,
                    peak_normal_force: normal[1],
                    curve,
                }
            };
        self.contacts.iter().map(result).collect()
    }

    /// Those of the probes, in the channel frequency `class` (1/s).
    pub(crate) fn probes(&self, class: f64) -> Vec<ProbeResult> {
        let result = |Track { velocity, .. }: &Track| {
            let [x, y, z] = velocity.each_ref().map(|component| filtered(component, class));
            let magnitude: Vec<_> =
                (0..x.len()).map(|k| [x[k][0], x[k][1].hypot(y[k][1]).hypot(z[k][1])]).collect();
            let [time, peak_acceleration] = peak(magnitude.iter().copied());
            ProbeResult {
                peak_acceleration,
                time,
                curves: [magnitude, x, y, z].map(|curve| thinned(&curve, DRAWN)),
            }
        };
        self.probes.iter().map(result).collect()
    }
}
