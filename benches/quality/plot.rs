//! Right hits against wrong share, for each data set.

use std::fs;
use std::path::Path;

use crate::budget::{self, BUDGETS};
use crate::lab::{DATA_SETS, Lab};
use crate::support::chart::{self, Panel, Point, Scale, Series};
use crate::targets::Targets;
use crate::thresholds::{self, GUARD_LEVELS, THRESHOLDS};

pub fn report(lab: &mut Lab, _: &mut Targets) {
    let panels = DATA_SETS.map(|data_set| panel(lab, data_set));
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("quality.svg");
    let svg = chart::svg(
        &panels,
        Scale::Percent,
        "Wrong share, of all hits",
        "Right hits, of all requests",
    );
    fs::write(&path, svg).expect("a writable target folder");
    eprintln!("\nWrote {}", path.display());
}

fn panel(lab: &mut Lab, data_set: &'static str) -> Panel {
    let mut point = |settings: String, note: String| {
        let outcome = lab.in_file_order(data_set, &settings);
        Point {
            x: 100.0 * outcome.wrong_share(),
            y: 100.0 * outcome.right_share(),
            note,
        }
    };
    let mut series = Vec::new();
    for guards in GUARD_LEVELS {
        // The thresholds are the same on each line, so only the baseline names them.
        let is_baseline = guards == "OFF";
        let points = THRESHOLDS.map(|threshold| {
            let note = if is_baseline {
                format!("{threshold:.2}")
            } else {
                String::new()
            };
            point(thresholds::settings(guards, threshold), note)
        });
        series.push(Series {
            name: format!("GUARDS {guards}"),
            joined: true,
            points: points.into(),
        });
    }
    series.extend(BUDGETS.map(budget::settings).map(|settings| Series {
        name: settings.clone(),
        joined: false,
        points: vec![point(settings, String::new())],
    }));
    Panel {
        title: data_set,
        series,
    }
}
