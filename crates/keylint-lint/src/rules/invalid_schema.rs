use crate::{Level, Page};

pub const PAGE: Page = Page {
    name: "invalid-schema",
    level: Level::Error,
    summary: "The schema breaks the XSD or DTD specification",
    what: "",
    why: "",
    bad: "",
    repair: "",
    change: ("", ""),
};
