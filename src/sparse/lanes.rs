//! One number for each of several trials, in the widest vector that the processor has.

use std::any::Any;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Mutex;

use pulp::bytemuck::{cast_slice, cast_slice_mut};
use pulp::{Arch, Simd};

use crate::lock::lock;
use crate::simd::vectorized;

/// A number in each lane. `f64` is the case of one lane.
///
/// Only a value proves that the processor has its instructions, so new values are made from an old one.
pub trait Real:
    Copy
    + Send
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    const LANES: usize;

    /// `value` in every lane.
    fn splat(self, value: f64) -> Self;
    /// `self + a b`.
    fn plus_product(self, a: Self, b: Self) -> Self;
    /// `self − a b`.
    fn less_product(self, a: Self, b: Self) -> Self;
    /// `then` in the lanes that are at least `bar`, and `otherwise` in the rest.
    fn if_reaches(self, bar: Self, then: Self, otherwise: Self) -> Self;
    fn lanes(&self) -> &[f64];
    fn lanes_mut(&mut self) -> &mut [f64];
    /// For [`vectorized`]. Taking `FnOnce` matters: any other closure is called through a shim that is not inlined.
    fn dispatch<T>(self, work: impl FnOnce() -> T) -> T;

    /// `count` values from `make`. Iterators and `vec!` would be compiled without this type's instructions.
    fn each<T>(self, count: usize, make: impl Fn(usize) -> T) -> Vec<T> {
        vectorized!(self, || {
            let mut values = Vec::with_capacity(count);
            for place in 0..count {
                values.push(make(place));
            }
            values
        })
    }

    /// It keeps `self` where either is NaN.
    #[inline(always)]
    fn larger(self, other: Self) -> Self {
        other.if_reaches(self, other, self)
    }

    #[inline(always)]
    fn size(self) -> Self {
        self.larger(-self)
    }

    /// Whether `test` holds in some lane. It has no early exit, so that it takes one vector instruction.
    #[inline(always)]
    fn any(self, test: impl Fn(f64) -> bool) -> bool {
        self.lanes().iter().fold(false, |any, &value| any | test(value))
    }
}

impl Real for f64 {
    const LANES: usize = 1;

    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn plus_product(self, a: Self, b: Self) -> Self {
        self + a * b
    }

    #[inline(always)]
    fn less_product(self, a: Self, b: Self) -> Self {
        self - a * b
    }

    #[inline(always)]
    fn if_reaches(self, bar: Self, then: Self, otherwise: Self) -> Self {
        if self >= bar { then } else { otherwise }
    }

    #[inline(always)]
    fn lanes(&self) -> &[f64] {
        std::slice::from_ref(self)
    }

    #[inline(always)]
    fn lanes_mut(&mut self) -> &mut [f64] {
        std::slice::from_mut(self)
    }

    #[inline(always)]
    fn dispatch<T>(self, work: impl FnOnce() -> T) -> T {
        Arch::new().dispatch(work)
    }
}

/// A vector of the instruction set `S`. It is aligned as an `A` is, so that it never straddles two cache lines.
#[derive(Clone, Copy)]
pub struct Vector<S: Simd, A> {
    values: S::f64s,
    simd: S,
    _alignment: [A; 0],
}

impl<S: Simd, A> Vector<S, A> {
    pub fn zero(simd: S) -> Self {
        Self { values: simd.splat_f64s(0.0), simd, _alignment: [] }
    }

    #[inline(always)]
    fn with(self, values: S::f64s) -> Self {
        Self { values, ..self }
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd, A: Copy> $name for Vector<S, A> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.with(self.simd.$instruction(self.values, other.values))
            }
        }
    };
}
operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

impl<S: Simd, A: Copy> Neg for Vector<S, A> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.with(self.simd.neg_f64s(self.values))
    }
}

impl<S: Simd, A: Copy + Send + 'static> Real for Vector<S, A> {
    const LANES: usize = S::F64_LANES;

    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        self.with(self.simd.splat_f64s(value))
    }

    #[inline(always)]
    fn plus_product(self, a: Self, b: Self) -> Self {
        self.with(self.simd.mul_add_e_f64s(a.values, b.values, self.values))
    }

    #[inline(always)]
    fn less_product(self, a: Self, b: Self) -> Self {
        self.with(self.simd.negate_mul_add_e_f64s(a.values, b.values, self.values))
    }

    #[inline(always)]
    fn if_reaches(self, bar: Self, then: Self, otherwise: Self) -> Self {
        let reached = self.simd.greater_than_or_equal_f64s(self.values, bar.values);
        self.with(self.simd.select_f64s(reached, then.values, otherwise.values))
    }

    #[inline(always)]
    fn lanes(&self) -> &[f64] {
        cast_slice(std::slice::from_ref(&self.values))
    }

    #[inline(always)]
    fn lanes_mut(&mut self) -> &mut [f64] {
        cast_slice_mut(std::slice::from_mut(&mut self.values))
    }

    #[inline(always)]
    fn dispatch<T>(self, work: impl FnOnce() -> T) -> T {
        self.simd.vectorize(work)
    }
}

/// Work that can be done in lanes of any width.
pub trait InLanes {
    type Output;

    fn run<V: Real>(self, zero: V) -> Self::Output;
}

/// Does `work` in 8 lanes with AVX-512, 4 with AVX2, 2 with NEON, and otherwise in one.
pub fn in_lanes<W: InLanes>(work: W) -> W::Output {
    match Arch::new() {
        #[cfg(target_arch = "x86_64")]
        Arch::V4(simd) => work.run(Vector::<_, std::arch::x86_64::__m512d>::zero(simd)),
        #[cfg(target_arch = "x86_64")]
        Arch::V3(simd) => work.run(Vector::<_, std::arch::x86_64::__m256d>::zero(simd)),
        #[cfg(target_arch = "aarch64")]
        Arch::Neon(simd) => work.run(Vector::<_, u128>::zero(simd)),
        _ => work.run(0.0),
    }
}

/// Working memory between calls. Fresh pages would cost about as much as the arithmetic done in them.
#[derive(Debug, Default)]
pub struct Spares(Mutex<Vec<Box<dyn Any + Send>>>);

impl Spares {
    /// Lends `work` a `T` that no other thread is using.
    pub fn lend<T: Any + Send, R>(&self, make: impl FnOnce() -> T, work: impl FnOnce(&mut T) -> R) -> R {
        let spare = lock(&self.0).pop().and_then(|spare| spare.downcast().ok());
        let mut memory: Box<T> = spare.unwrap_or_else(|| Box::new(make()));
        let outcome = work(&mut memory);
        lock(&self.0).push(memory);
        outcome
    }
}
