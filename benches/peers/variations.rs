//! How scache's own costs follow the threshold, the instructions, the dimensions, scopes and the learner.

use crate::corpus::{Corpus, Question, TOP};
use crate::support::{Reply, Request, Server, Vector, cmd, table};
use crate::{meter, ours, report};

const SCOPES: usize = 10_000;

pub fn measure(corpus: &Corpus) {
    table::header(&["Case", "GET", "SET"]);
    let server = ours::start("");
    let set = ours::fill(&server, corpus, 0..corpus.stored.len());
    row("As above", ours::get_micros(&server, corpus), Some(set));
    let sampled = |request: &dyn Fn(&Question) -> Request| {
        meter::reads(&server, corpus.asked.iter().step_by(4).map(request))
    };
    for threshold in [0.75, 0.8, 0.9, 0.95] {
        let get = sampled(&|asked| ours::get(asked).and(cmd!("THRESHOLD ?", threshold)));
        row(&format!("`THRESHOLD {threshold}`"), get, None);
    }
    let explained = sampled(&|asked| ours::get(asked).and("WITHINFO"));
    row(
        "`WITHINFO`, which finds the nearest of a miss",
        explained,
        None,
    );
    row(
        "SIMILAR with `COUNT 10` and no threshold",
        sampled(&|asked| ours::similar(&asked.vector, TOP)),
        None,
    );
    for kernel in ["avx512", "avx2", "neon", "portable"] {
        let forced = server
            .connect()
            .attempt(cmd!("CONFIG SET scache.simd ?", kernel));
        if !matches!(forced, Reply::Error(_)) {
            row(
                &format!("`scache.simd {kernel}`"),
                sampled(&ours::get),
                Some(last_sets(&server, corpus)),
            );
        }
    }
    server.connect().pipeline([
        "CONFIG SET scache.simd auto",
        "SCACHE.CONFIG faq MAXERROR 0.02",
    ]);
    let set = last_sets(&server, corpus);
    row("`MAXERROR 0.02`", sampled(&ours::get), Some(set));
    drop(server);

    reshaped("1,536 dimensions", corpus, widened, |_| "".into());
    reshaped("10,000 scopes", corpus, Question::clone, |row| {
        cmd!("SCOPE ?", row % SCOPES)
    });
    println!();
}

fn row(case: &str, get: f64, set: Option<f64>) {
    table::row(&[
        case.to_owned(),
        report::micros(get),
        set.map(report::micros).unwrap_or_default(),
    ]);
}

/// Deletes the last entries, and times storing them again.
fn last_sets(server: &Server, corpus: &Corpus) -> f64 {
    let rows = corpus.stored.len() - 5000..corpus.stored.len();
    let deletions = corpus.stored[rows.clone()]
        .iter()
        .map(|stored| cmd!("SCACHE.DEL faq QUERY ?", stored.text));
    meter::send(&mut server.connect(), deletions);
    ours::fill(server, corpus, rows)
}

fn reshaped(
    case: &str,
    corpus: &Corpus,
    reshape: fn(&Question) -> Question,
    place: fn(usize) -> Request,
) {
    let server = ours::start("");
    let stored = corpus.stored.iter().map(reshape).enumerate();
    let set = meter::writes(
        &server,
        stored.map(|(row, stored)| ours::set(row, &stored).and(place(row))),
    );
    let asked = corpus.asked.iter().map(reshape).enumerate();
    let get = meter::reads(
        &server,
        asked.map(|(row, asked)| ours::get(&asked).and(place(row))),
    );
    row(case, get, Some(set));
}

/// Four copies of the vector under fixed random signs, which keeps every cosine.
fn widened(question: &Question) -> Question {
    let mut signs = fastrand::Rng::with_seed(1);
    let values = question.vector.0.repeat(4).into_iter();
    Question {
        text: question.text.clone(),
        vector: Vector(
            values
                .map(|value| if signs.bool() { value } else { -value })
                .collect(),
        ),
    }
}
