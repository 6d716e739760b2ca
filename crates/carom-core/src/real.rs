//! Real numbers, one at a time or one per SIMD lane, and the choice between them at run time.
//!
//! No operation is fused or reordered, so every lane gives the bits that `f64` gives. Code that is
//! generic over [`Real`] must be `#[inline(always)]` and free of closures: only what is inlined
//! into [`dispatch`] is compiled for the wider instruction set.

use std::ops::{Add, Div, Mul, Neg, Sub};

use pulp::Simd;

/// The largest number of lanes, and so the number of cells in a batch.
pub const WIDTH: usize = 4;

/// One value for each cell of a batch.
pub type Pack = [f64; WIDTH];

/// A number, or several side by side. Constructors take `self` as proof of the instruction set.
pub trait Real:
    Copy
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    /// How many numbers travel together; divides [`WIDTH`].
    const LANES: usize;

    /// `value` in every lane.
    fn splat(self, value: f64) -> Self;
    /// The first [`Self::LANES`] of `values`.
    fn load(self, values: &[f64]) -> Self;
    /// Writes the first [`Self::LANES`] of `values`.
    fn store(self, values: &mut [f64]);
    /// Square root.
    fn sqrt(self) -> Self;
    /// Lane by lane, `if self > limit { then } else { otherwise }`.
    fn if_above(self, limit: Self, then: Self, otherwise: Self) -> Self;
    /// Runs `job`, which must be `#[inline(always)]`, with the instructions of these numbers. A function that
    /// is not inlined needs this, and is then compiled once instead of into every kernel.
    fn enter<R>(self, job: impl FnOnce() -> R) -> R;

    /// The columns of `rows`.
    #[inline(always)]
    fn transpose(self, rows: [Pack; WIDTH]) -> [Pack; WIDTH] {
        transposed(rows)
    }

    /// The first [`Self::LANES`] of `values`, from single or double precision.
    #[inline(always)]
    fn widen<F: Copy + Into<f64>>(self, values: &[F]) -> Self {
        let (values, mut wide) = (&values[..Self::LANES], [0.0; WIDTH]);
        for lane in 0..Self::LANES {
            wide[lane] = values[lane].into();
        }
        self.load(&wide)
    }

    /// Adds to the first [`Self::LANES`] of `values`, or replaces them if it `is_first` term.
    #[inline(always)]
    fn accumulate(self, is_first: bool, values: &mut [f64]) {
        if is_first { self } else { self.load(values) + self }.store(values);
    }

    /// The lanes, padded with zeros.
    #[inline(always)]
    fn lanes(self) -> Pack {
        let mut values = [0.0; WIDTH];
        self.store(&mut values);
        values
    }

    /// Whether any lane exceeds `limit`.
    #[inline(always)]
    fn any_above(self, limit: f64) -> bool {
        let (lanes, mut any) = (self.lanes(), false);
        for lane in 0..Self::LANES {
            any |= lanes[lane] > limit;
        }
        any
    }

    /// 1 / `self`.
    #[inline(always)]
    fn recip(self) -> Self {
        self.splat(1.0) / self
    }
}

impl Real for f64 {
    const LANES: usize = 1;

    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn load(self, values: &[f64]) -> Self {
        values[0]
    }
    #[inline(always)]
    fn store(self, values: &mut [f64]) {
        values[0] = self;
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        f64::sqrt(self)
    }
    #[inline(always)]
    fn if_above(self, limit: Self, then: Self, otherwise: Self) -> Self {
        if self > limit { then } else { otherwise }
    }
    #[inline(always)]
    fn enter<R>(self, job: impl FnOnce() -> R) -> R {
        job()
    }
}

#[inline(always)]
fn transposed([a, b, c, d]: [Pack; WIDTH]) -> [Pack; WIDTH] {
    [
        [a[0], b[0], c[0], d[0]],
        [a[1], b[1], c[1], d[1]],
        [a[2], b[2], c[2], d[2]],
        [a[3], b[3], c[3], d[3]],
    ]
}

/// An instruction set, with what pulp has no common name for.
trait Instructions: Simd {
    #[inline(always)]
    fn transpose(self, rows: [Pack; WIDTH]) -> [Pack; WIDTH] {
        transposed(rows)
    }
}

#[cfg(target_arch = "x86_64")]
impl Instructions for pulp::x86::V3 {
    #[inline(always)]
    fn transpose(self, rows: [Pack; WIDTH]) -> [Pack; WIDTH] {
        let (avx, [a, b, c, d]) = (self.avx, pulp::cast(rows));
        let [even, odd] = [
            [avx._mm256_unpacklo_pd(a, b), avx._mm256_unpacklo_pd(c, d)],
            [avx._mm256_unpackhi_pd(a, b), avx._mm256_unpackhi_pd(c, d)],
        ];
        pulp::cast([
            avx._mm256_permute2f128_pd::<0x20>(even[0], even[1]),
            avx._mm256_permute2f128_pd::<0x20>(odd[0], odd[1]),
            avx._mm256_permute2f128_pd::<0x31>(even[0], even[1]),
            avx._mm256_permute2f128_pd::<0x31>(odd[0], odd[1]),
        ])
    }
}

#[cfg(target_arch = "aarch64")]
impl Instructions for pulp::aarch64::Neon {}

impl Instructions for pulp::Scalar {}

#[derive(Clone, Copy)]
#[cfg_attr(target_arch = "x86_64", repr(align(32)))]
struct Lanes<S: Simd>(S, S::f64s);

macro_rules! operator {
    ($name:ident, $method:ident, $instruction:ident) => {
        impl<S: Instructions> $name for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$instruction(self.1, other.1))
            }
        }
        impl<S: Instructions> $name<f64> for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.splat(other))
            }
        }
    };
}
operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

impl<S: Instructions> Neg for Lanes<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(self.0, self.0.neg_f64s(self.1))
    }
}

impl<S: Instructions> Real for Lanes<S> {
    const LANES: usize = S::F64_LANES;

    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        Self(self.0, self.0.splat_f64s(value))
    }
    #[inline(always)]
    fn load(self, values: &[f64]) -> Self {
        Self(self.0, S::as_simd_f64s(&values[..Self::LANES]).0[0])
    }
    #[inline(always)]
    fn store(self, values: &mut [f64]) {
        S::as_mut_simd_f64s(&mut values[..Self::LANES]).0[0] = self.1;
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(self.0, self.0.sqrt_f64s(self.1))
    }
    #[inline(always)]
    fn if_above(self, limit: Self, then: Self, otherwise: Self) -> Self {
        let above = self.0.greater_than_f64s(self.1, limit.1);
        Self(self.0, self.0.select_f64s(above, then.1, otherwise.1))
    }
    #[inline(always)]
    fn enter<R>(self, job: impl FnOnce() -> R) -> R {
        self.0.vectorize(job)
    }
    #[inline(always)]
    fn transpose(self, rows: [Pack; WIDTH]) -> [Pack; WIDTH] {
        Instructions::transpose(self.0, rows)
    }
}

/// A computation that can run on any [`Real`].
pub trait Kernel {
    /// Its result.
    type Output;
    /// Runs with numbers of the kind of `zero`.
    fn run<T: Real>(self, zero: T) -> Self::Output;
}

/// Runs `kernel` on AVX2 or Neon if `vectorise` is set and this processor has them, else on `f64`.
pub fn dispatch<K: Kernel>(vectorise: bool, kernel: K) -> K::Output {
    #[cfg(target_arch = "x86_64")]
    let simd = pulp::x86::V3::try_new();
    #[cfg(target_arch = "aarch64")]
    let simd = pulp::aarch64::Neon::try_new();
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let simd = None::<pulp::Scalar>;
    match simd {
        Some(simd) if vectorise => {
            let zero = Lanes(simd, simd.splat_f64s(0.0));
            zero.enter(
                #[inline(always)]
                || kernel.run(zero),
            )
        }
        _ => kernel.run(0.0),
    }
}

/// Runs `job` with AVX2 if this processor has it, so that the compiler may widen its loops. That
/// changes no bit. The closure must be `#[inline(always)]`.
#[inline(always)]
pub fn widened<R>(job: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::x86::V3::try_new() {
        return simd.vectorize(job);
    }
    job()
}

/// Asks the processor to bring `data` into its cache. Nothing is read, so any address will do.
#[inline(always)]
pub fn prefetch<D>(data: *const D) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        for line in 0..size_of::<D>().div_ceil(64) {
            let address = data.cast::<i8>().wrapping_add(64 * line);
            sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address);
        }
    }
    let _ = data;
}

/// Prefetches what follows `item` in a stream, or precedes it if that is read backwards. The
/// processor's own prefetching stops at each page.
#[inline(always)]
pub fn read_ahead<D, const FORWARD: bool>(item: &D) {
    prefetch(std::ptr::from_ref(item).wrapping_byte_offset(if FORWARD { 3072 } else { -3072 }));
}

/// `near` where |x| ≤ `reach`, and the library function `far(x)` in the other lanes.
#[inline(always)]
fn beyond<T: Real>(x: T, test: T, reach: f64, near: T, far: fn(f64) -> f64) -> T {
    let (square, limit) = (test * test, reach * reach);
    if !square.any_above(limit) {
        return near;
    }
    let (arguments, squares, mut values) = (x.lanes(), square.lanes(), near.lanes());
    for lane in 0..T::LANES {
        if squares[lane] > limit {
            values[lane] = far(arguments[lane]);
        }
    }
    x.load(&values)
}

/// x − ln(1 + x), to full relative precision however small x is.
#[inline(always)]
pub fn log_remainder<T: Real>(x: T) -> T {
    // With s = x / (2 + x): ln(1 + x) = 2 (s + s³/3 + s⁵/5 + …) and x − 2 s = x s.
    let s = x / (x + 2.0);
    let (s2, s4) = (s * s, (s * s) * (s * s));
    let (mut even, mut odd) = (x.splat(2.0 / 23.0), x.splat(2.0 / 25.0));
    for n in [19.0, 15.0, 11.0, 7.0, 3.0] {
        even = even * s4 + 2.0 / n;
        odd = odd * s4 + 2.0 / (n + 2.0);
    }
    let near = s * (x - s2 * (even + odd * s2));
    beyond(x, s, 0.25, near, |x| x - x.ln_1p())
}

/// exp(x) − 1 − x, to full relative precision however small x is.
#[inline(always)]
pub fn exp_remainder<T: Real>(x: T) -> T {
    let mut series = x.splat(1.0);
    for n in [12.0, 11.0, 10.0, 9.0, 8.0, 7.0, 6.0, 5.0, 4.0, 3.0] {
        series = series * (x * (1.0 / n)) + 1.0;
    }
    beyond(x, x, 0.2, series * (x * x * 0.5), |x| x.exp_m1() - x)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn remainders_match_the_library_and_their_leading_terms() {
        for i in (-90..300).filter(|i: &i32| i.abs() > 5) {
            let x = f64::from(i) / 100.0;
            assert!((log_remainder(x) / (x - x.ln_1p()) - 1.0).abs() < 2e-14);
            assert!((exp_remainder(x) / (x.exp_m1() - x) - 1.0).abs() < 2e-14);
        }
        let x = 1e-9;
        assert!((log_remainder(x) / (x * x / 2.0 - x * x * x / 3.0) - 1.0).abs() < 1e-15);
        assert!((exp_remainder(x) / (x * x / 2.0 + x * x * x / 6.0) - 1.0).abs() < 1e-15);
    }
}
