//! `--format svrl`: the Schematron Validation Report Language (ISO/IEC 19757-3, annex D).

use keylint_schematron::{Assertion, Match, RuleSet, Run, Verdict};
use keylint_source::{escape_attribute, escape_text, is_xml_char};
use keylint_xpath::{Document, Locations, NodeId};

use super::Report;
use crate::diagnostic::Code;
use crate::runtime::terminal::Appearance;

type Attributes<'a> = [(&'a str, Option<&'a str>)];

/// The patterns, rules and assertions that were applied to one document, written as SVRL.
#[derive(Clone, Default)]
pub struct Trace {
    root_attributes: String,
    body: String,
}

/// What the rules do not report, such as a fault against the schema or a test that could not be
/// evaluated, fails in a last pattern. A tool that looks only for failures then misses nothing.
pub fn results(report: &Report, _: Appearance) -> String {
    if !report.errors.is_empty() {
        return String::new();
    }
    let Trace { root_attributes, mut body } = report.trace.clone().unwrap_or_default();
    let is_traced = |code: Code| code == Code::FAILED_RULE || code == Code::MORE_FAULTS;
    let others: Vec<_> = report.results().iter().filter(|it| !is_traced(it.code)).collect();
    if !others.is_empty() || !body.contains("<svrl:active-pattern") {
        body += "  <svrl:active-pattern id=\"keylint\"/>\n  <svrl:fired-rule context=\"/\"/>\n";
    }
    for other in others {
        let (id, role) = (Some(other.code.name), Some(other.level.name()));
        let own = attributes(&[
            ("test", Some("false()")),
            ("id", id),
            ("role", role),
            ("location", Some("/")),
        ]);
        let place = other.location.as_ref().map(|place| format!("{place}: ")).unwrap_or_default();
        body += &format!(
            "  <svrl:failed-assert{own}>\n    {}\n  </svrl:failed-assert>\n",
            text(&(place + &other.message))
        );
    }
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <svrl:schematron-output xmlns:svrl=\"http://purl.oclc.org/dsdl/svrl\"{root_attributes}>\n\
         {body}</svrl:schematron-output>\n"
    )
}

impl Trace {
    /// `matches` are those of all active patterns, in order.
    pub fn new<'a>(
        rules: &'a RuleSet,
        document: &Document,
        run: &mut Run<'a>,
        matches: &[Match],
    ) -> Trace {
        let root_attributes =
            attributes(&[("title", rules.title.as_deref()), ("phase", rules.phase.as_deref())]);
        let mut trace = Trace { root_attributes, body: String::new() };
        for (prefix, uri) in &rules.namespaces {
            trace.empty(
                "ns-prefix-in-attribute-values",
                &[("prefix", Some(prefix)), ("uri", Some(uri))],
            );
        }
        let locations = Locations::new(document);
        let mut matches = matches.iter().filter(|found| found.undecided.is_none()).peekable();
        for (index, pattern) in rules.patterns.iter().enumerate().filter(|(_, it)| it.is_active) {
            trace.empty(
                "active-pattern",
                &[("id", pattern.id.as_deref()), ("name", pattern.title.as_deref())],
            );
            while let Some(found) = matches.next_if(|found| found.pattern == index) {
                let rule = &pattern.rules[found.rule];
                let [id, role, flag] = [&rule.id, &rule.role, &rule.flag].map(Option::as_deref);
                trace.empty(
                    "fired-rule",
                    &[
                        ("context", Some(&rule.context.text)),
                        ("id", id),
                        ("role", role),
                        ("flag", flag),
                    ],
                );
                for (assertion, verdict) in rule.assertions.iter().zip(&found.verdicts) {
                    if *verdict == Verdict::Fires {
                        let location = locations.of(run.subject(assertion, found.node));
                        trace.fired(assertion, &location, run, found.node);
                    }
                }
            }
        }
        trace
    }

    fn empty(&mut self, name: &str, own: &Attributes) {
        self.body += &format!("  <svrl:{name}{}/>\n", attributes(own));
    }

    fn fired<'a>(
        &mut self,
        assertion: &'a Assertion,
        location: &str,
        run: &mut Run<'a>,
        node: NodeId,
    ) {
        let name = if assertion.is_report { "successful-report" } else { "failed-assert" };
        let Assertion { id, role, flag, see, test, .. } = assertion;
        let [id, role, flag, see] = [id, role, flag, see].map(Option::as_deref);
        let own = [
            ("test", Some(test.text.as_str())),
            ("id", id),
            ("role", role),
            ("flag", flag),
            ("see", see),
            ("location", Some(location)),
        ];
        self.body += &format!("  <svrl:{name}{}>\n", attributes(&own));
        for diagnostic in &assertion.diagnostics {
            let own = attributes(&[
                ("diagnostic", Some(&diagnostic.id)),
                ("xml:lang", diagnostic.language.as_deref()),
            ]);
            let text = text(&run.message(&diagnostic.message, node));
            self.body += &format!(
                "    <svrl:diagnostic-reference{own}>{text}</svrl:diagnostic-reference>\n"
            );
        }
        self.body +=
            &format!("    {}\n  </svrl:{name}>\n", text(&run.message(&assertion.message, node)));
    }
}

fn attributes(all: &Attributes) -> String {
    let written = |&(name, value): &(&str, Option<&str>)| {
        Some(format!(" {name}=\"{}\"", escape_attribute(value?)))
    };
    all.iter().filter_map(written).collect()
}

/// A message about a malformed document may quote a character that XML cannot hold.
fn text(message: &str) -> String {
    format!(
        "<svrl:text>{}</svrl:text>",
        escape_text(&message.replace(|c| !is_xml_char(c), "\u{FFFD}"))
    )
}
