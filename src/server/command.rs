//! Registers a command with its arity, key spec, ACL categories and documentation.

use std::ffi::{CStr, c_int};
use std::sync::OnceLock;
use std::time::Instant;

use redis_module::raw;

use super::context::Context;
use super::syntax::{self, Argument, Kind, forever};
use super::{Call, Failure, Handled, check};

/// What a command does to its key. Each is flagged as a read or as a write, so replicas can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    /// A write that may need memory.
    Write,
    /// A write that Redis allows even when it is out of memory.
    Shrink,
    /// A write whose reply holds stored text, so that it needs read permission too.
    WriteAndReveal,
    /// A write of stored records, which like `RESTORE` is not for applications.
    Restore,
}

impl Access {
    pub(super) fn open_flags(self) -> u32 {
        if self == Self::Read {
            raw::REDISMODULE_READ
        } else {
            raw::REDISMODULE_WRITE
        }
    }

    /// Command flags, ACL categories and key-spec flags.
    fn declarations(self) -> (&'static CStr, &'static CStr, u32) {
        let (update, delete) = (
            raw::REDISMODULE_CMD_KEY_UPDATE,
            raw::REDISMODULE_CMD_KEY_DELETE,
        );
        match self {
            Self::Read => (
                c"readonly",
                c"read slow",
                raw::REDISMODULE_CMD_KEY_RO | raw::REDISMODULE_CMD_KEY_ACCESS,
            ),
            Self::Write => (
                c"write deny-oom",
                c"write slow",
                raw::REDISMODULE_CMD_KEY_RW | update,
            ),
            Self::Shrink => (
                c"write",
                c"write slow",
                raw::REDISMODULE_CMD_KEY_RW | delete,
            ),
            Self::WriteAndReveal => (
                c"write deny-oom",
                c"write slow",
                raw::REDISMODULE_CMD_KEY_RW | raw::REDISMODULE_CMD_KEY_ACCESS | update,
            ),
            Self::Restore => (
                c"write deny-oom",
                c"write slow dangerous",
                raw::REDISMODULE_CMD_KEY_RW | update,
            ),
        }
    }
}

pub struct Command {
    /// In lower case, as Redis names its own.
    pub name: &'static str,
    pub summary: &'static str,
    pub complexity: &'static str,
    pub access: Access,
    pub syntax: &'static [Argument],
    pub run: fn(&Call) -> Result<Handled, Failure>,
}

/// Redis gives a command's callback no data of its own, so one callback finds the command by name.
static REGISTERED: OnceLock<&'static [Command]> = OnceLock::new();

pub(super) fn register_all(context: Context, commands: &'static [Command]) -> Result<(), String> {
    REGISTERED.get_or_init(|| commands);
    commands
        .iter()
        .try_for_each(|command| command.register(context))
}

impl Command {
    /// Counts the command's name, and is negative where more arguments may follow.
    fn arity(&self) -> c_int {
        let words = |argument: &Argument| match argument.kind {
            Kind::OneOf(
                [
                    Argument {
                        kind: Kind::Flag, ..
                    },
                    ..,
                ],
            ) => 1,
            _ if argument.is_positional() => 1,
            _ => 2,
        };
        let least: c_int = 1 + self
            .syntax
            .iter()
            .filter(|argument| !argument.optional)
            .map(words)
            .sum::<c_int>();
        if self
            .syntax
            .iter()
            .all(|argument| argument.is_positional() && !argument.repeats)
        {
            least
        } else {
            -least
        }
    }

    fn register(&'static self, context: Context) -> Result<(), String> {
        let (flags, categories, key_flags) = self.access.declarations();
        let version = raw::RedisModuleCommandInfoVersion {
            version: 1,
            sizeof_historyentry: size_of::<raw::RedisModuleCommandHistoryEntry>(),
            sizeof_keyspec: size_of::<raw::RedisModuleCommandKeySpec>(),
            sizeof_arg: size_of::<raw::RedisModuleCommandArg>(),
        };
        // SAFETY: all zeroes ends the list. In the first spec it means one key, with no step.
        let mut key_specs: [raw::RedisModuleCommandKeySpec; 2] = unsafe { std::mem::zeroed() };
        key_specs[0].flags = key_flags.into();
        key_specs[0].begin_search_type =
            raw::RedisModuleKeySpecBeginSearchType_REDISMODULE_KSPEC_BS_INDEX;
        key_specs[0].bs.index.pos = 1;
        let info = raw::RedisModuleCommandInfo {
            version: &version,
            summary: forever(self.summary),
            complexity: forever(self.complexity),
            since: c"0.1.0".as_ptr(),
            history: std::ptr::null_mut(),
            tips: std::ptr::null(),
            arity: self.arity(),
            key_specs: key_specs.as_mut_ptr(),
            args: syntax::describe(self.syntax),
        };
        let (context, name) = (context.raw(), forever(self.name));
        // SAFETY: the context is that of the load, and Redis copies `info`.
        unsafe {
            check(
                api!(RedisModule_CreateCommand(
                    context,
                    name,
                    Some(dispatch),
                    flags.as_ptr(),
                    1,
                    1,
                    1
                )),
                self.name,
            )?;
            let command = api!(RedisModule_GetCommand(context, name));
            // Redis 7.0 has no categories for module commands.
            if let Some(set_categories) = raw::RedisModule_SetCommandACLCategories {
                check(set_categories(command, categories.as_ptr()), self.name)?;
            }
            check(api!(RedisModule_SetCommandInfo(command, &info)), self.name)
        }
    }
}

unsafe extern "C" fn dispatch(
    context: *mut raw::RedisModuleCtx,
    strings: *mut *mut raw::RedisModuleString,
    count: c_int,
) -> c_int {
    let handler = |call: &Call| {
        let is_called =
            |command: &&Command| call.arguments[0].eq_ignore_ascii_case(command.name.as_bytes());
        let command = REGISTERED.get().and_then(|all| all.iter().find(is_called));
        (command
            .ok_or_else(|| Failure::new("scache's commands cannot be renamed"))?
            .run)(call)
    };
    // SAFETY: these are the arguments of the running command.
    unsafe { Call::run(context, strings, count, Instant::now(), handler) }
}
