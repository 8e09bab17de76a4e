//! Whether two answers that have the same numbers also say the same of them.

use foldhash::{HashMap, HashSet};

use super::courtesy::is_firm_fact;
use crate::text::terms::{Kind, Link, Term};

/// Longer lists of figures are not looked into.
const MAX_FIGURES: usize = 16;

/// What is said of one number.
#[derive(Default)]
struct Setting {
    /// The prepositions before it: within, after.
    bounds: HashSet<u64>,
    /// The other content words of its clauses.
    words: HashSet<u64>,
}

/// "Within 30 days" against "after 30 days", or two prices that have changed places.
pub fn have_moved(one: &[Term], other: &[Term]) -> bool {
    let [own, others] = [one, other].map(settings);
    let shared: Vec<_> = (own.iter())
        .filter_map(|(number, own)| Some((own, others.get(number)?)))
        .collect();
    let is_rebounded = |(own, other): &(&Setting, &Setting)| {
        !own.bounds.is_empty() && !other.bounds.is_empty() && own.bounds.is_disjoint(&other.bounds)
    };
    let have_swapped = |(first, its_twin): &(&Setting, &Setting),
                        (second, other_twin): &(&Setting, &Setting)| {
        (first.words.difference(&second.words))
            .any(|word| other_twin.words.contains(word) && !its_twin.words.contains(word))
    };
    shared.iter().any(is_rebounded)
        || shared.len() <= MAX_FIGURES
            && (shared.iter()).any(|first| {
                shared
                    .iter()
                    .any(|second| have_swapped(first, second) && have_swapped(second, first))
            })
}

fn settings(terms: &[Term]) -> HashMap<u64, Setting> {
    let is_number = |term: &Term| term.kind == Kind::Number && is_firm_fact(term);
    let ends_clause = |term: &Term| {
        matches!(
            term.kind,
            Kind::Link(Link::Sentence | Link::Clause | Link::And)
        )
    };
    let mut settings = HashMap::<u64, Setting>::default();
    for clause in terms.split(ends_clause) {
        let numbers = clause
            .iter()
            .enumerate()
            .filter(|(_, term)| is_number(term));
        for (at, number) in numbers.take(MAX_FIGURES) {
            let setting = settings.entry(number.key).or_default();
            let bound = clause[..at]
                .last()
                .filter(|term| term.kind == Kind::Link(Link::Preposition));
            setting.bounds.extend(bound.map(|term| term.spelling));
            let words = clause
                .iter()
                .filter(|term| term.is_content() && !is_number(term));
            setting.words.extend(words.map(|term| term.key));
        }
    }
    settings
}
