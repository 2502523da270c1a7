//! How far each route gets on families of problems that grow in one direction.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use super::generate::{constraint, record, repeat, schema};
use super::measure::once;

const ROUTES: [&str; 4] = ["counting", "datacut", "bounded", "auto"];

/// A route is practical for as long as it answers within the default effort and this many seconds.
const PATIENCE: f64 = 10.0;

const UNKNOWN: i32 = 3;

struct Problem {
    schema: String,
    assumptions: Vec<String>,
    is_satisfiable: bool,
}

type Family = (&'static str, &'static [usize], fn(usize) -> Problem);

const DOUBLING: &[usize] = &[2, 4, 8, 16, 32, 64, 128, 256];

const FAMILIES: [Family; 5] = [
    ("Recursion depth", DOUBLING, recursion),
    ("Keyref chain length", DOUBLING, chain),
    ("Size of a finite value space", &[2, 4, 8, 16, 64, 256, 4096, 1 << 16, 1 << 24], pigeonholes),
    ("Boolean fields in a key", &[1, 2, 3, 4, 6, 8, 16, 32], fields),
    ("Venn sets", &[3, 4, 6, 8, 12, 16, 32, 64], venn),
];

pub fn report(keylint: &Path, scratch: &Path) -> Result<()> {
    println!("| Largest size answered | {} |\n|---|---|---|---|---|", ROUTES.join(" | "));
    for family in &FAMILIES {
        let cells = ROUTES.iter().map(|route| largest(keylint, scratch, family, route));
        println!("| {} | {} |", family.0, cells.collect::<Result<Vec<_>>>()?.join(" | "));
    }
    Ok(())
}

fn largest(keylint: &Path, scratch: &Path, family: &Family, route: &str) -> Result<String> {
    let (name, sizes, problem) = family;
    let (file, mut cell) = (scratch.join("scaling.xsd"), String::from("none"));
    for size in *sizes {
        let Problem { schema, assumptions, is_satisfiable } = problem(*size);
        fs::write(&file, schema)?;
        let mut command = Command::new(keylint);
        command.arg("witness").arg(&file).args(["--root", "doc", "--route", route]);
        command.args(["--timeout", &PATIENCE.to_string()]);
        command.args(assumptions.iter().flat_map(|assumption| ["--assume", assumption]));
        let (seconds, status) = once(&mut command)?;
        if status == UNKNOWN {
            break;
        }
        ensure!(status == i32::from(!is_satisfiable), "{name} {size}: {route} ended with {status}");
        let beyond = if sizes.last() == Some(size) { "≥ " } else { "" };
        cell = format!("{beyond}{size} ({:.0} ms)", seconds * 1000.0);
    }
    Ok(cell)
}

/// Sections with a key, nested to a demanded depth.
fn recursion(depth: usize) -> Problem {
    let child = "<xs:element ref='section' minOccurs='0' maxOccurs='unbounded'/>";
    let section = format!(
        "<xs:element name='section'><xs:complexType><xs:sequence>{child}</xs:sequence>\
         <xs:attribute name='id' type='xs:string' use='required'/></xs:complexType></xs:element>"
    );
    Problem {
        schema: schema(child, &constraint("id", None, ".//section", &["id"]), &section),
        assumptions: vec![format!("exists(/doc{})", "/section".repeat(depth))],
        is_satisfiable: true,
    }
}

/// One required record, which refers to an optional one, which refers to the next.
fn chain(length: usize) -> Problem {
    let attributes = [("id", "xs:string"), ("next", "xs:string")];
    let records =
        repeat(length + 1, |i| record(&format!("r{i}"), usize::from(i == 0), &attributes));
    let constraints = repeat(length, |i| {
        constraint(&format!("key{i}"), None, &format!("r{}", i + 1), &["id"])
            + &constraint(&format!("ref{i}"), Some(&format!("key{i}")), &format!("r{i}"), &["next"])
    });
    Problem {
        schema: schema(&records, &constraints, ""),
        assumptions: vec![],
        is_satisfiable: true,
    }
}

/// One record more than its key has values.
fn pigeonholes(values: usize) -> Problem {
    let hole = format!(
        "<xs:simpleType name='Hole'><xs:restriction base='xs:positiveInteger'>\
         <xs:maxInclusive value='{values}'/></xs:restriction></xs:simpleType>"
    );
    overfull(values, &[("hole", "Hole")], &hole)
}

fn fields(count: usize) -> Problem {
    let names: Vec<String> = (0..count).map(|field| format!("f{field}")).collect();
    let attributes: Vec<_> = names.iter().map(|name| (name.as_str(), "xs:boolean")).collect();
    overfull(1 << count, &attributes, "")
}

fn overfull(capacity: usize, attributes: &[(&str, &str)], types: &str) -> Problem {
    let fields: Vec<&str> = attributes.iter().map(|(name, _)| *name).collect();
    let key = constraint("key", None, "r", &fields);
    let schema = schema(&record("r", capacity + 1, attributes), &key, types);
    Problem { schema, assumptions: Vec::new(), is_satisfiable: false }
}

/// A row of sets, each of which meets the next and avoids the one after.
fn venn(sets: usize) -> Problem {
    let meet = |one: usize, other: usize| format!("//s{one}/@v = //s{other}/@v");
    let apart = (2..sets).map(|set| format!("not({})", meet(set - 2, set)));
    let records = repeat(sets, |set| record(&format!("s{set}"), 0, &[("v", "xs:string")]));
    Problem {
        schema: schema(&records, "", ""),
        assumptions: (1..sets).map(|set| meet(set - 1, set)).chain(apart).collect(),
        is_satisfiable: true,
    }
}
