//! Writes a drawing as Mermaid or as DOT. Whatever a schema's names and paths hold stays text.

use keylint_source::escape_attribute;

use super::drawing::{Arrow, Drawing, Node, Text};
use crate::runtime::terminal::printable;

const RED: &str = "#c00000";

pub fn mermaid(drawing: &Drawing) -> String {
    let joined = |lines: &[String]| {
        lines.iter().map(|line| mermaid_text(line)).collect::<Vec<_>>().join("<br>")
    };
    let mut lines = vec!["flowchart LR".to_owned()];
    let mut styles = Vec::new();
    for (at, Node { title, rows, is_missing }) in drawing.boxes.iter().enumerate() {
        let below: String = rows.iter().map(|row| format!("<br>{}", joined(&row.lines))).collect();
        lines.push(format!("n{at}[\"<b>{}</b>{below}\"]", joined(title)));
        if *is_missing || rows.iter().any(|row| row.is_faulty) {
            styles.push(format!("style n{at} stroke:{RED},stroke-width:2px"));
        }
    }
    for (at, Arrow { from, to, text, is_idref }) in drawing.arrows.iter().enumerate() {
        let line = if *is_idref { "-.->" } else { "-->" };
        lines.push(format!("n{from} {line}|\"{}\"| n{to}", joined(&text.lines)));
        styles.extend(
            text.is_faulty.then(|| format!("linkStyle {at} stroke:{RED},stroke-width:2px")),
        );
    }
    lines.extend(styles);
    lines.join("\n  ") + "\n"
}

/// A label can hold HTML, Markdown, icons and formulas, so all that could start one is a code.
fn mermaid_text(text: &str) -> String {
    let characters: Vec<char> = printable(text).chars().collect();
    let is_in_word = |at: usize| {
        let around = [at.wrapping_sub(1), at + 1].map(|at| characters.get(at));
        around.iter().all(|own| own.is_some_and(|own| own.is_alphanumeric()))
    };
    let spell = |(at, &character): (usize, &char)| match character {
        '_' if is_in_word(at) => character.to_string(),
        ' ' | '@' | '/' | '.' | ',' | '-' | '(' | ')' => character.to_string(),
        _ if character.is_ascii_punctuation() => format!("#{};", u32::from(character)),
        _ => character.to_string(),
    };
    characters.iter().enumerate().map(spell).collect()
}

pub fn dot(drawing: &Drawing) -> String {
    let mut lines = vec![
        "digraph keys {".to_owned(),
        "rankdir=LR".to_owned(),
        "node [shape=plain fontname=\"sans-serif\" fontsize=11]".to_owned(),
        "edge [fontname=\"sans-serif\" fontsize=10]".to_owned(),
    ];
    for (at, Node { title, rows, is_missing }) in drawing.boxes.iter().enumerate() {
        let rows: String =
            rows.iter().map(|row| format!("<tr><td>{}</td></tr>", dot_label(row))).collect();
        let (border, fill) = if *is_missing { (RED, "#fde8e8") } else { ("black", "#e8eef7") };
        lines.push(format!(
            "n{at} [label=<<table border=\"0\" cellborder=\"1\" cellspacing=\"0\" cellpadding=\"4\" \
             color=\"{border}\"><tr><td bgcolor=\"{fill}\"><b>{}</b></td></tr>{rows}</table>>]",
            dot_text(title)
        ));
    }
    for Arrow { from, to, text, is_idref } in &drawing.arrows {
        let style = if *is_idref { " style=dashed" } else { "" };
        let color = if text.is_faulty { format!(" color=\"{RED}\"") } else { String::new() };
        lines.push(format!("n{from} -> n{to} [label=<{}>{style}{color}]", dot_label(text)));
    }
    lines.join("\n  ") + "\n}\n"
}

fn dot_label(text: &Text) -> String {
    let lines = dot_text(&text.lines);
    if text.is_faulty { format!("<font color=\"{RED}\">{lines}</font>") } else { lines }
}

/// Graphviz replaces `\N` and its like even in HTML labels, and trips over a bare `]`.
fn dot_text(lines: &[String]) -> String {
    let escape = |line: &String| {
        escape_attribute(&printable(line)).replace('\\', "\\\\").replace(']', "&#93;")
    };
    lines.iter().map(escape).collect::<Vec<_>>().join("<br/>")
}
