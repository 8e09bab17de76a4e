//! The server's log, and the shield that keeps a panic from reaching Redis.

use std::ffi::{CStr, CString};
use std::panic::{AssertUnwindSafe, catch_unwind};

pub fn notice(message: &str) {
    write(c"notice", message);
}

pub fn warning(message: &str) {
    write(c"warning", message);
}

fn write(level: &CStr, message: &str) {
    let line = c_string(&format!("scache: {message}"));
    // SAFETY: logging takes a null context on any thread, and the strings outlive the call.
    unsafe {
        api!(RedisModule_Log(
            std::ptr::null_mut(),
            level.as_ptr(),
            c"%s".as_ptr(),
            line.as_ptr()
        ))
    }
}

/// One line of text for C: a NUL would cut it short, and a line break would break the protocol.
pub fn c_string(text: &str) -> CString {
    CString::new(text.replace(char::is_control, " ")).unwrap_or_default()
}

/// A formatted panic message may quote a user's query, so only a fixed one is logged.
pub fn report_panics() {
    std::panic::set_hook(Box::new(|panic| {
        let place = panic
            .location()
            .map(ToString::to_string)
            .unwrap_or_default();
        let message = panic.payload().downcast_ref::<&str>().unwrap_or(&"a panic");
        warning(&format!(
            "internal error at {place}: {message}; please report this"
        ));
    }));
}

/// Runs `work`, and returns `None` if it panicked. Every callback from Redis goes through here.
pub fn shielded<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}
