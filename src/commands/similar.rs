//! `SCACHE.SIMILAR`

use super::options::Options;
use super::probe::{Probed, probe};
use super::vocabulary::{ANY_VECTOR, MODEL, QUERY, SCOPE, TAG, THRESHOLD, query_text};
use super::{Result, describe};
use crate::cache::parse::{self, Keyword};
use crate::cache::{Cache, Candidate, Filter, limits};
use crate::embed::Embedding;
use crate::server::{Access, Argument, Call, Command, Handled, Kind, Reply};
use crate::vector::Search;

const COUNT: Argument = Argument::option("COUNT", "count", Kind::Integer);
const TRUTH: Argument = Argument::flag("TRUTH");
const WITHVECTORS: Argument = Argument::flag("WITHVECTORS");

const DEFAULT_COUNT: u64 = 5;

pub const COMMAND: Command = Command {
    name: "scache.similar",
    summary: "Lists the entries nearest to a query, and whether a lookup would serve each.",
    complexity: "One embedding and a search of the scope. TRUTH compares with every vector.",
    access: Access::Read,
    syntax: &[
        Argument::KEY,
        QUERY,
        SCOPE,
        ANY_VECTOR,
        MODEL,
        COUNT,
        THRESHOLD,
        TAG,
        TRUTH,
        WITHVECTORS,
    ],
    run: |call| attempt(call, None),
};

fn attempt(call: &Call, embedding: Option<Embedding>) -> Result<Handled> {
    let options = Options::parse(&COMMAND, call)?;
    let (text, scope, vector) = (query_text(call)?, options.scope()?, options.vector()?);
    let filter = Filter {
        tags: options.tags()?,
        max_age_ms: None,
    };
    let count = options.read(&COUNT, |name, word| {
        parse::whole(name, word, 1..=limits::MAX_COUNT)
    })?;
    let search = Search {
        threshold: options.threshold()?.map(|threshold| threshold as f32),
        count: count.unwrap_or(DEFAULT_COUNT) as usize,
        exhaustive: options.has(&TRUTH),
    };
    let Some(cache) = call.open(Access::Read)? else {
        return Ok(call.reply(Reply::Array(Vec::new())));
    };
    vector
        .as_ref()
        .map(|vector| cache.check_vector(vector))
        .transpose()?;
    cache.check_scope(scope)?;
    let query = (!text.is_empty() || vector.is_none())
        .then(|| cache.query(scope, text))
        .transpose()?;
    let probe = match probe(call, &cache, text, vector.as_ref(), embedding, attempt) {
        Probed::Ready(probe) => probe,
        Probed::Waiting(handled) => return Ok(handled),
    };
    let found = cache.similar(scope, query.as_ref(), &probe, search, &filter, call.now);
    let with_vectors = options.has(&WITHVECTORS);
    Ok(call.reply(Reply::array(
        found
            .iter()
            .map(|candidate| neighbour(&cache, candidate, with_vectors)),
    )))
}

fn neighbour<'a>(cache: &'a Cache, candidate: &Candidate, with_vector: bool) -> Reply<'a> {
    let entry = cache.entry(candidate.slot);
    let mut fields = vec![
        ("id", entry.id.to_string().into()),
        ("query", entry.body.query().into()),
        ("answer", entry.body.answer().into()),
        ("similarity", describe::similarity(candidate)),
        (
            "verdict",
            candidate.refusal.map_or("hit", Keyword::word).into(),
        ),
        ("differs", describe::differs(candidate)),
    ];
    if with_vector {
        let floats = cache
            .vector(candidate.slot)
            .map(|vector| vector.to_floats());
        let bytes = floats.map(|floats| {
            floats
                .into_iter()
                .flat_map(f32::to_le_bytes)
                .collect::<Vec<u8>>()
        });
        fields.push(("vector", bytes.into()));
    }
    Reply::map(fields)
}
