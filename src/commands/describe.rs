//! The reply maps that describe entries and the outcome of a lookup.

use crate::cache::parse::Keyword;
use crate::cache::{Cache, Candidate, Entry, Match, Outcome, Result, Slot, check_reply};
use crate::server::Reply;

/// The names and values of a map reply.
pub type Fields<'a> = Vec<(&'static str, Reply<'a>)>;

/// Digits past the sixth are noise from float32.
fn rounded(value: f32) -> Reply<'static> {
    Reply::Real((f64::from(value) * 1e6).round() / 1e6)
}

pub fn similarity(candidate: &Candidate) -> Reply<'static> {
    rounded(candidate.similarity)
}

/// It goes last in every reply, where a client that reads fields by position does not mind it.
pub fn confidence(candidate: Option<&Candidate>) -> (&'static str, Reply<'static>) {
    let confidence = candidate.and_then(|candidate| candidate.confidence);
    ("confidence", confidence.map(rounded).into())
}

/// Nil for a candidate that would be served.
pub fn differs(candidate: &Candidate) -> Reply<'static> {
    candidate
        .refusal
        .map(|_| Reply::array(candidate.differs.clone()))
        .into()
}

pub fn floats(values: &[f32]) -> Reply<'static> {
    values
        .iter()
        .flat_map(|value| value.to_le_bytes())
        .collect::<Vec<u8>>()
        .into()
}

pub fn vector(cache: &Cache, slot: Slot) -> Reply<'static> {
    cache
        .vector(slot)
        .map(|vector| floats(&vector.to_floats()))
        .into()
}

fn ttl_ms(entry: &Entry, now: u64) -> Reply<'static> {
    entry.ttl_ms(now).map_or(Reply::Integer(-1), Reply::from)
}

/// `WITHINFO`'s fields. They are the same for every outcome, and nil where one does not apply.
pub fn outcome<'a>(cache: Option<&'a Cache>, outcome: &Outcome, now: u64) -> Result<Fields<'a>> {
    let (kind, candidate) = (outcome.kind(), outcome.candidate());
    let reason = match outcome {
        Outcome::Hit(..) => None,
        Outcome::Partial(reason, _) | Outcome::Miss(reason, _) => Some(reason.word()),
    };
    let nearest = cache
        .zip(candidate)
        .map(|(cache, candidate)| cache.entry(candidate.slot));
    let served = nearest.filter(|_| kind != Match::Miss);
    let field = |read: &dyn Fn(&'a Entry) -> Reply<'a>| served.map_or(Reply::Nil, read);
    Ok(vec![
        ("match", kind.word().into()),
        (
            "answer",
            served
                .map(|entry| entry.body.answer())
                .transpose()?
                .map(Reply::Bytes)
                .into(),
        ),
        ("id", field(&|entry| entry.id.to_string().into())),
        ("query", nearest.map(|entry| entry.body.query()).into()),
        ("similarity", candidate.map(similarity).into()),
        ("age_ms", field(&|entry| entry.age_ms(now).into())),
        ("ttl_ms", field(&|entry| ttl_ms(entry, now))),
        ("hits", field(&|entry| u64::from(entry.hits).into())),
        ("tags", field(&|entry| Reply::array(entry.body.tags()))),
        ("meta", field(&|entry| entry.body.meta().into())),
        ("reason", reason.into()),
        ("differs", candidate.map_or(Reply::Nil, differs)),
    ])
}

/// All that is stored of each entry.
pub fn entries<'a>(
    cache: &'a Cache,
    slots: &[Slot],
    with_vectors: bool,
    now: u64,
) -> Result<Reply<'a>> {
    check_reply(slots.iter().map(|&slot| &cache.entry(slot).body))?;
    let describe = |&slot: &Slot| {
        let entry = cache.entry(slot);
        let body = &entry.body;
        let mut fields: Fields = vec![
            ("id", entry.id.to_string().into()),
            ("scope", cache.scope_of(slot).into()),
            ("query", body.query().into()),
            ("answer", Reply::Bytes(body.answer()?)),
            ("written_at", entry.written_at.into()),
            ("age_ms", entry.age_ms(now).into()),
            ("ttl_ms", ttl_ms(entry, now)),
            ("stale_ms", body.grace_ms().into()),
            ("hits", u64::from(entry.hits).into()),
            ("tags", Reply::array(body.tags())),
            ("meta", body.meta().into()),
            ("cost", body.cost().into()),
            ("tokens", body.tokens().into()),
            ("quality", body.quality().into()),
            ("confidence", body.confidence().into()),
            ("progress", body.progress().into()),
            ("answer_id", body.answer_id().into()),
            (
                "expires_at",
                entry.ttl_ms(now).map(|_| entry.expires_at).into(),
            ),
            ("renew_ms", body.base_ttl_ms().into()),
            (
                "barred",
                Reply::array(cache.vetoes(slot).iter().map(ToString::to_string)),
            ),
            ("paraphrases", Reply::array(cache.paraphrases(slot))),
            (
                "approved",
                Reply::array(cache.approvals(slot).map(|id| id.to_string())),
            ),
        ];
        fields.extend(with_vectors.then(|| ("vector", vector(cache, slot))));
        Ok(Reply::map(fields))
    };
    slots
        .iter()
        .map(describe)
        .collect::<Result<_>>()
        .map(Reply::Array)
}
