//! Compiling a loop for the vector instructions that the processor has.

/// Runs `work`, compiled once per instruction set and chosen at run time.
///
/// Only inlined code is compiled anew, so the closure and what it calls need `#[inline(always)]`.
/// Taking `FnOnce` matters too: any other closure is called through a shim that is not inlined.
#[inline(always)]
pub fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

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
