//! `xsi:type`, `xsi:nil` and type alternatives.

use crate::{check, xsd10, xsd11};

const SHAPES: &str = "
    <xs:complexType name='Shape' abstract='true'/>
    <xs:complexType name='Circle'><xs:complexContent><xs:extension base='Shape'>
      <xs:attribute name='radius' use='required'/>
    </xs:extension></xs:complexContent></xs:complexType>
    <xs:element name='shape' type='Shape'/>
    <xs:element name='closed' type='Shape' block='extension'/>";

#[test]
fn xsi_type_must_name_a_derived_type_that_is_not_blocked() {
    check(
        &xsd10(SHAPES),
        &[
            ("<shape XSI xsi:type=' Circle ' radius='1'/>", ""),
            ("<shape XSI xsi:type='Circle'/>", "lacks the required attribute `radius`"),
            ("<shape/>", "is abstract, so `xsi:type` must name one derived from it: `Circle`"),
            ("<shape XSI xsi:type='xs:int'/>", "is not derived"),
            ("<shape XSI xsi:type='Circel'/>", "is not defined; did you mean `Circle`?"),
            ("<shape XSI xsi:type='p:Circle'/>", "has a prefix that is not bound"),
            ("<closed XSI xsi:type='Circle' radius='1'/>", "is blocked"),
        ],
    );
}

#[test]
fn nil_excuses_content_but_not_attributes() {
    let schema = xsd10(
        "<xs:element name='r' nillable='true'><xs:complexType>
           <xs:sequence><xs:element name='a'/></xs:sequence>
           <xs:attribute name='b' use='required'/>
         </xs:complexType></xs:element>
         <xs:element name='plain'/>
         <xs:element name='fixed' nillable='true' fixed='x'/>",
    );
    check(
        &schema,
        &[
            ("<r XSI xsi:nil='1' b=''/>", ""),
            ("<r XSI xsi:nil='true'/>", "required attribute"),
            ("<r XSI xsi:nil='false' b=''/>", "ends too early"),
            ("<r XSI xsi:nil='true' b=''> </r>", "is nil"),
            ("<r XSI xsi:nil='true' b=''><a/></r>", "is nil"),
            ("<r XSI xsi:nil='yes' b=''><a/></r>", "invalid-value"),
            ("<plain XSI xsi:nil='false'/>", "not nillable"),
            ("<fixed XSI xsi:nil='true'/>", "cannot be nil"),
        ],
    );
}

#[test]
fn alternatives_see_the_nearest_inheritable_attribute() {
    let schema = xsd11(
        "<xs:element name='r'><xs:complexType>
           <xs:choice maxOccurs='unbounded'><xs:element ref='r'/><xs:element ref='v'/></xs:choice>
           <xs:attribute name='kind' inheritable='true'/>
           <xs:attribute name='banned'/>
         </xs:complexType></xs:element>
         <xs:element name='v'>
           <xs:alternative test='@banned or @kind = \"none\"' type='xs:error'/>
           <xs:alternative test='@kind = \"number\"' type='xs:int'/>
           <xs:alternative type='xs:boolean'/>
         </xs:element>",
    );
    check(
        &schema,
        &[
            ("<r banned=''><v>true</v></r>", ""),
            ("<r kind='number'><r><v>7</v></r></r>", ""),
            ("<r kind='number'><r kind=''><v>true</v></r><v>7</v></r>", ""),
            ("<r><r kind='number'><v>7</v></r><v>7</v></r>", "xs:boolean"),
            ("<r kind='none'><v>1</v></r>", "xs:error"),
        ],
    );
}

#[test]
fn an_alternative_that_cannot_be_evaluated_is_unchecked() {
    let schema = xsd11(
        "<xs:element name='r'><xs:alternative test='doc(\"a\")' type='xs:int'/></xs:element>",
    );
    check(&schema, &[("<r>x</r>", "unchecked: the type alternative")]);
}
