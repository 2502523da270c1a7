//! Partitions of the XML characters into symbols, so that `\p{L}` is one transition and not 600.

use rustc_hash::FxHashMap;

/// The first and last code point.
pub(crate) type Span = (u32, u32);

const XML_CHARACTERS: [Span; 5] =
    [(0x9, 0xA), (0xD, 0xD), (0x20, 0xD7FF), (0xE000, 0xFFFD), (0x10000, 0x10FFFF)];

/// All XML characters, the most readable first.
pub(crate) const READABLE_FIRST: [Span; 16] = [
    (0x61, 0x7A),
    (0x41, 0x5A),
    (0x30, 0x39),
    (0x2D, 0x2F),
    (0x5F, 0x60),
    (0x28, 0x2C),
    (0x3A, 0x40),
    (0x5B, 0x5E),
    (0x7B, 0x7E),
    (0x21, 0x27),
    (0xC0, 0xD7FF),
    (0x20, 0x20),
    (0x7F, 0xBF),
    (0xE000, 0xFFFD),
    (0x10000, 0x10FFFF),
    (0x9, 0xD),
];

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Alphabet {
    /// Ascending, and covering the XML characters alone, each with its symbol.
    spans: Vec<(Span, usize)>,
    /// For each symbol, its first character and how many it has.
    symbols: Vec<(char, u32)>,
}

impl Alphabet {
    /// The coarsest alphabet in which each of the sets is a union of symbols.
    pub fn separating(sets: &[Vec<Span>]) -> Alphabet {
        let edges = sets.iter().flatten().chain(&XML_CHARACTERS);
        let mut starts: Vec<u32> = edges.flat_map(|&(first, last)| [first, last + 1]).collect();
        starts.sort();
        starts.dedup();
        let (mut groups, mut unused) = (vec![0; starts.len()], 1..);
        for set in sets {
            let mut split = FxHashMap::default();
            for &(first, last) in set {
                let from = starts.partition_point(|&start| start < first);
                for index in (from..starts.len()).take_while(|&index| starts[index] <= last) {
                    let fresh = || unused.next().unwrap_or(0u64);
                    groups[index] = *split.entry(groups[index]).or_insert_with(fresh);
                }
            }
        }
        let is_xml = |code| XML_CHARACTERS.iter().any(|&(a, b)| (a..=b).contains(&code));
        let spans = starts.windows(2).map(|pair| (pair[0], pair[1] - 1)).zip(groups);
        Alphabet::grouped(spans.filter(|((first, _), _)| is_xml(*first)))
    }

    /// Each of these characters is a symbol, and all others are one more.
    pub fn of_characters(characters: impl IntoIterator<Item = char>) -> Alphabet {
        let mut codes: Vec<u32> = characters.into_iter().map(u32::from).collect();
        codes.sort_unstable();
        codes.dedup();
        Alphabet::separating(&codes.into_iter().map(|code| vec![(code, code)]).collect::<Vec<_>>())
    }

    /// The coarsest alphabet that tells apart whatever either does.
    pub fn merge(&self, other: &Alphabet) -> Alphabet {
        let (mut left, mut right) = (0, 0);
        Alphabet::grouped(std::iter::from_fn(|| {
            let (&(a, a_symbol), &(b, b_symbol)) = (self.spans.get(left)?, other.spans.get(right)?);
            left += usize::from(a.1 <= b.1);
            right += usize::from(b.1 <= a.1);
            Some(((a.0.max(b.0), a.1.min(b.1)), (a_symbol * other.len() + b_symbol) as u64))
        }))
    }

    pub fn len(&self) -> usize {
        self.symbols.len()
    }

    pub fn example(&self, symbol: usize) -> char {
        self.symbols[symbol].0
    }

    pub fn weight(&self, symbol: usize) -> u32 {
        self.symbols[symbol].1
    }

    pub fn symbol(&self, character: char) -> Option<usize> {
        let code = u32::from(character);
        let index = self.spans.partition_point(|((_, last), _)| *last < code);
        self.spans.get(index).filter(|((first, _), _)| *first <= code).map(|(_, symbol)| *symbol)
    }

    /// Every character once, with its symbol.
    pub fn readable_first(&self) -> Vec<(Span, usize)> {
        let within = |(low, high): Span| {
            let from = self.spans.partition_point(|((_, last), _)| *last < low);
            self.spans[from..]
                .iter()
                .take_while(move |((first, _), _)| *first <= high)
                .map(move |&((first, last), symbol)| ((first.max(low), last.min(high)), symbol))
        };
        READABLE_FIRST.into_iter().flat_map(within).collect()
    }

    fn grouped(spans: impl Iterator<Item = (Span, u64)>) -> Alphabet {
        let mut alphabet = Alphabet { spans: Vec::new(), symbols: Vec::new() };
        let mut numbers = FxHashMap::default();
        for ((first, last), group) in spans {
            let symbol = *numbers.entry(group).or_insert_with(|| {
                alphabet.symbols.push((char::from_u32(first).unwrap_or_default(), 0));
                alphabet.symbols.len() - 1
            });
            alphabet.symbols[symbol].1 += last - first + 1;
            alphabet.spans.push(((first, last), symbol));
        }
        alphabet
    }
}
