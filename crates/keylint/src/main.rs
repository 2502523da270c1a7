//! Proves things about the keys, keyrefs and uniques of an XML schema.

fn main() {}
