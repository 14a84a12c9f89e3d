//! Compiling a loop for the vector instructions that the processor has.

/// Runs a closure, compiled once per instruction set and chosen at run time; or compiled for the lanes of `like`.
///
/// Only inlined code is compiled anew, so what the closure calls needs `#[inline(always)]`.
macro_rules! vectorized {
    (|| $work:expr) => {
        $crate::simd::vectorized!(0.0f64, || $work)
    };
    ($like:expr, || $work:expr) => {
        $crate::sparse::Real::dispatch(
            $like,
            #[inline(always)]
            || $work,
        )
    };
}
pub(crate) use vectorized;

/// Asks for `values[index]` to be brought near, where the processor has a way. Any index will do.
#[inline(always)]
pub fn prefetch<T>(values: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T1 }>(values.as_ptr().wrapping_add(index).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (values, index);
}
