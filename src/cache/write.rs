//! Stores and deletes entries.

use super::counters::Counter;
use super::store::{NewEntry, Usage};
use super::{
    Body, Cache, ClientVector, Details, EntryId, Error, Expiry, ModelInfo, Query, Result, Slot,
    VectorState, footprint,
};
use crate::vector::{Packed, Vector};

/// What a cache of one entry needs besides that entry's text and vector.
const SMALLEST_CACHE_BYTES: usize = 2048;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Condition {
    #[default]
    Always,
    IfAbsent,
    IfPresent,
}

/// What the local model made of a query.
pub type Embedded<'a> = VectorState<&'a Vector>;

pub struct Write<'a> {
    pub query: &'a Query<'a>,
    pub answer: &'a [u8],
    pub details: &'a Details<'a>,
    pub vector: Option<&'a ClientVector<'a>>,
    pub embedded: Embedded<'a>,
    pub expiry: Expiry,
    pub written_at: Option<u64>,
    pub condition: Condition,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Written {
    Stored,
    /// Stored, and matched exactly until `attach_vector` is called.
    AwaitingVector,
    /// The deadline had already passed, so the write only removed the old entry.
    Expired,
    /// The condition did not hold.
    Skipped,
}

impl Cache {
    /// `dice` is uniform in `0..1`.
    pub fn set(
        &mut self,
        write: &Write,
        local: Option<&ModelInfo>,
        now: u64,
        dice: f64,
    ) -> Result<Written> {
        write
            .vector
            .map(|vector| self.check_vector(vector))
            .transpose()?;
        let old = self.slot_of(write.query)?;
        let present = old.is_some_and(|slot| self.entry(slot).is_live(now));
        if write.condition
            == if present {
                Condition::IfAbsent
            } else {
                Condition::IfPresent
            }
        {
            return Ok(Written::Skipped);
        }
        let expires_at = write.expiry.deadline(&self.settings, now, dice);
        if expires_at <= now {
            old.into_iter().for_each(|slot| self.remove(slot));
            return Ok(Written::Expired);
        }
        let body = Body::new(write.query.text, write.answer, write.details);
        self.check_fits(&body, write, local)?;

        let embeds = write.vector.is_none() && self.adopt_model(local);
        let vector = match (write.vector, &write.embedded) {
            (Some(given), _) => {
                self.learn_space(given);
                VectorState::Present(self.pack(&given.vector))
            }
            (None, VectorState::Present(_) | VectorState::Unusable) if embeds => {
                self.pack_embedded(&write.embedded)
            }
            (None, _) => self.inherited_vector(old, write.query, embeds),
        };
        let awaiting = embeds && matches!(vector, VectorState::Missing);
        let slot = self.insert(NewEntry {
            id: write.query.id,
            scope: write.query.scope,
            body,
            written_at: write.written_at.unwrap_or(now),
            expires_at,
            usage: Usage {
                used_at: now,
                hits: 0,
            },
            vector,
        });
        self.journal.entry(&self.store, self.store.entry(slot));
        self.counters.add(Counter::Sets, 1);
        if !present && !awaiting {
            self.learn_from_write(slot, now);
        }
        self.make_room(slot, now);
        Ok(if awaiting {
            Written::AwaitingVector
        } else {
            Written::Stored
        })
    }

    /// Gives an entry the vector of `text`, unless the entry or the cache has changed meanwhile.
    pub fn attach_vector(
        &mut self,
        id: EntryId,
        text: &[u8],
        embedded: &Embedded,
        local: &ModelInfo,
        now: u64,
    ) {
        let awaits = |&slot: &Slot| {
            let entry = self.entry(slot);
            entry.vector == VectorState::Missing && entry.body.query() == text
        };
        if let Some(slot) = self.store.find(id).filter(awaits)
            && self.adopt_model(Some(local))
        {
            self.set_vector(slot, &self.pack_embedded(embedded));
            self.journal.vector(&self.store, self.store.entry(slot));
            self.learn_from_write(slot, now);
            self.make_room(slot, now);
        }
    }

    /// Returns whether a live entry was removed.
    pub fn delete(&mut self, id: EntryId, now: u64) -> bool {
        let Some(slot) = self.store.find(id) else {
            return false;
        };
        let live = self.entry(slot).is_live(now);
        self.remove(slot);
        self.counters.add(Counter::Expirations, (!live).into());
        live
    }

    pub fn delete_query(&mut self, query: &Query, now: u64) -> bool {
        self.slot_of(query).is_ok() && self.delete(query.id, now)
    }

    pub(super) fn remove(&mut self, slot: Slot) {
        let entry = self.discard(slot);
        self.journal.remove(entry.id);
    }

    fn pack_embedded(&self, embedded: &Embedded) -> VectorState<Packed> {
        match embedded {
            VectorState::Present(vector) => VectorState::Present(self.pack(vector)),
            VectorState::Missing => VectorState::Missing,
            VectorState::Unusable => VectorState::Unusable,
        }
    }

    /// A new answer to a stored query keeps its vector, unless the model can embed a new spelling.
    fn inherited_vector(
        &self,
        old: Option<Slot>,
        query: &Query,
        embeds: bool,
    ) -> VectorState<Packed> {
        old.filter(|&slot| !embeds || self.entry(slot).body.query() == query.text)
            .and_then(|slot| self.vector(slot))
            .map_or(VectorState::Missing, VectorState::Present)
    }

    /// An entry that could not stay is refused before it pushes any other out.
    fn check_fits(&self, body: &Body, write: &Write, local: Option<&ModelInfo>) -> Result<()> {
        let dim = match write.vector {
            Some(given) => given.vector.dim(),
            None => local
                .filter(|_| self.check_model(local).is_ok())
                .map_or(0, |model| model.dim),
        };
        let vector_bytes = dim
            * if self.settings.space.precision == crate::vector::Precision::F32 {
                4
            } else {
                1
            };
        let parts = [body.as_bytes().len(), write.query.scope.len(), vector_bytes];
        let needed =
            SMALLEST_CACHE_BYTES + parts.into_iter().map(footprint::allocation).sum::<usize>();
        match self.settings.max_memory {
            limit if limit > 0 && needed > limit => Err(Error::LargerThanCache { needed, limit }),
            _ => Ok(()),
        }
    }
}
