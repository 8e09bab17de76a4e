//! Teaches the learner from the SETs that follow misses.
//!
//! A SET repeats the lookup that missed, and compares the new answer with each candidate's. No GET
//! leaves a note for it: audits are chosen by the query's id, so the SET can tell whether it follows
//! one, even if the GET went to a replica.

use super::groups::Compared;
use crate::cache::id::EntryId;
use crate::cache::lookup::{Candidate, Match, Reason, Screening, Weighed};
use crate::cache::state::Cache;
use crate::cache::stats::Counter;
use crate::cache::store::Slot;
use crate::cache::trial::{Pairing, Stamp, Trial};
use crate::judge::answers::{Agreement, MAX_COMPARED_BYTES, opening};
use crate::judge::learner::{
    Example, Findings, Lesson, MAX_VOTERS, Observation, Source, Witness, sigmoid,
};

/// In a smaller scope, a query without a neighbour is no sign of a new topic.
const MIN_SETTLED_SCOPE: usize = 50;
/// With a reviewer at work, a new entry joins its best candidate's group from this score, until a verdict says otherwise.
const LIKELY_SCORE: f32 = 1.2;

/// While this many writes wait for the workers, the answers of further ones are not embedded.
const MAX_PENDING: usize = 256;

/// The lookup that a write repeats.
struct Repeated {
    near: Vec<Candidate>,
    /// Best first.
    weighed: Vec<Weighed>,
    is_novel: Option<bool>,
}

impl Cache {
    /// Learns from an entry that is new, and has its vector if it will ever have one.
    pub(in crate::cache) fn learn_from_write(&mut self, slot: Slot, now: u64) {
        let repeated = self
            .settings
            .has_budget()
            .then(|| self.repeat_lookup(slot, now));
        let Some(Some(repeated)) = repeated else {
            return;
        };
        if let Some(is_novel) = repeated.is_novel {
            self.teach(&Lesson {
                source: Source::Write { is_novel },
                ..Lesson::default()
            });
        }
        if self.matcher().has_reviewer(now) {
            self.group_by_review(slot, &repeated);
        } else if let Some(trial) = self.try_answer(slot, repeated) {
            self.compare_meanings_or_conclude(trial);
        }
    }

    fn repeat_lookup(&self, slot: Slot, now: u64) -> Option<Repeated> {
        let (matcher, entry) = (self.matcher(), self.entry(slot));
        let query = self.query(self.scope_of(slot), entry.body.query()).ok()?;
        let query_vector = self.vector(slot).ok_or(Reason::NoVector);
        let likeness = matcher.likeness(Some(&query), &query_vector).ok()?;
        let mut near = matcher.voters(&query, &likeness, now);
        let weighed =
            Screening::new(matcher, Some(&query), likeness.rung(), None, now).weigh(&mut near);
        let is_settled = self.store.scopes.get(entry.scope)?.len >= MIN_SETTLED_SCOPE;
        Some(Repeated {
            is_novel: (is_settled && likeness.rung() == Match::Semantic).then_some(near.is_empty()),
            near,
            weighed,
        })
    }

    fn group_by_review(&mut self, slot: Slot, Repeated { near, weighed, .. }: &Repeated) {
        let approved = self.store.approvals.entry_for(self.entry(slot).id);
        let likely = weighed.first().filter(|best| best.score >= LIKELY_SCORE);
        if let Some(other) = approved.or(likely.map(|best| near[best.position].slot)) {
            self.join_if_alone(slot, self.entry(other).answer_group(), near);
        }
    }

    /// Compares the entry's answer with its neighbours', and joins the group of one that has the same.
    fn try_answer(
        &mut self,
        slot: Slot,
        Repeated { near, weighed, .. }: Repeated,
    ) -> Option<Trial> {
        let is_weighed = |&position: &usize| weighed.iter().any(|one| one.position == position);
        let rest = (0..near.len().min(MAX_VOTERS)).filter(|position| !is_weighed(position));
        let positions = weighed.iter().map(|one| one.position).chain(rest);
        let compared = self.compare_answers(slot, positions.map(|position| near[position].slot));
        if let Some(same) = compared.iter().find(|one| one.agreement.agrees()) {
            self.set_group(slot, same.group);
        }
        let score = weighed.first()?.score;
        let pairings: Vec<_> = (weighed.into_iter().zip(compared))
            .filter_map(|(weighed, compared)| {
                Some(self.pairing(near[weighed.position].slot, weighed.example?, compared))
            })
            .collect();
        let embeds = pairings.iter().any(|pairing| pairing.opening.is_some());
        Some(Trial {
            entry: Stamp::of(self.entry(slot)),
            opening: embeds.then(|| self.opening_of(slot)).flatten(),
            pairings,
            score,
            weight: self.lookups_behind(self.entry(slot).id, score),
        })
    }

    fn pairing(&self, other: Slot, example: Example, compared: Compared) -> Pairing {
        let findings = self.findings();
        let can_embed =
            compared.is_prose && self.settings.embeds_answers() && !findings.are_canned();
        // Where answers are known by their bytes or their words, leaving out the unclear ones would leave out the errors.
        let would_be_known =
            findings.are_canned() || compared.is_prose && !can_embed && findings.know_rewordings();
        let agreement = match compared.agreement {
            Agreement::Unclear if would_be_known => Agreement::Different,
            agreement => agreement,
        };
        let has_yardstick =
            (self.learner.as_ref()).is_some_and(|learner| learner.yardstick.answers > 0);
        let sets_scale = agreement == Agreement::Same && example.is_aligned() && has_yardstick;
        let embeds = can_embed && (agreement == Agreement::Unclear || sets_scale);
        Pairing {
            entry: Stamp::of(self.entry(other)),
            example,
            agreement,
            likeness: 0.0,
            opening: embeds.then(|| self.opening_of(other)).flatten(),
        }
    }

    /// How many lookups the miss before this SET stands for. A would-be hit had no miss before it.
    fn lookups_behind(&self, id: EntryId, score: f32) -> f32 {
        match self
            .learner
            .as_ref()
            .map(|learner| learner.policy)
            .filter(|policy| policy.serves(score))
        {
            None => 1.0,
            Some(policy) if id.hash_fraction() < policy.audit_rate(score) => {
                1.0 / policy.audit_rate(score) as f32
            }
            Some(_) => 0.0,
        }
    }

    pub(super) fn findings(&self) -> Findings {
        self.learner
            .as_ref()
            .map(|learner| learner.findings)
            .unwrap_or_default()
    }

    /// Makes a lesson of a trial whose comparisons are done.
    pub(super) fn conclude(&mut self, trial: Trial) {
        let Some(best) = trial.pairings.first() else {
            return;
        };
        let counter = match best.agreement {
            Agreement::Different => Counter::AnswersDifferent,
            Agreement::Unclear => Counter::AnswersUnclear,
            _ => Counter::AnswersSame,
        };
        self.counters.add(counter, 1);
        let mut lesson = Lesson {
            source: Source::Comparison(best.agreement),
            ..Lesson::default()
        };
        // A budget that serves must go on counting, with whatever is known.
        if !self.findings().are_unclear() || self.started_learner().policy.is_serving() {
            let by_words = || sigmoid(best.example.odds_by_words()) as f32;
            lesson.observation = Some(Observation {
                score: trial.score,
                weight: trial.weight,
                wrong: 1.0 - best.label().unwrap_or_else(by_words),
                witness: Witness::Write,
            });
            if let Some(label) = best.label() {
                let pair = [best.entry, trial.entry].map(|entry| entry.find(&self.store));
                self.add_to_track_records(pair, label > 0.5);
            }
            let labelled = |pairing: Pairing| pairing.label().map(|label| (pairing.example, label));
            lesson.examples = trial.pairings.into_iter().filter_map(labelled).collect();
        }
        self.teach(&lesson);
    }

    fn compare_meanings_or_conclude(&mut self, trial: Trial) {
        if trial.opening.is_some() && self.trials.pending < MAX_PENDING {
            self.trials.pending += 1;
            self.trials.unstarted.push(trial);
        } else {
            self.conclude(trial);
        }
    }

    fn opening_of(&self, slot: Slot) -> Option<String> {
        let answer = self
            .entry(slot)
            .body
            .answer_within(MAX_COMPARED_BYTES)
            .ok()?;
        Some(opening(std::str::from_utf8(&answer).ok()?).to_owned())
    }
}
