//! The blocks that `\p{IsGreek}` can name: those of Unicode 14, and old ones that XSD 1.0 uses.

use std::sync::OnceLock;

use unicode_blocks::{UnicodeBlock, find_unicode_block};

const PLANES: usize = 17;
const PLANE_SIZE: u32 = 0x1_0000;
/// Every block starts at a multiple of this.
const BLOCK_ALIGNMENT: usize = 16;

/// The first and last character of each range of a block.
pub(super) fn ranges(name: &str) -> Option<Vec<(char, char)>> {
    let block = match name {
        // These three are names of Unicode 3.1.
        "Greek" => unicode_blocks::GREEK_AND_COPTIC,
        "CombiningMarksforSymbols" => unicode_blocks::COMBINING_DIACRITICAL_MARKS_FOR_SYMBOLS,
        "PrivateUse" => {
            return Some(vec![
                ('\u{E000}', '\u{F8FF}'),
                ('\u{F0000}', '\u{FFFFD}'),
                ('\u{100000}', '\u{10FFFD}'),
            ]);
        }
        // The blocks of surrogates are known, and hold no character.
        "HighSurrogates" | "HighPrivateUseSurrogates" | "LowSurrogates" => return Some(Vec::new()),
        _ => *(0..PLANES)
            .flat_map(blocks_of_plane)
            .find(|block| block.name().bytes().filter(|&byte| byte != b' ').eq(name.bytes()))?,
    };
    Some(vec![(char::from_u32(block.start())?, char::from_u32(block.end())?)])
}

/// The library finds a block only by a character in it. Most schemas need just the first plane.
fn blocks_of_plane(plane: usize) -> &'static [UnicodeBlock] {
    static BLOCKS: [OnceLock<Vec<UnicodeBlock>>; PLANES] = [const { OnceLock::new() }; _];
    BLOCKS[plane].get_or_init(|| {
        let first = plane as u32 * PLANE_SIZE;
        let starts = (first..first + PLANE_SIZE).step_by(BLOCK_ALIGNMENT);
        let starting_at =
            |code| find_unicode_block(char::from_u32(code)?).filter(|block| block.start() == code);
        starts.filter_map(starting_at).collect()
    })
}
