//! Shows a witness under its diagnostic.

use clap::builder::styling::{AnsiColor, Style};
use keylint_lint::Witness;

use super::snippet::head;
use crate::runtime::terminal::{Appearance, printable};
use crate::spelling::counted;

/// A longer witness is cut down to its start and the lines around its marks.
const MAX_LINES: usize = 20;
const MAX_LINE_LENGTH: usize = 160;

pub fn render(witness: &Witness, file: Option<&str>, look: Appearance) -> String {
    let lines: Vec<&str> = witness.xml.lines().collect();
    let line_of = |offset| witness.xml.bytes().take(offset).filter(|&byte| byte == b'\n').count();
    let marks: Vec<(usize, &str)> = witness
        .marks
        .iter()
        .map(|mark| (line_of(mark.range.start), mark.message.as_str()))
        .collect();
    let shown = shown_lines(&lines, &marks);

    let dimmed = Style::new().dimmed();
    let gap = |count| look.paint(dimmed, &format!("    ⋮ {}", counted(count, "line"))) + "\n";
    let (mut text, mut next) = (String::new(), 0);
    let mut is_cut = shown.len() < lines.len();
    for index in shown {
        if index > next {
            text += &gap(index - next);
        }
        next = index + 1;
        is_cut |= lines[index].chars().count() > MAX_LINE_LENGTH;
        text += &format!("    {}", printable(&head(lines[index], MAX_LINE_LENGTH)));
        for (_, message) in marks.iter().filter(|(line, _)| *line == index) {
            let remark = format!("  ← {}", printable(message));
            text += &look.paint(AnsiColor::Magenta.on_default().bold(), &remark);
        }
        text.push('\n');
    }
    let remark = match file {
        Some(file) => format!("saved as {}", printable(file)),
        None if is_cut => "shortened; `--witness-dir DIR` saves it whole".into(),
        None => return text,
    };
    text + &look.paint(dimmed, &format!("    ({remark})")) + "\n"
}

/// In ascending order, and the last line always.
fn shown_lines(lines: &[&str], marks: &[(usize, &str)]) -> Vec<usize> {
    if lines.len() <= MAX_LINES {
        return (0..lines.len()).collect();
    }
    let start = if marks.is_empty() { MAX_LINES - 2 } else { 2 };
    let is_wanted = |&index: &usize| {
        index < start || marks.iter().any(|(marked, _)| marked.abs_diff(index) <= 1)
    };
    let last = lines.len() - 1;
    (0..last).filter(is_wanted).take(MAX_LINES - 1).chain([last]).collect()
}
