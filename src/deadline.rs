//! Time limits.

use std::time::{Duration, Instant};

/// The time that the replay of a certificate gets, unless the user says otherwise.
pub const CHECK_SECONDS: f64 = 60.0;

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
}
