//! A line on the terminal that says what is being worked on, once that has taken a while.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use crate::cli::console::Console;

const QUIET_FOR: Duration = Duration::from_millis(500);
const INTERVAL: Duration = Duration::from_millis(100);

/// Nothing else may be printed until it is dropped, which wipes its line.
pub(crate) struct Progress(Option<(Sender<String>, JoinHandle<()>)>);

impl Progress {
    pub(crate) fn start(console: Console) -> Self {
        let (sender, steps) = mpsc::channel();
        let show = move || {
            let (start, mut step) = (Instant::now(), String::new());
            loop {
                match steps.recv_timeout(INTERVAL) {
                    Ok(next) => step = next,
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) if start.elapsed() < QUIET_FOR => return,
                    Err(RecvTimeoutError::Disconnected) => return Console::status(""),
                }
                if start.elapsed() >= QUIET_FOR {
                    Console::status(&format!("{step}, {} s", start.elapsed().as_secs()));
                }
            }
        };
        let thread = console.has_status_line().then(|| std::thread::Builder::new().spawn(show).ok()).flatten();
        Self(thread.map(|thread| (sender, thread)))
    }

    pub(crate) fn step(&self, describe: impl FnOnce() -> String) {
        let _ = self.0.as_ref().map(|(sender, _)| sender.send(describe()));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.0.take() {
            drop(sender);
            let _ = thread.join();
        }
    }
}
