//! Which rule decides on the near matches that the guards pass.

use super::outcome::Match;
use crate::cache::settings::{GuardLevel, Judge, Matching, Settings, Source};
use crate::judge::confidence::{self, Calibration};
use crate::judge::learner::{MAX_NEIGHBOURS, VOTER_FLOOR};
use crate::vector::Search;

/// The guards read at most this many candidates for one lookup.
pub const MAX_TRIED: usize = 8;
/// The neighbours that vote on the answer under `MAXERROR`.
pub const VOTERS: Search = Search {
    threshold: Some(VOTER_FLOOR),
    count: MAX_NEIGHBOURS,
    exhaustive: false,
};

/// The rule in force for one lookup.
#[derive(Clone, Copy)]
pub enum Rule {
    Threshold,
    Calibrated(&'static Calibration),
    /// `MAXERROR`: the cache's own learner.
    Budget,
}

impl Rule {
    /// As `SCACHE.STATS` names it.
    pub fn word(self) -> &'static str {
        match self {
            Self::Threshold => "threshold",
            Self::Calibrated(_) => "auto",
            Self::Budget => "budget",
        }
    }

    /// The search whose results this rule chooses from.
    pub(super) fn search(self, threshold: f32, scope_len: usize) -> Search {
        let (floor, count) = match self {
            Self::Threshold => (threshold, MAX_TRIED),
            Self::Calibrated(_) => (confidence::floor(scope_len), confidence::NEIGHBOURS),
            Self::Budget => return VOTERS,
        };
        Search {
            threshold: Some(floor),
            count,
            exhaustive: false,
        }
    }
}

impl Settings {
    /// `None` unless `JUDGE AUTO` can work: it reads the guards' findings, and knows only some models.
    pub fn calibration(&self) -> Option<&'static Calibration> {
        let is_wanted = self.judge == Judge::Auto
            && self.guards != GuardLevel::Off
            && self.matching == Matching::Semantic
            && self.space.source == Source::Local;
        Calibration::of(self.space.fingerprint.filter(|_| is_wanted)?)
    }

    /// `asked` is the lookup's own threshold.
    pub fn rule(&self, rung: Match, asked: Option<f64>) -> Rule {
        match self.calibration_for(rung, asked) {
            _ if self.has_budget() => Rule::Budget,
            Some(calibration) => Rule::Calibrated(calibration),
            None => Rule::Threshold,
        }
    }

    pub(super) fn calibration_for(
        &self,
        rung: Match,
        asked: Option<f64>,
    ) -> Option<&'static Calibration> {
        (rung == Match::Semantic && asked.is_none()).then(|| self.calibration())?
    }

    pub(super) fn fixed_threshold(&self, rung: Match, asked: Option<f64>) -> f32 {
        let own = match rung {
            Match::Lexical => self.lexical_threshold,
            _ => self.threshold,
        };
        // A cosine asked of a semantic cache may tighten its lexical fallback, but never loosen it.
        let fallback = rung == Match::Lexical && self.matching == Matching::Semantic;
        asked.map_or(own, |asked| if fallback { asked.max(own) } else { asked }) as f32
    }
}
