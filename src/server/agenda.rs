//! Which cache the timer visits next, so that an idle cache costs no ticks.
//!
//! Caches are listed by database and name. A pointer would dangle after a `DEL` or be freed on
//! another thread, while a name that leads nowhere is simply dropped at its next visit.

use std::collections::{BTreeSet, HashMap};
use std::ffi::{CStr, c_char, c_int, c_void};
use std::sync::{Arc, LazyLock, Mutex};

use redis_module::raw;

use super::context::{Context, bytes_of};
use super::{OK, check, log};
use crate::embed::lock;

/// Every cache is visited this often at least, which is what clears the names of deleted ones.
pub const LONGEST_WAIT_MS: u64 = 60_000;

pub type Place = (c_int, Arc<[u8]>);

#[derive(Default)]
struct Agenda {
    by_time: BTreeSet<(u64, Place)>,
    by_place: HashMap<Place, u64>,
}

static AGENDA: LazyLock<Mutex<Agenda>> = LazyLock::new(Mutex::default);

/// Books a visit at `time`, unless an earlier one is booked.
pub fn visit_by(database: c_int, name: &[u8], time: u64) {
    let agenda = &mut *lock(&AGENDA);
    let place = (database, Arc::from(name));
    let booked = agenda.by_place.entry(place.clone()).or_insert(time);
    agenda.by_time.remove(&(*booked, place.clone()));
    *booked = time.min(*booked);
    agenda.by_time.insert((*booked, place));
}

pub fn next_visit() -> Option<u64> {
    lock(&AGENDA).by_time.first().map(|(time, _)| *time)
}

pub fn take_due(now: u64) -> Option<Place> {
    next_visit().filter(|&time| time <= now)?;
    let agenda = &mut *lock(&AGENDA);
    let (_, place) = agenda.by_time.pop_first()?;
    agenda.by_place.remove(&place);
    Some(place)
}

/// Loading, `RESTORE` and `COPY` go through the data type. This covers the other ways to move a key.
pub fn follow_keys(context: Context) -> Result<(), String> {
    // SAFETY: the context is valid.
    let status = unsafe {
        api!(RedisModule_SubscribeToKeyspaceEvents(
            context.raw(),
            raw::REDISMODULE_NOTIFY_GENERIC,
            Some(on_key_event)
        ))
    };
    check(status, "keyspace events")?;
    context.subscribe(
        raw::REDISMODULE_EVENT_SWAPDB,
        Some(on_swap),
        "SWAPDB events",
    )
}

unsafe extern "C" fn on_key_event(
    context: *mut raw::RedisModuleCtx,
    _class: c_int,
    event: *const c_char,
    key: *mut raw::RedisModuleString,
) -> c_int {
    // SAFETY: all three pointers are valid during the callback.
    log::shielded(|| unsafe {
        let may_have_appeared = match CStr::from_ptr(event).to_bytes() {
            b"rename_to" | b"move_to" => true,
            // A lagging replica hides a key as expired until it learns that the primary has kept it.
            b"persist" | b"expire" => Context::new(context).is_replica(),
            _ => false,
        };
        if may_have_appeared && let Some(database) = database_of_cache(context, key) {
            visit_by(database, bytes_of(key), 0);
        }
    });
    OK
}

/// Asks the key, since inside `MULTI` Valkey 9.1 gives the source of a `MOVE` as the context's database.
///
/// # Safety
/// Both pointers are valid.
unsafe fn database_of_cache(
    context: *mut raw::RedisModuleCtx,
    key: *mut raw::RedisModuleString,
) -> Option<c_int> {
    // SAFETY: these calls accept the null handle of a missing key.
    unsafe {
        let flags = raw::REDISMODULE_READ | super::timer::unnoticed();
        let handle = api!(RedisModule_OpenKey(context, key, flags as c_int));
        let holds = api!(RedisModule_ModuleTypeGetType(handle)) == super::data_type::handle();
        let database = api!(RedisModule_GetDbIdFromModuleKey(handle));
        api!(RedisModule_CloseKey(handle));
        holds.then_some(database)
    }
}

unsafe extern "C" fn on_swap(
    _context: *mut raw::RedisModuleCtx,
    _event: raw::RedisModuleEvent,
    _subevent: u64,
    data: *mut c_void,
) {
    // SAFETY: this event's data is a `RedisModuleSwapDbInfo`.
    let swap = unsafe { *data.cast::<raw::RedisModuleSwapDbInfo>() };
    log::shielded(|| {
        let places: Vec<_> = lock(&AGENDA).by_place.keys().cloned().collect();
        for (database, name) in places {
            if database == swap.dbnum_first {
                visit_by(swap.dbnum_second, &name, 0);
            } else if database == swap.dbnum_second {
                visit_by(swap.dbnum_first, &name, 0);
            }
        }
    });
}
