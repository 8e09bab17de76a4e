//! What the dashboard draws, as JSON.

use serde_json::{Map, Value, json};

use super::db_key::DbKey;
use super::survey::{Cache, MATCHES, Survey, numbers};
use crate::reply::Reply;

/// All caches by name, and one in full: the wanted one, or else the busiest.
pub fn overview(survey: &Survey, wanted: Option<&str>) -> Value {
    let lookups = |(_, cache): &(&DbKey, &Cache)| cache.stats["lookups"].integer();
    let busiest = || survey.caches.iter().rev().max_by_key(lookups);
    let shown = wanted.and_then(|id| survey.find(id)).or_else(busiest);
    let listed =
        |db_key: &DbKey| json!({"id": db_key.id(), "name": db_key.name(), "db": db_key.database});
    json!({
        "problems": survey.problems,
        "warnings": warnings(survey, shown.map(|(_, cache)| cache)),
        "caches": Vec::from_iter(survey.caches.keys().map(listed)),
        "cache": shown.map(|(db_key, cache)| details(db_key, cache)),
    })
}

fn warnings(survey: &Survey, cache: Option<&Cache>) -> Vec<String> {
    // The page shows the budget's advice in a notice of its own.
    let own = cache
        .filter(|cache| cache.stats["warning"] != cache.stats["budget_advice"])
        .and_then(|cache| cache.stats["warning"].text());
    let mut warnings = Vec::from_iter(own.map(String::from));
    for (address, server) in &survey.servers {
        let Some(server) = server else { continue };
        let model_error = server.text("scache_model_error");
        if !model_error.is_empty() && !warnings.iter().any(|known| known.contains(model_error)) {
            warnings.push(format!("{address} cannot use its model: {model_error}"));
        }
        let verifier_error = server.text("scache_verifier_error");
        if !verifier_error.is_empty()
            && !warnings.iter().any(|known| known.contains(verifier_error))
        {
            warnings.push(format!("on {address}, {verifier_error}"));
        }
        if server.number("scache_remote_suspended") == Some(1.0) {
            let cause = server.text("scache_remote_last_error");
            warnings.push(format!("the remote embedder of {address} fails: {cause}"));
        }
        if server.denied > 0 {
            warnings.push(format!(
                "the ACL hides {} of the caches on {address}; grant their keys, +scache.stats and +scache.settings",
                server.denied
            ));
        }
    }
    warnings
}

fn details(db_key: &DbKey, cache: &Cache) -> Value {
    let stats = &cache.stats;
    let latency = MATCHES.map(|(word, field)| {
        let at = |percentile| stats[&*format!("latency_{word}_{percentile}_us")].real();
        json!({"match": word, "count": stats[field].real(), "p50": at("p50"), "p95": at("p95"), "p99": at("p99")})
    });
    let bins = |outcome| numbers(&stats["similarity_histogram"][outcome]);
    json!({
        "id": db_key.id(),
        "node": cache.node,
        "stats": scalars(stats),
        "settings": scalars(&cache.settings),
        "history": Vec::from_iter(stats["history"].items().iter().map(scalars)),
        "latency": latency,
        "refusals": Vec::from_iter(cache.breakdown("refusals_")),
        "misses": Vec::from_iter(cache.breakdown("misses_")),
        "similarity": {
            "bounds": numbers(&stats["similarity_bounds"]),
            "served": bins("served"),
            "refused": bins("refused"),
            "below": bins("below"),
        },
    })
}

/// The numbers and words of a map. RESP2 sends a float as text.
fn scalars(map: &Reply) -> Map<String, Value> {
    let scalar = |value: &Reply| match value.real() {
        Some(number) => Some(json!(number)),
        None => value.text().map(Value::from),
    };
    map.fields()
        .filter_map(|(name, value)| Some((name.into(), scalar(value)?)))
        .collect()
}
