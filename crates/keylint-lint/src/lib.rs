//! The rules of keylint check.
