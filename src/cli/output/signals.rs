//! Holding off Ctrl-C and its kin while there are temporary files.
//!
//! They are blocked, not handled. So when they come through, they do just what they would have done.

#[cfg(unix)]
use nix::sys::signal::{SigSet, SigmaskHow, Signal};

pub(super) struct Deferred {
    #[cfg(unix)]
    before: Option<SigSet>,
    #[cfg(target_os = "linux")]
    pending: Option<nix::sys::signalfd::SignalFd>,
}

impl Deferred {
    pub(super) fn new() -> Self {
        #[cfg(unix)]
        let stopping: SigSet =
            [Signal::SIGINT, Signal::SIGTERM].into_iter().filter(|signal| !is_ignored(*signal)).collect();
        Self {
            #[cfg(unix)]
            before: (stopping | Signal::SIGHUP | Signal::SIGQUIT).thread_swap_mask(SigmaskHow::SIG_BLOCK).ok(),
            #[cfg(target_os = "linux")]
            pending: nix::sys::signalfd::SignalFd::with_flags(&stopping, nix::sys::signalfd::SfdFlags::SFD_NONBLOCK)
                .ok(),
        }
    }

    /// Only Linux tells. Elsewhere, all files are written before the signal comes through.
    pub(super) fn is_asked_to_stop(&self) -> bool {
        #[cfg(target_os = "linux")]
        if let Some(Ok(Some(info))) = self.pending.as_ref().map(|pending| pending.read_signal()) {
            // Reading has taken it off the queue.
            let _ = Signal::try_from(info.ssi_signo.cast_signed()).and_then(nix::sys::signal::raise);
            return true;
        }
        false
    }
}

#[cfg(unix)]
impl Drop for Deferred {
    fn drop(&mut self) {
        let _ = self.before.map(|before| before.thread_set_mask());
    }
}

/// Linux keeps a blocked signal even if it is ignored, as SIGINT is in a script's background job.
#[cfg(unix)]
fn is_ignored(signal: Signal) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal as u32 - 1) & 1 == 1)
}

/// Makes a write beyond `ulimit -f` fail as any other does, where it would end the process.
pub(crate) fn survive_size_limit() {
    #[cfg(unix)]
    let _ = SigSet::from(Signal::SIGXFSZ).thread_block();
}
