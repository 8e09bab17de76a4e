//! Negations and opposites, judged together because they cancel: "not enabled" is "disabled".

use super::pairing::Pair;
use super::side::{Key, Place, Side, joined};
use super::{Finding, Guard};
use crate::text::terms::{Cue, Kind, Link, Term};

/// How far after a negation its scope is looked for.
const WINDOW: usize = 10;

/// The term of `other` that is another member of a class of `term`, when neither text has both.
fn rival<'a>(own: Side, term: &Term, other: Side<'a>) -> Option<&'a Term> {
    term.poles()
        .iter()
        .filter(|pole| !other.has(Key::Meaning(pole.member)))
        .find_map(|pole| {
            let rival = &other.terms[other.find(Key::Class(pole.class))?.first];
            let is_own = rival
                .poles()
                .iter()
                .any(|its| its.class == pole.class && own.has(Key::Meaning(its.member)));
            (!is_own).then_some(rival)
        })
}

pub fn opposite(pair: &Pair) -> Option<Finding> {
    (0..2).find_map(|side| {
        let (own, other) = (pair.sides[side], pair.sides[1 - side]);
        own.terms.iter().find_map(|term| {
            let prefixed = || {
                let place = other.find(Key::Meaning(term.positive?))?;
                let plain = &other.terms[place.first];
                (plain.is_content()
                    && other.meaning(term).is_none()
                    && own.meaning(plain).is_none())
                .then_some(plain)
            };
            let (guard, rival) = match rival(own, term, other) {
                Some(rival) => (Guard::Opposite, rival),
                None => (Guard::Negation, prefixed()?),
            };
            // Only a class of two makes "not" one member the other.
            let cancels = term.negated != rival.negated
                && (guard == Guard::Negation
                    || term.label() == "state" && rival.label() == "state");
            (!cancels).then(|| {
                Finding::new(
                    guard,
                    if side == 0 {
                        [[term], [rival]]
                    } else {
                        [[rival], [term]]
                    },
                )
            })
        })
    })
}

pub fn negation(pair: &Pair) -> Option<Finding> {
    if !pair.is_legible() {
        return None;
    }
    let unanswered = [0, 1].map(|side| unanswered(pair, side));
    unanswered
        .iter()
        .any(|terms| !terms.is_empty())
        .then(|| Finding::new(Guard::Negation, unanswered))
        .or_else(|| partial(pair))
}

/// "Not all passed" against "none passed".
fn partial(pair: &Pair) -> Option<Finding> {
    let is_partial = |term: &Term| term.label() == "partial";
    let differs = (0..2).any(|side| {
        let leaves_some = |term: &Term| is_partial(term) || term.is(Cue::Some);
        pair.sides[side].terms.iter().any(is_partial)
            && !pair.sides[1 - side].terms.iter().any(leaves_some)
    });
    let negations = pair
        .sides
        .map(|side| side.terms.iter().filter(|term| term.kind == Kind::Negation));
    differs.then(|| Finding::new(Guard::Negation, negations))
}

/// The negations of one side that the other text does not share.
fn unanswered<'a>(pair: &Pair<'a>, side: usize) -> Vec<&'a Term> {
    let (own, other) = (pair.sides[side], pair.sides[1 - side]);
    let count = |side: Side| {
        side.terms
            .iter()
            .filter(|term| term.kind == Kind::Negation)
            .count()
    };
    let own_count = count(own);
    if own_count == 0 {
        return Vec::new();
    }
    let other_count = count(other);
    let other_complains = pair.lone(1 - side).any(Term::is_trouble);
    let other_denies_by_affix = other.terms.iter().any(|term| {
        term.positive
            .and_then(|stem| own.find(Key::Meaning(stem)))
            .is_some_and(|place| place.negated)
            && own.meaning(term).is_none()
    });
    let is_answered = |position: usize| {
        let negation = &own.terms[position];
        let reach = if negation.suffix {
            position.saturating_sub(1)..position
        } else {
            position + 1..own.terms.len().min(position + WINDOW)
        };
        // The other text may have "risk-free" without the hyphen.
        let is_written_apart = negation.suffix
            && joined(&own.source.text, &own.terms[reach.start], negation)
                .is_some_and(|word| other.has(Key::Joined(word)));
        let scope = || {
            reach
                .clone()
                .take_while(|&next| {
                    !matches!(
                        own.terms[next].kind,
                        Kind::Negation | Kind::Link(Link::Clause | Link::Sentence)
                    )
                })
                .filter(|&next| own.terms[next].negated)
        };
        let places = || scope().filter_map(|next| pair.places[side][next]);
        let wholly_affirmed = scope().next().is_some()
            && scope().all(|next| pair.places[side][next].is_some_and(|place| !place.negated));
        // In "I don't see my parcel" the parcel is only the object of what is denied.
        let is_direct = own.terms[position + 1..]
            .iter()
            .take(WINDOW)
            .find(|term| term.label() != "copula")
            .is_some_and(Term::is_content);
        let contradicted = wholly_affirmed && (is_direct || negation.suffix || !negation.personal);
        let cancelled = scope()
            .any(|next| rival(own, &own.terms[next], other).is_some_and(|rival| !rival.negated));
        if cancelled || is_written_apart || other_denies_by_affix {
            true
        } else if other_count > 0 {
            let moved = places().any(|place| place.negated);
            let dropped =
                own_count > other_count && !negation.personal && !other_complains && !moved;
            !(dropped || contradicted && !pair.cross_language)
        } else if other_complains {
            // "Failed to upload" and "the upload failed" both deny the upload.
            let is_beside_trouble = |place: Place| {
                other
                    .terms
                    .iter()
                    .take(place.first + 2)
                    .skip(place.first.saturating_sub(4))
                    .any(Term::is_trouble)
            };
            let denies_trouble = scope()
                .any(|next| own.terms[next].is_trouble() && pair.places[side][next].is_some());
            !denies_trouble && (!contradicted || places().any(is_beside_trouble))
        } else {
            false
        }
    };
    (0..own.terms.len())
        .filter(|&position| own.terms[position].kind == Kind::Negation && !is_answered(position))
        .map(|position| &own.terms[position])
        .collect()
}
