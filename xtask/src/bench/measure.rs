//! The time and memory of one command.

use std::fmt;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

/// A command is repeated until this much time has gone, within the bounds below.
const ENOUGH: Duration = Duration::from_millis(500);
const RUNS: std::ops::RangeInclusive<usize> = 3..=21;

#[derive(Clone, Copy)]
pub struct Measurement {
    pub seconds: f64,
    /// Needs GNU time.
    pub mebibytes: Option<f64>,
}

/// The median wall time of a command that must end with one of the statuses.
pub fn measure(command: &mut Command, statuses: &[i32]) -> Result<Measurement> {
    let (mut times, start) = (Vec::new(), Instant::now());
    while times.len() < *RUNS.start() || times.len() < *RUNS.end() && start.elapsed() < ENOUGH {
        let (seconds, status) = once(command)?;
        ensure!(statuses.contains(&status), "{command:?} ended with status {status}");
        times.push(seconds);
    }
    times.sort_by(f64::total_cmp);
    Ok(Measurement { seconds: times[times.len() / 2], mebibytes: peak_memory(command) })
}

/// The wall time and the exit status.
pub fn once(command: &mut Command) -> Result<(f64, i32)> {
    let start = Instant::now();
    let status = command.stdout(Stdio::null()).stderr(Stdio::null()).status();
    let status =
        status.with_context(|| format!("cannot run {}", command.get_program().display()))?;
    Ok((start.elapsed().as_secs_f64(), status.code().unwrap_or(-1)))
}

fn peak_memory(command: &Command) -> Option<f64> {
    let mut timed = Command::new("/usr/bin/time");
    timed.args(["-f", "%M"]).arg(command.get_program()).args(command.get_args());
    timed.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?))));
    if let Some(directory) = command.get_current_dir() {
        timed.current_dir(directory);
    }
    let report = timed.stdout(Stdio::null()).output().ok()?.stderr;
    let kibibytes: f64 = String::from_utf8_lossy(&report).lines().last()?.parse().ok()?;
    Some(kibibytes / 1024.0)
}

impl fmt::Display for Measurement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.0} ms", self.seconds * 1000.0)?;
        self.mebibytes.map_or(Ok(()), |memory| write!(f, ", {memory:.0} MiB"))
    }
}
