//! One connection of the workload.

use std::collections::{BTreeSet, HashMap};

use super::caches::{
    CREATION, DATABASES, DETAILS, DIM, KINDS, Kind, LOOKUP, OBJECTS, OPENINGS, Queries, SCOPES,
    SETTINGS, TAGS, VERBS,
};
use crate::support::samples::{hours_ago, noise};
use crate::support::{Client, Nil, Reply, Request, Vector, Vectors, cmd};

/// A cache in the selected database, and a query for it.
#[derive(Clone)]
struct Target {
    kind: &'static Kind,
    key: String,
    topic: usize,
    query: String,
    scope: &'static str,
}

#[derive(Default)]
pub struct Tally {
    pub sent: usize,
    pub failed: usize,
    pub words: BTreeSet<String>,
}

pub struct User {
    rng: fastrand::Rng,
    vectors: Vectors,
    topics: Vec<Vector>,
    pub tallies: HashMap<String, Tally>,
}

impl User {
    pub fn seeded(seed: u64) -> Self {
        let mut shared = Vectors::seeded(u64::MAX, DIM);
        Self {
            rng: fastrand::Rng::with_seed(seed),
            vectors: Vectors::seeded(seed, DIM),
            topics: OBJECTS.iter().map(|_| shared.random()).collect(),
            tallies: HashMap::new(),
        }
    }

    pub fn play(&mut self, client: &mut Client, steps: usize) {
        for database in 0..DATABASES {
            client.run(cmd!("SELECT ?", database));
            for kind in &KINDS {
                self.create(client, kind);
            }
        }
        for _ in 0..steps {
            let target = self.target();
            match self.rng.usize(..100) {
                0..3 => drop(client.run(cmd!("SELECT ?", self.rng.usize(..DATABASES)))),
                3..6 => self.handle_key(client, &target),
                6..10 => self.transact(client),
                10..20 => self.fetch_and_fill(client, &target),
                20..26 => self.set_and_judge(client, &target),
                32..35 => self.review(client, &target),
                26..32 => {
                    let script = "return redis.pcall(unpack(ARGV))";
                    let line = self.any_command(&target);
                    self.send_within(client, cmd!("EVAL ? 0", script), &line);
                }
                _ => {
                    let line = self.any_command(&target);
                    self.send(client, &line);
                }
            }
        }
    }

    fn any_command(&mut self, target: &Target) -> Line {
        let key = &target.key;
        match self.rng.usize(..100) {
            0..40 => self.set(target),
            40..65 => self.ask("GET", target).and(&self.some(LOOKUP, 0.15)),
            65..68 => self.fetch(target),
            68..72 => {
                let options = ["COUNT 2", "THRESHOLD 0.5", TAGS, "TRUTH", "WITHVECTORS"];
                self.ask("SIMILAR", target).and(&self.some(&options, 0.3))
            }
            72..75 => {
                Line::new(format!("SCACHE.DEL {key} QUERY ? {}", target.scope)).with(&target.query)
            }
            75..79 => self.invalidate(target),
            79..86 => self.configure(target),
            86..89 => {
                let options = [SCOPES, TAGS, "MATCH *my*", "COUNT 3", "WITHVECTORS"];
                Line::new(format!("SCACHE.SCAN {key} 0 {}", self.some(&options, 0.4)))
            }
            89..91 => Line::new(format!(
                "SCACHE.RECENT {key} {} {}",
                target.scope,
                self.pick("COUNT 2|")
            )),
            91..94 => Line::new(format!("SCACHE.EMBED {} ? ?", self.pick("faq|sql|tools")))
                .with(&target.query)
                .with(self.pick(VERBS)),
            94..96 => Line::new(format!("SCACHE.REEMBED {}", self.pick("faq|sql"))),
            96 => Line::new(format!("SCACHE.STATS {key} HISTOGRAMS")),
            _ => Line::new(format!(
                "SCACHE.{} {key}",
                self.pick("STATS|SETTINGS|RESETSTATS")
            )),
        }
    }

    fn set(&mut self, target: &Target) -> Line {
        let answer = match self.rng.usize(..10) {
            0 => noise(self.rng.u64(..), self.rng.usize(..3000)),
            1 => target.query.repeat(60).into_bytes(),
            _ => format!("See article {}.", target.topic).into_bytes(),
        };
        let now = hours_ago(0);
        let expiry = match self.rng.usize(..20) {
            0..3 => format!("PX {}", self.rng.u64(1..300)),
            3 => self.pick("EX 1|EX 5000").into(),
            4 => format!("EXAT {}", now / 1000 + self.rng.i64(-2..100)),
            5 => format!("PXAT {}", now + self.rng.i64(-50..300)),
            6 => "PERSIST".into(),
            7..10 => format!("WRITTENAT {}", hours_ago(self.rng.i64(0..50))),
            _ => String::new(),
        };
        let line = Line::new(format!(
            "SCACHE.SET {} ? ? {} {expiry}",
            target.key, target.scope
        ));
        let line = line
            .with(&target.query)
            .with(answer)
            .and(&self.some(DETAILS, 0.12));
        self.add_vector(line, target)
    }

    fn ask(&mut self, command: &str, target: &Target) -> Line {
        let line = Line::new(format!(
            "SCACHE.{command} {} ? {}",
            target.key, target.scope
        ));
        self.add_vector(line.with(&target.query), target)
    }

    fn fetch(&mut self, target: &Target) -> Line {
        let times =
            self.pick("LEASE 5|LEASE 30 TIMEOUT 10|LEASE 30 TIMEOUT 10 POOLED|LEASE 30 TIMEOUT 0");
        let options = self.some(LOOKUP, 0.15) + &self.some(&[CREATION], 0.3);
        self.ask("FETCH", target).and(times).and(&options)
    }

    fn invalidate(&mut self, target: &Target) -> Line {
        let line = Line::new(format!("SCACHE.INVALIDATE {}", target.key));
        match self.rng.usize(..12) {
            0 => line.and("ALL"),
            1..4 => line.and(self.pick(TAGS)).and(target.scope),
            4 | 5 => line.and(self.pick("MATCH *report*|OLDERTHAN 40000")),
            _ => {
                let line = line.and("SIMILAR ? 0.9").with(&target.query);
                self.add_vector(line.and(target.scope), target)
            }
        }
    }

    fn configure(&mut self, target: &Target) -> Line {
        let settings = match self.rng.usize(..6) {
            0 => target.kind.settings.into(),
            1 => target.kind.space.into(),
            _ => format!(
                "{} {}",
                self.some(SETTINGS, 0.2),
                self.pick("NORMALIZE TEXT|PRESET answers||||")
            ),
        };
        Line::new(format!("SCACHE.CONFIG {} {settings}", target.key))
    }

    fn fetch_and_fill(&mut self, client: &mut Client, target: &Target) {
        // Both are drawn first, so that the replies do not change the seed's later commands.
        let (fetch, set, gives_up) = (self.fetch(target), self.set(target), self.rng.f64() < 0.25);
        let reply = self.send(client, &fetch);
        if !matches!(reply, Reply::Error(_)) && reply["lease"] != Nil {
            let line = if gives_up {
                Line::new(format!("SCACHE.RELEASE {} ?", target.key))
            } else {
                set.and("LEASE ?")
            };
            self.send(client, &line.with(reply["lease"].bytes()));
        }
    }

    fn set_and_judge(&mut self, client: &mut Client, target: &Target) {
        let set = self.set(target);
        let id = match self.send(client, &set) {
            Reply::Bytes(id) => id,
            _ => vec![b'0'; 32],
        };
        let (key, scope) = (&target.key, target.scope);
        for _ in 0..2 {
            let line = Line::new(format!(
                "SCACHE.FEEDBACK {key} ? ? {} {scope}",
                self.pick("GOOD|BAD|BAD")
            ));
            let line = line.with(self.query(target.kind, target.topic)).with(&id);
            let line = self.add_vector(line, target);
            self.send(client, &line);
        }
        if self.rng.f64() < 0.3 {
            self.send(
                client,
                &Line::new(format!("SCACHE.DEL {key} ID ?")).with(id),
            );
        }
    }

    fn review(&mut self, client: &mut Client, target: &Target) {
        let key = &target.key;
        // All are drawn first, so that the replies do not change the seed's later commands.
        let (lookup, options) = (self.ask("GET", target), self.pick("COUNT 3|LEASE 5|"));
        let verdict = self.pick("GOOD|BAD");
        self.send(client, &Line::new(format!("SCACHE.CONFIG {key} REVIEW 20")));
        self.send(client, &lookup);
        let case = match self.send(client, &Line::new(format!("SCACHE.REVIEW {key} {options}"))) {
            Reply::Array(cases) if !cases.is_empty() => cases[0]["case"].bytes().to_vec(),
            _ => b"1-1".to_vec(),
        };
        self.send(
            client,
            &Line::new(format!("SCACHE.VERDICT {key} ? {verdict}")).with(case),
        );
    }

    fn transact(&mut self, client: &mut Client) {
        client.run("MULTI");
        for _ in 0..self.rng.usize(1..6) {
            let target = self.target();
            client.attempt(self.any_command(&target).request());
        }
        if let Reply::Array(replies) = client.attempt("EXEC") {
            for reply in &replies {
                assert!(!is_internal_error(reply), "{reply:?}");
            }
        }
    }

    /// Redis's own commands, after which the cache is made anew if it has gone.
    fn handle_key(&mut self, client: &mut Client, target: &Target) {
        let (key, kind) = (target.kind.name, target.kind);
        let (twin, database) = (format!("{key}:twin"), self.rng.usize(..DATABASES));
        let request = match self.rng.usize(..12) {
            0 => cmd!("RENAME ? ?", key, twin),
            1 => cmd!("RENAME ? ?", twin, key),
            2..6 => cmd!("COPY ? ? DB ? REPLACE", key, twin, database),
            6 => cmd!("MOVE ? ?", twin, database),
            7 => cmd!("SWAPDB 0 ?", database),
            8 => cmd!("PEXPIRE ? ?", twin, self.rng.u64(1..100)),
            9 => match client.run(cmd!("DUMP ?", key)) {
                Reply::Bytes(payload) => cmd!("RESTORE ? 0 ? REPLACE", twin, payload),
                _ => cmd!("PING"),
            },
            _ => cmd!("? ?", self.pick("DEL|UNLINK"), twin),
        };
        client.attempt(request);
        self.create(client, kind);
        let settings = self.some(SETTINGS, 0.3);
        self.send(
            client,
            &Line::new(format!(
                "SCACHE.CREATE {twin} IFNOTEXISTS {} {settings}",
                kind.space
            )),
        );
    }

    fn create(&mut self, client: &mut Client, kind: &Kind) {
        let line = format!(
            "SCACHE.CREATE {} IFNOTEXISTS {} {}",
            kind.name, kind.space, kind.settings
        );
        self.send(client, &Line::new(line));
    }

    fn target(&mut self) -> Target {
        let kind = &KINDS[self.rng.usize(..KINDS.len())];
        let topic = self.rng.usize(..OBJECTS.len());
        Target {
            kind,
            key: format!("{}{}", kind.name, self.pick(":twin||||||")),
            topic,
            query: self.query(kind, topic),
            scope: self.pick(SCOPES),
        }
    }

    fn query(&mut self, kind: &Kind, topic: usize) -> String {
        let (opening, verb, object) = (self.pick(OPENINGS), self.pick(VERBS), OBJECTS[topic]);
        match kind.queries {
            Queries::Json => format!(r#"{{"tool": "{verb}", "on": "{object}"}}"#),
            _ => format!("{opening} {verb} {object}?"),
        }
    }

    fn add_vector(&mut self, line: Line, target: &Target) -> Line {
        if target.kind.queries != Queries::TextWithVector || self.rng.f64() < 0.05 {
            return line;
        }
        let cosine = 0.9 + 0.09 * self.rng.f64();
        let Vector(values) = self.vectors.near(&self.topics[target.topic], cosine);
        let line = if self.rng.bool() {
            let bytes: Vec<_> = values.iter().flat_map(|x| x.to_le_bytes()).collect();
            line.and("VECTOR ?").with(bytes)
        } else {
            let words: Vec<_> = values.iter().map(f32::to_string).collect();
            line.and(&format!("VALUES {DIM} {}", words.join(" ")))
        };
        line.and(if target.kind.space.contains("acme") {
            self.pick("MODEL acme|")
        } else {
            ""
        })
    }

    /// One of the alternatives between `|`.
    fn pick(&mut self, alternatives: &'static str) -> &'static str {
        let alternatives: Vec<_> = alternatives.split('|').collect();
        alternatives[self.rng.usize(..alternatives.len())]
    }

    fn some(&mut self, options: &[&'static str], chance: f64) -> String {
        let mut words = String::new();
        for alternatives in options {
            if self.rng.f64() < chance {
                words = words + self.pick(alternatives) + " ";
            }
        }
        words
    }

    fn send(&mut self, client: &mut Client, line: &Line) -> Reply {
        self.send_within(client, cmd!(""), line)
    }

    /// An error is allowed, since the other connections may have changed the cache in any way.
    fn send_within(&mut self, client: &mut Client, prefix: Request, line: &Line) -> Reply {
        let request = prefix.and(line.request());
        let reply = client.attempt(request.clone());
        assert!(!is_internal_error(&reply), "{request}\n  {reply:?}");
        let mut words = line.text.split_whitespace().map(str::to_owned);
        let tally = self.tallies.entry(words.next().unwrap()).or_default();
        tally.sent += 1;
        tally.failed += usize::from(matches!(reply, Reply::Error(_)));
        tally
            .words
            .extend(words.filter(|word| word.bytes().all(|byte| byte.is_ascii_uppercase())));
        reply
    }
}

fn is_internal_error(reply: &Reply) -> bool {
    matches!(reply, Reply::Error(line) if line.contains("internal error"))
}

/// A command as `cmd!` takes it, which keeps its keywords apart from its values.
struct Line {
    text: String,
    values: Vec<Vec<Vec<u8>>>,
}

impl Line {
    fn new(text: String) -> Self {
        Self {
            text,
            values: Vec::new(),
        }
    }

    fn and(mut self, words: &str) -> Self {
        self.text = format!("{} {words}", self.text);
        self
    }

    /// The value for the next `?`.
    fn with(mut self, value: impl AsRef<[u8]>) -> Self {
        self.values.push(vec![value.as_ref().to_vec()]);
        self
    }

    fn request(&self) -> Request {
        Request::parse(&self.text, self.values.clone())
    }
}
