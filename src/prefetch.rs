//! Asks the processor for memory that will be read soon.

const CACHE_LINE: usize = 64;

/// The address need not be valid: a prefetch never faults.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has the instruction, and it reads nothing.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

#[inline(always)]
pub fn prefetch_all<T>(items: &[T]) {
    let start = items.as_ptr().cast::<u8>();
    (0..start.addr() % CACHE_LINE + size_of_val(items))
        .step_by(CACHE_LINE)
        .for_each(|offset| prefetch(start.wrapping_add(offset)));
}
