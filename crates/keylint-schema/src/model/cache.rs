//! Answers that are worked out on first use. The schema must be complete by then.

use std::sync::OnceLock;

use keylint_source::Name;
use rustc_hash::FxHashSet;

use super::{Schema, TypeId};

/// What has been worked out about a complete schema so far.
#[derive(Debug, Default)]
pub struct Cache {
    types: OnceLock<Box<[TypeCache]>>,
}

#[derive(Debug, Default)]
pub(super) struct TypeCache {
    /// The types whose base this is.
    pub children: Vec<TypeId>,
    /// One for each choice of blocking extension and restriction.
    pub xsi_types: [OnceLock<Box<[TypeId]>>; 4],
    pub child_names: OnceLock<FxHashSet<Name>>,
}

impl Schema {
    pub(super) fn type_cache(&self, id: TypeId) -> &TypeCache {
        let types = self.cache.types.get_or_init(|| {
            let mut types: Box<[_]> = self.types.iter().map(|_| TypeCache::default()).collect();
            for derived in self.type_ids() {
                if let Some(base) = self[derived].base {
                    types[base.index()].children.push(derived);
                }
            }
            types
        });
        &types[id.index()]
    }
}
