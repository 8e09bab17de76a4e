//! `MAXERROR`: how much is served, and whether the budget holds.

use crate::lab::{BANKING, DATA_SETS, Lab, heading, label};
use crate::outcome::Outcome;
use crate::support::{Nil, Reply, table};
use crate::targets::Bound::{AtLeast, AtMost};
use crate::targets::Targets;

pub const BUDGETS: [f64; 2] = [0.02, 0.05];
/// On banking77, for each budget.
const MIN_RIGHT_HITS: [f64; 2] = [0.50, 0.65];
pub const SHUFFLES: u64 = 5;
/// The same over the shuffles, at the first budget.
const MIN_SHUFFLED_RIGHT_HITS: f64 = 0.63;
const TOLERATED_OVERRUN: f64 = 1.25;

pub fn settings(budget: f64) -> String {
    format!("MAXERROR {budget}")
}

pub fn report_file_order(lab: &mut Lab, targets: &mut Targets) {
    heading("Error budgets, in file order");
    lab.print_in_file_order(&BUDGETS.map(settings));
    for (settings, least) in BUDGETS.map(settings).iter().zip(MIN_RIGHT_HITS) {
        let right = lab.in_file_order(BANKING, settings).right_share();
        targets.check(
            &label(settings),
            BANKING,
            "right hits",
            right,
            AtLeast(least),
        );
    }
}

pub fn report_shuffles(lab: &mut Lab, targets: &mut Targets) {
    heading(&format!("Error budgets, over {SHUFFLES} shuffles"));
    table::header(&[
        "Setting",
        "Data",
        "Pooled",
        "Worst shuffle's wrong share",
        "Mean final estimate in STATS (interval)",
        "Audits, of all requests",
    ]);
    for budget in BUDGETS {
        let settings = settings(budget);
        for data_set in DATA_SETS {
            let runs: Vec<_> = (1..=SHUFFLES)
                .map(|seed| play_shuffled(lab, data_set, &settings, seed))
                .collect();
            let mut pooled = Outcome::default();
            let mut worst = runs[0].0;
            for &(outcome, _) in &runs {
                pooled += outcome;
                if outcome.wrong_share() > worst.wrong_share() {
                    worst = outcome;
                }
            }
            let stats: Vec<_> = runs.into_iter().map(|(_, stats)| stats).collect();
            let audits: i64 = stats.iter().map(|stats| stats["audits"].int()).sum();
            table::row(&[
                label(&settings),
                data_set.into(),
                pooled.to_string(),
                format!(
                    "{} of {} hits",
                    table::percent(worst.wrong_hits, worst.hits(), 1),
                    worst.hits()
                ),
                mean_estimate(&stats),
                table::percent(audits as usize, pooled.requests, 1),
            ]);
            let (setting, data) = (label(&settings), format!("{data_set}, {SHUFFLES} shuffles"));
            let overrun = if data_set == BANKING {
                1.0
            } else {
                TOLERATED_OVERRUN
            };
            targets.check(
                &setting,
                &data,
                "wrong share",
                pooled.wrong_share(),
                AtMost(overrun * budget),
            );
            if (data_set, budget) == (BANKING, BUDGETS[0]) {
                targets.check(
                    &setting,
                    &data,
                    "right hits",
                    pooled.right_share(),
                    AtLeast(MIN_SHUFFLED_RIGHT_HITS),
                );
            }
        }
    }
}

fn play_shuffled(lab: &Lab, data_set: &str, settings: &str, seed: u64) -> (Outcome, Reply) {
    let mut replay = lab.replay(data_set, settings);
    (
        replay.play(&shuffled(lab.rows(data_set), seed)),
        replay.stats(),
    )
}

pub fn shuffled<T: Clone>(rows: &[T], seed: u64) -> Vec<T> {
    let mut rows = rows.to_vec();
    fastrand::Rng::with_seed(seed).shuffle(&mut rows);
    rows
}

/// Over the caches that have an estimate: one that would serve nothing has none.
fn mean_estimate(all_stats: &[Reply]) -> String {
    let known: Vec<_> = all_stats
        .iter()
        .filter(|stats| stats["wrong_share"] != Nil)
        .collect();
    if known.is_empty() {
        return "none".into();
    }
    let [estimate, low, high] =
        ["wrong_share", "wrong_share_low", "wrong_share_high"].map(|field| {
            100.0 * known.iter().map(|stats| stats[field].float()).sum::<f64>() / known.len() as f64
        });
    format!("{estimate:.1}% ({low:.1}% to {high:.1}%)")
}
