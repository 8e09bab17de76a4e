//! scache: a semantic cache for LLM applications, as a Redis module.

pub mod cache;
mod commands;
mod drill;
pub mod embed;
pub mod judge;
mod prefetch;
mod server;
pub mod text;
pub mod vector;

#[doc(hidden)]
pub use commands::dry_run;

server::export_module!(commands::ALL);
