//! Random schemas that use every feature of XSD and DTDs, and small changes to them.
//!
//! Each decision of the generator has a name, and depends only on that name and the seed. A
//! mutation takes one decision anew and leaves the others, so mutations reach whatever the
//! generator does, and keep a schema as valid as the generator makes it.

mod choices;
mod components;
mod dtd;
mod simple;

use std::fmt;

use fastrand::Rng;

use choices::Choices;

/// `Display` writes the schema. The root is `r`.
#[derive(Clone)]
pub struct RichSchema {
    choices: Choices,
    text: String,
}

impl RichSchema {
    pub fn random(seed: u64) -> RichSchema {
        RichSchema::of(Choices::new(seed))
    }

    /// With one decision taken otherwise. The change may well be harmless.
    pub fn mutated(&self, random: &mut Rng) -> RichSchema {
        let mutants =
            std::iter::repeat_with(|| RichSchema::of(self.choices.with_one_redrawn(random)));
        mutants.take(1000).find(|mutant| mutant.text != self.text).unwrap_or_else(|| self.clone())
    }

    fn of(choices: Choices) -> RichSchema {
        let is_dtd = choices.is_fixed_chance("dtd", 8);
        let text = if is_dtd { dtd::write(&choices) } else { components::write(&choices) };
        RichSchema { choices, text }
    }
}

impl fmt::Display for RichSchema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
