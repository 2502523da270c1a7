//! The registry of diagnostic codes, such as the `dead-field` of `warning[dead-field]`.
//!
//! The rules of `check` and the kinds of break of `diff` come from the tables of their crates.
//! Every other code is an entry of the table here, and the comment on it is its page. No other
//! module can make a code, so `explain` knows them all. A released code keeps its name.

use keylint_lint::Rule;
use keylint_validate::FaultKind;
use textwrap::WordSplitter::NoHyphenation;

const PAGE_WIDTH: usize = 100;

/// What kind of thing a diagnostic reports. The JSON and SARIF formats call it the rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Code {
    pub name: &'static str,
    /// One line without a full stop.
    pub summary: &'static str,
    page: Page,
}

/// Where the rest of what `explain` says comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Page {
    Rule(Rule),
    Break(keylint_diff::Kind),
    Lines(&'static [&'static str]),
}

macro_rules! codes {
    ($($(#[doc = $line:literal])* $($constant:ident =)? $name:literal: $summary:literal,)*) => {
        const TABLE: &[Code] = &[$(Code { name: $name, summary: $summary, page: Page::Lines(&[$($line),*]) }),*];

        impl Code {
            $($(pub const $constant: Code = Code::in_table($name);)?)*
        }
    };
}

codes! {
    // The faults that `validate` finds in a document.
    /// A tag is not closed, a character is not allowed, an entity is not declared, or the bytes are
    /// not in the declared encoding. Repair the place that is shown and validate again, since other
    /// faults may follow it.
    "malformed-xml": "The document is not well formed; nothing after the fault is read",
    /// The content model or the attributes of the element's type do not allow what the document has
    /// there. The message says what was expected. A right name in the wrong namespace is a common
    /// cause.
    "invalid-structure": "An element, attribute or text is missing or out of place",
    /// The text of an attribute or element is no literal of its type, breaks a facet such as a
    /// pattern or a bound, or differs from a fixed value.
    "invalid-value": "A value breaks its simple type",
    /// The test of an assertion of the type is false, or raises an error. A test sees only the
    /// element and what is inside it.
    "failed-assertion": "An `xs:assert` is false",
    /// An expression from `--assume`, or from `[assumptions]` in keylint.toml, is false of this
    /// document. Proofs under that assumption say nothing about the document.
    "failed-assumption": "An assumption is false",
    /// The node matches the context of a rule, and one of the rule's tests fires. The message is the
    /// rule's own. Within a pattern, only the first rule that matches a node applies to it.
    FAILED_RULE = "failed-rule": "A Schematron `assert` is false, or a `report` is true",
    /// The test could not be evaluated, as when a value cannot be cast or several nodes stand where
    /// one is expected. Repair the document, or guard the test.
    RULE_ERROR = "rule-error": "A Schematron test raises an XPath error on the document",
    /// All values of the type ID in a document must differ, whichever elements and attributes hold
    /// them. Change one. For values that need only differ among elements of one kind, declare a
    /// key.
    "duplicate-id": "An ID occurs twice; both places are shown",
    /// Each IDREF, and each item of an IDREFS, must equal an ID in the same document. An attribute
    /// is an ID by its type, not by its name.
    "dangling-idref": "An IDREF has no target",
    /// Two elements that the selector matches, inside one element that declares the constraint,
    /// have equal fields. Values are compared by their types, so the integers 1 and 01 are equal.
    /// Change one, or declare the constraint on an element further down.
    "duplicate-key": "A value of a key or unique occurs twice; both places are shown",
    /// Each element that the selector of a key matches must have every field. Add the value, or
    /// declare an `xs:unique`, which passes over such elements.
    "missing-key-field": "A field of a key has no node",
    /// A field may match at most one node for each selected element. To make each of several
    /// children unique, select those children and use the field `.`.
    "repeated-field": "A field has several nodes",
    /// A field must match an attribute, or an element with a simple type or simple content.
    /// Lengthen its path to the node that holds the value.
    "field-without-value": "A field has a node with no simple value",
    /// The element that a field of a key matches must not be declared nillable, even where it is
    /// not nil. Remove `nillable` from the declaration, or declare an `xs:unique`.
    "nillable-key-value": "A field of a key has a nillable element",
    /// No element that the key selects, at or below the element that declares the keyref, has these
    /// values. Values of different primitive types are never equal, though they may look alike.
    "dangling-keyref": "A keyref has no target",

    // Remarks about the run.
    /// The usage is wrong, a file or a setting cannot be read, or the input is past a limit. The
    /// exit status is 2, and the message names the cause.
    CANNOT_RUN = "cannot-run": "The command, or a part of it, could not run",
    /// The answer is about the part of the schema that could be understood. `keylint check` lists
    /// every fault.
    FAULTY_SCHEMA = "faulty-schema": "The schema has faults, and the command goes on with the rest",
    /// Each repair is checked before it is saved. With this one the schema had more faults, or the
    /// finding was still there, so it has to be repaired by hand.
    FIX_REFUSED = "fix-refused": "A fix was left out, as it did harm or left its finding",
    /// The comment silences nothing. Write `<!-- keylint: ignore RULE, RULE: reason -->` before the
    /// constraint or declaration; the reason is optional.
    INVALID_SUPPRESSION = "invalid-suppression": "A `keylint:` comment cannot be understood",
    /// `keylint generate` wrote valid documents, but the schema or the effort did not allow the
    /// size or variety that was asked for.
    LIMITED_GENERATION = "limited-generation": "A document is not of the kind or size asked for",
    /// Comparisons use the types of the schema, so `@flag = 'true'` is never true of a boolean.
    /// Write a literal of the node's type, such as `true()`.
    LITERAL_TYPE_MISMATCH = "literal-type-mismatch": "A literal never equals the node beside it",
    /// `keylint diff` notes this with a document that the new schema accepts, and that breaks a
    /// constraint of the old one. Old documents stay valid, but programs that rely on the check may
    /// now get duplicates or dangling references. `--fail-on-lost-constraint` makes it fail the
    /// run, and `--ignore lost-constraint` skips the search.
    LOST_CONSTRAINT = "lost-constraint": "A release accepts a document that a key, keyref, ID or IDREF rejected",
    /// Only the first faults are shown. Repair those, or raise `--max-faults`.
    MORE_FAULTS = "more-faults": "A document has more faults than `--max-faults`",
    /// `keylint check` looks for .xsd and .dtd files, and skips those that are hidden, ignored by
    /// git, or matched by `exclude` in keylint.toml.
    NOTHING_CHECKED = "nothing-checked": "No schema was found, or all were excluded",
    /// A location led to no file, and an OASIS catalog in the project maps it to one. List the
    /// catalog under `catalogs` in keylint.toml, as `keylint init` does, to use it without this
    /// note. `--isolated` uses no such catalog.
    PROJECT_CATALOG = "project-catalog": "A catalog that nobody named was found and used",
    /// The verdict that is shown is the one that the document bears out. Please report the bug with
    /// the schema and the command.
    REFUTED_PROOF = "refuted-proof": "A document refuted a proof, which is a bug in keylint",
    /// The step matches nothing, which can make a claim true for no good reason. Check its
    /// spelling, and its prefix: a name without one is in no namespace.
    UNKNOWN_NAME = "unknown-name": "An expression has a name that the schema does not declare",
    /// No schema of the run has a global element of that name. Correct `roots` in keylint.toml, or
    /// put it under the `[schemas.PATH]` that it is about.
    UNKNOWN_ROOT = "unknown-root": "The configuration has a root that the schema does not declare",
    /// The file looks like the target of an include that leads nowhere, or is a DTD module that no
    /// DTD reads. Names that it uses and does not declare are taken to come from the rest of the
    /// schema. Correct the include, or run `keylint init`, to have it checked in full.
    UNLINKED_PART = "unlinked-part": "A file was checked without the schema that includes it",
    /// Rules are checked against a schema. keylint takes the one that keylint.toml gives them, or else
    /// the one entry that declares their namespaces. Name it, as in `keylint check SCHEMA
    /// --schematron FILE`, or list the file under `[schemas."SCHEMA"]` as `schematron = ["FILE"]`.
    UNPAIRED_RULES = "unpaired-rules": "A Schematron file was not checked, as its schema is not known",
    /// keylint never fetches the location in an `xsi:schemaLocation`. Name the schema on the
    /// command line, or map the location in a catalog.
    UNRESOLVED_HINT = "unresolved-hint": "A schema location in a document leads to no file",
    /// The constraints or the assumptions contradict each other. `keylint witness` shows which.
    VACUOUS_CLAIM = "vacuous-claim": "There is no valid document, so every claim is implied",
    /// `satisfiable` and `not-implied` come with a valid document, `unsatisfiable` and `implied`
    /// with the constraints that the proof rests on, and `unknown` with the reason.
    VERDICT = "verdict": "The answer of `witness` or `implies`, shown under the verdict's own name",
}

impl Code {
    /// A name that the table lacks does not compile.
    const fn in_table(name: &str) -> Code {
        let mut index = 0;
        while !TABLE[index].name.as_bytes().eq_ignore_ascii_case(name.as_bytes()) {
            index += 1;
        }
        TABLE[index]
    }

    pub fn rule(self) -> Option<Rule> {
        if let Page::Rule(rule) = self.page { Some(rule) } else { None }
    }

    /// What it means and what to do about it, below the summary.
    pub fn markdown(self) -> String {
        let prose = match self.page {
            Page::Rule(rule) => return rule.page().markdown(),
            Page::Break(kind) => format!(
                "`keylint diff` reports this with a document that the old schema accepts and the \
                 new one rejects. {} `--ignore {}` leaves such breaks out of the verdict.",
                kind.advice(),
                self.name
            ),
            Page::Lines(lines) => lines.concat(),
        };
        textwrap::fill(
            prose.trim(),
            textwrap::Options::new(PAGE_WIDTH).word_splitter(NoHyphenation),
        ) + "\n"
    }

    pub fn all() -> impl Iterator<Item = Code> {
        let rules = Rule::ALL.iter().copied().map(Code::from);
        TABLE.iter().copied().chain(rules).chain(keylint_diff::Kind::ALL.map(Code::from))
    }
}

impl From<Rule> for Code {
    fn from(rule: Rule) -> Code {
        Code { name: rule.name(), summary: rule.page().summary, page: Page::Rule(rule) }
    }
}

impl From<keylint_diff::Kind> for Code {
    fn from(kind: keylint_diff::Kind) -> Code {
        Code { name: kind.name(), summary: kind.summary(), page: Page::Break(kind) }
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
    for Code { name, summary, page } in TABLE {
        assert_ne!(*page, Page::Lines(&[]), "{name} has no comment, which is its page");
        assert!(manual.contains(&format!("| `{name}` | {summary} |")), "{name} is not documented");
    }
    assert!(Code::all().all(|one| Code::all().filter(|other| other.name == one.name).count() == 1));
}
