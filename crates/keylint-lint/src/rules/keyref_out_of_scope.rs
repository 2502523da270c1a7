//! A keyref looks only in the key tables of its own element (`cvc-identity-constraint.4.3`).

use keylint_logic::{Constraint, Formula, Identity, NodeKind, Step};
use keylint_schema::{ConstraintId, ElementId, IdentityConstraint};
use keylint_solve::{Goal, Premise};

use super::Context;
use crate::analysis::key_of;
use crate::analysis::keyrefs::scope_without_key;
use crate::analysis::outline::Vertex;
use crate::denial::Denial;
use crate::finding::Finding;
use crate::prove::goals;
use crate::prove::witness::WitnessSearch;
use crate::registry::{Level, Page, Rule};
use crate::wording::{self, label};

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
    bad: library! {
        book: r#"
          <xs:attribute name="id" type="xs:string" use="required"/>"#,
        then: r#"
      <xs:element name="loan" minOccurs="0" maxOccurs="unbounded">
        <xs:complexType>
          <xs:attribute name="book" type="xs:string" use="required"/>
        </xs:complexType>
        <xs:keyref name="loanBook" refer="bookId">
          <xs:selector xpath="."/>
          <xs:field xpath="@book"/>
        </xs:keyref>
      </xs:element>"#,
        constraints: r#"
  <xs:key name="bookId">
    <xs:selector xpath="book"/>
    <xs:field xpath="@id"/>
  </xs:key>"#
    },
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

fn finding(context: &Context, id: ConstraintId) -> Option<Finding> {
    let (schema, scope) = (context.schema, scope_without_key(context.outline, id)?);
    let (keyref, key) = (&schema[id], &schema[key_of(&schema[id])?]);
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
    let witness = context.outline.selection(id).qualified().next().and_then(|_| {
        let caption =
            "this document is rejected, though the key is there; the xmlschema package accepts it";
        let show = |search, caption| context.witnesses.witness_of(search, caption);
        let matched =
            common.and_then(|common| show(with_key_out_of_scope(context, id, common), caption));
        let caption = "this document is rejected, as is any with a reference";
        matched.or_else(|| show(with_reference(context, id), caption))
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
    let above_other = context.outline.above(vec![Vertex::Element(other)], None);
    let mut ancestors = context.outline.ancestors(one).into_iter().map(|ancestor| ancestor.element);
    ancestors.find(|&element| above_other.contains(&Vertex::Element(element)))
}

/// A document in which the keyref has something to look up.
pub fn with_reference(context: &Context, id: ConstraintId) -> WitnessSearch {
    context.witnesses.document_with_target(id, |predicates, keyref| keyref.has_tuple(predicates))
}

/// A document with references, each of which has its key somewhere.
fn with_key_out_of_scope(context: &Context, id: ConstraintId, common: ElementId) -> WitnessSearch {
    let (mut predicates, mut keyref) = goals::compile(context.schema, id);
    let parts = [
        predicates.reached_from(keyref.scope, &keyref.selector),
        keyref.has_tuple(&mut predicates),
    ];
    let reference = predicates.all(parts);
    let mut across_document = |identity: &mut Identity| {
        let target = predicates.reached_from(identity.scope, &identity.selector);
        identity.selector = vec![vec![Step::descendant(target)]];
        identity.scope = predicates.kind(NodeKind::Document);
    };
    across_document(&mut keyref);
    keyref.key.as_deref_mut().into_iter().for_each(across_document);
    let occurs = Formula::somewhere(&mut predicates, reference);
    let formula = Formula::All(vec![occurs, Formula::Holds(Constraint::Obeyed(keyref))]);
    let goal = Goal::Satisfies(Box::new(predicates), formula);
    context.witnesses.invalid_document(&[common], goal, &[Premise::Constraint(id)])
}
