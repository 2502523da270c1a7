//! Conditional inclusion: the `vc:` attributes (`src-cip`).

use keylint_datatypes::{Builtin, Decimal, Version};
use keylint_source::{Name, Namespaces, XSD_NAMESPACE};

use super::{Tag, qname};

pub const VERSIONING_NAMESPACE: &str = "http://www.w3.org/2007/XMLSchema-versioning";

/// Whether an attribute in the versioning namespace lets its element stay.
pub fn holds(
    attribute: &str,
    value: &str,
    namespaces: &Namespaces,
    version: Version,
) -> Result<bool, String> {
    let reaches = || {
        let own = Decimal::parse(if version == Version::Xsd10 { "1.0" } else { "1.1" });
        match Decimal::parse(value.trim_ascii()) {
            None => Err(format!("`vc:{attribute}` must be a number such as 1.1, not `{value}`")),
            bound => Ok(own >= bound),
        }
    };
    let knows_all = |is_known: fn(Name, Version) -> bool| {
        value.split_ascii_whitespace().try_fold(true, |all, word| {
            qname(word, namespaces).map(|name| all && is_known(name, version))
        })
    };
    match attribute {
        "minVersion" => reaches(),
        "maxVersion" => reaches().map(|reached| !reached),
        "typeAvailable" => knows_all(is_builtin_type),
        "typeUnavailable" => knows_all(is_builtin_type).map(|all| !all),
        "facetAvailable" => knows_all(is_facet),
        "facetUnavailable" => knows_all(is_facet).map(|all| !all),
        _ => Ok(true),
    }
}

pub fn is_builtin_type(name: Name, version: Version) -> bool {
    let local = name.local.as_str();
    name.namespace.as_str() == XSD_NAMESPACE
        && (local == "anyType" || Builtin::all(version).any(|builtin| builtin.name == local))
}

fn is_facet(name: Name, version: Version) -> bool {
    let is_known = |tag: Tag| {
        tag.is_facet() && (version == Version::Xsd11 || !tag.is_new_in(Tag::Restriction))
    };
    name.namespace.as_str() == XSD_NAMESPACE && Tag::from_name(&name.local).is_some_and(is_known)
}
