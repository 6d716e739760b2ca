//! Narrow strips of a factor's columns, and the kernels that solve with them.

use carom_core::real::{Kernel, Real, WIDTH, read_ahead};

/// The most columns in a strip: their unknowns then stay in registers.
pub(crate) const STRIP: usize = 8;

/// Adjacent columns of a supernode. Their values are the strict lower triangle by columns, then
/// for each group of [`WIDTH`] rows below it, each column's part.
#[derive(Clone, Copy)]
pub(crate) struct Strip {
    pub first: u32,
    pub width: u32,
    /// Its groups of rows: the first, and how many.
    pub rows: u32,
    pub groups: u32,
    pub values: usize,
}

impl Strip {
    /// The number of its values.
    pub(crate) fn len(&self) -> usize {
        (self.width * (self.width - 1) / 2) as usize + (self.groups * self.width) as usize * WIDTH
    }
}

/// Solves for the unknowns of `strips`, in their order if `FORWARD`, else from the last.
pub(crate) struct Substitution<'a, F, const FORWARD: bool> {
    pub strips: &'a [Strip],
    pub rows: &'a [[u32; WIDTH]],
    pub paired: bool,
    pub values: &'a [F],
    pub x: &'a mut [f64],
}

impl<F: Copy + Into<f64>, const FORWARD: bool> Kernel for Substitution<'_, F, FORWARD> {
    type Output = ();

    #[inline(always)]
    fn run<T: Real>(self, zero: T) {
        for step in 0..self.strips.len() {
            let strip = self.strips[if FORWARD { step } else { self.strips.len() - 1 - step }];
            let (rows, values) = (
                &self.rows[strip.rows as usize..][..strip.groups as usize],
                &self.values[strip.values..],
            );
            macro_rules! by_width {
                ($($width:literal)*) => {
                    match strip.width {
                        $($width if FORWARD => eliminate::<T, F, $width>(zero, strip.first as usize, (rows, self.paired), values, self.x),
                          $width => substitute::<T, F, $width>(zero, strip.first as usize, (rows, self.paired), values, self.x),)*
                        _ => unreachable!("no strip is wider"),
                    }
                };
            }
            by_width!(1 2 3 4 5 6 7 8);
        }
    }
}

/// Solves for a strip's `K` unknowns, and takes their columns off the rows below.
#[inline(always)]
fn eliminate<T: Real, F: Copy + Into<f64>, const K: usize>(
    zero: T,
    first: usize,
    (rows, paired): (&[[u32; WIDTH]], bool),
    values: &[F],
    x: &mut [f64],
) {
    let (triangle, groups) = values.split_at(K * (K - 1) / 2);
    let (own, mut solved, mut at) = (&mut x[first..][..K], [zero; K], 0);
    for j in 0..K {
        solved[j] = zero.splat(own[j]);
        for i in j + 1..K {
            own[i] -= triangle[at].into() * own[j];
            at += 1;
        }
    }
    for (rows, group) in rows.iter().zip(groups.as_chunks::<WIDTH>().0.as_chunks::<K>().0) {
        read_ahead::<_, true>(group);
        let mut products = [0.0; WIDTH];
        for part in 0..WIDTH / T::LANES {
            let lane = part * T::LANES;
            let mut sum = zero.widen(&group[0][lane..]) * solved[0];
            for j in 1..K {
                sum = sum + zero.widen(&group[j][lane..]) * solved[j];
            }
            sum.store(&mut products[lane..]);
        }
        if paired {
            for lane in [0, 2] {
                let pair = &mut x.as_chunks_mut::<2>().0[rows[lane] as usize / 2];
                *pair = [pair[0] - products[lane], pair[1] - products[lane + 1]];
            }
        } else {
            for lane in 0..WIDTH {
                x[rows[lane] as usize] -= products[lane];
            }
        }
    }
}

/// Solves for a strip's `K` unknowns, given the rows below.
#[inline(always)]
fn substitute<T: Real, F: Copy + Into<f64>, const K: usize>(
    zero: T,
    first: usize,
    (rows, paired): (&[[u32; WIDTH]], bool),
    values: &[F],
    x: &mut [f64],
) {
    let (triangle, groups) = values.split_at(K * (K - 1) / 2);
    let mut products = [[0.0; WIDTH]; K];
    for part in 0..WIDTH / T::LANES {
        let (lane, mut sums) = (part * T::LANES, [zero; K]);
        // Backwards like the sweep, so that memory is read in one direction.
        for (rows, group) in rows.iter().zip(groups.as_chunks::<WIDTH>().0.as_chunks::<K>().0).rev()
        {
            read_ahead::<_, false>(group);
            let mut gathered = [0.0; WIDTH];
            if paired && T::LANES == WIDTH {
                let pairs = x.as_chunks::<2>().0;
                let (low, high) = (pairs[rows[0] as usize / 2], pairs[rows[2] as usize / 2]);
                gathered = [low[0], low[1], high[0], high[1]];
            } else {
                for l in 0..T::LANES {
                    gathered[l] = x[rows[lane + l] as usize];
                }
            }
            for j in 0..K {
                sums[j] = sums[j] + zero.widen(&group[j][lane..]) * zero.load(&gathered);
            }
        }
        for j in 0..K {
            sums[j].store(&mut products[j][lane..]);
        }
    }
    let (own, mut at) = (&mut x[first..][..K], triangle.len());
    for j in (0..K).rev() {
        let mut sum = (products[j][0] + products[j][2]) + (products[j][1] + products[j][3]);
        for i in (j + 1..K).rev() {
            at -= 1;
            sum += triangle[at].into() * own[i];
        }
        own[j] -= sum;
    }
}
