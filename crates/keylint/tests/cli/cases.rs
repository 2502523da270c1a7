//! The small schemas with known answers in `fixtures/cases`.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::Value;

use crate::sandbox::{Run, Sandbox, items, repository, text};

const IDENTITY_RULES: [&str; 8] = [
    "duplicate-id",
    "dangling-idref",
    "duplicate-key",
    "missing-key-field",
    "repeated-field",
    "field-without-value",
    "nillable-key-value",
    "dangling-keyref",
];

struct Case<'a> {
    sandbox: &'a Sandbox,
    words: Vec<&'a str>,
    expect: &'a Value,
}

#[test]
fn core() {
    run_group("core");
}

#[test]
fn logic() {
    run_group("logic");
}

#[test]
fn input() {
    run_group("input");
}

#[test]
fn rules() {
    run_group("rules");
}

#[test]
fn release() {
    run_group("release");
}

fn run_group(group: &str) {
    let list = std::fs::read(repository().join("fixtures/cases/cases.json")).unwrap();
    let list: Value = serde_json::from_slice(&list).unwrap();
    let sandbox = Sandbox::new();
    sandbox.copy(&Path::new("fixtures/cases").join(group), ".");
    let cases: Vec<_> = items(&list).iter().filter(|case| case["group"] == group).collect();
    assert!(!cases.is_empty());
    let fails = |case: &&Value| {
        let words = items(&case["args"]).iter().map(text).collect();
        let case = Case { sandbox: &sandbox, words, expect: &case["expect"] };
        let judge = if case.words[0] == "check" { Case::judge_check } else { Case::judge_question };
        std::panic::catch_unwind(|| judge(&case)).is_err()
    };
    let failed: Vec<_> = cases.into_iter().filter(fails).map(|case| text(&case["name"])).collect();
    assert_eq!(failed, [""; 0]);
}

impl Case<'_> {
    fn judge_check(&self) {
        let run = self.run(&[&self.words[..], &["--notes"]].concat(), "");
        let report = run.json();
        let found = items(&report["diagnostics"]);
        let rule = |diagnostic| text(Value::get(diagnostic, "rule").unwrap());
        let all: BTreeSet<_> = found.iter().map(rule).collect();
        let failing: BTreeSet<_> =
            found.iter().filter(|one| one["severity"] != "note").map(rule).collect();
        let [wanted, allowed, absent] = ["rules", "allowed", "absent"]
            .map(|key| items(&self.expect[key]).iter().map(text).collect::<BTreeSet<_>>());
        assert!(wanted.is_subset(&all) && failing.is_subset(&(&wanted | &allowed)), "{all:?}");
        assert!(all.is_disjoint(&absent) && !all.contains("undecided"), "{all:?}");
        run.exits(i32::from(!failing.is_empty()));

        let shown: Vec<_> = found.iter().filter(|one| one["witness"].is_object()).collect();
        assert!(
            self.expect["witness"] != true || shown.iter().any(|one| wanted.contains(rule(one)))
        );
        for witness in shown.iter().map(|one| &one["witness"]) {
            assert_eq!(self.validity(self.words[1], text(&witness["xml"])), witness["expect"]);
        }
        if let Some(duplicates) = self.expect["fix_rejects"].as_str() {
            self.run(&["check", self.words[1], "--fix"], "").exits(0);
            self.run(&["check", self.words[1]], "").exits(0);
            assert_eq!(self.validity(self.words[1], duplicates), "invalid");
        }
    }

    fn judge_question(&self) {
        let run = self.run(&self.words, "");
        let report = run.json();
        assert_eq!(report["verdict"], self.expect["verdict"], "{report:#}");
        run.exits(i32::from(!matches!(
            text(&report["verdict"]),
            "satisfiable" | "implied" | "compatible"
        )));
        assert!(self.values_of("--route").all(|route| report["route"] == route), "{report:#}");
        if self.expect["core"].is_array() {
            let mut core = items(&report["core"]).to_vec();
            core.sort_by_key(Value::to_string);
            assert_eq!(core, items(&self.expect["core"]));
        }
        let Some(least) = self.expect["elements"].as_u64() else { return };
        let xml = text(&report["witness"]["xml"]);
        let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
        let document = roxmltree::Document::parse_with_options(xml, options).unwrap();
        assert_eq!(
            document.descendants().filter(|node| node.is_element()).count() as u64,
            least,
            "{xml}"
        );
        assert_eq!(self.validity(self.words[1], xml), "valid");
        let holds =
            |expression| self.run(&["validate", self.words[1], "-", "--assume", expression], xml);
        self.values_of("--assume").for_each(|assumption| drop(holds(assumption).exits(0)));
        if self.words[0] == "implies" {
            holds(self.words[2]).exits(1);
        }
        if self.words[0] == "diff" {
            assert_ne!(self.validity(self.words[2], xml), "valid");
        }
    }

    /// `invalid` is for a document that breaks only identity constraints.
    fn validity(&self, schema: &str, xml: &str) -> &'static str {
        let run = self.run(&["validate", schema, "-"], xml);
        let is_identity = |fault: &Value| IDENTITY_RULES.contains(&text(&fault["rule"]));
        match run.status {
            0 => "valid",
            1 if items(&run.json()["diagnostics"]).iter().all(is_identity) => "invalid",
            _ => "unfit",
        }
    }

    fn values_of(&self, flag: &str) -> impl Iterator<Item = &str> {
        self.words.windows(2).filter(move |pair| pair[0] == flag).map(|pair| pair[1])
    }

    fn run(&self, words: &[&str], input: &str) -> Run {
        Run::of(self.sandbox.command(words).args(["--format", "json"]), input.as_bytes())
    }
}
