//! Random commands against a cache, a replica fed by its journal, and a plain list as the model.

use super::*;

const MAX_ENTRIES: usize = 40;
const SCOPE_MAX: usize = 18;
const QUERIES: usize = 32;

struct Modelled {
    scope: &'static str,
    number: usize,
    answer: String,
    expires_at: u64,
}

/// Each query has its own axis, so a vector finds that query and no other.
fn axis(number: usize) -> Vector {
    vector(
        &(0..QUERIES)
            .map(|position| f32::from(position == number))
            .collect::<Vec<_>>(),
    )
}

fn run(seed: u64) {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut cache = cache_with(&format!(
        "GUARDS OFF MAXENTRIES {MAX_ENTRIES} SCOPEMAX {SCOPE_MAX}"
    ));
    let mut replica = Cache::from_batch(&cache.take_journal().unwrap()).unwrap();
    // Least recently used first.
    let mut model: Vec<Modelled> = Vec::new();
    for (step, now) in (START..START + 2000).enumerate() {
        cache.tidy(now);
        model.retain(|entry| entry.expires_at > now);
        let (scope, number) = (
            random.choice(["", "ann", "bob"]).unwrap(),
            random.usize(..QUERIES),
        );
        let text = format!("{} please", "very ".repeat(number));
        let position = model
            .iter()
            .position(|entry| (entry.scope, entry.number) == (scope, number));
        let known = position.map(|position| model.remove(position));
        match random.u8(..10) {
            0..5 => {
                let (answer, expires_at) = (step.to_string(), now + random.u64(1..400));
                let write = Put {
                    scope,
                    answer: &answer,
                    vector: Some(axis(number)),
                    expiry: Expiry::At(expires_at),
                    ..put(&text)
                };
                write.into(&mut cache, now).unwrap();
                model.push(Modelled {
                    scope,
                    number,
                    answer,
                    expires_at,
                });
                if model.iter().filter(|entry| entry.scope == scope).count() > SCOPE_MAX {
                    model.remove(model.iter().position(|entry| entry.scope == scope).unwrap());
                }
                model.drain(..model.len().saturating_sub(MAX_ENTRIES));
            }
            5..9 => {
                let asked = if random.bool() { &text } else { "kindly" };
                let found = answer(&mut cache, scope, asked, Some(&axis(number)), now);
                assert_eq!(
                    found.as_ref(),
                    known.as_ref().map(|entry| &entry.answer),
                    "seed {seed}, step {step}"
                );
                model.extend(known);
            }
            _ => {
                let query = cache.query(scope.as_bytes(), text.as_bytes()).unwrap();
                assert_eq!(
                    cache.delete_query(&query, now),
                    known.is_some(),
                    "seed {seed}, step {step}"
                );
            }
        }
        assert_eq!(cache.len(), model.len(), "seed {seed}, step {step}");
        cache
            .take_journal()
            .inspect(|batch| replica.apply(batch).unwrap());
    }
    assert_eq!(records(&replica), records(&cache));
    assert_eq!(records(&cache.duplicate().unwrap()), records(&cache));
}

#[test]
fn a_cache_and_its_replica_follow_the_model() {
    (0..10).for_each(run);
}

#[test]
fn an_emptied_cache_gives_its_memory_back() {
    let mut cache = cache_with("MAXENTRIES 0");
    let empty = cache.memory_bytes();
    for number in 0..20_000 {
        let (text, scope) = (format!("query {number}"), format!("user {}", number % 700));
        Put {
            scope: &scope,
            vector: Some(axis(number % QUERIES)),
            ..put(&text)
        }
        .into(&mut cache, START)
        .unwrap();
    }
    assert_eq!((cache.len(), cache.scope_count()), (20_000, 700));
    assert_eq!(
        answer(&mut cache, "user 5", "query 14005", None, START).as_deref(),
        Some("answer")
    );
    while cache.next_tidy().is_some() {
        cache.tidy(START + 2 * 86_400_000);
    }
    assert_eq!((cache.len(), cache.scope_count()), (0, 0));
    assert!(
        cache.memory_bytes() < empty + 2048,
        "{} bytes are left",
        cache.memory_bytes()
    );
}
