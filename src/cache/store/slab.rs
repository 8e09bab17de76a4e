//! Boxed items under small numbers that stay valid until the item is removed.
//!
//! One `Vec` would double its memory in a single write and never give it back, so slots come in
//! pages. The lowest page with room is filled first, which lets the high ones empty and be freed.

use std::collections::BTreeSet;
use std::ops::{Index, IndexMut};

use crate::cache::footprint;

pub type Slot = u32;

const PAGE: usize = 512;

struct Page<T> {
    items: Vec<Option<Box<T>>>,
    vacant: Vec<u16>,
}

impl<T> Page<T> {
    const EMPTY: Self = Self {
        items: Vec::new(),
        vacant: Vec::new(),
    };

    fn bytes(&self) -> usize {
        footprint::vec(&self.items) + footprint::vec(&self.vacant)
    }
}

pub struct Slab<T> {
    pages: Vec<Page<T>>,
    with_room: BTreeSet<u32>,
    len: usize,
    page_bytes: usize,
}

impl<T> Default for Slab<T> {
    fn default() -> Self {
        Self {
            pages: Vec::new(),
            with_room: BTreeSet::new(),
            len: 0,
            page_bytes: 0,
        }
    }
}

impl<T> Slab<T> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn memory_bytes(&self) -> usize {
        self.page_bytes
            + footprint::vec(&self.pages)
            + self.len * footprint::allocation(size_of::<T>())
    }

    pub fn insert(&mut self, item: T) -> Slot {
        let number = self.with_room.first().copied().unwrap_or_else(|| {
            self.pages.push(Page::EMPTY);
            self.with_room.insert(self.pages.len() as u32 - 1);
            self.pages.len() as u32 - 1
        });
        let page = &mut self.pages[number as usize];
        self.page_bytes -= page.bytes();
        let offset = page.vacant.pop().map(usize::from).unwrap_or_else(|| {
            page.items.push(None);
            page.items.len() - 1
        });
        page.items[offset] = Some(Box::new(item));
        if page.vacant.is_empty() && page.items.len() == PAGE {
            page.vacant = Vec::new();
            self.with_room.remove(&number);
        }
        self.page_bytes += page.bytes();
        self.len += 1;
        number * PAGE as u32 + offset as u32
    }

    pub fn remove(&mut self, slot: Slot) -> T {
        let (number, offset) = (slot as usize / PAGE, slot as usize % PAGE);
        let page = &mut self.pages[number];
        let item = page.items[offset].take().expect("the slot is in use");
        self.page_bytes -= page.bytes();
        page.vacant.push(offset as u16);
        if page.vacant.len() == page.items.len() {
            *page = Page::EMPTY;
        }
        self.page_bytes += page.bytes();
        self.with_room.insert(number as u32);
        self.len -= 1;
        if self.len == 0 {
            *self = Self::default();
        }
        *item
    }

    pub fn get(&self, slot: Slot) -> Option<&T> {
        self.pages
            .get(slot as usize / PAGE)?
            .items
            .get(slot as usize % PAGE)?
            .as_deref()
    }

    /// The first slot in use at or after `from`.
    pub fn next_slot(&self, from: Slot) -> Option<Slot> {
        let mut pages = self.pages.iter().enumerate().skip(from as usize / PAGE);
        pages.find_map(|(number, page)| {
            let first = (from as usize).saturating_sub(number * PAGE);
            let offset = (first..page.items.len()).find(|&offset| page.items[offset].is_some())?;
            Some((number * PAGE + offset) as Slot)
        })
    }

    /// The slots in use, lowest first.
    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        (0..(self.pages.len() * PAGE) as Slot).filter(|&slot| self.get(slot).is_some())
    }
}

impl<T> Index<Slot> for Slab<T> {
    type Output = T;

    fn index(&self, slot: Slot) -> &T {
        self.get(slot).expect("the slot is in use")
    }
}

impl<T> IndexMut<Slot> for Slab<T> {
    fn index_mut(&mut self, slot: Slot) -> &mut T {
        let item = &mut self.pages[slot as usize / PAGE].items[slot as usize % PAGE];
        item.as_deref_mut().expect("the slot is in use")
    }
}
