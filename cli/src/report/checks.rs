//! What is amiss with a cache, each time with the command to run.

use super::advice::Advice;
use super::snapshot::{Node, Snapshot};
use super::summary::size;
use super::{budget, misses};
use crate::terminal::{grouped, percent, printable};

const LOW_HIT_RATE: f64 = 0.6;
/// With fewer, chance moves a hit rate by more than ten points.
const MIN_LOOKUPS: u64 = 100;
/// Counters outlive a limit, so one that the cache is far from has been raised already.
const NEARLY_FULL: f64 = 0.8;

pub fn text(cache: &Snapshot, node: &Node) -> String {
    let found = [
        warning(cache),
        budget::idle(cache),
        budget::unattended_queue(cache),
        exceeded_budget(cache),
        errors(cache, node),
        shedding(cache, node),
        needless_eviction(cache, node, "maxentries", "entries"),
        needless_eviction(cache, node, "maxmemory", "memory_bytes"),
    ];
    let mut text: String = found
        .iter()
        .flatten()
        .map(|advice| advice.text(4))
        .collect();
    let hit_rate = telling_hit_rate(cache);
    if let Some((rate, period)) = hit_rate.filter(|&(rate, _)| rate < LOW_HIT_RATE) {
        text += &format!(
            "    - The hit rate {period} is {}, which is under {:.0}%.\n",
            percent(rate),
            100.0 * LOW_HIT_RATE
        );
        text.extend(misses::causes(cache).iter().map(|cause| cause.text(6)));
    }
    match (text.is_empty(), hit_rate) {
        (true, Some(_)) => "  Advice      none\n".into(),
        (true, None) => {
            format!("  Advice      none; the hit rate is judged from {MIN_LOOKUPS} lookups on\n")
        }
        (false, _) => format!("  Advice\n{text}"),
    }
}

/// The last hour's comes first, so that a cold start long ago neither raises nor hides an alarm.
fn telling_hit_rate(cache: &Snapshot) -> Option<(f64, &'static str)> {
    [
        (
            "lookups_last_hour",
            "hit_rate_last_hour",
            "in the last hour",
        ),
        ("lookups", "hit_rate", "in all"),
    ]
    .into_iter()
    .find(|(lookups, ..)| cache.count(lookups) >= MIN_LOOKUPS)
    .map(|(_, rate, period)| (cache.real(rate), period))
}

fn warning(cache: &Snapshot) -> Option<Advice> {
    // The budget's own finding tells that one.
    if cache.stats["warning"] == cache.stats["budget_advice"] {
        return None;
    }
    let warning = printable(cache.stats["warning"].bytes()?);
    Some(Advice {
        command: warning
            .contains("SCACHE.REEMBED")
            .then(|| format!("SCACHE.REEMBED {}", cache.name())),
        finding: format!("Warning: {warning}."),
    })
}

fn exceeded_budget(cache: &Snapshot) -> Option<Advice> {
    let (budget, wrong, name) = (
        cache.budget()?,
        cache.stats["wrong_share"].real()?,
        cache.name(),
    );
    let certainty = if cache.real("wrong_share_low") > budget {
        "is"
    } else {
        "may be"
    };
    // Stricter guards can cost most of the right hits and spare few wrong ones, so only a replay may advise them.
    let (cure, command) = match misses::tune_command(cache) {
        Some(tune) if cache.setting("guards") != "strict" => (
            "Check that the application SETs after each miss, and measure whether stricter guards help",
            tune,
        ),
        _ => (
            "Check that the application SETs after each miss. Read the paraphrases that entries served, and bar wrong ones with SCACHE.FEEDBACK",
            format!("SCACHE.SCAN {name} 0"),
        ),
    };
    let finding = format!(
        "The error budget of {} {certainty} exceeded: about {} of near hits are wrong. {cure}:",
        percent(budget),
        percent(wrong)
    );
    (wrong > budget).then(|| Advice::new(finding, command))
}

fn errors(cache: &Snapshot, node: &Node) -> Option<Advice> {
    let errors = Some(cache.count("errors")).filter(|&errors| errors > 0)?;
    let cause = match node.text("scache_remote_last_error") {
        _ if 2 * cache.count("misses_busy") > errors => {
            "The queue was full: raise scache.workers in redis.conf, and watch queue_depth".into()
        }
        Some(error) if cache.setting("embedder") == "remote" => {
            format!("The endpoint's last error: {error}. Its state is in")
        }
        _ => "See the server's log, and".into(),
    };
    Some(Advice::new(
        format!("Embeddings that failed: {}. {cause}:", grouped(errors)),
        "INFO scache",
    ))
}

fn shedding(cache: &Snapshot, node: &Node) -> Option<Advice> {
    let shed = Some(cache.count("evictions_pressure")).filter(|&shed| shed > 0)?;
    let finding = format!(
        "Entries shed because the server was full: {}.",
        grouped(shed)
    );
    let has_room = |limit: u64| node.free_memory().is_some_and(|free| free > limit / 4);
    Some(match node.memory_limit() {
        Some(limit) if !has_room(limit) => Advice::new(
            format!("{finding} If the machine has the memory, give the server more:"),
            format!("CONFIG SET maxmemory {}", spelled(limit + limit / 2)),
        ),
        _ => Advice::new(
            format!(
                "{finding} Compare its peak with maxmemory; one large request or reply can be the cause:"
            ),
            "INFO memory",
        ),
    })
}

fn needless_eviction(
    cache: &Snapshot,
    node: &Node,
    setting: &str,
    measure: &str,
) -> Option<Advice> {
    let (evicted, limit, free) = (
        cache.count(&format!("evictions_{setting}")),
        cache.limit(setting),
        node.free_memory()?,
    );
    let is_at_limit = limit > 0 && cache.count(measure) as f64 >= NEARLY_FULL * limit as f64;
    let can_double = free >= cache.count("memory_bytes");
    let doubled = match setting {
        "maxmemory" => spelled(limit.saturating_mul(2)),
        _ => limit.saturating_mul(2).to_string(),
    };
    let setting = setting.to_uppercase();
    (evicted > 0 && is_at_limit && can_double).then(|| {
        Advice::new(
            format!(
                "{setting} has evicted {} of the entries, while the server has {} free. Raise it:",
                grouped(evicted),
                size(free)
            ),
            format!("SCACHE.CONFIG {} {setting} {doubled}", cache.name()),
        )
    })
}

/// As redis.conf spells a size, rounded up.
fn spelled(bytes: u64) -> String {
    format!("{}mb", bytes.div_ceil(1 << 20))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reply::Reply;

    fn advice(stats: &str, settings: &str) -> String {
        let map = |words: &str| {
            Reply::Array(
                words
                    .split(' ')
                    .map(|word| Reply::Bytes(word.into()))
                    .collect(),
            )
        };
        let cache = Snapshot {
            key: b"faq".into(),
            stats: map(stats),
            settings: map(settings),
        };
        text(&cache, &Node::default())
    }

    #[test]
    fn an_exceeded_budget_is_told_with_its_certainty() {
        let with = |stats| {
            advice(
                stats,
                "maxerror 0.02 guards standard match semantic embedder local",
            )
        };
        assert!(with("wrong_share 0.019 wrong_share_low 0.01").contains("none"));
        assert!(with("wrong_share 0.03 wrong_share_low 0.01").contains("2.0% may be exceeded"));
        let sure = with("wrong_share 0.06 wrong_share_low 0.04");
        assert!(
            sure.contains("is exceeded") && sure.contains("scache tune labelled.csv --like faq")
        );
        assert!(!sure.contains("SCACHE.CONFIG"), "{sure}");
    }

    #[test]
    fn an_idle_budget_is_explained_once_whatever_the_warning() {
        for warning in ["", "warning WHY", "warning OTHER"] {
            let stats = format!("budget_status no_lessons budget_advice WHY {warning}");
            let told = advice(&stats, "maxerror 0.02");
            assert_eq!(told.matches("WHY").count(), 1, "{told}");
            assert_eq!(told.contains("OTHER"), warning.contains("OTHER"));
        }
        assert!(advice("budget_status serving", "maxerror 0.02").contains("none"));
    }

    #[test]
    fn expiry_is_not_blamed_on_the_ttl_alone_where_volatilettl_applies() {
        let with = |settings| advice("lookups 200 hit_rate 0.1 sets 10 expirations 5", settings);
        assert!(!with("ttl 60 volatilettl 0").contains("VOLATILETTL"));
        assert!(with("ttl 3600 volatilettl 300").contains("VOLATILETTL"));
    }

    #[test]
    fn uncertain_misses_are_put_down_to_the_rule_in_force() {
        let with = |stats: &str, settings| {
            advice(
                &format!("lookups 200 hit_rate 0.1 refusals_uncertain 180 {stats}"),
                settings,
            )
        };
        let judged = with("judge auto", "model all-MiniLM-L6-v2");
        assert!(judged.contains("the judge was not sure") && judged.contains("scache.verifier"));
        assert!(!judged.contains("MAXERROR"), "{judged}");
        for (stats, settings) in [
            ("judge auto verifier nli", "model all-MiniLM-L6-v2"),
            ("judge auto", "model other"),
        ] {
            assert!(!with(stats, settings).contains("scache.verifier"));
        }
        assert!(with("judge budget", "maxerror 0.02").contains("error budget"));
    }

    #[test]
    fn a_busy_last_hour_outweighs_the_lifetime() {
        let with = |hour: &str| advice(&format!("lookups 9000 hit_rate 0.3 {hour}"), "");
        assert!(with("lookups_last_hour 500 hit_rate_last_hour 0.8").contains("none"));
        assert!(with("lookups_last_hour 5 hit_rate_last_hour 0.8").contains("in all is 30.0%"));
    }
}
