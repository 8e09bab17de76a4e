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

const CHUNKS_AT_ONCE: usize = 32;
/// Long shots are scored nearest first: by halves, or this many at the least.
const SCORED_AT_ONCE: usize = 64;
/// Rows between asking for a vector and scoring it, which covers the wait for memory.
const LOOKAHEAD: usize = 6;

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
        let mut chunks = self.rows.sketches_from(first);
        let (mut runs, mut candidates, mut long_shots) = (Vec::new(), Vec::new(), Vec::new());
        // While the cut-offs are loose, each chunk may tighten them for the next.
        let mut at_once = if self.cutoffs.head.is_some() {
            CHUNKS_AT_ONCE
        } else {
            1
        };
        loop {
            runs.clear();
            runs.extend(chunks.by_ref().take(at_once));
            if runs.is_empty() {
                break;
            }
            at_once = (2 * at_once).min(CHUNKS_AT_ONCE);
            kernel.sift(&runs, self.query.sketch(), self.cutoffs, &mut candidates);
            // Likely winners go first and tighten the cut-offs, which spares scoring most others.
            let likely = self.count.min(candidates.len());
            if likely < candidates.len() {
                candidates.select_nth_unstable(likely);
            }
            self.offer_each(&candidates[..likely]);
            long_shots.extend(
                candidates
                    .drain(..)
                    .skip(likely)
                    .filter(|candidate| self.admits(candidate.distance)),
            );
        }
        while !long_shots.is_empty() {
            let later = long_shots
                .len()
                .saturating_sub(SCORED_AT_ONCE.max(long_shots.len() / 2));
            long_shots.select_nth_unstable_by(later, |one, other| other.cmp(one));
            self.offer_each(&long_shots[later..]);
            long_shots.truncate(later);
            long_shots.retain(|candidate| self.admits(candidate.distance));
        }
    }

    fn offer_each(&mut self, candidates: &[Candidate]) {
        for (position, candidate) in candidates.iter().enumerate() {
            if let Some(ahead) = candidates
                .get(position + LOOKAHEAD)
                .filter(|ahead| self.admits(ahead.distance))
            {
                self.rows.prefetch(ahead.row);
            }
            if self.admits(candidate.distance) {
                self.offer(candidate.row);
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
            let cutoffs = Cutoffs::for_similarity(worst.similarity);
            self.cutoffs = Cutoffs {
                whole: cutoffs.rival,
                ..cutoffs
            };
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
