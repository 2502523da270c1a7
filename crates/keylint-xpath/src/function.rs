//! The functions that expressions can call.

use std::ops::RangeInclusive;

macro_rules! functions {
    ($($variant:ident $name:literal $arity:expr),* $(,)?) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Function {
            $($variant,)*
        }

        /// Each with its name and its number of arguments.
        pub(crate) const FUNCTIONS: &[(Function, &str, RangeInclusive<usize>)] =
            &[$((Function::$variant, $name, $arity),)*];
    };
}

functions! {
    Not "not" 1..=1, Boolean "boolean" 1..=1, Exists "exists" 1..=1, Empty "empty" 1..=1,
    Position "position" 0..=0, Last "last" 0..=0,

    Count "count" 1..=1, DistinctValues "distinct-values" 1..=1, Data "data" 1..=1,
    Reverse "reverse" 1..=1, IndexOf "index-of" 2..=2, Subsequence "subsequence" 2..=3,
    Sum "sum" 1..=1, Average "avg" 1..=1, Min "min" 1..=1, Max "max" 1..=1,

    Number "number" 0..=1, Abs "abs" 1..=1, Floor "floor" 1..=1, Ceiling "ceiling" 1..=1,
    Round "round" 1..=1,

    String "string" 0..=1, StringLength "string-length" 0..=1,
    NormalizeSpace "normalize-space" 0..=1, Concat "concat" 2..=usize::MAX,
    StringJoin "string-join" 2..=2, Contains "contains" 2..=2, StartsWith "starts-with" 2..=2,
    EndsWith "ends-with" 2..=2, Substring "substring" 2..=3,
    SubstringBefore "substring-before" 2..=2, SubstringAfter "substring-after" 2..=2,
    UpperCase "upper-case" 1..=1, LowerCase "lower-case" 1..=1, Translate "translate" 3..=3,
    Matches "matches" 2..=3,

    Name "name" 0..=1, LocalName "local-name" 0..=1, NamespaceUri "namespace-uri" 0..=1,
    NodeName "node-name" 1..=1, Nilled "nilled" 1..=1,
    QNameLocal "local-name-from-QName" 1..=1, QNameNamespace "namespace-uri-from-QName" 1..=1,

    CurrentDate "current-date" 0..=0, CurrentDateTime "current-dateTime" 0..=0,
    YearOfDate "year-from-date" 1..=1, MonthOfDate "month-from-date" 1..=1,
    DayOfDate "day-from-date" 1..=1, YearOfDateTime "year-from-dateTime" 1..=1,
    MonthOfDateTime "month-from-dateTime" 1..=1, DayOfDateTime "day-from-dateTime" 1..=1,
}

impl Function {
    pub(crate) fn is_boolean(self) -> bool {
        use Function::*;
        matches!(self, Not | Boolean | Exists | Empty | Contains | StartsWith | EndsWith | Matches)
    }
}
