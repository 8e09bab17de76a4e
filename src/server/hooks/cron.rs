//! Upkeep between commands: expiry, eviction, renewals, late vectors, graphs and tasks.
//!
//! Only a primary that is not paused changes entries. A replica waits for its primary's records,
//! and tends nothing but its own graphs.

use std::ffi::c_int;
use std::time::{Duration, Instant};

use super::{evict, strays};
use crate::cache::quoted;
use crate::failpoint;
use crate::server::api::context::{self, Context};
use crate::server::api::log;
use crate::server::api::panic::catch_panic;
use crate::server::api::timer::MAX_TICK_MS;
use crate::server::dispatch::key::{CacheKey, with_cache};
use crate::server::state::value::CacheValue;
use crate::server::state::{pressure, runtime, schedule, stats, verifier};

const TIME_PER_TICK: Duration = Duration::from_millis(1);
/// How soon a server that may not write looks again whether it may.
const RETRY_MS: u64 = 250;

/// Returns the delay until the next tick.
pub fn tick(context: Context) -> u64 {
    if context.is_loading() {
        return MAX_TICK_MS;
    }
    let (now, tick_started) = (context::now(), Instant::now());
    catch_panic(|| evict::relieve(context, now));
    let is_searching = catch_panic(|| strays::search(context)) == Some(true);
    let started = Instant::now();
    for embedder in runtime::embedders() {
        embedder.memo().trim(started);
    }
    if let Some(verifier) = verifier::verifier() {
        verifier.memo().trim(started);
    }
    while started.elapsed() < TIME_PER_TICK
        && let Some((database, name)) = schedule::take_due(now)
    {
        let work = |key: &mut CacheKey, can_write| visit(key, database, &name, can_write, now);
        if catch_panic(|| with_cache(context, database, &name, work)).is_none() {
            schedule::schedule_at(database, &name, now + schedule::MAX_WAIT_MS);
        }
    }
    stats::note_latency(c"scache-upkeep", tick_started.elapsed());
    let next = is_searching.then_some(now).or_else(schedule::next_visit);
    next.map_or(MAX_TICK_MS, |time| {
        time.saturating_sub(now).clamp(1, MAX_TICK_MS)
    })
}

fn visit(key: &mut CacheKey, database: c_int, name: &[u8], can_write: bool, now: u64) {
    failpoint::check("the timer", name);
    // The key may have come here by a load or a rename.
    key.update_registration();
    let value = key.value();
    warn_of_model(value, name);
    let room = if value.cache.graphs_need_tending() {
        pressure::room()
    } else {
        0
    };
    value.cache.tend_graphs(room);
    if can_write {
        value.cache.expire_and_evict(now);
        let model = runtime::model_for(&value.cache);
        value.backfill.deliver(&mut value.cache, model, now);
        let embedder = runtime::embedder_for(&value.cache).ok();
        let for_answers = embedder.filter(|_| value.cache.settings().embeds_answers());
        value
            .answer_vectors
            .advance(&mut value.cache, for_answers, now);
        if let Some(embedder) = embedder {
            value.cache.follow_model(embedder.info());
            value.backfill.top_up(&value.cache, embedder, now);
        }
    }
    value.advance_tasks(now, can_write);
    let held_back = value.next_upkeep(now, true).map(|due| {
        if can_write {
            due
        } else {
            due.max(now + RETRY_MS)
        }
    });
    let due = value
        .next_upkeep(now, can_write)
        .into_iter()
        .chain(held_back)
        .min();
    let due = due
        .unwrap_or(u64::MAX)
        .clamp(now + 1, now + schedule::MAX_WAIT_MS);
    value.visit_at = due;
    schedule::schedule_at(database, name, due);
}

fn warn_of_model(value: &mut CacheValue, name: &[u8]) {
    if !value.warned_of_model
        && let Some(warning) = value.cache.model_warning(runtime::model_for(&value.cache))
    {
        value.warned_of_model = true;
        log::warning(&format!("cache {}: {warning}", quoted(name)));
    }
}
