//! Fits the three sets of weights in a calibration: the judge's, the verifier's and the learner's.

use scache::embed::local::{CrossEncoder, LocalModel};
use scache::embed::read_both_ways;
use scache::judge::confidence::{
    Calibration, Doubt, Entailment, FEATURES, Stage, VERIFIED_FEATURES, VerifierStage, features,
    verified_features,
};
use scache::judge::learner::BASIC;

use crate::examples::{Example, Examples};
use crate::regression::{self, Samples};
use crate::results;

/// Between these confidences, a verdict changes enough decisions to be worth its time.
const DOUBTS: [f32; 2] = [0.6, 0.9];
const VERIFIED_SERVES_FROM: f32 = 0.81;
/// The most pairs of one workload that the verifier reads.
const MAX_VERIFIED: usize = 600;

/// How one model's calibration is made.
pub struct Recipe {
    pub model: &'static str,
    pub pair_sets: &'static [&'static str],
    /// Of each file.
    pub max_rows: usize,
    pub serves_from: f32,
    pub has_verifier: bool,
    pub held_out: &'static [&'static str],
}

/// From every data set but `held_out`.
pub fn calibration(
    all: &[Examples],
    held_out: &str,
    model: &LocalModel,
    recipe: &Recipe,
) -> Calibration {
    let mut calibration = Calibration {
        model: model.name().to_owned(),
        fingerprint: model.fingerprint(),
        ..judge_alone(all, held_out, recipe)
    };
    let learner = fit(all, held_out, |example| {
        Some(example.for_learner().basic_features().into())
    });
    calibration.learner.copy_from_slice(&learner);
    calibration.verifier = recipe.has_verifier.then(|| {
        let weights = fit(all, held_out, |example| {
            let score = calibration.score(&example.for_judge());
            Some(verified_features(score, &example.entailment?).into())
        });
        VerifierStage {
            doubts: DOUBTS,
            stage: stage(&VERIFIED_FEATURES, weights, VERIFIED_SERVES_FROM),
        }
    });
    calibration
}

/// Gives a verdict to an even sample of the lookups whose candidate the judge would doubt.
pub fn verify_the_doubtful(all: &mut [Examples], verifier: &CrossEncoder, recipe: &Recipe) {
    let judge = judge_alone(all, "", recipe);
    let score = |example: &Example| judge.score(&example.for_judge());
    let [least, most] = DOUBTS.map(|chance| (chance / (1.0 - chance)).ln());
    let mut chosen = Vec::new();
    for examples in all {
        let nearest = examples
            .lookups
            .iter_mut()
            .filter_map(|lookup| lookup.first_mut());
        let mut doubtful =
            Vec::from_iter(nearest.filter(|example| {
                example.doubt.is_some() && (least..most).contains(&score(example))
            }));
        // By the text, so that the sample stays much the same when the judge changes a little.
        doubtful.sort_by_cached_key(|example| {
            example.doubt.as_ref().map(|doubt| scramble(doubt.key()))
        });
        chosen.extend(doubtful.into_iter().take(MAX_VERIFIED));
    }
    let read = |key: &str| {
        let (stored, asked) = key.split_once('\0')?;
        read_both_ways(
            verifier,
            &Doubt::about(stored.as_bytes(), asked.as_bytes())?,
        )
    };
    let keys = chosen
        .iter()
        .filter_map(|example| Some(example.doubt.as_ref()?.key()));
    let verdicts = results::of(verifier.name(), keys, |key| {
        read(key).map_or(Vec::new(), |both| both.0.concat())
    });
    for example in chosen {
        let numbers = example
            .doubt
            .as_ref()
            .map(|doubt| verdicts[doubt.key()].as_chunks().0);
        example.entailment = numbers
            .and_then(|both| both.try_into().ok())
            .map(Entailment);
    }
}

fn scramble(text: &str) -> u64 {
    fastrand::Rng::with_seed(scache::text::terms::hash::of(text)).u64(..)
}

fn judge_alone(all: &[Examples], held_out: &str, recipe: &Recipe) -> Calibration {
    let weights = fit(all, held_out, |example| {
        Some(features(&example.for_judge()).into())
    });
    Calibration {
        model: String::new(),
        fingerprint: 0,
        judge: stage(&FEATURES, weights, recipe.serves_from),
        verifier: None,
        learner: [0.0; BASIC],
    }
}

fn fit(
    all: &[Examples],
    held_out: &str,
    features: impl Fn(&Example) -> Option<Vec<f32>>,
) -> Vec<f64> {
    let samples = |examples: &Examples| Samples {
        data_set: examples.data_set,
        rows: (examples.lookups.iter().flatten())
            .filter(|example| !(examples.has_intents && example.comparison.only_substituted))
            .filter_map(|example| Some((features(example)?, example.is_right)))
            .collect(),
    };
    let kept = all.iter().filter(|examples| examples.data_set != held_out);
    regression::fit(&Vec::from_iter(kept.map(samples)))
}

fn stage(names: &[&str], weights: Vec<f64>, serves_from: f32) -> Stage {
    let named = names.iter().zip(weights);
    Stage {
        serves_from,
        weights: named
            .map(|(&name, weight)| (name.into(), weight as f32))
            .collect(),
    }
}
