//! `SCACHE.STATS`

use super::options::Options;
use super::{histograms, open};
use crate::cache::parse::Keyword;
use crate::cache::settings::Source;
use crate::cache::stats::Counter;
use crate::cache::{Cache, Match, Reason};
use crate::server::{self, Access, Argument, Call, Command, Handled, Reply, Result};

const HISTOGRAMS: Argument = Argument::flag("HISTOGRAMS");
const PERCENTILES: [(&str, f64); 3] = [("p50", 0.5), ("p95", 0.95), ("p99", 0.99)];

pub const COMMAND: Command = Command {
    name: "scache.stats",
    summary: "Returns a cache's size, hits, savings and latencies.",
    complexity: "O(1)",
    access: Access::Read,
    syntax: &[Argument::KEY, HISTOGRAMS],
    run,
};

type Fields<'a> = Vec<(String, Reply<'a>)>;

fn run(call: &Call) -> Result<Handled> {
    let options = Options::parse(&COMMAND, call)?;
    let mut cache = call.open_existing(Access::Read)?;
    let waiting = named([
        ("leases", cache.lease_count(call.now).into()),
        ("waiters", cache.lease_waiters().into()),
    ]);
    let histograms = options
        .has(&HISTOGRAMS)
        .then(|| histograms::fields(cache.counters(), call.now));
    let fields = [
        contents(&cache, call.now),
        traffic(&cache, call.now),
        judging(&cache),
        waiting,
        latencies(&cache),
        rule(&cache),
        budget_and_review(&cache, call.now),
        named(histograms.unwrap_or_default()),
    ];
    Ok(call.reply(Reply::map(fields.into_iter().flatten())))
}

fn contents(cache: &Cache, now: u64) -> Fields<'_> {
    let space = &cache.settings().space;
    let (answer_bytes, stored_bytes) = cache.answer_bytes();
    let load_error = open::model_error_of(cache);
    let warning = load_error
        .map(str::to_owned)
        .or_else(|| cache.model_warning(server::model_for(cache)))
        .or_else(|| unreadable_warning(cache))
        .or_else(|| server::verifier_error().map(str::to_owned))
        .or_else(|| cache.budget_warning(now))
        .or_else(|| {
            cache
                .graph_warning()
                .or(crowding_warning(cache))
                .map(str::to_owned)
        });
    named([
        ("entries", cache.len().into()),
        ("scopes", cache.scope_count().into()),
        ("memory_bytes", cache.memory_bytes().into()),
        ("answer_bytes", answer_bytes.into()),
        ("answer_bytes_stored", stored_bytes.into()),
        (
            "compression_ratio",
            (answer_bytes.max(1) as f64 / stored_bytes.max(1) as f64).into(),
        ),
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
        ("unreadable_entries", cache.unreadable_entries().into()),
        ("warning", warning.into()),
    ])
}

/// An entry does not record which of the two causes it met, so both are named.
fn unreadable_warning(cache: &Cache) -> Option<String> {
    let (unreadable, space) = (cache.unreadable_entries(), &cache.settings().space);
    let setting = match space.source {
        Source::Remote => "scache.embed-model",
        _ => "scache.model",
    };
    (cache.embeds_entries() && 2 * unreadable > cache.len()).then(|| {
        format!(
            "most entries ({unreadable} of {}) can get no vector and never match by meaning, as the model {} \
             cannot read their queries or they are too long for it; for long ones, send only the question as the query; \
             for another language, such as Chinese, point {setting} at a multilingual model, restart, and run SCACHE.REEMBED",
            cache.len(),
            space.model.as_deref().unwrap_or_default()
        )
    })
}

fn crowding_warning(cache: &Cache) -> Option<&'static str> {
    (cache.counters().get(Counter::EvictionsPressure) > 0 && server::is_crowded_out()).then_some(
        "other keys or buffers fill the server, so the caches hold a tenth of it at most; see INFO memory, or raise maxmemory",
    )
}

fn traffic(cache: &Cache, now: u64) -> Fields<'_> {
    let counters = cache.counters();
    let (mut lookups, mut hits) = (0, 0);
    for (_, tally) in counters.trends.last_hour(now) {
        let counts = tally.map(u64::from);
        lookups += counts.iter().sum::<u64>();
        hits += counts[..Match::Partial as usize].iter().sum::<u64>();
    }
    let mut fields = named([
        ("lookups", counters.lookups().into()),
        ("hit_rate", counters.hit_rate().into()),
        ("lookups_last_hour", lookups.into()),
        (
            "hit_rate_last_hour",
            (hits as f64 / lookups.max(1) as f64).into(),
        ),
    ]);
    fields.extend(named(
        counters.all().map(|(name, count)| (name, count.into())),
    ));
    fields.extend(named([("cost_saved", counters.cost_saved.into())]));
    fields
}

fn judging(cache: &Cache) -> Fields<'_> {
    let (counters, estimate) = (cache.counters(), cache.wrong_share());
    let refusals = counters
        .reasons()
        .filter(|(reason, _)| reason.is_refusal())
        .map(|(_, count)| count)
        .fold(0, u64::saturating_add);
    let mut fields = named([("refusals", refusals.into())]);
    for (reason, count) in counters
        .reasons()
        .filter(|&(reason, _)| reason != Reason::NoCache)
    {
        let group = if reason.is_refusal() {
            "refusals"
        } else {
            "misses"
        };
        fields.push((format!("{group}_{}", reason.word()), count.into()));
    }
    fields.extend(named([
        ("audits", counters.missed_for(Reason::Audit).into()),
        ("lessons", cache.lessons().into()),
        (
            "wrong_share",
            estimate.map(|estimate| estimate.share).into(),
        ),
        (
            "wrong_share_low",
            estimate.map(|estimate| estimate.low).into(),
        ),
        (
            "wrong_share_high",
            estimate.map(|estimate| estimate.high).into(),
        ),
    ]));
    fields
}

fn rule(cache: &Cache) -> Fields<'static> {
    // A cache that holds nothing yet is described as its first text would make it.
    let mut settings = cache.settings().clone();
    if let Ok(embedder) = server::embedder_for(cache) {
        settings.space.adopt(embedder.info());
    }
    let verifier = server::verifier_for(&settings, None);
    named([
        ("judge", settings.rule(Match::Semantic, None).word().into()),
        ("verifier", verifier.map(|verifier| verifier.name()).into()),
    ])
}

fn budget_and_review(cache: &Cache, now: u64) -> Fields<'static> {
    let review = cache.review_state(now);
    named([
        (
            "budget_status",
            cache.budget_status(now).map(Keyword::word).into(),
        ),
        ("budget_advice", cache.budget_advice(now).into()),
        ("pending_comparisons", cache.pending_comparisons().into()),
        ("review_open", review.open.into()),
        ("review_claimed", review.claimed.into()),
        ("review_bytes", review.bytes.into()),
        ("reviewer_active", u64::from(review.has_reviewer).into()),
        ("approvals", review.approvals.into()),
    ])
}

fn latencies(cache: &Cache) -> Fields<'_> {
    let percentiles = |&(word, kind): &(&'static str, Match)| {
        PERCENTILES.map(|(label, quantile)| {
            let microseconds = cache.counters().latency(kind, quantile).as_nanos() as f64 / 1000.0;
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
