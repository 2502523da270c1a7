//! The trace and the dump of z3's checks. Both are global, so they have a test binary of their own.

use std::fmt::Debug;
use std::fs;
use std::sync::Mutex;

use keylint_schema::load_text;
use keylint_solve::{Goal, Options, Question, Route, Solver, Verdict, dump_smt_to};
use tracing::field::Field;
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Metadata, Subscriber};

/// Three keys cannot differ in a boolean.
const SCHEMA: &str = "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>
  <xs:element name='r'><xs:complexType><xs:sequence>
    <xs:element name='a' minOccurs='3' maxOccurs='9'><xs:complexType>
      <xs:attribute name='id' type='xs:boolean' use='required'/></xs:complexType></xs:element>
    </xs:sequence></xs:complexType>
    <xs:key name='k'><xs:selector xpath='a'/><xs:field xpath='@id'/></xs:key>
  </xs:element></xs:schema>";

static EVENTS: Mutex<Vec<String>> = Mutex::new(Vec::new());

struct Recorder;

impl Subscriber for Recorder {
    fn enabled(&self, _: &Metadata) -> bool {
        true
    }
    fn new_span(&self, _: &Attributes) -> Id {
        Id::from_u64(1)
    }
    fn record(&self, _: &Id, _: &Record) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
    fn event(&self, event: &Event) {
        event.record(&mut |_: &Field, text: &dyn Debug| {
            EVENTS.lock().unwrap().push(format!("{text:?}"))
        });
    }
}

fn events_of_a_proof(route: Route) -> Vec<String> {
    let schema = load_text(SCHEMA).unwrap();
    let question =
        Question { is_reported: true, ..Question::new(schema.default_roots(), Goal::Exists) };
    let solver = Solver::new(&schema, Options { route: Some(route), ..Options::default() });
    assert!(matches!(solver.answer(&question).verdict, Verdict::No(_)));
    std::mem::take(&mut EVENTS.lock().unwrap())
}

#[test]
fn a_proof_is_traced_and_dumping_its_checks_changes_no_step() {
    tracing::subscriber::set_global_default(Recorder).unwrap();
    let routes = [Route::Counting, Route::Bounded];
    let plain = routes.map(events_of_a_proof).concat();
    for start in [
        "is there any document? roots: `r`; constraints: all; assumptions: none",
        "automaton of ",
        "round 2; premises: `k`",
        "route counting: given ",
        "route bounded: used ",
        "cross-examination: no answer",
        "verdict by counting: no; premises in the core: `k`",
    ] {
        assert!(plain.iter().any(|event| event.starts_with(start)), "{start}: {plain:#?}");
    }

    let directory = tempfile::tempdir().unwrap();
    let earlier = directory.path().join("000001.smt2");
    fs::write(&earlier, "kept").unwrap();
    dump_smt_to(directory.path().to_owned()).unwrap();
    let mut dumping = routes.map(events_of_a_proof).concat();
    let written = Vec::from_iter(dumping.extract_if(.., |event| event.starts_with("z3 check")));
    assert_eq!(dumping, plain);
    assert_eq!(fs::read_to_string(earlier).unwrap(), "kept");

    let results = Vec::from_iter(plain.iter().filter_map(|event| event.strip_prefix("z3: ")));
    assert!(results.len() >= 2 && results.len() == written.len(), "{results:?} {written:?}");
    for (event, result) in written.iter().zip(results) {
        let path = event.strip_prefix("z3 check written to ").unwrap();
        let script = fs::read_to_string(path).unwrap();
        // The library reads assertions but runs no check.
        let replay = z3::Solver::new();
        replay.from_string(script.replace("(check-sat-assuming (", "(assert (and "));
        assert!(result.starts_with(&format!("{:?},", replay.check())), "{result}: {script}");
    }
}
