//! The rigid motions that place an instance, or the nodes after `*SYSTEM`.

use super::keyword::Complaint;
use crate::point::{Point, cross, dot, rotation_matrix, sub};

/// A translation, then a rotation about a point.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Placement {
    translation: Point,
    /// The point, and the rows of the matrix.
    rotation: Option<(Point, [Point; 3])>,
}

impl Placement {
    pub(super) fn apply(&self, point: Point) -> Point {
        let moved = [0, 1, 2].map(|i| point[i] + self.translation[i]);
        let Some((centre, rows)) = self.rotation else { return moved };
        [0, 1, 2].map(|i| centre[i] + dot(rows[i], sub(moved, centre)))
    }

    /// From the data lines of `*INSTANCE`: a translation; then two points of an axis, and an angle in degrees.
    pub(super) fn of_instance(lines: &[Vec<f64>]) -> Result<Placement, Complaint> {
        let (shift, turn): (&[f64], _) = match lines {
            [] => (&[], None),
            [shift] if shift.len() <= 3 => (shift, None),
            // The line of the translation may be blank.
            [turn] if turn.len() == 7 => (&[], Some(turn)),
            [shift, turn] if shift.len() <= 3 && turn.len() == 7 => (shift, Some(turn)),
            _ => {
                return Err("the position of *INSTANCE is malformed; give a line of 3 numbers to translate it, then one of 7 to rotate it".into());
            }
        };
        let mut placement = Placement { translation: point(shift, 0), rotation: None };
        if let Some(turn) = turn.filter(|turn| turn[6] != 0.0) {
            let axis = unit(sub(point(turn, 1), point(turn, 0)))
                .ok_or("the axis of the rotation has no length; give two distinct points")?;
            placement.rotation =
                Some((point(turn, 0), rotation_matrix(axis, turn[6].to_radians())));
        }
        Ok(placement)
    }

    /// From those of `*SYSTEM`: the origin and a point on the x axis; then a point in the xy plane.
    pub(super) fn of_system(lines: &[Vec<f64>]) -> Result<Placement, Complaint> {
        const MALFORMED: &str = "*SYSTEM defines no axes; give the origin and a point on the x axis, and on the next line a point off that axis";
        let (first, third) = match lines {
            [] => return Ok(Placement::default()),
            [first] if first.len() <= 3 => {
                return Ok(Placement { translation: point(first, 0), rotation: None });
            }
            [first] if first.len() <= 6 => (first, None),
            [first, third] if first.len() <= 6 && third.len() <= 3 => (first, Some(third)),
            _ => return Err(MALFORMED.into()),
        };
        let origin = point(first, 0);
        let along = sub(point(first, 1), origin);
        let z = third.map_or([0.0, 0.0, 1.0], |third| cross(along, sub(point(third, 0), origin)));
        let (z, y) = unit(z).zip(unit(cross(z, along))).ok_or(MALFORMED)?;
        let x = cross(y, z);
        let rows = [0, 1, 2].map(|i| [x[i], y[i], z[i]]);
        Ok(Placement { translation: origin, rotation: Some((origin, rows)) })
    }
}

/// The point at a radius, an angle in degrees and a height.
pub(super) fn cylindrical([radius, angle, height]: Point) -> Point {
    rotation_matrix([0.0, 0.0, 1.0], angle.to_radians()).map(|row| dot(row, [radius, 0.0, height]))
}

/// The `index`th three numbers, of which missing ones are zero.
pub(super) fn point(numbers: &[f64], index: usize) -> Point {
    [0, 1, 2].map(|i| numbers.get(3 * index + i).copied().unwrap_or(0.0))
}

fn unit(vector: Point) -> Option<Point> {
    let square = dot(vector, vector);
    square.is_normal().then(|| vector.map(|x| x / square.sqrt()))
}
