//! `SCACHE.STATS`

use super::Result;
use crate::cache::parse::Keyword;
use crate::cache::{Cache, Match};
use crate::server::{self, Access, Argument, Call, Command, Handled, Reply};

const PERCENTILES: [(&str, f64); 3] = [("p50", 0.5), ("p95", 0.95), ("p99", 0.99)];

pub const COMMAND: Command = Command {
    name: "scache.stats",
    summary: "Returns a cache's size, hits, savings and latencies.",
    complexity: "O(1)",
    access: Access::Read,
    syntax: &[Argument::KEY],
    run,
};

type Fields<'a> = Vec<(String, Reply<'a>)>;

fn run(call: &Call) -> Result<Handled> {
    let cache = call.open_existing(Access::Read)?;
    let fields = [contents(&cache), traffic(&cache), latencies(&cache)];
    Ok(call.reply(Reply::map(fields.into_iter().flatten())))
}

fn contents(cache: &Cache) -> Fields<'_> {
    let space = &cache.settings().space;
    let warning = cache
        .model_warning(server::local_model())
        .or_else(|| cache.graph_warning().map(str::to_owned));
    named([
        ("entries", cache.len().into()),
        ("scopes", cache.scope_count().into()),
        ("memory_bytes", cache.memory_bytes().into()),
        ("dim", space.dim.unwrap_or(0).into()),
        ("embedder", space.source.word().into()),
        ("model", space.model.as_deref().into()),
        (
            "index",
            if cache.graph_entries() > 0 {
                "hnsw"
            } else {
                "flat"
            }
            .into(),
        ),
        ("graph_entries", cache.graph_entries().into()),
        ("graph_bytes", cache.graph_bytes().into()),
        ("pending_vectors", cache.pending_vectors().into()),
        ("warning", warning.into()),
    ])
}

fn traffic(cache: &Cache) -> Fields<'_> {
    let counters = &cache.counters;
    let mut fields = named([
        ("lookups", counters.lookups().into()),
        ("hit_rate", counters.hit_rate().into()),
    ]);
    fields.extend(named(
        counters.all().map(|(name, count)| (name, count.into())),
    ));
    fields.extend(named([("cost_saved", counters.cost_saved.into())]));
    fields
}

fn latencies(cache: &Cache) -> Fields<'_> {
    let percentiles = |&(word, kind): &(&'static str, Match)| {
        PERCENTILES.map(|(label, quantile)| {
            let microseconds = cache.counters.latency(kind, quantile).as_nanos() as f64 / 1000.0;
            (format!("latency_{word}_{label}_us"), microseconds.into())
        })
    };
    Match::WORDS.iter().flat_map(percentiles).collect()
}

fn named<'a>(fields: impl IntoIterator<Item = (&'static str, Reply<'a>)>) -> Fields<'a> {
    fields
        .into_iter()
        .map(|(name, value)| (name.to_owned(), value))
        .collect()
}
