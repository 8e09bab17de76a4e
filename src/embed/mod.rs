//! Turns queries into vectors, and doubtful pairs into verdicts, off the main thread wherever the
//! caller can wait.

mod answers;
mod backend;
mod backfill;
mod embedder;
mod embedding;
pub mod endpoint;
pub mod local;
mod memo;
mod queue;
#[cfg_attr(not(feature = "remote"), path = "no_remote.rs")]
pub mod remote;
mod verifier;

pub use answers::AnswerVectors;
pub use backend::Backend;
pub use backfill::Backfill;
pub use embedder::Embedder;
pub use embedding::{Embedding, for_entry};
pub use memo::Memo;
pub use queue::Priority;
pub use verifier::{Verifier, read_both_ways};
