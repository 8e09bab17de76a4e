//! Scores the candidates that pass the screening, by the calibrated judge or by the learner.

use super::matcher::Matcher;
use super::neighbours::Likeness;
use super::outcome::{Candidate, Match, Reason};
use super::query::Query;
use super::rule::{MAX_TRIED, Rule, VOTERS};
use super::screening::Screening;
use crate::judge::guards::Comparison;
use crate::judge::learner::{Evidence, Example, Neighbourhood, sigmoid, whitened_voices};

/// The learner weighs this many different answers. The judge weighs one: the best of several scores
/// is more often a lucky one, and no budget would notice.
const MAX_ANSWERS: usize = 3;

/// A candidate with the log-odds that its answer is right.
pub struct Weighed {
    pub position: usize,
    /// Only under a budget.
    pub example: Option<Example>,
    pub score: f32,
    /// Whether the verifier could read the two queries.
    pub(super) is_english: bool,
}

impl Screening<'_> {
    /// Scores the nearest acceptable candidate of each answer, and returns them best first.
    /// All of them are left `Uncertain`: whether to serve the best is the caller's decision.
    pub fn weigh(&self, near: &mut [Candidate]) -> Vec<Weighed> {
        let neighbourhood = self.neighbourhood(near);
        let mut weighed: Vec<Weighed> = Vec::new();
        let mut tried = 0;
        let most = match self.rule {
            Rule::Calibrated(_) => 1,
            _ => MAX_ANSWERS,
        };
        for (position, &(similarity, group)) in neighbourhood.voters().iter().enumerate() {
            if tried == MAX_TRIED || weighed.len() == most || similarity < self.least_similarity {
                break;
            }
            let is_its_answer = |known: &Weighed| neighbourhood.members[known.position].1 == group;
            if !weighed.iter().any(is_its_answer) {
                tried += 1;
                weighed.extend(self.weigh_if_passed(&neighbourhood, near, position));
            }
        }
        weighed.sort_by(|one, other| other.score.total_cmp(&one.score));
        weighed
    }

    pub(super) fn weigh_if_passed(
        &self,
        neighbourhood: &Neighbourhood,
        near: &mut [Candidate],
        position: usize,
    ) -> Option<Weighed> {
        let comparison = self.screen(near, position);
        let candidate = &mut near[position];
        if candidate.refusal.is_some() {
            return None;
        }
        candidate.refusal = Some(Reason::Uncertain);
        let comparison = comparison.or_else(|| self.compare(self.stored(candidate)))?;
        let weighed = self.score(neighbourhood, position, &comparison);
        candidate.differs = comparison.terms();
        candidate.confidence = Some(sigmoid(weighed.score.into()) as f32);
        Some(weighed)
    }

    /// Scores one candidate, whatever the guards say of it.
    pub fn weigh_one(&self, near: &[Candidate], position: usize) -> Option<Weighed> {
        let comparison = self.compare(self.stored(&near[position]))?;
        Some(self.score(&self.neighbourhood(near), position, &comparison))
    }

    /// Whether an entry with this query would answer, as far as that can be told without its neighbours.
    pub fn would_serve(&self, stored: &[u8], similarity: f32) -> bool {
        let Rule::Calibrated(calibration) = self.rule else {
            return similarity >= self.threshold && self.pass(stored, false).is_some();
        };
        let alone = Neighbourhood {
            members: vec![(similarity, 0)],
            scope_len: 1,
            ..self.neighbourhood(&[])
        };
        similarity >= self.least_similarity
            && (self.pass(stored, self.weighs_substitution))
                .is_some_and(|found| calibration.serves(self.score(&alone, 0, &found).score))
    }

    pub(super) fn stored(&self, candidate: &Candidate) -> &[u8] {
        self.matcher.entry(candidate.slot).body.query()
    }

    pub(super) fn neighbourhood(&self, near: &[Candidate]) -> Neighbourhood {
        let (store, search) = (self.matcher.store, self.search());
        let floor = search.threshold.unwrap_or(0.0);
        let members = (near.iter().take(search.count))
            .take_while(|candidate| candidate.similarity >= floor)
            .map(|candidate| {
                (
                    candidate.similarity,
                    store.entry(candidate.slot).answer_group(),
                )
            });
        let mut neighbourhood = Neighbourhood {
            members: members.collect(),
            floor,
            lexical: self.rung == Match::Lexical,
            scope_len: self.scope_len(),
            ..Neighbourhood::default()
        };
        if matches!(self.rule, Rule::Budget) {
            let near = &near[..neighbourhood.members.len()];
            neighbourhood.voices = self.voices(near).unwrap_or_default();
            neighbourhood.known_apart = self.known_apart(near, &neighbourhood.members);
            neighbourhood.track_records = near
                .iter()
                .map(|one| store.track_records.of(one.slot))
                .collect();
        }
        neighbourhood
    }

    /// One neighbour's query may be barred from another's entry.
    fn known_apart(&self, near: &[Candidate], members: &[(f32, u32)]) -> Vec<[u32; 2]> {
        let (store, mut pairs) = (self.matcher.store, Vec::new());
        for (candidate, &(_, group)) in near.iter().zip(members) {
            let barred = store.vetoes.of(candidate.slot);
            for (other, &(_, other_group)) in
                near.iter().zip(members).filter(|_| !barred.is_empty())
            {
                let pair = [group, other_group];
                if group != other_group
                    && barred.contains(&store.entry(other.slot).id)
                    && !pairs.contains(&pair)
                {
                    pairs.push(pair);
                }
            }
        }
        pairs
    }

    fn voices(&self, near: &[Candidate]) -> Option<Vec<f32>> {
        let store = self.matcher.store;
        let rows = near
            .iter()
            .map(|candidate| store.vector_row(store.entry(candidate.slot)));
        let rows: Vec<_> = rows
            .collect::<Option<_>>()
            .filter(|_| self.rung == Match::Semantic)?;
        let to_query = Vec::from_iter(near.iter().map(|candidate| candidate.similarity));
        Some(whitened_voices(&to_query, |one, other| {
            rows[one].0.similarity(rows[one].1, rows[other].1)
        }))
    }

    fn score(
        &self,
        neighbourhood: &Neighbourhood,
        position: usize,
        comparison: &Comparison,
    ) -> Weighed {
        let evidence = Evidence {
            neighbourhood,
            position,
            comparison,
        };
        let example = matches!(self.rule, Rule::Budget).then(|| evidence.example());
        let score = match (self.rule, self.matcher.learner.zip(example.as_ref())) {
            (Rule::Calibrated(calibration), _) => calibration.score(&evidence),
            (_, learned) => learned.map_or(0.0, |(learner, example)| learner.model.score(example)),
        };
        Weighed {
            position,
            example,
            score,
            is_english: comparison.is_english,
        }
    }
}

impl Matcher<'_> {
    pub(in crate::cache) fn voters(
        &self,
        query: &Query,
        likeness: &Likeness,
        now: u64,
    ) -> Vec<Candidate> {
        self.nearest(query.scope, likeness, VOTERS, |slot| {
            let entry = self.entry(slot);
            entry.id != query.id && entry.is_live(now)
        })
    }
}
