//! A child process that cannot outlive its owner.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus};

/// Killed when dropped. On Linux the kernel also kills it when the *thread* that spawned it ends,
/// which covers a test binary that is itself killed.
pub struct Process(Child);

impl Process {
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        // In a group of its own, so that one signal also ends the forks of BGSAVE and AOF rewrites.
        command.process_group(0);
        #[cfg(target_os = "linux")]
        die_with_parent(command);
        command.spawn().map(Self)
    }

    pub fn id(&self) -> u32 {
        self.0.id()
    }

    pub fn exit_status(&mut self) -> Option<ExitStatus> {
        self.0.try_wait().expect("the child's status")
    }

    pub fn signal(&mut self, signal: libc::c_int) {
        assert!(self.exit_status().is_none(), "the process has ended");
        // SAFETY: `kill` touches no memory, and the id is still the child's, which is not yet reaped.
        unsafe { libc::kill(self.id() as libc::pid_t, signal) };
    }

    /// Sends SIGKILL and waits for the end.
    pub fn kill(&mut self) {
        if self.exit_status().is_none() {
            // SAFETY: `killpg` touches no memory. The child leads the group and is not yet reaped,
            // so the id cannot belong to anyone else.
            unsafe { libc::killpg(self.id() as libc::pid_t, libc::SIGKILL) };
            self.0.wait().expect("the child's status");
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
    }
}

#[cfg(target_os = "linux")]
fn die_with_parent(command: &mut Command) {
    let parent = std::process::id();
    let arm = move || {
        // SAFETY: this `prctl` option takes one integer and touches no memory.
        if unsafe { libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong) } != 0 {
            return Err(io::Error::last_os_error());
        }
        // No signal comes for a parent that died before the call.
        if std::os::unix::process::parent_id() != parent {
            return Err(io::ErrorKind::Interrupted.into());
        }
        Ok(())
    };
    // SAFETY: between fork and exec the closure makes only system calls, and neither allocates nor locks.
    unsafe { command.pre_exec(arm) };
}
