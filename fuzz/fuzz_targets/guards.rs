//! Two texts with `|` between them, compared as queries and as answers.

#![no_main]

use libfuzzer_sys::fuzz_target;
use scache::judge::answers::Answer;
use scache::judge::excerpt::{compare_excerpts, read};
use scache::judge::guards::{Comparison, Difference, compare};
use scache_fuzz::{sow, two_texts};

const PAIRS: &str = include_str!("../../src/judge/guards/pairs.tsv");
const ANSWERS: &[&str] = &[
    "Sure! Refunds take 5 days. Tap Freeze. Hope that helps.|Your refund takes five days.",
    "SELECT name FROM users WHERE id = 1;|select name\n from users",
    r#"{"a": 1, "b": 2}|{"b":2,"a":1}"#,
];

fn seeds() -> impl Iterator<Item = String> {
    let pair = |line: &str| Vec::from_iter(line.split('\t').skip(1).take(2)).join("|");
    let answers = ANSWERS.iter().map(|&pair| pair.to_owned());
    PAIRS.lines().map(pair).chain(answers)
}

fuzz_target!(init: sow(seeds()), |input: &[u8]| {
    let (one, other) = two_texts(input);
    check_guards(one, other);
    let same = |one, other| Answer::of(one).compare(&Answer::of(other), [one, other]);
    assert_eq!(same(one, other), same(other, one));
    if one.len() % 16 == 0 {
        // Excerpts are cut by bytes, so this one may start and end inside a character.
        let shared = "共".repeat(200);
        let [one, other] = [one, other].map(|text| [shared.as_bytes(), text, shared.as_bytes()].concat());
        check_terms(&compare_excerpts(&one, &other));
    }
});

fn check_guards(one: &[u8], other: &[u8]) {
    let (one, other) = (read(one), read(other));
    let itself = compare(&one, &one);
    assert_eq!((itself.fact, itself.word), (None, None));

    let (forwards, backwards) = (compare(&one, &other), compare(&other, &one));
    let guard = |difference: &Option<Difference>| difference.as_ref().map(|found| found.guard);
    assert_eq!(guard(&forwards.fact), guard(&backwards.fact));
    assert_eq!(guard(&forwards.word), guard(&backwards.word));
    assert_eq!(forwards.only_stored, backwards.only_asked);
    assert_eq!(forwards.shared, backwards.shared);
    check_terms(&forwards);
    for term in one.terms() {
        one.written(term);
    }
}

/// `differs` stays short.
fn check_terms(comparison: &Comparison) {
    for difference in comparison.fact.iter().chain(&comparison.word) {
        assert!(difference.terms.len() <= 16);
        assert!(difference.terms.iter().all(|term| term.len() <= 64));
    }
}
