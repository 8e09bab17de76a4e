//! A query, read once for all its comparisons.

use std::cell::OnceCell;

use super::side::{Index, Side};
use crate::text::casing::{CasedWord, cased_words};
use crate::text::task::Task;
use crate::text::terms::{Term, Terms};
use crate::text::wording::Wording;

/// A request as the user wrote it, with its task if it has one.
pub type Request<'a> = (&'a str, Option<&'a Task>);

/// A text read into terms once, to be compared with several others.
pub struct Reading {
    pub(super) terms: Terms,
    index: Index,
    /// As the user wrote it.
    original: String,
    // Only a query is asked for these, and only as far as its comparison gets.
    task: OnceCell<Option<Task>>,
    cased_words: OnceCell<Vec<CasedWord>>,
    wording: OnceCell<Wording>,
}

impl Reading {
    pub fn of(text: &str) -> Self {
        let terms = Terms::of(text);
        Self {
            index: Index::of(&terms.text, &terms.terms),
            terms,
            original: text.to_owned(),
            task: OnceCell::new(),
            cased_words: OnceCell::new(),
            wording: OnceCell::new(),
        }
    }

    pub fn terms(&self) -> &[Term] {
        &self.terms.terms
    }

    /// What the terms' spans refer to.
    pub fn text(&self) -> &str {
        &self.terms.text
    }

    pub fn written(&self, term: &Term) -> &str {
        &self.terms.text[term.span.clone()]
    }

    pub(super) fn request(&self) -> Request<'_> {
        let task = self.task.get_or_init(|| Task::find(&self.original));
        (&self.original, task.as_ref())
    }

    pub(super) fn cased_words(&self) -> &[CasedWord] {
        self.cased_words
            .get_or_init(|| cased_words(&self.terms.text))
    }

    pub(super) fn wording(&self) -> &Wording {
        self.wording.get_or_init(|| Wording::of(&self.terms.text))
    }

    pub(super) fn side(&self) -> Side<'_> {
        Side {
            source: &self.terms,
            terms: &self.terms.terms,
            index: &self.index,
        }
    }
}
