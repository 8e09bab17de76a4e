//! The data and the servers that the sections share, so that each text is embedded once.

use std::collections::HashMap;

use crate::labelled;
use crate::outcome::Outcome;
use crate::replay::{LabelledPair, LabelledQuery};
use crate::support::{Server, calibration_without, chosen_model, describe, server_with, table};
use crate::trial::Trial;

pub const BANKING: &str = "banking77";
pub const ADVISING: &str = "advising";
pub const SPIDER: &str = "spider";
pub const DATA_SETS: [&str; 3] = [BANKING, ADVISING, SPIDER];

pub const DEFAULTS: &str = "PRESET answers";
pub const GUARDED: &str = "GUARDS STANDARD THRESHOLD 0.90";
pub const UNGUARDED: &str = "GUARDS OFF THRESHOLD 0.90";

pub struct Lab {
    /// For each data set, one whose calibration has not seen it.
    servers: HashMap<&'static str, Server>,
    pub chinese_pairs: Vec<LabelledPair>,
    rows: HashMap<&'static str, Vec<LabelledQuery>>,
    played: HashMap<(&'static str, String), Outcome>,
}

impl Lab {
    pub fn open() -> Self {
        let rows = DATA_SETS.map(|name| (name, labelled::queries(name))).into();
        let chinese_pairs = labelled::pairs("lcqmc-pairs");
        let servers = HashMap::from(DATA_SETS.map(|name| (name, Self::server_without(name))));
        describe(&servers[BANKING], &chosen_model());
        Self {
            servers,
            chinese_pairs,
            rows,
            played: HashMap::new(),
        }
    }

    /// One whose calibration has not seen this data set.
    pub fn server_without(data_set: &str) -> Server {
        server_with(&chosen_model())
            .calibration(&calibration_without(data_set))
            .start()
    }

    pub fn rows(&self, data_set: &str) -> &[LabelledQuery] {
        &self.rows[data_set]
    }

    pub fn server(&self, data_set: &str) -> &Server {
        &self.servers[data_set]
    }

    pub fn replay(&self, data_set: &str, settings: &str) -> Trial {
        Trial::start(self.server(data_set), settings)
    }

    /// Played once, however many sections ask for it.
    pub fn in_file_order(&mut self, data_set: &'static str, settings: &str) -> Outcome {
        let key = (data_set, settings.to_owned());
        if let Some(&outcome) = self.played.get(&key) {
            return outcome;
        }
        let outcome = self.replay(data_set, settings).play(self.rows(data_set));
        self.played.insert(key, outcome);
        outcome
    }

    /// A row for each of the settings, and a column for each data set.
    pub fn print_in_file_order(&mut self, all_settings: &[impl AsRef<str>]) {
        table::header(&[&["Setting"], &DATA_SETS[..]].concat());
        for settings in all_settings.iter().map(AsRef::as_ref) {
            let mut cells = vec![label(settings)];
            cells.extend(DATA_SETS.map(|name| self.in_file_order(name, settings).to_string()));
            table::row(&cells);
        }
    }
}

pub fn label(settings: &str) -> String {
    if settings == DEFAULTS {
        "defaults".into()
    } else {
        format!("`{settings}`")
    }
}

pub fn heading(title: &str) {
    println!("\n## {title}\n");
}
