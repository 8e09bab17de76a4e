//! Compares two answers in prose: their facts must agree, and enough of their words.
//!
//! The more firm facts two answers share, the less likely it is that they agree by chance, and the
//! more freely the rest may be worded.

use foldhash::HashSet;

use super::agreement::Agreement;
use super::courtesy::{is_firm_fact, without_courtesies};
use crate::judge::guards::{Comparison, Guard, Reading, compare_statements};
use crate::text::terms::{Kind, Link, Term};

/// The share of content words that need a counterpart, by the number of firm facts.
const MIN_OVERLAP: [f32; 5] = [0.6, 0.55, 0.45, 0.4, 0.3];
/// With fewer firm facts than this, a word replaced in its place may be the answer's whole point.
const FACTS_THAT_OUTWEIGH_A_WORD: usize = 2;
/// Texts that share this much are one text with a change, and not two wordings.
const SAME_WORDING: f32 = 0.7;
/// In answers of at most this many content words, any fact that a guard finds is the point.
const SHORT: usize = 16;
/// Answers of at most this many are labels, which have no other wording.
const LABEL: usize = 4;
const MAX_SENTENCES: usize = 32;
const MAX_TWINS: usize = 8;

/// An answer in sentences, read for comparison with another.
pub struct Prose(Reading);

impl Prose {
    pub fn of(text: &str) -> Self {
        Self(Reading::of(without_courtesies(text)))
    }

    pub fn compare(&self, other: &Self) -> Agreement {
        let comparison = compare_statements(&self.0, &other.0);
        let facts = self.firm_facts().min(other.firm_facts());
        let replaced = || {
            !self
                .places_of_lone_words(other)
                .is_disjoint(&other.places_of_lone_words(self))
        };
        let relabelled =
            || self.has_label_missing_from(other) && other.has_label_missing_from(self);
        let is_changed = comparison.fact.is_some()
            || relabelled()
            || facts < FACTS_THAT_OUTWEIGH_A_WORD && replaced();
        let (overlap, length) = (overlap(&comparison), self.length().max(other.length()));
        let is_rewording =
            !comparison.cross_language && overlap >= MIN_OVERLAP[facts.min(MIN_OVERLAP.len() - 1)];
        if is_rewording && !is_changed {
            Agreement::Same
        } else if length <= LABEL
            || is_changed && (length <= SHORT || overlap >= SAME_WORDING)
            || self.contradicts(other)
            || self.has_sentence_denied_by(other)
        {
            Agreement::Different
        } else {
            Agreement::Unclear
        }
    }

    fn length(&self) -> usize {
        self.0
            .terms()
            .iter()
            .filter(|term| term.is_content())
            .count()
    }

    /// Each has a fact that the other lacks, of one kind. A fact that only one of them gives is no contradiction.
    fn contradicts(&self, other: &Self) -> bool {
        [Kind::Number, Kind::Date, Kind::Identifier, Kind::Name]
            .into_iter()
            .any(|kind| {
                let [own, others] = [self, other].map(|prose| {
                    let terms = prose.0.terms().iter();
                    let facts = terms.filter(|term| term.kind == kind && is_firm_fact(term));
                    facts.map(|term| term.key).collect::<HashSet<_>>()
                });
                !own.is_subset(&others) && !others.is_subset(&own)
            })
    }

    /// Whether the two have one sentence in common, but for a negation or an opposite.
    fn has_sentence_denied_by(&self, other: &Self) -> bool {
        let [own, others] = [self, other].map(Self::sentences);
        let pairs = (own.iter()).flat_map(|one| others.iter().map(move |other| (one, other)));
        let mut twins = pairs
            .filter(|((one, words), (other, its_words))| {
                let shared = words.intersection(its_words).count();
                one != other && shared >= 3 && words.len().max(its_words.len()) <= shared + 1
            })
            .take(MAX_TWINS);
        twins.any(|((one, _), (other, _))| {
            let fact = compare_statements(&Reading::of(one), &Reading::of(other)).fact;
            fact.is_some_and(|fact| matches!(fact.guard, Guard::Negation | Guard::Opposite))
        })
    }

    /// Each with its content words.
    fn sentences(&self) -> Vec<(&str, HashSet<u64>)> {
        let ends = |term: &Term| term.kind == Kind::Link(Link::Sentence);
        let sentence = |terms: &[Term]| {
            let words = terms.iter().filter(|term| term.is_content());
            let text = self
                .0
                .text()
                .get(terms.first()?.span.start..terms.last()?.span.end)?;
            Some((text, words.map(|term| term.key).collect()))
        };
        (self.0.terms().split(ends))
            .filter_map(sentence)
            .take(MAX_SENTENCES)
            .collect()
    }

    fn firm_facts(&self) -> usize {
        let facts = self.0.terms().iter().filter(|term| is_firm_fact(term));
        facts.map(|term| term.key).collect::<HashSet<_>>().len()
    }

    /// A capital inside a sentence marks the name of a button or a page, which has no synonyms.
    fn has_label_missing_from(&self, other: &Self) -> bool {
        let known: HashSet<_> = other.0.terms().iter().map(|term| term.key).collect();
        self.0.terms().windows(2).any(|pair| {
            let (previous, term) = (&pair[0], &pair[1]);
            previous.kind != Kind::Link(Link::Sentence)
                && term.is_content()
                && self.0.written(term).starts_with(char::is_uppercase)
                && !known.contains(&term.key)
        })
    }

    /// The terms on either side of each content word that the other answer has no counterpart for.
    fn places_of_lone_words(&self, other: &Self) -> HashSet<[Option<u64>; 2]> {
        let meanings =
            |term: &Term| std::iter::once(term.key).chain(term.concepts().iter().copied());
        let known: HashSet<_> = other.0.terms().iter().flat_map(meanings).collect();
        let terms = self.0.terms();
        let is_lone = |&at: &usize| {
            terms[at].is_content() && !meanings(&terms[at]).any(|meaning| known.contains(&meaning))
        };
        let neighbours =
            |at: usize| [at.wrapping_sub(1), at + 1].map(|at| terms.get(at).map(|term| term.key));
        (0..terms.len()).filter(is_lone).map(neighbours).collect()
    }
}

fn overlap(comparison: &Comparison) -> f32 {
    let matched = 2.0 * comparison.shared as f32;
    let unmatched = (comparison.only_stored.len() + comparison.only_asked.len()) as f32;
    matched / (matched + unmatched).max(1.0)
}
