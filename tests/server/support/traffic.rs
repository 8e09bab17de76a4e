//! Seeded traffic with client vectors, from which a cache can learn.
//!
//! Topics come in twins: close enough that a careless cut-off confuses them, and apart enough that
//! a careful one need not. The texts are all distinct, and hold nothing that a guard refuses.

use std::collections::HashMap;

use super::cases::verdict_on;
use crate::support::{Client, Nil, Reply, Request, Vector, Vectors, cmd};

const TOPICS: usize = 200;
const TWIN_COSINE: f64 = 0.88;
/// Enough requests for the learner to serve.
pub const TRAINING: usize = 2500;

const WORDS: [&str; 4] = [
    "velvet linen woollen silken wicker marble copper ceramic wooden woven leather canvas",
    "maple willow cedar birch walnut juniper poplar spruce hazel chestnut bamboo cypress",
    "heron sparrow falcon otter badger beaver pelican lizard walrus gazelle penguin squirrel",
    "basket lantern kettle blanket ladder pillow bucket curtain saddle whistle teapot hammock",
];
const WORDS_PER_LIST: usize = 12;
const TEXTS: usize = WORDS_PER_LIST.pow(WORDS.len() as u32);
/// Shares no factor with [`TEXTS`], so the texts do not repeat, and neighbours in time differ.
const STRIDE: usize = 7919;

pub struct Query {
    pub serial: usize,
    pub topic: usize,
    pub text: String,
    pub vector: Vector,
}

impl Query {
    pub fn get(&self) -> Request {
        cmd!("SCACHE.GET faq ? VECTOR ? WITHINFO", self.text, self.vector)
    }
}

/// Gives the answer that the application stores after a miss, and any options of that SET.
pub type Answering = fn(&Query) -> Request;

pub fn one_answer_per_topic(query: &Query) -> Request {
    cmd!("?", format!("See article {}.", query.topic))
}

pub fn one_answer_per_query(query: &Query) -> Request {
    cmd!("?", format!("Your ticket is {}.", query.serial))
}

#[derive(Debug, Default)]
pub struct Tally {
    pub hits: usize,
    /// Hits on an entry of another topic.
    pub strays: usize,
    pub audits: usize,
}

pub struct Traffic {
    rng: fastrand::Rng,
    vectors: Vectors,
    centres: Vec<Vector>,
    topic_of_text: HashMap<String, usize>,
    pub stores_misses: bool,
    /// If set, a reviewer who knows the topics answers every case, and errs this often.
    pub reviewer_errs: Option<f64>,
}

impl Traffic {
    /// Creates the cache `faq` with these settings.
    pub fn to_new_cache(client: &mut Client, settings: &str) -> Self {
        client.run("DEL faq");
        client.run(cmd!("SCACHE.CREATE faq").and(settings));
        let mut vectors = Vectors::seeded(1, 128);
        let mut centres = Vec::new();
        while centres.len() < TOPICS {
            let centre = vectors.random();
            centres.push(vectors.near(&centre, TWIN_COSINE));
            centres.push(centre);
        }
        Self {
            rng: fastrand::Rng::with_seed(2),
            vectors,
            centres,
            topic_of_text: HashMap::new(),
            stores_misses: true,
            reviewer_errs: None,
        }
    }

    /// Creates `faq` with a budget of 5%, and plays until it serves.
    pub fn to_trained_cache(client: &mut Client) -> Self {
        let mut traffic = Self::to_new_cache(client, "MAXERROR 0.05");
        traffic.play(client, TRAINING, one_answer_per_topic);
        traffic
    }

    pub fn next_query(&mut self) -> Query {
        let serial = self.topic_of_text.len();
        assert!(serial < TEXTS, "out of distinct texts");
        let mut digits = serial * STRIDE % TEXTS;
        let words = WORDS.map(|list| {
            let word = list.split(' ').nth(digits % WORDS_PER_LIST).unwrap();
            digits /= WORDS_PER_LIST;
            word
        });
        let (text, topic) = (words.join(" "), self.rng.usize(..TOPICS));
        // Two queries of one topic lie at 0.81 to 0.92, and of twin topics at 0.71 to 0.81.
        let vector = self
            .vectors
            .near(&self.centres[topic], 0.90 + 0.06 * self.rng.f64());
        self.topic_of_text.insert(text.clone(), topic);
        Query {
            serial,
            topic,
            text,
            vector,
        }
    }

    pub fn queries(&mut self, count: usize) -> Vec<Query> {
        (0..count).map(|_| self.next_query()).collect()
    }

    /// GET, and SET after a miss.
    pub fn play(&mut self, client: &mut Client, requests: usize, answering: Answering) -> Tally {
        let mut tally = Tally::default();
        for query in self.queries(requests) {
            let reply = client.run(query.get());
            if reply["answer"] == Nil {
                tally.audits += usize::from(reply["reason"] == "audit");
                let set = cmd!("SCACHE.SET faq ?", query.text).and(answering(&query));
                if self.stores_misses {
                    client.run(set.and(cmd!("VECTOR ?", query.vector)));
                }
            } else {
                tally.hits += 1;
                tally.strays +=
                    usize::from(self.topic_of_text[reply["query"].text()] != query.topic);
            }
            self.review(client);
        }
        tally
    }

    fn review(&mut self, client: &mut Client) {
        let Some(error_rate) = self.reviewer_errs else {
            return;
        };
        for case in client.run("SCACHE.REVIEW faq COUNT 100").items() {
            let [asked, stored] =
                ["query", "stored_query"].map(|field| self.topic_of_text[case[field].text()]);
            let is_good = (asked == stored) != (self.rng.f64() < error_rate);
            client.run(verdict_on(case, if is_good { "GOOD" } else { "BAD" }));
        }
    }
}

/// The match, id and reason that each query gets. Nothing is stored.
pub fn decisions(client: &mut Client, queries: &[Query]) -> Vec<[Reply; 3]> {
    let replies = client.pipeline(queries.iter().map(Query::get));
    replies
        .iter()
        .map(|reply| ["match", "id", "reason"].map(|field| reply[field].clone()))
        .collect()
}
