//! Says in words what is wrong with a term of an expression, and what uses the expression.

use keylint_schema::{NameTest, Schema};
use keylint_source::{Label, Span};
use keylint_xpath::{Axis, Dialect, NodeTest, Term};

use super::dead_path::{Description, are_several, describe_mistake};
use crate::analysis::dead_paths::rewrite::Mistake;
use crate::analysis::expressions::{
    Carrier, DeadStep, Fault, FaultKind, Mismatch, Origin, Role, Site, meant_literal,
};
use crate::wording::{self, label};

/// A longer expression is cut short where a message quotes it.
const MAX_QUOTED: usize = 70;

/// What a finding says of one fault.
#[derive(Default)]
pub struct Words {
    /// What is proved, as a clause.
    pub statement: String,
    /// Why, to put under the term.
    pub fault: String,
    pub advice: String,
    pub declarations: Vec<Label>,
    pub cause: Option<String>,
}

/// Such as "assertion `BR-01`".
pub fn title(schema: &Schema, site: &Site) -> String {
    let text = || quoted(&site.expression.text);
    match (&site.role, id(site)) {
        (Role::Schema(_, owners), _) if owners.is_empty() => format!("the assertion {}", text()),
        (Role::Schema(_, owners), _) => {
            let kind = if site.is_alternative() { "an alternative of" } else { "an assertion on" };
            format!("{kind} {}", wording::all_of(schema, owners.iter().copied()))
        }
        (Role::Claim, _) => text(),
        (Role::Context(_), Some(id)) => format!("rule `{id}`"),
        (Role::Context(_), None) => format!("the rule for {}", text()),
        (Role::Test(_, assertion), id) => {
            let kind = if assertion.is_report { "report" } else { "assertion" };
            id.map_or_else(|| format!("the {kind} {}", text()), |id| format!("{kind} `{id}`"))
        }
        (Role::Variable(.., variable, _), _) => format!("the variable `${}`", variable.name.local),
    }
}

/// That of the assertion, or else of its rule.
pub fn ids<'e>(site: &Site<'e>) -> impl Iterator<Item = &'e str> {
    let of_rule = site.rule().and_then(|at| at.rule().id.as_deref());
    id(site).filter(|_| !matches!(site.role, Role::Context(_))).into_iter().chain(of_rule)
}

fn id<'e>(site: &Site<'e>) -> Option<&'e str> {
    match site.role {
        Role::Context(at) => at.rule().id.as_deref(),
        Role::Test(_, assertion) => assertion.id.as_deref(),
        Role::Schema(..) | Role::Claim | Role::Variable(..) => None,
    }
}

/// The start tags that use a Schematron expression, the innermost first.
pub fn users(site: &Site) -> Vec<Span> {
    let own = match site.role {
        Role::Test(_, assertion) => Some(assertion.span),
        Role::Variable(.., variable, _) => Some(variable.span),
        Role::Schema(..) | Role::Claim | Role::Context(_) => None,
    };
    let outer = site
        .rule()
        .into_iter()
        .flat_map(|at| [Some(at.rule().span), Some(at.pattern().span), at.pattern().template]);
    own.into_iter().chain(outer.flatten()).collect()
}

pub fn on_one_line(text: &str) -> String {
    text.split_ascii_whitespace().collect::<Vec<_>>().join(" ")
}

/// On one line, and without its middle if it is long.
pub fn quoted(text: &str) -> String {
    let characters: Vec<char> = on_one_line(text).chars().collect();
    if characters.len() <= MAX_QUOTED {
        return format!("`{}`", String::from_iter(characters));
    }
    let (head, tail) =
        (&characters[..MAX_QUOTED / 3], &characters[characters.len() - 2 * MAX_QUOTED / 3..]);
    format!("`{}…{}`", String::from_iter(head), String::from_iter(tail))
}

/// For a fault that can be a part of any expression. The others have rules of their own.
pub fn describe(schema: &Schema, fault: &Fault) -> Words {
    let text = &fault.site.expression.text[fault.range.clone()];
    let mut words = match &fault.kind {
        FaultKind::DeadStep(dead) => Words {
            statement: format!("{} matches nothing", quoted(text)),
            ..describe_step(schema, &fault.site, dead)
        },
        FaultKind::DeadPosition { most } => {
            let (fault, advice) = match most {
                None => ("positions are whole numbers from 1".to_owned(), "the first is `[1]`"),
                Some(most) => (
                    format!("the schema allows at most {most} here"),
                    "correct the position, or the step before it",
                ),
            };
            Words {
                statement: format!("the position `[{text}]` matches nothing"),
                fault,
                advice: advice.to_owned(),
                ..Words::default()
            }
        }
        &FaultKind::ImpossibleValue { mismatch, carrier, operand } => {
            describe_value(fault, mismatch, carrier, operand)
        }
        _ => Words {
            statement: format!("the predicate {} is never true", quoted(text)),
            fault: "the schema makes this false".to_owned(),
            advice: "correct the predicate; if the rule only repeats the schema, remove it"
                .to_owned(),
            ..Words::default()
        },
    };
    words.statement += fault.proviso.words();
    words
}

fn describe_step(schema: &Schema, site: &Site, dead: &DeadStep) -> Words {
    let text = &site.expression.text[dead.step.test_range.clone()];
    let mut own = Description { fault: absence(schema, dead, text), ..Description::default() };
    let mut declarations = Vec::new();
    match (dead.rewrites.first().map(|best| &best.steps[0]), dead.path.steps[0].test) {
        (Some(new), NameTest::Name(name)) => {
            describe_mistake(&mut own, name, text, new, new.mistakes.first());
            declarations.extend(own.declaration);
            if let [NameTest::Name(meant)] = new.tests[..]
                && site.formula().is_some()
                && !meant.namespace.is_empty()
                && site.expression.namespaces.prefix_of(meant.namespace).is_none()
            {
                own.advice +=
                    &format!("; no `ns` element gives a prefix to \"{}\"", meant.namespace);
            }
            own.cause =
                own.cause.filter(|_| new.mistakes[0] == Mistake::Namespace && !text.contains(':'));
        }
        _ => {
            own.advice = advice_without_rewrite(schema, dead, text);
            if let [only] = dead.elsewhere[..] {
                declarations.push(label(only, format!("`{text}` is declared here")));
            }
        }
    }
    let cause = own.cause.or_else(|| Some(own.fault.clone()));
    Words { statement: String::new(), fault: own.fault, advice: own.advice, declarations, cause }
}

/// Such as "`book` has no child `titel`".
fn absence(schema: &Schema, dead: &DeadStep, text: &str) -> String {
    let relation = match dead.step.axis {
        Axis::Child => "child",
        Axis::Attribute => "attribute",
        Axis::Descendant | Axis::DescendantOrSelf => "descendant",
        Axis::Parent => "parent",
        Axis::Ancestor | Axis::AncestorOrSelf => "ancestor",
        Axis::FollowingSibling | Axis::PrecedingSibling => "sibling",
        Axis::Itself | Axis::Following | Axis::Preceding | Axis::Namespace => "node",
    };
    let named = match dead.step.test {
        NodeTest::Named { namespace: None, local: None } if dead.step.axis == Axis::Child => {
            "child element".to_owned()
        }
        NodeTest::Any => relation.to_owned(),
        _ => format!("{relation} `{text}`"),
    };
    match &dead.origin {
        Origin::Document => format!("no document starts with `{text}`"),
        Origin::Anywhere if matches!(relation, "child" | "descendant" | "attribute") => {
            format!(
                "no document has an {} `{text}`",
                if relation == "attribute" { relation } else { "element" }
            )
        }
        Origin::Anywhere => format!("the document node has no {named}"),
        Origin::Typed => format!("the type has no {named}"),
        Origin::Leaves if relation == "node" => {
            format!("an attribute or text is no element `{text}`")
        }
        Origin::Leaves => format!("an attribute or text there has no {named}"),
        Origin::Elements(elements) => {
            let names = wording::any_of(schema, elements.iter().copied());
            match are_several(elements.iter().map(|&id| schema[id].name.local)) {
                _ if dead.step.axis == Axis::Itself => {
                    format!("the node here is {names}, and never `{text}`")
                }
                true => format!("no {named} of {names}"),
                false => format!("{names} has no {named}"),
            }
        }
    }
}

fn advice_without_rewrite(schema: &Schema, dead: &DeadStep, text: &str) -> String {
    let at = if dead.step.axis == Axis::Attribute { "@" } else { "" };
    let is_abstract = matches!(dead.path.steps[0].test, NameTest::Name(name) if at.is_empty() && schema.global_elements.get(&name).is_some_and(|&id| schema[id].is_abstract));
    let present =
        wording::list(dead.present.iter().map(|own| format!("`{at}{}`", own.name.local)), "and");
    match (dead.prefix, &dead.origin) {
        (Some("self::"), _) => format!("the path already starts at `{text}`"),
        (Some(prefix), _) => format!("the path would match with `{prefix}` before it"),
        _ if dead.surplus_parent.is_some() => "the path would match without its `..`".to_owned(),
        _ if is_abstract => format!(
            "`{text}` is abstract, so a step must name the members of its substitution group"
        ),
        (_, Origin::Leaves) if dead.step.test == NodeTest::Text => {
            "the attribute itself has the value; remove this step".to_owned()
        }
        _ if !dead.holders.is_empty() => {
            format!("`{text}` occurs in {}", wording::all_of(schema, dead.holders.iter().copied()))
        }
        (_, Origin::Document) => format!("a document starts with one of {present}"),
        _ if dead.elsewhere.is_empty()
            && matches!(dead.path.steps[0].test, NameTest::Name(_))
            && (dead.present.is_empty() || matches!(dead.origin, Origin::Anywhere)) =>
        {
            format!("the schema declares no `{at}{text}`")
        }
        (_, Origin::Anywhere) => format!("`{at}{text}` is declared, but not below the roots"),
        _ if dead.present.is_empty() => "the schema declares nothing there".to_owned(),
        _ => format!("the schema has {present} there"),
    }
}

fn describe_value(fault: &Fault, mismatch: Mismatch, carrier: Carrier, operand: &Term) -> Words {
    let expression = fault.site.expression;
    let ranges = expression.ranges();
    let [literal, operand] =
        [fault.term, operand].map(|term| quoted(&expression.text[ranges.of(term)]));
    let name = format!("`{}{}`", if carrier.is_attribute { "@" } else { "" }, carrier.name.local);
    let values =
        match (carrier.rule.constraint.filter(|value| value.fixed), carrier.rule.datatype()) {
            (Some(fixed), _) => format!("is fixed to \"{}\"", fixed.lexical),
            (None, datatype) => {
                format!("is {}", datatype.map(|own| own.describe()).unwrap_or_default())
            }
        };
    let Term::Literal(value) = fault.term else { unreachable!("the fault is in a literal") };
    let own_type = value.primitive().map_or("", |primitive| primitive.name());
    let verb = match mismatch {
        Mismatch::Type(_) | Mismatch::Untyped if expression.dialect != Dialect::Constraint => {
            "cannot be compared with"
        }
        _ => "never equals",
    };
    let (why, advice) = match mismatch {
        Mismatch::Value => {
            (format!("{name} {values}"), "correct the literal, or remove the comparison")
        }
        Mismatch::Type(wanted) => (
            format!("this is an xs:{own_type}, and {name} holds xs:{} values", wanted.name()),
            "the literal needs the type of the node",
        ),
        Mismatch::Untyped => (
            format!(
                "this is an xs:{own_type}, and the operator reads the untyped {name} as a string"
            ),
            "use `=` or its kin, which convert the text, or cast the node",
        ),
    };
    let advice = match meant_literal(value, mismatch, carrier) {
        Some(meant) if mismatch == Mismatch::Value => format!("the nearest value is `{meant}`"),
        _ => advice.to_owned(),
    };
    let declarations = vec![label(carrier.span, format!("{name} is declared here"))];
    Words {
        statement: format!("{operand} {verb} {literal}"),
        fault: why,
        advice,
        declarations,
        cause: None,
    }
}
