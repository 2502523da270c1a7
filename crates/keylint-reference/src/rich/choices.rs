//! Named random decisions.

use std::cell::RefCell;
use std::hash::{DefaultHasher, Hash, Hasher};

use fastrand::Rng;

#[derive(Clone)]
pub struct Choices {
    seed: u64,
    /// The decisions that were taken anew, each with a further seed.
    redrawn: Vec<(String, u64)>,
    taken: RefCell<Vec<String>>,
}

impl Choices {
    pub fn new(seed: u64) -> Choices {
        Choices { seed, redrawn: Vec::new(), taken: RefCell::default() }
    }

    pub fn with_one_redrawn(&self, random: &mut Rng) -> Choices {
        let name = random.choice(self.taken.borrow().iter()).cloned().unwrap_or_default();
        let redrawn = [(name, random.u64(..))].into_iter().chain(self.redrawn.clone()).collect();
        Choices { redrawn, ..Choices::new(self.seed) }
    }

    pub fn pick<T: Clone>(&self, name: &str, options: &[T]) -> T {
        self.taken.borrow_mut().push(name.to_owned());
        options[self.number(name, options.len())].clone()
    }

    /// True one time in `odds`.
    pub fn chance(&self, name: &str, odds: usize) -> bool {
        self.taken.borrow_mut().push(name.to_owned());
        self.is_fixed_chance(name, odds)
    }

    /// A decision that no mutation changes.
    pub fn is_fixed_chance(&self, name: &str, odds: usize) -> bool {
        self.number(name, odds) == 0
    }

    /// One time in `odds`, the XML attribute `name` of `owner` with one of the values.
    pub fn setting(&self, owner: &str, name: &str, odds: usize, values: &[&str]) -> String {
        match !values.is_empty() && self.chance(&format!("{owner} has {name}"), odds) {
            true => format!(" {name}=\"{}\"", self.pick(&format!("{owner} {name}"), values)),
            false => String::new(),
        }
    }

    fn number(&self, name: &str, bound: usize) -> usize {
        let salt = self.redrawn.iter().find(|(own, _)| own == name).map(|&(_, salt)| salt);
        let mut hasher = DefaultHasher::new();
        (self.seed, name, salt).hash(&mut hasher);
        (hasher.finish() % bound as u64) as usize
    }
}
