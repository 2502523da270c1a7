use crate::{Level, Page};

pub const PAGE: Page = Page {
    name: "redundant-constraint",
    level: Level::Warning,
    summary: "Other constraints already imply this one",
    what: "",
    why: "",
    bad: "",
    repair: "",
    change: ("", ""),
};
