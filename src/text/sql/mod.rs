//! Whether two SQL answers are the same query.
//!
//! `parse` reads an answer within fixed bounds, `lower` turns it into a `tree` without aliases, and
//! `digest` hashes that. If two hashes differ, `facts` says whether the queries clearly do.

mod dialect;
mod digest;
mod facts;
mod fence;
mod form;
mod lower;
pub mod parse;
mod prose;
#[cfg(test)]
mod tests;
mod tree;
mod verbatim;

pub use form::Form;
