use crate::{Level, Page};

pub const PAGE: Page = Page {
    name: "capacity-limit",
    level: Level::Note,
    summary: "A finite value space keeps maxOccurs out of reach",
    what: "",
    why: "",
    bad: "",
    repair: "",
    change: ("", ""),
};
