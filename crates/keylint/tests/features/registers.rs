//! Random schemas of several like kinds of record with references to each, in which now and then
//! one differs from the rest. The other random schemas are too irregular to have such habits.

const KINDS: [&str; 4] = ["book", "film", "map", "disc"];

pub fn register(seed: u64) -> String {
    let mut rng = fastrand::Rng::with_seed(seed);
    let (has_ids, is_qualified, start) =
        (rng.bool(), rng.bool(), if rng.bool() { ".//" } else { "" });
    let prefix = if is_qualified { "t:" } else { "" };
    let (mut records, mut constraints) = (String::new(), String::new());
    for kind in &KINDS[..rng.usize(3..=4)] {
        let mut is_odd = || rng.u8(..6) == 0;
        let identifier = if has_ids && !is_odd() { "ID" } else { "NCName" };
        let reference = match (is_odd(), has_ids) {
            (true, _) => "NMTOKENS",
            (false, true) => "IDREF",
            (false, false) => "NCName",
        };
        let element = |name: &str, attribute: &str, datatype: &str| {
            format!(
                "<xs:element name='{name}' minOccurs='0' maxOccurs='unbounded'><xs:complexType>
                   <xs:attribute name='{attribute}' type='xs:{datatype}' use='required'/>
                 </xs:complexType></xs:element>\n"
            )
        };
        let key = |start: &str| {
            format!(
                "<xs:key name='{kind}Id'><xs:selector xpath='{start}{prefix}{kind}'/>
                 <xs:field xpath='@id'/></xs:key>\n"
            )
        };
        let (record, has_key) = (element(kind, "id", identifier), !is_odd());
        if has_key && is_odd() {
            records += &format!(
                "<xs:element name='{kind}s' minOccurs='0' maxOccurs='3'><xs:complexType>
                   <xs:sequence>{record}</xs:sequence></xs:complexType>{}</xs:element>\n",
                key("")
            );
        } else {
            records += &record;
            constraints.extend(has_key.then(|| key(start)));
        }
        records += &element(&format!("{kind}Ref"), "ref", reference);
        if has_key && !is_odd() {
            constraints += &format!(
                "<xs:keyref name='{kind}Use' refer='{prefix}{kind}Id'>
                   <xs:selector xpath='{start}{prefix}{kind}Ref'/><xs:field xpath='@ref'/></xs:keyref>\n"
            );
        }
    }
    let namespace = "xmlns:t='urn:t' targetNamespace='urn:t' elementFormDefault='qualified'";
    format!(
        "<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' {}><xs:element name='r'>
           <xs:complexType><xs:sequence>{records}</xs:sequence></xs:complexType>{constraints}
         </xs:element></xs:schema>",
        if is_qualified { namespace } else { "" }
    )
}
