//! The value of every setting, and its default.

use std::borrow::Cow;

use super::choices::{
    EmbedAnswers, GuardLevel, IndexKind, Judge, Matching, Normalizer, Preset, Source, TtlMode,
};
use super::space::Space;
use crate::cache::error::{Error, Result};
use crate::text::noise;
use crate::vector::Precision;

const MAX_REVIEW_BYTES: usize = 16 << 20;

/// Durations are seconds, and a limit or a duration of 0 is off.
#[derive(Clone, Debug, PartialEq)]
pub struct Settings {
    pub preset: Preset,
    pub matching: Matching,
    pub judge: Judge,
    pub threshold: f64,
    pub lexical_threshold: f64,
    pub partial_threshold: f64,
    pub guards: GuardLevel,
    pub cross_language: bool,
    pub max_error: f64,
    /// The most open cases.
    pub review: usize,
    pub embed_answers: EmbedAnswers,
    pub normalizer: Normalizer,
    pub denoise: bool,
    pub space: Space,
    pub index: IndexKind,
    pub ttl: u64,
    pub volatile_ttl: u64,
    pub ttl_mode: TtlMode,
    pub min_ttl: u64,
    pub max_ttl: u64,
    pub stale: u64,
    pub jitter: f64,
    pub semantic_age: u64,
    pub partial_age: u64,
    pub max_entries: usize,
    pub max_memory: usize,
    pub scope_max: usize,
    pub require_scope: bool,
    pub compress: usize,
}

impl Settings {
    pub fn has_budget(&self) -> bool {
        self.max_error > 0.0
    }

    pub fn embeds_answers(&self) -> bool {
        match self.space.source {
            Source::Local => self.embed_answers != EmbedAnswers::No,
            Source::Remote => self.embed_answers == EmbedAnswers::Yes,
            _ => false,
        }
    }

    /// The most that the open cases may take.
    pub fn review_bytes(&self) -> usize {
        match self.max_memory {
            0 => MAX_REVIEW_BYTES,
            limit => MAX_REVIEW_BYTES.min(limit / 8),
        }
    }

    pub fn reads_through_noise(&self) -> bool {
        self.denoise && self.normalizer == Normalizer::Text
    }

    /// What is embedded of a query, and what the guards read of it.
    pub fn without_noise<'a>(&self, query: &'a [u8]) -> Cow<'a, [u8]> {
        let text = std::str::from_utf8(query).ok();
        match text
            .filter(|_| self.reads_through_noise())
            .map(noise::strip)
        {
            Some(Cow::Borrowed(plain)) => plain.as_bytes().into(),
            Some(Cow::Owned(plain)) => plain.into_bytes().into(),
            None => query.into(),
        }
    }

    pub fn check_scope(&self, scope: &[u8]) -> Result<()> {
        if self.require_scope && scope.is_empty() {
            return Err(Error::ScopeRequired);
        }
        Ok(())
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            preset: Preset::Answers,
            matching: Matching::Semantic,
            judge: Judge::Auto,
            threshold: 0.9,
            lexical_threshold: 0.85,
            partial_threshold: 0.7,
            guards: GuardLevel::Standard,
            cross_language: true,
            max_error: 0.0,
            review: 0,
            embed_answers: EmbedAnswers::Auto,
            normalizer: Normalizer::Text,
            denoise: true,
            space: Space {
                source: Source::None,
                model: None,
                fingerprint: None,
                dim: None,
                precision: Precision::Int8,
            },
            index: IndexKind::Auto,
            ttl: 86_400,
            volatile_ttl: 300,
            ttl_mode: TtlMode::Fixed,
            min_ttl: 3600,
            max_ttl: 604_800,
            stale: 0,
            jitter: 0.1,
            semantic_age: 0,
            partial_age: 0,
            max_entries: 100_000,
            max_memory: 256 << 20,
            scope_max: 0,
            require_scope: false,
            compress: 1024,
        }
    }
}
