//! How often the cache answers, and how often wrongly, on labelled real questions sent as text.
//!
//! Words on the command line choose sections: `cargo bench --bench quality -- budget drift`.

#[path = "../support/mod.rs"]
mod support;

mod application;
mod budget;
mod chinese;
mod drift;
mod first_day;
mod lab;
mod labelled;
mod noise;
#[path = "../../cli/src/tune/outcome.rs"]
mod outcome;
mod pairs;
mod plot;
mod real_answers;
mod repeats;
#[path = "../../cli/src/tune/replay.rs"]
mod replay;
mod targets;
mod thresholds;
mod trial;

use std::{env, process};

use lab::Lab;
use targets::Targets;

type Section = fn(&mut Lab, &mut Targets);

const SECTIONS: [(&str, Section); 12] = [
    ("first-day", first_day::report),
    ("noise", noise::report),
    ("thresholds", thresholds::report_curves),
    ("presets", thresholds::report_presets),
    ("budget", budget::report_file_order),
    ("shuffles", budget::report_shuffles),
    ("pairs", pairs::report),
    ("real-answers", real_answers::report),
    ("drift", drift::report),
    ("zipf", repeats::report),
    ("chinese", chinese::report),
    ("plot", plot::report),
];

fn main() {
    let sections = chosen_sections();
    let mut lab = Lab::open();
    let mut targets = Targets::default();
    println!(
        "A cell such as 40.0% / 2.0% is right hits (of all requests) / wrong share (of all hits)."
    );
    for section in sections {
        section(&mut lab, &mut targets);
    }
    targets.print();
}

fn chosen_sections() -> Vec<Section> {
    // Cargo adds `--bench`.
    let words: Vec<String> = env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'))
        .collect();
    let names = SECTIONS.map(|(name, _)| name);
    if let Some(unknown) = words.iter().find(|word| !names.contains(&word.as_str())) {
        eprintln!(
            "There is no section {unknown}. Choose from: {}.",
            names.join(", ")
        );
        process::exit(2);
    }
    SECTIONS
        .into_iter()
        .filter(|(name, _)| words.is_empty() || words.iter().any(|word| word == name))
        .map(|(_, section)| section)
        .collect()
}
