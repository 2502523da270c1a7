mod bounded;
mod counting;
mod datacut;
mod differential;
mod dtd;
mod omissions;

use std::sync::Arc;

use keylint_source::{Namespaces, Symbol, XSD_NAMESPACE};
use keylint_xpath::{Dialect, Expression, Scope};

/// An expression of the constraint language, in which only the prefix `xs` is bound.
fn expression(text: &str) -> Arc<Expression> {
    let scope = Scope {
        dialect: Dialect::Constraint,
        namespaces: &Namespaces::from_iter([(Symbol::new("xs"), Symbol::new(XSD_NAMESPACE))]),
        default_namespace: Symbol::EMPTY,
        has_namespaces: true,
    };
    Arc::new(Expression::parse(text, scope).unwrap_or_else(|error| panic!("{text}: {error}")))
}
