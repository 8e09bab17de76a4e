//! Splits an answer into sentences, and drops those that are only polite.

use crate::text::terms::{Kind, Term, Terms};

const COURTESIES: &str = include_str!("courtesies.txt");

pub fn is_firm_fact(term: &Term) -> bool {
    !term.soft
        && matches!(
            term.kind,
            Kind::Number | Kind::Date | Kind::Identifier | Kind::Name
        )
}

/// Drops polite sentences from both ends, and always keeps one sentence.
pub fn without_courtesies(text: &str) -> &str {
    let mut sentences = sentences(text);
    let is_courtesy = |&(start, end): &(usize, usize)| is_courtesy(&text[start..end]);
    while sentences.len() > 1 && sentences.pop_if(|last| is_courtesy(last)).is_some() {}
    let last = sentences.len().saturating_sub(1);
    let first = sentences[..last]
        .iter()
        .take_while(|sentence| is_courtesy(sentence))
        .count();
    sentences
        .get(first)
        .map_or(text, |&(start, _)| &text[start..sentences[last].1])
}

fn is_courtesy(sentence: &str) -> bool {
    const MAX_BYTES: usize = 120;
    let lower = sentence.trim().to_lowercase();
    let starts_a_word = |phrase: &str| {
        lower
            .match_indices(phrase)
            .any(|(at, _)| !lower[..at].ends_with(|c: char| c.is_ascii_alphabetic()))
    };
    lower.len() <= MAX_BYTES
        && !lower.contains("make sure")
        && !lower.contains("be sure")
        && COURTESIES
            .lines()
            .filter(|line| !line.starts_with('#'))
            .any(starts_a_word)
        && !Terms::of(sentence).terms.iter().any(is_firm_fact)
}

/// Byte ranges. A full stop ends a sentence only before white space, unlike the one in `1.5`.
fn sentences(text: &str) -> Vec<(usize, usize)> {
    let mut ranges = Vec::new();
    let (mut start, mut is_blank) = (0, true);
    for (at, c) in text.char_indices() {
        is_blank &= c.is_whitespace();
        let end = at + c.len_utf8();
        let closes = matches!(c, '。' | '！' | '？' | '\n')
            || matches!(c, '.' | '!' | '?') && text[end..].starts_with(char::is_whitespace);
        if (closes || end == text.len()) && !is_blank {
            ranges.push((start, end));
            (start, is_blank) = (end, true);
        }
    }
    ranges
}
