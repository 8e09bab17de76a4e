//! The scan's loops. Every kernel inlines them and supplies only its tests of eight rows.
//!
//! The time goes to reading memory, so a scan reads as few columns as its cut-offs allow: the first
//! word of each sketch under a high threshold, the head under a middling one, and else everything.

use super::{Candidate, Columns};
use crate::prefetch::prefetch;
use crate::vector::cutoffs::Cutoffs;
use crate::vector::sketch::{Sketch, hamming};

/// One word from each of eight rows.
pub type Lanes = [u64; 8];

/// Rows whose verdicts fill one word.
const BLOCK: usize = u64::BITS as usize;
/// This many survivors of a block are noted without a branch. Few blocks have more.
const USUAL_SURVIVORS: usize = 3;
/// The survivors that wait for the next stage, so that their reads overlap.
const WAITING: usize = 4 * BLOCK;

/// Each test sets bit `i` if the row in lane `i` is within the cut-off that it is given.
#[inline(always)]
pub fn sift_with(
    runs: &[Columns],
    query: &Sketch,
    limit: Cutoffs,
    out: &mut Vec<Candidate>,
    near_first: impl Fn(&Lanes, u32) -> u8,
    near_head: impl Fn(&Lanes, &Lanes, u32) -> u8,
) {
    let (head, _) = query.parts();
    match (limit.first, limit.head) {
        (Some(first), _) => {
            let near = |low: &Lanes, _: &Lanes| near_first(low, first);
            let is_near = |low, _: &u64| hamming(&[low], &head) <= first;
            sift_in_stages::<false>(runs, query, limit, out, near, is_near);
        }
        (None, Some(most)) => {
            let is_near = |low, high: &u64| hamming(&[low, *high], &head) <= most;
            let near = |low: &Lanes, high: &Lanes| near_head(low, high, most);
            sift_in_stages::<true>(runs, query, limit, out, near, is_near);
        }
        (None, None) => {
            for run in runs {
                sift_whole(run, query, limit.whole, out);
            }
        }
    }
}

#[inline(always)]
fn sift_in_stages<const READS_HIGH: bool>(
    runs: &[Columns],
    query: &Sketch,
    limit: Cutoffs,
    out: &mut Vec<Candidate>,
    near: impl Fn(&Lanes, &Lanes) -> u8,
    is_near: impl Fn(u64, &u64) -> bool,
) {
    let mut survivors = Survivors {
        places: [0; WAITING],
        len: 0,
    };
    for (number, run) in runs.iter().enumerate() {
        // Each run starts on another page, where the processor would not look ahead by itself.
        let next = runs.get(number + 1).unwrap_or(run);
        let (lows, highs) = (
            run.low.as_chunks::<BLOCK>().0,
            run.high.as_chunks::<BLOCK>().0,
        );
        for (block, (low, high)) in lows.iter().zip(highs).enumerate() {
            let (low, high) = (low.as_chunks().0, high.as_chunks().0);
            let mut passed = [0; 8];
            for (group, passed) in passed.iter_mut().enumerate() {
                prefetch(next.low.as_ptr().wrapping_add(block * BLOCK + 8 * group));
                if READS_HIGH {
                    prefetch(next.high.as_ptr().wrapping_add(block * BLOCK + 8 * group));
                }
                *passed = near(&low[group], &high[group]);
            }
            survivors.note(number, block * BLOCK, u64::from_le_bytes(passed));
            if survivors.len > WAITING - BLOCK {
                survivors.sift(runs, query, limit, out);
            }
        }
        let rest = lows.len() * BLOCK;
        let mut passed = 0;
        for (bit, (&low, high)) in run.low[rest..].iter().zip(&run.high[rest..]).enumerate() {
            passed |= u64::from(is_near(low, high)) << bit;
        }
        survivors.note(number, rest, passed);
        if !READS_HIGH {
            survivors.prefetch(number, run);
        }
        if survivors.len > WAITING - BLOCK {
            survivors.sift(runs, query, limit, out);
        }
    }
    survivors.sift(runs, query, limit, out);
}

/// Rows that passed the first test: the number of the run in the high half, the offset in the low.
struct Survivors {
    places: [u64; WAITING],
    len: usize,
}

impl Survivors {
    /// There must be room for a whole block.
    #[inline(always)]
    fn note(&mut self, run: usize, offset: usize, mut passed: u64) {
        let first = (run as u64) << 32 | offset as u64;
        let count = passed.count_ones() as usize;
        let room = &mut self.places[self.len..][..BLOCK];
        let mut next = || {
            let place = first + u64::from(passed.trailing_zeros());
            passed &= passed.wrapping_sub(1);
            place
        };
        room[..USUAL_SURVIVORS].fill_with(&mut next);
        if count > USUAL_SURVIVORS {
            room[USUAL_SURVIVORS..count].fill_with(next);
        }
        self.len += count;
    }

    /// Asks for the second words of the last run's survivors, which then arrive during the next runs.
    #[inline(always)]
    fn prefetch(&self, number: usize, run: &Columns) {
        let places = self.places[..self.len].iter().rev();
        for &place in places.take_while(|&&place| place >> 32 == number as u64) {
            prefetch(run.high.as_ptr().wrapping_add(place as u32 as usize));
        }
    }

    #[inline(always)]
    fn sift(&mut self, runs: &[Columns], query: &Sketch, limit: Cutoffs, out: &mut Vec<Candidate>) {
        let (head, tail) = query.parts();
        let locate = |place: u64| (&runs[(place >> 32) as usize], place as u32 as usize);
        let head_distance =
            |run: &Columns, offset: usize| hamming(&[run.low[offset], run.high[offset]], &head);
        let mut kept = 0;
        for position in 0..std::mem::take(&mut self.len) {
            let place = self.places[position];
            let (run, offset) = locate(place);
            self.places[kept] = place;
            kept += usize::from(head_distance(run, offset) <= limit.head.unwrap_or(u32::MAX));
        }
        for &place in &self.places[..kept] {
            let (run, offset) = locate(place);
            let distance = head_distance(run, offset) + hamming(&run.tails[offset], &tail);
            if distance <= limit.whole {
                out.push(Candidate {
                    distance,
                    row: run.start + offset as u32,
                });
            }
        }
    }
}

#[inline(always)]
fn sift_whole(run: &Columns, query: &Sketch, most: u32, out: &mut Vec<Candidate>) {
    let (head, tail) = query.parts();
    let sketches = run.low.iter().zip(run.high).zip(run.tails);
    for (row, ((&low, &high), rest)) in (run.start..).zip(sketches) {
        let distance = hamming(&[low, high], &head) + hamming(rest, &tail);
        if distance <= most {
            out.push(Candidate { distance, row });
        }
    }
}
