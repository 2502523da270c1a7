use crate::{Level, Page};

pub const PAGE: Page = Page {
    name: "vacuous-constraint",
    level: Level::Warning,
    summary: "A key or unique never has two nodes to compare",
    what: "",
    why: "",
    bad: "",
    repair: "",
    change: ("", ""),
};
