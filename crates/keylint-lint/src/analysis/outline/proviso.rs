//! The documents that an argument on the outline does not cover.
//!
//! The outline follows declarations. A valid document can also hold what no declaration there
//! speaks of. A finding that such a document could contradict says so in its message.

/// The kinds of content that a finding leaves out of account.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Proviso {
    /// What a wildcard admits, and the attributes and content of an `xs:anyType` element, whatever
    /// its `xsi:type`.
    pub wildcard_content: bool,
    /// `xsi:type`, `xsi:nil` and schema locations, which any element may have.
    pub instance_attributes: bool,
}

impl Proviso {
    pub const NONE: Proviso = Proviso { wildcard_content: false, instance_attributes: false };

    /// What either leaves out.
    pub fn and(self, other: Proviso) -> Proviso {
        Proviso {
            wildcard_content: self.wildcard_content || other.wildcard_content,
            instance_attributes: self.instance_attributes || other.instance_attributes,
        }
    }

    /// The end of a message, with its leading space.
    pub fn words(self) -> &'static str {
        match (self.wildcard_content, self.instance_attributes) {
            (false, false) => "",
            (true, false) => " outside wildcard content",
            (false, true) => " without an `xsi:` attribute",
            (true, true) => " outside wildcard content and without an `xsi:` attribute",
        }
    }
}
