//! Schemas and documents of any size.

pub fn repeat(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

/// A schema whose root `doc` has these children and constraints, and these other declarations.
pub fn schema(children: &str, constraints: &str, others: &str) -> String {
    format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>\n<xs:element name='doc'>\n\
         <xs:complexType><xs:sequence>\n{children}</xs:sequence></xs:complexType>\n\
         {constraints}</xs:element>\n{others}</xs:schema>\n"
    )
}

/// An element that occurs `min` times or more, with required attributes of the given types.
pub fn record(name: &str, min: usize, attributes: &[(&str, &str)]) -> String {
    let declare = |(name, datatype): &(&str, &str)| {
        format!("<xs:attribute name='{name}' type='{datatype}' use='required'/>")
    };
    let attributes: String = attributes.iter().map(declare).collect();
    format!(
        "<xs:element name='{name}' minOccurs='{min}' maxOccurs='unbounded'>\
         <xs:complexType>{attributes}</xs:complexType></xs:element>\n"
    )
}

/// A keyref if it refers to a key, and else a key.
pub fn constraint(name: &str, refer: Option<&str>, selector: &str, fields: &[&str]) -> String {
    let kind = refer.map_or("key", |_| "keyref");
    let refer = refer.map(|key| format!(" refer='{key}'")).unwrap_or_default();
    let fields: String = fields.iter().map(|name| format!("<xs:field xpath='@{name}'/>")).collect();
    format!(
        "<xs:{kind} name='{name}'{refer}><xs:selector xpath='{selector}'/>{fields}</xs:{kind}>\n"
    )
}

/// Journals of `kinds` kinds of entry, each with two keys and a reference to the next kind.
pub fn journals(kinds: usize) -> String {
    let attributes =
        [("code", "xs:string"), ("ref", "xs:string"), ("date", "xs:date"), ("no", "xs:int")];
    let constraints = repeat(kinds, |kind| {
        let (entry, next) = (format!("entry{kind}"), format!("code{}", (kind + 1) % kinds));
        constraint(&format!("code{kind}"), None, &entry, &["code"])
            + &constraint(&format!("place{kind}"), None, &entry, &["date", "no"])
            + &constraint(&format!("ref{kind}"), Some(&next), &entry, &["ref"])
    });
    schema(&repeat(kinds, |kind| record(&format!("entry{kind}"), 1, &attributes)), &constraints, "")
}

/// A valid document of [`journals`], with three tuples in each entry.
pub fn journal_document(kinds: usize, entries_of_each: usize) -> String {
    let entries = repeat(kinds * entries_of_each, |position| {
        let (kind, no) = (position / entries_of_each, position % entries_of_each);
        let (target, day) = (no * 11 % entries_of_each, 1 + no % 30);
        format!("<entry{kind} code='c{no}' ref='c{target}' date='2024-04-{day:02}' no='{no}'/>\n")
    });
    format!("<doc>\n{entries}</doc>\n")
}
