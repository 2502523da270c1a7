//! Looks for the paths that the author of a dead one may have meant.

use keylint_schema::{ElementId, NameTest, Path, Step};
use keylint_source::{Name, Span, Symbol, nearest};
use rustc_hash::FxHashSet;

use crate::analysis::outline::{
    Depth, FieldMatch, Outline, Reached, StepMatches, attribute_uses, types_of,
};

/// The most steps that can be missing in one place.
const MAX_WRAPPERS: usize = 3;
/// A misspelt name is sought inside so many of the nearest wrappers.
const MAX_WRAPPERS_OF_GUESSES: usize = 40;
/// A path that needs more changes than this, namespaces aside, is another path.
const MAX_CHANGES: usize = 3;
/// Bounds the search in schemas where anything can nest in anything.
const MAX_ATTEMPTS: usize = 400;

/// One kind of mistake in a step, the most certain first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mistake {
    Namespace,
    /// A missing or surplus `@`.
    Axis,
    AbstractHead,
    /// The step names the element from which it starts.
    OwnName,
    MissingWrapper,
    Misspelling,
    SurplusStep,
    /// The name is a part of a declared one, or the reverse.
    Resemblance,
}

impl Mistake {
    pub fn is_guess(self) -> bool {
        self >= Mistake::Misspelling
    }
}

/// What becomes of one step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NewStep {
    pub wrappers: Vec<Name>,
    /// None drops the step, and several turn the branch into a union.
    pub tests: Vec<NameTest>,
    pub is_attribute: bool,
    pub mistakes: Vec<Mistake>,
    /// The declaration that the new step matches.
    pub declaration: Option<Span>,
}

/// A path that matches something.
#[derive(Clone, Debug)]
pub struct Rewrite {
    /// One for each step of the dead path.
    pub steps: Vec<NewStep>,
    /// The elements that it ends on.
    pub ends: Vec<Reached>,
}

impl NewStep {
    pub fn unchanged(step: &Step) -> NewStep {
        NewStep {
            wrappers: Vec::new(),
            tests: vec![step.test],
            is_attribute: step.is_attribute,
            mistakes: Vec::new(),
            declaration: None,
        }
    }
}

impl Rewrite {
    pub fn mistakes(&self) -> impl Iterator<Item = Mistake> + Clone {
        self.steps.iter().flat_map(|step| &step.mistakes).copied()
    }

    /// The attribute on which it ends.
    pub fn attribute(&self) -> Option<NameTest> {
        self.steps.last().filter(|last| last.is_attribute)?.tests.first().copied()
    }

    /// The least certain of its changes.
    pub fn worst_mistake(&self) -> Mistake {
        self.mistakes().max().unwrap_or(Mistake::Namespace)
    }

    fn reads_like(&self, other: &Rewrite) -> bool {
        self.steps.iter().zip(&other.steps).all(|(own, other)| {
            (&own.wrappers, &own.tests, own.is_attribute)
                == (&other.wrappers, &other.tests, other.is_attribute)
        })
    }

    /// Lower is likelier.
    fn rank(&self) -> (Mistake, usize, usize) {
        let changes = self.mistakes().filter(|&mistake| mistake != Mistake::Namespace).count();
        (self.worst_mistake(), changes, self.steps.iter().map(|step| step.wrappers.len()).sum())
    }
}

/// Only a field can end on an attribute, and it must end on a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PathRole {
    Selector,
    /// A selector whose one field is `.`. If it ends on an attribute, that step is the field.
    SelectorOfValues,
    Field,
    /// A part of an XPath expression, which may end on any node.
    Expression,
}

/// The branches into which `steps` turn `path`.
pub fn rewritten(path: &Path, steps: &[NewStep]) -> Vec<Path> {
    let branch = |choice: Vec<Option<NameTest>>| {
        let mut new = Vec::new();
        for ((old, step), test) in path.steps.iter().zip(steps).zip(choice) {
            let named = |test, is_attribute| Step { span: old.span, is_attribute, test };
            new.extend(step.wrappers.iter().map(|&name| named(NameTest::Name(name), false)));
            new.extend(test.map(|test| named(test, step.is_attribute)));
        }
        Path { steps: new, ..path.clone() }
    };
    choices(steps).into_iter().map(branch).collect()
}

/// Each way to pick one test for every step.
pub fn choices(steps: &[NewStep]) -> Vec<Vec<Option<NameTest>>> {
    steps.iter().fold(vec![Vec::new()], |choices, step| {
        let mut tests: Vec<_> = step.tests.iter().copied().map(Some).collect();
        tests.extend(tests.is_empty().then_some(None));
        let extended = |choice: &Vec<_>, test| [&choice[..], &[test]].concat();
        choices.iter().flat_map(|choice| tests.iter().map(|&test| extended(choice, test))).collect()
    })
}

/// The rewrites of a path that starts from `origins`, the likeliest first.
pub fn rewrites(
    outline: &Outline,
    origins: &[Reached],
    path: &Path,
    role: PathRole,
) -> Vec<Rewrite> {
    let mut search =
        RewriteSearch { outline, path, role, steps: Vec::new(), found: Vec::new(), attempts: 0 };
    search.continue_from(StepMatches { elements: origins.to_vec(), ..StepMatches::default() });
    search.found.sort_by_key(Rewrite::rank);
    search.found
}

struct RewriteSearch<'a, 's> {
    outline: &'a Outline<'s>,
    path: &'a Path,
    role: PathRole,
    steps: Vec<NewStep>,
    found: Vec<Rewrite>,
    attempts: usize,
}

impl<'s> RewriteSearch<'_, 's> {
    fn continue_from(&mut self, at: StepMatches<'s>) {
        let Some(step) = self.path.steps.get(self.steps.len()) else { return self.finish(at) };
        let matched = self.outline.advance(&at.elements, step, self.depth());
        if !matched.is_empty() {
            return self.descend(NewStep::unchanged(step), matched);
        }
        let NameTest::Name(name) = step.test else { return };
        let (from, before) = (&at.elements, self.found.len());
        self.try_name(from, name.local, &[], &[]);
        let changes = self.mistakes().filter(|&mistake| mistake != Mistake::Namespace).count();
        let is_settled =
            self.found[before..].iter().any(|found| found.worst_mistake() == Mistake::Namespace);
        if is_settled || changes >= MAX_CHANGES {
            return;
        }
        self.try_members(from, name.local, &[], &[]);
        self.try_dropping(from, name);
        let wrappers = self.wrappers(from);
        for (wrapper, names) in &wrappers {
            self.try_name(&[*wrapper], name.local, names, &[Mistake::MissingWrapper]);
            self.try_members(&[*wrapper], name.local, names, &[Mistake::MissingWrapper]);
        }
        if self.mistakes().any(|mistake| mistake > Mistake::Misspelling) {
            return;
        }
        if !self.try_misspelling(from, name, &[], &[]) && !self.mistakes().any(Mistake::is_guess) {
            self.try_resemblance(from, name);
        }
        if self.found.len() == before && !self.mistakes().any(Mistake::is_guess) {
            for (wrapper, names) in wrappers.iter().take(MAX_WRAPPERS_OF_GUESSES) {
                self.try_misspelling(&[*wrapper], name, names, &[Mistake::MissingWrapper]);
            }
        }
    }

    fn finish(&mut self, end: StepMatches) {
        let rewrite = Rewrite { steps: self.steps.clone(), ends: end.elements };
        let schema = self.outline.schema;
        let has_value =
            |end: &Reached| FieldMatch::element(schema, end.element).may_have_value(schema);
        let is_usable = self.role != PathRole::Field
            || rewrite.worst_mistake() == Mistake::Namespace
            || rewrite.ends.iter().all(has_value);
        match self.found.iter_mut().find(|known| known.reads_like(&rewrite)) {
            Some(known) => known.ends = Reached::merged([&known.ends[..], &rewrite.ends].concat()),
            None => self.found.extend(is_usable.then_some(rewrite)),
        }
    }

    /// Tries the elements and attributes of a local name, in whichever namespace they are.
    fn try_name(&mut self, from: &[Reached], local: Symbol, outer: &[Name], why: &[Mistake]) {
        let step = &self.path.steps[self.steps.len()];
        let NameTest::Name(written) = step.test else { return };
        for (name, is_attribute) in self.names_at(from, Some(local)) {
            if !outer.is_empty() && !self.is_plainly_inside(from, name, is_attribute) {
                continue;
            }
            let mut mistakes = why.to_vec();
            if is_attribute != step.is_attribute {
                mistakes.push(Mistake::Axis);
            } else if name.namespace != written.namespace {
                mistakes.push(Mistake::Namespace);
            }
            let (wrappers, tests) = (outer.to_vec(), vec![NameTest::Name(name)]);
            let new = NewStep { wrappers, tests, is_attribute, mistakes, declaration: None };
            self.attempt(from, new);
        }
    }

    /// Nobody forgets a wrapper that holds the name only under an `xsi:type`.
    fn is_plainly_inside(&self, wrappers: &[Reached], name: Name, is_attribute: bool) -> bool {
        let schema = self.outline.schema;
        wrappers.iter().any(|wrapper| {
            let own = schema[wrapper.element].type_id;
            let mut uses = attribute_uses(schema, own).iter();
            let mut children = self.outline.children(wrapper.element).named(schema, name.local);
            match is_attribute {
                true => {
                    schema[own].is_abstract || uses.any(|used| schema[used.attribute].name == name)
                }
                false => children.any(|child| !child.flags.is_retyped),
            }
        })
    }

    /// Tries the members of an abstract element of this local name.
    fn try_members(&mut self, from: &[Reached], local: Symbol, outer: &[Name], why: &[Mistake]) {
        let (schema, depth) = (self.outline.schema, self.depth());
        let step = &self.path.steps[self.steps.len()];
        let NameTest::Name(written) = step.test else { return };
        // An abstract member of a referenced head is not itself referenced.
        let global = || schema.global_elements.get(&Name { local, ..written }).copied();
        let referenced = self.heads(from).find(|&id| schema[id].name.local == local);
        let Some(head) = referenced.or_else(|| outer.is_empty().then(global)?) else { return };
        let is_here = |&test: &NameTest| !self.outline.elements(from, test, depth).is_empty();
        let members = schema[head].substitutes.iter().map(|&id| NameTest::Name(schema[id].name));
        if schema[head].is_abstract && !step.is_attribute {
            let (tests, declaration) = (members.filter(is_here).collect(), Some(schema[head].span));
            let (wrappers, mistakes) = (outer.to_vec(), [why, &[Mistake::AbstractHead]].concat());
            let is_attribute = false;
            self.attempt(from, NewStep { wrappers, tests, is_attribute, mistakes, declaration });
        }
    }

    fn heads(&self, from: &[Reached]) -> impl Iterator<Item = ElementId> {
        let below = from.iter().map(|at| self.outline.contents(at.element, self.depth()));
        below.flat_map(|contents| &contents.heads).map(|head| head.element)
    }

    fn try_dropping(&mut self, from: &[Reached], written: Name) {
        let (schema, position) = (self.outline.schema, self.steps.len());
        let step = &self.path.steps[position];
        let is_last = position + 1 == self.path.steps.len();
        let own = from.iter().find(|at| schema[at.element].name.local == written.local);
        let mistake = match own {
            Some(_)
                if !step.is_attribute
                    && (!is_last || self.role == PathRole::Field && position == 0) =>
            {
                Mistake::OwnName
            }
            _ if is_last
                || self.depth() == Depth::Descendants
                || self.mistakes().any(Mistake::is_guess) =>
            {
                return;
            }
            _ => Mistake::SurplusStep,
        };
        let (mistakes, declaration) = (vec![mistake], own.map(|own| schema[own.element].span));
        let dropped =
            NewStep { tests: Vec::new(), mistakes, declaration, ..NewStep::unchanged(step) };
        self.descend(dropped, StepMatches { elements: from.to_vec(), ..StepMatches::default() });
    }

    /// The elements that may be missing before a child step, the nearest first, with their paths.
    fn wrappers(&self, from: &[Reached]) -> Vec<(Reached, Vec<Name>)> {
        let (schema, mut all) = (self.outline.schema, Vec::new());
        if self.depth() == Depth::Descendants {
            return all;
        }
        let mut seen: FxHashSet<ElementId> = from.iter().map(|at| at.element).collect();
        let mut layer: Vec<(Reached, Vec<Name>)> =
            from.iter().map(|&at| (at, Vec::new())).collect();
        for _ in 0..MAX_WRAPPERS {
            let mut next = Vec::new();
            for (parent, names) in &layer {
                for child in &self.outline.children(parent.element).elements {
                    let is_new = !child.flags.is_retyped && !seen.contains(&child.element);
                    if is_new && next.len() < MAX_ATTEMPTS {
                        let names = [&names[..], &[schema[child.element].name]].concat();
                        next.push((child.after(parent.flags), names));
                    }
                }
            }
            seen.extend(next.iter().map(|(wrapper, _)| wrapper.element));
            all.extend_from_slice(&next);
            layer = next;
        }
        all
    }

    /// Tries the nearest name. False if there is none, and a name that resembles this one may do.
    fn try_misspelling(
        &mut self,
        from: &[Reached],
        written: Name,
        outer: &[Name],
        why: &[Mistake],
    ) -> bool {
        let schema = self.outline.schema;
        // `.//` meets so many names that a declared one is more likely stale than misspelt.
        let may_be_stale = self.depth() == Depth::Descendants || !outer.is_empty();
        if may_be_stale && schema.global_elements.contains_key(&written) {
            return true;
        }
        let declared = self.names_at(from, None).into_iter().map(|(name, _)| name);
        let names = declared.chain(self.heads(from).map(|head| schema[head].name));
        let letters = Letters::of(&written.local);
        let close = names.map(|name| name.local.as_str()).filter(|text| letters.are_close_to(text));
        let Some(local) = nearest(&written.local, close).map(Symbol::new) else { return false };
        let why = [why, &[Mistake::Misspelling]].concat();
        self.try_name(from, local, outer, &why);
        self.try_members(from, local, outer, &why);
        true
    }

    fn try_resemblance(&mut self, from: &[Reached], written: Name) {
        if self.depth() == Depth::Descendants {
            return;
        }
        let mut tried = FxHashSet::default();
        for (Name { local, .. }, _) in self.names_at(from, None) {
            if resembles(&written.local, &local) && tried.insert(local) {
                self.try_name(from, local, &[], &[Mistake::Resemblance]);
            }
        }
    }

    /// The declared names that the current step could have, and whether each is an attribute's.
    fn names_at(&self, from: &[Reached], local: Option<Symbol>) -> Vec<(Name, bool)> {
        let (schema, depth) = (self.outline.schema, self.depth());
        let mut names = Vec::new();
        for at in from {
            let contents = self.outline.contents(at.element, depth);
            let name_of = |reached: Reached| (schema[reached.element].name, false);
            match local {
                Some(local) => names.extend(contents.named(schema, local).map(name_of)),
                None => names.extend(contents.elements.iter().copied().map(name_of)),
            }
        }
        let may_be_attribute = match self.role {
            PathRole::Selector => false,
            PathRole::SelectorOfValues => depth == Depth::Children,
            PathRole::Field | PathRole::Expression => true,
        };
        if may_be_attribute && self.steps.len() + 1 == self.path.steps.len() {
            let mut owners = from.to_vec();
            if depth == Depth::Descendants {
                owners.extend(self.outline.elements(from, NameTest::Any, depth).elements);
            }
            let mut seen = FxHashSet::default();
            let types = owners.iter().flat_map(|at| types_of(schema, at.element));
            let uses =
                types.filter(|&id| seen.insert(id)).flat_map(|id| attribute_uses(schema, id));
            let declared = uses.map(|used| (schema[used.attribute].name, true));
            names
                .extend(declared.filter(|(name, _)| local.is_none_or(|local| local == name.local)));
        }
        let mut seen = FxHashSet::default();
        names.retain(|&name| seen.insert(name));
        names
    }

    fn attempt(&mut self, from: &[Reached], mut step: NewStep) {
        let mut matched = StepMatches::default();
        for &test in &step.tests {
            let tried = Step { test, is_attribute: step.is_attribute, span: self.path.span };
            let found = self.outline.advance(from, &tried, self.depth());
            matched.elements.extend(found.elements);
            matched.attributes.extend(found.attributes);
        }
        self.attempts += usize::from(!step.tests.is_empty());
        if matched.is_empty() || self.attempts > MAX_ATTEMPTS {
            return;
        }
        let element = matched.elements.first().map(|first| self.outline.schema[first.element].span);
        let attribute = matched.attributes.first().map(|first| first.span);
        step.declaration = step.declaration.or(element).or(attribute);
        self.descend(step, matched);
    }

    fn descend(&mut self, step: NewStep, matched: StepMatches<'s>) {
        self.steps.push(step);
        keylint_budget::with_stack(|| self.continue_from(matched));
        self.steps.pop();
    }

    fn mistakes(&self) -> impl Iterator<Item = Mistake> {
        self.steps.iter().flat_map(|step| &step.mistakes).copied()
    }

    /// `.//` passes on to the next step when one is dropped.
    fn depth(&self) -> Depth {
        Depth::of(self.path, self.steps.iter().filter(|step| !step.tests.is_empty()).count())
    }
}

fn resembles(written: &str, declared: &str) -> bool {
    let (short, long) =
        if written.len() < declared.len() { (written, declared) } else { (declared, written) };
    let (short, long) = (short.to_lowercase(), long.to_lowercase());
    short != long
        && 2 * short.len() >= long.len()
        && (long.starts_with(&short) || long.ends_with(&short))
}

/// How often each letter occurs in a name: a quick way to rule out most misspellings.
struct Letters([i16; 32], usize);

impl Letters {
    fn of(name: &str) -> Letters {
        let mut counts = [0; 32];
        name.bytes().take(1000).for_each(|byte| counts[usize::from(byte % 32)] += 1);
        Letters(counts, name.len())
    }

    /// Two letters more or fewer, or one in place of another; twice that beyond ASCII.
    fn are_close_to(&self, name: &str) -> bool {
        let tolerance = if name.is_ascii() { 2 } else { 4 };
        let distance = |other: Letters| -> i16 {
            self.0.iter().zip(other.0).map(|(own, other)| (own - other).abs()).sum()
        };
        self.1.abs_diff(name.len()) <= tolerance as usize
            && distance(Letters::of(name)) <= tolerance
    }
}
