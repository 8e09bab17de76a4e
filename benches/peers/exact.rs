//! Exact hits against Redis's own GET, with the question as the key and the same answer.

use crate::corpus::Corpus;
use crate::crowd::Crowd;
use crate::report::{self, Measure, Row, Target};
use crate::support::{Reply, Request, cmd};
use crate::{meter, ours};

const CLIENTS: usize = 50;
const ANSWER: [u8; 200] = [b'a'; 200];

pub fn compare(corpus: &Corpus) -> Vec<Row> {
    let server = ours::start("");
    let writes = corpus.stored.iter().flat_map(|stored| {
        [
            cmd!(
                "SCACHE.SET faq ? ? VECTOR ?",
                stored.text,
                &ANSWER[..],
                stored.vector
            ),
            cmd!("SET ? ? EX 86400", stored.text, &ANSWER[..]),
        ]
    });
    meter::send(&mut server.connect(), writes);

    let mut crowd = Crowd::connect(&server, CLIENTS);
    let mut row = |name, pipeline, count, target| {
        let mut dice = fastrand::Rng::with_seed(1);
        let texts: Vec<_> = (0..count)
            .map(|_| &corpus.stored[dice.usize(..corpus.stored.len())].text)
            .collect();
        let requests = ["SCACHE.GET faq ?", "GET ?"].map(|line| {
            texts
                .iter()
                .map(|text| cmd!(line, text))
                .collect::<Vec<Request>>()
        });
        let is_hit = |reply: Reply| reply.bytes() == ANSWER || panic!("a miss");
        // In turns, so that both meet the same state of the machine.
        let [mut cached, mut plain] = [f64::MAX; 2];
        for _ in 0..2 * meter::ROUNDS {
            for (best, requests) in [&mut cached, &mut plain].into_iter().zip(&requests) {
                let micros = meter::cpu_micros(&server, || crowd.run(requests, pipeline, is_hit));
                *best = best.min(micros / count as f64);
            }
        }
        Measure::new(name, cached, report::micros).against("Plain `GET`", Some(plain), target)
    };
    vec![
        row(
            "Exact GET, unpipelined",
            1,
            50_000,
            Target::Ratio(0.85, 0.95),
        ),
        row(
            "Exact GET, pipeline 16",
            16,
            300_000,
            Target::Ratio(0.45, 0.7),
        ),
    ]
}
