//! Literals, variables, calls and names.

use std::ops::Range;

use keylint_datatypes::{SimpleType, Value, Variety, Version};
use keylint_source::wording::counted;
use keylint_source::{Name, Symbol, XSD_NAMESPACE, XSI_NAMESPACE};

use super::path::suggestion;
use super::{Parsed, Parser, invalid, unsupported};
use crate::evaluate::cast_literal;
use crate::function::FUNCTIONS;
use crate::syntax::{AtomicType, CastTarget, Dialect, Term};

const FUNCTION_NAMESPACE: &str = "http://www.w3.org/2005/xpath-functions";

impl Parser<'_> {
    pub(super) fn primary(&mut self) -> Parsed {
        let rest = self.input.rest();
        if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) {
            self.number()
        } else if rest.starts_with(['"', '\'']) {
            self.string()
        } else if self.input.eat(".") {
            Ok(Term::Context)
        } else if self.input.eat("$") {
            self.variable()
        } else if !rest.starts_with("(:") && self.input.eat("(") {
            let inner =
                if self.input.is_next(")") { Term::Sequence(Vec::new()) } else { self.sequence()? };
            self.input.expect(")").map(|()| inner)
        } else if self.input.name().is_empty() {
            Err(self.input.expected("a path or a value"))
        } else {
            self.call()
        }
    }

    pub(super) fn qname(&mut self, default: Symbol) -> Parsed<(Name, Range<usize>)> {
        let (written, range) = (self.input.name(), self.input.token());
        if written.is_empty() {
            return Err(self.input.expected("a name"));
        }
        self.input.take(written.len());
        let (namespace, local) = match written.split_once(':') {
            Some((prefix, local)) => (self.namespace(prefix, range.start)?, local),
            None => (default, written),
        };
        Ok((Name { namespace, local: Symbol::new(local) }, range))
    }

    pub(super) fn namespace(&self, prefix: &str, start: usize) -> Parsed<Symbol> {
        let usual = || match prefix {
            _ if self.scope.dialect != Dialect::Constraint => None,
            "xs" => Some(XSD_NAMESPACE),
            "xsi" => Some(XSI_NAMESPACE),
            "fn" => Some(FUNCTION_NAMESPACE),
            _ => None,
        };
        let namespace = self.scope.namespaces.resolve(prefix).or_else(|| usual().map(Symbol::new));
        namespace.ok_or_else(|| {
            invalid(start..start + prefix.len(), format!("prefix `{prefix}` is not declared"))
        })
    }

    pub(super) fn atomic_type(&mut self) -> Parsed<AtomicType> {
        let (name, range) = self.qname(self.scope.default_namespace)?;
        atomic_type(name, range)
    }

    fn number(&mut self) -> Parsed {
        let (rest, start) = (self.input.rest().as_bytes(), self.input.position);
        let is_part = |&at: &usize| match rest[at] {
            b'+' | b'-' => matches!(rest[at - 1], b'e' | b'E'),
            byte => byte.is_ascii_alphanumeric() || byte == b'.',
        };
        let literal = self.input.take((0..rest.len()).take_while(is_part).count());
        let value = Value::number(literal).ok_or_else(|| {
            invalid(start..self.input.end, format!("`{literal}` is not a number"))
        })?;
        Ok(Term::Literal(value))
    }

    /// A quote is doubled to stand for itself.
    fn string(&mut self) -> Parsed {
        let rest = self.input.rest();
        let (quote, mut end) = (&rest[..1], 0);
        while rest[end..].starts_with(quote) {
            let length = rest[end + 1..]
                .find(quote)
                .ok_or_else(|| invalid(self.input.token(), "this string is never closed"))?;
            end += length + 2;
        }
        let inside = &self.input.take(end)[1..end - 1];
        Ok(Term::Literal(Value::string(&inside.replace(&quote.repeat(2), quote))))
    }

    fn variable(&mut self) -> Parsed {
        let (name, range) = self.qname(Symbol::EMPTY)?;
        match self.variables.iter().rfind(|(bound, _)| *bound == name) {
            Some(&(_, number)) => Ok(Term::Variable(number)),
            None => Err(invalid(range, format!("variable `${}` is not declared", name.local))),
        }
    }

    fn call(&mut self) -> Parsed {
        let written = self.input.name();
        let (name, range) = self.qname(Symbol::new(FUNCTION_NAMESPACE))?;
        self.input.expect("(")?;
        let mut arguments = if self.input.is_next(")") { Vec::new() } else { self.list()? };
        self.input.expect(")")?;
        let whole = range.start..self.input.end;
        let miscounted =
            |count: usize| format!("`{written}` does not take {}", counted(count, "argument"));
        if name.namespace.as_str() == XSD_NAMESPACE {
            let target = CastTarget { atomic: atomic_type(name, range)?, allows_empty: true };
            return match &arguments[..] {
                [Term::Literal(value)] => {
                    match cast_literal(value, &target.atomic, self.scope.namespaces) {
                        Ok(value) => Ok(Term::Literal(value)),
                        Err(Some(reason)) if self.scope.dialect == Dialect::Constraint => {
                            Err(invalid(whole, reason))
                        }
                        Err(_) => Ok(Term::Cast(Box::new(arguments.remove(0)), target)),
                    }
                }
                [_] => Ok(Term::Cast(Box::new(arguments.remove(0)), target)),
                _ => Err(invalid(whole, miscounted(arguments.len()))),
            };
        }
        let local =
            if name.namespace.as_str() == FUNCTION_NAMESPACE { name.local.as_str() } else { "" };
        match FUNCTIONS.iter().find(|(_, known, _)| *known == local) {
            Some((function, _, arity)) if arity.contains(&arguments.len()) => {
                Ok(Term::Call(*function, arguments))
            }
            // The standard gives several of them one more argument, such as a collation.
            Some((.., arity)) if arguments.len().checked_sub(1) == Some(*arity.end()) => {
                Err(unsupported(whole, miscounted(arguments.len())))
            }
            Some(_) => Err(invalid(whole, miscounted(arguments.len()))),
            None if arguments.is_empty() && matches!(local, "true" | "false") => {
                Ok(Term::Literal(Value::boolean(local == "true")))
            }
            None => {
                let nearest = suggestion(written, FUNCTIONS.iter().map(|known| known.1));
                Err(unsupported(
                    range,
                    format!("the function `{written}` is not supported{nearest}"),
                ))
            }
        }
    }
}

fn atomic_type(name: Name, range: Range<usize>) -> Parsed<AtomicType> {
    if name.namespace.as_str() != XSD_NAMESPACE {
        return Err(unsupported(
            range,
            format!("`{}` is not supported here, only a built-in atomic type", name.local),
        ));
    }
    match SimpleType::builtin(&name.local, Version::Xsd11) {
        Some(datatype) if datatype.variety() == Variety::Atomic => {
            Ok(AtomicType::Builtin(name.local, datatype))
        }
        None if name.local.as_str() == "untypedAtomic" => Ok(AtomicType::Untyped),
        _ => Err(invalid(range, format!("`xs:{}` is not an atomic type", name.local))),
    }
}
