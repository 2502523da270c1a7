//! Mutated rule sets must load and run without a panic, and every place must lie in its file.

use fastrand::Rng;

use crate::{said, try_load};

const ENTRY: &str = "<schema NS queryBinding='xslt2' defaultPhase='p'><ns prefix='f' uri='urn:f'/>
<phase id='p'><active pattern='one'/><let name='g' value='count(//é)'/></phase>
<xsl:key name='k' match='é' use='@n'/><include href='part.sch'/>
<xsl:function name='f:f' as='xs:string'><xsl:param name='x' as='item()*'/><xsl:variable name='y'><e a='{$x}'/></xsl:variable>
<xsl:choose><xsl:when test='$x'><xsl:value-of select='$y//@a'/></xsl:when><xsl:otherwise>no</xsl:otherwise></xsl:choose></xsl:function>
<pattern id='one' is-a='t'><param name='at' value='r/é'/><param name='most' value='&#49; + $g'/></pattern>
<diagnostics><diagnostic id='d'><name path='..'/></diagnostic></diagnostics></schema>";
const PART: &str = "<!DOCTYPE pattern [<!ENTITY n '@n'>]><pattern NS id='t' abstract='true'>
<rule abstract='true' id='b'><let name='v' value='f:f(&n;)'/><report test='key(\"k\", $v)' diagnostics='d'>$at</report></rule>
<rule context='$at[1]'><extends rule='b'/><assert test='&n; &lt; $most' subject='..'><value-of select='$v'/></assert></rule></pattern>";

const WORDS: &[&str] = &[
    "$at", "$most", "$v", "$", "é", "&n;", "&#xE9;", "\r\n", "(", "[", "//", "{", "}", "#t", "#b",
    "f:", "b", "t", "true", "", " or ", "f:f(.)", "part.sch", "r.sch",
];
const ELEMENTS: &[&str] = &[
    "<include href='r.sch'/>",
    "<include href='part.sch#b'/>",
    "<extends rule='b'/>",
    "<extends href='part.sch'/>",
    "<let name='v'/>",
    "<rule context='@*'/>",
    "<pattern is-a='t'/>",
    "<param name='at'/>",
    "<xsl:variable name='x' select='$v'/>",
    "<xsl:when/>",
    "<name/>",
];

fn mutate(rng: &mut Rng, text: &mut String) {
    let marker = rng.choice(["='", "='", ">", "$"]).unwrap();
    let places: Vec<_> = text.match_indices(marker).map(|(at, _)| at + marker.len()).collect();
    let Some(at) = rng.choice(places) else { return };
    let removed = text[at..].find(['\'', '<']).filter(|_| rng.bool()).unwrap_or(0);
    text.replace_range(
        at..at + removed,
        rng.choice(if marker == ">" { ELEMENTS } else { WORDS }).unwrap(),
    );
}

#[test]
fn fuzz_front_end() {
    let setting = |name, default| {
        std::env::var(name).ok().and_then(|text| text.parse().ok()).unwrap_or(default)
    };
    let (mut rng, cases, mut with_rules) =
        (Rng::with_seed(setting("KEYLINT_SEED", 1)), setting("KEYLINT_CASES", 400), 0);
    for _ in 0..cases {
        let mut texts = [ENTRY, PART].map(str::to_owned);
        for _ in 0..rng.usize(1..4) {
            let which = rng.usize(..2);
            mutate(&mut rng, &mut texts[which]);
        }
        let Ok(rules) = try_load(&[("r.sch", &texts[0]), ("part.sch", &texts[1])], None) else {
            continue;
        };
        let is_placed = |span: keylint_source::Span| {
            rules.sources.file(span.file).text.get(span.range()).is_some()
        };
        assert!(rules.problems.iter().all(|problem| is_placed(problem.span)), "{texts:?}");
        let all: Vec<_> = rules.patterns.iter().flat_map(|pattern| &pattern.rules).collect();
        with_rules += u64::from(!all.is_empty());
        for formula in all
            .iter()
            .flat_map(|rule| rule.assertions.iter().map(|it| &it.test).chain([&rule.context]))
        {
            let Ok(expression) = &formula.expression else { continue };
            let (ranges, mut pending) = (expression.ranges(), vec![&expression.root]);
            while let Some(term) = pending.pop() {
                assert!(is_placed(formula.span_of(ranges.of(term))), "{texts:?}");
                pending.extend(term.parts());
            }
        }
        keylint_budget::Budget::new(200_000, None)
            .lend(|| said(&rules, "<r><é n='3'/><é n='x'/></r>"));
    }
    assert!(2 * with_rules > cases, "only {with_rules} of {cases} cases have rules");
}
