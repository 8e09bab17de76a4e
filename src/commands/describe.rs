//! The reply maps that describe a lookup's outcome.

use crate::cache::parse::Keyword;
use crate::cache::{Cache, Candidate, Entry, Match, Outcome};
use crate::server::Reply;

/// Digits past the sixth are noise from float32.
pub fn similarity(candidate: &Candidate) -> Reply<'static> {
    Reply::Real((f64::from(candidate.similarity) * 1e6).round() / 1e6)
}

/// Nil for a candidate that would be served.
pub fn differs(candidate: &Candidate) -> Reply<'static> {
    candidate
        .refusal
        .map(|_| Reply::array(candidate.differs.clone()))
        .into()
}

/// `WITHINFO`'s map. It has the same fields for every outcome, and nil where one does not apply.
pub fn outcome<'a>(cache: Option<&'a Cache>, outcome: &Outcome, now: u64) -> Reply<'a> {
    let (kind, candidate, reason) = match outcome {
        Outcome::Hit(kind, hit) => (*kind, Some(hit), None),
        Outcome::Partial(reason, near) => (Match::Partial, Some(near), Some(reason.word())),
        Outcome::Miss(reason, nearest) => (Match::Miss, nearest.as_ref(), Some(reason.word())),
    };
    let nearest = cache
        .zip(candidate)
        .map(|(cache, candidate)| cache.entry(candidate.slot));
    let served = nearest.filter(|_| kind != Match::Miss);
    let field = |read: &dyn Fn(&'a Entry) -> Reply<'a>| served.map_or(Reply::Nil, read);
    Reply::map([
        ("match", kind.word().into()),
        ("answer", field(&|entry| entry.body.answer().into())),
        ("id", field(&|entry| entry.id.to_string().into())),
        ("query", nearest.map(|entry| entry.body.query()).into()),
        ("similarity", candidate.map(similarity).into()),
        ("age_ms", field(&|entry| entry.age_ms(now).into())),
        (
            "ttl_ms",
            field(&|entry| entry.ttl_ms(now).map_or(Reply::Integer(-1), Reply::from)),
        ),
        ("hits", field(&|entry| u64::from(entry.hits).into())),
        ("tags", field(&|entry| Reply::array(entry.body.tags()))),
        ("meta", field(&|entry| entry.body.meta().into())),
        ("reason", reason.into()),
        ("differs", candidate.map_or(Reply::Nil, differs)),
    ])
}
