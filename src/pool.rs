//! The threads that help inside a goal.
//!
//! Goals run on plain threads, one for each job, and never as rayon tasks: a worker that waits inside one goal
//! would steal another whole goal, and overrun the first one's deadline.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::{ThreadPool, ThreadPoolBuilder};

/// The jobs of a run, and a rayon pool that starts when a goal first asks for help.
pub struct Pool {
    jobs: usize,
    stack_size: usize,
    running: AtomicUsize,
    threads: OnceLock<Option<ThreadPool>>,
}

impl Pool {
    pub fn new(jobs: usize, stack_size: usize) -> Pool {
        Pool { jobs, stack_size, running: AtomicUsize::new(0), threads: OnceLock::new() }
    }

    /// For a small search on the side, which gets no help.
    pub fn serial() -> Pool {
        Pool::new(1, 0)
    }

    /// Does the work of one goal, which takes up one job meanwhile.
    pub fn occupy<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Release<'a>(&'a AtomicUsize);
        impl Drop for Release<'_> {
            fn drop(&mut self) {
                self.0.fetch_sub(1, Relaxed);
            }
        }
        self.running.fetch_add(1, Relaxed);
        let _release = Release(&self.running);
        work()
    }

    pub fn has_idle_job(&self) -> bool {
        self.running.load(Relaxed).max(1) < self.jobs
    }

    pub fn thread(&self) -> std::thread::Builder {
        std::thread::Builder::new().stack_size(self.stack_size)
    }

    /// The rayon pool, if some job is idle just now. Starting it costs more than an easy goal does, so ask only
    /// once a goal has proved hard; and give it short tasks, as other goals share it.
    pub fn spare(&self) -> Option<&ThreadPool> {
        if !self.has_idle_job() {
            return None;
        }
        let build = || ThreadPoolBuilder::new().num_threads(self.jobs).stack_size(self.stack_size).build().ok();
        self.threads.get_or_init(build).as_ref()
    }
}

#[cfg(test)]
mod tests {
    use super::Pool;

    #[test]
    fn only_an_idle_job_helps() {
        let pool = Pool::new(2, 1 << 20);
        assert!(pool.occupy(|| pool.occupy(|| pool.spare().is_none())));
        assert!(pool.threads.get().is_none());
        assert!(pool.occupy(|| pool.spare().is_some()));
        assert!(Pool::new(1, 1 << 20).spare().is_none());
    }
}
