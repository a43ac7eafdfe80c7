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
        let stopping = Signal::SIGINT | Signal::SIGTERM;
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
