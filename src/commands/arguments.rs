//! The arguments that several commands share, and how each is read.

use super::options::Options;
use crate::cache::{self, ClientVector, Filter, Lookup, Selector, limits, parse};
use crate::server::{Argument, Call, Failure, Kind, Result};
use crate::text::glob::Glob;
use crate::vector::{MAX_DIM, Vector};

pub const QUERY: Argument = Argument::positional("query", Kind::Text);
pub const SCOPE: Argument = Argument::option("SCOPE", "scope", Kind::Text);
pub const TAG: Argument = Argument::option("TAG", "tag", Kind::Text).repeated();
pub const THRESHOLD: Argument = Argument::option("THRESHOLD", "similarity", Kind::Real);
pub const MODEL: Argument = Argument::option("MODEL", "name", Kind::Text);
pub const ANY_VECTOR: Argument = Argument::one_of("vector", &[VECTOR, VALUES]);
pub const SETTINGS: Argument = Argument::option("", "setting", Kind::Settings).repeated();
pub const REACH: Argument = Argument::one_of("reach", &[EXACT, PARTIAL]);
pub const MAXAGE: Argument = Argument::option("MAXAGE", "seconds", Kind::Integer);
pub const STALE: Argument = Argument::flag("STALE");
pub const WITHINFO: Argument = Argument::flag("WITHINFO");
pub const WITHVECTORS: Argument = Argument::flag("WITHVECTORS");
pub const COUNT: Argument = Argument::option("COUNT", "count", Kind::Integer);
pub const MATCH: Argument = Argument::option("MATCH", "pattern", Kind::Text);
pub const CREATION: Argument = Argument::one_of("creation", &[PRESET, NOCREATE]);
pub const PRESET: Argument = Argument::option("PRESET", "name", Kind::Text);
pub const CROSSLANGUAGE: Argument = Argument::option("CROSSLANGUAGE", "yes-or-no", Kind::Text);
pub const NOCREATE: Argument = Argument::flag("NOCREATE");
pub const LEASE_MS: Argument = Argument::option("LEASE", "milliseconds", Kind::Integer);
pub const GOOD_OR_BAD: Argument = Argument::one_of("verdict", &[GOOD, BAD]).required();
const GOOD: Argument = Argument::flag("GOOD");
const BAD: Argument = Argument::flag("BAD");
const EXACT: Argument = Argument::flag("EXACT");
const PARTIAL: Argument = Argument::flag("PARTIAL");
const VECTOR: Argument = Argument::option("VECTOR", "float32-bytes", Kind::Text);
const VALUES: Argument = Argument::option("VALUES", "values", Kind::Reals);

/// The longest lease or timeout.
pub const MAX_WAIT_MS: u64 = 86_400_000;

/// The query of a command that takes it right after the key.
pub fn query_text<'a>(call: &Call<'a>) -> Result<&'a [u8]> {
    Ok(limits::QUERY.check(call.arguments[2])?)
}

impl<'a> Options<'a> {
    pub fn scope(&self) -> Result<&'a [u8]> {
        Ok(limits::SCOPE.check(self.value(&SCOPE).unwrap_or_default())?)
    }

    pub fn tags(&self) -> Result<Vec<&'a [u8]>> {
        let tags = self.every(&TAG);
        limits::check_tags(&tags)?;
        Ok(tags)
    }

    pub fn threshold(&self) -> Result<Option<f64>> {
        self.read(&THRESHOLD, parse::share)
    }

    pub fn count(&self) -> Result<Option<usize>> {
        self.read(&COUNT, |name, word| {
            parse::whole(name, word, 1..=limits::MAX_COUNT).map(|count| count as usize)
        })
    }

    /// `before` names the argument that the word follows.
    pub fn is_good(&self, before: &str) -> Result<bool> {
        if !self.has(&GOOD) && !self.has(&BAD) {
            return Err(Failure::new(format!("say GOOD or BAD after the {before}")));
        }
        Ok(self.has(&GOOD))
    }

    pub fn filter(&self) -> Result<Filter> {
        let max_age_ms = self
            .read(&MAXAGE, parse::seconds)?
            .map(|seconds| seconds * 1000);
        Ok(Filter {
            tags: self.tags()?.into_iter().map(Vec::from).collect(),
            max_age_ms,
            expired: false,
        })
    }

    pub fn lookup(&self) -> Result<Lookup> {
        Ok(Lookup {
            filter: self.filter()?,
            threshold: self.threshold()?,
            exact_only: self.has(&EXACT),
            stale: self.has(&STALE),
            partial: self.has(&PARTIAL),
            explain: self.has(&WITHINFO) || self.has(&PARTIAL),
        })
    }

    /// Without `SCOPE` it covers all scopes, unlike a lookup.
    pub fn selector(&self) -> Result<Selector> {
        let glob = |name, pattern| {
            Glob::new(limits::GLOB.check(pattern)?).ok_or_else(|| {
                parse::bad_value(
                    name,
                    "a glob pattern in UTF-8, with every [ closed",
                    pattern,
                )
            })
        };
        Ok(Selector {
            scope: self.has(&SCOPE).then_some(self.scope()?.to_vec()),
            tags: self.filter()?.tags,
            glob: self.read(&MATCH, glob)?,
            ..Selector::default()
        })
    }

    pub fn vector(&self) -> Result<Option<ClientVector<'a>>> {
        let model = self.read(&MODEL, parse::model_name)?;
        let values = match (self.value(&VECTOR), self.values(&VALUES)) {
            (Some(bytes), _) => floats_from_bytes(bytes)?,
            (_, Some(words)) => words
                .iter()
                .map(|word| float_from_word(word))
                .collect::<cache::Result<_>>()?,
            _ if model.is_some() => {
                return Err(Failure::new(
                    "MODEL names a vector's model; add VECTOR or VALUES, or leave it out",
                ));
            }
            _ => return Ok(None),
        };
        let vector = Vector::new(values).map_err(cache::Error::from)?;
        Ok(Some(ClientVector { vector, model }))
    }
}

fn floats_from_bytes(bytes: &[u8]) -> Result<Vec<f32>> {
    match bytes.as_chunks() {
        ([], []) => Err(Failure::new(
            "VECTOR is empty; send little-endian float32 bytes",
        )),
        (floats, _) if floats.len() > MAX_DIM => {
            let what = format!("a VECTOR of {} dimensions", floats.len());
            Err(cache::Error::PastLimit {
                what,
                limit: "8192 dimensions",
            }
            .into())
        }
        (floats, []) => Ok(floats.iter().copied().map(f32::from_le_bytes).collect()),
        _ => Err(Failure::new(format!(
            "VECTOR has {} bytes, which is not a multiple of 4; send little-endian float32 bytes, or use VALUES",
            bytes.len()
        ))),
    }
}

fn float_from_word(word: &[u8]) -> cache::Result<f32> {
    parse::number(word).ok_or_else(|| parse::bad_value("each of VALUES", "a number", word))
}
