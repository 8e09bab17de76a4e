//! The hot loops, compiled once for each instruction set and chosen at run time.
//!
//! A [`Kernel`] exists only for instructions that this CPU has, and all kernels give the same
//! results. They take whole columns, because a library call for each sketch costs several times
//! more than the comparison itself.

#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
mod stages;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::sync::atomic::{AtomicUsize, Ordering};

use super::cutoffs::Cutoffs;
use super::sketch::{Sketch, Tail};

/// The sketches of consecutive rows. The three columns have the same length.
#[derive(Clone, Copy)]
pub struct Columns<'a> {
    /// The first row.
    pub start: u32,
    pub low: &'a [u64],
    pub high: &'a [u64],
    pub tails: &'a [Tail],
}

/// A sketch that passed the cut-offs. Candidates order by distance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Candidate {
    pub distance: u32,
    pub row: u32,
}

pub struct Kernel {
    name: &'static str,
    is_supported: fn() -> bool,
    sift: unsafe fn(&[Columns], &Sketch, Cutoffs, &mut Vec<Candidate>),
    sketch: unsafe fn(&mut [f32], &mut [f32]) -> Sketch,
}

/// Fastest first. The last runs anywhere.
static KERNELS: &[Kernel] = &[
    #[cfg(target_arch = "x86_64")]
    x86::AVX512,
    #[cfg(target_arch = "x86_64")]
    x86::AVX2,
    #[cfg(target_arch = "aarch64")]
    neon::NEON,
    portable::PORTABLE,
];

/// The position of the kernel in use among the supported ones.
static CHOSEN: AtomicUsize = AtomicUsize::new(0);

impl Kernel {
    pub fn supported() -> impl Iterator<Item = &'static Kernel> {
        KERNELS.iter().filter(|kernel| (kernel.is_supported)())
    }

    pub fn current() -> &'static Kernel {
        let chosen = Self::supported().nth(CHOSEN.load(Ordering::Relaxed));
        chosen.unwrap_or(&portable::PORTABLE)
    }

    /// Appends the sketches that are within the cut-offs of the query, in order.
    pub fn sift(&self, runs: &[Columns], query: &Sketch, limit: Cutoffs, out: &mut Vec<Candidate>) {
        // SAFETY: only kernels whose instructions this CPU has leave this module.
        unsafe { (self.sift)(runs, query, limit, out) }
    }

    /// See [`super::rotation::rotated_signs`].
    pub fn sketch(&self, values: &mut [f32], scratch: &mut [f32]) -> Sketch {
        // SAFETY: only kernels whose instructions this CPU has leave this module.
        unsafe { (self.sketch)(values, scratch) }
    }
}

/// The instruction set that sketches and scans: `avx512`, `avx2`, `neon` or `portable`.
pub fn instructions() -> &'static str {
    Kernel::current().name
}

/// Chooses an instruction set by name for the whole process, or the fastest with `auto`.
pub fn force_instructions(name: &str) -> Result<(), String> {
    let names: Vec<_> = Kernel::supported().map(|kernel| kernel.name).collect();
    let position = match names.iter().position(|n| n.eq_ignore_ascii_case(name)) {
        Some(position) => position,
        None if name.eq_ignore_ascii_case("auto") => 0,
        None => {
            let names = names.join(", ");
            return Err(format!(
                "this CPU has no instruction set '{name}'; choose one of auto, {names}"
            ));
        }
    };
    CHOSEN.store(position, Ordering::Relaxed);
    Ok(())
}
