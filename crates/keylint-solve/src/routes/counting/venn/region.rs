//! Boolean combinations of sets.

/// A region of a Venn diagram. It holds no member that is outside all its sets, until some of them
/// are settled.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(in crate::routes::counting) enum Region {
    Settled(bool),
    Set(usize),
    Not(Box<Region>),
    All(Vec<Region>),
}

impl Region {
    pub fn without(self, other: Region) -> Region {
        Region::All(vec![self, Region::Not(Box::new(other))])
    }

    pub fn sets(&self) -> Vec<usize> {
        match self {
            Region::Settled(_) => Vec::new(),
            Region::Set(set) => vec![*set],
            Region::Not(inner) => inner.sets(),
            Region::All(parts) => parts.iter().flat_map(Region::sets).collect(),
        }
    }

    /// What is left to decide for a member, given whether it is in some of the sets.
    pub fn given(&self, is_in: &impl Fn(usize) -> Option<bool>) -> Region {
        match self {
            Region::Settled(_) => self.clone(),
            Region::Set(set) => is_in(*set).map_or(Region::Set(*set), Region::Settled),
            Region::Not(inner) => match inner.given(is_in) {
                Region::Settled(truth) => Region::Settled(!truth),
                rest => Region::Not(Box::new(rest)),
            },
            Region::All(parts) => {
                let mut rest: Vec<Region> = parts.iter().map(|part| part.given(is_in)).collect();
                rest.retain(|part| *part != Region::Settled(true));
                match rest.len() {
                    _ if rest.contains(&Region::Settled(false)) => Region::Settled(false),
                    0 => Region::Settled(true),
                    1 => rest.swap_remove(0),
                    _ => Region::All(rest),
                }
            }
        }
    }
}
