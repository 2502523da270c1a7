//! The tables of a key merge on their way up to a keyref (the node table of `sic-key`), and
//! validators merge them differently.

use keylint_datatypes::{NoNamespaces, Value};
use keylint_logic::{Identity, PredicateId, Predicates, Step};
use keylint_schema::{ConstraintId, ElementId};
use keylint_solve::Premise;

use super::Context;
use super::notes::Note;
use crate::analysis::fields::VALUE_STEPS;
use crate::analysis::key_of;
use crate::analysis::outline::Cardinality;
use crate::analysis::slots::path_of;
use crate::analysis::well_formedness::is_live;
use crate::finding::Finding;
use crate::prove::goals;
use crate::prove::witness::{Shown, WitnessSearch};
use crate::registry::{Level, Page, Rule};
use crate::wording::{self, label};

pub const PAGE: Page = Page {
    name: "keyref-across-scopes",
    level: Level::Note,
    summary: "A keyref looks in several instances of its key's element",
    what: "The element that declares a key can occur more than once below the element of a keyref \
        that refers to it, or can nest in itself. A key whose selector starts with `.//`, on the \
        keyref's own element, already holds every nested value, and is not reported.",
    why: "Validators disagree. By the specification the keyref sees the values of all instances, \
        except those that two of them share. The JDK's validator and the xmlschema package see \
        only the last instance. So a document passes on one system and fails on the next.",
    bad: r#"
<xs:element name="library">
  <xs:complexType>
    <xs:sequence>
      <xs:element name="shelf" maxOccurs="unbounded">
        <xs:complexType>
          <xs:sequence>
            <xs:element name="book" type="xs:string" maxOccurs="unbounded"/>
          </xs:sequence>
        </xs:complexType>
        <xs:key name="title">
          <xs:selector xpath="book"/>
          <xs:field xpath="."/>
        </xs:key>
      </xs:element>
      <xs:element name="loan" type="xs:string" minOccurs="0" maxOccurs="unbounded"/>
    </xs:sequence>
  </xs:complexType>
  <xs:keyref name="loanBook" refer="title">
    <xs:selector xpath="loan"/>
    <xs:field xpath="."/>
  </xs:keyref>
</xs:element>"#,
    repair: "Declare the key on the keyref's element, and lengthen its selector. Its values must \
        then differ throughout that element.",
    change: (
        r#"        <xs:key name="title">
          <xs:selector xpath="book"/>
          <xs:field xpath="."/>
        </xs:key>
      </xs:element>
      <xs:element name="loan" type="xs:string" minOccurs="0" maxOccurs="unbounded"/>
    </xs:sequence>
  </xs:complexType>"#,
        r#"      </xs:element>
      <xs:element name="loan" type="xs:string" minOccurs="0" maxOccurs="unbounded"/>
    </xs:sequence>
  </xs:complexType>
  <xs:key name="title">
    <xs:selector xpath="shelf/book"/>
    <xs:field xpath="."/>
  </xs:key>"#,
    ),
};

pub fn check(context: &Context) -> Vec<Finding> {
    context.findings_of(context.each_constraint(|id| note(context, id)))
}

fn note<'c>(context: &'c Context, id: ConstraintId) -> Option<Note<'c>> {
    let (schema, key_id) = (context.schema, key_of(&context.schema[id])?);
    let (keyref, key) = (&schema[id], &schema[key_id]);
    let (scope, inner) = keyref
        .scopes
        .iter()
        .find_map(|&scope| Some((scope, repeated_scope(context, scope, key_id)?)))?;
    if !is_live(context.analysis, id) {
        return None;
    }
    let [outer, name] = [scope, inner].map(|element| wording::element(schema, element));
    let (how, help) = match scope == inner {
        true => (
            "nests in itself",
            "start the key's selector with `.//`, so that it holds the nested values itself"
                .to_owned(),
        ),
        false => (
            "occurs more than once",
            format!("declare the key on {outer}, and lead its selector from there through {name}"),
        ),
    };
    let message = format!(
        "{} looks for {} in several {name} elements, which validators do differently",
        wording::title(keyref),
        wording::title(key),
    );
    let primary = label(keyref.span, format!("this sees the keys of every {name} inside {outer}"));
    let finding = Finding::on_constraint(Rule::KeyrefAcrossScopes, keyref, message, primary)
        .involving(key)
        .with_related([label(key.span, format!("the key is on {name}, which {how}"))])
        .with_help(help)
        .with_cause(format!("a keyref on {outer} refers to a key on {name}"));
    Some(Note::new(finding, move || witness(context, id, &name, scope == inner)))
}

/// An element of the key that makes for more than one table in an instance of `scope`.
fn repeated_scope(context: &Context, scope: ElementId, key: ConstraintId) -> Option<ElementId> {
    let (schema, key) = (context.schema, &context.schema[key]);
    let is_own = key.scopes.contains(&scope);
    if is_own && key.selector.branches.iter().all(|branch| branch.descendant) {
        return None;
    }
    let below = context.outline.descendants(scope);
    let reached = key.scopes.iter().filter_map(|&own| Some((own, below.flags_to(own)?)));
    let (inner, flags) = reached.into_iter().find(|(_, flags)| !flags.via_wildcard)?;
    let occurs_twice = || {
        let paths: Vec<_> =
            key.scopes.iter().map(|&own| path_of(context.outline, true, &[own])).collect();
        Cardinality::among(schema, scope, &paths, &|own| key.scopes.contains(&own)).total.most > 1
    };
    (is_own || flags.repeats || occurs_twice()).then_some(inner)
}

/// A reference to a value that two instances have, or failing that to one beside another.
fn witness(context: &Context, id: ConstraintId, name: &str, is_nested: bool) -> Shown {
    let goal = |values: &[(usize, Value)], count: u32| {
        let (mut predicates, keyref) = goals::compile(context.schema, id);
        let key = keyref.key.as_deref().unwrap_or(&keyref);
        let wanted = seen_in_instances(&mut predicates, [&keyref, key], values, count);
        goals::somewhere(predicates, wanted)
    };
    if let Some(values) = keylint_budget::at_most(VALUE_STEPS, || shared_tuple(context, id))
        && let WitnessSearch::Found(document) =
            context.witnesses.document_breaking(id, goal(&values, 2))
        && document.broken == [Premise::Constraint(id)]
    {
        let caption = format!(
            "the specification rejects this document, as two {name} elements have the value"
        );
        return Ok(Some(context.witnesses.witness(*document, None, caption)));
    }
    let search = context
        .witnesses
        .valid_document(&context.schema[id].scopes, goal(&[], if is_nested { 1 } else { 2 }));
    let caption = format!("this document is valid, but some validators look in only one {name}");
    context.witnesses.shown(search, &[], &caption)
}

fn seen_in_instances(
    predicates: &mut Predicates,
    [keyref, key]: [&Identity; 2],
    values: &[(usize, Value)],
    count: u32,
) -> PredicateId {
    let instance = goals::scope_with_values(predicates, key, values);
    let instances =
        predicates.reaches(count, &[vec![Step::descendant(instance)]], PredicateId::TRUE);
    let parts = [goals::scope_with_values(predicates, keyref, values), instances];
    predicates.all(parts)
}

/// For each field, a value that the keyref can have, and two targets of its key.
fn shared_tuple(context: &Context, id: ConstraintId) -> Option<Vec<(usize, Value)>> {
    let (schema, key) = (context.schema, key_of(&context.schema[id])?);
    let value = |field| {
        let [own, theirs] = [id, key].map(|id| context.outline.selection(id).matches(field).next());
        let shared = own?.space(schema)?.intersect(&theirs?.space(schema)?);
        let datatype = theirs.filter(|own| !own.is_id(schema))?.datatype(schema)?;
        let sample = datatype.sample().and_then(|text| datatype.parse(text, &NoNamespaces).ok());
        Some((
            field,
            sample.filter(|value| shared.contains(value)).or_else(|| shared.values().next())?,
        ))
    };
    (0..schema[id].fields.len()).map(value).collect()
}
