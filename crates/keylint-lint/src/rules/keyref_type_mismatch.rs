use crate::{Level, Page};

pub const PAGE: Page = Page {
    name: "keyref-type-mismatch",
    level: Level::Error,
    summary: "A keyref field and its key field share no value",
    what: "",
    why: "",
    bad: "",
    repair: "",
    change: ("", ""),
};
