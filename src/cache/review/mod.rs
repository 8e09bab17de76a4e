//! Review: the cache offers a sample of its near hits and near misses, and anyone may judge them.

mod queue;
mod sampling;
mod verdicts;

pub use queue::Offer;
