//! Comparisons with a literal whose type no declaration of the compared node has.

use keylint_datatypes::{Primitive, Value};
use keylint_schema::{Schema, TypeId};
use keylint_source::Name;
use keylint_xpath::{Axis, Expression, Function, NodeTest, Step, Term};

use crate::diagnostic::{Code, Diagnostic, Origin};

/// Each warning points at where the expression, whose text is `origin`, first names the node.
pub fn mismatches(expression: &Expression, origin: &Origin, schema: &Schema) -> Vec<Diagnostic> {
    let mut domains = vec![None; expression.variable_count];
    let (mut found, mut pending) = (Vec::new(), vec![&expression.root]);
    while let Some(term) = pending.pop() {
        match term {
            Term::Loop(inner) => domains[inner.variable] = last_step(&inner.domain, &domains),
            Term::Compare(_, sides) => {
                for [nodes, other] in [[&sides[0], &sides[1]], [&sides[1], &sides[0]]] {
                    let Some(step) = last_step(nodes, &domains) else { continue };
                    let check = |literal| mismatch(expression, origin, schema, step, literal);
                    found.extend(literals(other).find_map(check));
                }
            }
            _ => {}
        }
        pending.extend(term.parts().into_iter().rev());
    }
    found
}

/// The step that selects the nodes of a term. `domains` has that of each variable.
fn last_step<'e>(mut term: &'e Term, domains: &[Option<&'e Step>]) -> Option<&'e Step> {
    loop {
        term = match term.unmarked() {
            Term::Step(step) => return Some(step),
            Term::Variable(variable) => return domains[*variable],
            Term::Path(parts) | Term::Call(Function::Data | Function::DistinctValues, parts) => {
                parts.last()?
            }
            _ => return None,
        };
    }
}

fn literals(term: &Term) -> impl Iterator<Item = &Value> {
    let items = match term.unmarked() {
        Term::Sequence(items) => items,
        only => std::slice::from_ref(only),
    };
    items.iter().filter_map(|item| if let Term::Literal(value) = item { Some(value) } else { None })
}

fn mismatch(
    expression: &Expression,
    origin: &Origin,
    schema: &Schema,
    step: &Step,
    literal: &Value,
) -> Option<Diagnostic> {
    let NodeTest::Named { namespace: Some(namespace), local: Some(local) } = step.test else {
        return None;
    };
    let (name, is_attribute) = (Name { namespace, local }, step.axis == Axis::Attribute);
    let types = types_of(schema, name, is_attribute).map(|id| schema.datatype(id)?.primitive());
    let (primitives, own) = (types.collect::<Option<Vec<_>>>()?, literal.primitive()?);
    let is_number = |of| matches!(of, Primitive::Decimal | Primitive::Float | Primitive::Double);
    if primitives.iter().any(|&other| other == own || is_number(other) && is_number(own)) {
        return None;
    }
    let (text, wanted) = (literal.to_string(), *primitives.first()?);
    let meant = match (wanted, text.as_str()) {
        (Primitive::String, _) => format!("'{text}'"),
        (Primitive::Boolean, "true" | "1") => "true()".to_owned(),
        (Primitive::Boolean, "false" | "0") => "false()".to_owned(),
        _ if is_number(wanted) && text.parse::<f64>().is_ok_and(f64::is_finite) => text.clone(),
        _ => format!("xs:{}('{text}')", wanted.name()),
    };
    let used = expression
        .names
        .iter()
        .find(|used| (used.name, used.is_attribute) == (name, is_attribute))?;
    let message = format!(
        "`{}` holds xs:{} values, which never equal the xs:{} `{text}`",
        &expression.text[used.range.clone()],
        wanted.name(),
        own.name()
    );
    let warning = Diagnostic::warning(Code::LITERAL_TYPE_MISMATCH, message);
    Some(*warning.at(origin.locate(used.range.clone())).with_help(format!("write `{meant}`")))
}

fn types_of(schema: &Schema, name: Name, is_attribute: bool) -> impl Iterator<Item = TypeId> {
    let elements = schema.elements.iter().map(|element| (false, element.name, element.type_id));
    let attributes = schema.attributes.iter().map(|known| (true, known.name, known.type_id));
    let named =
        elements.chain(attributes).filter(move |known| (known.0, known.1) == (is_attribute, name));
    named.map(|(.., type_id)| type_id)
}
