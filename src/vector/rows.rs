//! Rows `0..len` without gaps, in chunks. Every chunk but the last has the full size.
//!
//! One doubling `Vec` would waste up to half of its memory and stall the server while it moves.
//! Here only the last chunk is ever copied, and its spare room follows the number of rows both ways.

use super::chunk::{Chunk, row_bytes, size_class};
use super::kernels::Columns;
use super::packed::{Layout, Packed, Stored};
use super::sketch::Sketch;

/// A full chunk has enough rows for the scan to stream, unless copying it would take too long.
const FULL_ROWS: usize = 1024;
const FULL_BYTES_LIMIT: usize = 2 << 20;

/// An emptied chunk stays until this many more rows are gone, so that a cache which adds one row
/// and evicts another does not allocate each time.
const LINGER_ROWS: usize = 8;

pub struct Rows {
    layout: Layout,
    chunks: Vec<Chunk>,
    len: u32,
    full_rows: u32,
}

impl Rows {
    pub fn new(layout: Layout) -> Self {
        let full_bytes = size_class((FULL_ROWS * row_bytes(layout)).min(FULL_BYTES_LIMIT));
        Self {
            layout,
            chunks: Vec::new(),
            len: 0,
            full_rows: (full_bytes / row_bytes(layout)) as u32,
        }
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    pub fn len(&self) -> usize {
        self.len as usize
    }

    pub fn heap_bytes(&self) -> usize {
        let (Some(first), Some(last)) = (self.chunks.first(), self.chunks.last()) else {
            return 0;
        };
        let table = size_class(self.chunks.capacity() * size_of::<Chunk>());
        table + (self.chunks.len() - 1) * first.bytes() + last.bytes()
    }

    pub fn push(&mut self, owner: u32, vector: &Packed) -> u32 {
        let row = self.len;
        let (chunk, offset) = self.place(row);
        if chunk == self.chunks.len() {
            if chunk == 0 {
                self.chunks.reserve_exact(1);
            }
            self.chunks.push(Chunk::new(self.layout, self.room_for(1)));
        } else if offset == self.chunks[chunk].capacity() {
            let rows = self.room_for(offset + 1);
            self.chunks[chunk] = self.chunks[chunk].resized(self.layout, offset, rows);
        }
        self.chunks[chunk].write(offset, owner, vector.sketch(), vector.stored());
        self.len += 1;
        row
    }

    /// Overwrites row `to` with row `from`, and returns the owner.
    pub fn copy(&mut self, from: u32, to: u32) -> u32 {
        let (owner, vector) = (self.owner(from), self.packed(from));
        let (chunk, offset) = self.place(to);
        self.chunks[chunk].write(offset, owner, vector.sketch(), vector.stored());
        owner
    }

    /// Forgets the last row.
    pub fn pop(&mut self) {
        self.len -= 1;
        if self.len == 0 {
            self.chunks = Vec::new();
            return;
        }
        let last = self.chunks.len() - 1;
        let start = last * self.full_rows as usize;
        if self.len() + LINGER_ROWS <= start {
            self.chunks.pop();
            self.chunks.shrink_to(2 * last);
            return;
        }
        // More than growth leaves spare, size class included, so that the two never alternate.
        let tolerated_spare = self.len() / 2 + 1;
        let used = self.len().saturating_sub(start);
        if self.chunks[last].capacity() > used + tolerated_spare {
            self.chunks[last] = self.chunks[last].resized(self.layout, used, self.room_for(used));
        }
    }

    pub fn owner(&self, row: u32) -> u32 {
        let (chunk, offset) = self.find(row);
        chunk.owner(offset)
    }

    pub fn sketch(&self, row: u32) -> Sketch {
        let (chunk, offset) = self.find(row);
        chunk.sketch(offset)
    }

    pub fn vector(&self, row: u32) -> Stored<'_> {
        let (chunk, offset) = self.find(row);
        chunk.vector(self.layout, offset)
    }

    pub fn prefetch(&self, row: u32) {
        let (chunk, offset) = self.find(row);
        chunk.prefetch(self.layout, offset);
    }

    pub fn packed(&self, row: u32) -> Packed {
        self.vector(row).to_packed(self.sketch(row))
    }

    /// The sketches from row `first` on, a chunk at a time.
    pub fn sketches_from(&self, first: u32) -> impl Iterator<Item = Columns<'_>> {
        let mut next = first;
        std::iter::from_fn(move || {
            let row = next;
            (row < self.len).then(|| {
                let (chunk, offset) = self.find(row);
                let count = (chunk.capacity() - offset).min((self.len - row) as usize);
                next += count as u32;
                chunk.sketches(row, offset..offset + count)
            })
        })
    }

    /// The size for a last chunk that must hold `used` rows.
    fn room_for(&self, used: usize) -> usize {
        (used + self.len() / 8).min(self.full_rows as usize)
    }

    fn find(&self, row: u32) -> (&Chunk, usize) {
        assert!(row < self.len, "no such row");
        let (chunk, offset) = self.place(row);
        (&self.chunks[chunk], offset)
    }

    fn place(&self, row: u32) -> (usize, usize) {
        let (chunk, offset) = (row / self.full_rows, row % self.full_rows);
        (chunk as usize, offset as usize)
    }
}
