//! Decides whether a new schema accepts every document of an old one.
