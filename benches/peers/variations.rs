//! How scache's own costs follow the threshold, the instructions, the dimensions, scopes and the learner.

use crate::corpus::{Corpus, Question};
use crate::rounds::{Contender, interleave};
use crate::support::{Reply, Request, Server, Vector, cmd, table};
use crate::{meter, ours, report};

const SCOPES: usize = 10_000;
/// A round deletes this many of the last entries, and times storing them again.
const REWRITTEN_ROWS: usize = 2000;

/// A full cache, and how a question is sent to it.
struct Filled<'a> {
    corpus: &'a Corpus,
    server: Server,
    reshape: fn(&Question) -> Question,
    scope: fn(usize) -> Request,
}

struct Case<'a> {
    name: String,
    cache: &'a Filled<'a>,
    kernel: &'static str,
    /// Options of the GET. A case that has some times no SET.
    options: String,
}

pub fn measure(corpus: &Corpus) {
    let unscoped = |_| "".into();
    let configured = |settings: &str| {
        let filled = Filled::new(corpus, Question::clone, unscoped);
        filled
            .server
            .connect()
            .run(cmd!("SCACHE.CONFIG faq").and(settings));
        filled
    };
    let [usual, reviewed, learning, both] = [
        "REVIEW 0",
        "REVIEW 10000",
        "MAXERROR 0.02",
        "MAXERROR 0.02 REVIEW 10000",
    ]
    .map(configured);
    let wide = Filled::new(corpus, widened, unscoped);
    let scoped = Filled::new(corpus, Question::clone, |row| cmd!("SCOPE ?", row % SCOPES));

    let case = |name: &str, cache| Case {
        name: name.into(),
        cache,
        kernel: "auto",
        options: String::new(),
    };
    let mut cases = vec![case("", &usual)];
    for options in [
        "THRESHOLD 0.75",
        "THRESHOLD 0.8",
        "THRESHOLD 0.9",
        "THRESHOLD 0.95",
        "WITHINFO",
    ] {
        cases.push(Case {
            options: options.into(),
            ..case(&format!("`{options}`"), &usual)
        });
    }
    for kernel in other_kernels(&usual.server) {
        cases.push(Case {
            kernel,
            ..case(&format!("`scache.simd {kernel}`"), &usual)
        });
    }
    cases.extend([
        case("`REVIEW 10000`", &reviewed),
        case("`MAXERROR 0.02`", &learning),
        case("`MAXERROR 0.02 REVIEW 10000`", &both),
        case("1,536 dimensions", &wide),
        case("10,000 scopes", &scoped),
    ]);

    let gets = interleave(
        cases
            .iter()
            .map(|case| -> Contender { Box::new(|_| case.get_micros()) })
            .collect(),
    );
    let writing = cases.iter().filter(|case| case.options.is_empty());
    let sets = interleave(
        writing
            .map(|case| -> Contender { Box::new(|_| case.set_micros()) })
            .collect(),
    );
    let mut set_ratios = sets[1..].iter().map(|set| report::ratio(set, &sets[0]));
    table::header(&["Case", "GET's time (spread)", "SET's time (spread)"]);
    for (case, get) in cases.iter().zip(&gets).skip(1) {
        let set = case.options.is_empty().then(|| set_ratios.next()).flatten();
        table::row(&[
            case.name.clone(),
            report::ratio(get, &gets[0]),
            set.unwrap_or_default(),
        ]);
    }
    println!();
}

/// Those that this CPU has, but for the one that the server chose.
fn other_kernels(server: &Server) -> Vec<&'static str> {
    let mut client = server.connect();
    let usual = client.info("scache").text("scache_simd").to_owned();
    let mut kernels = vec!["avx512", "avx2", "neon", "portable"];
    kernels.retain(|&kernel| {
        let forced = client.attempt(cmd!("CONFIG SET scache.simd ?", kernel));
        kernel != usual && !matches!(forced, Reply::Error(_))
    });
    kernels
}

impl<'a> Filled<'a> {
    fn new(
        corpus: &'a Corpus,
        reshape: fn(&Question) -> Question,
        scope: fn(usize) -> Request,
    ) -> Self {
        let filled = Self {
            corpus,
            server: ours::start(""),
            reshape,
            scope,
        };
        filled.store_from(0);
        filled
    }

    /// Returns the microseconds for each SET.
    fn store_from(&self, first: usize) -> f64 {
        let stored = self.corpus.stored.iter().enumerate().skip(first);
        let set = |(row, stored)| ours::set(row, &(self.reshape)(stored)).and((self.scope)(row));
        meter::micros_each(&self.server, stored.map(set))
    }
}

impl Case<'_> {
    fn choose_kernel(&self) {
        self.cache
            .server
            .connect()
            .run(cmd!("CONFIG SET scache.simd ?", self.kernel));
    }

    fn get_micros(&self) -> f64 {
        self.choose_kernel();
        let Filled {
            corpus,
            server,
            reshape,
            scope,
        } = self.cache;
        let asked = corpus.asked.iter().enumerate().step_by(4);
        let get = |(row, asked)| {
            ours::get(&reshape(asked))
                .and(scope(row))
                .and(&*self.options)
        };
        meter::micros_each(server, asked.map(get))
    }

    fn set_micros(&self) -> f64 {
        self.choose_kernel();
        let Filled {
            corpus,
            server,
            scope,
            ..
        } = self.cache;
        let first = corpus.stored.len() - REWRITTEN_ROWS;
        let last = corpus.stored.iter().enumerate().skip(first);
        let deletions =
            last.map(|(row, stored)| cmd!("SCACHE.DEL faq QUERY ?", stored.text).and(scope(row)));
        meter::send(&mut server.connect(), deletions);
        self.cache.store_from(first)
    }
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
