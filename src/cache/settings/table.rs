//! Every setting by name. Commands, `COMMAND DOCS` and the stored format all read this one table.

use super::values::Settings;
use crate::cache::error::Result;
use crate::cache::parse::{self, Keyword};
use crate::vector::MAX_DIM;

const MAX_CASES: u64 = 10_000;

/// One setting's name, and how its value is parsed and shown.
pub struct Setting {
    pub name: &'static str,
    parse: fn(&mut Settings, &'static str, &[u8]) -> Result<()>,
    show: fn(&Settings) -> Shown<'_>,
}

/// A setting's value, as replies and snapshots give it.
#[derive(Debug, PartialEq)]
pub enum Shown<'a> {
    Word(&'a str),
    Whole(u64),
    Real(f64),
    Unset,
}

impl Setting {
    pub fn named(name: &[u8]) -> Option<&'static Self> {
        SETTINGS
            .iter()
            .find(|setting| name.eq_ignore_ascii_case(setting.name.as_bytes()))
    }

    pub fn set(&self, settings: &mut Settings, value: &[u8]) -> Result<()> {
        (self.parse)(settings, self.name, value)
    }

    pub fn get<'a>(&self, settings: &'a Settings) -> Shown<'a> {
        (self.show)(settings)
    }
}

macro_rules! setting {
    ($name:literal, $($field:ident).+, $parse:expr, $show:expr) => {
        Setting {
            name: $name,
            parse: |settings, name, word| $parse(name, word).map(|value| settings.$($field).+ = value),
            show: |settings| $show(&settings.$($field).+),
        }
    };
}

pub const SETTINGS: &[Setting] = &[
    setting!("PRESET", preset, parse::keyword, word),
    setting!("MATCH", matching, parse::keyword, word),
    setting!("THRESHOLD", threshold, parse::share, real),
    setting!("LEXICALTHRESHOLD", lexical_threshold, parse::share, real),
    setting!("PARTIALTHRESHOLD", partial_threshold, parse::share, real),
    setting!("GUARDS", guards, parse::keyword, word),
    setting!("CROSSLANGUAGE", cross_language, parse::keyword, word),
    setting!("MAXERROR", max_error, parse_budget, real),
    setting!("NORMALIZE", normalizer, parse::keyword, word),
    setting!("EMBEDDER", space.source, parse::keyword, word),
    setting!("MODEL", space.model, parse_model, model),
    setting!("DIM", space.dim, parse_dim, dim),
    setting!("PRECISION", space.precision, parse::keyword, word),
    setting!("INDEX", index, parse::keyword, word),
    setting!("TTL", ttl, parse::seconds, seconds),
    setting!("VOLATILETTL", volatile_ttl, parse::seconds, seconds),
    setting!("TTLMODE", ttl_mode, parse::keyword, word),
    setting!("MINTTL", min_ttl, parse::seconds, seconds),
    setting!("MAXTTL", max_ttl, parse::seconds, seconds),
    setting!("JITTER", jitter, parse::share, real),
    setting!("STALE", stale, parse::seconds, seconds),
    setting!("SEMANTICAGE", semantic_age, parse::seconds, seconds),
    setting!("PARTIALAGE", partial_age, parse::seconds, seconds),
    setting!("MAXENTRIES", max_entries, parse::count, amount),
    setting!("MAXMEMORY", max_memory, parse::size, amount),
    setting!("SCOPEMAX", scope_max, parse::count, amount),
    setting!("REQUIRESCOPE", require_scope, parse::keyword, word),
    setting!("COMPRESS", compress, parse::size, amount),
    setting!("JUDGE", judge, parse::keyword, word),
    setting!("DENOISE", denoise, parse::keyword, word),
    setting!("REVIEW", review, parse_cases, amount),
    setting!("EMBEDANSWERS", embed_answers, parse::keyword, word),
];

fn parse_budget(name: &'static str, word: &[u8]) -> Result<f64> {
    parse::real(name, word, 0.0..=0.5)
}

fn parse_cases(name: &'static str, word: &[u8]) -> Result<usize> {
    Ok(parse::whole(name, word, 0..=MAX_CASES)? as usize)
}

fn parse_model(name: &'static str, word: &[u8]) -> Result<Option<String>> {
    Ok(Some(parse::model_name(name, word)?.to_owned()))
}

fn parse_dim(name: &'static str, word: &[u8]) -> Result<Option<usize>> {
    Ok(Some(parse::whole(name, word, 1..=MAX_DIM as u64)? as usize))
}

fn word(value: &impl Keyword) -> Shown<'static> {
    Shown::Word(value.word())
}

fn real(value: &f64) -> Shown<'static> {
    Shown::Real(*value)
}

fn seconds(value: &u64) -> Shown<'static> {
    Shown::Whole(*value)
}

fn amount(value: &usize) -> Shown<'static> {
    Shown::Whole(*value as u64)
}

fn model(value: &Option<String>) -> Shown<'_> {
    value.as_deref().map_or(Shown::Unset, Shown::Word)
}

fn dim(value: &Option<usize>) -> Shown<'static> {
    value.as_ref().map_or(Shown::Unset, amount)
}
