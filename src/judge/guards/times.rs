//! One date as a start, a deadline or a period, and one time on either clock.

use super::pairing::Pair;
use super::side::{Key, Side};
use super::{Finding, Guard};
use crate::text::terms::{Cue, Kind, Link, Term, hash};

/// The most terms in one date.
const LONGEST_DATE: usize = 6;

#[derive(Clone, Copy, PartialEq)]
enum Bound {
    Since,
    Until,
    /// Also groups and ranks, so it differs only from a bound that is spelled out.
    By,
    Within,
    Unsaid,
}

/// "Since 2020" against "in 2020".
pub fn bounds(pair: &Pair) -> Option<Finding> {
    let [own, other] = pair.sides;
    own.terms.iter().enumerate().find_map(|(position, term)| {
        let place = pair.places[0][position].filter(|place| !place.repeated)?;
        if !is_date(own, term) || pair.places[1][place.first]?.repeated {
            return None;
        }
        let found = [bound(own, position)?, bound(other, place.first)?];
        let differ = |own, other| match own {
            Bound::Since => other != Bound::Since,
            Bound::Until => matches!(other, Bound::Within | Bound::Unsaid),
            Bound::By => other == Bound::Within,
            Bound::Within | Bound::Unsaid => false,
        };
        (differ(found[0].0, found[1].0) || differ(found[1].0, found[0].0))
            .then(|| Finding::new(Guard::Date, found.map(|(_, word)| word)))
    })
}

fn is_date(side: Side, term: &Term) -> bool {
    let written = side.written(term);
    let is_year = written.len() == 4 && (written.starts_with("19") || written.starts_with("20"));
    match term.kind {
        Kind::Date => !(term.soft || term.personal && term.label() == "recent"),
        Kind::Number => is_year,
        _ => false,
    }
}

/// `None` where the words can mean either: "films from 2020".
fn bound(side: Side<'_>, position: usize) -> Option<(Bound, Option<&Term>)> {
    let is_outside = |term: &&Term| {
        !matches!(term.kind, Kind::Date | Kind::Number | Kind::Unit)
            && !matches!(term.label(), "article" | "measure")
            && !matches!(side.written(term), "," | "of")
    };
    let (before, after) = side.terms.split_at(position);
    let before = before.iter().rev().take(LONGEST_DATE).find(is_outside);
    let after = after.iter().take(LONGEST_DATE).find(is_outside);
    // In 2020年前10名, 前 belongs to the number.
    let after = after.filter(|term| term.han && term.label() != "relative");
    for word in [after, before].into_iter().flatten() {
        if word.is(Cue::Since) {
            return Some((Bound::Since, Some(word)));
        } else if word.is(Cue::Until) {
            return Some((Bound::Until, Some(word)));
        }
    }
    match before {
        Some(word) if word.is(Cue::Within) => Some((Bound::Within, before)),
        Some(word) if word.kind == Kind::Link(Link::By) => Some((Bound::By, before)),
        Some(word) if word.kind == Kind::Symbol => None,
        Some(word)
            if matches!(
                word.kind,
                Kind::Link(Link::From | Link::To | Link::Than | Link::And)
            ) =>
        {
            None
        }
        _ => Some((Bound::Unsaid, None)),
    }
}

/// Whether the term is part of a time that `other` has on the other clock: 5 pm and 17:00.
pub fn is_on_other_clock(own: Side, position: usize, other: Side) -> bool {
    let spelling = |text: String| hash::spelling(hash::EMPTY, &text);
    let time = |at: usize| {
        let written = own.written(own.terms.get(at)?);
        let (hour, minute) = written.split_once(':').unwrap_or((written, "00"));
        Some((hour.parse::<u8>().ok().filter(|&hour| hour < 24)?, minute))
    };
    let offset = |at: usize| {
        let written = own.written(own.terms.get(at)?);
        [("am", 0), ("a.m", 0), ("pm", 12), ("p.m", 12)]
            .into_iter()
            .find_map(|(half, hours)| written.eq_ignore_ascii_case(half).then_some(hours))
    };
    let term = &own.terms[position];
    if !matches!(term.kind, Kind::Number | Kind::Date) {
        return false;
    }
    let start = position.saturating_sub(usize::from(offset(position).is_some()));
    let Some((hour, minute)) = time(start) else {
        return false;
    };
    if let Some(offset) = offset(start + 1) {
        let hour = hour % 12 + offset;
        return other.has(Key::Spelling(spelling(format!("{hour:02}:{minute}"))));
    }
    let halves = if hour < 12 {
        ["am", "a.m"]
    } else {
        ["pm", "p.m"]
    };
    let hour = (hour + 11) % 12 + 1;
    let has = |text| other.has(Key::Joined(spelling(text)));
    own.written(term).contains(':')
        && halves.iter().any(|half| {
            has(format!("{hour}:{minute}{half}")) || minute == "00" && has(format!("{hour}{half}"))
        })
}
