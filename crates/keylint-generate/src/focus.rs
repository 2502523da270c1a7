//! The components, names and literals that candidate documents should contain.

use keylint_datatypes::SimpleType;
use keylint_schema::{
    AttributeId, ElementId, IdentityConstraint, NameTest, Schema, TypeId, WildcardId,
};
use keylint_source::Name;
use keylint_xpath::Expression;

use crate::values::{literals_in, literals_near_facets};

/// What candidates should contain. Each uses only a few entries, so short lists work best.
#[derive(Clone, Debug, Default)]
pub struct Focus<'a> {
    pub elements: Vec<ElementId>,
    /// As the type of an element, of an attribute, of a list's item or of a union's member.
    pub types: Vec<TypeId>,
    pub attributes: Vec<AttributeId>,
    pub wildcards: Vec<WildcardId>,
    /// Their selectors should select nodes that have their fields. They need not be the schema's,
    /// but their `scopes` are.
    pub constraints: Vec<&'a IdentityConstraint>,
    /// The declarations of these names should occur, and wildcards take them, declared or not.
    pub names: Vec<Name>,
    /// Tried wherever a type accepts them.
    pub literals: Vec<String>,
    /// IDs may repeat, and IDREFs may dangle.
    pub ignores_ids: bool,
}

impl<'a> Focus<'a> {
    /// Adds its names and its literals, with the neighbours of numbers.
    pub fn add_expression(&mut self, expression: &Expression) {
        self.names.extend(expression.names.iter().map(|used| used.name));
        self.literals.extend(literals_in(&expression.root));
    }

    /// Adds it, and the names in its paths.
    pub fn add_constraint(&mut self, constraint: &'a IdentityConstraint) {
        self.constraints.push(constraint);
        let paths = constraint.fields.iter().chain([&constraint.selector]);
        for step in paths.flat_map(|union| &union.branches).flat_map(|path| &path.steps) {
            if let NameTest::Name(name) = step.test {
                self.names.push(name);
            }
        }
    }

    /// Adds literals on both sides of the facets of a type, which may be another schema's.
    pub fn add_facets(&mut self, datatype: &SimpleType) {
        self.literals.extend(literals_near_facets(datatype));
    }

    /// Adds what a type, which may be another schema's, says of names and values: the names of its
    /// attributes and children, their defaults, its facets and its assertions.
    pub fn add_vocabulary(&mut self, schema: &Schema, id: TypeId) {
        schema.datatype(id).into_iter().for_each(|datatype| self.add_facets(datatype));
        for expression in schema[id].assertions.iter().flat_map(|test| &test.expression) {
            self.add_expression(expression);
        }
        for usage in schema.complex_type(id).iter().flat_map(|complex| &complex.attributes) {
            self.names.push(schema[usage.attribute].name);
            self.literals.extend(usage.value.iter().map(|value| value.lexical.clone()));
        }
        for leaf in schema.particle(id).iter().flat_map(|particle| schema.leaves(particle)) {
            if let keylint_schema::Term::Element(child) = leaf.term {
                self.names.push(schema[child].name);
                self.literals.extend(schema[child].value.iter().map(|value| value.lexical.clone()));
            }
        }
    }
}
