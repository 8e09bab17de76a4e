//! The words that `GUARDS STRICT` refuses for: those with no counterpart, those whose counterpart
//! is too doubtful to rely on, and an exchanged modal verb, tense or person.

use super::mood;
use super::pairing::Pair;
use super::side::Key;
use crate::text::terms::{Kind, Term};

pub fn words<'a>(pair: &Pair<'a>) -> [Vec<&'a Term>; 2] {
    let mut words = pair.lone_words();
    if pair.cross_language {
        return words;
    }
    let exchanged = mood::exchanged(pair);
    for (side, words) in words.iter_mut().enumerate() {
        let (own, other) = (pair.sides[side], pair.sides[1 - side]);
        for (position, (term, place)) in own.terms.iter().zip(&pair.places[side]).enumerate() {
            let Some(place) = place.filter(|_| term.kind == Kind::Word && !term.han) else {
                continue;
            };
            let counterpart = &other.terms[place.first];
            // "The price and the average price" asks for more than "the average price".
            let is_surplus = !place.repeated
                && own
                    .find(Key::Meaning(term.key))
                    .is_some_and(|first| first.first != position);
            if is_surplus || is_side_sense(term, counterpart) {
                words.push(term);
            }
        }
        words.extend(&exchanged[side]);
        words.sort_by_key(|term| term.span.start);
    }
    words
}

/// Whether two synonyms meet only in a lesser sense of one of them, as "stock" and "share" do.
/// A word's first group is its main sense.
fn is_side_sense(term: &Term, counterpart: &Term) -> bool {
    term.key != counterpart.key
        && [term, counterpart]
            .iter()
            .all(|term| term.kind == Kind::Word && term.poles().is_empty())
        && term.concepts().first() != counterpart.concepts().first()
}
