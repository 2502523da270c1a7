use crate::{Level, Page};

pub const PAGE: Page = Page {
    name: "uncovered-substitute",
    level: Level::Note,
    summary: "Members of a substitution group escape a selector",
    what: "",
    why: "",
    bad: "",
    repair: "",
    change: ("", ""),
};
