use crate::{Level, Page};

pub const PAGE: Page = Page {
    name: "partial-tuple",
    level: Level::Note,
    summary: "An optional field switches off a multi-field unique or keyref",
    what: "",
    why: "",
    bad: "",
    repair: "",
    change: ("", ""),
};
