//! Runs arithmetic on the calling thread, with the widest instructions the CPU has.
//!
//! The instructions are chosen at run time: building for one CPU would crash the server on another.

use rten_simd::{Isa, SimdOp};

/// Lets the compiler vectorise the plain loops of `work`, which must be `#[inline(always)]`.
pub fn vectorized(work: impl FnOnce()) {
    struct Work<F>(F);

    impl<F: FnOnce()> SimdOp for Work<F> {
        type Output = ();

        #[inline(always)]
        fn eval<I: Isa>(self, _: I) {
            (self.0)();
        }
    }

    Work(work).dispatch();
}

/// Keeps this thread's matrix products on this thread.
///
/// `rten-gemm` starts rayon's global pool unless its caller belongs to a pool already, so the
/// thread joins, for life, a pool of which it is the only member.
pub fn stay_on_this_thread() {
    if rayon::current_thread_index().is_none() {
        let alone = rayon::ThreadPoolBuilder::new().num_threads(1);
        std::mem::forget(alone.use_current_thread().build());
    }
}
