//! Lookup time against the size of a scope, for the scan, the graph and a vector set.

use std::fs;

use crate::corpus::Corpus;
use crate::stalls::await_stat;
use crate::support::chart::{self, Panel, Point, Scale, Series};
use crate::support::table;
use crate::vector_set::VectorSet;
use crate::{ours, report, workspace};

/// Half the default `EF`, which halves the half hour that a million take.
const PEER_BUILD: &str = "M 16 EF 100";

/// A graph is built only up to `largest_graph` entries, as each takes over a millisecond.
pub fn measure(corpus: &Corpus, largest_graph: usize) {
    let (flat, graph) = (ours::start("INDEX FLAT"), ours::start("INDEX HNSW"));
    let mut lines = ["scache", "Its graph", "VSIM"].map(|name| Series {
        name: name.into(),
        joined: true,
        points: Vec::new(),
    });
    table::header(&[
        "Entries",
        "SET",
        "GET by scan (recall)",
        "GET by graph (recall)",
        "`VSIM` (recall, `EF`)",
        "Bytes an entry: rows, graph, vector set",
    ]);
    let mut filled = 0;
    for rows in [10_000, corpus.stored.len(), 1_000_000] {
        let (new, truth) = (filled..rows, corpus.truth(rows));
        let peer = VectorSet::kept(corpus, rows, PEER_BUILD);
        let has_graph = rows <= largest_graph;
        if has_graph {
            ours::fill(&graph, corpus, new.clone());
            let entries = graph.connect().stat("faq", "entries");
            await_stat(&graph, "graph_entries", |covered| covered == entries);
        }
        let set = ours::fill(&flat, corpus, new);
        filled = rows;

        let own = |server| {
            (
                ours::get_micros(server, corpus),
                report::recall(ours::recall(server, &truth)),
            )
        };
        let tuned = peer.as_ref().and_then(|peer| peer.tune(corpus, &truth, 1));
        let lookups = [
            Some(own(&flat)),
            has_graph.then(|| own(&graph)),
            tuned.map(|tuned| {
                (
                    tuned.micros,
                    format!("{}, {}", report::recall(tuned.recall), tuned.breadth),
                )
            }),
        ];
        let mut cells = vec![rows.to_string(), report::micros(set)];
        for (line, lookup) in lines.iter_mut().zip(lookups) {
            line.points.extend(lookup.as_ref().map(|&(y, _)| Point {
                x: rows as f64,
                y,
                note: String::new(),
            }));
            cells.push(lookup.map_or("skipped".into(), |(micros, note)| {
                format!("{} ({note})", report::micros(micros))
            }));
        }
        let bytes = [
            Some(flat.connect().stat("faq", "memory_bytes")),
            has_graph.then(|| graph.connect().stat("faq", "graph_bytes")),
            peer.map(|peer| crate::meter::used_memory(&peer.0) as i64),
        ];
        cells.push(
            bytes
                .map(|bytes| {
                    bytes.map_or("skipped".into(), |bytes| (bytes / rows as i64).to_string())
                })
                .join(", "),
        );
        table::row(&cells);
    }
    println!();

    let panel = Panel {
        title: "One lookup, at recall 0.995 or more",
        series: lines.into(),
    };
    let path = workspace::file("lookups.svg");
    let svg = chart::svg(
        &[panel],
        Scale::Logarithmic,
        "Entries in the scope",
        "Server CPU time, µs",
    );
    fs::write(&path, svg).expect("a writable target folder");
    eprintln!("Wrote {}", path.display());
}
