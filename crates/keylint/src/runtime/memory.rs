//! Turns running out of memory into an error with exit status 2.
//!
//! Rust aborts when an allocation fails, the growth of a stack and the start of a thread panic, and
//! z3 can abort or crash. All of these end here.

use std::alloc::{GlobalAlloc, Layout};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use keylint_budget::OutOfMemory;
use mimalloc::MiMalloc;

use super::Status;
use super::system::{self, exit_at_once, has_room};

/// More than a thread or a step of stack growth takes. Without this much, memory has run out.
const HEADROOM_BYTES: usize = 64 << 20;

/// Written out beforehand, since nothing can be allocated then.
static REPORT: OnceLock<OutOfMemoryReport> = OnceLock::new();
static HAS_PRINTED: AtomicBool = AtomicBool::new(false);

pub struct OutOfMemoryReport {
    pub stdout: String,
    pub stderr: String,
}

pub struct Allocator;

// SAFETY: each method passes its caller's guarantees on to mimalloc, and returns what that returns.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { MiMalloc.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { give_up() } else { block }
}

/// From now on, a panic or crash that comes of a lack of memory ends the process with these words.
pub fn on_exhaustion(report: OutOfMemoryReport) {
    if REPORT.set(report).is_err() {
        return;
    }
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if panic.payload().is::<OutOfMemory>() {
            give_up();
        }
        give_up_if_exhausted();
        usual(panic);
    }));
    system::on_crash(give_up_if_exhausted);
}

/// A second report would spoil the one that has begun.
pub fn note_output() {
    HAS_PRINTED.store(true, Ordering::Relaxed);
}

fn give_up_if_exhausted() {
    let was_refused = std::io::Error::last_os_error().kind() == std::io::ErrorKind::OutOfMemory;
    if was_refused || !has_room(HEADROOM_BYTES) {
        give_up();
    }
}

#[cold]
fn give_up() -> ! {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    while IS_ENDING.swap(true, Ordering::Relaxed) {
        std::thread::sleep(std::time::Duration::from_secs(1));
    }
    let report = REPORT.get();
    if let Some(report) = report.filter(|_| !HAS_PRINTED.load(Ordering::Relaxed)) {
        system::write(1, report.stdout.as_bytes());
    }
    system::write(2, report.map_or("error: out of memory\n", |report| &report.stderr).as_bytes());
    exit_at_once(Status::Failed as i32)
}
