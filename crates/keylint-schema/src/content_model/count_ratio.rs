//! How far one run of children can be read as different numbers of matches of a particle.

use keylint_datatypes::Decimal;

/// The largest ratio between two numbers of matches that one run of children can be read as: 3/2
/// for `a{2,3}`, since six `a` are two matches or three. It is exact, since counts can be too large
/// for a float to tell them apart.
#[derive(Clone)]
pub struct CountRatio {
    most: Decimal,
    least: Decimal,
}

impl Default for CountRatio {
    fn default() -> CountRatio {
        CountRatio { most: 1.into(), least: 1.into() }
    }
}

impl CountRatio {
    /// Whether `count` matches can also be read as one fewer.
    pub fn allows_one_fewer(&self, count: u64) -> bool {
        count > 1
            && &self.most * &Decimal::whole((count - 1).into())
                >= &self.least * &Decimal::whole(count.into())
    }

    /// The ratio for `min` to `max` matches.
    pub fn repeated(&self, min: u64, max: Option<u64>) -> CountRatio {
        let product = max.map(|max| CountRatio {
            most: &self.most * &Decimal::whole(max.into()),
            least: &self.least * &Decimal::whole(min.into()),
        });
        // A ratio of two allows one fewer for every count, so nothing larger is needed.
        let two = CountRatio { most: 2.into(), least: 1.into() };
        product.filter(|product| !product.allows_one_fewer(2)).unwrap_or(two)
    }

    pub fn max(self, other: CountRatio) -> CountRatio {
        if &self.most * &other.least >= &other.most * &self.least { self } else { other }
    }

    /// The steps that working with it takes.
    pub fn cost(&self) -> u64 {
        (self.most.total_digits() / 32).pow(2)
    }
}
