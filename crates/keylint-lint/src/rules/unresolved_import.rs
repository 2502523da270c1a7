use crate::{Level, Page};

pub const PAGE: Page = Page {
    name: "unresolved-import",
    level: Level::Warning,
    summary: "An include or import cannot be read",
    what: "",
    why: "",
    bad: "",
    repair: "",
    change: ("", ""),
};
