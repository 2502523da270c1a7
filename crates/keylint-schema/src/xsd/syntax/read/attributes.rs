//! Reads and checks the attributes of one element.

use keylint_datatypes::{NoNamespaces, SimpleType, Version};
use keylint_source::{Name, Symbol, XML_NAMESPACE, XSD_NAMESPACE, nearest};

use super::{Current, Reader};
use crate::report::alternatives;
use crate::xsd::syntax::conditions::is_builtin_type;
use crate::xsd::syntax::grammar::EXCLUSIVE;
use crate::xsd::syntax::tree::PropertyData;
use crate::xsd::syntax::{Method, Property, Tag, Value, value};

type XmlAttribute<'a> = roxmltree::Attribute<'a, 'a>;

impl<'a> Reader<'a> {
    pub(super) fn attributes(&mut self, current: &Current<'a>) {
        let first = self.tree.properties.len();
        let faults = self.report.count();
        self.add_attributes(current, |_| true);
        // An attribute that was reported may have been meant as the one that is missing.
        let is_clean = self.report.count() == faults;
        let has = |reader: &Self, property| {
            reader.tree.properties[first..].iter().any(|data| data.property == property)
        };
        for &required in current.rule.required {
            if is_clean && !has(self, required) {
                self.missing_attribute(current, required);
            }
        }
        for (one, other) in EXCLUSIVE {
            if has(self, one) && has(self, other) {
                let (tag, one, other) = (current.tag.name(), one.name(), other.name());
                self.invalid(
                    current.span,
                    format!("`xs:{tag}` cannot have both `{one}` and `{other}`"),
                );
            }
        }
        if current.tag == Tag::Import {
            let namespace = current.xml.attribute("namespace").unwrap_or_default();
            self.tree.imports.push(Symbol::new(namespace.trim_ascii()));
        }
    }

    pub(super) fn add_attributes(&mut self, current: &Current<'a>, wanted: impl Fn(&str) -> bool) {
        for attribute in current.xml.attributes().filter(|attribute| wanted(attribute.name())) {
            match attribute.namespace() {
                None => self.attribute(current, attribute),
                Some(XSD_NAMESPACE) => {
                    let message = "an attribute cannot be in the XSD namespace".to_owned();
                    self.invalid(self.source.span(attribute.range_qname()), message)
                        .help(format!("write `{}` without a prefix", attribute.name()));
                }
                Some(XML_NAMESPACE) if attribute.name() == "lang" => self.language(attribute),
                Some(_) => {}
            }
        }
    }

    fn attribute(&mut self, current: &Current<'a>, attribute: XmlAttribute<'a>) {
        let known = Property::from_name(attribute.name());
        let Some(property) = known.filter(|&known| allowed(current).any(|other| other == known))
        else {
            return self.unexpected_attribute(current, attribute);
        };
        let feature = || format!("`{}` on `xs:{}`", property.name(), current.tag.name());
        if property.is_new_on(current.tag) {
            self.allows_xsd11(self.source.span(attribute.range()), feature);
        }
        let place = self.source.span(attribute.range_value());
        let namespaces = self.namespaces(current.scope);
        let value = value::parse(current.tag, property, attribute.value(), namespaces)
            .unwrap_or_else(|message| {
                self.invalid(place, message);
                Value::Faulty
            });
        if property == Property::Id {
            if let Some(first) = self.ids.insert(attribute.value().trim_ascii(), place) {
                let message = format!("id `{}` is used twice in this document", attribute.value());
                self.invalid(place, message).label(first, "also used here");
            }
            return;
        }
        let is_usable = xsd11_feature(current, property, &value)
            .is_none_or(|feature| self.allows_xsd11(place, || feature));
        let value = if is_usable { value } else { Value::Faulty };
        self.tree.properties.push(PropertyData { property, range: place.start..place.end, value });
    }

    fn unexpected_attribute(&mut self, current: &Current, attribute: XmlAttribute) {
        let name = attribute.name();
        let names = || allowed(current).map(Property::name);
        let help = match nearest(name, names()) {
            Some(nearest) if Property::from_name(name).is_none() => {
                format!("did you mean `{nearest}`?")
            }
            _ => format!("it can have {}", alternatives(names())),
        };
        let message =
            format!("{} cannot have the attribute `{}`", current.describe(), attribute.name());
        self.invalid(self.source.span(attribute.range_qname()), message).help(help);
    }

    fn missing_attribute(&mut self, current: &Current, property: Property) {
        let is_local_declaration =
            matches!(current.tag, Tag::Element | Tag::Attribute) && !current.is_global;
        let or_ref = if is_local_declaration { " or `ref`" } else { "" };
        let message =
            format!("{} needs the attribute `{}`{or_ref}", current.describe(), property.name());
        self.invalid(current.span, message);
    }

    fn language(&mut self, attribute: XmlAttribute) {
        let tag = attribute.value();
        let is_valid = |language: SimpleType| language.check(tag, &NoNamespaces).is_ok();
        if !tag.is_empty() && !SimpleType::builtin("language", self.version).is_none_or(is_valid) {
            let message = format!("`xml:lang` must be a language tag such as `en`, not `{tag}`");
            self.invalid(self.source.span(attribute.range_value()), message);
        }
    }
}

fn allowed(current: &Current) -> impl Iterator<Item = Property> {
    let id = (!matches!(current.tag, Tag::Appinfo | Tag::Documentation)).then_some(Property::Id);
    current.rule.required.iter().chain(current.rule.optional).copied().chain(id)
}

/// Describes a value that only XSD 1.1 allows.
fn xsd11_feature(current: &Current, property: Property, value: &Value) -> Option<String> {
    let new_type = |name: &Name| {
        let is_new =
            !is_builtin_type(*name, Version::Xsd10) && is_builtin_type(*name, Version::Xsd11);
        is_new.then(|| format!("the type `xs:{}`", name.local))
    };
    let in_all = || current.xml.parent().is_some_and(|parent| parent.tag_name().name() == "all");
    match (property, value) {
        (Property::Type | Property::Base | Property::ItemType, Value::QName(name)) => {
            new_type(name)
        }
        (Property::MemberTypes, Value::QNames(names)) => names.iter().find_map(new_type),
        (Property::SubstitutionGroup, Value::QNames(heads)) if heads.len() > 1 => {
            Some("a second substitution group".to_owned())
        }
        (Property::MinOccurs | Property::MaxOccurs, Value::Occurs(None | Some(2..)))
            if in_all() =>
        {
            Some("an element that repeats inside `xs:all`".to_owned())
        }
        (Property::Final, Value::Methods(methods))
            if current.tag == Tag::SimpleType && methods.contains(Method::Extension) =>
        {
            let is_all = current.xml.attribute("final").is_some_and(|text| text.contains("#all"));
            (!is_all).then(|| "`extension` in a simple type's `final`".to_owned())
        }
        _ => None,
    }
}
