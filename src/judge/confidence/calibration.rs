//! The judge's weights for one embedding model, and what it decides with them.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{LazyLock, OnceLock};

use serde::{Deserialize, Serialize};

use super::ceiling::ceiling;
use super::features::{FEATURES, VERIFIED_FEATURES, features, verified_features};
use super::verdict::Entailment;
use crate::judge::learner::{BASIC, Evidence};

static SHIPPED: LazyLock<[Calibration; 2]> = LazyLock::new(|| {
    [
        include_str!("calibrations/all-MiniLM-L6-v2.json"),
        include_str!("calibrations/paraphrase-multilingual-MiniLM-L12-v2.json"),
    ]
    .map(|json| Calibration::parse(json).expect("a shipped calibration"))
});
static SUBSTITUTE: OnceLock<Calibration> = OnceLock::new();

/// What `make calibrations` writes for one model.
#[derive(Deserialize, Serialize)]
pub struct Calibration {
    pub model: String,
    pub fingerprint: u64,
    pub judge: Stage,
    pub verifier: Option<VerifierStage>,
    /// The same examples, fitted to the features of `MAXERROR`'s learner.
    pub learner: [f64; BASIC],
}

/// A logistic model, and the least confidence that it serves.
#[derive(Deserialize, Serialize)]
pub struct Stage {
    pub serves_from: f32,
    pub weights: BTreeMap<String, f32>,
}

/// The model that also knows a verdict, for candidates with a confidence between `doubts`.
#[derive(Deserialize, Serialize)]
pub struct VerifierStage {
    pub doubts: [f32; 2],
    pub stage: Stage,
}

impl Stage {
    fn score(&self, names: &[&str], features: &[f32]) -> f32 {
        let term = |(&name, feature): (&&str, &f32)| self.weights[name] * feature;
        names.iter().zip(features).map(term).sum()
    }

    fn check(&self, names: &[&str]) -> Result<(), String> {
        match names.iter().find(|&&name| !self.weights.contains_key(name)) {
            Some(name) => Err(format!("it has no weight for {name}")),
            None => Ok(()),
        }
    }
}

impl Calibration {
    pub fn of(fingerprint: u64) -> Option<&'static Self> {
        (SUBSTITUTE.get().into_iter().chain(&*SHIPPED)).find(|own| own.fingerprint == fingerprint)
    }

    /// Puts a file's calibration before the shipped ones, for the life of the process.
    pub fn substitute(path: &Path) -> Result<(), String> {
        let calibration = std::fs::read_to_string(path)
            .map_err(|error| error.to_string())
            .and_then(|json| Self::parse(&json))
            .map_err(|cause| format!("{} is no calibration: {cause}", path.display()))?;
        SUBSTITUTE.get_or_init(|| calibration);
        Ok(())
    }

    fn parse(json: &str) -> Result<Self, String> {
        let calibration: Self = serde_json::from_str(json).map_err(|error| error.to_string())?;
        calibration.judge.check(&FEATURES)?;
        if let Some(verifier) = &calibration.verifier {
            verifier.stage.check(&VERIFIED_FEATURES)?;
        }
        Ok(calibration)
    }

    /// The log-odds that the candidate has the right answer.
    pub fn score(&self, evidence: &Evidence) -> f32 {
        let score = self.judge.score(&FEATURES, &features(evidence));
        ceiling(evidence).map_or(score, |most| score.min(log_odds(most)))
    }

    pub fn serves(&self, score: f32) -> bool {
        score >= log_odds(self.judge.serves_from)
    }

    pub fn doubts(&self, score: f32) -> bool {
        let doubts = (self.verifier.as_ref()).map(|verifier| verifier.doubts.map(log_odds));
        doubts.is_some_and(|[least, most]| (least..most).contains(&score))
    }

    /// The log-odds once a verifier has read the pair, and whether they are served.
    pub fn verified(&self, score: f32, entailment: &Entailment) -> Option<(f32, bool)> {
        let stage = &self.verifier.as_ref()?.stage;
        let score = stage.score(&VERIFIED_FEATURES, &verified_features(score, entailment));
        Some((score, score >= log_odds(stage.serves_from)))
    }
}

fn log_odds(chance: f32) -> f32 {
    libm::logf(chance / (1.0 - chance))
}
