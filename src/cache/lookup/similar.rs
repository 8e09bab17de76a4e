//! `SIMILAR`'s view of a lookup: every near entry, with the verdict that it would get.

use super::ladder::copy_confidences;
use super::matcher::Matcher;
use super::neighbours::{Likeness, QueryVector};
use super::outcome::{Candidate, Match};
use super::query::Query;
use super::request::Filter;
use super::rule::Rule;
use super::screening::Screening;
use crate::cache::settings::Matching;
use crate::vector::Search;

impl Matcher<'_> {
    /// The nearest entries, best first, each with the verdict that a lookup would give it.
    pub fn similar(
        &self,
        scope: &[u8],
        query: Option<&Query>,
        query_vector: &QueryVector,
        search: Search,
        filter: &Filter,
        now: u64,
    ) -> Vec<Candidate> {
        let exact = query.and_then(|query| self.exact(query, filter, now));
        let likeness = match query_vector {
            Ok(vector) if query.is_none() && self.settings.matching == Matching::Semantic => {
                Ok(Likeness::Meaning(vector))
            }
            _ => self.likeness(query, query_vector),
        };
        let Ok(likeness) = likeness else {
            return exact.into_iter().collect();
        };
        let nearest = |search| {
            self.nearest(scope, &likeness, search, |slot| {
                filter.admits(self.entry(slot), now)
            })
        };
        let screening = Screening::new(*self, query, likeness.rung(), None, now);
        let mut found = nearest(search);
        let mut served = Vec::from_iter(exact.clone());
        served.extend(screening.approved(&likeness, filter, None));
        if query.is_some() && !matches!(screening.rule, Rule::Threshold) {
            let is_settled = !served.is_empty();
            let mut near = nearest(screening.search());
            served.extend(screening.servable(&mut near, is_settled));
            copy_confidences(&near, &mut found);
        }
        for position in 0..found.len() {
            let own = found[position].slot;
            found[position] = match served.iter().find(|served| served.slot == own) {
                Some(served) => Candidate {
                    similarity: found[position].similarity,
                    ..served.clone()
                },
                None => screening.refuse(&mut found, position),
            };
        }
        if let Some(exact) = exact.filter(|exact| {
            likeness.rung() == Match::Semantic
                && self.store.vector_row(self.entry(exact.slot)).is_none()
        }) {
            found.insert(0, exact);
            found.truncate(search.count);
        }
        found
    }
}

impl Screening<'_> {
    /// Gives every neighbour its confidence. Returns the one that a lookup would choose, and the others
    /// that the judge would serve in its place.
    fn servable(&self, near: &mut [Candidate], is_settled: bool) -> Vec<Candidate> {
        let chosen = (!is_settled).then(|| self.choose(near).0).flatten();
        let mut servable = Vec::from_iter(chosen.map(|chosen| near[chosen].clone()));
        let is_hit = is_settled || chosen.is_some();
        let neighbourhood = self.neighbourhood(near);
        for position in 0..neighbourhood.voters().len() {
            // The verifier's word on the best candidate stands.
            let known = near[position].confidence;
            let weighed = self.weigh_if_passed(&neighbourhood, near, position);
            near[position].confidence = known.or(near[position].confidence);
            if let (Rule::Calibrated(calibration), Some(weighed)) = (self.rule, weighed)
                && is_hit
                && calibration.serves(weighed.score)
            {
                servable.push(Candidate {
                    refusal: None,
                    ..near[position].clone()
                });
            }
        }
        servable
    }
}
