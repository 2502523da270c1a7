use crate::{Level, Page};

pub const PAGE: Page = Page {
    name: "non-simple-field",
    level: Level::Error,
    summary: "A field can only match an element without a simple value",
    what: "",
    why: "",
    bad: "",
    repair: "",
    change: ("", ""),
};
