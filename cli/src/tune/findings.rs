//! The table of outcomes, the verdict, and last the line to run.

use super::choice::{self, Verdict};
use super::confidence;
use super::grid::{GUARD_LEVELS, Trial};
use super::input::Sample;
use super::like::Like;
use super::screening::LeftOut;
use super::vectors::Vectors;
use crate::terminal::{grouped, percent, printable, quoted};

pub fn text(
    sample: &Sample,
    left_out: &LeftOut,
    vectors: &Vectors,
    trials: &[Trial],
    like: Option<&Like>,
    max_wrong: f64,
) -> String {
    let paragraphs = [
        preamble(sample, left_out, vectors),
        table(trials),
        conclusion(trials, like, max_wrong),
    ];
    paragraphs.map(|lines| lines.join("\n") + "\n").join("\n")
}

fn preamble(sample: &Sample, left_out: &LeftOut, vectors: &Vectors) -> Vec<String> {
    let (count, kind) = match sample {
        Sample::Queries(queries) => (queries.len(), "queries"),
        Sample::Pairs(pairs) => (pairs.len(), "pairs"),
    };
    let mut lines = vec![format!(
        "Replayed {} {kind} with the model {}.",
        grouped(count as u64),
        printable(&vectors.model)
    )];
    let notes = [
        (left_out.bad, "Bad rows, left out"),
        (
            left_out.repeats,
            "Repeats, left out since no setting changes an exact hit",
        ),
        (
            vectors.unreadable(),
            "Texts that the model cannot represent, and so never matches by meaning",
        ),
    ];
    let notes = notes.into_iter().filter(|&(count, _)| count > 0);
    lines.extend(notes.map(|(count, note)| format!("{note}: {}.", grouped(count as u64))));
    if let Sample::Pairs(_) = sample {
        lines.push("Budgets learn from a stream of queries, so pairs cannot try them.".into());
    }
    lines.push(format!("A cell is right hits, of all {kind} / wrong share, of all hits (at most, with 95% confidence)."));
    lines
}

fn table(trials: &[Trial]) -> Vec<String> {
    let line = |label: &str, cells: Vec<String>| {
        let cells: String = cells.iter().map(|cell| format!(" {cell:<25}")).collect();
        format!("{label:<17}{cells}").trim_end().to_owned()
    };
    let cell = |trial: &Trial| match trial.outcome.hits() {
        0 => "no hits".into(),
        _ => format!(
            "{} ({})",
            trial.outcome,
            percent(confidence::wrong_share(&trial.outcome).1)
        ),
    };
    let header = line(
        "",
        GUARD_LEVELS.map(|guards| format!("GUARDS {guards}")).into(),
    );
    let rows = trials.chunks(GUARD_LEVELS.len()).map(|row| {
        line(
            &row[0].setting.rule.to_string(),
            row.iter().map(cell).collect(),
        )
    });
    [header].into_iter().chain(rows).collect()
}

fn conclusion(trials: &[Trial], like: Option<&Like>, max_wrong: f64) -> Vec<String> {
    let (limit, current) = (percent(max_wrong), like.map(|like| like.setting));
    let now = trials.iter().find(|trial| Some(trial.setting) == current);
    let mut lines: Vec<_> = now
        .map(|trial| described("Now", trial))
        .into_iter()
        .collect();
    let verdict = choice::verdict(trials, max_wrong);
    match verdict {
        Verdict::Shown(best) => lines.push(described(&format!("Best within {limit} wrong"), best)),
        Verdict::TooLittleData(closest) => {
            lines.push(format!(
                "The data is too little to tell whether any setting stays within {limit} wrong: that takes {} hits if none is wrong, and more otherwise. Label more rows.",
                confidence::least_hits(max_wrong)
            ));
            lines.extend(closest.map(|trial| described("Closest", trial)));
        }
        Verdict::NoneMeets(closest) => {
            lines.push(format!("No setting that had hits stayed within {limit} wrong. Check the labels, put what else the answer depends on in a scope, or try another model."));
            lines.push(described("Closest", closest));
        }
    }
    let settings = if let Verdict::Shown(best) = verdict {
        best.setting.to_string()
    } else if let Some(budget) = choice::fallback(trials, max_wrong, current) {
        lines.push("Meanwhile an error budget is the cautious choice: it serves near matches only once live traffic has shown them right.".into());
        budget.to_string()
    } else {
        lines.push("An error budget failed too, so only exact matches are safe.".into());
        "MATCH EXACT".into()
    };
    let (heading, key) = match like {
        Some(like) => ("Recommended:", quoted(&like.key)),
        None => (
            "Recommended, with your cache in place of KEY:",
            "KEY".into(),
        ),
    };
    lines.extend([
        String::new(),
        heading.into(),
        format!("SCACHE.CONFIG {key} {settings}"),
    ]);
    lines
}

fn described(title: &str, Trial { setting, outcome }: &Trial) -> String {
    format!(
        "{title}: GUARDS {} {}, with {} right hits ({}) and {} wrong.",
        setting.guards,
        setting.rule,
        grouped(outcome.right_hits as u64),
        percent(outcome.right_share()),
        grouped(outcome.wrong_hits as u64)
    )
}
