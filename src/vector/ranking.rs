//! The best eligible neighbours so far, and the cut-offs that a better one must pass.
//!
//! Only eligible rows enter or tighten the cut-offs. Filtering a finished top-k would be simpler,
//! but lets ineligible rows crowd out the answer.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::cutoffs::Cutoffs;
use super::kernels::{Candidate, Kernel};
use super::packed::Packed;
use super::rows::Rows;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Neighbour {
    pub owner: u32,
    pub similarity: f32,
}

#[derive(Clone, Copy, Debug)]
pub struct Search {
    /// The least similarity to report.
    pub threshold: Option<f32>,
    /// The most neighbours to report.
    pub count: usize,
    /// Scores every vector, without sketches or the graph.
    pub exhaustive: bool,
}

pub(super) struct Ranking<'a, F> {
    rows: &'a Rows,
    query: &'a Packed,
    eligible: F,
    count: usize,
    /// The least similarity that can still enter.
    floor: f32,
    cutoffs: Cutoffs,
    worst_first: BinaryHeap<Ranked>,
}

impl<'a, F: FnMut(u32) -> bool> Ranking<'a, F> {
    pub fn new(rows: &'a Rows, query: &'a Packed, search: Search, eligible: F) -> Self {
        let floor = search.threshold.unwrap_or(-1.0);
        Self {
            rows,
            query,
            eligible,
            count: search.count,
            floor,
            cutoffs: Cutoffs::for_similarity(floor),
            worst_first: BinaryHeap::new(),
        }
    }

    /// Whether a row whose sketch is this far from the query's is still worth scoring.
    pub fn admits(&self, distance: u32) -> bool {
        distance <= self.cutoffs.whole
    }

    /// Scores a row, which must not have been offered before.
    pub fn offer(&mut self, row: u32) {
        let similarity = self.query.stored().similarity(self.rows.vector(row));
        if similarity >= self.floor {
            let owner = self.rows.owner(row);
            if (self.eligible)(owner) {
                self.enter(Neighbour { owner, similarity });
            }
        }
    }

    /// Offers the rows from `first` on whose sketches pass the cut-offs.
    pub fn scan_from(&mut self, first: u32) {
        let kernel = Kernel::current();
        let mut candidates = Vec::new();
        let mut long_shots = Vec::new();
        for (start, columns) in self.rows.sketches_from(first) {
            kernel.sift(columns, self.query.sketch(), self.cutoffs, &mut candidates);
            // Likely winners go first and tighten the cut-offs, which spares scoring most others.
            if candidates.len() > self.count {
                candidates.select_nth_unstable(self.count);
            }
            for Candidate { distance, offset } in candidates.drain(..) {
                if distance <= self.cutoffs.typical {
                    self.offer(start + offset);
                } else if self.admits(distance) {
                    long_shots.push((distance, start + offset));
                }
            }
        }
        for (distance, row) in long_shots {
            if self.admits(distance) {
                self.offer(row);
            }
        }
    }

    pub fn into_best_first(self) -> Vec<Neighbour> {
        let ranked = self.worst_first.into_sorted_vec();
        ranked.into_iter().map(|ranked| ranked.0).collect()
    }

    fn enter(&mut self, neighbour: Neighbour) {
        self.worst_first.push(Ranked(neighbour));
        if self.worst_first.len() > self.count {
            self.worst_first.pop();
        }
        if self.worst_first.len() == self.count
            && let Some(Ranked(worst)) = self.worst_first.peek()
        {
            // A tie does not enter, so a crowd of duplicates costs no calls of `eligible`.
            self.floor = worst.similarity.next_up();
            self.cutoffs = Cutoffs::for_similarity(worst.similarity);
        }
    }
}

/// Orders neighbours from best to worst.
struct Ranked(Neighbour);

impl Ord for Ranked {
    fn cmp(&self, other: &Self) -> Ordering {
        let by_similarity = other.0.similarity.total_cmp(&self.0.similarity);
        by_similarity.then(self.0.owner.cmp(&other.0.owner))
    }
}

impl PartialOrd for Ranked {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Ranked {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Ranked {}
