//! Standard output and standard error.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::time::Duration;

use clap::ColorChoice;
use clap::builder::styling::Style;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::{Status, debugging, memory, watchdog};

/// The width that prose is wrapped to, unless the terminal is narrower.
const WIDTH: usize = 100;
/// A run that is over sooner shows no progress bar.
const PROGRESS_DELAY: Duration = Duration::from_millis(400);

/// Writes results. A reader that has gone away, as `head` does, is no error.
pub fn print(text: impl AsRef<[u8]>) {
    watchdog::disarm();
    memory::note_output();
    let mut out = io::stdout().lock();
    if let Err(error) = out.write_all(text.as_ref()).and_then(|()| out.flush())
        && error.kind() != ErrorKind::BrokenPipe
    {
        print_error(&format!("error: cannot write to standard output: {error}\n"));
        std::process::exit(Status::Failed as i32);
    }
}

pub fn print_error(text: &str) {
    // There is nowhere left to report a failure.
    let _ = io::stderr().write_all(text.as_bytes());
}

/// How text should look on one stream.
#[derive(Clone, Copy)]
pub struct Appearance {
    pub color: bool,
    pub width: usize,
}

impl Appearance {
    pub fn of(stream: impl IsTerminal, choice: ColorChoice) -> Appearance {
        let is_terminal = stream.is_terminal();
        let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
        let color = match choice {
            ColorChoice::Always => true,
            ColorChoice::Never => false,
            ColorChoice::Auto if variable("NO_COLOR").is_some() => false,
            ColorChoice::Auto if variable("CLICOLOR_FORCE").is_some_and(|on| on != "0") => true,
            ColorChoice::Auto => is_terminal && variable("TERM").is_none_or(|term| term != "dumb"),
        };
        let columns = is_terminal.then(terminal_size::terminal_size).flatten();
        Appearance {
            color,
            width: columns.map_or(WIDTH, |(width, _)| WIDTH.min(width.0.max(40).into())),
        }
    }

    pub fn paint(self, style: Style, text: &str) -> String {
        if self.color { format!("{style}{text}{style:#}") } else { text.into() }
    }
}

/// Keeps text from a file on one line, and from steering the terminal.
pub fn printable(text: &str) -> String {
    let replace = |character: char| match character {
        '\t' | '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => ' ',
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ if character.is_control() => char::REPLACEMENT_CHARACTER,
        _ => character,
    };
    text.chars().map(replace).collect()
}

/// Runs `work`, and draws the bar that it advances if it takes long and a terminal is watching.
pub fn with_progress<T>(activity: &'static str, work: impl FnOnce(&ProgressBar) -> T) -> T {
    let bar = ProgressBar::with_draw_target(Some(0), ProgressDrawTarget::hidden());
    if !io::stderr().is_terminal() || debugging::is_verbose() {
        return work(&bar);
    }
    bar.set_message(activity);
    let (finished, wait) = std::sync::mpsc::channel::<()>();
    let result = std::thread::scope(|scope| {
        let bar = &bar;
        scope.spawn(move || {
            let mut pause = PROGRESS_DELAY;
            while wait.recv_timeout(pause) == Err(std::sync::mpsc::RecvTimeoutError::Timeout) {
                draw(bar);
                pause = Duration::from_millis(100);
            }
        });
        let result = work(bar);
        drop(finished);
        result
    });
    bar.finish_and_clear();
    result
}

fn draw(bar: &ProgressBar) {
    let template = match bar.length() {
        Some(2..) => "{spinner} {msg} {bar:30} {pos}/{len} {elapsed}",
        _ => "{spinner} {msg} {elapsed}",
    };
    bar.set_style(ProgressStyle::with_template(template).expect("the template is well formed"));
    if bar.is_hidden() {
        bar.set_draw_target(ProgressDrawTarget::stderr());
    }
    bar.tick();
}
