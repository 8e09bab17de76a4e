//! Sheds entries before the server reaches `maxmemory`, where Redis would evict a whole cache or
//! refuse writes. Redis gives modules no warning, so the module looks for itself.
//!
//! Past `scache.shed-at`, the timer takes from whichever cache wastes most. A command cannot do
//! that, as in a cluster it may touch only its own slot. But no timer runs inside a script or a
//! burst of commands, so half-way to the limit each write also pays for its own growth.

use std::ffi::c_void;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use redis_module::raw;

use super::context::{self, Context};
use super::{config, gauge, ledger, log, runtime, timer};
use crate::cache::{Cache, Relief};

/// Shedding goes this share of `maxmemory` past the mark, so that it happens in batches.
const OVERSHOOT: f64 = 0.005;
/// What the caches keep where Redis can evict other keys, which would else crowd them out for good.
const RESERVE: f64 = 0.1;
/// Under pressure a memo keeps one part in this many of what the caches hold, or a few vectors.
const MEMO_SHARE: usize = 8;
const SMALLEST_MEMO: usize = 256 << 10;
/// The most that one cache sheds before the choice is made again: one part in this many, or this many entries.
const SHARE_PER_TURN: usize = 32;
const ENTRIES_PER_TURN: usize = 128;
const TIME_PER_TICK: Duration = Duration::from_millis(1);
/// A dropped graph is freed on another thread, and entries should not go in its place meanwhile.
const GRAPH_PAUSE_MS: u64 = 100;

static PAUSED_UNTIL: AtomicU64 = AtomicU64::new(0);

/// Looks once in each turn of the event loop, which also sees a large request as it arrives.
pub fn watch(context: Context) -> Result<(), String> {
    context.subscribe(
        raw::REDISMODULE_EVENT_EVENTLOOP,
        Some(on_loop),
        "event-loop events",
    )
}

unsafe extern "C" fn on_loop(
    context: *mut raw::RedisModuleCtx,
    _event: raw::RedisModuleEvent,
    subevent: u64,
    _data: *mut c_void,
) {
    if subevent == raw::REDISMODULE_SUBEVENT_EVENTLOOP_BEFORE_SLEEP {
        // SAFETY: the context is this callback's.
        let context = unsafe { Context::new(context) };
        log::shielded(|| {
            if needs_relief(context) {
                timer::tick_by(context, 0);
            }
        });
    }
}

/// The timer's part.
pub fn relieve(context: Context, now: u64) {
    let Some(mark) = config::shed_at().filter(|&mark| gauge::used_share() > mark) else {
        return;
    };
    for embedder in runtime::embedders() {
        let share = ledger::total_bytes() / MEMO_SHARE;
        embedder.memo().shrink(share.max(SMALLEST_MEMO));
    }
    let (started, goal) = (Instant::now(), mark - OVERSHOOT);
    while started.elapsed() < TIME_PER_TICK
        && must_shed(goal)
        && may_shed(context)
        && let Some((id, (database, name))) = ledger::most_wasteful(now)
    {
        let found = timer::with_cache(context, database, &name, |key, can_write| {
            let resident = key.resident();
            let is_shedder = can_write && resident.account.id == id;
            // Closing the key lists it anew, and then it may no longer be the one to shed.
            if is_shedder && !resident.account.is_outdated(&resident.cache) {
                take_turn(&mut resident.cache, goal, now);
            }
            is_shedder
        });
        if found != Some(true) {
            ledger::strike(id);
        }
    }
}

/// Whether a write must shed as much as it has added.
pub fn forbids_growth() -> bool {
    config::shed_at().is_some_and(|mark| must_shed(mark.midpoint(1.0)))
}

/// The bytes that the server can take on before anything is shed.
pub fn room() -> usize {
    match gauge::used_share() {
        0.0 => usize::MAX,
        used => ((config::shed_at().unwrap_or(1.0) - used) * gauge::limit().bytes) as usize,
    }
}

/// Whether so much of the server is taken by other things that the caches are down to their least.
pub fn is_crowded_out() -> bool {
    config::shed_at().is_some_and(|mark| {
        gauge::used_share() > mark - 2.0 * OVERSHOOT
            && (ledger::total_bytes() as f64) < gauge::limit().bytes * (RESERVE + OVERSHOOT)
    })
}

fn needs_relief(context: Context) -> bool {
    config::shed_at().is_some_and(must_shed) && may_shed(context)
}

fn may_shed(context: Context) -> bool {
    context.can_write() && context::now() >= PAUSED_UNTIL.load(Relaxed)
}

fn must_shed(mark: f64) -> bool {
    let used = gauge::used_share();
    used > mark && {
        let limit = gauge::limit();
        // Caches that hold less than is still free are not what threatens the server.
        let kept = if limit.evicts_other_keys {
            RESERVE
        } else {
            (1.0 - used).clamp(0.0, RESERVE)
        };
        let held = ledger::total_bytes() as f64 / limit.bytes;
        // A request that could not fit beside empty caches must not empty them.
        held > kept && used - held < 1.0
    }
}

fn take_turn(cache: &mut Cache, goal: f64, now: u64) {
    let least = cache.memory_bytes() - cache.memory_bytes() / SHARE_PER_TURN;
    for _ in 0..ENTRIES_PER_TURN {
        match cache.give_way(now) {
            Some(Relief::Entry) if cache.memory_bytes() > least && gauge::used_share() > goal => {}
            Some(Relief::Graph) => return PAUSED_UNTIL.store(now + GRAPH_PAUSE_MS, Relaxed),
            _ => return,
        }
    }
}
