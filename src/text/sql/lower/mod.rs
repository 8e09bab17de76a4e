//! From the parser's tree to the canonical one.
//!
//! Nothing is ever skipped: syntax without a rule here fails the whole statement. The parser's structs
//! are taken apart without `..`, so that a field that a new release adds cannot go unnoticed.

mod call;
mod change;
mod expression;
mod from;
mod misread;
mod names;
mod query;
mod quotes;
mod select;
mod state;

use super::parse::Parsed;
use super::tree::Tree;
use state::{Lowered, Lowering, require};

pub fn lower(parsed: &Parsed) -> Lowered<Tree> {
    require(!misread::is_possible(&parsed.tokens))?;
    let mut lowering = Lowering::new(&parsed.tokens);
    lowering.query(&parsed.statement, false)?;
    Ok(lowering.tree)
}
