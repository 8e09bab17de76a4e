//! Which metrics a survey gives.

use super::exposition::{Exposition, Labels};
use super::survey::{Cache, MATCHES, Server, Survey, numbers};
use crate::reply::Reply;

/// Each row is a metric's name, the field that it comes from, and its help.
type Table = &'static [(&'static str, &'static str, &'static str)];

#[rustfmt::skip]
const FROM_STATS: Table = &[
    ("scache_sets_total", "sets", "Entries written."),
    ("scache_expirations_total", "expirations", "Entries that expired."),
    ("scache_errors_total", "errors", "Embeddings that failed, or found the queue full."),
    ("scache_tokens_saved_total", "tokens_saved", "The sum of TOKENS over all hits."),
    ("scache_cost_saved_total", "cost_saved", "The sum of COST over all hits."),
    ("scache_graphs_dropped_total", "graphs_dropped", "Search graphs dropped for memory."),
    ("scache_entries", "entries", "Entries held."),
    ("scache_scopes", "scopes", "Scopes that have entries."),
    ("scache_memory_bytes", "memory_bytes", "Memory of the cache."),
    ("scache_graph_bytes", "graph_bytes", "Memory of the search graphs."),
    ("scache_answer_bytes", "answer_bytes", "Size of the answers, unpacked."),
    ("scache_answer_stored_bytes", "answer_bytes_stored", "Size of the answers as stored."),
    ("scache_pending_vectors", "pending_vectors", "Entries that wait for their embedding."),
    ("scache_leases", "leases", "Leases held."),
    ("scache_lease_waiters", "waiters", "Clients blocked behind a lease."),
    ("scache_lessons", "lessons", "Outcomes that the error budget has learned from."),
    ("scache_pending_comparisons", "pending_comparisons", "Pairs of answers that wait to be compared."),
    ("scache_review_open_cases", "review_open", "Cases that wait for a verdict."),
    ("scache_review_claimed_cases", "review_claimed", "Open cases that a reviewer holds."),
    ("scache_review_bytes", "review_bytes", "Memory of the open cases."),
    ("scache_review_cases_total", "review_cases", "Cases opened."),
    ("scache_review_dropped_total", "review_dropped", "Cases dropped without a verdict."),
    ("scache_reviewer_active", "reviewer_active", "1 while a reviewer is at work."),
    ("scache_approvals", "approvals", "Queries that hit because of a GOOD verdict."),
    ("scache_wrong_hits_ratio", "wrong_share", "Estimated share of wrong hits, under MAXERROR."),
    ("scache_wrong_hits_low_ratio", "wrong_share_low", "Low end of that estimate's 95% interval."),
    ("scache_wrong_hits_high_ratio", "wrong_share_high", "High end of that estimate's 95% interval."),
];

#[rustfmt::skip]
const LIMITS: Table = &[
    ("scache_memory_limit_bytes", "maxmemory", "MAXMEMORY, if set."),
    ("scache_entries_limit", "maxentries", "MAXENTRIES, if set."),
    ("scache_wrong_hits_limit_ratio", "maxerror", "MAXERROR, if set."),
    ("scache_review_open_cases_limit", "review", "REVIEW, if set."),
];

#[rustfmt::skip]
const FROM_INFO: Table = &[
    ("scache_server_caches", "scache_caches", "Caches on the server."),
    ("scache_server_cache_bytes", "scache_cache_bytes", "Memory of all its caches."),
    ("scache_server_memory_bytes", "used_memory", "Memory that the server uses."),
    ("scache_workers", "scache_workers", "Threads that embed."),
    ("scache_queue_depth", "scache_queue_depth", "Texts that wait for an embedding."),
    ("scache_embeddings_total", "scache_embeddings", "Texts embedded."),
    ("scache_memo_entries", "scache_memo_entries", "Embeddings in the memo."),
    ("scache_memo_bytes", "scache_memo_bytes", "Memory of the memo."),
    ("scache_memo_hits_total", "scache_memo_hits", "Embeddings found in the memo."),
    ("scache_memo_misses_total", "scache_memo_misses", "Embeddings not found in the memo."),
    ("scache_remote_requests_total", "scache_remote_requests", "Requests to the remote embedder."),
    ("scache_remote_errors_total", "scache_remote_errors", "Failed requests to the remote embedder."),
    ("scache_remote_suspended", "scache_remote_suspended", "1 while the remote embedder is not called."),
    ("scache_verifier_verdicts_total", "scache_verifier_verdicts", "Pairs of queries that the verifier read."),
    ("scache_verifier_memo_hits_total", "scache_verifier_memo_hits", "Verdicts found in the verifier's memo."),
    ("scache_verifier_busy_total", "scache_verifier_busy", "Lookups that went without the verifier, as its queue was full."),
    ("scache_verifier_waits_total", "scache_verifier_waits", "Lookups that waited for the verifier."),
];

/// The field is a prefix here, and the label that takes the rest of each name comes with it.
#[rustfmt::skip]
const BREAKDOWNS: &[(&str, &str, &str, &str)] = &[
    ("scache_misses_total", "misses_", "reason", "Lookups that found no entry near enough."),
    ("scache_refusals_total", "refusals_", "reason", "Lookups that refused an entry that was near enough."),
    ("scache_evictions_total", "evictions_", "cause", "Entries evicted."),
    ("scache_review_verdicts_total", "verdicts_", "verdict", "Verdicts that reviewers gave."),
    ("scache_answer_comparisons_total", "answers_", "result", "Pairs of answers that the error budget compared."),
];

pub fn render(survey: &Survey) -> String {
    let mut out = Exposition::default();
    out.family("scache_up", "1 if the server, or every primary, answered.");
    out.sample(&Labels::default(), flag(survey.problems.is_empty()));
    out.family("scache_server_up", "1 if this server answered.");
    let mut servers = Vec::new();
    for (address, server) in &survey.servers {
        let labels = Labels::default().and("node", address);
        out.sample(&labels, flag(server.is_some()));
        servers.extend(server.as_ref().map(|server| (labels, server)));
    }
    let caches = Vec::from_iter(survey.caches.iter().map(|(db_key, cache)| {
        let labels = Labels::default().and("cache", &db_key.name());
        (labels.and("db", &db_key.database.to_string()), cache)
    }));
    write_servers(&mut out, &servers);
    write_verifiers(&mut out, &servers);
    write_states(&mut out, &caches);
    write_counts(&mut out, &caches);
    write_histograms(&mut out, &caches);
    out.text
}

fn write_servers(out: &mut Exposition, servers: &[(Labels, &Server)]) {
    out.family("scache_server_info", "The module's version and model.");
    for (labels, server) in servers {
        let labels = labels.and("version", server.text("scache_version"));
        out.sample(&labels.and("model", server.text("scache_model")), Some(1.0));
    }
    out.family("scache_server_denied_caches", "Caches that the ACL hides.");
    for (labels, server) in servers {
        out.sample(labels, Some(server.denied as f64));
    }
    out.family("scache_server_memory_limit_bytes", "maxmemory, if set.");
    for (labels, server) in servers {
        out.sample(labels, limit(server.number("maxmemory")));
    }
    for (name, field, help) in FROM_INFO {
        out.family(name, help);
        for (labels, server) in servers {
            out.sample(labels, server.number(field));
        }
    }
}

fn write_verifiers(out: &mut Exposition, servers: &[(Labels, &Server)]) {
    out.family(
        "scache_verifier_wait_seconds_total",
        "Time that lookups waited for the verifier.",
    );
    for (labels, server) in servers {
        let milliseconds = server.number("scache_verifier_wait_ms");
        out.sample(labels, milliseconds.map(|waited| waited / 1e3));
    }
    out.family(
        "scache_verifier_loaded",
        "1 if scache.verifier has loaded, and 0 if it has failed to.",
    );
    for (labels, server) in servers {
        let has = |field| !server.text(field).is_empty();
        let is_set = has("scache_verifier") || has("scache_verifier_error");
        out.sample(labels, flag(has("scache_verifier")).filter(|_| is_set));
    }
}

fn write_states(out: &mut Exposition, caches: &[(Labels, &Cache)]) {
    out.family("scache_cache_info", "The cache's server and vector space.");
    for (labels, cache) in caches {
        let mut labels = labels.and("node", &cache.node);
        for field in ["embedder", "model", "index"] {
            labels = labels.and(field, &cache.stats[field].text().unwrap_or_default());
        }
        out.sample(&labels, Some(1.0));
    }
    out.family(
        "scache_judge_info",
        "The rule in force: auto, threshold or budget.",
    );
    for (labels, cache) in caches {
        if let Some(rule) = cache.stats["judge"].text() {
            out.sample(&labels.and("rule", &rule), Some(1.0));
        }
    }
    out.family(
        "scache_budget_info",
        "Whether the error budget is serving, or else why not.",
    );
    for (labels, cache) in caches {
        if let Some(status) = cache.stats["budget_status"].text() {
            out.sample(&labels.and("status", &status), Some(1.0));
        }
    }
    out.family("scache_warning", "1 if SCACHE.STATS has a warning.");
    for (labels, cache) in caches {
        out.sample(labels, flag(!cache.stats["warning"].is_nil()));
    }
    out.family(
        "scache_similarity_threshold",
        "THRESHOLD, whether or not it is in force.",
    );
    for (labels, cache) in caches {
        out.sample(labels, cache.settings["threshold"].real());
    }
    for &(name, setting, help) in LIMITS {
        out.family(name, help);
        for (labels, cache) in caches {
            out.sample(labels, limit(cache.settings[setting].real()));
        }
    }
}

fn write_counts(out: &mut Exposition, caches: &[(Labels, &Cache)]) {
    out.family("scache_lookups_total", "Lookups, by how they matched.");
    for (labels, cache) in caches {
        for (word, field) in MATCHES {
            out.sample(&labels.and("match", word), cache.stats[field].real());
        }
    }
    for (name, prefix, label, help) in BREAKDOWNS {
        out.family(name, help);
        for (labels, cache) in caches {
            for (word, count) in cache.breakdown(prefix) {
                out.sample(&labels.and(label, &word), Some(count));
            }
        }
    }
    for &(name, field, help) in FROM_STATS {
        out.family(name, help);
        for (labels, cache) in caches {
            out.sample(labels, cache.stats[field].real());
        }
    }
}

fn write_histograms(out: &mut Exposition, caches: &[(Labels, &Cache)]) {
    let seconds = |microseconds: &Reply| Some(microseconds.real()? / 1e6);
    out.histogram_family(
        "scache_lookup_duration_seconds",
        "Time of a lookup inside the server, with any wait for the model.",
    );
    for (labels, Cache { stats, .. }) in caches {
        let bounds = stats["latency_bounds_us"].items();
        let bounds: Vec<_> = bounds.iter().filter_map(seconds).collect();
        for (word, counts) in stats["latency_histogram"].fields() {
            let sum = seconds(&stats["latency_sum_us"][&*word]);
            out.histogram(&labels.and("match", &word), &bounds, &numbers(counts), sum);
        }
    }
    out.histogram_family(
        "scache_similarity",
        "Similarity of the entry that a lookup by meaning served, refused, or found too far.",
    );
    for (labels, Cache { stats, .. }) in caches {
        let bounds = numbers(&stats["similarity_bounds"]);
        for (outcome, counts) in stats["similarity_histogram"].fields() {
            let labels = labels.and("outcome", &outcome);
            out.histogram(&labels, &bounds, &numbers(counts), None);
        }
    }
}

fn flag(holds: bool) -> Option<f64> {
    Some(holds.into())
}

/// 0 means no limit, and a rule that divided by it would fire.
fn limit(setting: Option<f64>) -> Option<f64> {
    setting.filter(|&limit| limit > 0.0)
}
