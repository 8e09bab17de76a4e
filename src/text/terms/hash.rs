//! FNV-1a. Saved caches hold weights under these hashes, so the function never changes.

pub const EMPTY: u64 = 0xCBF2_9CE4_8422_2325;

const PRIME: u64 = 0x0100_0000_01B3;

pub fn extend(state: u64, bytes: &[u8]) -> u64 {
    bytes.iter().fold(state, |state, &byte| {
        (state ^ u64::from(byte)).wrapping_mul(PRIME)
    })
}

pub fn of(text: &str) -> u64 {
    extend(EMPTY, text.as_bytes())
}

/// The hash of a sequence that goes on with `next`.
pub fn chain(state: u64, next: u64) -> u64 {
    extend(state, &next.to_le_bytes())
}

pub fn fold(hash: u64) -> u32 {
    (hash >> 32) as u32 ^ hash as u32
}

/// Goes on with `word` in lower case and without separators, so that `user_id`, `userId` and
/// `user` followed by `id` agree. A separator between digits stays: `1.12` is not `11.2`.
pub fn spelling(mut state: u64, word: &str) -> u64 {
    let mut after_digit = false;
    let mut chars = word.chars().peekable();
    while let Some(c) = chars.next() {
        let separates_digits = after_digit && chars.peek().is_some_and(char::is_ascii_digit);
        after_digit = c.is_ascii_digit();
        if matches!(c, '_' | '-') && !separates_digits && word.len() > 1 {
            continue;
        }
        if c.is_ascii() {
            state = extend(state, &[c.to_ascii_lowercase() as u8]);
            continue;
        }
        for lower in c.to_lowercase() {
            state = extend(state, lower.encode_utf8(&mut [0; 4]).as_bytes());
        }
    }
    state
}
