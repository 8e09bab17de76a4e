//! Fits the judge's weights to labelled public data: `make calibrations DATA=folder`.
//!
//! For each model it writes the calibration that ships, from all data sets, and one without each set
//! that the quality benchmark measures. `docs/judge.md` has the method.

#[path = "../support/mod.rs"]
mod support;

mod cases;
mod examples;
mod fit;
mod regression;
mod results;

use std::fs;

use scache::embed::local::{CrossEncoder, LocalModel};
use scache::judge::confidence::Calibration;

use fit::Recipe;
use support::{ENGLISH, MULTILINGUAL, VERIFIER, calibration_without, model_dir, repo_path};

const RECIPES: [Recipe; 2] = [
    Recipe {
        model: ENGLISH,
        pair_sets: &["qqp"],
        max_rows: usize::MAX,
        serves_from: 0.78,
        has_verifier: true,
        held_out: &[
            "mattress",
            "hwu64",
            "banking77",
            "spider",
            "advising",
            "qqp",
            "bitext",
        ],
    },
    Recipe {
        model: MULTILINGUAL,
        pair_sets: &["qqp", "lcqmc"],
        // It takes twice as long for each text.
        max_rows: 4000,
        serves_from: 0.79,
        has_verifier: false,
        held_out: &["lcqmc"],
    },
];

fn main() {
    for recipe in &RECIPES {
        let model = LocalModel::load(&model_dir(recipe.model)).expect("the embedding model");
        let mut examples = examples::of(&cases::all(&model, recipe));
        if recipe.has_verifier {
            let verifier = CrossEncoder::load(&model_dir(VERIFIER)).expect("the verifier");
            fit::verify_the_doubtful(&mut examples, &verifier, recipe);
        }
        let without = |data_set| fit::calibration(&examples, data_set, &model, recipe);
        let shipped = format!("src/judge/confidence/calibrations/{}.json", model.name());
        write(&repo_path(shipped), &without(""));
        for data_set in recipe.held_out {
            write(&calibration_without(data_set), &without(data_set));
        }
    }
}

fn write(path: &std::path::Path, calibration: &Calibration) {
    let json = serde_json::to_string_pretty(calibration).expect("plain numbers");
    fs::write(path, json + "\n").expect("a writable checkout");
    println!("Wrote {}", path.display());
}
