//! What the standard library alone can do.

use std::io::{Write, stderr, stdout};

pub fn exit_at_once(status: i32) -> ! {
    std::process::exit(status)
}

pub fn has_room(_bytes: usize) -> bool {
    true
}

pub fn write(descriptor: i32, bytes: &[u8]) {
    let _ = match descriptor {
        1 => stdout().write_all(bytes).and_then(|()| stdout().flush()),
        _ => stderr().write_all(bytes),
    };
}

pub fn on_crash(_first: fn()) {}
