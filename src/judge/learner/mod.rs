//! Learns which near matches share an answer, and how many of them an error budget allows.
//!
//! A replica must reach the same state from the same lessons, so this code uses only arithmetic
//! that IEEE 754 defines exactly, and `libm` in place of the platform's `exp` and `ln`.

mod budget;
mod error_curve;
mod evidence;
mod findings;
mod model;
mod novelty;
mod state;
mod whitening;

pub use budget::{Estimate, Observation, Outcomes, Policy, WINDOW, Witness};
pub use evidence::{
    BASIC, DENSE, Evidence, Example, MAX_NEIGHBOURS, MAX_VOTERS, MAX_WORDS, Neighbourhood,
    TrackRecord, VOTER_FLOOR,
};
pub use findings::Findings;
pub use model::{Model, WORD_SLOTS, sigmoid};
pub use novelty::Novelty;
pub use state::{Learner, Lesson, Source, is_at_work};
pub use whitening::whitened_voices;
