//! What one server has counted for a cache. Counters are saved in RDB files and never replicated.

use std::time::Duration;

use hdrhistogram::Histogram;

use super::trends::Trends;
use crate::cache::footprint;
use crate::cache::lookup::{Match, Reason};
use crate::cache::parse::{Keyword, keywords};

keywords! {
    /// One count, by its name in `STATS`.
    Counter {
        HitsExact = "hits_exact",
        HitsSemantic = "hits_semantic",
        HitsLexical = "hits_lexical",
        HitsStale = "hits_stale",
        Partials = "partials",
        Misses = "misses",

        Sets = "sets",
        Evictions = "evictions",
        EvictionsMaxEntries = "evictions_maxentries",
        EvictionsMaxMemory = "evictions_maxmemory",
        EvictionsScopeMax = "evictions_scopemax",
        EvictionsPressure = "evictions_pressure",
        Expirations = "expirations",
        Errors = "errors",
        TokensSaved = "tokens_saved",
        GraphsDropped = "graphs_dropped",

        ReviewCases = "review_cases",
        ReviewDropped = "review_dropped",
        VerdictsGood = "verdicts_good",
        VerdictsBad = "verdicts_bad",
        AnswersSame = "answers_same",
        AnswersDifferent = "answers_different",
        AnswersUnclear = "answers_unclear",
    }
}

/// A cache's counts, reasons for misses, and latencies.
#[derive(Debug, Default)]
pub struct Counters {
    counts: [u64; Counter::WORDS.len()],
    reasons: [u64; Reason::WORDS.len()],
    pub cost_saved: f64,
    /// Nanoseconds, for each kind of match that has occurred.
    latencies: Vec<(Match, Histogram<u64>)>,
    total_latencies: [Duration; Match::WORDS.len()],
    pub trends: Trends,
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

    /// Each reason for a miss or a partial, with its count.
    pub fn reasons(&self) -> impl Iterator<Item = (Reason, u64)> {
        Reason::WORDS
            .iter()
            .map(|&(_, reason)| (reason, self.missed_for(reason)))
    }

    pub fn missed_for(&self, reason: Reason) -> u64 {
        self.reasons[reason as usize]
    }

    pub(in crate::cache) fn add_reason(&mut self, reason: Reason, times: u64) {
        self.reasons[reason as usize] = self.missed_for(reason).saturating_add(times);
    }

    pub(in crate::cache) fn note_reason(&mut self, reason: Reason) {
        self.add_reason(reason, 1);
        if matches!(reason, Reason::Busy | Reason::EmbedderFailed) {
            self.add(Counter::Errors, 1);
        }
    }

    pub(in crate::cache) fn note_match(&mut self, kind: Match, now: u64, elapsed: Duration) {
        let counter = match kind {
            Match::Exact => Counter::HitsExact,
            Match::Semantic => Counter::HitsSemantic,
            Match::Lexical => Counter::HitsLexical,
            Match::Stale => Counter::HitsStale,
            Match::Partial => Counter::Partials,
            Match::Miss => Counter::Misses,
        };
        self.add(counter, 1);
        self.trends.note_match(kind, now);
        self.total_latencies[kind as usize] += elapsed;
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

    pub fn total_latency(&self, kind: Match) -> Duration {
        self.total_latencies[kind as usize]
    }

    /// A histogram with a bucket that ends at each bound, and one more for slower lookups.
    pub fn latencies_within(&self, kind: Match, bounds_us: &[u64]) -> Vec<u64> {
        let mut counts = vec![0; bounds_us.len() + 1];
        for (_, times) in self.latencies.iter().filter(|(known, _)| *known == kind) {
            for step in times.iter_recorded() {
                let nanos = times.median_equivalent(step.value_iterated_to());
                counts[bounds_us.partition_point(|&bound| bound * 1000 < nanos)] +=
                    step.count_at_value();
            }
        }
        counts
    }

    pub(in crate::cache) fn memory_bytes(&self) -> usize {
        let buckets = self
            .latencies
            .iter()
            .map(|(_, times)| footprint::allocation(times.distinct_values() * 8));
        footprint::vec(&self.latencies) + buckets.sum::<usize>() + self.trends.memory_bytes()
    }

    fn sum(&self, counters: &[Counter]) -> u64 {
        counters
            .iter()
            .map(|&counter| self.get(counter))
            .fold(0, u64::saturating_add)
    }
}
