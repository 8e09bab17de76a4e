//! `MAXERROR` on answers as LLMs word them, alone and with a reviewer.

use crate::application::{Application, Row};
use crate::budget::{self, SHUFFLES};
use crate::lab::{BANKING, Lab, SPIDER, heading, label};
use crate::outcome::Outcome;
use crate::support::data::rows;
use crate::support::{Server, table};
use crate::targets::Bound::{AtLeast, AtMost};
use crate::targets::Targets;

const CAREFUL: f64 = 0.01;
const CARELESS: f64 = 0.05;

struct Workload {
    name: &'static str,
    /// The data set that its calibration has not seen.
    held_out: &'static str,
    budget: f64,
    preloaded: Vec<Row>,
    asked: Vec<Row>,
    /// The least right hits alone, and with a careful reviewer.
    goals: [Option<f64>; 2],
    tolerated_overrun: f64,
    most_verdicts: Option<usize>,
}

/// The shuffles of one workload, pooled.
#[derive(Default)]
struct Pooled {
    outcome: Outcome,
    verdicts: usize,
    most_verdicts: usize,
}

fn workloads(lab: &Lab) -> [Workload; 4] {
    let workload = |name, held_out, budget, asked, goals| Workload {
        name,
        held_out,
        budget,
        preloaded: Vec::new(),
        asked,
        goals,
        tolerated_overrun: 1.0,
        most_verdicts: None,
    };
    let unique = lab
        .rows(BANKING)
        .iter()
        .enumerate()
        .map(|(number, row)| Row {
            scope: row.scope.clone(),
            class: row.class.clone(),
            query: row.query.clone(),
            answer: Some(format!("answer {number}")),
        });
    [
        workload(
            "bitext, own",
            "bitext",
            0.05,
            with_own_answers("bitext"),
            [Some(0.25), Some(0.62)],
        ),
        workload(
            "spider-gpt4, own",
            SPIDER,
            0.1,
            with_own_answers("spider-gpt4"),
            [None, Some(0.16)],
        ),
        Workload {
            most_verdicts: Some(3000),
            ..workload(
                "banking77, unique",
                BANKING,
                0.05,
                unique.collect(),
                [None, Some(0.65)],
            )
        },
        Workload {
            preloaded: faq_rows("mattress-faq.tsv", true),
            tolerated_overrun: 1.25,
            ..workload(
                "mattress FAQ",
                "mattress",
                0.1,
                faq_rows("mattress-asked.tsv", false),
                [None, Some(0.2)],
            )
        },
    ]
}

fn with_own_answers(name: &str) -> Vec<Row> {
    let row = |cells: Vec<String>| {
        let [scope, class, query, answer] = cells.try_into().expect("four fields");
        let answer = Some(answer);
        Row {
            scope,
            class,
            query,
            answer,
        }
    };
    rows(&format!("{name}.jsonl.gz"))
        .into_iter()
        .map(row)
        .collect()
}

fn faq_rows(file: &str, is_stored: bool) -> Vec<Row> {
    let row = |cells: Vec<String>| {
        let [class, query] = cells.try_into().expect("a class and a query");
        let (scope, answer) = (String::new(), is_stored.then(|| class.clone()));
        Row {
            scope,
            class,
            query,
            answer,
        }
    };
    rows(file).into_iter().map(row).collect()
}

pub fn report(lab: &mut Lab, targets: &mut Targets) {
    heading(&format!(
        "Real answers and review, over {SHUFFLES} shuffles"
    ));
    table::header(&[
        "Data and answers",
        "Setting",
        "No reviewer",
        "One who errs 1 in 100",
        "Verdicts a shuffle (most)",
        "Verdicts for each hit gained",
        "One who errs 5 in 100",
        "One who never errs",
    ]);
    for workload in workloads(lab) {
        let server = Lab::server_without(workload.held_out);
        let [alone, careful, careless, faultless] =
            [None, Some(CAREFUL), Some(CARELESS), Some(0.0)]
                .map(|errs| play(&server, &workload, errs));
        let gained = careful
            .outcome
            .right_hits
            .saturating_sub(alone.outcome.right_hits);
        let setting = label(&budget::settings(workload.budget));
        table::row(&[
            workload.name.into(),
            setting.clone(),
            alone.outcome.to_string(),
            careful.outcome.to_string(),
            format!(
                "{} ({})",
                careful.verdicts / SHUFFLES as usize,
                careful.most_verdicts
            ),
            match gained {
                0 => "none gained".into(),
                _ => format!("{:.2}", careful.verdicts as f64 / gained as f64),
            },
            careless.outcome.to_string(),
            faultless.outcome.to_string(),
        ]);
        for ((pooled, goal), how) in [&alone, &careful]
            .into_iter()
            .zip(workload.goals)
            .zip(["", ", reviewed"])
        {
            let Some(least) = goal else { continue };
            let (data, outcome) = (format!("{}{how}", workload.name), pooled.outcome);
            let most = workload.tolerated_overrun * workload.budget;
            targets.check(
                &setting,
                &data,
                "right hits",
                outcome.right_share(),
                AtLeast(least),
            );
            targets.check(
                &setting,
                &data,
                "wrong share",
                outcome.wrong_share(),
                AtMost(most),
            );
        }
        if let Some(most) = workload.most_verdicts {
            let spent = careful.most_verdicts as f64 / most as f64;
            targets.check(
                &setting,
                workload.name,
                &format!("verdicts, of {most}"),
                spent,
                AtMost(1.0),
            );
        }
    }
}

fn play(server: &Server, workload: &Workload, reviewer_errs: Option<f64>) -> Pooled {
    let mut pooled = Pooled::default();
    for seed in 1..=SHUFFLES {
        let settings = budget::settings(workload.budget);
        let mut application = Application::start(server, &settings, reviewer_errs, seed);
        for row in budget::shuffled(&workload.preloaded, seed) {
            application.store(&row);
        }
        pooled.outcome += application.play(&budget::shuffled(&workload.asked, seed));
        pooled.verdicts += application.verdicts;
        pooled.most_verdicts = pooled.most_verdicts.max(application.verdicts);
    }
    pooled
}
