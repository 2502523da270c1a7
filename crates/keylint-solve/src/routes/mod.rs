//! The table of routes. A route is a decision procedure: a module with `solve` and `shares`.

use keylint_budget::Budget;

use crate::task::{Outcome, Task};

/// The routes are tried in two passes. In each, a route gets one of so many equal parts of the
/// effort that is left, or does not run.
pub(crate) struct Shares {
    pub quick: Option<u64>,
    pub thorough: Option<u64>,
}

macro_rules! routes {
    ($($route:ident => $module:ident,)*) => {
        $(pub(crate) mod $module;)*

        /// A decision procedure. The cheaper ones come first.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Route { $($route,)* }

        impl Route {
            pub const COUNT: usize = [$(Route::$route),*].len();
            pub const ALL: [Route; Route::COUNT] = [$(Route::$route),*];

            pub fn name(self) -> &'static str {
                match self { $(Route::$route => stringify!($module),)* }
            }

            pub(crate) fn shares(self, task: &Task) -> Shares {
                match self { $(Route::$route => $module::shares(task),)* }
            }

            pub(crate) fn solve(self, task: &Task, budget: &Budget) -> Outcome {
                match self { $(Route::$route => $module::solve(task, budget),)* }
            }
        }
    };
}

routes! {
    Structure => structure,
    Counting => counting,
    Datacut => datacut,
    Bounded => bounded,
}
