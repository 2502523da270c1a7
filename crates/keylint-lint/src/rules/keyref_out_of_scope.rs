use crate::{Level, Page};

pub const PAGE: Page = Page {
    name: "keyref-out-of-scope",
    level: Level::Error,
    summary: "A keyref cannot see its key",
    what: "",
    why: "",
    bad: "",
    repair: "",
    change: ("", ""),
};
