//! Time limits.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};

use crate::syntax::STACK_SIZE;

/// How long work may take to notice that its deadline has passed.
const GRACE: Duration = Duration::from_secs(1);

/// None stands for a time too far off for the clock.
#[derive(Clone, Copy)]
pub struct Deadline(pub Option<Instant>);

impl Deadline {
    pub fn after(seconds: f64) -> Deadline {
        Deadline(Duration::try_from_secs_f64(seconds).ok().and_then(|time| Instant::now().checked_add(time)))
    }

    pub fn has_passed(self) -> bool {
        self.0.is_some_and(|end| Instant::now() >= end)
    }

    /// Runs work that should stop at the deadline by itself. If it does not, its thread is left behind.
    pub fn enforce<T: Send + 'static>(self, work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
        let (sender, receiver) = mpsc::channel();
        let thread = std::thread::Builder::new().stack_size(STACK_SIZE).spawn(move || sender.send(work()).is_ok());
        let thread = thread.context("cannot start a thread")?;
        let patience = self.0.map_or(Duration::MAX, |end| end.saturating_duration_since(Instant::now()) + GRACE);
        match receiver.recv_timeout(patience) {
            Ok(result) => result,
            Err(RecvTimeoutError::Timeout) => bail!("one step of the work did not end"),
            Err(RecvTimeoutError::Disconnected) => {
                std::panic::resume_unwind(thread.join().expect_err("only a panic keeps it from answering"))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_ignores_its_deadline_is_left_behind() {
        let (_release, wait) = mpsc::channel::<()>();
        assert!(Deadline::after(0.0).enforce(move || Ok(wait.recv().is_ok())).is_err());
        assert_eq!(Deadline::after(f64::INFINITY).enforce(|| Ok(7)).unwrap(), 7);
    }
}
