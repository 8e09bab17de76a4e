//! Compares answers by meaning, against how much this cache's own answers to one question vary.
//!
//! Models and writing styles each have their own range of cosines, so no constant would do. Two
//! queries with the same content words are taken for one question, and their answers set the scale.
//! Every vector is measured from the centre of all answers, which removes the style that they share.

use super::agreement::Agreement;
use crate::text::is_unspaced;

/// An answer's point comes early, and the time of an embedding follows its length.
const OPENING_WORDS: usize = 70;
const OPENING_BYTES: usize = 700;
/// The centre must have settled before a cosine around it means anything.
const MIN_ANSWERS: u32 = 10;
const MIN_REPEATS: u32 = 12;
/// Older samples fade once there are this many.
const MEMORY: u32 = 1024;
const MIN_DEVIATION: f32 = 0.02;
/// Answers to one question must lie this many deviations above unrelated ones, or they tell nothing.
const MIN_CONTRAST: f32 = 2.0;
/// In deviations from the answers to one question.
const ALIKE_FROM: f32 = -1.0;
const DIFFERENT_BELOW: f32 = -3.0;
/// How far below those the wrong answer to a near question lies. It is little: they share a topic.
const WRONG_SHIFT: f32 = 0.8;

/// A fading mean and variance.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moments {
    pub count: u32,
    pub mean: f32,
    pub variance: f32,
}

impl Moments {
    fn add(&mut self, value: f32) {
        self.count = self.count.saturating_add(1).min(MEMORY);
        let (step, weight) = (value - self.mean, 1.0 / self.count as f32);
        self.mean += weight * step;
        self.variance = (1.0 - weight) * (self.variance + weight * step * step);
    }

    fn deviations_to(&self, value: f32) -> f32 {
        (value - self.mean) / self.variance.sqrt().max(MIN_DEVIATION)
    }
}

/// What one new answer adds to a yardstick.
#[derive(Clone, Debug, PartialEq)]
pub struct Sample {
    pub vector: Vec<f32>,
    /// Its cosine with the answer before it.
    pub unrelated: Option<f32>,
    /// Its cosine with an earlier answer to the same question.
    pub repeat: Option<f32>,
}

/// What a cache knows of the meanings of its answers.
#[derive(Clone, Default)]
pub struct Yardstick {
    pub centre: Vec<f32>,
    pub answers: u32,
    pub unrelated: Moments,
    pub repeats: Moments,
}

impl Yardstick {
    pub fn add(&mut self, sample: &Sample) {
        if self.centre.len() != sample.vector.len() {
            *self = Self::default();
            self.centre.resize(sample.vector.len(), 0.0);
        }
        self.answers = self.answers.saturating_add(1).min(MEMORY);
        for (mean, value) in self.centre.iter_mut().zip(&sample.vector) {
            *mean += (value - *mean) / self.answers as f32;
        }
        sample
            .unrelated
            .into_iter()
            .for_each(|cosine| self.unrelated.add(cosine));
        sample
            .repeat
            .into_iter()
            .for_each(|cosine| self.repeats.add(cosine));
    }

    /// Each sample is replicated, so a settled yardstick takes only the rare ones that have a repeat.
    pub fn wants(&self, sample: &Sample) -> bool {
        self.answers < MEMORY || sample.repeat.is_some()
    }

    /// Of two unit vectors, as seen from the centre.
    pub fn cosine(&self, one: &[f32], other: &[f32]) -> Option<f32> {
        let (mut product, mut squares) = (0.0, [0.0; 2]);
        for ((one, other), centre) in one.iter().zip(other).zip(&self.centre) {
            let (one, other) = (one - centre, other - centre);
            product += one * other;
            squares = [squares[0] + one * one, squares[1] + other * other];
        }
        Some(product / (squares[0] * squares[1]).sqrt())
            .filter(|cosine| cosine.is_finite() && self.answers >= MIN_ANSWERS)
    }

    /// Whether it has begun, and more answers may yet make it usable.
    pub fn is_forming(&self) -> bool {
        (1..MEMORY).contains(&self.answers) && self.repeats.count < MIN_REPEATS
    }

    /// The finding, and what it adds to the log-odds that the two answers are the same.
    pub fn measure(&self, cosine: f32) -> (Agreement, f32) {
        let is_usable = self.repeats.count >= MIN_REPEATS
            && self.unrelated.deviations_to(self.repeats.mean) >= MIN_CONTRAST;
        let deviations = self.repeats.deviations_to(cosine);
        let agreement = match deviations {
            _ if !is_usable => Agreement::Unclear,
            ALIKE_FROM.. => Agreement::Alike,
            ..DIFFERENT_BELOW => Agreement::Different,
            _ => Agreement::Unclear,
        };
        (agreement, WRONG_SHIFT * (deviations + WRONG_SHIFT / 2.0))
    }
}

/// The part of an answer that is embedded. A Chinese character counts as a word.
pub fn opening(answer: &str) -> &str {
    let answer = answer.trim_start();
    let mut after_word = false;
    let mut word_ends = answer.char_indices().filter(|&(_, c)| {
        let ends_word = after_word && c.is_whitespace() || is_unspaced(c);
        after_word = !c.is_whitespace() && !is_unspaced(c);
        ends_word
    });
    let end = word_ends
        .nth(OPENING_WORDS - 1)
        .map_or(answer.len(), |(at, _)| at);
    &answer[..answer.floor_char_boundary(end.min(OPENING_BYTES))]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn yardstick(repeats_at: f32, unrelated_at: f32) -> Yardstick {
        let mut yardstick = Yardstick::default();
        for spread in [-0.05, 0.05].repeat(10) {
            yardstick.add(&Sample {
                vector: vec![1.0, 0.0],
                unrelated: Some(unrelated_at + spread),
                repeat: Some(repeats_at + spread),
            });
        }
        yardstick
    }

    #[test]
    fn the_cut_offs_follow_the_caches_own_answers() {
        assert_eq!(yardstick(0.6, 0.0).measure(0.6).0, Agreement::Alike);
        assert_eq!(yardstick(0.68, 0.0).measure(0.6).0, Agreement::Unclear);
        assert_eq!(yardstick(0.9, 0.0).measure(0.6).0, Agreement::Different);
    }

    #[test]
    fn answers_that_do_not_follow_their_questions_tell_nothing() {
        for cosine in [-0.5, 0.9] {
            assert_eq!(yardstick(0.05, 0.0).measure(cosine).0, Agreement::Unclear);
            assert_eq!(Yardstick::default().measure(cosine).0, Agreement::Unclear);
        }
    }

    #[test]
    fn an_opening_is_cut_by_words_or_characters() {
        assert_eq!(opening(" Tap Freeze."), "Tap Freeze.");
        assert_eq!(
            opening(&"word\r\n".repeat(99)).split_whitespace().count(),
            70
        );
        assert_eq!(opening(&"退款".repeat(99)).chars().count(), 69);
        assert_eq!(opening(&"é".repeat(999)).len(), OPENING_BYTES);
    }
}
