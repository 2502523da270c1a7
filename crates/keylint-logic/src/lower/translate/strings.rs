//! The functions on strings that a facet can express.

use keylint_datatypes::{Facet, FacetKind, NoNamespaces, SimpleType, Value, ValueSpace, Version};
use keylint_xpath::{Function, Relation, Term};

use super::{Focus, Items, Translator};
use crate::lower::constant::text_solutions;
use crate::lower::proposition::Proposition;

impl Translator<'_, '_> {
    /// `contains`, `starts-with` or `ends-with`, with a literal to look for.
    pub(super) fn substring(
        &mut self,
        function: Function,
        arguments: &[Term],
        focus: Focus,
    ) -> Option<Proposition> {
        let [text, Term::Literal(wanted)] = arguments else { return None };
        let filler = |is_anchored: bool| if is_anchored { "" } else { r"[\s\S]*" };
        let pattern = format!(
            "{}{}{}",
            filler(function == Function::StartsWith),
            wanted.as_str()?.chars().map(escaped).collect::<String>(),
            filler(function == Function::EndsWith),
        );
        self.text_in(text, strings_with(FacetKind::Pattern, &pattern)?, focus)
    }

    /// `string-length(text) RELATION length`.
    pub(super) fn length(
        &mut self,
        text: &Term,
        relation: Relation,
        length: i64,
        focus: Focus,
    ) -> Option<Proposition> {
        let at_least = |length: i64| strings_with(FacetKind::MinLength, &length.max(0).to_string());
        let (all, reached, exceeded) = (at_least(0)?, at_least(length)?, at_least(length + 1)?);
        let accepted = match relation {
            Relation::Equal => reached.difference(&exceeded),
            Relation::NotEqual => all.difference(&reached).union(&exceeded),
            Relation::Less => all.difference(&reached),
            Relation::LessOrEqual => all.difference(&exceeded),
            Relation::Greater => exceeded,
            Relation::GreaterOrEqual => reached,
        };
        self.text_in(text, accepted, focus)
    }

    /// An argument without a value counts as the empty string.
    fn text_in(&mut self, text: &Term, accepted: ValueSpace, focus: Focus) -> Option<Proposition> {
        let [Items::Carried(holders)] = &self.values(text, focus)?[..] else { return None };
        self.fail_on_several(holders);
        let accepts_empty = Proposition::constant(accepted.contains(&Value::string("")));
        let is_present = self.logic.exists(vec![holders.node.variable], holders.member.clone());
        let parts = [self.logic.not(is_present), accepts_empty];
        let by_absence = self.logic.all(parts);
        let by_value = self.carries(holders, text_solutions(self.dialect, accepted));
        Some(self.logic.any([by_value, by_absence]))
    }
}

fn strings_with(kind: FacetKind, value: &str) -> Option<ValueSpace> {
    let facet = Facet { kind, value, fixed: false, namespaces: &NoNamespaces };
    let (datatype, faults) =
        SimpleType::restrict(&SimpleType::builtin("string", Version::Xsd11)?, &[facet]);
    faults.is_empty().then(|| datatype.space().clone())
}

fn escaped(character: char) -> String {
    let escape = if r"\|.-^?*+{}()[]".contains(character) { "\\" } else { "" };
    format!("{escape}{character}")
}
