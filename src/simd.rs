//! Compiling a loop for the vector instructions that the processor has.

/// Runs `work`, compiled once per instruction set and chosen at run time.
///
/// Only inlined code is compiled anew, so the closure and what it calls need `#[inline(always)]`.
/// Taking `FnOnce` matters too: any other closure is called through a shim that is not inlined.
#[inline(always)]
pub fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}
