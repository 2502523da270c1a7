//! The table of all rules, and the form of their manual pages. It lies below everything that names
//! a rule; `rules` expands the same table into the modules that implement them.

/// One line for each rule: its variant, and its file in `rules/`. Errors, then warnings, then notes.
macro_rules! with_rules {
    ($expand:ident) => {
        $expand! {
            InvalidSchema => invalid_schema,
            UnsatisfiableElement => unsatisfiable_element,
            KeyrefOutOfScope => keyref_out_of_scope,
            KeyrefTypeMismatch => keyref_type_mismatch,
            NonSimpleField => non_simple_field,
            NillableKeyField => nillable_key_field,
            AssertionOutOfView => assertion_out_of_view,
            DeadSelector => dead_selector,
            DeadField => dead_field,
            UnreachableElement => unreachable_element,
            RedundantConstraint => redundant_constraint,
            AmbiguousField => ambiguous_field,
            ListKeyref => list_keyref,
            VacuousConstraint => vacuous_constraint,
            IdrefWithoutId => idref_without_id,
            DeadContext => dead_context,
            ShadowedRule => shadowed_rule,
            DeadStep => dead_step,
            ImpossibleValue => impossible_value,
            UnresolvedImport => unresolved_import,
            Undecided => undecided,
            UndeclaredStep => undeclared_step,
            NeverFires => never_fires,
            PartialTuple => partial_tuple,
            OptionalKeyField => optional_key_field,
            UncoveredSubstitute => uncovered_substitute,
            CapacityLimit => capacity_limit,
            KeyrefAcrossScopes => keyref_across_scopes,
            UncoveredSibling => uncovered_sibling,
            UntargetedIdref => untargeted_idref,
        }
    };
}
pub(crate) use with_rules;

macro_rules! declare_rules {
    ($($rule:ident => $module:ident,)*) => {
        /// A kind of fault that `check` looks for.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Rule {
            $($rule),*
        }

        impl Rule {
            pub const ALL: &[Rule] = &[$(Rule::$rule),*];
        }
    };
}
with_rules!(declare_rules);

/// How grave a finding is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Level {
    Note,
    Warning,
    Error,
}

/// The manual page of a rule: the one source of `keylint explain`, the rule reference and SARIF.
/// The prose is Markdown, with one paragraph to a line.
#[derive(Clone, Copy, Debug)]
pub struct Page {
    pub name: &'static str,
    pub level: Level,
    /// One line without a full stop.
    pub summary: &'static str,
    /// When the rule reports, and when it stays silent.
    pub what: &'static str,
    /// Why that hurts.
    pub why: &'static str,
    /// The children of an `xs:schema` element that trigger the rule.
    pub bad: &'static str,
    pub repair: &'static str,
    /// The repair applied: a part of `bad`, and what replaces it.
    pub change: (&'static str, &'static str),
}

impl Level {
    pub fn name(self) -> &'static str {
        match self {
            Level::Note => "note",
            Level::Warning => "warning",
            Level::Error => "error",
        }
    }
}

impl Page {
    /// The whole page but for its name and summary. It has no headings, so it fits under any.
    pub fn markdown(&self) -> String {
        let Page { what, why, bad, repair, change: (before, after), .. } = self;
        let removed = before.lines().map(|line| format!("-{line}\n"));
        let added = after.lines().map(|line| format!("+{line}\n"));
        let change: String = removed.chain(added).collect();
        format!(
            "{what}\n\n{why}\n\n```xml\n{}\n```\n\n{repair}\n\n```diff\n{change}```\n",
            bad.trim()
        )
    }
}
