//! Whether two answers say the same, for LLMs that never word an answer the same way twice.

mod agreement;
mod code;
mod courtesy;
mod figures;
mod prose;
mod reading;
#[cfg(test)]
mod tests;
mod yardstick;

pub use agreement::Agreement;
pub use reading::{Answer, MAX_COMPARED_BYTES};
pub use yardstick::{Moments, Sample, Yardstick, opening};
