//! Makes a condition true or false.

use std::cell::Cell;

use keylint_datatypes::{Decimal, XPathRegex};
use keylint_xpath::{Function, Loop, LoopKind, Relation, Term};

use super::{Check, Held, Repairer, Site};
use crate::forms::selects_nodes;

/// The orders in which the parts of a conjunction are taken up.
const ORDERS_TRIED: usize = 3;
/// The values on one side of a comparison, or in a list of codes, that the other side is given.
const VALUES_TRIED: usize = 4;

impl<'r> Repairer<'r, '_> {
    pub fn achieve(&mut self, site: &Site<'r>, wanted: bool, keep: Check<Self>) -> bool {
        let site = &Site { is_predicate: false, ..self.resolved(site) };
        let before = self.truth(site);
        // A new node has an arbitrary value, which another part of the condition may not bear.
        let done = |this: &mut Self| {
            let now = this
                .truth(site)
                .or_else(|| this.avoid_error(site, &|_| true).then(|| this.truth(site)).flatten());
            now == Some(wanted) && keep(this)
        };
        before == Some(wanted)
            || self.attempt(|this| {
                before.is_none() && this.avoid_error(site, keep) && this.truth(site) == Some(wanted)
                    || this.achieve_by_form(site, wanted, keep, &done)
            })
    }

    /// Makes each condition what it should be, while it protects those that already are.
    pub fn achieve_all(&mut self, mut goals: Vec<(Site<'r>, bool)>, keep: Check<Self>) -> bool {
        if self.deviates(4) {
            self.editor.rng().shuffle(&mut goals);
        }
        if goals.len() > 1 {
            goals.sort_by_cached_key(|(site, wanted)| self.truth(site) != Some(*wanted));
        }
        for _ in 0..goals.len().clamp(1, ORDERS_TRIED) {
            let reached = Cell::new(0);
            let in_order = |this: &mut Self| {
                goals.iter().enumerate().all(|(at, (site, wanted))| {
                    reached.set(at);
                    this.achieve(site, *wanted, &|this| this.all_hold(&goals[..at]) && keep(this))
                })
            };
            if self.attempt(in_order) {
                return true;
            }
            match reached.get() {
                _ if goals.is_empty() => {}
                0 => goals.rotate_left(1),
                failed => goals[..=failed].rotate_right(1),
            }
        }
        false
    }

    pub fn all_hold(&mut self, goals: &[(Site, bool)]) -> bool {
        goals.iter().all(|(site, wanted)| self.truth(site) == Some(*wanted))
    }

    fn achieve_by_form(
        &mut self,
        site: &Site<'r>,
        wanted: bool,
        keep: Check<Self>,
        done: Check<Self>,
    ) -> bool {
        use Function::*;
        let all = |this: &mut Self, goals| this.achieve_all(goals, keep) && done(this);
        let is_changed = match site.term {
            Term::Literal(_) => return false,
            Term::And(parts) | Term::Or(parts) => {
                let goals: Vec<_> = parts.iter().map(|part| (site.part(part), wanted)).collect();
                return match matches!(site.term, Term::And(_)) == wanted {
                    true => all(self, goals),
                    false => self.best(goals, |this, goal| all(this, vec![goal.clone()])),
                };
            }
            Term::If(parts) => {
                return self.best(
                    vec![(true, &parts[1]), (false, &parts[2])],
                    |this, &(when, then)| {
                        all(this, vec![(site.part(&parts[0]), when), (site.part(then), wanted)])
                    },
                );
            }
            Term::Call(function @ (Not | Boolean), arguments) => {
                return self.achieve(
                    &site.operand(arguments),
                    wanted == (*function == Boolean),
                    keep,
                );
            }
            Term::Call(function @ (Exists | Empty), arguments) => {
                return self.set_emptiness(
                    &site.operand(arguments),
                    wanted == (*function == Empty),
                    done,
                );
            }
            // What it finds depends on values.
            Term::Call(Key, _) => self.set_emptiness(site, !wanted, done),
            term if selects_nodes(term) => return self.set_emptiness(site, !wanted, done),
            Term::Path(_) | Term::Map(_) => {
                self.at_last_step(site, &|this, last| {
                    this.achieve(last, wanted, keep) && done(this)
                }) || !wanted && self.set_emptiness(site, true, done)
            }
            Term::Sequence(_) | Term::Filter(..) => self.set_emptiness(site, !wanted, done),
            Term::Loop(inner) if inner.kind != LoopKind::For => {
                self.quantify(site, inner, wanted, keep, done)
            }
            Term::Let(inner) => {
                let items = self.items(&site.part(&inner.domain));
                let body = site.part(&inner.body).binding(inner.variable, &items);
                self.attempt(|this| all(this, vec![(body, wanted)]))
            }
            Term::Compare(comparison, pair) => {
                let relation =
                    if wanted { comparison.relation } else { negated(comparison.relation) };
                let sides = [&pair[0], &pair[1]].map(|side| site.part(side));
                self.relate(&sides, relation, done)
                    || self.part_counts(&sides, done)
                    || !wanted && sides.iter().any(|side| self.set_emptiness(side, true, done))
            }
            Term::Call(
                function @ (Contains | StartsWith | EndsWith | ContainsToken),
                arguments,
            ) => {
                let [whole, part] = [0, 1].map(|at| site.part(&arguments[at]));
                self.embed(&whole, &part, *function, wanted, done)
            }
            Term::Call(Matches, arguments) => {
                let texts = match wanted {
                    true => self.texts_matching(site, &arguments[1..]),
                    false => ["text", "1", "", "?"].map(str::to_owned).into(),
                };
                let rewrite = |old: &str| {
                    let appended = texts.first().map(|text| format!("{old}{text}"));
                    texts.iter().cloned().chain(appended).collect()
                };
                self.assign(&site.operand(arguments), &rewrite, done)
            }
            // Such a function often tells whether two of its arguments are alike.
            Term::UserCall(_, arguments) | Term::Call(DeepEqual, arguments) => {
                arguments.windows(2).take(1).any(|pair| {
                    let relation = if wanted { Relation::Equal } else { Relation::NotEqual };
                    self.relate(&[site.part(&pair[0]), site.part(&pair[1])], relation, done)
                })
            }
            Term::Castable(..) | Term::InstanceOf(..) | Term::Place(..) => false,
            Term::Call(function, _) if function.is_boolean() => false,
            _ => {
                let texts = if wanted { ["text", "1"] } else { ["", "0"] };
                self.assign(site, &|_| texts.map(str::to_owned).into(), done)
            }
        };
        is_changed || self.vary(site, done)
    }

    fn set_emptiness(&mut self, site: &Site<'r>, is_empty: bool, done: Check<Self>) -> bool {
        if is_empty { self.reduce(site, 0, done) } else { self.reach(site, &|this, _| done(this)) }
    }

    fn quantify(
        &mut self,
        site: &Site<'r>,
        inner: &'r Loop,
        wanted: bool,
        keep: Check<Self>,
        done: Check<Self>,
    ) -> bool {
        let domain = &site.part(&inner.domain);
        let body = |item: &Held| {
            site.part(&inner.body).binding(inner.variable, std::slice::from_ref(item))
        };
        if (inner.kind == LoopKind::Some) == wanted {
            return self.reach(domain, &|this, item| {
                this.achieve(&body(item), wanted, keep) && done(this)
            });
        }
        let for_each = |this: &mut Self| {
            let goals = this.items(domain).iter().map(|item| (body(item), wanted)).collect();
            this.achieve_all(goals, keep) && done(this)
        };
        self.attempt(for_each) || self.reduce(domain, 0, done)
    }

    /// Gives one side a value that stands in the relation to a value of the other.
    pub(super) fn relate(
        &mut self,
        [left, right]: &[Site<'r>; 2],
        relation: Relation,
        done: Check<Self>,
    ) -> bool {
        let mut sides = vec![(left, relation, right), (right, relation.mirrored(), left)];
        sides.retain(|(own, ..)| !matches!(own.term, Term::Literal(_)));
        self.first(sides, 2, |this, &(own, relation, other)| {
            this.provide(other, &|this| {
                let others = this.items(other);
                let others = this.some_of(others);
                let texts: Vec<_> = others
                    .iter()
                    .flat_map(|item| related(relation, &this.string_of(item)))
                    .collect();
                this.assign(own, &|_| texts.clone(), done)
            })
        })
    }

    /// Two counts may be of the same nodes, as in `count(a) = count(a[b])`. They part when a new
    /// node is taken out of one of them.
    fn part_counts(&mut self, sides: &[Site<'r>; 2], done: Check<Self>) -> bool {
        let counted = sides.each_ref().map(|side| {
            let side = self.resolved(side);
            let Term::Call(Function::Count, arguments) = side.term else { return None };
            Some(side.operand(arguments))
        });
        let [Some(left), Some(right)] = &counted else { return false };
        [(left, right), (right, left)].into_iter().any(|(more, fewer)| {
            self.reach(more, &|this, item| {
                item.handle()
                    .is_some_and(|node| this.deselect(std::slice::from_ref(fewer), node, done))
            })
        })
    }

    fn some_of<T>(&mut self, mut all: Vec<T>) -> Vec<T> {
        if self.deviates(1) {
            self.editor.rng().shuffle(&mut all);
        }
        all.truncate(VALUES_TRIED);
        all
    }

    /// `contains` and its kin. A long constant that should contain a value is a list of codes.
    fn embed(
        &mut self,
        whole: &Site<'r>,
        part: &Site<'r>,
        function: Function,
        wanted: bool,
        done: Check<Self>,
    ) -> bool {
        let (outer, inner) = (self.string(whole), self.string(part));
        let around_part = |old: &str| match (wanted, function) {
            (false, _) => vec![old.replace(&inner, ""), old.replace(&inner, "-"), "text".into()],
            (_, Function::StartsWith) => vec![inner.clone(), format!("{inner}{old}")],
            (_, Function::EndsWith) => vec![format!("{old}{inner}"), inner.clone()],
            _ => vec![
                format!("{old}{inner}"),
                format!("{old}{inner}1"),
                inner.clone(),
                format!("{old} {inner}"),
            ],
        };
        let is_separator = |c: char| c.is_whitespace() || ",;|".contains(c);
        let separator = outer.chars().find(|&c| is_separator(c)).unwrap_or(' ');
        let codes = match wanted {
            true => {
                self.some_of(outer.split(is_separator).filter(|code| !code.is_empty()).collect())
            }
            false => vec!["none", "99999"],
        };
        let within_whole = |_: &str| {
            let forms = |code: &&str| [format!("{separator}{code}{separator}"), code.to_string()];
            codes.iter().flat_map(forms).chain([outer.clone()]).collect()
        };
        self.assign(part, &within_whole, done) || self.assign(whole, &around_part, done)
    }

    /// `pattern` is the argument with the regular expression, and that with its flags if any.
    pub(super) fn texts_matching(&mut self, site: &Site<'r>, pattern: &'r [Term]) -> Vec<String> {
        let [source, flags] = [0, 1].map(|at| {
            pattern.get(at).map(|term| self.string(&site.part(term))).unwrap_or_default()
        });
        // Running out shows at the next move.
        let _ = self.editor.budget().spend(100 + 10 * source.len() as u64);
        let Ok(regex) = XPathRegex::new(&source, &flags) else { return Vec::new() };
        let texts = [0, 1, 2, 4, 8].map(|spread| self.editor.text_matching(&regex, spread));
        texts.into_iter().flatten().collect()
    }
}

fn negated(relation: Relation) -> Relation {
    match relation {
        Relation::Equal => Relation::NotEqual,
        Relation::NotEqual => Relation::Equal,
        Relation::Less => Relation::GreaterOrEqual,
        Relation::LessOrEqual => Relation::Greater,
        Relation::Greater => Relation::LessOrEqual,
        Relation::GreaterOrEqual => Relation::Less,
    }
}

/// Texts that may stand in the relation to this one.
fn related(relation: Relation, text: &str) -> Vec<String> {
    let beside = |sign: i32| -> Vec<String> {
        let year =
            text.split_once('-').and_then(|(year, rest)| Some((year.parse::<i16>().ok()?, rest)));
        if let Some(number) = Decimal::parse(text.trim()) {
            let steps = ["1", "0.01"].into_iter().filter_map(Decimal::parse);
            steps.map(|step| (&number + &(&step * &i64::from(sign).into())).to_string()).collect()
        } else if let Some((year, rest)) = year {
            vec![format!("{:04}-{rest}", i32::from(year) + sign)]
        } else if let Ok(truth) = text.parse::<bool>() {
            vec![(!truth).to_string()]
        } else if sign > 0 {
            vec!["text".into(), format!("{text}1")]
        } else {
            vec!["0".into()]
        }
    };
    match relation {
        Relation::Equal => vec![text.into()],
        Relation::NotEqual => [beside(1), beside(-1)].concat(),
        Relation::Less => beside(-1),
        Relation::Greater => beside(1),
        Relation::LessOrEqual => [vec![text.into()], beside(-1)].concat(),
        Relation::GreaterOrEqual => [vec![text.into()], beside(1)].concat(),
    }
}
