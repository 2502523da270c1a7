//! Reads an expression. Operators are here, paths in `path`, and their operands in `primary`.

mod path;
mod primary;
mod scanner;
mod types;

use std::cmp::Ordering;
use std::ops::Range;

use keylint_budget::with_stack;
use keylint_datatypes::{SimpleType, Value};
use keylint_source::{Name, Symbol};

use crate::function::Function;
use crate::syntax::*;
pub use primary::FUNCTION_NAMESPACE;
use scanner::Scanner;

/// The depth of an expression's tree.
pub const MAX_NESTING: usize = 200;

/// What an expression can name besides the built-in functions and types. Variables, functions and
/// modules are known by their places in a [`Library`](crate::Library).
pub trait Declarations {
    fn variable(&self, _name: Name) -> Option<usize> {
        None
    }

    fn function(&self, _name: Name, _arity: usize) -> Option<usize> {
        None
    }

    /// `None` too for a type whose values the datatype alone does not decide.
    fn simple_type(&self, name: Name) -> Option<SimpleType>;

    fn module(&self) -> usize {
        0
    }
}

/// Declares nothing but the simple types of a schema.
pub struct SchemaTypes<'a>(pub &'a dyn Fn(Name) -> Option<SimpleType>);

impl Declarations for SchemaTypes<'_> {
    fn simple_type(&self, name: Name) -> Option<SimpleType> {
        self.0(name)
    }
}

/// Why a text cannot be read as an expression.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct ParseError {
    pub message: String,
    /// Bytes of the text.
    pub range: Range<usize>,
    /// The text may be good XPath, but is not supported.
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
        Expression::parse_with(text, scope, &SchemaTypes(&|_| None))
    }

    pub fn parse_with(
        text: &str,
        scope: Scope,
        declarations: &dyn Declarations,
    ) -> Result<Expression, ParseError> {
        let mut parser = Parser::new(text, scope, declarations);
        let root = parser.sequence();
        let root = parser.finish(root, "an operator or the end")?;
        let Parser { names, unknown_names, variable_count, ranges, .. } = parser;
        Ok(Expression {
            text: text.to_owned(),
            root,
            dialect: scope.dialect,
            names,
            variable_count,
            namespaces: scope.namespaces.clone(),
            unknown_names,
            default_namespace: scope.default_namespace,
            has_namespaces: scope.has_namespaces,
            module: declarations.module(),
            term_ranges: ranges,
        })
    }

    /// The expression read again, if it names types that were not known the first time.
    pub fn with_types(&self, types: &SchemaTypes) -> Option<Expression> {
        self.unknown_names.iter().find_map(|&name| types.simple_type(name))?;
        let Expression { dialect, ref namespaces, default_namespace, has_namespaces, .. } = *self;
        let scope = Scope { dialect, namespaces, default_namespace, has_namespaces };
        Expression::parse_with(&self.text, scope, types).ok()
    }
}

impl SequenceType {
    /// Reads the value of an `as` attribute.
    pub fn parse(
        text: &str,
        scope: Scope,
        declarations: &dyn Declarations,
    ) -> Result<SequenceType, ParseError> {
        let mut parser = Parser::new(text, scope, declarations);
        let parsed = parser.sequence_type();
        parser.finish(parsed, "the end")
    }
}

struct Parser<'a> {
    input: Scanner<'a>,
    scope: Scope<'a>,
    declarations: &'a dyn Declarations,
    /// Those in scope, the innermost last.
    variables: Vec<(Name, usize)>,
    variable_count: usize,
    names: Vec<NameUse>,
    unknown_names: Vec<Name>,
    /// One for each finished term, after those of its parts.
    ranges: Vec<Range<usize>>,
    depth: usize,
}

#[derive(Clone, Copy)]
enum Operator {
    Or,
    And,
    Compare(Relation, bool),
    Place(Ordering),
    Concatenate,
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
    ("||", Operator::Concatenate),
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
            Operator::Concatenate => 4,
            Operator::To => 5,
            Operator::Arithmetic(Arithmetic::Add | Arithmetic::Subtract) => 6,
            Operator::Arithmetic(_) => 7,
            Operator::Union => 8,
            Operator::Intersect | Operator::Except => 9,
        }
    }
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, scope: Scope<'a>, declarations: &'a dyn Declarations) -> Self {
        let has_value = matches!(scope.dialect, Dialect::Assert | Dialect::Facet);
        Parser {
            input: Scanner::new(text),
            scope,
            declarations,
            variables: Vec::from_iter(has_value.then(|| (Name::new("", "value"), VALUE_VARIABLE))),
            variable_count: VALUE_VARIABLE + 1,
            names: Vec::new(),
            unknown_names: Vec::new(),
            ranges: Vec::new(),
            depth: 0,
        }
    }

    fn finish<T>(&self, parsed: Parsed<T>, wanted: &str) -> Parsed<T> {
        let is_whole = self.input.rest().is_empty();
        let parsed =
            parsed.and_then(|it| if is_whole { Ok(it) } else { Err(self.input.expected(wanted)) });
        parsed.map_err(|fault| {
            let is_at_next = fault.range.start == self.input.position;
            if self.has_version_3() && is_at_next && self.input.is_at_version_3() {
                return unsupported(
                    fault.range,
                    "the maps, arrays and function items of XPath 3 are not supported",
                );
            }
            fault
        })
    }

    /// Today's Schematron processors take XPath 3 whatever the query binding says.
    fn has_version_3(&self) -> bool {
        self.scope.dialect.is_schematron()
    }

    /// Notes that a term, whose parts are marked already, takes the text from `start` to here.
    fn mark(&mut self, start: usize, term: Term) -> Term {
        self.ranges.push(start..self.input.end);
        term
    }

    fn sequence(&mut self) -> Parsed {
        let (start, mut terms) = (self.input.position, self.list()?);
        Ok(if terms.len() == 1 { terms.remove(0) } else { self.mark(start, Term::Sequence(terms)) })
    }

    fn list(&mut self) -> Parsed<Vec<Term>> {
        let mut terms = vec![self.single()?];
        while self.input.eat(",") {
            terms.push(self.single()?);
        }
        Ok(terms)
    }

    fn single(&mut self) -> Parsed {
        let (start, depth) = (self.input.position, self.depth);
        self.descend()?;
        let term = with_stack(|| {
            for (word, kind) in
                [("for", LoopKind::For), ("some", LoopKind::Some), ("every", LoopKind::Every)]
            {
                if self.input.eat_before(word, "$") {
                    return self.bindings(start, Some(kind));
                }
            }
            if self.has_version_3() && self.input.eat_before("let", "$") {
                return self.bindings(start, None);
            }
            if self.input.eat_before("if", "(") {
                self.conditional(start)
            } else {
                self.operations(0)
            }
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

    /// Without a kind, those of a `let`.
    fn bindings(&mut self, start: usize, kind: Option<LoopKind>) -> Parsed {
        self.descend()?;
        self.input.expect("$")?;
        let (name, _) = self.qname(Symbol::EMPTY)?;
        self.input.expect(if kind.is_some() { "in" } else { ":=" })?;
        let domain = self.single()?;
        let variable = self.variable_count;
        self.variable_count += 1;
        self.variables.push((name, variable));
        let (is_let, loop_kind) = (kind.is_none(), kind.unwrap_or(LoopKind::For));
        let body = if self.input.eat(",") {
            with_stack(|| self.bindings(self.input.position, kind))?
        } else {
            self.input.expect(if loop_kind == LoopKind::For { "return" } else { "satisfies" })?;
            self.single()?
        };
        self.variables.pop();
        let inner = Box::new(Loop { kind: loop_kind, variable, domain, body });
        Ok(self.mark(start, if is_let { Term::Let(inner) } else { Term::Loop(inner) }))
    }

    fn conditional(&mut self, start: usize) -> Parsed {
        self.input.expect("(")?;
        let condition = self.sequence()?;
        self.input.expect(")")?;
        self.input.expect("then")?;
        let consequence = self.single()?;
        self.input.expect("else")?;
        let parts = Box::new([condition, consequence, self.single()?]);
        Ok(self.mark(start, Term::If(parts)))
    }

    /// Operands joined by operators that bind more tightly than `floor`.
    fn operations(&mut self, floor: u8) -> Parsed {
        let (start, depth, mut previous) = (self.input.position, self.depth, 0);
        let mut left = self.typed()?;
        while let Some(&(symbol, operator)) =
            OPERATORS.iter().find(|(symbol, _)| self.input.is_next(symbol))
            && operator.precedence() > floor
            && (self.has_version_3() || !matches!(operator, Operator::Concatenate))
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
            if open_parts(operator, &mut left).is_some() {
                self.ranges.pop();
            }
            let right = with_stack(|| self.operations(operator.precedence()))?;
            left = self.mark(start, join(operator, left, right));
        }
        self.depth = depth;
        Ok(left)
    }

    /// A signed path, with what is said about its type.
    fn typed(&mut self) -> Parsed {
        let (start, depth) = (self.input.position, self.depth);
        let mut term = self.signed()?;
        while self.has_version_3() && self.input.eat("=>") {
            self.descend()?;
            term = self.call(start, Some(term))?;
        }
        self.depth = depth;
        for word in ["cast", "castable"] {
            if self.input.eat(word) {
                self.input.expect("as")?;
                let (name, range) = self.qname(self.scope.default_namespace)?;
                let (atomic, allows_empty) = (self.atomic_type(name, range)?, self.input.eat("?"));
                let cast = match atomic.map(|atomic| CastTarget { atomic, allows_empty }) {
                    Some(target) if word == "cast" => Term::Cast(Box::new(term), target),
                    Some(target) => Term::Castable(Box::new(term), target),
                    None => Term::Unknown(types::unknown_type(name), vec![term]),
                };
                term = self.mark(start, cast);
            }
        }
        if self.input.eat("treat") {
            self.input.expect("as")?;
            let wanted = self.sequence_type()?;
            term = self.mark(start, Term::Treat(Box::new(term), wanted));
        }
        if self.input.eat("instance") {
            self.input.expect("of")?;
            let wanted = self.sequence_type()?;
            term = self.mark(start, Term::InstanceOf(Box::new(term), wanted));
        }
        Ok(term)
    }

    fn signed(&mut self) -> Parsed {
        let (start, first_range, mut sign) = (self.input.position, self.ranges.len(), None);
        while let Some(step) =
            [("-", -1), ("+", 1)].into_iter().find(|(symbol, _)| self.input.eat(symbol))
        {
            sign = Some(sign.unwrap_or(1) * step.1);
        }
        let signs = start..self.input.end;
        let term = match (sign, self.mapped()?) {
            (None, term) => return Ok(term),
            // In XPath 1.0, `-0` is a double with a sign.
            (Some(-1), Term::Literal(ref value))
                if let Some(number) = value.as_decimal()
                    && (*number != 0.into() || self.scope.dialect != Dialect::Schematron1) =>
            {
                self.ranges.pop();
                Term::Literal(Value::decimal(-number))
            }
            (Some(sign), term) => {
                self.ranges.insert(first_range, signs);
                let factors = Box::new([Term::Literal(Value::integer(sign)), term]);
                Term::Arithmetic(Arithmetic::Multiply, factors)
            }
        };
        Ok(self.mark(start, term))
    }

    /// Paths joined by `!`.
    fn mapped(&mut self) -> Parsed {
        let (start, mut term) = (self.input.position, self.path()?);
        while self.has_version_3() && !self.input.is_next("!=") && self.input.eat("!") {
            self.descend()?;
            let pair = Box::new([term, self.path()?]);
            term = self.mark(start, Term::Map(pair));
        }
        Ok(term)
    }
}

/// The operands of `left`, if the operator only adds one to them.
fn open_parts(operator: Operator, left: &mut Term) -> Option<&mut Vec<Term>> {
    match (operator, left) {
        (Operator::Or, Term::Or(parts))
        | (Operator::And, Term::And(parts))
        | (Operator::Union, Term::Union(parts)) => Some(parts),
        _ => None,
    }
}

fn join(operator: Operator, mut left: Term, right: Term) -> Term {
    if let Some(parts) = open_parts(operator, &mut left) {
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
        Operator::Concatenate => Term::Call(Function::Concat, Vec::from(*pair)),
        Operator::To => Term::Range(pair),
        Operator::Arithmetic(operation) => Term::Arithmetic(operation, pair),
        Operator::Intersect => Term::Intersect(pair),
        Operator::Except => Term::Except(pair),
    }
}
