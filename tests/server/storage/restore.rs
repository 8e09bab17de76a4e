//! Cut, corrupt and newer payloads. Each has a right checksum, so that the module's reader sees it.

use std::fs;

use fastrand::Rng;

use crate::support::fixtures::{OTHER_KEYS, fixture};
use crate::support::samples::{ANSWER, QUESTION};
use crate::support::{Client, Reply, Server, cmd};

/// Redis's marks in a module's value.
const STRING: u8 = 5;
const END: u8 = 0;
/// The type byte and the module's id, whose last ten bits are the format's version.
const HEADER_BYTES: usize = 10;
/// Redis's version and checksum.
const FOOTER_BYTES: usize = 10;

/// The batch's version and the settings record of a cache with all defaults.
const DEFAULTS: &[u8] = &[1, 1, 1, 0, 0];
const ID: &[u8] = &[7; 16];
const HUGE: [u64; 5] = [1 << 30, 1 << 32, 1 << 40, 1 << 62, u64::MAX];

fn sealed(value: &[u8]) -> Vec<u8> {
    let mut payload = [value, &10_u16.to_le_bytes()].concat();
    let checksum = payload.iter().fold(0_u64, |crc, &byte| {
        (0..8).fold(crc ^ u64::from(byte), |crc, _| {
            (crc >> 1) ^ ((crc & 1) * 0x95ac_9329_ac4b_c9b5)
        })
    });
    payload.extend(checksum.to_le_bytes());
    payload
}

fn string_claiming(length: u64) -> Vec<u8> {
    [&[STRING, 0x81][..], &length.to_be_bytes()].concat()
}

fn number(mut value: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
    bytes
}

fn bytes(value: &[u8]) -> Vec<u8> {
    [&number(value.len() as u64), value].concat()
}

/// A batch with one entry that never expires, and has no vector.
fn with_body(body: &[u8]) -> Vec<u8> {
    [DEFAULTS, &[2], ID, &[0], &bytes(body), &[1, 0, 0, 0, 0]].concat()
}

/// A batch whose one answer is a Zstandard frame that claims this size and holds 100 bytes.
fn with_frame(size: u64, cut: usize) -> Vec<u8> {
    let frame = [
        &b"\x28\xb5\x2f\xfd\xe0"[..],
        &size.to_le_bytes(),
        b"\x23\x03\0a",
    ]
    .concat();
    with_body(
        &[
            &bytes(b"query")[..],
            &bytes(&frame[..frame.len() - cut]),
            &[11, 0],
        ]
        .concat(),
    )
}

/// The batches of a cache in the appended AOF, as one. They have the records that no dump has.
fn journal(key: &str) -> Vec<u8> {
    let file = fs::read(fixture("appended.aof")).unwrap();
    let (mut parser, mut rest, mut batch) = (redis::Parser::new(), &file[..], vec![1]);
    while let Ok(command) = parser.parse_value(&mut rest) {
        if let [_, name, records] = Reply::from(command).items()
            && *name == key
        {
            batch.extend(&records.bytes()[1..]);
        }
    }
    batch
}

struct Target {
    client: Client,
    server: Server,
    header: Vec<u8>,
}

impl Target {
    fn start() -> Self {
        let server = Server::builder().config("rdbcompression no").start();
        let dump = fs::read(fixture("payloads/plain")).unwrap();
        Self {
            client: server.connect(),
            server,
            header: dump[..HEADER_BYTES].into(),
        }
    }

    fn value(&self, batches: &[&[u8]]) -> Vec<u8> {
        let mut value = self.header.clone();
        for batch in batches.iter().chain([&&[][..]]) {
            value.extend(string_claiming(batch.len() as u64));
            value.extend(*batch);
        }
        value.push(END);
        value
    }

    /// A snapshot and a journal of each cache of the fixtures.
    fn samples(&mut self) -> Vec<Vec<u8>> {
        let mut samples = Vec::new();
        for key in OTHER_KEYS {
            let payload = fs::read(fixture("payloads").join(key)).unwrap();
            let replies = self.client.pipeline([
                cmd!("RESTORE sample 0 ? REPLACE", payload),
                cmd!("DUMP sample"),
            ]);
            let dump = replies[1].bytes();
            let length_bytes = if dump[HEADER_BYTES + 1] == 0x80 { 5 } else { 2 };
            let batch = &dump[HEADER_BYTES + 1 + length_bytes..dump.len() - FOOTER_BYTES - 3];
            samples.extend([batch.into(), journal(key)]);
        }
        for sample in &samples {
            assert!(sample.len() > 100 && self.accepts_batch(sample));
        }
        samples
    }

    #[track_caller]
    fn accepts(&mut self, value: &[u8]) -> bool {
        match self.client.attempt(cmd!("RESTORE faq 0 ?", sealed(value))) {
            Reply::Error(line) => {
                assert!(line.contains("Bad data format"), "{line}");
                assert_eq!(self.client.run("EXISTS faq"), 0);
                false
            }
            _ => {
                self.use_and_delete();
                true
            }
        }
    }

    #[track_caller]
    fn accepts_batch(&mut self, batch: &[u8]) -> bool {
        self.accepts(&self.value(&[batch]))
    }

    #[track_caller]
    fn refuses(&mut self, value: &[u8], logged: &str) {
        let seen = self.server.log().len();
        assert!(!self.accepts(value), "{logged}");
        let log = self.server.log().split_off(seen);
        assert!(log.contains(logged), "no {logged:?} in {log:?}");
    }

    /// Odd settings or a bad answer may make a command an error, but never a panic.
    fn use_and_delete(&mut self) {
        let client = &mut self.client;
        let dim = client.stat("faq", "dim").max(1) as usize;
        let vector = cmd!("VALUES ? ?", dim, vec![1; dim]);
        let requests = [
            cmd!("SCACHE.SETTINGS faq"),
            cmd!("SCACHE.SCAN faq 0 COUNT 100 WITHVECTORS"),
            cmd!("SCACHE.RECENT faq SCOPE ana"),
            cmd!("SCACHE.GET faq ? SCOPE ana WITHINFO", QUESTION),
            cmd!("SCACHE.GET faq renewed"),
            cmd!("SCACHE.GET faq compressed"),
            cmd!("SCACHE.GET faq 'reset my password' SCOPE ana PARTIAL STALE"),
            cmd!("SCACHE.GET faq teapot THRESHOLD 0 PARTIAL").and(vector.clone()),
            cmd!("SCACHE.SIMILAR faq password SCOPE ana").and(vector.clone()),
            cmd!("SCACHE.SET faq ? ? SCOPE ana", QUESTION, ANSWER).and(vector.clone()),
            cmd!("SCACHE.SET faq teapot answer").and(vector),
            cmd!("SCACHE.INVALIDATE faq TAG help"),
            cmd!("MEMORY USAGE faq"),
        ];
        requests
            .iter()
            .for_each(|request| client.send(request.clone()));
        for request in &requests {
            let reply = client.receive();
            let panicked = matches!(&reply, Reply::Error(line) if line.contains("internal error"));
            assert!(!panicked, "{request}");
        }
        let replies = client.transaction(["DUMP faq", "DEBUG DIGEST-VALUE faq"]);
        let again = client.transaction([
            cmd!("RESTORE faq 0 ? REPLACE", replies[0].bytes()),
            cmd!("DEBUG DIGEST-VALUE faq"),
            cmd!("SCACHE.INVALIDATE faq ALL"),
            cmd!("DEL faq"),
        ]);
        assert_eq!(again[1], replies[1]);
    }

    /// Redis samples its own peak between commands, and so misses what one has already freed.
    fn resident_peak(&mut self) -> i64 {
        let id = self.client.info("server").int("process_id");
        let status = fs::read_to_string(format!("/proc/{id}/status")).unwrap();
        let line = status
            .lines()
            .find(|line| line.starts_with("VmHWM"))
            .unwrap();
        line.split_whitespace()
            .nth(1)
            .unwrap()
            .parse::<i64>()
            .unwrap()
            << 10
    }

    fn assert_unharmed(mut self) {
        let peak = self.client.info("memory").int("used_memory_peak");
        assert!(peak < 32 << 20, "{peak}");
        self.assert_no_panic_or_growth();
    }

    fn assert_no_panic_or_growth(mut self) {
        let log = self.server.log();
        assert_eq!(
            log.lines().find(|line| line.contains("internal error")),
            None
        );
        let resident = self.resident_peak();
        assert!(resident < 100 << 20, "{resident}");
    }
}

/// Every place in a short batch. A long one has its structure at the ends, and floats between.
fn places(length: usize) -> impl Iterator<Item = usize> {
    (0..length).filter(move |&place| place < 900 || place + 200 > length || place % 199 == 0)
}

#[test]
fn a_payload_cut_at_any_byte_is_refused() {
    let mut target = Target::start();
    let value = target.value(&[&journal("int8"), &journal("plain")]);
    assert!(target.accepts(&value));
    for length in 1..value.len() {
        assert!(!target.accepts(&value[..length]), "{length} bytes");
    }
    // Redis itself reserves what one of its own cut lengths claims, and Redis 8 counts that as a peak.
    target.assert_no_panic_or_growth();
}

#[test]
fn a_batch_cut_inside_a_record_is_refused() {
    let mut target = Target::start();
    for sample in target.samples() {
        for length in places(sample.len()) {
            if target.accepts_batch(&sample[..length]) {
                // Only if the cut fell between two records is the rest a batch too.
                let rest = [&[1], &sample[length..]].concat();
                assert!(
                    target.accepts(&target.value(&[&sample[..length], &rest])),
                    "{length} bytes"
                );
            }
        }
    }
    target.assert_unharmed();
}

fn change_bytes(seed: u64, rounds: usize) {
    let (mut target, mut rng) = (Target::start(), Rng::with_seed(seed));
    let mut accepted = 0;
    let samples = target.samples();
    for _ in 0..rounds {
        let mut batch = rng.choice(&samples).unwrap().clone();
        for _ in 0..rng.usize(1..3) {
            let place = rng.usize(..batch.len());
            let new = match rng.u8(..4) {
                0 => vec![batch[place] ^ (1 << rng.u8(..8))],
                1 => vec![rng.u8(..12)],
                2 => vec![rng.u8(..)],
                _ => rng
                    .choice([f32::NAN, f32::INFINITY, f32::MAX, -1.0, 1e-44])
                    .unwrap()
                    .to_le_bytes()
                    .into(),
            };
            batch[place..]
                .iter_mut()
                .zip(new)
                .for_each(|(old, new)| *old = new);
        }
        accepted += usize::from(target.accepts_batch(&batch));
    }
    assert!(
        (rounds / 10..rounds * 9 / 10).contains(&accepted),
        "{accepted} were accepted"
    );
    target.assert_unharmed();
}

#[test]
fn a_changed_payload_is_refused_or_gives_a_working_cache() {
    change_bytes(1, 2000);
}

#[test]
#[ignore = "soak"]
fn many_changed_payloads_are_refused_or_give_working_caches() {
    change_bytes(2, 60_000);
}

#[test]
fn a_huge_length_or_count_is_refused_without_being_allocated() {
    let mut target = Target::start();
    let learner = vec![0; 1 + 600 * 8 + 4096 * 8 + 4];
    for claim in HUGE {
        let huge = &number(claim)[..];
        for batch in [
            [&[1, 1, 1], huge].concat(),
            [&[1, 1, 1, 0], huge].concat(),
            [&[1, 1, 1, 0], &bytes(b"MODEL")[..], huge].concat(),
            [DEFAULTS, &[2], ID, huge].concat(),
            [DEFAULTS, &[2], ID, &[0], huge].concat(),
            with_body(huge),
            with_body(&[&[0], huge].concat()),
            with_body(&[&[0, 0, 1], huge].concat()),
            [&journal("f32")[..], &[4], ID, &[2], huge].concat(),
            [DEFAULTS, &[5], &[0; 8], huge].concat(),
            [DEFAULTS, &[7], ID, huge].concat(),
            [DEFAULTS, &[8], huge].concat(),
            [DEFAULTS, &[8, 1], &[0; 97], huge].concat(),
            [DEFAULTS, &[8, 0], huge].concat(),
            [DEFAULTS, &[9], &learner, huge].concat(),
            [DEFAULTS, &[11, 0, 0], huge].concat(),
            [DEFAULTS, &[11, 2], huge].concat(),
            [DEFAULTS, &[13], huge].concat(),
            [DEFAULTS, &[15], ID, huge].concat(),
        ] {
            target.refuses(&target.value(&[&batch]), "damaged");
        }
        let dim = bytes(claim.to_string().as_bytes());
        let batch = [&[1, 1, 1, 0], &bytes(b"DIM")[..], &dim, &[0]].concat();
        target.refuses(&target.value(&[&batch]), "DIM");
    }
    let value = [&target.header[..], &string_claiming(1 << 60), DEFAULTS].concat();
    target.refuses(&value, "damaged");
    target.assert_unharmed();
}

#[test]
fn a_compressed_answer_that_is_cut_or_claims_a_huge_size_is_refused() {
    let mut target = Target::start();
    target.client.run(cmd!(
        "RESTORE honest 0 ?",
        sealed(&target.value(&[&with_frame(100, 0)]))
    ));
    assert_eq!(
        target.client.run("SCACHE.RECENT honest").column("answer"),
        ["a".repeat(100)]
    );

    // The first is within the limit on answers, but more than so short a frame can hold.
    for size in [60 << 20].into_iter().chain(HUGE) {
        target.refuses(&target.value(&[&with_frame(size, 0)]), "damaged");
    }
    for cut in 1..=17 {
        target.refuses(&target.value(&[&with_frame(100, cut)]), "damaged");
    }
    target.assert_unharmed();
}

#[test]
fn the_most_compressible_answer_still_restores() {
    let server = Server::start();
    let (mut client, answer) = (server.connect(), vec![0_u8; 16 << 20]);
    let replies = client.pipeline([cmd!("SCACHE.SET faq query ?", answer), cmd!("DUMP faq")]);
    client.run(cmd!("RESTORE copy 0 ?", replies[1].bytes()));
    assert!(client.run("SCACHE.GET copy query").bytes() == answer);
}

#[test]
fn a_million_tiny_records_take_little_memory_and_apply_whole_or_not_at_all() {
    let mut target = Target::start();
    let batch = [DEFAULTS, &[8, 0, 0].repeat(1_000_000)].concat();
    let cut = &batch[..batch.len() - 1];
    target.refuses(&target.value(&[cut]), "damaged");

    let client = &mut target.client;
    client.run("SCACHE.CREATE faq");
    client.fails(cmd!("SCACHE.APPLY faq ?", cut), &["damaged"]);
    assert_eq!(client.stat("faq", "lessons"), 0);
    client.run(cmd!("SCACHE.APPLY faq ?", batch));
    assert_eq!(client.stat("faq", "lessons"), 1_000_000);
    target.assert_unharmed();
}

#[test]
fn a_payload_from_a_newer_release_is_refused_and_the_log_says_so() {
    let mut target = Target::start();
    let mut newer = target.value(&[DEFAULTS]);
    assert!(target.accepts(&newer));
    // The header is that of format 1.
    newer[HEADER_BYTES - 1] += 2;
    target.refuses(&newer, "newer release of scache (format 3)");

    let setting = [&[1, 1, 1, 0], &bytes(b"COLOUR")[..], &bytes(b"red"), &[0]].concat();
    for (batches, cause) in [
        (&[&[3, 1, 1, 0, 0][..]][..], "format 3"),
        (&[DEFAULTS, &[3]], "format 3"),
        (&[&[1, 1, 200, 0, 0]], "normaliser 200"),
        (&[DEFAULTS, &[1, 200]], "it has a record of kind 200"),
        (
            &[&with_body(&[0, 0, 200, 0])],
            "an entry has a field of kind 200",
        ),
        (&[&setting], "it has the setting 'COLOUR'"),
    ] {
        target.refuses(
            &target.value(batches),
            &format!("newer release of scache ({cause}"),
        );
    }
    target.assert_unharmed();
}

#[test]
fn a_refused_payload_leaves_the_key_that_it_would_replace() {
    let mut target = Target::start();
    let payload = sealed(&target.value(&[&journal("int8"), &[1, 2]]));
    target.client.run("SCACHE.SET faq query answer");
    target.client.fails(
        cmd!("RESTORE faq 0 ? REPLACE", payload),
        &["Bad data format"],
    );
    assert_eq!(target.client.run("SCACHE.GET faq query"), "answer");
}
