//! What a cache learns from writes and from feedback.

mod feedback;
mod groups;
mod meanings;
mod status;
mod teaching;
mod writes;

pub(super) use feedback::Barring;
