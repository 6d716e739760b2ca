//! What acts on the bodies.

use carom_fem::Gas;
use std::fmt;

use std::sync::Arc;

use super::Table;

/// A vector that depends on the reference position (m) and on time (s).
#[derive(Clone)]
pub struct Field(Arc<dyn Fn([f64; 3], f64) -> [f64; 3] + Send + Sync>);

impl Field {
    /// The field with the values `function(position, time)`.
    pub fn new(function: impl Fn([f64; 3], f64) -> [f64; 3] + Send + Sync + 'static) -> Self {
        Self(Arc::new(function))
    }

    pub(crate) fn at(&self, position: [f64; 3], time: f64) -> [f64; 3] {
        (self.0)(position, time)
    }
}

impl fmt::Debug for Field {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("Field")
    }
}

/// A load, with where and when it acts.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Load {
    /// Boundary facets for a traction, a pressure or a gas; anything for a force; else cells. `None` takes all.
    pub group: Option<String>,
    /// What acts.
    pub kind: LoadKind,
    /// A factor on the load.
    pub table: Option<Table>,
}

impl Load {
    /// The load `kind` on `group`, or everywhere.
    pub fn new(group: Option<&str>, kind: LoadKind) -> Self {
        Self { group: group.map(Into::into), kind, table: None }
    }
}

/// The kinds of load.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum LoadKind {
    /// An acceleration (m/s²).
    Gravity([f64; 3]),
    /// A force per reference area (Pa), of fixed direction.
    Traction([f64; 3]),
    /// A pressure (Pa) that follows the deforming surface; positive pushes in.
    Pressure(f64),
    /// A force per reference volume (N/m³).
    BodyForce(Field),
    /// A total force (N), of fixed direction. It is spread over cells by their mass, over facets by their area, over edges by
    /// their length, and evenly over points.
    Force([f64; 3]),
    /// A gas that is sealed behind the facets.
    Gas(Gas),
}
