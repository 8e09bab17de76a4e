//! English stems: every inflection of a word, regular or not, has one hash.

use std::sync::LazyLock;

use foldhash::HashMap;
use rust_stemmers::{Algorithm, Stemmer};

use super::hash;
use super::lexicon::lines;

/// No English word is longer, and the stemmer's time grows faster than its input.
const LONGEST_WORD: usize = 32;

const NEGATIVE_PREFIXES: &[&str] = &[
    "un", "non", "dis", "anti", "mis", "in", "im", "ir", "il", "de",
];

static BASE_FORMS: LazyLock<HashMap<&str, &str>> = LazyLock::new(|| {
    lines(include_str!("lists/irregular.txt"))
        .flat_map(str::split_whitespace)
        .filter_map(|family| family.split_once(':'))
        .flat_map(|(base, forms)| forms.split(',').map(move |form| (form, base)))
        .collect()
});

#[derive(Clone, Copy)]
pub struct Stems {
    pub whole: u64,
    /// The stem without a negative affix: `pay` for "unpaid". It is a guess ("income"), which
    /// counts only when the other text has that word.
    pub positive: Option<u64>,
}

pub fn of(word: &str) -> Stems {
    let lower = word.to_lowercase();
    let positive = NEGATIVE_PREFIXES
        .iter()
        .find_map(|prefix| {
            lower
                .strip_prefix(prefix)
                .filter(|rest| rest.len() > 3 || *prefix == "un")
        })
        .or_else(|| lower.strip_suffix("less"))
        .filter(|rest| rest.len() > 2);
    Stems {
        whole: stem(&lower),
        positive: positive.map(stem),
    }
}

/// Whether a verb is in a past form.
pub fn is_past_form(verb: &str) -> bool {
    verb.ends_with("ed") && !verb.ends_with("eed")
        || !verb.ends_with('s') && BASE_FORMS.contains_key(verb)
}

fn stem(lower: &str) -> u64 {
    if !(3..=LONGEST_WORD).contains(&lower.len()) || !lower.is_ascii() {
        return hash::of(lower);
    }
    let base = BASE_FORMS.get(lower).copied().unwrap_or(lower);
    hash::of(&Stemmer::create(Algorithm::English).stem(base))
}
