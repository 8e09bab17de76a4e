//! How often the cache answers, and how often wrongly, on labelled real questions sent as text.

mod support;

use support::replay::replay;
use support::{data, start_server, table};

const DATA_SETS: [&str; 3] = ["banking77", "advising", "spider"];

/// A row's label, and the settings of its cache.
const CONFIGURATIONS: &[(&str, &str)] = &[
    ("Threshold 0.85", "THRESHOLD 0.85"),
    ("Threshold 0.90", "THRESHOLD 0.90"),
    ("Threshold 0.95", "THRESHOLD 0.95"),
];

fn main() {
    let data_sets = DATA_SETS.map(data::labelled_queries);
    let server = start_server();
    let mut client = server.connect();

    println!("Each cell: right hits (of all requests) / wrong share (of all hits).\n");
    table::header(&[&["Setting"], &DATA_SETS[..]].concat());
    for &(label, settings) in CONFIGURATIONS {
        let mut cells = vec![label.to_owned()];
        cells.extend(
            data_sets
                .iter()
                .map(|rows| replay(&mut client, rows, settings).to_string()),
        );
        table::row(&cells);
    }
}
