//! What is kept of an SQL answer, and how two of them compare.

use super::digest::{Literals, digest};
use super::facts::Facts;
use super::lower::lower;
use super::parse::Parsed;
use super::verbatim;

/// An SQL answer, reduced to hashes. They may change between releases, so they are not for storing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Form {
    /// Equal if and only if the canonical forms are.
    pub query: u128,
    /// The same, with every literal blanked.
    template: u128,
    /// Missing if the statement has no canonical form, or its quotes leave a doubt.
    facts: Option<Facts>,
}

impl Form {
    /// `None` unless the answer is one SQL statement within the bounds of [`Parsed::of`].
    pub fn of(answer: &str) -> Option<Form> {
        let parsed = Parsed::of(answer)?;
        let canonical = lower(&parsed).ok();
        let facts = canonical.as_ref().and_then(Facts::of);
        let tree = canonical.unwrap_or_else(|| verbatim::tree(&parsed.tokens));
        Some(Form {
            query: digest(&tree, Literals::Kept),
            template: digest(&tree, Literals::Blanked),
            facts,
        })
    }

    /// Whether the two are the same query, or `None` if they are written too differently to tell.
    pub fn compare(&self, other: &Form) -> Option<bool> {
        if self.query == other.query {
            return Some(true);
        }
        let differ = self.template == other.template
            || self.facts.as_ref()?.contradict(other.facts.as_ref()?);
        differ.then_some(false)
    }
}
