//! What rules say of documents.

use keylint_schematron::Severity;

use crate::{load, said, schema, try_load};

const SHOP: &str = "<shop><item id='a' n='1'>x</item><item id='b' n='02'/><!--c--><box><item id='c' n='q'/></box><ref to='b'/></shop>";

#[track_caller]
fn says(body: &str) -> Vec<String> {
    said(&load(&[("r.sch", &schema(body))]), SHOP)
}

/// The value of an expression on the document element, beside these declarations.
#[track_caller]
fn value(declarations: &str, expression: &str) -> String {
    let report = format!(
        r#"<report test="count(({expression})) >= 0"><value-of select="{expression}"/></report>"#
    );
    says(&format!("{declarations}<pattern><rule context='/*'>{report}</rule></pattern>")).concat()
}

#[test]
fn contexts_are_xslt_patterns() {
    for (context, wanted) in [
        ("item", "a b c"),
        ("/shop/item", "a b"),
        ("/item", ""),
        ("shop//item[1]", "a c"),
        ("//box/item | item[last()]", "b c"),
        ("item[@n = 2]", "b"),
        ("item[@id = current()/../ref/@to]", "b"),
        ("(box | shop)/item[not(node())]", "b c"),
        ("(/shop/item)[2]", "b"),
        ("key('k', 'c')", "c"),
        ("@to", "b"),
        ("box/item/@*", "c q"),
        ("text() | comment()", "x c"),
        ("/", "x"),
    ] {
        let report = "<report test='true()'><value-of select='(@id, .)[1]'/></report>";
        let body = format!(
            r#"<xsl:key name="k" match="item" use="@id"/><pattern><rule context="{context}">{report}</rule></pattern>"#
        );
        assert_eq!(says(&body).join(" "), wanted, "{context}");
    }
}

#[test]
fn only_the_first_rule_of_a_pattern_sees_a_node() {
    let rules = "<rule context='box/item'><report test='1'>boxed</report></rule>
        <rule context='item'><assert test='text()'><name/> <value-of select='@id'/> in <name path='..'/></assert></rule>";
    assert_eq!(says(&format!("<pattern>{rules}</pattern>")), ["item b in shop", "boxed"]);
    assert_eq!(says(&format!("<group>{rules}</group>")).len(), 3);
    let hidden = "<rule context='box/item[f:strange()]'/><rule context='item'><report test='1'>seen</report></rule>";
    assert_eq!(says(&format!("<pattern>{hidden}</pattern>")), ["seen", "seen", "undecided"]);
}

#[test]
fn the_binding_decides_how_values_compare() {
    let body = "<pattern><rule context='shop'><report test='string(item/@n) = 1'>first</report>
        <report test='box/item/@n != 1'>NaN</report><report test='0.1 + 0.2 != 0.3'>double</report></rule></pattern>";
    assert_eq!(says(body), ["error", "error"]);
    assert_eq!(
        said(&load(&[("r.sch", &format!("<schema NS>{body}</schema>"))]), SHOP),
        ["first", "NaN", "double"]
    );
}

#[test]
fn variables_have_their_scopes_and_contexts() {
    let body = "<let name='all' value='$early + 1'/><let name='early' value='count(shop/item)'/>
        <let name='codes'><code xmlns='' n='7'/></let>
        <pattern><let name='all' value='$all * 10'/><let name='shared' value='name(*)'/>
          <rule context='ref'><let name='v' value='@to'/><let name='unused' value='1 div 0'/>
            <let name='v' value='concat($v, $v)'/>
            <report test='../item[$v = \"bb\"]'><value-of select='$all, $v, $codes/code/@n'/></report></rule></pattern>
        <pattern><rule context='/shop/item'><let name='id' value='@id'/>
          <report test='$id'><value-of select='$all, $shared, $id'/></report></rule></pattern>";
    assert_eq!(says(body), ["30 bb 7", "3 shop a", "3 shop b"]);
    assert_eq!(value("<let name='a' value='$b'/><let name='b' value='$a'/>", "$a"), "error");
}

#[test]
fn abstract_patterns_and_rules_are_written_out() {
    let template = "<pattern NS abstract='true' id='has'>
        <rule abstract='true' id='base'><let name='parts' value='$part'/><assert test='$parts'>no $part</assert></rule>
        <rule context='$whole'><extends rule='base'/><extends href='more.sch#second'/></rule></pattern>";
    let more = "<schema NS><pattern><rule id='first'/><rule id='second'><report test='@id'>id</report></rule></pattern></schema>";
    let entry = schema(
        "<include href='parts/has.sch'/>
        <pattern is-a='has'><param name='whole ' value='box'/><param name='part' value='ref'/></pattern>
        <pattern is-a='has'><param name='whole' value='box/item'/><param name='part' value='@n'/></pattern>",
    );
    let rules = load(&[("r.sch", &entry), ("parts/has.sch", template), ("parts/more.sch", more)]);
    assert_eq!(said(&rules, SHOP), ["no ref", "id"]);
    assert_eq!(rules.files.len(), 3);
}

#[test]
fn a_phase_picks_patterns_and_variables() {
    let text = "<schema NS defaultPhase='draft'>
        <phase id='draft'><let name='least' value='1'/><active pattern='a'/></phase>
        <phase id='final'><let name='least' value='5'/><active pattern='a'/><active pattern='b'/></phase>
        <pattern id='a'><rule context='/'><report test='1'>a<value-of select='$least'/></report></rule></pattern>
        <pattern id='b'><rule context='/'><report test='1'>b</report></rule></pattern>
        <pattern><rule context='/'><report test='1'>c</report></rule></pattern></schema>";
    let phase = |name| try_load(&[("r.sch", text)], name).map(|rules| said(&rules, SHOP).join(" "));
    for (name, wanted) in
        [(None, "a1"), (Some("#DEFAULT"), "a1"), (Some("final"), "a5 b"), (Some("#ALL"), "a1 b c")]
    {
        assert_eq!(phase(name).unwrap(), wanted);
    }
    assert!(
        phase(Some("last")).unwrap_err().to_string().contains("choose `draft`, `final` or `#ALL`")
    );
}

#[test]
fn functions_are_evaluated() {
    let functions = r#"
        <xsl:function name="f:sum" as="xs:integer"><xsl:param name="n" as="xs:integer"/>
          <xsl:variable name="rest" select="$n - 1"/>
          <xsl:choose><xsl:when test="$n = 0">0</xsl:when>
            <xsl:otherwise><xsl:sequence select="$n + f:sum($rest)"/></xsl:otherwise></xsl:choose></xsl:function>
        <xsl:function name="f:no" as="xs:boolean"><xsl:value-of select="false()"/></xsl:function>
        <xsl:function name="f:words"><xsl:param name="text"/>
          <list xmlns="" of="{{{$text}}}"><xsl:analyze-string select="$text" regex="(\w)\w{{1}}">
            <xsl:matching-substring><w><xsl:value-of select="regex-group(1)"/></w></xsl:matching-substring>
          </xsl:analyze-string></list></xsl:function>
        <xsl:function name="f:copy"><xsl:param name="nodes"/><xsl:element name="f:all">
          <xsl:attribute name="size" select="count($nodes)"/>
          <xsl:for-each select="$nodes"><xsl:if test="position() > 1"><xsl:copy-of select="."/></xsl:if></xsl:for-each>
          </xsl:element></xsl:function>
        <xsl:function name="f:loop"><xsl:sequence select="f:loop()"/></xsl:function>
        <xsl:function name="f:far"><xsl:apply-templates/></xsl:function>"#;
    for (call, wanted) in [
        ("f:sum(item[2]/@n), not(f:no())", "3 true"),
        ("f:sum(box/item/@n)", "error"),
        ("f:sum(())", "error"),
        ("f:words('ab cd')/(@of, w)", "{ab cd} a c"),
        ("f:copy(*)/(@size, .//@id)", "4 b c"),
        ("f:loop()", "unknown"),
        ("f:far()", "unknown"),
        ("f:sum(1, 2)", "unknown"),
    ] {
        assert_eq!(value(functions, call), wanted, "{call}");
    }
}

#[test]
fn keys_and_documents_are_looked_up() {
    let key = "<xsl:key name='k' match='item' use='@id'/>";
    assert_eq!(value(key, "key('k', (ref/@to, 'c'))/@n, count(key('k', 'a', box))"), "02 q 0");
    assert_eq!(value(key, "key('other', 'a')"), "error");
    assert_eq!(value("", "document('')/*/@queryBinding, doc-available('none.xml')"), "xslt2 false");
    assert_eq!(value("", "document('none.xml')"), "unknown");
    assert_eq!(value("", "doc('https://example.invalid/codes.xml')"), "unknown");

    let body = "<pattern><rule context='ref'><report test='1'>
        <value-of select=\"doc('codes.xml')/key('k', current()/@to)/@n, doc('codes.xml')/count(//item), count(//item)\"/></report></rule></pattern>";
    let rules = load(&[
        ("in/r.sch", &schema(&format!("{key}{body}"))),
        ("in/codes.xml", "<c><item id='b' n='9'/></c>"),
    ]);
    assert_eq!(said(&rules, SHOP), ["9 1 3"]);
}

#[test]
fn bare_patterns_and_embedded_rules_are_read() {
    let pattern = |context| {
        format!(
            "<pattern NS xmlns:b='urn:a'><rule context='{context}'><report test='1'>{context}</report></rule></pattern>"
        )
    };
    assert_eq!(said(&load(&[("p.sch", &pattern("b:r"))]), "<r xmlns='urn:a'/>"), ["b:r"]);
    let entry = format!(
        "<xs:schema NS><xs:include schemaLocation='b.xsd'/><xs:annotation>
           <xs:appinfo><ns prefix='a' uri='urn:a'/></xs:appinfo><xs:documentation>{}</xs:documentation>
         </xs:annotation></xs:schema>",
        pattern("*")
    );
    let part = format!(
        "<xs:schema NS><xs:include schemaLocation='a.xsd'/><xs:element name='r'>
           <xs:annotation><xs:appinfo>{}</xs:appinfo></xs:annotation></xs:element></xs:schema>",
        pattern("a:r")
    );
    assert_eq!(said(&load(&[("a.xsd", &entry), ("b.xsd", &part)]), "<r xmlns='urn:a'/>"), ["a:r"]);
}

#[test]
fn flags_and_roles_give_the_severity() {
    let body =
        "<pattern><rule context='a' role='info'><assert test='1' flag='fatal' role='warning'/>
        <assert test='1' flag='draft' role='[WARNING]'/><assert test='1'/></rule>
        <rule context='b'><report test='1' role='other'/></rule></pattern>";
    let rules = load(&[("r.sch", &schema(body))]);
    let assertions = rules.patterns[0].rules.iter().flat_map(|rule| &rule.assertions);
    let severities: Vec<_> = assertions.map(|assertion| assertion.severity).collect();
    assert_eq!(severities, [Severity::Error, Severity::Warning, Severity::Note, Severity::Error]);
}
