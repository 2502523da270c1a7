//! None of these takes a lock or allocates.

#![allow(unsafe_code)]

use std::ffi::c_int;
use std::ptr::null_mut;
use std::sync::OnceLock;

const CRASHES: [c_int; 2] = [libc::SIGABRT, libc::SIGSEGV];

/// What to call on a crash, and the actions that were in force before.
static HANDLERS: OnceLock<(fn(), [libc::sigaction; 2])> = OnceLock::new();

/// Skips z3's destructors, which would pull its state from under a thread that is still in it.
pub fn exit_at_once(status: i32) -> ! {
    // SAFETY: it takes any status, and does not return.
    unsafe { libc::_exit(status) }
}

/// Whether the system would grant this much memory.
pub fn has_room(bytes: usize) -> bool {
    let (access, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANON);
    // SAFETY: the mapping is new, and is given back untouched.
    unsafe {
        let block = libc::mmap(null_mut(), bytes, access, kind, -1, 0);
        block != libc::MAP_FAILED && libc::munmap(block, bytes) == 0
    }
}

pub fn write(descriptor: c_int, mut bytes: &[u8]) {
    // SAFETY: the pointer and the length are those of one slice.
    while let written @ 1.. = unsafe { libc::write(descriptor, bytes.as_ptr().cast(), bytes.len()) }
    {
        bytes = &bytes[written as usize..];
    }
}

/// Calls `first`, which may use only this module, when the process aborts or touches bad memory.
pub fn on_crash(first: fn()) {
    // SAFETY: zeros are a valid `sigaction`, and `handle` is fit to be a signal handler.
    let replace = |signal| unsafe {
        let [mut action, mut usual]: [libc::sigaction; 2] = std::mem::zeroed();
        action.sa_sigaction = handle as extern "C" fn(c_int) as usize;
        action.sa_flags = libc::SA_ONSTACK;
        libc::sigaction(signal, &action, &mut usual);
        usual
    };
    HANDLERS.get_or_init(|| (first, CRASHES.map(replace)));
}

/// The crash comes again once this returns, and then takes its usual course.
extern "C" fn handle(_: c_int) {
    let Some((first, usual)) = HANDLERS.get() else { return };
    first();
    for (signal, action) in CRASHES.into_iter().zip(usual) {
        // SAFETY: the system gave this action for this signal.
        unsafe { libc::sigaction(signal, action, null_mut()) };
    }
}
