use crate::{Level, Page};

pub const PAGE: Page = Page {
    name: "unsatisfiable-element",
    level: Level::Error,
    summary: "An element declaration has no valid instance",
    what: "",
    why: "",
    bad: "",
    repair: "",
    change: ("", ""),
};
