//! Pigeonhole: a key or unique allows no more targets than its fields have tuples of values.

use keylint_schema::ConstraintId;

use super::Context;
use crate::analysis::fields::{capacity, has_large_domain};
use crate::analysis::key_of;
use crate::analysis::outline::{Cardinality, CountedParticle};
use crate::analysis::prefilter::always_has_tuple;
use crate::analysis::well_formedness::is_live;
use crate::explain;
use crate::explain::counts::value_label;
use crate::finding::Finding;
use crate::registry::{Level, Page, Rule};
use crate::wording::{self, label};

pub const PAGE: Page = Page {
    name: "capacity-limit",
    level: Level::Note,
    summary: "A finite value space keeps maxOccurs out of reach",
    what: "The fields of a key or unique have finitely many values, no selected element can do \
        without them, and a finite `maxOccurs` allows more such elements than there are \
        values. `unbounded` is not reported: it promises no particular number.",
    why: "The content model states a limit that no valid document reaches. Either the limit or \
        the list of values is out of date.",
    bad: r#"
<xs:element name="library">
  <xs:complexType>
    <xs:sequence>
      <xs:element name="book" maxOccurs="10">
        <xs:complexType>
          <xs:attribute name="lent" type="xs:boolean" use="required"/>
        </xs:complexType>
      </xs:element>
    </xs:sequence>
  </xs:complexType>
  <xs:key name="bookState">
    <xs:selector xpath="book"/>
    <xs:field xpath="@lent"/>
  </xs:key>
</xs:element>"#,
    repair: "Lower `maxOccurs`, or allow more values.",
    change: (
        r#"<xs:element name="book" maxOccurs="10">"#,
        r#"<xs:element name="book" maxOccurs="2">"#,
    ),
};

pub fn check(context: &Context) -> Vec<Finding> {
    context.each_constraint(|id| finding(context, id))
}

fn finding(context: &Context, id: ConstraintId) -> Option<Finding> {
    let (schema, constraint, selection) =
        (context.schema, &context.schema[id], context.outline.selection(id));
    let targets: Vec<_> = selection.targets.iter().collect();
    let mut matches = (0..constraint.fields.len()).flat_map(|field| selection.matches(field));
    if key_of(&schema[id]).is_some()
        || !is_live(context.analysis, id)
        || matches.any(|matched| has_large_domain(context.analysis, matched))
        || !targets.iter().all(|target| always_has_tuple(context.analysis, id, target))
    {
        return None;
    }
    let tuples = capacity(schema, &targets)?;
    let cardinality = Cardinality::of_targets(schema, id, constraint.scopes[0]);
    let needs = |count: u64, each: u64| u128::from(count) * u128::from(each);
    // A minimum that is out of reach is a worse fault, which other rules report.
    if u128::from(cardinality.total.forced) > tuples {
        return None;
    }
    let is_out_of_reach = |particle: &&CountedParticle| {
        particle.max.is_some_and(|max| max > 1 && needs(max, particle.each) > tuples)
    };
    let particle = cardinality.particles.iter().find(is_out_of_reach)?;
    let (max, reachable) = (particle.max?, tuples / u128::from(particle.each));
    let message = format!(
        "{} allows at most {tuples} {} elements, so `maxOccurs=\"{max}\"` is out of reach",
        wording::title(constraint),
        explain::targets(context.outline, id),
    );
    let noun = if constraint.fields.len() == 1 { "value" } else { "combination" };
    let fields = wording::fields(schema, &constraint.fields);
    let primary =
        label(constraint.span, format!("only {} of {fields}", wording::count(tuples, noun)));
    let limit = format!("this can occur at most {}, not {max}", wording::count(reachable, "time"));
    let matches = targets.iter().flat_map(|target| target.matches());
    let finding = Finding::on_constraint(Rule::CapacityLimit, constraint, message, primary)
        .with_related([label(particle.span, limit)])
        .with_related(matches.map(|matched| value_label(schema, matched)));
    Some(finding.with_help(format!("lower `maxOccurs` to {reachable}, or allow more values")))
}
