//! Why a hit rate is low.

use std::cmp::Reverse;

use super::advice::Advice;
use super::snapshot::Snapshot;
use super::summary::list;
use crate::terminal::percent;

/// A smaller share of the misses, or of the writes, explains too little to be named.
const NOTABLE: f64 = 0.1;
/// How far under the threshold a miss still counts as near.
const NEAR: f64 = 0.05;
/// The model whose judge can ask a verifier.
const VERIFIED_MODEL: &str = "all-MiniLM-L6-v2";
const REFUSALS_BY_NO_GUARD: [&str; 4] = ["uncertain", "audit", "feedback", "too_old"];

/// The largest first.
pub fn causes(cache: &Snapshot) -> Vec<Advice> {
    let (mut reasons, guards): (Vec<_>, Vec<_>) = (cache.counts("refusals_").into_iter())
        .partition(|(reason, _)| REFUSALS_BY_NO_GUARD.contains(&reason.as_str()));
    reasons.extend(cache.counts("misses_"));
    let mut explained: Vec<_> = reasons
        .iter()
        .map(|(reason, count)| (*count, explanation(cache, reason)))
        .collect();
    if let Some(listed) = list(&guards) {
        let finding = format!(
            "were refused by a guard ({listed}). Before you loosen GUARDS, measure what they prevent"
        );
        explained.push((
            guards.iter().map(|(_, count)| count).sum(),
            (finding, tune(cache)),
        ));
    }
    explained.sort_by_key(|&(count, _)| Reverse(count));

    let all = explained.iter().map(|(count, _)| count).sum::<u64>() as f64;
    let notable = explained
        .into_iter()
        .filter(|&(count, _)| count as f64 >= NOTABLE * all);
    notable
        .map(|(count, (finding, command))| {
            Advice::new(
                format!("{} of all misses {finding}:", percent(count as f64 / all)),
                command,
            )
        })
        .chain(early_losses(cache))
        .collect()
}

/// The end of a sentence about misses, and a command.
fn explanation(cache: &Snapshot, reason: &str) -> (String, String) {
    let name = cache.name();
    let inspect = format!("SCACHE.GET {name} \"a query\" WITHINFO");
    let (finding, command) = match reason {
        "below_threshold" if cache.has_judge() => {
            let finding = format!(
                "had no entry that the judge took for the same question. THRESHOLD is not in force, and setting it turns the judge off. {}Warm the cache with the questions that people ask",
                verifier_hint(cache)
            );
            return (finding, load(cache));
        }
        "uncertain" if cache.budget().is_none() => {
            let finding = format!(
                "had a near entry of which the judge was not sure enough (uncertain). {}Store the usual wordings with one answer, or compare settings",
                verifier_hint(cache)
            );
            return (finding, tune(cache));
        }
        "below_threshold" => return below_threshold(cache),
        "no_entry" => (
            "found nothing stored to match. Check that the application SETs after a miss and that its scopes are not too narrow, or warm the cache",
            load(cache),
        ),
        "no_vector" => (
            "came without a vector. Send one with each lookup, outside MULTI and scripts; the cache's embedder is in",
            format!("SCACHE.SETTINGS {name}"),
        ),
        "no_embedder" => (
            "could not be matched by meaning, as the server has no model. Set scache.model in redis.conf, restart, and check",
            "INFO scache".into(),
        ),
        "model_mismatch" => (
            "met vectors of another model. Move the cache to the server's",
            format!("SCACHE.REEMBED {name}"),
        ),
        "unreadable" => (
            "were text that the model cannot read. Point scache.model at a multilingual one, restart, and run",
            format!("SCACHE.REEMBED {name}"),
        ),
        "too_long" => (
            "were too long for the model. Send only the question as the query, and a hash of the rest as the scope; try one",
            inspect,
        ),
        "busy" | "embedder_failed" => (
            "got no vector, as the embedder was busy or failed. See",
            "INFO scache".into(),
        ),
        "leased" => (
            "gave up waiting for another caller's answer. Wait longer",
            format!("SCACHE.FETCH {name} \"a query\" TIMEOUT 60000"),
        ),
        "uncertain" | "audit" if !cache.stats["budget_status"].is_nil() => {
            let finding = format!(
                "were held back by the error budget ({reason}). It learns from the SETs that follow misses, sooner if each has an ANSWERID, and from the verdicts of scache review. Compare settings"
            );
            return (finding, tune(cache));
        }
        // A module from before review.
        "uncertain" | "audit" => {
            let finding = format!(
                "were held back by the error budget ({reason}). It learns only from the SETs that follow misses, sooner if each has an ANSWERID, so a cache that is only loaded and read needs MAXERROR 0. Compare settings"
            );
            return (finding, tune(cache));
        }
        "too_old" => (
            "found an entry older than SEMANTICAGE. If answers stay true for longer",
            format!(
                "SCACHE.CONFIG {name} SEMANTICAGE {}",
                2 * cache.limit("semanticage")
            ),
        ),
        _ => return (format!("had the reason {reason}. Look at one"), inspect),
    };
    (finding.into(), command)
}

fn verifier_hint(cache: &Snapshot) -> &'static str {
    let can_have_one = cache.has_judge() && cache.setting("model") == VERIFIED_MODEL;
    if can_have_one && cache.stats["verifier"].is_nil() {
        "With scache.verifier in redis.conf, a second model settles the doubtful ones. "
    } else {
        ""
    }
}

fn below_threshold(cache: &Snapshot) -> (String, String) {
    match near_share(cache).filter(|&share| share >= NOTABLE && cache.budget().is_none()) {
        Some(share) => (
            format!(
                "were under the threshold, about {:.0}% of them by {NEAR} or less. THRESHOLD {:.2} could serve those, rightly or wrongly; measure that first",
                100.0 * share,
                cache.threshold() - NEAR
            ),
            tune(cache),
        ),
        None => ("had no entry near enough, and few came close. Warm the cache with the questions that people ask".into(), load(cache)),
    }
}

/// Of the lookups whose nearest entry was under the threshold.
fn near_share(cache: &Snapshot) -> Option<f64> {
    let bounds = cache.stats["similarity_bounds"]
        .items()
        .iter()
        .filter_map(|bound| bound.real());
    let counts = cache.stats["similarity_histogram"]["below"]
        .items()
        .iter()
        .filter_map(|count| count.real());
    // A bound ends its bin. The first bin has no start, so nothing in it is known to be near.
    let min_bound = cache.threshold() - NEAR + 0.005;
    let near = bounds
        .zip(counts.clone())
        .skip(1)
        .filter(|&(bound, _)| bound > min_bound);
    let all: f64 = counts.sum();
    (all > 0.0).then(|| near.map(|(_, count)| count).sum::<f64>() / all)
}

/// Entries that left cannot be hit.
fn early_losses(cache: &Snapshot) -> impl Iterator<Item = Advice> {
    let expired = match cache.limit("volatilettl") {
        0 => "expired. If answers stay true for longer",
        _ => "expired, those about now by VOLATILETTL. If the other answers stay true for longer",
    };
    let losses = [
        ("expirations", "ttl", expired),
        (
            "evictions_scopemax",
            "scopemax",
            "were pushed out of a full scope. Keep more",
        ),
    ];
    losses
        .into_iter()
        .filter_map(|(counter, setting, finding)| {
            let share = (cache.count(counter) as f64 / cache.count("sets").max(1) as f64).min(1.0);
            let limit = cache.limit(setting);
            (share >= NOTABLE && limit > 0).then(|| {
                Advice::new(
                    format!("{} of the entries written {finding}:", percent(share)),
                    format!(
                        "SCACHE.CONFIG {} {} {}",
                        cache.name(),
                        setting.to_uppercase(),
                        limit.saturating_mul(2)
                    ),
                )
            })
        })
}

/// Tune has only the server's model, so it cannot stand in for the others.
pub fn tune_command(cache: &Snapshot) -> Option<String> {
    let embeds = matches!(cache.setting("embedder").as_str(), "local" | "remote");
    (embeds && cache.setting("match") == "semantic")
        .then(|| format!("scache tune labelled.csv --like {}", cache.shell_name()))
}

fn tune(cache: &Snapshot) -> String {
    tune_command(cache).unwrap_or_else(|| format!("SCACHE.SIMILAR {} \"a query\"", cache.name()))
}

fn load(cache: &Snapshot) -> String {
    format!("scache load {} questions.csv", cache.shell_name())
}
