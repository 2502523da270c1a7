use crate::{Level, Page};

pub const PAGE: Page = Page {
    name: "unreachable-element",
    level: Level::Warning,
    summary: "Constraints exclude an element from every document",
    what: "",
    why: "",
    bad: "",
    repair: "",
    change: ("", ""),
};
