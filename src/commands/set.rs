//! `SCACHE.SET`

use super::arguments::{ANY_VECTOR, CREATION, CROSSLANGUAGE, MODEL, QUERY, SCOPE, TAG, query_text};
use super::open;
use super::options::Options;
use crate::cache::{
    self, Cache, Condition, Details, EntryId, Expiry, MAX_APPROVALS, MAX_COST, MAX_VETOES,
    RestoredState, VectorState, Write, Written, limits, parse,
};
use crate::embed::{self, Embedding};
use crate::server::{
    self, Access, Argument, CacheKey, Call, Command, Handled, Kind, Reply, Result,
};
use crate::text::json;

const EX: Argument = Argument::option("EX", "seconds", Kind::Integer);
const PX: Argument = Argument::option("PX", "milliseconds", Kind::Integer);
const EXAT: Argument = Argument::option("EXAT", "unix-time-seconds", Kind::UnixTime);
const PXAT: Argument = Argument::option("PXAT", "unix-time-milliseconds", Kind::UnixTime);
const PERSIST: Argument = Argument::flag("PERSIST");
const META: Argument = Argument::option("META", "json", Kind::Text);
const COST: Argument = Argument::option("COST", "cost", Kind::Real);
const TOKENS: Argument = Argument::option("TOKENS", "tokens", Kind::Integer);
const ANSWERID: Argument = Argument::option("ANSWERID", "id", Kind::Text);
const WRITTENAT: Argument = Argument::option("WRITTENAT", "unix-time-milliseconds", Kind::UnixTime);
const NX: Argument = Argument::flag("NX");
const XX: Argument = Argument::flag("XX");
const ASYNC: Argument = Argument::flag("ASYNC");
const STALE: Argument = Argument::option("STALE", "seconds", Kind::Integer);
const QUALITY: Argument = Argument::option("QUALITY", "quality", Kind::Real);
const CONFIDENCE: Argument = Argument::option("CONFIDENCE", "confidence", Kind::Real);
const PROGRESS: Argument = Argument::option("PROGRESS", "progress", Kind::Real);
const LEASE: Argument = Argument::option("LEASE", "token", Kind::Text);

const RENEW: Argument = Argument::option("RENEW", "milliseconds", Kind::Integer);
const BARRED: Argument = Argument::option("BARRED", "id", Kind::Text).repeated();
const APPROVED: Argument = Argument::option("APPROVED", "id", Kind::Text).repeated();
const HITS: Argument = Argument::option("HITS", "count", Kind::Integer);
/// How far the clock of the server that an entry was exported from may run ahead of this one's.
const CLOCK_SKEW_MS: u64 = 60_000;

pub const COMMAND: Command = Command {
    name: "scache.set",
    summary: "Stores a query with its answer, and creates the cache if it is missing.",
    complexity: "O(1), and one embedding unless the client sends the vector.",
    access: Access::Write,
    syntax: &[
        Argument::KEY,
        QUERY,
        Argument::positional("answer", Kind::Text),
        SCOPE,
        ANY_VECTOR,
        MODEL,
        Argument::one_of("expiration", &[EX, PX, EXAT, PXAT, PERSIST]),
        STALE,
        TAG,
        META,
        COST,
        TOKENS,
        QUALITY,
        CONFIDENCE,
        PROGRESS,
        ANSWERID,
        WRITTENAT,
        RENEW,
        BARRED,
        APPROVED,
        HITS,
        Argument::one_of("condition", &[NX, XX]),
        LEASE,
        ASYNC,
        CREATION,
        CROSSLANGUAGE,
    ],
    run,
};

fn run(call: &Call) -> Result<Handled> {
    let options = Options::parse(&COMMAND, call)?;
    let ((id, written), key) = open::open_or_create(call, &options, |cache| {
        Ok((write(call, &options, cache)?, !cache.is_empty()))
    })?;
    match (written, key) {
        (Written::Skipped, _) => Ok(call.reply(Reply::Nil)),
        (Written::AwaitingVector, Some(key)) if !options.has(&ASYNC) && call.can_block() => {
            Ok(await_vector(call, key, id))
        }
        _ => Ok(call.reply(id.to_string())),
    }
}

fn write(call: &Call, options: &Options, cache: &mut Cache) -> Result<(EntryId, Written)> {
    let vector = options.vector()?;
    let query = cache.query(options.scope()?, query_text(call)?)?;
    let mut write = Write {
        query: &query,
        answer: limits::ANSWER.check(call.arguments[3])?,
        details: &details(options)?,
        vector: vector.as_ref(),
        embedded: VectorState::Missing,
        expiry: expiry(options, call.now)?,
        grace_seconds: options.read(&STALE, parse::seconds)?,
        lease: options.value(&LEASE),
        restored: restored(options)?,
        written_at: written_at(options, call.now)?,
        condition: match (options.has(&NX), options.has(&XX)) {
            (true, _) => Condition::IfAbsent,
            (_, true) => Condition::IfPresent,
            _ => Condition::Always,
        },
    };
    let embedding = if vector.is_none() {
        embedding_at_hand(call, options, cache, query.text)
    } else {
        None
    };
    write.embedded = embedding
        .as_ref()
        .map_or(VectorState::Missing, embed::for_entry);
    Ok((
        query.id,
        cache.set(&write, server::model_for(cache), call.now, fastrand::f64())?,
    ))
}

/// The embedding from the memo, or from the model itself where the client wants it and cannot wait.
fn embedding_at_hand(
    call: &Call,
    options: &Options,
    cache: &Cache,
    text: &[u8],
) -> Option<Embedding> {
    let embedder = server::embedder_for(cache).ok()?;
    let text = &cache.settings().without_noise(text);
    embedder
        .recall(text)
        .or_else(|| (!options.has(&ASYNC) && !call.can_block()).then(|| embedder.embed_here(text)))
}

/// The entry is stored already, and the client waits until its vector is too.
fn await_vector(call: &Call, mut key: CacheKey, id: EntryId) -> Handled {
    let Ok(embedder) = server::embedder_for(&key) else {
        return call.reply(id.to_string());
    };
    let attach = move |call: &Call| {
        // Where this server may no longer write, a primary's timer attaches the vector later.
        if call.can_write()
            && let Ok(Some(mut key)) = call.open(Access::Write)
        {
            key.deliver_vectors(call.now);
        }
        Ok(call.reply(id.to_string()))
    };
    let (resumer, handled) = call.block();
    key.request_vector(embedder, id, call.arguments[2], move || {
        resumer.resume(attach)
    });
    handled
}

pub fn details<'a>(options: &Options<'a>) -> Result<Details<'a>> {
    let check_meta = |_, meta| {
        json::canonical(limits::META.check(meta)?)
            .map(|_| meta)
            .map_err(cache::Error::Meta)
    };
    Ok(Details {
        tags: options.tags()?,
        quality: options.read(&QUALITY, parse::share)?,
        confidence: options.read(&CONFIDENCE, parse::share)?,
        progress: options.read(&PROGRESS, parse::share)?,
        answer_id: options.read(&ANSWERID, |_, id| limits::ANSWER_ID.check(id))?,
        meta: options.read(&META, check_meta)?,
        cost: options.read(&COST, |name, word| parse::real(name, word, 0.0..=MAX_COST))?,
        tokens: options.read(&TOKENS, |name, word| {
            parse::whole(name, word, 0..=i64::MAX as u64)
        })?,
    })
}

pub fn expiry(options: &Options, now: u64) -> Result<Expiry> {
    for (option, unit_ms, origin) in [(EX, 1000, now), (PX, 1, now), (EXAT, 1000, 0), (PXAT, 1, 0)]
    {
        let most = limits::MAX_SECONDS * 1000 / unit_ms;
        if let Some(amount) =
            options.read(&option, |name, word| parse::whole(name, word, 1..=most))?
        {
            return Ok(Expiry::At(origin + amount * unit_ms));
        }
    }
    Ok(if options.has(&PERSIST) {
        Expiry::Never
    } else {
        Expiry::Default
    })
}

fn restored(options: &Options) -> Result<RestoredState> {
    let renew_ms = |name, word| parse::whole(name, word, 0..=limits::MAX_SECONDS * 2000);
    Ok(RestoredState {
        renew_ms: options.read(&RENEW, renew_ms)?,
        vetoes: ids(options, &BARRED, MAX_VETOES, "64 ids")?,
        approvals: ids(options, &APPROVED, MAX_APPROVALS, "4096 ids")?,
        hits: options
            .read(&HITS, |name, word| {
                parse::whole(name, word, 0..=u32::MAX.into())
            })?
            .unwrap_or(0) as u32,
    })
}

fn ids(
    options: &Options,
    option: &Argument,
    most: usize,
    limit: &'static str,
) -> cache::Result<Vec<EntryId>> {
    let ids = options.every(option);
    if ids.len() > most {
        let what = format!("{}, given {} times,", option.token, ids.len());
        return Err(cache::Error::PastLimit { what, limit });
    }
    ids.into_iter().map(EntryId::parse).collect()
}

pub fn written_at(options: &Options, now: u64) -> Result<Option<u64>> {
    options.read(&WRITTENAT, |name, word| past_time(name, word, now))
}

fn past_time(name: &'static str, word: &[u8], now: u64) -> cache::Result<u64> {
    let time = parse::number::<u64>(word).filter(|&time| time <= now + CLOCK_SKEW_MS);
    time.map(|time| time.min(now))
        .ok_or_else(|| parse::bad_value(name, "a past Unix time in milliseconds", word))
}
