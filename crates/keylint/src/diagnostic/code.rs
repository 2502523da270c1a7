//! The registry of diagnostic codes, such as the `dead-field` of `warning[dead-field]`.
//!
//! The rules of `check` and the kinds of break of `diff` come from the tables of their crates.
//! Every other code is a line of the table here. A released code keeps its name.

use keylint_lint::Rule;
use keylint_validate::FaultKind;

/// What kind of thing a diagnostic reports. The JSON and SARIF formats call it the rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Code {
    pub name: &'static str,
    /// One line without a full stop.
    pub summary: &'static str,
}

macro_rules! codes {
    ($($($constant:ident =)? $name:literal: $summary:literal,)*) => {
        const TABLE: &[Code] = &[$(Code { name: $name, summary: $summary }),*];

        impl Code {
            $($(pub const $constant: Code = Code { name: $name, summary: $summary };)?)*
        }
    };
}

codes! {
    // The faults that `validate` finds in a document.
    "malformed-xml": "The document is not well formed; nothing after the fault is read",
    "invalid-structure": "An element, attribute or text is missing or out of place",
    "invalid-value": "A value breaks its simple type",
    "failed-assertion": "An `xs:assert` is false",
    "failed-assumption": "An assumption is false",
    FAILED_RULE = "failed-rule": "A Schematron `assert` is false, or a `report` is true",
    RULE_ERROR = "rule-error": "A Schematron test raises an XPath error on the document",
    "duplicate-id": "An ID occurs twice; both places are shown",
    "dangling-idref": "An IDREF has no target",
    "duplicate-key": "A value of a key or unique occurs twice; both places are shown",
    "missing-key-field": "A field of a key has no node",
    "repeated-field": "A field has several nodes",
    "field-without-value": "A field has a node with no simple value",
    "nillable-key-value": "A field of a key has a nillable element",
    "dangling-keyref": "A keyref has no target",

    // Remarks about the run.
    CANNOT_RUN = "cannot-run": "The command, or a part of it, could not run",
    FAULTY_SCHEMA = "faulty-schema": "The schema has faults, and the command goes on with the rest",
    FIX_REFUSED = "fix-refused": "A fix was left out, as it did harm or left its finding",
    INVALID_SUPPRESSION = "invalid-suppression": "A `keylint:` comment cannot be understood",
    LIMITED_GENERATION = "limited-generation": "A document is not of the kind or size asked for",
    LITERAL_TYPE_MISMATCH = "literal-type-mismatch": "A literal never equals the node beside it",
    MORE_FAULTS = "more-faults": "A document has more faults than `--max-faults`",
    NOTHING_CHECKED = "nothing-checked": "No schema was found, or all were excluded",
    REFUTED_PROOF = "refuted-proof": "A document refuted a proof, which is a bug in keylint",
    UNKNOWN_NAME = "unknown-name": "An expression has a name that the schema does not declare",
    UNKNOWN_ROOT = "unknown-root": "The configuration has a root that the schema does not declare",
    UNRESOLVED_HINT = "unresolved-hint": "A schema location in a document leads to no file",
    VACUOUS_CLAIM = "vacuous-claim": "There is no valid document, so every claim is implied",
    VERDICT = "verdict": "The answer of `witness` or `implies`, shown under the verdict's own name",
}

impl Code {
    pub fn all() -> impl Iterator<Item = Code> {
        let rules = Rule::ALL.iter().copied().map(Code::from);
        TABLE.iter().copied().chain(rules).chain(keylint_diff::Kind::ALL.map(Code::from))
    }
}

impl From<Rule> for Code {
    fn from(rule: Rule) -> Code {
        Code { name: rule.name(), summary: rule.page().summary }
    }
}

impl From<keylint_diff::Kind> for Code {
    fn from(kind: keylint_diff::Kind) -> Code {
        Code { name: kind.name(), summary: kind.summary() }
    }
}

impl From<FaultKind> for Code {
    fn from(kind: FaultKind) -> Code {
        Code::all().find(|code| code.name == kind.rule()).expect("each fault is in the registry")
    }
}

#[test]
fn each_code_is_unique_and_documented() {
    let manual = include_str!("../../../../docs/commands.md");
    for Code { name, summary } in TABLE {
        assert!(manual.contains(&format!("| `{name}` | {summary} |")), "{name} is not documented");
    }
    assert!(Code::all().all(|one| Code::all().filter(|other| other.name == one.name).count() == 1));
}
