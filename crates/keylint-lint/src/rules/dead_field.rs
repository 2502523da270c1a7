use crate::{Level, Page};

pub const PAGE: Page = Page {
    name: "dead-field",
    level: Level::Warning,
    summary: "A field matches nothing under any selected element",
    what: "",
    why: "",
    bad: "",
    repair: "",
    change: ("", ""),
};
