use crate::{Level, Page};

pub const PAGE: Page = Page {
    name: "ambiguous-field",
    level: Level::Warning,
    summary: "A field can match two nodes at once",
    what: "",
    why: "",
    bad: "",
    repair: "",
    change: ("", ""),
};
