//! The local model against ONNX Runtime, and what a saturated model costs other clients.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use crate::corpus::Corpus;
use crate::crowd::Crowd;
use crate::report::{self, Measure, Row, Target};
use crate::support::{ENGLISH, Reply, Request, Server, cmd, probe};
use crate::{libraries, meter};

const TEXTS: usize = 1000;
/// A whole round is too long to escape the machine's other work, so each part of one keeps its best time.
const PART: usize = 50;
const CLIENTS: usize = 32;

pub fn compare(corpus: &Corpus) -> Vec<Row> {
    let texts: Vec<_> = corpus
        .asked
        .iter()
        .take(TEXTS)
        .map(|asked| &*asked.text)
        .collect();
    let requests: Vec<_> = texts
        .iter()
        .map(|text| cmd!("SCACHE.EMBED faq ?", text))
        .collect();
    let server = Server::builder()
        .tcp()
        .model(ENGLISH)
        .config("scache.memo-size 0")
        .start();
    server.connect().run("SCACHE.SET faq question answer");
    let micros = |clients, requests: &[Request]| {
        let mut crowd = Crowd::connect(&server, clients);
        let embed = |reply: Reply| !reply[0].bytes().is_empty();
        meter::cpu_micros(&server, || crowd.run(requests, 1, embed)) / TEXTS as f64
    };
    let mut fastest = [f64::MAX; TEXTS / PART];
    for _ in 0..meter::ROUNDS {
        for (fastest, part) in fastest.iter_mut().zip(requests.chunks(PART)) {
            *fastest = fastest.min(micros(1, part));
        }
    }
    let (single, batched) = (
        fastest.iter().sum(),
        meter::best(|| micros(CLIENTS, &requests)),
    );
    let p99 = saturated_p99_millis(&server, &requests);
    drop(server);

    let peer = libraries::onnx_runtime(&texts);
    let peer = peer.as_ref();
    let batches = peer
        .map(|peer| format!(", batches of {}", peer.batch))
        .unwrap_or_default();
    vec![
        Measure::new("Embedding one question", single, report::micros).against(
            "ONNX Runtime int8",
            peer.map(|peer| peer.single_micros),
            Target::Ratio(1.5, 3.0),
        ),
        Measure::new(
            format!("Embedding for {CLIENTS} clients"),
            batched,
            report::micros,
        )
        .against(
            &format!("ONNX Runtime int8{batches}"),
            peer.map(|peer| peer.batched_micros),
            Target::Ratio(1.0, 2.0),
        ),
        Measure::new("Exact GET's p99, workers saturated", p99, report::millis).against(
            "",
            None,
            Target::AtMost(1.0, 1.0),
        ),
    ]
}

fn saturated_p99_millis(server: &Server, requests: &[Request]) -> f64 {
    let (mut crowd, done) = (Crowd::connect(server, CLIENTS), AtomicBool::new(false));
    let mut times = thread::scope(|threads| {
        threads.spawn(|| {
            while !done.load(Relaxed) {
                crowd.run(requests, 1, |_| !done.load(Relaxed));
            }
        });
        let get = cmd!("SCACHE.GET faq question");
        let times = probe::round_trips(server, &get, |count| count < 10_000);
        done.store(true, Relaxed);
        times
    });
    times.sort_by(f64::total_cmp);
    times[times.len() * 99 / 100]
}
