//! Compares two answers in prose: their facts must agree, and enough of their words.
//!
//! The more firm facts two answers share, the less likely it is that they agree by chance, and the
//! more freely the rest may be worded.

use foldhash::HashSet;

use super::agreement::Agreement;
use super::courtesy::{is_firm_fact, without_courtesies};
use super::figures;
use crate::judge::excerpt::{MAX_READ_BYTES, read};
use crate::judge::guards::{Comparison, Guard, Reading, compare_statements};
use crate::text::terms::{Kind, Link, Term, hash};

/// The share of content words that need a counterpart, by the number of firm facts.
const MIN_OVERLAP: [f32; 5] = [0.6, 0.55, 0.45, 0.4, 0.3];
/// With fewer firm facts than this, words that only one of the answers has may be their whole point.
const FACTS_THAT_OUTWEIGH_WORDS: usize = 3;
/// Texts that share all but this many content words are one text with a change, and not two wordings.
const FEW_WORDS: usize = 3;
/// In answers of at most this many content words, a negation or a changed word is the point.
/// In half as many, so is whatever a guard finds.
const SHORT: usize = 16;
/// Answers of at most this many are labels, which have no other wording.
const LABEL: usize = 4;
/// An answer makes its point within this many terms.
const OPENING_TERMS: usize = 30;
const MAX_SENTENCES: usize = 32;
const MAX_TWINS: usize = 8;

/// An answer in sentences, read for comparison with another.
pub struct Prose(Reading);

impl Prose {
    pub fn of(text: &str) -> Self {
        Self(Reading::of(without_courtesies(text)))
    }

    /// `queries` are the ones that the two answer.
    pub fn compare(&self, other: &Self, queries: [&[u8]; 2]) -> Agreement {
        let comparison = compare_statements(&self.0, &other.0);
        let facts = self.firm_facts().min(other.firm_facts());
        let is_replaced =
            !(self.places_of_lone_words(other)).is_disjoint(&other.places_of_lone_words(self));
        let is_changed = comparison.fact.is_some()
            || self.has_label_missing_from(other) && other.has_label_missing_from(self)
            || is_replaced;
        let length = self.length().max(other.length());
        let lone = [&comparison.only_stored, &comparison.only_asked];
        let both_have_lone_words = lone.iter().all(|words| !words.is_empty());
        let has_few_lone_words = lone[0].len() + lone[1].len() <= FEW_WORDS;
        let is_rewording = !comparison.cross_language
            && overlap(&comparison) >= MIN_OVERLAP[facts.min(MIN_OVERLAP.len() - 1)];
        // A word of its query that only one answer has may be the point. If each has one, it is.
        let follows_query =
            |side: usize| !lone[side].is_empty() && has_any(queries[side], lone[side]);
        let has_other_point = (comparison.fact.as_ref())
            .is_some_and(|fact| fact.guard == Guard::Negation || length <= SHORT / 2);
        let is_other_label = length < LABEL && lone.iter().any(|words| !words.is_empty());
        if is_other_label || has_few_lone_words && (0..2).all(follows_query) {
            Agreement::Different
        } else if is_rewording
            && !is_changed
            && (!both_have_lone_words || facts >= FACTS_THAT_OUTWEIGH_WORDS)
            && !(0..2).any(follows_query)
            && !figures::have_moved(self.0.terms(), other.0.terms())
        {
            Agreement::Same
        } else if length <= LABEL
            || length <= SHORT && (has_other_point || is_rewording && is_changed)
            || is_changed && has_few_lone_words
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
        let lone = |kind| [self.lone_facts(kind, other), other.lone_facts(kind, self)];
        let is_anywhere = |kind| lone(kind).iter().all(|facts| !facts.is_empty());
        // Deep in an answer, two names are as often two buttons as two claims.
        let [own, others] = lone(Kind::Name);
        let [own_places, other_places] = [(self, &own), (other, &others)]
            .map(|(prose, names)| HashSet::from_iter(names.iter().map(|&at| prose.place_of(at))));
        [Kind::Number, Kind::Date, Kind::Identifier]
            .into_iter()
            .any(is_anywhere)
            || [&own, &others]
                .iter()
                .all(|names| names.first().is_some_and(|&at| at < OPENING_TERMS))
            || !own_places.is_disjoint(&other_places)
    }

    /// The positions of the facts that the other answer does not mention. The numbers of a list's items are none.
    fn lone_facts(&self, kind: Kind, other: &Self) -> Vec<usize> {
        let known: HashSet<_> = other.0.terms().iter().map(|term| term.key).collect();
        let terms = self.0.terms();
        let is_break = |at: usize| {
            terms
                .get(at)
                .is_none_or(|term| term.kind == Kind::Link(Link::Sentence))
        };
        let numbers_an_item = |at: usize| is_break(at.wrapping_sub(1)) && is_break(at + 1);
        (0..terms.len())
            .filter(|&at| terms[at].kind == kind && is_firm_fact(&terms[at]))
            .filter(|&at| !known.contains(&terms[at].key) && !numbers_an_item(at))
            .collect()
    }

    /// The terms on either side of one.
    fn place_of(&self, at: usize) -> [Option<u64>; 2] {
        [at.wrapping_sub(1), at + 1].map(|at| self.0.terms().get(at).map(|term| term.key))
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

    /// The place of each content word that the other answer has no counterpart for.
    fn places_of_lone_words(&self, other: &Self) -> HashSet<[Option<u64>; 2]> {
        let meanings =
            |term: &Term| std::iter::once(term.key).chain(term.concepts().iter().copied());
        let known: HashSet<_> = other.0.terms().iter().flat_map(meanings).collect();
        let terms = self.0.terms();
        let is_lone = |&at: &usize| {
            terms[at].is_content() && !meanings(&terms[at]).any(|meaning| known.contains(&meaning))
        };
        (0..terms.len())
            .filter(is_lone)
            .map(|at| self.place_of(at))
            .collect()
    }
}

fn overlap(comparison: &Comparison) -> f32 {
    let matched = 2.0 * comparison.shared as f32;
    let unmatched = (comparison.only_stored.len() + comparison.only_asked.len()) as f32;
    matched / (matched + unmatched).max(1.0)
}

fn has_any(query: &[u8], stems: &[u32]) -> bool {
    let query = read(&query[..query.len().min(MAX_READ_BYTES)]);
    (query.terms().iter()).any(|term| stems.contains(&hash::fold(term.stem)))
}
