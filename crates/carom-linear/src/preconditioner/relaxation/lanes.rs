//! The vectors and blocks of four nodes side by side, in single precision.

use std::array::from_fn;

use wide::f32x4;

/// The nodes in a slice.
pub(super) const LANES: usize = 4;

/// A vector for each node of a slice.
pub(super) type Vectors<const D: usize> = [f32x4; D];

/// A block for each node of a slice, column by column.
pub(super) type Blocks<const D: usize> = [[f32x4; D]; D];

/// Room for any [`Place`], so that reading one needs no check. What is not used is never touched.
const ROOM: usize = (1 << Place::BITS) + 3 * LANES;

/// The index of a node's first component in a [`Field`].
pub(super) type Place = u16;

/// The vectors of a subdomain's nodes, slice by slice.
pub(super) type Field = [f32; ROOM];

pub(super) fn zeros() -> Box<Field> {
    vec![0.0; ROOM].try_into().expect("it has that length")
}

/// The place of the node in a `lane` of a `slice`.
pub(super) fn place<const D: usize>(slice: usize, lane: usize) -> Place {
    (slice * D * LANES + lane).try_into().expect("a subdomain fits even with one node a slice")
}

/// The slice and the lane of a `place`.
pub(super) fn locate<const D: usize>(place: Place) -> (usize, usize) {
    (usize::from(place) / (D * LANES), usize::from(place) % LANES)
}

#[inline(always)]
pub(super) fn get<const D: usize>(field: &Field, place: Place) -> [f32; D] {
    from_fn(|i| field[usize::from(place) + i * LANES])
}

#[inline(always)]
pub(super) fn set<const D: usize>(field: &mut Field, place: Place, vector: [f32; D]) {
    for i in 0..D {
        field[usize::from(place) + i * LANES] = vector[i];
    }
}

#[inline(always)]
pub(super) fn get_slice<const D: usize>(field: &Field, slice: usize) -> Vectors<D> {
    let vectors = &field.as_chunks::<LANES>().0.as_chunks::<D>().0[slice];
    from_fn(|i| vectors[i].into())
}

#[inline(always)]
pub(super) fn set_slice<const D: usize>(field: &mut Field, slice: usize, vectors: Vectors<D>) {
    field.as_chunks_mut::<LANES>().0.as_chunks_mut::<D>().0[slice] = from_fn(|i| vectors[i].into());
}

/// `blocks` times `x`.
#[inline(always)]
pub(super) fn times<const D: usize>(blocks: &Blocks<D>, x: Vectors<D>) -> Vectors<D> {
    from_fn(|i| (1..D).fold(blocks[0][i] * x[0], |sum, j| sum + blocks[j][i] * x[j]))
}

/// The blocks at these `slots` of a matrix's `values`, times `factor`; zero for a slot past its end.
#[inline(always)]
pub(super) fn narrow<const D: usize>(
    values: &[[[f64; D]; D]],
    slots: [u32; LANES],
    factor: f64,
) -> Blocks<D> {
    let zero = [[0.0; D]; D];
    let exact: [_; LANES] = from_fn(|lane| values.get(slots[lane] as usize).unwrap_or(&zero));
    let mut blocks = [[f32x4::ZERO; D]; D];
    for j in 0..D {
        for i in 0..D {
            blocks[j][i] = f32x4::from_array(from_fn(|lane| (exact[lane][j][i] * factor) as f32));
        }
    }
    blocks
}

/// The inverses of `blocks`, by cofactors.
#[inline(always)]
pub(super) fn invert<const D: usize>(blocks: &Blocks<D>) -> Blocks<D> {
    // At unit trace the determinant stays within the range of single precision.
    let unit = 1.0 / (1..D).fold(blocks[0][0], |trace, i| trace + blocks[i][i]);
    let a = |j: usize, i: usize| blocks[j % D][i % D] * unit;
    let mut inverse = *blocks;
    for j in 0..D {
        for i in 0..D {
            inverse[i][j] = match D {
                2 if i == j => a(j + 1, i + 1),
                2 => -a(j + 1, i + 1),
                _ => a(j + 1, i + 1) * a(j + 2, i + 2) - a(j + 1, i + 2) * a(j + 2, i + 1),
            };
        }
    }
    let determinant = (0..D).fold(f32x4::ZERO, |sum, i| sum + a(0, i) * inverse[i][0]);
    let factor = unit / determinant;
    inverse.as_flattened_mut().iter_mut().for_each(|entry| *entry *= factor);
    inverse
}
