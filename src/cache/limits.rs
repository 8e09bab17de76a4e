//! The largest inputs that a cache takes.

use super::{Body, Error, Result, compression};

pub const MAX_COUNT: u64 = 1000;
const MAX_TAGS: usize = 32;
/// A thousand years: far enough, and small enough that no sum of times overflows.
pub const MAX_SECONDS: u64 = 1000 * 365 * 86_400;

/// A few kilobytes can unpack to a whole answer, so a reply's size is not bound by its cache's.
const MAX_UNPACKED_BYTES: usize = 256 << 20;

pub struct Limit {
    what: &'static str,
    pub bytes: usize,
    label: &'static str,
}

pub const QUERY: Limit = Limit {
    what: "the query",
    bytes: 1 << 20,
    label: "1 MiB",
};
pub const ANSWER: Limit = Limit {
    what: "the answer",
    bytes: 64 << 20,
    label: "64 MiB",
};
pub const SCOPE: Limit = Limit {
    what: "the SCOPE",
    bytes: 1 << 10,
    label: "1 KiB",
};
pub const META: Limit = Limit {
    what: "the META",
    bytes: 64 << 10,
    label: "64 KiB",
};
pub const MODEL: Limit = Limit {
    what: "the MODEL name",
    bytes: 256,
    label: "256 bytes",
};
pub const ANSWER_ID: Limit = Limit {
    what: "the ANSWERID",
    bytes: 256,
    label: "256 bytes",
};
pub const GLOB: Limit = Limit {
    what: "the MATCH pattern",
    bytes: 1 << 10,
    label: "1 KiB",
};
const TAG: Limit = Limit {
    what: "a TAG",
    bytes: 256,
    label: "256 bytes",
};

impl Limit {
    pub fn check<'a>(&self, value: &'a [u8]) -> Result<&'a [u8]> {
        if value.len() <= self.bytes {
            return Ok(value);
        }
        let what = format!("{} of {} bytes", self.what, value.len());
        Err(Error::PastLimit {
            what,
            limit: self.label,
        })
    }
}

pub fn check_tags(tags: &[&[u8]]) -> Result<()> {
    if tags.len() > MAX_TAGS {
        let what = format!("TAG, given {} times,", tags.len());
        return Err(Error::PastLimit {
            what,
            limit: "32 tags",
        });
    }
    tags.iter().try_for_each(|tag| TAG.check(tag).map(drop))
}

/// Refuses a reply before any of its answers is unpacked.
pub fn check_reply<'a>(bodies: impl ExactSizeIterator<Item = &'a Body>) -> Result<()> {
    let count = bodies.len();
    match count_unpacking_to(MAX_UNPACKED_BYTES, bodies) {
        fitting if fitting < count => Err(Error::BadValue {
            name: "COUNT",
            expected: format!(
                "at most {fitting} here, as a reply's limit is 256 MiB of unpacked answers"
            ),
            given: count.to_string(),
        }),
        _ => Ok(()),
    }
}

/// How many of the first bodies unpack to at most `bytes` together.
pub fn count_unpacking_to<'a>(bytes: usize, bodies: impl Iterator<Item = &'a Body>) -> usize {
    let mut total = 0;
    let fits = |body: &&Body| {
        total += unpacked_len(body);
        total <= bytes
    };
    bodies.take_while(fits).count()
}

/// 0 for an answer that is stored as it is.
fn unpacked_len(body: &Body) -> usize {
    match body.answer_within(0) {
        Ok(_) => 0,
        Err(_) => compression::original_len(body.stored_answer(), ANSWER.bytes).unwrap_or(0),
    }
}
