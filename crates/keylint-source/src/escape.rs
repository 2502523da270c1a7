//! Writes text so that an XML parser reads it back unchanged, although it normalises line ends and
//! attribute values (XML 1.0, sections 2.11 and 3.3.3).

/// For the content of an element.
pub fn escape_text(text: &str) -> String {
    escape(text, &['&', '<', '>'], |c| c == '\r')
}

/// For an attribute in double quotes, or for content that should stay on one line.
pub fn escape_attribute(text: &str) -> String {
    let is_control = |c| matches!(c, '\t' | '\n' | '\r' | '\u{7F}'..='\u{9F}' | '\u{2028}');
    escape(text, &['&', '<', '>', '"'], is_control)
}

/// For an attribute in double quotes, in a file of any encoding.
pub fn escape_attribute_as_ascii(text: &str) -> String {
    escape(text, &[], |c| matches!(c, '&' | '<' | '"') || !matches!(c, ' '..='~'))
}

fn escape(text: &str, by_name: &[char], by_number: impl Fn(char) -> bool) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            _ if by_number(character) => escaped += &format!("&#{};", u32::from(character)),
            _ if !by_name.contains(&character) => escaped.push(character),
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            _ => escaped += "&quot;",
        }
    }
    escaped
}
