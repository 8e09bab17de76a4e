//! Walks over entries in bounded steps, for `SCAN`, `INVALIDATE` and `RECENT`.
//!
//! An entry that is present for a whole walk is visited, whatever is written between its steps.
//! Slots never move, so they are walked upwards. A scope's rows move only from its end towards its
//! start, so they are walked downwards, which may visit an entry twice.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::event::Event;
use super::selector::{Selector, Subject};
use super::state::Cache;
use super::store::{Body, Case, CaseId, Details, Slot, StoreOptions, VectorState};

/// The work of one step, where a plain look at an entry is 1. It takes about a millisecond.
const EFFORT_PER_STEP: usize = 10_000;
const EFFORT_OF_REMOVAL: usize = 30;

/// Which index a walk follows. It must be the same for all of the walk's steps.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Route {
    Slots,
    Tags,
    ScopeRows,
}

/// An invalidation under way.
pub struct Sweep {
    selector: Arc<Selector>,
    route: Route,
    cursor: u64,
    began_at: u64,
    /// The last case that it has looked at. It goes from the newest to the oldest.
    last_case: Option<CaseId>,
    pub removed: u64,
}

impl Cache {
    /// Up to `count` selected entries, and the cursor to go on from. 0 starts a walk, and ends it.
    pub fn scan(
        &self,
        selector: &Selector,
        mut cursor: u64,
        count: usize,
        now: u64,
    ) -> (u64, Vec<Slot>) {
        let route = if selector.scope.is_some() {
            Route::ScopeRows
        } else {
            route_without_scope(selector)
        };
        let (mut found, mut effort) = (Vec::new(), 0);
        while found.len() < count && effort < EFFORT_PER_STEP {
            let Some((slot, next)) = self.next_on(route, selector, cursor) else {
                return (0, found);
            };
            effort += selector.effort(&self.entry(slot).body);
            if self.entry(slot).ends_at() > now && self.is_selected(selector, slot) {
                found.push(slot);
            }
            cursor = next;
        }
        (
            self.next_on(route, selector, cursor).map_or(0, |_| cursor),
            found,
        )
    }

    /// From now on, a lease that began earlier cannot write an entry that `selector` selects.
    pub fn begin_sweep(&mut self, selector: Selector, now: u64) -> Sweep {
        let scope_len = selector
            .scope
            .as_ref()
            .map(|name| self.store.scopes.named(name).map_or(0, |scope| scope.len));
        let route = match scope_len {
            Some(len) if selector.tags.is_empty() || len <= EFFORT_PER_STEP => Route::ScopeRows,
            _ => route_without_scope(&selector),
        };
        let selector = Arc::new(selector);
        self.leases.note_invalidation(&selector);
        Sweep {
            selector,
            route,
            cursor: 0,
            began_at: now,
            last_case: None,
            removed: 0,
        }
    }

    /// Takes one step, and returns whether the sweep is done.
    pub fn sweep(&mut self, sweep: &mut Sweep, now: u64) -> bool {
        let mut effort = 0;
        while effort < EFFORT_PER_STEP {
            let Some((slot, next)) = self.next_on(sweep.route, &sweep.selector, sweep.cursor)
            else {
                return self.sweep_cases(sweep, effort);
            };
            effort += sweep.selector.effort(&self.entry(slot).body);
            let written_since = (sweep.began_at + 1..=now).contains(&self.entry(slot).written_at);
            if !written_since && self.is_selected(&sweep.selector, slot) {
                sweep.removed += u64::from(self.delete_slot(slot, Event::Deleted, now));
                effort += EFFORT_OF_REMOVAL;
            }
            sweep.cursor = next;
        }
        false
    }

    /// A case goes with its entry, and also if the filters would select its own query.
    fn sweep_cases(&mut self, sweep: &mut Sweep, mut effort: usize) -> bool {
        while let Some((id, case)) = self.store.cases.before(sweep.last_case) {
            if effort >= EFFORT_PER_STEP {
                return false;
            }
            let body = Body::new(
                &case.query,
                b"",
                &Details::default(),
                StoreOptions::default(),
            );
            effort += sweep.selector.effort(&body) + EFFORT_OF_REMOVAL / 2;
            if self.is_case_selected(&sweep.selector, id, case, &body) {
                self.store.cases.take(id);
            }
            sweep.last_case = Some(id);
        }
        true
    }

    fn is_case_selected(&self, selector: &Selector, id: CaseId, case: &Case, body: &Body) -> bool {
        selector.selects(&Subject {
            scope: self.scope_of(case.slot),
            body,
            written_at: id.opened_at,
            vector: &|| {
                case.vector
                    .clone()
                    .map_or(VectorState::Unusable, VectorState::Present)
            },
        })
    }

    /// A scope's live entries, the last written first.
    pub fn recent(&self, scope: &[u8], count: usize, now: u64) -> Vec<Slot> {
        let Some(scope) = self.store.scopes.find(scope) else {
            return Vec::new();
        };
        let mut newest = BinaryHeap::new();
        for slot in self.store.least_recently_used_in(scope) {
            if self.entry(slot).is_live(now) {
                newest.push(Reverse((
                    self.entry(slot).written_at,
                    self.entry(slot).order,
                    slot,
                )));
            }
            if newest.len() > count {
                newest.pop();
            }
        }
        newest
            .into_sorted_vec()
            .into_iter()
            .map(|Reverse((_, _, slot))| slot)
            .collect()
    }

    /// The next entry of a walk, and the cursor after it, which is never 0.
    fn next_on(&self, route: Route, selector: &Selector, cursor: u64) -> Option<(Slot, u64)> {
        let slot = match route {
            Route::Slots => self.store.next_slot(cursor.try_into().ok()?)?,
            Route::Tags => {
                let from = cursor.try_into().ok()?;
                selector
                    .tags
                    .iter()
                    .filter_map(|tag| self.store.tags.next(tag, from))
                    .min()?
            }
            Route::ScopeRows => {
                let scope = self.store.scopes.named(selector.scope.as_ref()?)?;
                let unvisited = cursor
                    .checked_sub(1)
                    .unwrap_or(u64::MAX)
                    .min(scope.len as u64);
                return Some((
                    scope.signatures().owner(unvisited.checked_sub(1)? as u32)?,
                    unvisited,
                ));
            }
        };
        Some((slot, u64::from(slot) + 1))
    }

    fn is_selected(&self, selector: &Selector, slot: Slot) -> bool {
        let entry = self.entry(slot);
        selector.selects(&Subject {
            scope: self.store.scope_name(entry),
            body: &entry.body,
            written_at: entry.written_at,
            vector: &|| self.store.vector_state(entry),
        })
    }
}

fn route_without_scope(selector: &Selector) -> Route {
    if selector.tags.is_empty() {
        Route::Slots
    } else {
        Route::Tags
    }
}
