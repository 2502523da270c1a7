//! Where the steps of an expression are written.

use keylint_xpath::Term;

use crate::load;

#[test]
fn a_step_is_placed_in_the_file_that_holds_its_text() {
    let template = "<!DOCTYPE pattern [<!ENTITY price 'cost/net'>]>
        <pattern NS abstract='true' id='t'><rule context='$line'>
          <assert test='first &lt; $limit and\r\n &price; = n&#x61;me or $line/last'/></rule></pattern>";
    let entry = "<schema NS><include href='t.sch'/><pattern is-a='t'>
        <param name='line' value='order/line'/><param name='limit' value='(1 &gt; max)'/></pattern></schema>";
    let rules = load(&[("r.sch", entry), ("t.sch", template)]);
    let test = &rules.patterns[0].rules[0].assertions[0].test;
    let expression = test.expression.as_ref().unwrap();
    let (ranges, mut pending, mut found) =
        (expression.ranges(), vec![&expression.root], Vec::new());
    while let Some(term) = pending.pop() {
        pending.extend(term.parts().into_iter().rev());
        if let Term::Step(_) | Term::Path(_) = term {
            let span = test.span_of(ranges.of(term));
            let mark =
                if test.verbatim(ranges.of(term), &rules.sources).is_some() { "" } else { "!" };
            found.push(format!(
                "{}:{}{mark}",
                rules.sources.file(span.file).path.display(),
                rules.sources.text(span)
            ));
        }
    }
    let wanted = "t.sch:first r.sch:max t.sch:&price;! t.sch:&price;! t.sch:&price;! t.sch:n&#x61;me! \
                  t.sch:$line/last! r.sch:order r.sch:line t.sch:last";
    assert_eq!(found.join(" "), wanted);
}
