//! Reads an expression. Operators are here, paths in `path`, and their operands in `primary`.

mod path;
mod primary;
mod scanner;

use std::cmp::Ordering;
use std::ops::Range;

use keylint_budget::with_stack;
use keylint_datatypes::Value;
use keylint_source::{Name, Namespaces, Symbol};

use crate::syntax::*;
use scanner::Scanner;

/// The depth of an expression's tree.
pub const MAX_NESTING: usize = 200;

/// What gives the names in an expression their meaning.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub dialect: Dialect,
    pub namespaces: &'a Namespaces,
    /// The namespace of unprefixed element and type names.
    pub default_namespace: Symbol,
    /// False for a DTD, where a prefix is part of the name.
    pub has_namespaces: bool,
}

/// Why a text is not an expression of the supported subset.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct ParseError {
    pub message: String,
    /// Bytes of the text.
    pub range: Range<usize>,
    /// The text may be good XPath, but lies outside the subset.
    pub is_unsupported: bool,
}

type Parsed<T = Term> = Result<T, ParseError>;

fn invalid(range: Range<usize>, message: impl Into<String>) -> ParseError {
    ParseError { message: message.into(), range, is_unsupported: false }
}

fn unsupported(range: Range<usize>, message: impl Into<String>) -> ParseError {
    ParseError { is_unsupported: true, ..invalid(range, message) }
}

impl Expression {
    pub fn parse(text: &str, scope: Scope) -> Result<Expression, ParseError> {
        let has_value = matches!(scope.dialect, Dialect::Assert | Dialect::Facet);
        let variables = Vec::from_iter(has_value.then(|| (Name::new("", "value"), VALUE_VARIABLE)));
        let mut parser = Parser {
            input: Scanner::new(text),
            scope,
            variables,
            variable_count: VALUE_VARIABLE + 1,
            names: Vec::new(),
            depth: 0,
        };
        let root = parser.sequence()?;
        if !parser.input.rest().is_empty() {
            return Err(parser.input.expected("an operator or the end"));
        }
        let Parser { names, variable_count, .. } = parser;
        Ok(Expression {
            text: text.to_owned(),
            root,
            dialect: scope.dialect,
            names,
            variable_count,
            namespaces: scope.namespaces.clone(),
        })
    }
}

struct Parser<'a> {
    input: Scanner<'a>,
    scope: Scope<'a>,
    /// Those in scope, the innermost last.
    variables: Vec<(Name, usize)>,
    variable_count: usize,
    names: Vec<NameUse>,
    depth: usize,
}

#[derive(Clone, Copy)]
enum Operator {
    Or,
    And,
    Compare(Relation, bool),
    Place(Ordering),
    To,
    Arithmetic(Arithmetic),
    Union,
    Intersect,
    Except,
}

/// A symbol comes before those that start it.
const OPERATORS: &[(&str, Operator)] = &[
    ("or", Operator::Or),
    ("and", Operator::And),
    ("is", Operator::Place(Ordering::Equal)),
    ("<<", Operator::Place(Ordering::Less)),
    (">>", Operator::Place(Ordering::Greater)),
    ("=", Operator::Compare(Relation::Equal, true)),
    ("!=", Operator::Compare(Relation::NotEqual, true)),
    ("<=", Operator::Compare(Relation::LessOrEqual, true)),
    ("<", Operator::Compare(Relation::Less, true)),
    (">=", Operator::Compare(Relation::GreaterOrEqual, true)),
    (">", Operator::Compare(Relation::Greater, true)),
    ("eq", Operator::Compare(Relation::Equal, false)),
    ("ne", Operator::Compare(Relation::NotEqual, false)),
    ("le", Operator::Compare(Relation::LessOrEqual, false)),
    ("lt", Operator::Compare(Relation::Less, false)),
    ("ge", Operator::Compare(Relation::GreaterOrEqual, false)),
    ("gt", Operator::Compare(Relation::Greater, false)),
    ("to", Operator::To),
    ("+", Operator::Arithmetic(Arithmetic::Add)),
    ("-", Operator::Arithmetic(Arithmetic::Subtract)),
    ("*", Operator::Arithmetic(Arithmetic::Multiply)),
    ("div", Operator::Arithmetic(Arithmetic::Divide)),
    ("idiv", Operator::Arithmetic(Arithmetic::IntegerDivide)),
    ("mod", Operator::Arithmetic(Arithmetic::Modulo)),
    ("|", Operator::Union),
    ("union", Operator::Union),
    ("intersect", Operator::Intersect),
    ("except", Operator::Except),
];

impl Operator {
    fn precedence(self) -> u8 {
        match self {
            Operator::Or => 1,
            Operator::And => 2,
            Operator::Compare(..) | Operator::Place(_) => 3,
            Operator::To => 4,
            Operator::Arithmetic(Arithmetic::Add | Arithmetic::Subtract) => 5,
            Operator::Arithmetic(_) => 6,
            Operator::Union => 7,
            Operator::Intersect | Operator::Except => 8,
        }
    }
}

impl Parser<'_> {
    fn sequence(&mut self) -> Parsed {
        let mut terms = self.list()?;
        Ok(if terms.len() == 1 { terms.remove(0) } else { Term::Sequence(terms) })
    }

    fn list(&mut self) -> Parsed<Vec<Term>> {
        let mut terms = vec![self.single()?];
        while self.input.eat(",") {
            terms.push(self.single()?);
        }
        Ok(terms)
    }

    fn single(&mut self) -> Parsed {
        let depth = self.depth;
        self.descend()?;
        let term = with_stack(|| {
            for (word, kind) in
                [("for", LoopKind::For), ("some", LoopKind::Some), ("every", LoopKind::Every)]
            {
                if self.input.eat_before(word, "$") {
                    return self.bindings(kind);
                }
            }
            if self.input.eat_before("if", "(") { self.conditional() } else { self.operations(0) }
        });
        self.depth = depth;
        term
    }

    fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return Err(unsupported(
                self.input.token(),
                format!("the expression is past the limit of {MAX_NESTING} levels"),
            ));
        }
        Ok(())
    }

    fn bindings(&mut self, kind: LoopKind) -> Parsed {
        self.descend()?;
        self.input.expect("$")?;
        let (name, _) = self.qname(Symbol::EMPTY)?;
        self.input.expect("in")?;
        let domain = self.single()?;
        let variable = self.variable_count;
        self.variable_count += 1;
        self.variables.push((name, variable));
        let body = if self.input.eat(",") {
            with_stack(|| self.bindings(kind))?
        } else {
            self.input.expect(if kind == LoopKind::For { "return" } else { "satisfies" })?;
            self.single()?
        };
        self.variables.pop();
        Ok(Term::Loop(Box::new(Loop { kind, variable, domain, body })))
    }

    fn conditional(&mut self) -> Parsed {
        self.input.expect("(")?;
        let condition = self.sequence()?;
        self.input.expect(")")?;
        self.input.expect("then")?;
        let consequence = self.single()?;
        self.input.expect("else")?;
        Ok(Term::If(Box::new([condition, consequence, self.single()?])))
    }

    /// Operands joined by operators that bind more tightly than `floor`.
    fn operations(&mut self, floor: u8) -> Parsed {
        let (depth, mut previous) = (self.depth, 0);
        let mut left = self.typed()?;
        while let Some(&(symbol, operator)) =
            OPERATORS.iter().find(|(symbol, _)| self.input.is_next(symbol))
            && operator.precedence() > floor
        {
            let is_chained =
                std::mem::replace(&mut previous, operator.precedence()) == operator.precedence();
            if is_chained
                && matches!(operator, Operator::Compare(..) | Operator::Place(_) | Operator::To)
            {
                return Err(invalid(
                    self.input.token(),
                    format!(
                        "`{symbol}` cannot follow another comparison or range without parentheses"
                    ),
                ));
            }
            if !(is_chained && matches!(operator, Operator::Or | Operator::And | Operator::Union)) {
                self.descend()?;
            }
            self.input.expect(symbol)?;
            let right = with_stack(|| self.operations(operator.precedence()))?;
            left = join(operator, left, right);
        }
        self.depth = depth;
        Ok(left)
    }

    /// A signed path, with what is said about its type.
    fn typed(&mut self) -> Parsed {
        let mut sign = None;
        while let Some(step) =
            [("-", -1), ("+", 1)].into_iter().find(|(symbol, _)| self.input.eat(symbol))
        {
            sign = Some(sign.unwrap_or(1) * step.1);
        }
        let mut term = match (sign, self.path()?) {
            (None, term) => term,
            (Some(-1), Term::Literal(ref value)) if let Some(number) = value.as_decimal() => {
                Term::Literal(Value::decimal(-number))
            }
            (Some(sign), term) => Term::Arithmetic(
                Arithmetic::Multiply,
                Box::new([Term::Literal(Value::integer(sign)), term]),
            ),
        };
        if self.input.eat("cast") {
            term = Term::Cast(Box::new(term), self.cast_target()?);
        }
        if self.input.eat("castable") {
            term = Term::Castable(Box::new(term), self.cast_target()?);
        }
        if self.input.is_next("treat") {
            return Err(unsupported(self.input.token(), "`treat as` is not supported"));
        }
        if self.input.eat("instance") {
            self.input.expect("of")?;
            let atomic = self.atomic_type()?;
            let mark = ["?", "*", "+"].into_iter().find(|mark| self.input.eat(mark));
            let (allows_empty, allows_many) =
                (matches!(mark, Some("?" | "*")), matches!(mark, Some("*" | "+")));
            term = Term::InstanceOf(
                Box::new(term),
                SequenceType { atomic, allows_empty, allows_many },
            );
        }
        Ok(term)
    }

    fn cast_target(&mut self) -> Parsed<CastTarget> {
        self.input.expect("as")?;
        Ok(CastTarget { atomic: self.atomic_type()?, allows_empty: self.input.eat("?") })
    }
}

fn join(operator: Operator, mut left: Term, right: Term) -> Term {
    if let (Operator::Or, Term::Or(parts))
    | (Operator::And, Term::And(parts))
    | (Operator::Union, Term::Union(parts)) = (operator, &mut left)
    {
        parts.push(right);
        return left;
    }
    let pair = Box::new([left, right]);
    match operator {
        Operator::Or => Term::Or(Vec::from(*pair)),
        Operator::And => Term::And(Vec::from(*pair)),
        Operator::Union => Term::Union(Vec::from(*pair)),
        Operator::Compare(relation, is_general) => {
            Term::Compare(Comparison { relation, is_general }, pair)
        }
        Operator::Place(order) => Term::Place(order, pair),
        Operator::To => Term::Range(pair),
        Operator::Arithmetic(operation) => Term::Arithmetic(operation, pair),
        Operator::Intersect => Term::Intersect(pair),
        Operator::Except => Term::Except(pair),
    }
}
