//! Gives an expression a value, by inverting its functions down to the text of a node.

use std::cell::Cell;

use keylint_datatypes::Decimal;
use keylint_generate::Handle;
use keylint_source::{Name, Symbol, XSI_NAMESPACE};
use keylint_xpath::{Arithmetic, Function, Relation, Term};

use super::{Check, Held, Repairer, Site};
use crate::forms::{last_step, selects_nodes};

/// No text is made longer, and no sequence, to meet a condition.
const MAX_LENGTH: usize = 10_000;
/// How far below an element without text one with text is looked for.
const MAX_TEXT_DEPTH: u32 = 4;
const QUOTIENT_DIGITS: u32 = 6;

/// From the present value of an expression to those that it should be given, the best first.
pub(super) type Rewrite<'c> = &'c dyn Fn(&str) -> Vec<String>;

impl<'r> Repairer<'r, '_> {
    pub(super) fn assign(&mut self, site: &Site<'r>, rewrite: Rewrite, done: Check<Self>) -> bool {
        let site = &self.resolved(site);
        self.attempt(|this| match site.term {
            Term::Literal(_) => false,
            term if selects_nodes(term) => this.assign_nodes(site, rewrite, done),
            Term::Variable(_) => this.assign_nodes(site, rewrite, done),
            Term::Path(_) | Term::Map(_) => {
                this.at_last_step(site, &|this, last| this.assign(last, rewrite, done))
            }
            Term::Cast(operand, _) => this.assign(&site.part(operand), rewrite, done),
            Term::Sequence(parts) => {
                this.first(parts.iter().collect(), usize::MAX, |this, part| {
                    this.assign(&site.part(part), rewrite, done)
                })
            }
            Term::If(parts) => {
                this.best(vec![(true, &parts[1]), (false, &parts[2])], |this, &(when, then)| {
                    this.achieve(&site.part(&parts[0]), when, &|_| true)
                        && (done(this) || this.assign(&site.part(then), rewrite, done))
                })
            }
            Term::Loop(inner) if inner.kind == keylint_xpath::LoopKind::For => {
                this.reach(&site.part(&inner.domain), &|this, item| {
                    let body =
                        site.part(&inner.body).binding(inner.variable, std::slice::from_ref(item));
                    this.assign(&body, rewrite, done)
                })
            }
            Term::Filter(base, predicates) => {
                this.assign_item(site, base, predicates, rewrite, done)
            }
            Term::Arithmetic(operation, pair) => this
                .provide(site, &|this| this.assign_operand(site, *operation, pair, rewrite, done)),
            Term::Call(function, arguments) if !function.is_boolean() => {
                this.assign_argument(site, *function, arguments, rewrite, done)
            }
            Term::And(_) | Term::Or(_) | Term::Compare(..) | Term::Call(..) | Term::Loop(_) => {
                let texts = rewrite(&this.string(site));
                let truth = texts.iter().find_map(|text| text.parse().ok());
                truth.is_some_and(|truth| this.achieve(site, truth, &|_| true)) && done(this)
            }
            _ => false,
        })
    }

    fn assign_nodes(&mut self, site: &Site<'r>, rewrite: Rewrite, done: Check<Self>) -> bool {
        let present = self.items(site);
        let texts = present.first().map(|item| rewrite(&self.string_of(item))).unwrap_or_default();
        let all_at_once = |this: &mut Self, text: &String| {
            present.iter().filter_map(Held::handle).all(|node| this.write(node, text)) && done(this)
        };
        let each = |this: &mut Self, item: &Held| {
            let texts = rewrite(&this.string_of(item));
            let Some(node) = item.handle() else { return false };
            // A new node has a plausible value, which may do.
            !present.iter().any(|old| old.handle() == Some(node)) && done(this)
                || texts
                    .iter()
                    .any(|text| this.attempt(|this| this.write(node, text) && done(this)))
        };
        texts.first().is_some_and(String::is_empty) && self.reduce(site, 0, done)
            || self.reach(site, &each)
            || present.len() > 1 && self.first(texts, usize::MAX, all_at_once)
    }

    /// Gives a node this string value. It may leave the document changed if it fails.
    pub(super) fn write(&mut self, node: Handle, text: &str) -> bool {
        if text.is_empty() {
            for below in self.elements_below(node) {
                _ = self.remove(below) || self.editor.set_text(below, "");
            }
            return self.editor.set_text(node, "")
                || !self.editor.takes_text(node)
                || self.set_nil(node, true);
        }
        self.set_nil(node, false);
        self.text_holder(node, MAX_TEXT_DEPTH)
            .is_some_and(|holder| self.editor.set_text(holder, text))
    }

    /// A nil element is empty, whatever its type. Returns whether that was changed.
    fn set_nil(&mut self, node: Handle, is_nil: bool) -> bool {
        let Handle::Element(element) = node else { return false };
        let name = Name::new(XSI_NAMESPACE, "nil");
        let attribute = Handle::Attribute(element, name);
        match is_nil {
            true => {
                self.editor.add_attribute(element, name) && self.editor.set_text(attribute, "true")
            }
            false => self.string_of(&Held::Node(attribute)) == "true" && self.remove(attribute),
        }
    }

    /// The node if it takes text, or else one below it, which is added if need be.
    fn text_holder(&mut self, node: Handle, depth: u32) -> Option<Handle> {
        let mut present = std::iter::once(node).chain(self.elements_below(node));
        let holder = Cell::new(present.find(|&node| self.editor.takes_text(node)));
        if let (None, Handle::Element(parent), 1..) = (holder.get(), node, depth) {
            let ways = self.editor.ways(parent, None, &mut |_| true);
            self.first(ways, 4, |this, way| {
                let child = this.editor.insert(parent, way, false).map(Handle::Element);
                holder.set(child.and_then(|child| this.text_holder(child, depth - 1)));
                holder.get().is_some()
            });
        }
        holder.get()
    }

    fn elements_below(&mut self, node: Handle) -> Vec<Handle> {
        let view = self.editor.view(false);
        let Some(top) = view.node(node) else { return Vec::new() };
        let later = (top + 1..view.handles().len())
            .take_while(|&below| view.document.parent(below).is_some_and(|parent| parent >= top));
        later
            .map(|below| view.handles()[below])
            .filter(|below| matches!(below, Handle::Element(_)))
            .collect()
    }

    fn assign_argument(
        &mut self,
        site: &Site<'r>,
        function: Function,
        arguments: &'r [Term],
        rewrite: Rewrite,
        done: Check<Self>,
    ) -> bool {
        use Function::*;
        let operand = &site.operand(arguments);
        let size = |this: &mut Self, at: usize| {
            let number = this.number(&site.part(arguments.get(at)?))?;
            usize::try_from(number.to_i64()?).ok().filter(|&size| size <= MAX_LENGTH)
        };
        match function {
            // Each gives most of its results back unchanged.
            String | NormalizeSpace | NormalizeUnicode | UpperCase | LowerCase | Translate
            | Replace | StringJoin | Tokenize | Data | Number | Abs | Round | RoundHalfToEven
            | Floor | Ceiling | Min | Max | Average | DistinctValues | Reverse | Unordered
            | Head | Subsequence | ExactlyOne | ZeroOrOne | OneOrMore => {
                self.assign(operand, rewrite, done)
            }
            Name | LocalName if !arguments.is_empty() => {
                let names = rewrite(&self.string(site));
                let local = names.first().and_then(|name| name.rsplit(':').next()).map(Symbol::new);
                let named = last_step(self.resolved(operand).term).zip(local);
                let outer = std::mem::replace(&mut self.named, named);
                let is_named = self.reach(operand, &|this, _| done(this));
                self.named = outer;
                is_named || self.reach(operand, &|this, _| done(this))
            }
            NamespaceUri if !arguments.is_empty() => self.reach(operand, &|this, _| done(this)),
            StringLength => self.assign(operand, &|old| of_lengths(old, rewrite), done),
            Substring => {
                let (start, length) = (size(self, 1).unwrap_or(1).saturating_sub(1), size(self, 2));
                self.assign(operand, &|old| spliced(old, start, length, rewrite), done)
            }
            SubstringBefore | SubstringAfter => {
                let mark = self.string(&site.part(&arguments[1]));
                let beside_mark = |old: &str| {
                    let (before, after) = old.split_once(&mark).unwrap_or((old, ""));
                    match function {
                        SubstringBefore => around("", rewrite(before), &format!("{mark}{after}")),
                        _ => around(&format!("{before}{mark}"), rewrite(after), ""),
                    }
                };
                self.assign(operand, &beside_mark, done)
            }
            Concat => {
                let texts: Vec<_> =
                    arguments.iter().map(|part| self.string(&site.part(part))).collect();
                self.first((0..arguments.len()).collect(), usize::MAX, |this, &at| {
                    let (before, after) = (texts[..at].concat(), texts[at + 1..].concat());
                    let between = |old: &str| {
                        let wholes = rewrite(&format!("{before}{old}{after}"));
                        let parts = wholes
                            .iter()
                            .filter_map(|new| new.strip_prefix(&before)?.strip_suffix(&after));
                        parts.map(str::to_owned).collect()
                    };
                    this.assign(&site.part(&arguments[at]), &between, done)
                })
            }
            YearOfDate | YearOfDateTime => {
                self.assign(operand, &|old| spliced(old, 0, Some(4), rewrite), done)
            }
            Count => {
                let counts = sizes(rewrite(&self.string(site)));
                self.first(counts, 3, |this, &count| this.resize(operand, count, done))
            }
            Sum => self.provide(operand, &|this| {
                let Some(total) = this.number(site) else { return false };
                let totals = numbers(rewrite(&total.to_string()));
                let shifted = |old: &str| {
                    let rest = &total - &Decimal::parse(old.trim()).unwrap_or(0.into());
                    totals.iter().map(|new| (new - &rest).to_string()).collect()
                };
                this.assign(operand, &shifted, done)
            }),
            _ => false,
        }
    }

    /// Adds or removes items until there are so many.
    fn resize(&mut self, site: &Site<'r>, wanted: usize, done: Check<Self>) -> bool {
        if let Some((text, separator)) = self.tokenized(site) {
            let resized = |old: &str| {
                let mut tokens: Vec<_> = old.split(&separator).collect();
                tokens.resize(wanted, "1");
                vec![tokens.join(&separator)]
            };
            return self.assign(&text, &resized, done);
        }
        loop {
            let Some(count) = self.count(site) else { return false };
            if count >= wanted {
                return self.reduce(site, wanted, done);
            }
            let has_grown = |this: &mut Self| {
                this.count(site).is_some_and(|now| now > count && (now < wanted || done(this)))
            };
            // Of distinct values, a new node may repeat one.
            let is_distinct =
                matches!(self.resolved(site).term, Term::Call(Function::DistinctValues, _));
            if !self.reach(site, &|this, _| {
                has_grown(this) || is_distinct && this.vary(site, &has_grown)
            }) {
                return false;
            } else if self.count(site) >= Some(wanted) {
                return true;
            }
        }
    }

    /// For a call of `tokenize`: its text, and a separator.
    fn tokenized(&mut self, site: &Site<'r>) -> Option<(Site<'r>, String)> {
        let site = self.resolved(site);
        let Term::Call(Function::Tokenize, arguments) = site.term else { return None };
        let separators = self.texts_matching(&site, &arguments[1..]);
        let separator = separators.into_iter().find(|separator| !separator.is_empty());
        Some((site.operand(arguments), separator.unwrap_or(" ".into())))
    }

    /// A value that predicates pick from a sequence.
    fn assign_item(
        &mut self,
        site: &Site<'r>,
        base: &'r Term,
        predicates: &'r [Term],
        rewrite: Rewrite,
        done: Check<Self>,
    ) -> bool {
        let position = predicates.first().map(|first| self.string(&site.part(first)));
        let position = sizes(position.into_iter().collect()).pop().filter(|&position| position > 0);
        let Some(((text, separator), position)) = self.tokenized(&site.part(base)).zip(position)
        else {
            return self.assign_nodes(site, rewrite, done)
                || self.assign(&site.part(base), rewrite, done);
        };
        let at_position = |old: &str| {
            let mut tokens: Vec<_> = old.split(&separator).collect();
            tokens.resize(tokens.len().max(position), "1");
            let before: String =
                tokens[..position - 1].iter().flat_map(|token| [*token, &separator]).collect();
            let after: String =
                tokens[position..].iter().flat_map(|token| [&separator, *token]).collect();
            around(&before, rewrite(tokens[position - 1]), &after)
        };
        self.assign(&text, &at_position, done)
    }

    fn assign_operand(
        &mut self,
        site: &Site<'r>,
        operation: Arithmetic,
        pair: &'r [Term; 2],
        rewrite: Rewrite,
        done: Check<Self>,
    ) -> bool {
        let results = numbers(rewrite(&self.string(site)));
        self.first(vec![0, 1], 2, |this, &own| {
            let Some(other) = this.number(&site.part(&pair[1 - own])) else { return false };
            let inverse = |result: &Decimal| match (operation, own) {
                (Arithmetic::Add, _) => Some(result - &other),
                (Arithmetic::Subtract | Arithmetic::Modulo, 0) => Some(result + &other),
                (Arithmetic::Subtract, _) => Some(&other - result),
                (Arithmetic::Multiply, _) => result.divide(&other, QUOTIENT_DIGITS),
                (Arithmetic::Divide | Arithmetic::IntegerDivide, 0) => Some(result * &other),
                (Arithmetic::Divide, _) => other.divide(result, QUOTIENT_DIGITS),
                (Arithmetic::IntegerDivide | Arithmetic::Modulo, _) => None,
            };
            let texts: Vec<_> =
                results.iter().filter_map(inverse).map(|new| new.to_string()).collect();
            this.assign(&site.part(&pair[own]), &|_| texts.clone(), done)
        })
    }

    /// Makes the key's value at a node, which is one that the key indexes, equal the wanted one.
    pub(super) fn equate(&mut self, sides: &[Site<'r>; 2], done: Check<Self>) -> bool {
        self.attempt(done) || self.relate(sides, Relation::Equal, done)
    }
}

fn numbers(texts: Vec<String>) -> Vec<Decimal> {
    texts.iter().filter_map(|text| Decimal::parse(text)).collect()
}

fn sizes(texts: Vec<String>) -> Vec<usize> {
    texts.iter().filter_map(|text| text.parse().ok()).filter(|&size| size <= MAX_LENGTH).collect()
}

fn around(before: &str, texts: Vec<String>, after: &str) -> Vec<String> {
    texts.iter().map(|text| format!("{before}{text}{after}")).collect()
}

fn padded(text: &str, length: usize) -> String {
    text.chars().chain(std::iter::repeat('1')).take(length).collect()
}

/// The text cut or padded to the lengths that `rewrite` asks for.
fn of_lengths(old: &str, rewrite: Rewrite) -> Vec<String> {
    let lengths = sizes(rewrite(&old.chars().count().to_string())).into_iter();
    lengths
        .flat_map(|length| [padded(old, length), padded("", length), "A".repeat(length)])
        .collect()
}

/// The text with the characters from `start` on, or so many of them, rewritten.
fn spliced(old: &str, start: usize, length: Option<usize>, rewrite: Rewrite) -> Vec<String> {
    let mut rest = old.chars().skip(start);
    let part: String = rest.by_ref().take(length.unwrap_or(usize::MAX)).collect();
    let (before, after) = (padded(old, start), rest.collect::<String>());
    let whole = |new: &String| {
        let is_full = Some(new.chars().count()) == length;
        format!("{before}{new}{}", if is_full { &after } else { "" })
    };
    rewrite(&part).iter().map(whole).collect()
}
