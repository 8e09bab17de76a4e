//! The figures of a server and of a cache.

use super::snapshot::{Node, Snapshot};
use crate::terminal::{grouped, percent, printable};

pub fn of_node(node: &Node) -> String {
    let title = format!("Server {}", printable(&node.address));
    let Some(used) = node.number("used_memory") else {
        return format!(
            "{title}\n  This user may not run INFO, so there is no advice on free memory.\n"
        );
    };
    let memory = match node.memory_limit() {
        Some(limit) => format!("{} of {}", size(used), size(limit)),
        None => format!("{}, no maxmemory", size(used)),
    };
    let broken = node
        .text("scache_model_error")
        .map(|error| format!("{error}; mend that, and restart the server"));
    let model = node.text("scache_model").unwrap_or("none".into());
    block(
        &title,
        [
            ("Memory", Some(memory)),
            ("Model", Some(model)),
            ("Model error", broken),
            ("Verifier", verifier(node)),
        ],
    )
}

fn verifier(node: &Node) -> Option<String> {
    if let Some(error) = node.text("scache_verifier_error") {
        return Some(format!(
            "{error}; the judge decides without it until you mend that and restart the server"
        ));
    }
    let mut text = node.text("scache_verifier")?;
    let figure = |name| node.number(&format!("scache_verifier_{name}")).unwrap_or(0);
    if let waits @ 1.. = figure("waits") {
        text += &format!(
            ", waits {} ({} ms on average)",
            grouped(waits),
            figure("wait_ms") / waits
        );
    }
    if let busy @ 1.. = figure("busy") {
        text += &format!(", too busy for {} of the lookups", grouped(busy));
    }
    Some(text)
}

pub fn of_cache(cache: &Snapshot) -> String {
    let expired = cache.count("expirations");
    block(
        &format!("Cache {}", cache.name()),
        [
            ("Holds", Some(contents(cache))),
            ("Matching", Some(matching(cache))),
            ("Hit rate", Some(hit_rates(cache))),
            ("Hits", list(&cache.counts("hits_"))),
            ("Misses", list(&cache.counts("misses_"))),
            ("Refusals", list(&cache.counts("refusals_"))),
            ("Budget", budget(cache)),
            ("Wrong hits", wrong_share(cache)),
            ("Review", review_queue(cache)),
            ("Verdicts", verdicts(cache)),
            ("Evictions", list(&cache.counts("evictions_"))),
            ("Expired", (expired > 0).then(|| grouped(expired))),
            ("Saved", savings(cache)),
            ("Latency", latencies(cache)),
        ],
    )
}

fn block<const N: usize>(title: &str, lines: [(&str, Option<String>); N]) -> String {
    let lines = lines
        .into_iter()
        .filter_map(|(label, text)| Some(format!("  {label:<12}{}\n", text?)));
    format!("{title}\n{}", lines.collect::<String>())
}

fn contents(cache: &Snapshot) -> String {
    let mut text = format!(
        "entries {}, scopes {}, {}",
        grouped(cache.count("entries")),
        grouped(cache.count("scopes")),
        size(cache.count("memory_bytes"))
    );
    if let ratio @ 1.05.. = cache.real("compression_ratio") {
        text += &format!(", answers compressed {ratio:.1} times");
    }
    if let pending @ 1.. = cache.count("pending_vectors") {
        text += &format!(", {} still to embed", grouped(pending));
    }
    text
}

fn matching(cache: &Snapshot) -> String {
    let rung = cache.setting("match");
    let rule = match (rung.as_str(), cache.budget()) {
        ("exact", _) => return rung,
        (_, Some(budget)) => format!("error budget {}", percent(budget)),
        ("lexical", None) => format!("threshold {}", cache.setting("lexicalthreshold")),
        _ if cache.has_judge() => "judge auto".into(),
        _ => format!("threshold {}", cache.threshold()),
    };
    let mut text = format!("{rung}, {rule}, guards {}", cache.setting("guards"));
    if let Some(model) = cache.stats["model"].bytes() {
        text += &format!(", model {}", printable(model));
    }
    if let Some(verifier) = cache.stats["verifier"].bytes() {
        text += &format!(", verifier {}", printable(verifier));
    }
    text
}

fn hit_rates(cache: &Snapshot) -> String {
    let rate = |suffix: &str| match cache.count(&format!("lookups{suffix}")) {
        0 => "no lookups".into(),
        lookups => format!(
            "{} of {} lookup{}",
            percent(cache.real(&format!("hit_rate{suffix}"))),
            grouped(lookups),
            if lookups == 1 { "" } else { "s" }
        ),
    };
    format!(
        "{} in all, {} in the last hour",
        rate(""),
        rate("_last_hour")
    )
}

fn budget(cache: &Snapshot) -> Option<String> {
    let status = printable(cache.stats["budget_status"].bytes()?);
    let mut text = format!("{status}, lessons {}", grouped(cache.count("lessons")));
    if let Some(compared) = list(&cache.counts("answers_")) {
        text += &format!("; answers compared: {compared}");
    }
    if let pending @ 1.. = cache.count("pending_comparisons") {
        text += &format!("; {} still to compare", grouped(pending));
    }
    Some(text)
}

fn review_queue(cache: &Snapshot) -> Option<String> {
    let limit = Some(cache.limit("review")).filter(|&limit| limit > 0)?;
    let [open, claimed, cases, dropped] = ["open", "claimed", "cases", "dropped"]
        .map(|name| grouped(cache.count(&format!("review_{name}"))));
    let reviewer = match cache.has_reviewer() {
        true => "a reviewer is at work",
        false => "no reviewer is at work",
    };
    Some(format!(
        "open {open} of {} ({}), claimed {claimed}; cases in all {cases}, dropped {dropped}; {reviewer}",
        grouped(limit),
        size(cache.count("review_bytes"))
    ))
}

fn verdicts(cache: &Snapshot) -> Option<String> {
    let counts = ["verdicts_good", "verdicts_bad", "approvals"].map(|field| cache.count(field));
    let [good, bad, approved] = counts.map(grouped);
    (counts != [0; 3]).then(|| format!("good {good}, bad {bad}; approved queries {approved}"))
}

fn wrong_share(cache: &Snapshot) -> Option<String> {
    let share = percent(cache.stats["wrong_share"].real()?);
    let [low, high] =
        ["wrong_share_low", "wrong_share_high"].map(|field| percent(cache.real(field)));
    Some(format!("about {share} of near hits ({low} to {high})"))
}

fn savings(cache: &Snapshot) -> Option<String> {
    let (tokens, cost) = (cache.count("tokens_saved"), cache.real("cost_saved"));
    let decimals = if cost < 1.0 { 4 } else { 2 };
    (tokens > 0 || cost > 0.0)
        .then(|| format!("{} tokens, cost {cost:.decimals$}", grouped(tokens)))
}

fn latencies(cache: &Snapshot) -> Option<String> {
    let kinds = ["exact", "semantic", "lexical", "miss"]
        .iter()
        .filter_map(|kind| {
            let [median, slow] = ["p50", "p99"]
                .map(|rank| cache.real(&format!("latency_{kind}_{rank}_us")) / 1000.0);
            (slow > 0.0).then(|| format!("{kind} {median:.3} / {slow:.3}"))
        });
    let kinds: Vec<_> = kinds.collect();
    (!kinds.is_empty()).then(|| format!("{} (ms, median / 99th percentile)", kinds.join(", ")))
}

pub fn list(counts: &[(String, u64)]) -> Option<String> {
    let items: Vec<_> = counts
        .iter()
        .map(|(name, count)| format!("{name} {}", grouped(*count)))
        .collect();
    (!items.is_empty()).then(|| items.join(", "))
}

pub fn size(bytes: u64) -> String {
    let (unit, shift) = match bytes.max(1).ilog2() {
        30.. => ("GiB", 30),
        20.. => ("MiB", 20),
        _ => ("KiB", 10),
    };
    format!("{:.1} {unit}", bytes as f64 / f64::from(1 << shift))
}
