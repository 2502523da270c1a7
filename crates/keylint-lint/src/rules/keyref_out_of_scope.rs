use keylint_logic::{CompiledIdentity, Constraint, Formula, Identity, NodeKind, Predicates, Step};
use keylint_schema::{ConstraintId, ElementId, IdentityConstraint};
use keylint_solve::{Goal, Premise};

use crate::context::Context;
use crate::denial::Denial;
use crate::evidence::WitnessSearch;
use crate::outline::Vertex;
use crate::wording::{self, label};
use crate::{Finding, Level, Page, Rule};

pub const PAGE: Page = Page {
    name: "keyref-out-of-scope",
    level: Level::Error,
    summary: "A keyref cannot see its key",
    what: "The key or unique that a keyref refers to is declared neither on the keyref's \
        element nor on a descendant of it. A key on an ancestor is reported even if a \
        wildcard could nest that ancestor below the keyref.",
    why: "A keyref sees only the keys of its own element and of those inside it, so every \
        reference dangles, however right it looks. Some validators accept keys on ancestors \
        and siblings, which hides the fault until another validator is used.",
    bad: r#"
<xs:element name="library">
  <xs:complexType>
    <xs:sequence>
      <xs:element name="book" minOccurs="0" maxOccurs="unbounded">
        <xs:complexType>
          <xs:attribute name="id" type="xs:string" use="required"/>
        </xs:complexType>
      </xs:element>
      <xs:element name="loan" minOccurs="0" maxOccurs="unbounded">
        <xs:complexType>
          <xs:attribute name="book" type="xs:string" use="required"/>
        </xs:complexType>
        <xs:keyref name="loanBook" refer="bookId">
          <xs:selector xpath="."/>
          <xs:field xpath="@book"/>
        </xs:keyref>
      </xs:element>
    </xs:sequence>
  </xs:complexType>
  <xs:key name="bookId">
    <xs:selector xpath="book"/>
    <xs:field xpath="@id"/>
  </xs:key>
</xs:element>"#,
    repair: "Move the keyref up to the key's element, or to an element that holds both, and \
        lengthen its selector to match.",
    change: (
        r#"        <xs:keyref name="loanBook" refer="bookId">
          <xs:selector xpath="."/>
          <xs:field xpath="@book"/>
        </xs:keyref>
      </xs:element>
    </xs:sequence>
  </xs:complexType>"#,
        r#"      </xs:element>
    </xs:sequence>
  </xs:complexType>
  <xs:keyref name="loanBook" refer="bookId">
    <xs:selector xpath="loan"/>
    <xs:field xpath="@book"/>
  </xs:keyref>"#,
    ),
};

pub fn check(context: &Context) -> Vec<Finding> {
    context.each_constraint(|id| finding(context, id))
}

/// A scope of the keyref from which its key cannot be seen.
pub fn scope_without_key(context: &Context, id: ConstraintId) -> Option<ElementId> {
    let (schema, outline) = (context.schema, &context.outline);
    let key_scopes = &schema[context.key_of(id)?].scopes;
    let lacks_key = |&scope: &ElementId| {
        let below = outline.descendants(scope);
        let is_open = below.has_extension_point || !schema.missing_namespaces.is_empty();
        let is_hidden = |&other: &ElementId| {
            let is_above = || {
                outline.descendants(other).flags_to(scope).is_some_and(|flags| !flags.via_wildcard)
            };
            match below.flags_to(other) {
                Some(flags) => flags.via_wildcard && is_above(),
                None => !is_open || is_above(),
            }
        };
        !below.is_unknown && !key_scopes.is_empty() && key_scopes.iter().all(is_hidden)
    };
    schema[id].scopes.iter().copied().filter(|scope| !key_scopes.contains(scope)).find(lacks_key)
}

fn finding(context: &Context, id: ConstraintId) -> Option<Finding> {
    let (schema, scope) = (context.schema, scope_without_key(context, id)?);
    let (keyref, key) = (&schema[id], &schema[context.key_of(id)?]);
    let (own, theirs) = (wording::element(schema, scope), wording::element(schema, key.scopes[0]));
    let common = common_ancestor(context, scope, key.scopes[0]);
    let proviso = context.outline.descendants(scope).proviso(schema);
    let message =
        format!("{} cannot see {}{}", wording::title(keyref), wording::title(key), proviso.words());
    let primary = label(keyref.span, format!("this sees only the keys on {own} and inside it"));
    let place = if common == Some(key.scopes[0]) { "above" } else { "outside" };
    let help = match common.map(|common| wording::element(schema, common)) {
        Some(common) => {
            format!("move the keyref to {common}, and lead its selector from there through {own}")
        }
        None => format!(
            "no element holds both {own} and {theirs}: refer to a key on {own} or inside it"
        ),
    };
    // A dead keyref rejects nothing, so there is nothing to show.
    let witness = context.selection(id).qualified().next().and_then(|_| {
        let caption =
            "this document is rejected, though the key is there; the xmlschema package accepts it";
        let matched = common
            .and_then(|common| context.witness_of(with_unseen_match(context, id, common), caption));
        matched.or_else(|| {
            context.witness_of(
                with_reference(context, id),
                "this document is rejected, as is any with a reference",
            )
        })
    });
    let finding = Finding::on_constraint(Rule::KeyrefOutOfScope, keyref, message, primary)
        .involving(key)
        .with_related([label(key.span, format!("the key is on {theirs}, {place} {own}"))])
        .with_cause(format!("a keyref on {own} refers to a key on {theirs}"));
    let from_scope = IdentityConstraint { scopes: vec![scope], ..keyref.clone() };
    let denial = Denial::of_references(schema, id, from_scope, proviso);
    Some(finding.with_help(help).with_witness(witness).denying(denial))
}

/// The nearest element at or above `one` that is, or declares among its descendants, `other`.
fn common_ancestor(context: &Context, one: ElementId, other: ElementId) -> Option<ElementId> {
    let above_other = context.outline.above(vec![Vertex::Element(other)], |_| false);
    let mut line = context.outline.ancestors(one).into_iter().map(|ancestor| ancestor.element);
    line.find(|&element| above_other.contains(&Vertex::Element(element)))
}

/// A document in which the keyref has something to look up.
pub fn with_reference(context: &Context, id: ConstraintId) -> WitnessSearch {
    context.document_with_target(id, |tests| {
        CompiledIdentity::new(context.schema, tests, &context.schema[id]).values.has_tuple(tests)
    })
}

/// A document with references, each of which has its key somewhere.
fn with_unseen_match(context: &Context, id: ConstraintId, common: ElementId) -> WitnessSearch {
    let mut tests = Predicates::default();
    let mut keyref = CompiledIdentity::new(context.schema, &mut tests, &context.schema[id]).values;
    let parts = [tests.reached_from(keyref.scope, &keyref.selector), keyref.has_tuple(&mut tests)];
    let reference = tests.all(parts);
    let mut across_document = |identity: &mut Identity| {
        let target = tests.reached_from(identity.scope, &identity.selector);
        identity.selector = vec![vec![Step::descendant(target)]];
        identity.scope = tests.kind(NodeKind::Document);
    };
    across_document(&mut keyref);
    keyref.key.as_deref_mut().into_iter().for_each(across_document);
    let occurs = Formula::somewhere(&mut tests, reference);
    let goal = Goal::Satisfies(
        tests,
        Formula::All(vec![occurs, Formula::Holds(Constraint::Obeyed(keyref))]),
    );
    context.invalid_document(&[common], goal, &[Premise::Constraint(id)])
}
