//! What one server has counted for a cache. Counters are saved in RDB files and never replicated.

use std::time::Duration;

use hdrhistogram::Histogram;

use super::{Match, Reason, footprint};

use super::parse::Keyword;
use super::settings::keywords;

keywords!(Counter {
    HitsExact = "hits_exact",
    HitsSemantic = "hits_semantic",
    HitsLexical = "hits_lexical",
    HitsStale = "hits_stale",
    Partials = "partials",
    Misses = "misses",

    Sets = "sets",
    Evictions = "evictions",
    EvictionsPressure = "evictions_pressure",
    Expirations = "expirations",
    Errors = "errors",
    TokensSaved = "tokens_saved",
    GraphsDropped = "graphs_dropped",
});

#[derive(Debug, Default)]
pub struct Counters {
    counts: [u64; Counter::WORDS.len()],
    refusals: [u64; Reason::WORDS.len()],
    pub cost_saved: f64,
    /// Nanoseconds, for each kind of match that has occurred.
    latencies: Vec<(Match, Histogram<u64>)>,
}

impl Counters {
    pub fn get(&self, counter: Counter) -> u64 {
        self.counts[counter as usize]
    }

    pub fn add(&mut self, counter: Counter, amount: u64) {
        self.counts[counter as usize] = self.get(counter).saturating_add(amount);
    }

    pub fn all(&self) -> impl Iterator<Item = (&'static str, u64)> {
        Counter::WORDS
            .iter()
            .map(|&(name, counter)| (name, self.get(counter)))
    }

    pub fn hits(&self) -> u64 {
        use Counter::{HitsExact, HitsLexical, HitsSemantic, HitsStale};
        self.sum(&[HitsExact, HitsSemantic, HitsLexical, HitsStale])
    }

    pub fn lookups(&self) -> u64 {
        self.hits()
            .saturating_add(self.sum(&[Counter::Partials, Counter::Misses]))
    }

    pub fn hit_rate(&self) -> f64 {
        self.hits() as f64 / self.lookups().max(1) as f64
    }

    /// Each reason for a refusal, with its count.
    pub fn refusals(&self) -> impl Iterator<Item = (&'static str, u64)> {
        let refusing = Reason::WORDS
            .iter()
            .filter(|(_, reason)| reason.is_refusal());
        refusing.map(|&(word, reason)| (word, self.refused_for(reason)))
    }

    pub fn refused_for(&self, reason: Reason) -> u64 {
        self.refusals[reason as usize]
    }

    pub fn note_reason(&mut self, reason: Reason, times: u64) {
        if reason.is_refusal() {
            self.refusals[reason as usize] = self.refused_for(reason).saturating_add(times);
        } else if matches!(reason, Reason::Busy | Reason::EmbedderFailed) {
            self.add(Counter::Errors, times);
        }
    }

    pub fn note_match(&mut self, kind: Match, elapsed: Duration) {
        let counter = match kind {
            Match::Exact => Counter::HitsExact,
            Match::Semantic => Counter::HitsSemantic,
            Match::Lexical => Counter::HitsLexical,
            Match::Stale => Counter::HitsStale,
            Match::Partial => Counter::Partials,
            Match::Miss => Counter::Misses,
        };
        self.add(counter, 1);
        let position = self
            .latencies
            .iter()
            .position(|(known, _)| *known == kind)
            .unwrap_or_else(|| {
                let histogram =
                    Histogram::new(1).expect("one significant digit is a valid precision");
                self.latencies.push((kind, histogram));
                self.latencies.len() - 1
            });
        // The histogram grows to fit any value, so recording cannot fail.
        let _ = self.latencies[position].1.record(elapsed.as_nanos() as u64);
    }

    pub fn latency(&self, kind: Match, quantile: f64) -> Duration {
        let histogram = self.latencies.iter().find(|(known, _)| *known == kind);
        Duration::from_nanos(histogram.map_or(0, |(_, times)| times.value_at_quantile(quantile)))
    }

    pub(super) fn memory_bytes(&self) -> usize {
        let buckets = self
            .latencies
            .iter()
            .map(|(_, times)| footprint::allocation(times.distinct_values() * 8));
        footprint::vec(&self.latencies) + buckets.sum::<usize>()
    }

    fn sum(&self, counters: &[Counter]) -> u64 {
        counters
            .iter()
            .map(|&counter| self.get(counter))
            .fold(0, u64::saturating_add)
    }
}
