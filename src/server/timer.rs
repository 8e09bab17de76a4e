//! Upkeep between commands: expiry, eviction, renewals, late vectors, graphs and tasks.
//!
//! Only a primary that is not paused changes entries. A replica waits for its primary's records,
//! and tends nothing but its own graphs.

use std::ffi::{c_int, c_void};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use redis_module::raw;

use super::context::{self, Context, OwnedString};
use super::key::CacheKey;
use super::resident::Resident;
use super::{agenda, log, pressure, runtime, traffic};
use crate::cache::quoted;
use crate::drill;
use crate::embed::lock;

const LONGEST_TICK_MS: u64 = 50;
const TIME_PER_TICK: Duration = Duration::from_millis(1);
/// How soon a server that may not write looks again whether it may.
const RETRY_MS: u64 = 250;

/// The one pending timer and when it fires. The time is 0 during a tick, which arms the next itself.
static PENDING: Mutex<(raw::RedisModuleTimerID, u64)> = Mutex::new((0, 0));

pub fn start(context: Context) {
    arm(context, LONGEST_TICK_MS);
}

/// Brings the next tick forward to `time`, if it is later.
pub fn tick_by(context: Context, time: u64) {
    let (id, fires_at) = *lock(&PENDING);
    let now = context::now();
    if time.max(now) < fires_at {
        // SAFETY: the context is valid, and the timer has no data to hand back.
        unsafe {
            api!(RedisModule_StopTimer(
                context.raw(),
                id,
                std::ptr::null_mut()
            ))
        };
        arm(context, time.saturating_sub(now));
    }
}

fn arm(context: Context, delay_ms: u64) {
    // SAFETY: the context is valid, and the callback uses no data.
    let id = unsafe {
        api!(RedisModule_CreateTimer(
            context.raw(),
            delay_ms as i64,
            Some(on_tick),
            std::ptr::null_mut()
        ))
    };
    *lock(&PENDING) = (id, context::now() + delay_ms);
}

unsafe extern "C" fn on_tick(context: *mut raw::RedisModuleCtx, _data: *mut c_void) {
    // SAFETY: the context is this callback's.
    let context = unsafe { Context::new(context) };
    *lock(&PENDING) = (0, 0);
    let started = Instant::now();
    arm(
        context,
        log::shielded(|| tick(context)).unwrap_or(LONGEST_TICK_MS),
    );
    log::shielded(|| traffic::note_latency(c"scache-upkeep", started.elapsed()));
}

/// Returns the delay until the next tick.
fn tick(context: Context) -> u64 {
    if context.is_loading() {
        return LONGEST_TICK_MS;
    }
    let now = context::now();
    log::shielded(|| pressure::relieve(context, now));
    let started = Instant::now();
    for embedder in runtime::embedders() {
        embedder.memo().trim(started);
    }
    while started.elapsed() < TIME_PER_TICK
        && let Some((database, name)) = agenda::take_due(now)
    {
        let work = |key: &mut CacheKey, can_write| visit(key, database, &name, can_write, now);
        if log::shielded(|| with_cache(context, database, &name, work)).is_none() {
            agenda::visit_by(database, &name, now + agenda::LONGEST_WAIT_MS);
        }
    }
    agenda::next_visit().map_or(LONGEST_TICK_MS, |time| {
        time.saturating_sub(now).clamp(1, LONGEST_TICK_MS)
    })
}

/// Runs `work` on the cache at this key, if there is one, without counting as a use of the key.
/// `work` is told whether it may write.
pub fn with_cache<T>(
    context: Context,
    database: c_int,
    name: &[u8],
    work: impl FnOnce(&mut CacheKey, bool) -> T,
) -> Option<T> {
    let string = context.select(database).then(|| OwnedString::new(name))?;
    // SAFETY: `string` is alive.
    let can_write = unsafe { context.can_write_to(string.raw()) };
    let access = if can_write {
        raw::REDISMODULE_WRITE
    } else {
        raw::REDISMODULE_READ
    };
    // SAFETY: `string` outlives `key`, and no command is running.
    let key = unsafe { CacheKey::open(context, string.raw(), access | unnoticed()) };
    Some(work(&mut key.ok()??, can_write))
}

fn visit(key: &mut CacheKey, database: c_int, name: &[u8], can_write: bool, now: u64) {
    drill::check("the timer", name);
    // The key may have come here by a load or a rename.
    key.update_account();
    let resident = key.resident();
    warn_of_model(resident, name);
    let room = if resident.cache.graphs_need_tending() {
        pressure::room()
    } else {
        0
    };
    resident.cache.tend_graphs(room);
    if can_write {
        resident.cache.tidy(now);
        let model = runtime::model_for(&resident.cache);
        resident.backfill.deliver(&mut resident.cache, model, now);
        if let Ok(embedder) = runtime::embedder_for(&resident.cache) {
            resident.cache.follow_model(embedder.info());
            resident.backfill.top_up(&resident.cache, embedder, now);
        }
    }
    resident.advance_tasks(now, can_write);
    let held_back = resident.next_upkeep(now, true).map(|due| {
        if can_write {
            due
        } else {
            due.max(now + RETRY_MS)
        }
    });
    let due = resident
        .next_upkeep(now, can_write)
        .into_iter()
        .chain(held_back)
        .min();
    let due = due
        .unwrap_or(u64::MAX)
        .clamp(now + 1, now + agenda::LONGEST_WAIT_MS);
    resident.visit_at = due;
    agenda::visit_by(database, name, due);
}

/// Flags that keep a visit out of the key's recency and, from Redis 7.2, out of the hit counts.
pub fn unnoticed() -> u32 {
    // SAFETY: the pointer is never written after the module has loaded.
    let newer = unsafe { raw::RedisModule_GetOpenKeyModesAll }.is_some();
    let quiet = raw::REDISMODULE_OPEN_KEY_NOSTATS | raw::REDISMODULE_OPEN_KEY_NONOTIFY;
    raw::REDISMODULE_OPEN_KEY_NOTOUCH | if newer { quiet } else { 0 }
}

fn warn_of_model(resident: &mut Resident, name: &[u8]) {
    if !resident.warned_of_model
        && let Some(warning) = resident
            .cache
            .model_warning(runtime::model_for(&resident.cache))
    {
        resident.warned_of_model = true;
        log::warning(&format!("cache {}: {warning}", quoted(name)));
    }
}
