use keylint_lint::Rule;

use crate::{check, load, rules_of};

fn rules_on(children: &str) -> Vec<Rule> {
    let text =
        format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema'>{children}</xs:schema>");
    rules_of(&check(&load(&text)))
}

#[test]
fn each_sample_shows_its_rule_and_its_repair_cures_it() {
    for &rule in Rule::ALL {
        let (bad, (before, after)) = (rule.page().bad, rule.page().change);
        assert_eq!(rules_on(bad), [rule]);
        assert_eq!(rules_on(&bad.replace(before, after)), [], "{}", rule.name());
    }
}
