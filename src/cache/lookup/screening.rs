//! What refuses a near entry whatever its score: feedback, script, age and the guards.

use std::borrow::Cow;
use std::cell::OnceCell;

use super::matcher::Matcher;
use super::old_ids::Ids;
use super::outcome::{Candidate, Match, Reason};
use super::query::Query;
use super::rule::Rule;
use crate::cache::id::EntryId;
use crate::cache::settings::GuardLevel;
use crate::judge::confidence::MIN_SIMILARITY;
use crate::judge::excerpt::{MAX_READ_BYTES, compare_excerpts, read};
use crate::judge::guards::{Comparison, Difference, Reading, compare};
use crate::judge::learner::VOTER_FLOOR;
use crate::text::Writing;
use crate::vector::Search;

/// The judging of one query's candidates, which reads the query only once.
pub struct Screening<'a> {
    pub(super) matcher: Matcher<'a>,
    /// `None` when only a vector was given, which leaves the guards nothing to read.
    pub(super) query: Option<&'a Query<'a>>,
    pub(super) rung: Match,
    pub(super) rule: Rule,
    /// The cache's or the lookup's threshold for this rung, whether or not the rule goes by it.
    pub(super) threshold: f32,
    /// Nothing less similar is served.
    pub(super) least_similarity: f32,
    /// Whether a replaced word is evidence for the rule to weigh, and no veto.
    pub(super) weighs_substitution: bool,
    pub(super) now: u64,
    wording: OnceCell<Cow<'a, [u8]>>,
    reading: OnceCell<Reading>,
    ids: OnceCell<(Ids, Option<EntryId>)>,
}

impl<'a> Screening<'a> {
    /// `asked` is the lookup's own threshold.
    pub fn new(
        matcher: Matcher<'a>,
        query: Option<&'a Query<'a>>,
        rung: Match,
        asked: Option<f64>,
        now: u64,
    ) -> Self {
        let settings = matcher.settings;
        let threshold = settings.fixed_threshold(rung, asked);
        let rule = match settings.rule(rung, asked) {
            Rule::Calibrated(_) if query.is_none() => Rule::Threshold,
            rule => rule,
        };
        Self {
            matcher,
            query,
            rung,
            rule,
            threshold,
            least_similarity: match rule {
                Rule::Threshold => threshold,
                Rule::Calibrated(_) => MIN_SIMILARITY,
                // The learner replaces the cache's thresholds, but not a lookup's own.
                Rule::Budget => (asked.unwrap_or(0.0) as f32).max(VOTER_FLOOR),
            },
            weighs_substitution: settings.guards == GuardLevel::Standard
                && settings.calibration_for(rung, asked).is_some(),
            now,
            wording: OnceCell::new(),
            reading: OnceCell::new(),
            ids: OnceCell::new(),
        }
    }

    /// The search whose results the rule chooses from.
    pub(super) fn search(&self) -> Search {
        self.rule.search(self.threshold, self.scope_len())
    }

    pub(super) fn scope_len(&self) -> usize {
        let scopes = &self.matcher.store.scopes;
        (self.query.and_then(|query| scopes.named(query.scope))).map_or(0, |scope| scope.len)
    }

    /// Gives one candidate its refusal or none, and returns what the guards found, if they were asked.
    pub(super) fn screen(&self, near: &mut [Candidate], position: usize) -> Option<Comparison> {
        self.screen_by(
            near,
            position,
            self.least_similarity,
            self.weighs_substitution,
        )
    }

    pub(super) fn screen_by(
        &self,
        near: &mut [Candidate],
        position: usize,
        least_similarity: f32,
        passes_substitution: bool,
    ) -> Option<Comparison> {
        let settings = self.matcher.settings;
        let slot = near[position].slot;
        let stored = self.matcher.entry(slot).body.query();
        let standing = self.standing_refusal(near, position, least_similarity);
        let candidate = &mut near[position];
        candidate.refusal = standing;
        if settings.guards == GuardLevel::Off && standing.is_none() {
            return None;
        }
        let comparison = self.compare(stored)?;
        let refused = self.refused_difference(&comparison, passes_substitution);
        candidate.refusal = standing.or(refused.map(|difference| difference.guard.into()));
        if candidate.refusal.is_some() {
            candidate.differs = comparison.terms();
        }
        Some(comparison)
    }

    /// What refuses a candidate whatever the guards say.
    pub(super) fn standing_refusal(
        &self,
        near: &[Candidate],
        position: usize,
        least_similarity: f32,
    ) -> Option<Reason> {
        let (matcher, slot) = (self.matcher, near[position].slot);
        if self.is_vetoed(near, position) {
            Some(Reason::Feedback)
        } else if near[position].similarity < least_similarity {
            Some(Reason::BelowThreshold)
        } else if self.is_in_other_script(matcher.entry(slot).body.query()) {
            Some(Reason::Language)
        } else {
            let too_old = matcher.is_older_than(slot, matcher.settings.semantic_age, self.now);
            too_old.then_some(Reason::TooOld)
        }
    }

    /// What the guards found, if they and `CROSSLANGUAGE` would let an entry with this query answer.
    pub(super) fn pass(&self, stored: &[u8], passes_substitution: bool) -> Option<Comparison> {
        self.compare(stored).filter(|comparison| {
            !self.is_in_other_script(stored)
                && (self.refused_difference(comparison, passes_substitution)).is_none()
        })
    }

    pub(super) fn wording(&self) -> Option<&[u8]> {
        let query = self.query?;
        Some(
            self.wording
                .get_or_init(|| query.wording(self.matcher.settings)),
        )
    }

    /// Always false under `CROSSLANGUAGE YES`.
    fn is_in_other_script(&self, stored: &[u8]) -> bool {
        let settings = self.matcher.settings;
        !settings.cross_language
            && (self.wording()).is_some_and(|asked| {
                Writing::of(asked) != Writing::of(&settings.without_noise(stored))
            })
    }

    pub(super) fn compare(&self, stored: &[u8]) -> Option<Comparison> {
        let asked = self.wording()?;
        let stored = &self.matcher.settings.without_noise(stored);
        if stored.len().max(asked.len()) > MAX_READ_BYTES {
            return Some(compare_excerpts(stored, asked));
        }
        if let Some(query) = self.query.filter(|query| query.has_typo_foreign_to(stored)) {
            let asked = self.matcher.settings.without_noise(query.text);
            return Some(compare(&read(stored), &read(&asked)));
        }
        Some(compare(
            &read(stored),
            self.reading.get_or_init(|| read(asked)),
        ))
    }

    fn refused_difference<'c>(
        &self,
        comparison: &'c Comparison,
        passes_substitution: bool,
    ) -> Option<&'c Difference> {
        let level = self.matcher.settings.guards;
        // Spelling cannot tell a synonym from another subject, so a replaced word is no lexical match.
        let replaced = !comparison.only_stored.is_empty() && !comparison.only_asked.is_empty();
        let words_count = level == GuardLevel::Strict || (self.rung == Match::Lexical && replaced);
        let fact = comparison.fact.as_ref();
        fact.filter(|_| !(passes_substitution && comparison.only_substituted))
            .or(comparison.word.as_ref().filter(|_| words_count))
            .filter(|_| level != GuardLevel::Off)
    }

    /// A rejected answer must not come back through another entry that has it too.
    fn is_vetoed(&self, near: &[Candidate], position: usize) -> bool {
        let matcher = self.matcher;
        let group = |candidate: &Candidate| matcher.entry(candidate.slot).answer_group();
        matcher.is_barred_for_all(near[position].slot)
            || self.query.is_some_and(|asker| {
                let is_askers = |&id| {
                    let (sent, plain) = self
                        .ids
                        .get_or_init(|| (matcher.ids_of(asker), matcher.plain_id(asker)));
                    sent.include(id) || *plain == Some(id)
                };
                let mut rejected = near
                    .iter()
                    .filter(|other| matcher.store.vetoes.of(other.slot).iter().any(is_askers));
                rejected.any(|other| group(other) == group(&near[position]))
            })
    }
}
