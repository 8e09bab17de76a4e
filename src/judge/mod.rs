//! Decides whether a near entry may answer a query: guards that need no training, and a learner.

pub mod answers;
pub mod excerpt;
pub mod guards;
pub mod learner;
mod prose;
