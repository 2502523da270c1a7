//! What belongs to the process as a whole: threads, time, memory, the terminal and the exit status.

pub mod debugging;
pub mod memory;
mod system;
pub mod terminal;
mod threads;
pub mod timings;
pub mod watchdog;

pub use threads::{contain_panic, limit_threads, lock, map_in_parallel, on_large_stack};

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Also: no findings.
    Yes = 0,
    /// Also: findings.
    No = 1,
    Failed = 2,
    Unknown = 3,
}
