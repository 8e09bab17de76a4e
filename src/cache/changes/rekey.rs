//! Moves an entry of format 1 to its present id, when another query needs its old one.

use crate::cache::id::EntryId;
use crate::cache::lookup::Ids;
use crate::cache::state::Cache;
use crate::cache::store::{NewEntry, Slot, Usage};

impl Cache {
    /// These vetoes, with the entry's id in place of its old one, so that it stays barred for all.
    pub(super) fn with_own_id(&self, slot: Slot, vetoes: &[EntryId]) -> Vec<EntryId> {
        let (ids, own) = (self.matcher().ids_of_entry(slot), self.entry(slot).id);
        let is_own = |id| ids.is_some_and(|ids| ids.include(id));
        Vec::from_iter(vetoes.iter().map(|&id| if is_own(id) { own } else { id }))
    }

    /// Moves the entry that has this as its old id, if there is one, to its present id.
    pub(super) fn vacate(&mut self, id: EntryId) {
        let Some(slot) = self.store.find(id) else {
            return;
        };
        let Some(Ids { present, .. }) = self.matcher().ids_of_entry(slot) else {
            return;
        };
        let (scope, vetoes) = (self.scope_of(slot).to_vec(), self.vetoes(slot).to_vec());
        let approved = Vec::from_iter(self.approvals(slot));
        let vector = self.store.vector_state(self.entry(slot));
        let entry = self.discard(slot);
        self.journal.remove(id);
        let usage = Usage {
            used_at: u64::from(entry.used_second) * 1000,
            hits: entry.hits,
        };
        let slot = self.insert(NewEntry {
            id: present,
            scope: &scope,
            body: entry.body,
            written_at: entry.written_at,
            order: entry.order,
            expires_at: entry.expires_at,
            usage,
            vector,
        });
        self.journal.entry(&self.store, self.store.entry(slot));
        if let Some(group) = entry.joined_group {
            self.store.set_answer_group(slot, group.get());
            self.journal.group(self.store.entry(slot));
        }
        self.add_approvals(slot, &approved);
        if !vetoes.is_empty() {
            let vetoes = self.with_own_id(slot, &vetoes);
            self.store.vetoes.set(slot, &vetoes);
            self.journal.vetoes(present, &vetoes);
        }
    }
}
