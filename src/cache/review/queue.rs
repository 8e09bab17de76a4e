//! Hands out cases, each to one reviewer at a time.

use crate::cache::error::{Error, Result};
use crate::cache::state::Cache;
use crate::cache::stats::Counter;
use crate::cache::store::{Case, CaseId, Entry};
use crate::judge::learner::is_at_work;

/// A case that has been handed out this often gives way to new ones, if they have no other room.
const MAX_OFFERS: u32 = 5;
/// A reply ends with the case that takes its answers past this.
const MAX_ANSWER_BYTES: usize = 8 << 20;

/// A case as a reviewer sees it.
pub struct Offer<'a> {
    pub id: CaseId,
    pub scope: &'a [u8],
    pub query: &'a [u8],
    pub entry: &'a Entry,
    pub served: bool,
}

/// What `STATS` shows of the review.
pub struct ReviewState {
    pub open: usize,
    pub claimed: usize,
    pub bytes: usize,
    pub approvals: usize,
    pub has_reviewer: bool,
}

impl Cache {
    /// The cases that have waited longest. No one else gets them for `lease_ms`.
    pub fn claim_cases(&mut self, count: usize, lease_ms: u64, now: u64) -> Result<Vec<Offer<'_>>> {
        if self.settings.review == 0 {
            return Err(Error::ReviewOff);
        }
        let (mut claimed, mut bytes) = (Vec::new(), 0);
        while claimed.len() < count
            && bytes <= MAX_ANSWER_BYTES
            && let Some(id) = self.store.cases.next_due(now)
        {
            let is_crowded = self.is_review_crowded();
            let Some(case) = self.store.cases.take(id) else {
                break;
            };
            if case.offers >= MAX_OFFERS && is_crowded {
                self.counters.add(Counter::ReviewDropped, 1);
            } else if self.entry(case.slot).ends_at() > now {
                bytes += self.entry(case.slot).body.answer_len();
                let (due_at, offers) = (now + lease_ms, case.offers.saturating_add(1));
                self.store.cases.put(
                    id,
                    Case {
                        due_at,
                        offers,
                        ..case
                    },
                );
                claimed.push(id);
            }
        }
        Ok(claimed
            .into_iter()
            .filter_map(|id| self.offer(id))
            .collect())
    }

    fn offer(&self, id: CaseId) -> Option<Offer<'_>> {
        let case = self.store.cases.get(id)?;
        Some(Offer {
            id,
            scope: self.scope_of(case.slot),
            query: &case.query,
            entry: self.entry(case.slot),
            served: case.served,
        })
    }

    fn is_review_crowded(&self) -> bool {
        let cases = &self.store.cases;
        10 * cases.len() > 9 * self.settings.review
            || 10 * cases.memory_bytes() > 9 * self.settings.review_bytes()
    }

    pub fn review_state(&self, now: u64) -> ReviewState {
        let cases = &self.store.cases;
        ReviewState {
            open: cases.len(),
            claimed: cases.claimed(now),
            bytes: cases.memory_bytes(),
            approvals: self.store.approvals.len(),
            has_reviewer: self.settings.review > 0 && is_at_work(self.last_verdict_at, now)
                || self.matcher().has_reviewer(now),
        }
    }

    pub fn forget_cases(&mut self) {
        self.store.cases.trim(0, 0);
    }
}
