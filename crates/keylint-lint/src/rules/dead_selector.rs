use crate::{Level, Page};

pub const PAGE: Page = Page {
    name: "dead-selector",
    level: Level::Warning,
    summary: "A branch of a selector matches no declared element",
    what: "",
    why: "",
    bad: "",
    repair: "",
    change: ("", ""),
};
