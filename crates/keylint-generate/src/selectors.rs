//! The selectors of a schema's identity constraints, by the name that they end in.

use keylint_schema::{ConstraintId, NameTest, Path, Schema};
use keylint_source::Name;
use rustc_hash::FxHashMap;

type Branch<'s> = (ConstraintId, &'s Path);

#[derive(Default)]
pub(crate) struct Selectors<'s> {
    by_name: FxHashMap<Name, Vec<Branch<'s>>>,
    /// Those that end in a wildcard, or have no step.
    others: Vec<Branch<'s>>,
}

impl<'s> Selectors<'s> {
    pub fn new(schema: &'s Schema) -> Selectors<'s> {
        let mut selectors = Selectors::default();
        for id in schema.constraint_ids().filter(|&id| !schema[id].is_broken) {
            for path in &schema[id].selector.branches {
                let branches = match path.steps.last().map(|step| step.test) {
                    Some(NameTest::Name(name)) => selectors.by_name.entry(name).or_default(),
                    _ => &mut selectors.others,
                };
                branches.push((id, path));
            }
        }
        selectors
    }

    /// The branches that may select an element of this name.
    pub fn ending_in(&self, name: Name) -> impl Iterator<Item = Branch<'s>> {
        self.by_name.get(&name).into_iter().flatten().chain(&self.others).copied()
    }
}
