use crate::{Level, Page};

pub const PAGE: Page = Page {
    name: "undecided",
    level: Level::Note,
    summary: "A question was asked and stayed open",
    what: "",
    why: "",
    bad: "",
    repair: "",
    change: ("", ""),
};
