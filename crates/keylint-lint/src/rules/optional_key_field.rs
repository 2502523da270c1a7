use crate::{Level, Page};

pub const PAGE: Page = Page {
    name: "optional-key-field",
    level: Level::Note,
    summary: "A key makes an optional node required",
    what: "",
    why: "",
    bad: "",
    repair: "",
    change: ("", ""),
};
