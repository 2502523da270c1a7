//! The functions that expressions can call.

use std::ops::RangeInclusive;

/// A function, its name, and its numbers of arguments without a collation.
type Signature = (Function, &'static str, RangeInclusive<usize>);

macro_rules! functions {
    (
        $($variant:ident $name:literal $arity:expr,)*;
        $($added:ident $added_name:literal $added_arity:expr,)*
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Function {
            $($variant,)*
            $($added,)*
        }

        /// Those of XPath 2.0.
        const STANDARD: &[Signature] = &[$((Function::$variant, $name, $arity),)*];
        /// Those of XSLT and XPath 3, which Schematron processors have too.
        const ADDED: &[Signature] = &[$((Function::$added, $added_name, $added_arity),)*];
    };
}

functions! {
    Not "not" 1..=1, Boolean "boolean" 1..=1, Exists "exists" 1..=1, Empty "empty" 1..=1,
    Position "position" 0..=0, Last "last" 0..=0,

    Count "count" 1..=1, DistinctValues "distinct-values" 1..=1, Data "data" 1..=1,
    Reverse "reverse" 1..=1, IndexOf "index-of" 2..=2, Subsequence "subsequence" 2..=3,
    Sum "sum" 1..=2, Average "avg" 1..=1, Min "min" 1..=1, Max "max" 1..=1,
    InsertBefore "insert-before" 3..=3, Remove "remove" 2..=2, Unordered "unordered" 1..=1,
    ZeroOrOne "zero-or-one" 1..=1, OneOrMore "one-or-more" 1..=1, ExactlyOne "exactly-one" 1..=1,
    DeepEqual "deep-equal" 2..=2, Error "error" 0..=3, Trace "trace" 2..=2,

    Number "number" 0..=1, Abs "abs" 1..=1, Floor "floor" 1..=1, Ceiling "ceiling" 1..=1,
    Round "round" 1..=1, RoundHalfToEven "round-half-to-even" 1..=2,

    String "string" 0..=1, StringLength "string-length" 0..=1,
    NormalizeSpace "normalize-space" 0..=1, Concat "concat" 2..=usize::MAX,
    StringJoin "string-join" 2..=2, Contains "contains" 2..=2, StartsWith "starts-with" 2..=2,
    EndsWith "ends-with" 2..=2, Substring "substring" 2..=3,
    SubstringBefore "substring-before" 2..=2, SubstringAfter "substring-after" 2..=2,
    UpperCase "upper-case" 1..=1, LowerCase "lower-case" 1..=1, Translate "translate" 3..=3,
    Matches "matches" 2..=3, Replace "replace" 3..=4, Tokenize "tokenize" 2..=3,
    Compare "compare" 2..=2, CodepointEqual "codepoint-equal" 2..=2,
    CodepointsToString "codepoints-to-string" 1..=1, StringToCodepoints "string-to-codepoints" 1..=1,
    NormalizeUnicode "normalize-unicode" 1..=2, DefaultCollation "default-collation" 0..=0,

    EncodeForUri "encode-for-uri" 1..=1, IriToUri "iri-to-uri" 1..=1,
    EscapeHtmlUri "escape-html-uri" 1..=1, ResolveUri "resolve-uri" 1..=2, BaseUri "base-uri" 0..=1,
    DocumentUri "document-uri" 1..=1, StaticBaseUri "static-base-uri" 0..=0,

    Name "name" 0..=1, LocalName "local-name" 0..=1, NamespaceUri "namespace-uri" 0..=1,
    NodeName "node-name" 1..=1, Nilled "nilled" 1..=1, Root "root" 0..=1, Lang "lang" 1..=2,
    Id "id" 1..=2, ElementWithId "element-with-id" 1..=2, Idref "idref" 1..=2, Doc "doc" 1..=1,
    DocAvailable "doc-available" 1..=1, Collection "collection" 0..=1,

    QName "QName" 2..=2, ResolveQName "resolve-QName" 2..=2, QNamePrefix "prefix-from-QName" 1..=1,
    InScopePrefixes "in-scope-prefixes" 1..=1, NamespaceForPrefix "namespace-uri-for-prefix" 2..=2,
    QNameLocal "local-name-from-QName" 1..=1, QNameNamespace "namespace-uri-from-QName" 1..=1,

    CurrentDate "current-date" 0..=0, CurrentDateTime "current-dateTime" 0..=0,
    YearOfDate "year-from-date" 1..=1, MonthOfDate "month-from-date" 1..=1,
    DayOfDate "day-from-date" 1..=1, YearOfDateTime "year-from-dateTime" 1..=1,
    MonthOfDateTime "month-from-dateTime" 1..=1, DayOfDateTime "day-from-dateTime" 1..=1,
    HoursOfDateTime "hours-from-dateTime" 1..=1, MinutesOfDateTime "minutes-from-dateTime" 1..=1,
    SecondsOfDateTime "seconds-from-dateTime" 1..=1, ZoneOfDateTime "timezone-from-dateTime" 1..=1,
    HoursOfTime "hours-from-time" 1..=1, MinutesOfTime "minutes-from-time" 1..=1,
    SecondsOfTime "seconds-from-time" 1..=1, ZoneOfTime "timezone-from-time" 1..=1,
    ZoneOfDate "timezone-from-date" 1..=1, CurrentTime "current-time" 0..=0,
    ImplicitTimezone "implicit-timezone" 0..=0, DateTime "dateTime" 2..=2,
    AdjustDateTime "adjust-dateTime-to-timezone" 1..=2, AdjustDate "adjust-date-to-timezone" 1..=2,
    AdjustTime "adjust-time-to-timezone" 1..=2,
    YearsOfDuration "years-from-duration" 1..=1, MonthsOfDuration "months-from-duration" 1..=1,
    DaysOfDuration "days-from-duration" 1..=1, HoursOfDuration "hours-from-duration" 1..=1,
    MinutesOfDuration "minutes-from-duration" 1..=1, SecondsOfDuration "seconds-from-duration" 1..=1,
    ;
    Current "current" 0..=0, Key "key" 2..=3, Document "document" 1..=2,
    GenerateId "generate-id" 0..=1, RegexGroup "regex-group" 1..=1,
    FormatNumber "format-number" 2..=2, FormatDate "format-date" 2..=5,
    FormatDateTime "format-dateTime" 2..=5, FormatTime "format-time" 2..=5,
    Head "head" 1..=1, Tail "tail" 1..=1, HasChildren "has-children" 0..=1,
    ContainsToken "contains-token" 2..=2,
}

/// The numbers of arguments that XPath 3 adds.
const ADDED_ARITIES: &[Signature] = &[
    (Function::StringJoin, "string-join", 1..=1),
    (Function::Tokenize, "tokenize", 1..=1),
    (Function::Round, "round", 2..=2),
    (Function::Data, "data", 0..=0),
    (Function::NodeName, "node-name", 0..=0),
];

pub(crate) fn signatures(is_schematron: bool) -> impl Iterator<Item = &'static Signature> + Clone {
    STANDARD.iter().chain(ADDED.iter().chain(ADDED_ARITIES).filter(move |_| is_schematron))
}

impl Function {
    pub fn is_boolean(self) -> bool {
        use Function::*;
        matches!(self, Not | Boolean | Exists | Empty | Contains | StartsWith | EndsWith | Matches)
            || matches!(self, DeepEqual | Lang | DocAvailable | HasChildren | ContainsToken)
    }

    /// Whether a collation may follow its other arguments.
    pub(crate) fn takes_collation(self) -> bool {
        use Function::*;
        matches!(self, Contains | StartsWith | EndsWith | SubstringBefore | SubstringAfter)
            || matches!(self, Compare | DistinctValues | IndexOf | DeepEqual | Min | Max)
    }

    /// Whether it reads more of a tree than the names and values of the nodes that it is given.
    pub(crate) fn reads_beyond_arguments(self) -> bool {
        use Function::*;
        matches!(self, DeepEqual | Root | Lang | Id | ElementWithId | Idref | BaseUri | HasChildren)
            || matches!(self, Doc | DocAvailable | Collection | Current | Key | Document)
            || self.reads_prefixes()
    }

    /// Whether it makes a QName, or reads the namespaces that a document declares.
    pub(crate) fn reads_prefixes(self) -> bool {
        use Function::*;
        matches!(self, QName | ResolveQName | QNamePrefix | InScopePrefixes | NamespaceForPrefix)
    }
}
