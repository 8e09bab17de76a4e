//! The part of an entry that never changes after its write, packed in one allocation.
//!
//! A field for each option would cost every entry their size. Here an absent option costs nothing,
//! and the bytes are the stored format as they are: query, answer, then `(kind, bytes)` extras.

use super::format::codec::{Reader, Writer};
use super::{Error, Result, limits};

/// What a write may say about its answer.
#[derive(Clone, Debug, Default)]
pub struct Details<'a> {
    pub tags: Vec<&'a [u8]>,
    pub meta: Option<&'a [u8]>,
    pub cost: Option<f64>,
    pub tokens: Option<u64>,
    pub answer_id: Option<&'a [u8]>,
}

pub const MAX_COST: f64 = 1e15;

mod kind {
    pub const TAG: u8 = 1;
    pub const META: u8 = 2;
    pub const COST: u8 = 3;
    pub const TOKENS: u8 = 4;
    pub const ANSWER_ID: u8 = 5;
}

#[derive(Clone, Debug)]
pub struct Body(Box<[u8]>);

impl Body {
    pub fn new(query: &[u8], answer: &[u8], details: &Details) -> Self {
        let mut extras = Vec::new();
        let mut add = |kind: u8, value: Option<&[u8]>| {
            if let Some(value) = value {
                extras.push(kind);
                extras.bytes(value);
            }
        };
        for (position, tag) in details.tags.iter().enumerate() {
            add(
                kind::TAG,
                (!details.tags[..position].contains(tag)).then_some(tag),
            );
        }
        add(kind::META, details.meta);
        add(kind::ANSWER_ID, details.answer_id);
        for (kind, value) in [
            (kind::COST, details.cost.map(f64::to_bits)),
            (kind::TOKENS, details.tokens),
        ] {
            add(
                kind,
                value.map(u64::to_le_bytes).as_ref().map(|bytes| &bytes[..]),
            );
        }
        let mut bytes = Vec::with_capacity(query.len() + answer.len() + extras.len() + 8);
        bytes.bytes(query);
        bytes.bytes(answer);
        bytes.extend(extras);
        Self(bytes.into())
    }

    /// Checks stored bytes, so that the accessors need not.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let mut reader = Reader(bytes);
        limits::QUERY.check(reader.bytes()?)?;
        limits::ANSWER.check(reader.bytes()?)?;
        let mut tags = Vec::new();
        while !reader.is_empty() {
            let (kind, value) = (reader.byte()?, reader.bytes()?);
            let sound = match kind {
                kind::TAG => {
                    tags.push(value);
                    limits::check_tags(&tags).is_ok()
                }
                kind::META => limits::META.check(value).is_ok(),
                kind::COST => real(value).is_some_and(|cost| (0.0..=MAX_COST).contains(&cost)),
                kind::TOKENS => whole(value).is_some(),
                kind::ANSWER_ID => limits::ANSWER_ID.check(value).is_ok(),
                _ => {
                    return Err(Error::NewerFormat(format!(
                        "an entry has a field of kind {kind}"
                    )));
                }
            };
            if !sound {
                return Err(Error::Damaged("an entry has an impossible field"));
            }
        }
        Ok(Self(bytes.into()))
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    pub fn query(&self) -> &[u8] {
        Reader(&self.0).bytes().unwrap_or_default()
    }

    pub fn answer(&self) -> &[u8] {
        self.after(1).bytes().unwrap_or_default()
    }

    pub fn tags(&self) -> impl Iterator<Item = &[u8]> {
        self.extras(kind::TAG)
    }

    pub fn meta(&self) -> Option<&[u8]> {
        self.extras(kind::META).next()
    }

    pub fn answer_id(&self) -> Option<&[u8]> {
        self.extras(kind::ANSWER_ID).next()
    }

    pub fn cost(&self) -> Option<f64> {
        self.extras(kind::COST).find_map(real)
    }

    pub fn tokens(&self) -> Option<u64> {
        self.extras(kind::TOKENS).find_map(whole)
    }

    fn after(&self, fields: usize) -> Reader<'_> {
        let mut reader = Reader(&self.0);
        for _ in 0..fields {
            let _ = reader.bytes();
        }
        reader
    }

    fn extras(&self, wanted: u8) -> impl Iterator<Item = &[u8]> {
        let mut reader = self.after(2);
        std::iter::from_fn(move || Some((reader.byte().ok()?, reader.bytes().ok()?)))
            .filter_map(move |(kind, value)| (kind == wanted).then_some(value))
    }
}

fn whole(bytes: &[u8]) -> Option<u64> {
    bytes.try_into().ok().map(u64::from_le_bytes)
}

fn real(bytes: &[u8]) -> Option<f64> {
    whole(bytes).map(f64::from_bits)
}
