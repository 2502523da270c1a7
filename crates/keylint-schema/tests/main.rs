mod dtd;
mod xsd;

/// One generator for each case.
fn cases(default: u64) -> impl Iterator<Item = fastrand::Rng> {
    let number = |name| std::env::var(name).ok().and_then(|text| text.parse::<u64>().ok());
    let mut seeds = fastrand::Rng::with_seed(number("KEYLINT_SEED").unwrap_or(1));
    (0..number("KEYLINT_CASES").unwrap_or(default)).map(move |_| seeds.fork())
}
