//! A command line, with a space between its words.

#![no_main]

use libfuzzer_sys::fuzz_target;
use scache::cache::{Cache, Expiry, Outcome, Settings, Write, Written, limits};
use scache::dry_run::{self, Understood};
use scache_fuzz::{NOW, assert_reloads, plain_write, records, sow};

const SEEDS: &str = r#"scache.set k q a SCOPE s VALUES 2 1 0.5 MODEL m EX 10 STALE 5 TAG a TAG b META {"a":[1]} NX
scache.set k q a VECTOR aaaabbbb PXAT 1800000000500 COST 0.5 TOKENS 7 ANSWERID x LEASE t ASYNC NOCREATE
scache.set k q a PERSIST QUALITY 0.9 CONFIDENCE 1 PROGRESS 0 WRITTENAT 1700000000000 PRESET sql XX
scache.get k q THRESHOLD 0.8 EXACT TAG a MAXAGE 60 STALE WITHINFO
scache.fetch k q PARTIAL LEASE 100 TIMEOUT 0
scache.similar k q VALUES 1 1e-3 COUNT 1000 TRUTH WITHVECTORS
scache.feedback k q 0123456789abcdef0123456789abcdef GOOD SCOPE s
scache.review k COUNT 2 LEASE 100
scache.verdict k 1-1 BAD
scache.del k QUERY q SCOPE s
scache.invalidate k MATCH a*[b-d]? SIMILAR text 0.9 OLDERTHAN 5
scache.scan k 0 TAG a MATCH * COUNT 10
scache.recent k COUNT 1
scache.release k token
scache.embed k text
scache.reembed k
scache.stats k
scache.resetstats k
scache.settings k
scache.apply k batch
scache.create k IFNOTEXISTS PRESET tools EMBEDDER client MODEL m DIM 3 PRECISION f32 INDEX hnsw
scache.create k MATCH lexical THRESHOLD 1 LEXICALTHRESHOLD 0 PARTIALTHRESHOLD .5 GUARDS strict MAXERROR 0.02
scache.config k TTL 31536000000 TTLMODE adaptive MINTTL 1 MAXTTL 0 JITTER 1 STALE 9 SEMANTICAGE 1 PARTIALAGE 1
scache.config k NORMALIZE none MAXENTRIES 1 MAXMEMORY 64kb SCOPEMAX 1 REQUIRESCOPE yes COMPRESS 1"#;

const MAX_ERROR_BYTES: usize = 1024;

fuzz_target!(init: sow(SEEDS.lines()), |line: &[u8]| {
    let words: Vec<_> = line.split(|&byte| byte == b' ').collect();
    match dry_run::read(&words, NOW) {
        Ok(understood) => {
            check_ranges(&understood);
            check_order_and_case(&words, &understood);
            check_storing(&understood);
        }
        Err(failure) => check_error(&format!("{failure:?}")),
    }
});

/// An error reply is one short line, whatever the client sent.
fn check_error(escaped: &str) {
    let message = escaped.replace(r"\\", "");
    assert!(message.len() < MAX_ERROR_BYTES, "{escaped}");
    assert!(
        [r"\n", r"\r", r"\0"].iter().all(|c| !message.contains(c)),
        "{escaped}"
    );
}

fn check_ranges(understood: &Understood) {
    let details = &understood.details;
    let shares = [
        understood.lookup.threshold,
        details.quality,
        details.confidence,
        details.progress,
    ];
    assert!(shares.iter().flatten().all(|x| (0.0..=1.0).contains(x)));
    assert!(understood.scope.len() <= limits::SCOPE.bytes);
    assert!(limits::check_tags(&details.tags).is_ok());
    assert!((1..=limits::MAX_COUNT).contains(&(understood.count.unwrap_or(1) as u64)));
    assert!(understood.written_at.is_none_or(|time| time <= NOW));
    if let Some(given) = &understood.vector {
        assert!(given.vector.values().iter().all(|x| x.is_finite()));
        assert!(given.vector.values().iter().any(|&x| x != 0.0));
    }
}

/// No word is lost, and the options mean the same backwards and in lower case.
fn check_order_and_case(words: &[&[u8]], understood: &Understood) {
    let options = &understood.options;
    let (mut positional, mut spelled) = (words, Vec::new());
    for (token, values) in options.iter().rev() {
        let announced = usize::from(*token == "VALUES");
        let own;
        (positional, own) = positional.split_at(positional.len() - 1 - announced - values.len());
        assert!(own[0].eq_ignore_ascii_case(token.as_bytes()) && own.ends_with(values));
        spelled.push((token.to_lowercase(), &own[1..]));
    }
    let mut backwards = positional.to_vec();
    for (token, values) in &spelled {
        backwards.push(token.as_bytes());
        backwards.extend(*values);
    }
    let again = dry_run::read(&backwards, NOW).expect("order and case do not matter");
    assert!(again.options.iter().rev().eq(options));
    assert_eq!(again.expiry, understood.expiry);
    let settings = |read: &Understood| Settings::default().changed(&read.changes, &[]).ok();
    assert_eq!(settings(&again), settings(understood));
}

/// What the readers accept can be stored, found, replicated and loaded again.
fn check_storing(understood: &Understood) {
    let settings = match Settings::default().changed(&understood.changes, &[]) {
        Ok(settings) => settings,
        Err(error) => return check_error(&format!("{:?}", error.to_string())),
    };
    let mut cache = Cache::new(settings);
    let mut replica = Cache::from_batch(&cache.take_journal().unwrap()).unwrap();
    assert_eq!(replica.settings(), cache.settings());
    let Ok(query) = cache.query(understood.scope, b"42") else {
        return;
    };
    let write = Write {
        vector: understood.vector.as_ref(),
        expiry: understood.expiry,
        written_at: understood.written_at,
        ..plain_write(&query, &[b'a'; 100], &understood.details)
    };
    let written = cache.set(&write, None, NOW, 0.999);
    let journal = cache.take_journal();
    assert!(written.is_ok() || journal.is_none(), "an error changed it");
    journal.inspect(|batch| replica.apply(batch).unwrap());
    assert!(records(&replica) == records(&cache));
    assert_reloads(&cache);
    if written == Ok(Written::Stored) && understood.lookup.filter.max_age_ms.is_none() {
        let is_live = !matches!(understood.expiry, Expiry::At(time) if time <= NOW);
        let outcome = cache
            .matcher()
            .find_without_vector(&query, &understood.lookup, NOW);
        assert!(!is_live || matches!(outcome, Some(Outcome::Hit(..))));
    }
    cache.scan(&understood.selector, 0, 10, NOW);
}
