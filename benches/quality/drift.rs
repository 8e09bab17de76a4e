//! Streams whose topics change part-way, through one cache.

use std::collections::BTreeSet;

use crate::budget::{self, BUDGETS, SHUFFLES};
use crate::lab::{ADVISING, BANKING, Lab, heading, label};
use crate::outcome::Outcome;
use crate::replay::LabelledQuery;
use crate::support::table;
use crate::targets::Bound::AtMost;
use crate::targets::Targets;

const TOLERATED_OVERRUN: f64 = 1.1;

pub fn report(lab: &mut Lab, targets: &mut Targets) {
    heading(&format!("Topics that change, over {SHUFFLES} shuffles"));
    table::header(&["Stream", "Setting", "Before the change", "After it"]);
    let (early, late) = split_by_class(lab.rows(BANKING));
    for (stream, before, after) in [
        (
            "half of banking77's classes, then the rest",
            &early[..],
            &late[..],
        ),
        (
            "banking77, then advising",
            lab.rows(BANKING),
            lab.rows(ADVISING),
        ),
    ] {
        for budget in BUDGETS {
            let settings = budget::settings(budget);
            let mut pooled = [Outcome::default(); 2];
            for seed in 1..=SHUFFLES {
                let mut replay = lab.replay(BANKING, &settings);
                for (pooled, rows) in pooled.iter_mut().zip([before, after]) {
                    *pooled += replay.play(&budget::shuffled(rows, seed));
                }
            }
            let ([before, after], setting) = (pooled, label(&settings));
            table::row(&[
                stream.into(),
                setting.clone(),
                before.to_string(),
                after.to_string(),
            ]);
            targets.check(
                &setting,
                stream,
                "wrong share after it",
                after.wrong_share(),
                AtMost(TOLERATED_OVERRUN * budget),
            );
        }
    }
}

fn split_by_class(rows: &[LabelledQuery]) -> (Vec<LabelledQuery>, Vec<LabelledQuery>) {
    let classes: BTreeSet<_> = rows.iter().map(|row| &row.class).collect();
    let mut early = Vec::from_iter(classes);
    fastrand::Rng::with_seed(1).shuffle(&mut early);
    early.truncate(early.len() / 2);
    rows.iter()
        .cloned()
        .partition(|row| early.contains(&&row.class))
}
