//! Groups the classes that regions connect, and orders each group so that its diagram is narrow.

use keylint_budget::{Budget, Exhausted};
use keylint_logic::FxIndexSet;
use rustc_hash::FxHashMap;
use z3::ast::Int;

use super::{Class, Region};

/// Classes in different components never have their values compared.
#[derive(Default)]
pub(super) struct Component {
    pub classes: Vec<usize>,
    pub demands: Vec<usize>,
}

/// A diagram must remember each region that it has begun and not finished. So the next classes are
/// always those that finish the begun region with the fewest left.
pub(super) fn components(
    classes: &[Class],
    demands: &[(Region, Option<Int>)],
    budget: &Budget,
) -> Result<Vec<Component>, Exhausted> {
    let members = members_of_regions(classes, demands);
    let mut regions_of = vec![Vec::new(); classes.len()];
    for (demand, members) in members.iter().enumerate() {
        members.iter().for_each(|&class| regions_of[class].push(demand));
    }
    let mut missing: Vec<usize> = members.iter().map(Vec::len).collect();
    let (mut is_placed, mut is_begun) = (vec![false; classes.len()], vec![false; demands.len()]);
    let mut components = Vec::new();
    for first in 0..demands.len() {
        if members[first].is_empty() || std::mem::replace(&mut is_begun[first], true) {
            continue;
        }
        let (mut component, mut begun) = (Component::default(), vec![first]);
        while let Some(next) = (0..begun.len()).rev().min_by_key(|&at| missing[begun[at]]) {
            budget.spend(begun.len() as u64)?;
            let demand = begun.remove(next);
            component.demands.push(demand);
            for &class in &members[demand] {
                if std::mem::replace(&mut is_placed[class], true) {
                    continue;
                }
                component.classes.push(class);
                for &other in &regions_of[class] {
                    missing[other] -= 1;
                    begun.extend((!std::mem::replace(&mut is_begun[other], true)).then_some(other));
                }
            }
        }
        components.push(component);
    }
    Ok(components)
}

/// For each region, the classes of its sets, set by set.
fn members_of_regions(classes: &[Class], demands: &[(Region, Option<Int>)]) -> Vec<Vec<usize>> {
    let mut classes_of: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
    for (index, class) in classes.iter().enumerate() {
        class.sets.iter().for_each(|&set| classes_of.entry(set).or_default().push(index));
    }
    let members = |(region, _): &(Region, _)| {
        let classes = region.sets().into_iter().filter_map(|set| classes_of.get(&set)).flatten();
        FxIndexSet::from_iter(classes.copied()).into_iter().collect()
    };
    demands.iter().map(members).collect()
}
