//! Decides whether a near entry may answer a query: guards that need no training, a calibrated
//! judge, and a learner.

pub mod answers;
pub mod confidence;
pub mod excerpt;
pub mod guards;
pub mod learner;
