//! Deletes entries.

use crate::cache::event::Event;
use crate::cache::id::EntryId;
use crate::cache::lookup::Query;
use crate::cache::state::Cache;
use crate::cache::stats::Counter;
use crate::cache::store::Slot;

impl Cache {
    /// Returns whether an entry that could still be served was removed.
    pub fn delete(&mut self, id: EntryId, now: u64) -> bool {
        self.leases.note_deletion(id);
        self.store.cases.forget_query(id);
        let Some(slot) = self.store.find(id) else {
            return false;
        };
        // A lease on its query will write under the present id.
        if let Some(ids) = self
            .matcher()
            .ids_of_entry(slot)
            .filter(|ids| ids.present != id)
        {
            self.leases.note_deletion(ids.present);
        }
        self.delete_slot(slot, Event::Deleted, now)
    }

    pub fn delete_query(&mut self, query: &Query, now: u64) -> bool {
        match self.matcher().slot_of(query) {
            Ok(Some(_)) => self.delete(query.id, now),
            Ok(None) => {
                self.leases.note_deletion(query.id);
                self.store.cases.forget_query(query.id);
                false
            }
            Err(_) => false,
        }
    }

    /// Like `remove`, but an entry that had ended anyway counts as expired, and returns false.
    pub(in crate::cache) fn delete_slot(&mut self, slot: Slot, event: Event, now: u64) -> bool {
        let servable = self.entry(slot).ends_at() > now;
        self.remove(slot, if servable { event } else { Event::Expired });
        self.counters.add(Counter::Expirations, (!servable).into());
        servable
    }

    pub(in crate::cache) fn remove(&mut self, slot: Slot, event: Event) {
        let entry = self.discard(slot);
        if event == Event::Deleted {
            self.store.cases.forget_query(entry.id);
        }
        self.journal.remove(entry.id);
        self.events.push((event, entry.id));
    }
}
