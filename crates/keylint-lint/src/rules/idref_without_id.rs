use crate::{Level, Page};

pub const PAGE: Page = Page {
    name: "idref-without-id",
    level: Level::Warning,
    summary: "An IDREF can occur and no ID can",
    what: "",
    why: "",
    bad: "",
    repair: "",
    change: ("", ""),
};
