//! A batch, as `RESTORE` or `SCACHE.APPLY` could bring it: alone, and on top of a cache.

#![no_main]

use std::sync::LazyLock;
use std::time::Duration;

use libfuzzer_sys::fuzz_target;
use scache::cache::settings::Setting;
use scache::cache::{
    Cache, ClientVector, Contents, Details, FORMAT_VERSION, Filter, Lookup, Reason, Selector,
    Settings, Write,
};
use scache::vector::{Search, Vector};
use scache_fuzz::{NOW, assert_reloads, plain_write, records, sow};

const SAMPLE_SETTINGS: [&str; 3] = [
    "TTLMODE sliding STALE 5 COMPRESS 20",
    "TTLMODE adaptive PRECISION f32 INDEX hnsw SCOPEMAX 2",
    "MAXERROR 0.05 GUARDS off",
];
const QUERIES: [&str; 3] = ["reset my password", "change my password", "查询订单"];

static BASE: LazyLock<Vec<u8>> = LazyLock::new(|| snapshot(&sample(SAMPLE_SETTINGS[0]).0));

fuzz_target!(init: sow(seeds()), |batch: &[u8]| {
    if let Ok(cache) = Cache::from_batch(batch) {
        // A length in the batch must not decide what is allocated.
        assert!(cache.memory_bytes() < (1 << 20) + 1000 * batch.len());
        exercise(cache);
    }
    let mut cache = Cache::from_batch(&BASE).unwrap();
    let before = records(&cache);
    match cache.apply(batch) {
        Ok(()) => exercise(cache),
        Err(_) => assert!(records(&cache) == before, "a refused batch left a trace"),
    }
});

/// Every kind of command must work on what was accepted, and a replica must follow.
fn exercise(mut cache: Cache) {
    let mut replica = assert_reloads(&cache);
    let mut assert_followed = |cache: &mut Cache| {
        if let Some(batch) = cache.take_journal() {
            replica.apply(&batch).expect("a journal applies");
        }
        assert!(records(&replica) == records(cache), "the replica differs");
    };
    for slot in cache.scan(&Selector::default(), 0, 4, NOW).1 {
        let body = cache.entry(slot).body.clone();
        let scope = cache.scope_of(slot).to_vec();
        // A damaged frame shows only here, as an error.
        let _ = body.answer_within(1 << 20);
        cache.vector(slot).map(|vector| vector.to_floats());
        cache.recent(&scope, 3, NOW);
        look_up(&mut cache, &scope, body.query());
    }
    look_up(&mut cache, b"ann", b"please reset my password");
    write(&mut cache, "forgot my password", &Details::default());
    cache.tend_graphs(usize::MAX);
    cache.expire_and_evict(NOW);
    assert_followed(&mut cache);
    cache.expire_and_evict(NOW + 11 * 3_600_000);
    assert_followed(&mut cache);
    assert_reloads(&cache);

    let mut sweep = cache.begin_sweep(Selector::default(), NOW);
    while !cache.sweep(&mut sweep, NOW) {}
    assert_eq!((cache.len(), cache.scope_count()), (0, 0));
    assert!(!cache.has_vectors());
    assert_followed(&mut cache);
}

fn vector_for(cache: &Cache, text: &str) -> Vector {
    let mut values = vec![1.0; cache.settings().space.dim.unwrap_or(3)];
    values[0] += text.len() as f32 / 100.0;
    Vector::new(values).unwrap()
}

fn look_up(cache: &mut Cache, scope: &[u8], text: &[u8]) {
    let Ok(query) = cache.query(scope, text) else {
        return;
    };
    let lookup = Lookup {
        stale: true,
        partial: true,
        explain: true,
        ..Lookup::default()
    };
    let search = Search {
        threshold: None,
        count: 2,
        exhaustive: false,
    };
    for query_vector in [
        Ok(cache.pack(&vector_for(cache, ""))),
        Err(Reason::NoVector),
    ] {
        let outcome = cache
            .matcher()
            .find_without_vector(&query, &lookup, NOW)
            .unwrap_or_else(|| {
                cache
                    .matcher()
                    .find_near(&query, &query_vector, &lookup, NOW)
                    .outcome
            });
        let (later, elapsed) = (NOW + 1000, Duration::ZERO);
        cache.finish_lookup(&query, &query_vector, &outcome, later, elapsed, || true);
        for near in cache.matcher().similar(
            scope,
            Some(&query),
            &query_vector,
            search,
            &Filter::default(),
            NOW,
        ) {
            assert_eq!(cache.scope_of(near.slot), scope);
            assert!(near.similarity.abs() <= 1.001, "{}", near.similarity);
        }
    }
}

fn write(cache: &mut Cache, text: &str, details: &Details) {
    let vector = ClientVector {
        vector: vector_for(cache, text),
        model: None,
    };
    if let Ok(query) = cache.query(b"ann", text.as_bytes()) {
        let write = Write {
            vector: Some(&vector),
            ..plain_write(&query, &[b'a'; 60], details)
        };
        // The accepted settings may refuse it.
        let _ = cache.set(&write, None, NOW, 0.5);
    }
}

/// A cache with every kind of record, and the journal of each step that made it.
fn sample(settings: &str) -> (Cache, Vec<Vec<u8>>) {
    let words: Vec<_> = settings.split(' ').map(str::as_bytes).collect();
    let changes: Vec<_> = words
        .chunks(2)
        .map(|pair| (Setting::named(pair[0]).unwrap(), pair[1]))
        .collect();
    let mut cache = Cache::new(Settings::default().changed(&changes, &[]).unwrap());
    let details = Details {
        tags: vec![b"a", b"b"],
        meta: Some(b"{}"),
        cost: Some(0.5),
        tokens: Some(7),
        answer_id: Some(b"one"),
        quality: Some(0.9),
        confidence: Some(1.0),
        progress: Some(0.0),
    };
    let mut journals = Vec::new();
    for text in QUERIES {
        write(&mut cache, text, &details);
        journals.extend(cache.take_journal());
    }
    let [asker, entry] = [0, 1].map(|n| cache.query(b"ann", QUERIES[n].as_bytes()).unwrap());
    cache.record_feedback(&asker, entry.id, false, NOW);
    look_up(&mut cache, b"ann", entry.text);
    cache.expire_and_evict(NOW);
    cache.delete_query(&asker, NOW);
    journals.extend(cache.take_journal());
    (cache, journals)
}

fn snapshot(cache: &Cache) -> Vec<u8> {
    let mut batch = vec![FORMAT_VERSION];
    cache.for_each_record(Contents::Everything, |record| batch.extend(record));
    batch
}

fn seeds() -> impl Iterator<Item = Vec<u8>> {
    SAMPLE_SETTINGS.into_iter().flat_map(|settings| {
        let (cache, journals) = sample(settings);
        journals.into_iter().chain([snapshot(&cache)])
    })
}
