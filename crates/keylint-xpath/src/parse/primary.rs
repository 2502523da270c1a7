//! Literals, variables, calls and names.

use std::ops::Range;

use keylint_datatypes::Value;
use keylint_source::wording::counted;
use keylint_source::{Name, Symbol, XSD_NAMESPACE, XSI_NAMESPACE};

use super::path::suggestion;
use super::types::unknown_type;
use super::{ParseError, Parsed, Parser, invalid, unsupported};
use crate::evaluate::{CODEPOINT_COLLATION, cast_literal};
use crate::function::signatures;
use crate::syntax::{AtomicType, CastTarget, Dialect, Term};

const EXSLT_NAMESPACE: &str = "http://exslt.org/common";
pub const FUNCTION_NAMESPACE: &str = "http://www.w3.org/2005/xpath-functions";

impl Parser<'_> {
    pub(super) fn primary(&mut self) -> Parsed {
        let (rest, start) = (self.input.rest(), self.input.position);
        let term =
            if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) {
                self.number()?
            } else if rest.starts_with(['"', '\'']) {
                Term::Literal(Value::string(&self.string()?))
            } else if self.input.eat(".") {
                Term::Context
            } else if self.input.eat("$") {
                self.variable()?
            } else if !rest.starts_with("(:") && self.input.eat("(") {
                if !self.input.eat(")") {
                    let inner = self.sequence()?;
                    return self.input.expect(")").map(|()| inner);
                }
                Term::Sequence(Vec::new())
            } else if self.input.name().is_empty() {
                return Err(self.input.expected("a path or a value"));
            } else {
                return self.call(start, None);
            };
        Ok(self.mark(start, term))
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

    fn number(&mut self) -> Parsed {
        let (rest, start) = (self.input.rest().as_bytes(), self.input.position);
        let is_part = |&at: &usize| match rest[at] {
            b'+' | b'-' => matches!(rest[at - 1], b'e' | b'E'),
            // XPath 1.0 needs no space in `1and`.
            byte if self.scope.dialect == Dialect::Schematron1 => b"0123456789.eE".contains(&byte),
            byte => byte.is_ascii_alphanumeric() || byte == b'.',
        };
        let literal = self.input.take((0..rest.len()).take_while(is_part).count());
        let value = Value::number(literal).ok_or_else(|| {
            invalid(start..self.input.end, format!("`{literal}` is not a number"))
        })?;
        Ok(Term::Literal(value))
    }

    /// A quote is doubled to stand for itself.
    pub(super) fn string(&mut self) -> Parsed<String> {
        let rest = self.input.rest();
        let (quote, mut end) = (&rest[..1], 0);
        while rest[end..].starts_with(quote) {
            let length = rest[end + 1..]
                .find(quote)
                .ok_or_else(|| invalid(self.input.token(), "this string is never closed"))?;
            end += length + 2;
        }
        let inside = &self.input.take(end)[1..end - 1];
        Ok(inside.replace(&quote.repeat(2), quote))
    }

    fn variable(&mut self) -> Parsed {
        let (name, range) = self.qname(Symbol::EMPTY)?;
        match self.variables.iter().rfind(|(bound, _)| *bound == name) {
            Some(&(_, number)) => Ok(Term::Variable(number)),
            None if let Some(number) = self.declarations.variable(name) => {
                Ok(Term::Declared(number))
            }
            None => Err(invalid(range, format!("variable `${}` is not declared", name.local))),
        }
    }

    /// `first` is the argument before a `=>`.
    pub(super) fn call(&mut self, start: usize, first: Option<Term>) -> Parsed {
        let written = self.input.name();
        if self.has_version_3() && written == "function" {
            return Err(unsupported(
                self.input.token(),
                "the function items of XPath 3 are not supported",
            ));
        }
        let (name, range) = self.qname(Symbol::new(FUNCTION_NAMESPACE))?;
        self.input.expect("(")?;
        let mut arguments = Vec::from_iter(first);
        if !self.input.is_next(")") {
            arguments.extend(self.list()?);
        }
        self.input.expect(")")?;
        let call = Call { name, written, range, whole: start..self.input.end, arguments };
        let term = match name.namespace.as_str() {
            XSD_NAMESPACE => match self.atomic_type(name, call.range.clone())? {
                Some(atomic) => self.constructor(atomic, call)?,
                None => Term::Unknown(unknown_type(name), call.arguments),
            },
            FUNCTION_NAMESPACE => self.builtin(call)?,
            _ if let Some(number) = self.declarations.function(name, call.arguments.len()) => {
                Term::UserCall(number, call.arguments)
            }
            // A tree is a set of nodes already.
            EXSLT_NAMESPACE
                if self.scope.dialect.is_schematron() && name.local.as_str() == "node-set" =>
            {
                Term::Sequence(call.arguments)
            }
            _ if let Some(atomic) = self.declared_type(name) => self.constructor(atomic, call)?,
            _ => self.unknown_function(call)?,
        };
        Ok(self.mark(start, term))
    }

    fn constructor(&mut self, atomic: AtomicType, mut call: Call) -> Parsed {
        match &call.arguments[..] {
            // A type of the schema stays in the tree, so that `diff` sees it change.
            [Term::Literal(value)]
                if self.scope.dialect == Dialect::Constraint
                    || !matches!(atomic, AtomicType::Declared(..)) =>
            {
                match cast_literal(value, &atomic, self.scope) {
                    Ok(value) => {
                        self.ranges.pop();
                        return Ok(Term::Literal(value));
                    }
                    Err(Some(reason)) if self.scope.dialect == Dialect::Constraint => {
                        return Err(invalid(call.whole, reason));
                    }
                    Err(_) => {}
                }
            }
            [_] => {}
            _ => return Err(call.miscounted()),
        }
        Ok(Term::Cast(
            Box::new(call.arguments.remove(0)),
            CastTarget { atomic, allows_empty: true },
        ))
    }

    fn builtin(&mut self, mut call: Call) -> Parsed {
        let (local, count) = (call.name.local.as_str(), call.arguments.len());
        if matches!(local, "true" | "false") {
            let truth = Term::Literal(Value::boolean(local == "true"));
            return if count == 0 { Ok(truth) } else { Err(call.miscounted()) };
        }
        let mut named =
            signatures(self.scope.dialect.is_schematron()).filter(|known| known.1 == local);
        if let Some((function, ..)) = named.clone().find(|known| known.2.contains(&count)) {
            return Ok(Term::Call(*function, call.arguments));
        }
        let Some((function, _, arity)) = named.next() else {
            return self.unknown_function(call);
        };
        if count.checked_sub(1) != Some(*arity.end()) {
            return Err(call.miscounted());
        }
        // The standards give several functions one more argument, such as a collation.
        match call.arguments.last() {
            Some(Term::Literal(uri))
                if function.takes_collation() && uri.as_str() == Some(CODEPOINT_COLLATION) =>
            {
                call.arguments.pop();
                self.ranges.pop();
                Ok(Term::Call(*function, call.arguments))
            }
            _ if function.takes_collation() || local == "format-number" => {
                let reason =
                    format!("`{local}` is not supported with {}", counted(count, "argument"));
                self.unknown(call, reason)
            }
            _ => Err(ParseError {
                is_unsupported: !self.scope.dialect.is_schematron(),
                ..call.miscounted()
            }),
        }
    }

    fn unknown_function(&mut self, call: Call) -> Parsed {
        let known = signatures(self.scope.dialect.is_schematron()).map(|known| known.1);
        let nearest = suggestion(call.written, known);
        let reason = format!("the function `{}` is not supported{nearest}", call.written);
        self.unknown(call, reason)
    }

    /// The author of a claim is at hand to put it right.
    fn unknown(&mut self, call: Call, reason: String) -> Parsed {
        if self.scope.dialect == Dialect::Constraint {
            return Err(unsupported(call.range, reason));
        }
        self.unknown_names.push(call.name);
        Ok(Term::Unknown(reason, call.arguments))
    }
}

/// A call whose function is still to be looked up.
struct Call<'a> {
    name: Name,
    written: &'a str,
    /// Of the name.
    range: Range<usize>,
    whole: Range<usize>,
    arguments: Vec<Term>,
}

impl Call<'_> {
    fn miscounted(&self) -> ParseError {
        let count = counted(self.arguments.len(), "argument");
        invalid(self.whole.clone(), format!("`{}` does not take {count}", self.written))
    }
}
