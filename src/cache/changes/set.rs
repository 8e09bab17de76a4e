//! Stores an entry, and later its vector.

use super::request::{Condition, Embedded, Write, Written};
use crate::cache::error::{Error, Result};
use crate::cache::event::Event;
use crate::cache::expiry::Expiry;
use crate::cache::footprint;
use crate::cache::id::EntryId;
use crate::cache::lookup::Query;
use crate::cache::selector::Subject;
use crate::cache::settings::{ModelInfo, TtlMode};
use crate::cache::state::Cache;
use crate::cache::stats::Counter;
use crate::cache::store::{Body, NEVER, NewEntry, Slot, StoreOptions, Usage, VectorState};
use crate::vector::{Packed, Precision};

/// What a cache of one entry needs besides that entry's text and vector.
const SMALLEST_CACHE_BYTES: usize = 2048;

impl Cache {
    /// `model` is the one that would embed this cache's queries, and `jitter` is uniform in `0..1`.
    pub fn set(
        &mut self,
        write: &Write,
        model: Option<&ModelInfo>,
        now: u64,
        jitter: f64,
    ) -> Result<Written> {
        self.check_vector(write.vector)?;
        let old = self.matcher().slot_of(write.query)?;
        let live = old.filter(|&slot| self.entry(slot).is_live(now));
        let embeds = write.vector.is_none() && self.check_model(model).is_ok();
        let entry = self.draft(write, old, embeds, now, jitter);
        self.check_fits(&entry, model.filter(|_| embeds))?;

        let unwanted = if live.is_some() {
            Condition::IfAbsent
        } else {
            Condition::IfPresent
        };
        let lease_allows = write
            .lease
            .is_none_or(|token| self.redeem(token, &entry, live, now));
        if !lease_allows || write.condition == unwanted {
            return Ok(Written::Skipped);
        }
        self.leases.end_for(entry.id);
        if entry.expires_at.saturating_add(entry.body.grace_ms()) <= now {
            old.into_iter()
                .for_each(|slot| self.remove(slot, Event::Deleted));
            return Ok(Written::Expired);
        }
        self.settle_space(write.vector, model, entry.vector.dim());
        let awaiting = embeds && matches!(entry.vector, VectorState::Missing);
        if old.is_none() {
            self.vacate(entry.id);
        }
        let slot = self.insert(entry);
        self.journal.entry(&self.store, self.store.entry(slot));
        if !write.restored.vetoes.is_empty() {
            let barred = self.with_own_id(slot, &write.restored.vetoes);
            self.set_vetoes(slot, &barred);
            self.journal.vetoes(write.query.id, &barred);
        }
        self.add_approvals(slot, &write.restored.approvals);
        self.events.push((Event::Set, write.query.id));
        self.counters.add(Counter::Sets, 1);
        if live.is_none() && !awaiting {
            self.learn_from_write(slot, now);
        }
        self.make_room(slot, now);
        Ok(if awaiting {
            Written::AwaitingVector
        } else {
            Written::Stored
        })
    }

    /// The entry that a write would store.
    fn draft<'a>(
        &self,
        write: &Write<'a>,
        old: Option<Slot>,
        embeds: bool,
        now: u64,
        jitter: f64,
    ) -> NewEntry<'a> {
        let settings = &self.settings;
        let base_ttl_ms = settings
            .base_ttl_ms(jitter)
            .filter(|_| write.expiry == Expiry::Default);
        let volatile_ttl_ms = (write.expiry == Expiry::Default)
            .then(|| settings.volatile_ttl_ms(write.query.text))
            .flatten();
        // Being asked often does not keep an answer about now true.
        let renews = settings.ttl_mode != TtlMode::Fixed && volatile_ttl_ms.is_none();
        let options = StoreOptions {
            grace_ms: write.grace_seconds.unwrap_or(settings.stale) * 1000,
            base_ttl_ms: write.restored.renew_ms.or(base_ttl_ms.filter(|_| renews)),
            compress: settings.compress > 0 && write.answer.len() > settings.compress,
        };
        let body = Body::new(write.query.text, write.answer, write.details, options);
        let written_at = write.written_at.unwrap_or(now);
        let expires_at = match write.expiry {
            Expiry::At(deadline) => deadline,
            _ => base_ttl_ms
                .map(|base| settings.ttl_ms(base, &body, now.saturating_sub(written_at), 0))
                .into_iter()
                .chain(volatile_ttl_ms)
                .min()
                .map_or(NEVER, |ttl| now + ttl),
        };
        let vector = match (write.vector, self.pack_embedded(&write.embedded)) {
            (Some(given), _) => VectorState::Present(self.pack(&given.vector)),
            (None, embedded @ (VectorState::Present(_) | VectorState::Unusable)) if embeds => {
                embedded
            }
            (None, _) => self.inherited_vector(old, write.query, embeds),
        };
        let order = if self.last_write.0 == written_at {
            self.last_write.1.saturating_add(1)
        } else {
            0
        };
        let usage = Usage {
            used_at: now,
            hits: write.restored.hits,
        };
        NewEntry {
            id: write.query.id,
            scope: write.query.scope,
            body,
            written_at,
            order,
            expires_at,
            usage,
            vector,
        }
    }

    /// Ends a token's lease, and returns whether its holder may still write this entry.
    fn redeem(&mut self, token: &[u8], entry: &NewEntry, live: Option<Slot>, now: u64) -> bool {
        let Some(token) = self.leases.read_token(token) else {
            return false;
        };
        let was_held = self.leases.end(&token, now);
        let answered = live.is_some_and(|slot| self.entry(slot).written_at >= token.began_at);
        let superseded = !was_held && (answered || self.leases.is_held_on(entry.id, now));
        // The answer is as old as the lease under which it was computed.
        let written_at = entry.written_at.min(token.began_at);
        let subject = Subject {
            scope: entry.scope,
            body: &entry.body,
            written_at,
            vector: &|| entry.vector.clone(),
        };
        !superseded && !self.leases.is_overtaken(&token, entry.id, &subject)
    }

    /// Gives an entry the vector of `text`, unless the entry or the cache has changed meanwhile.
    /// Returns false if the vector cannot belong to the cache's space.
    pub fn attach_vector(
        &mut self,
        id: EntryId,
        text: &[u8],
        embedded: &Embedded,
        model: &ModelInfo,
        now: u64,
    ) -> bool {
        let vector = self.pack_embedded(embedded);
        if matches!(vector, VectorState::Missing) {
            return false;
        }
        let awaits = |&slot: &Slot| {
            let entry = self.entry(slot);
            entry.vector == VectorState::Missing && entry.body.query() == text
        };
        if let Some(slot) = self.store.find(id).filter(awaits)
            && self.check_model(Some(model)).is_ok()
        {
            self.settle_space(None, Some(model), vector.dim());
            self.set_vector(slot, &vector);
            self.journal.vector(&self.store, self.store.entry(slot));
            self.learn_from_write(slot, now);
            self.make_room(slot, now);
        }
        true
    }

    /// A vector of another size than the cache's others counts as missing.
    fn pack_embedded(&self, embedded: &Embedded) -> VectorState<Packed> {
        match embedded {
            VectorState::Present(vector)
                if self.has_vectors() && Some(vector.dim()) != self.settings.space.dim =>
            {
                VectorState::Missing
            }
            VectorState::Present(vector) => VectorState::Present(self.pack(vector)),
            VectorState::Missing => VectorState::Missing,
            VectorState::Unusable => VectorState::Unusable,
        }
    }

    /// A new answer keeps the vector of its lease or of the old entry, unless it is spelled anew
    /// and the model can embed that.
    fn inherited_vector(
        &self,
        old: Option<Slot>,
        query: &Query,
        embeds: bool,
    ) -> VectorState<Packed> {
        let leased = self
            .leases
            .vector_for(query)
            .filter(|vector| Some(vector.layout()) == self.settings.space.layout());
        let stored = || {
            self.vector(old.filter(|&slot| !embeds || self.entry(slot).body.query() == query.text)?)
        };
        leased
            .cloned()
            .or_else(stored)
            .map_or(VectorState::Missing, VectorState::Present)
    }

    /// An entry that could not stay is refused before it pushes any other out.
    fn check_fits(&self, entry: &NewEntry, model: Option<&ModelInfo>) -> Result<()> {
        let dim = entry
            .vector
            .dim()
            .or(model.and_then(|model| model.dim))
            .unwrap_or(0);
        let component_bytes = if self.settings.space.precision == Precision::F32 {
            4
        } else {
            1
        };
        let parts = [
            entry.body.as_bytes().len(),
            entry.scope.len(),
            dim * component_bytes,
        ];
        let needed =
            SMALLEST_CACHE_BYTES + parts.into_iter().map(footprint::allocation).sum::<usize>();
        match self.settings.max_memory {
            limit if limit > 0 && needed > limit => Err(Error::LargerThanCache { needed, limit }),
            _ => Ok(()),
        }
    }
}
