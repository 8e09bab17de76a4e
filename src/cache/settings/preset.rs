//! Bundles of settings for the usual kinds of cache.

use super::{GuardLevel, Settings, keywords};

keywords!(Preset { Answers = "answers", Sql = "sql" });

impl Preset {
    pub fn settings(self) -> Settings {
        match self {
            Self::Answers => Settings::default(),
            Self::Sql => Settings {
                preset: self,
                guards: GuardLevel::Strict,
                threshold: 0.85,
                semantic_age: 43_200,
                partial_age: 21_600,
                ..Settings::default()
            },
        }
    }
}
