//! Lookups, inserts, memory and loading, against the vector sets and the libraries.

use crate::corpus::{Corpus, LEAST_RECALL, TOP};
use crate::report::{self, Measure, Row, Target};
use crate::vector_set::{Tuned, VectorSet};
use crate::{libraries, meter, ours};

/// The default build, and cheaper ones. A build that cannot reach the recall does not count.
const BUILDS: [&str; 3] = ["M 16 EF 200", "M 16 EF 40", "M 8 EF 24"];

struct Built {
    options: &'static str,
    add_micros: f64,
    bytes: f64,
    load_millis: f64,
    nearest: Tuned,
    top: Option<Tuned>,
}

pub fn compare(corpus: &Corpus) -> Vec<Row> {
    let rows = corpus.stored.len();
    let truth = corpus.truth(rows);

    let mut server = ours::start("");
    let empty = meter::used_memory(&server);
    let set = Measure::new(
        "SET with a vector",
        ours::fill(&server, corpus, 0..rows),
        report::micros,
    );
    let entries = server.connect().stat("faq", "entries") as f64;
    let text: usize = corpus
        .stored
        .iter()
        .map(|stored| stored.text.len() + ours::ANSWER_BYTES)
        .sum();
    let bytes = (meter::used_memory(&server) - empty) / entries - text as f64 / rows as f64;
    let bytes = Measure::new("Bytes an entry, without its text", bytes, report::bytes);
    let recall = ours::recall(&server, &truth);
    assert!(recall >= LEAST_RECALL, "scache's recall is only {recall}");
    let name = format!("GET with a vector, recall {}", report::recall(recall));
    let get = Measure::new(name, ours::get_micros(&server, corpus), report::micros);
    let name = format!(
        "SIMILAR, `COUNT 10`, recall {}",
        report::recall(ours::top_recall(&server, &truth))
    );
    let asked = corpus.asked.iter().step_by(5);
    let top = meter::reads(
        &server,
        asked.map(|asked| ours::similar(&asked.vector, TOP)),
    );
    let top = Measure::new(name, top, report::micros);
    let load = Measure::new(
        "Loading the RDB file",
        meter::load_millis(&mut server),
        report::millis,
    );
    drop(server);

    let build = |options| {
        let mut set = VectorSet::start()?;
        let empty = meter::used_memory(&set.0);
        Some(Built {
            options,
            add_micros: set.fill(corpus, 0..rows, options),
            bytes: (meter::used_memory(&set.0) - empty) / rows as f64,
            nearest: set.tune(corpus, &truth, 1)?,
            top: set.tune(corpus, &truth, TOP),
            load_millis: meter::load_millis(&mut set.0),
        })
    };
    let builds: Vec<_> = BUILDS.into_iter().filter_map(build).collect();
    let best = |figure: fn(&Built) -> Option<f64>| {
        let figures = builds
            .iter()
            .filter_map(|built| Some((built, figure(built)?)));
        figures.min_by(|one, other| one.1.total_cmp(&other.1))
    };
    let versus = |measure: &Measure, command: &str, best: Option<(&Built, f64)>, target| {
        let peer = best.map_or(command.to_owned(), |(built, _)| {
            format!("{command}, `{}`", built.options)
        });
        measure.against(&peer, best.map(|(_, figure)| figure), target)
    };
    let searching = |measure: &Measure,
                     best: Option<(&Built, f64)>,
                     tuned: fn(&Built) -> Option<Tuned>,
                     target| {
        let command =
            best.and_then(|(built, _)| tuned(built))
                .map_or("`VSIM`".to_owned(), |tuned| {
                    format!(
                        "`VSIM EF {}`, recall {}",
                        tuned.breadth,
                        report::recall(tuned.recall)
                    )
                });
        versus(measure, &command, best, target)
    };
    let default = builds.first().map(|built| (built, built.add_micros));
    let libraries = libraries::indexes(corpus, &truth);

    let mut table = vec![searching(
        &get,
        best(|built| Some(built.nearest.micros)),
        |built| Some(built.nearest),
        Target::Ratio(2.0, 5.0),
    )];
    table.extend(
        libraries
            .iter()
            .map(|index| get.against(&index.searching, index.search_micros, Target::None)),
    );
    table.extend([
        searching(
            &top,
            best(|built| Some(built.top?.micros)),
            |built| built.top,
            Target::None,
        ),
        versus(
            &set,
            "`VADD` by default",
            default,
            Target::Ratio(30.0, 100.0),
        ),
        versus(
            &set,
            "`VADD` at its fastest",
            best(|built| Some(built.add_micros)),
            Target::Ratio(30.0, 100.0),
        ),
    ]);
    table.extend(
        libraries
            .iter()
            .map(|index| set.against(&index.adding, index.add_micros, Target::None)),
    );
    table.extend([
        versus(
            &bytes,
            "Vector set",
            best(|built| Some(built.bytes)),
            Target::AtMost(700.0, 550.0),
        ),
        versus(
            &load,
            "Vector set",
            best(|built| Some(built.load_millis)),
            Target::Ratio(3.0, 10.0),
        ),
    ]);
    table
}
