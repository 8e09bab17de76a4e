//! Bundles of settings for the usual kinds of cache.

use super::{Settings, keywords};

keywords!(Preset { Answers = "answers" });

impl Preset {
    pub fn settings(self) -> Settings {
        match self {
            Self::Answers => Settings::default(),
        }
    }
}
