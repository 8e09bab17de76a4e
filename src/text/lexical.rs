//! How alike two texts are in their spelling, for queries that have no vector.

use std::collections::BTreeSet;
use std::hint::select_unpredictable;

use rapidfuzz::distance::levenshtein;

use super::script::{is_unspaced, is_word_part, unify};

/// Edit distance takes quadratic time, so longer texts are never compared.
const MAX_CHARS: usize = 2000;
const BINS: usize = 64;
/// Letters and digits in lower case, and 0 for all else.
const FOLDED_ASCII: [u8; 256] = {
    let (mut folded, mut byte) = ([0; 256], 0_u8);
    while byte.is_ascii() {
        if byte.is_ascii_alphanumeric() {
            folded[byte as usize] = byte.to_ascii_lowercase();
        }
        byte += 1;
    }
    folded
};

/// A normalised text, ready to be compared with several others.
pub struct Spelling {
    chars: Vec<char>,
    distinct_chars: BTreeSet<char>,
    words: BTreeSet<String>,
}

impl Spelling {
    /// `None` if the text is too long, or blank.
    pub fn of(text: &str) -> Option<Self> {
        if text.chars().nth(MAX_CHARS).is_some() {
            return None;
        }
        let chars: Vec<char> = super::normalize(text).ok()?.chars().collect();
        let distinct_chars = chars
            .iter()
            .copied()
            .filter(|c| !c.is_whitespace())
            .collect();
        Some(Self {
            distinct_chars,
            words: words(&chars),
            chars,
        })
    }

    /// From 0 to 1: 0.4 × edit similarity + 0.3 × character overlap + 0.3 × word overlap.
    pub fn similarity(&self, other: &Self) -> f32 {
        let edit = levenshtein::normalized_similarity(
            self.chars.iter().copied(),
            other.chars.iter().copied(),
        );
        let characters = jaccard(&self.distinct_chars, &other.distinct_chars);
        (0.4 * edit + 0.3 * characters + 0.3 * jaccard(&self.words, &other.words)) as f32
    }
}

/// Chinese has no spaces, so each pair of neighbouring characters stands for a word.
fn words(chars: &[char]) -> BTreeSet<String> {
    let spaced = chars.split(|&c| !is_word_part(c));
    let unspaced = chars
        .split(|&c| !is_unspaced(c))
        .flat_map(|run| run.windows(run.len().clamp(1, 2)));
    spaced
        .chain(unspaced)
        .filter(|word| !word.is_empty())
        .map(String::from_iter)
        .collect()
}

fn jaccard<T: Ord>(one: &BTreeSet<T>, other: &BTreeSet<T>) -> f64 {
    let shared = one.intersection(other).count();
    shared as f64 / (one.len() + other.len() - shared).max(1) as f64
}

/// A MinHash of a text's character pairs, with two bits kept for each of 64 bins.
///
/// One edit changes a few pairs and so a few bins, whatever the text's length. Ranking by changed
/// bins finds the texts worth comparing at 16 bytes each, where an inverted index takes hundreds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signature([u64; 2]);

impl Signature {
    pub fn of(text: &[u8]) -> Self {
        let text = &text[..text.len().min(4 * MAX_CHARS)];
        if text.is_ascii() {
            return Self::of_letters(
                text.iter()
                    .map(|&byte| FOLDED_ASCII[usize::from(byte)].into()),
            );
        }
        let text = String::from_utf8_lossy(text);
        let lower = |c: char| c.to_lowercase().next().unwrap_or(c).into();
        Self::of_letters(
            unify(&text)
                .chars()
                .filter(|c| c.is_alphanumeric())
                .map(lower),
        )
    }

    /// A 0 is skipped. That takes no branch, which the end of every word would mispredict.
    fn of_letters(letters: impl Iterator<Item = u32>) -> Self {
        let mut least = [u32::MAX; BINS];
        let mut previous = 0;
        for letter in letters.map(u64::from) {
            let hash = mix(previous << 32 | letter);
            let bin = &mut least[(hash >> 58) as usize];
            *bin = (*bin).min(select_unpredictable(
                letter == 0,
                u32::MAX,
                (hash >> 16) as u32,
            ));
            previous = select_unpredictable(letter == 0, previous, letter);
        }
        // 0 is kept for an empty bin.
        let codes = least.map(|hash| u8::from(hash != u32::MAX) * (1 + hash % 3) as u8);
        Self([0, 1].map(|plane| {
            let eights = codes
                .as_chunks()
                .0
                .iter()
                .map(|&eight| u64::from_le_bytes(eight) >> plane);
            eights
                .rev()
                .fold(0, |bits, eight| bits << 8 | lowest_bit_of_each_byte(eight))
        }))
    }

    pub fn changed_bins(self, other: Self) -> u32 {
        ((self.0[0] ^ other.0[0]) | (self.0[1] ^ other.0[1])).count_ones()
    }
}

fn lowest_bit_of_each_byte(bytes: u64) -> u64 {
    (bytes & 0x0101_0101_0101_0101).wrapping_mul(0x0102_0408_1020_4080) >> 56
}

fn mix(value: u64) -> u64 {
    let spread = value.wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (spread ^ spread >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn similarity(one: &str, other: &str) -> f32 {
        Spelling::of(one)
            .unwrap()
            .similarity(&Spelling::of(other).unwrap())
    }

    #[test]
    fn counts_characters_and_not_bytes() {
        let expected = 0.4 * 11.0 / 12.0 + 0.3 * 11.0 / 12.0 + 0.3 * 10.0 / 11.0;
        assert!(
            (similarity("查询所有用户的订单信息", "请查询所有用户的订单信息") - expected).abs()
                < 1e-6
        );
    }

    #[test]
    fn runs_from_nothing_in_common_to_the_same_key() {
        assert_eq!(similarity("查询订单", "删除账户"), 0.0);
        assert_eq!(similarity("Reset my password!", "reset  MY password"), 1.0);
    }

    #[test]
    fn a_signature_is_the_same_in_ascii_and_in_full_width() {
        let [ascii, wide] = ["Top 10, by day!", "ｔｏｐ １０ ｂｙ ｄａｙ"]
            .map(|text| Signature::of(text.as_bytes()));
        assert_eq!(ascii, wide);
        assert!((8..=10).contains(&ascii.changed_bins(Signature::of(b""))));
    }

    #[test]
    fn a_signature_changes_little_with_one_edit() {
        let mut random = fastrand::Rng::with_seed(3);
        for length in [8, 40, 1500] {
            let mut text = || {
                (0..length)
                    .map(|_| random.char('一'..'龥'))
                    .collect::<String>()
            };
            let (original, unrelated) = (text(), text());
            let distance = |other: &str| {
                Signature::of(original.as_bytes()).changed_bins(Signature::of(other.as_bytes()))
            };
            assert!(distance(&format!("请{original}")) <= 3);
            assert!(distance(&unrelated) > 6);
        }
    }
}
