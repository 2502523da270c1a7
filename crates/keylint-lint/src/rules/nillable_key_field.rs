use crate::{Level, Page};

pub const PAGE: Page = Page {
    name: "nillable-key-field",
    level: Level::Error,
    summary: "A key field is declared nillable",
    what: "",
    why: "",
    bad: "",
    repair: "",
    change: ("", ""),
};
