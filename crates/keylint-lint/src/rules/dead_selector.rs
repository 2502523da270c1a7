use keylint_schema::{ConstraintId, IdentityConstraint, NameTest, Path, Step};

use crate::context::Context;
use crate::denial::Denial;
use crate::outline::Proviso;
use crate::repair::DeadPath;
use crate::wording;
use crate::{Finding, Level, Page, Rule, Witness};

pub const PAGE: Page = Page {
    name: "dead-selector",
    level: Level::Warning,
    summary: "A branch of a selector matches no declared element",
    what: "A branch of a selector matches no element that the schema declares below the scope. \
        Substitution groups, types that `xsi:type` can select, and global elements that \
        wildcards admit all count. A name that nothing declares keeps a path alive only \
        where it may come from a schema that is not loaded: under a wildcard in a namespace \
        that no loaded schema has, or in place of an abstract element or type with no \
        members. Where wildcard content could still match, the message says so.\n\n\
        The diagnostic underlines the step that fails and looks for the repair: the \
        namespace prefix, missing wrapper steps, the members of an abstract element, the \
        nearest name. The fix is safe when exactly one repair fits and it is no guess.",
    why: "Validators accept such a selector in silence and check nothing. The usual cause is a \
        step without a prefix, which is in no namespace whatever `xmlns` says.",
    bad: r#"
<xs:element name="library">
  <xs:complexType>
    <xs:sequence>
      <xs:element name="book" minOccurs="0" maxOccurs="unbounded">
        <xs:complexType>
          <xs:attribute name="id" type="xs:string" use="required"/>
        </xs:complexType>
      </xs:element>
    </xs:sequence>
  </xs:complexType>
  <xs:key name="bookId">
    <xs:selector xpath="books"/>
    <xs:field xpath="@id"/>
  </xs:key>
</xs:element>"#,
    repair: "Name what is really there. Documents that passed before may be rejected once the \
        constraint works.",
    change: (r#"<xs:selector xpath="books"/>"#, r#"<xs:selector xpath="book"/>"#),
};

pub fn check(context: &Context) -> Vec<Finding> {
    context.each_constraint(|id| finding(context, id))
}

fn finding(context: &Context, id: ConstraintId) -> Option<Finding> {
    let dead: Vec<_> = context.diagnosis(id).branches.iter().collect();
    let constraint = &context.schema[id];
    let extent = match dead.len() {
        0 => return None,
        all if all == constraint.selector.branches.len() => "the selector of".to_owned(),
        1 => "a branch of the selector of".to_owned(),
        some => format!("{some} branches of the selector of"),
    };
    let is_plural = dead.len() > 1 && dead.len() < constraint.selector.branches.len();
    let verb = if is_plural { "match" } else { "matches" };
    let walks = &context.selection(id).walks;
    let proviso =
        dead.iter().map(|dead| walks[dead.branch].proviso).fold(Proviso::NONE, Proviso::and);
    let is_undeclared = |dead: &&DeadPath| match dead.path(constraint).steps.last() {
        Some(&Step { test: NameTest::Name(name), .. }) => {
            !context.is_declared_anywhere(name, false)
        }
        _ => false,
    };
    let matched = match proviso {
        Proviso::NONE => "nothing".to_owned(),
        _ if dead.iter().all(is_undeclared) => "no declared element".to_owned(),
        _ => format!("no element{}", proviso.words()),
    };
    let message = format!("{extent} {} {verb} {matched}", wording::title(constraint));
    let finding = context.dead_path_finding(Rule::DeadSelector, id, message, &dead)?;
    let witness = match finding.fix {
        Some(_) => context.wrongly_accepted_document(id),
        None => dead[0].is_misplaced.then(|| across_scopes(context, constraint)).flatten(),
    };
    let mut selecting = constraint.clone();
    selecting.selector.branches = dead.iter().map(|dead| dead.path(constraint).clone()).collect();
    Some(finding.with_witness(witness).denying(Denial::of_targets(selecting, proviso)))
}

/// The duplicates that a constraint would catch if it selected its own element from above.
fn across_scopes(context: &Context, constraint: &IdentityConstraint) -> Option<Witness> {
    let mut on_itself = constraint.clone();
    let first = &constraint.selector.branches[0];
    on_itself.selector.branches = vec![Path { descendant: false, steps: Vec::new(), ..*first }];
    let (moved, _) = super::vacuous_constraint::moved_up(context, &on_itself)?;
    context.duplicates_across_scopes(&moved)
}
