//! A heap that never uses a block twice, so that whatever was not wiped is still there at exit.
//!
//! It wipes a block as it is freed, as the program's heap does, unless the library allocated it below a
//! guard. The library cannot count on its user's allocator, so it must wipe those itself.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ops::Range;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{fmt::Write, ptr::null_mut};

use crate::secret::instrumented::{guard, setting, valgrind};
use crate::secret::wipe::WipeOnFree;

const ARENA_LEN: usize = 96 << 20;

/// Aligned, so that no block shares a page with the program's file, and a tracer can tell them apart.
#[repr(align(4096))]
struct Room(#[allow(dead_code, reason = "it is reached by its address")] [u8; ARENA_LEN]);

static mut ROOM: Room = Room([0; ARENA_LEN]);
static USED: AtomicUsize = AtomicUsize::new(0);

/// The process that runs the checks is built in the same way, and needs an ordinary heap. So does
/// one that logs its reveals, for its many trials.
static KEEPS_BLOCKS: LazyLock<bool> = LazyLock::new(|| setting(c"KEEP_BLOCKS") != 0);
/// To stand for the allocator of a program that uses the library.
static WIPES_NOTHING: LazyLock<bool> = LazyLock::new(|| setting(c"WIPE_NOTHING") != 0);
/// An address whose allocation Valgrind is to show.
static WATCHED: LazyLock<usize> = LazyLock::new(|| setting(c"BLOCK_AT"));

/// The byte before each of its blocks says whether that was allocated below a guard.
struct Arena;

// SAFETY: each block is an aligned part of the room that no other has.
unsafe impl GlobalAlloc for Arena {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let len = layout.size() + layout.align();
        let offset = USED.fetch_add(len, Relaxed);
        if offset + len > ARENA_LEN {
            return null_mut();
        }
        let start = (&raw mut ROOM).cast::<u8>().wrapping_add(offset);
        if (start as usize..start as usize + len).contains(&WATCHED) {
            valgrind::print_backtrace();
        }
        let flag = start.wrapping_add(start.wrapping_add(1).align_offset(layout.align()));
        // SAFETY: it is within the `len` bytes that were just taken.
        unsafe { flag.write(guard::is_guarded().into()) };
        flag.wrapping_add(1)
    }

    unsafe fn dealloc(&self, _: *mut u8, _: Layout) {}
}

struct Keeper;

#[global_allocator]
static ALLOCATOR: Keeper = Keeper;

// SAFETY: all blocks of a process come from one allocator, and go back to it.
unsafe impl GlobalAlloc for Keeper {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises carry over.
        unsafe { if *KEEPS_BLOCKS { Arena.alloc(layout) } else { System.alloc(layout) } }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises carry over, and a block of the arena has a byte before it.
        unsafe {
            if !*KEEPS_BLOCKS {
                System.dealloc(block, layout);
            } else if !*WIPES_NOTHING && block.sub(1).read() == 0 {
                WipeOnFree(Arena).dealloc(block, layout);
            }
        }
    }
}

unsafe extern "C" {
    /// Where the linker says that the statics start and end. The room is among them.
    static __data_start: u8;
    static _end: u8;
}

/// The statics, and the part of the heap that has been used.
fn written_memory() -> [Range<usize>; 2] {
    let room = &raw const ROOM as usize;
    let up_to_end_of_heap = &raw const __data_start as usize..room + USED.load(Relaxed);
    [up_to_end_of_heap, room + ARENA_LEN..&raw const _end as usize]
}

/// Valgrind takes unused bytes for undefined, as it does secrets. Those so far can hold no secret.
pub(super) fn excuse_all_so_far() {
    for range in written_memory() {
        valgrind::define(range.start, range.len());
    }
}

/// Names the start of each undefined run: a secret, or unused bytes that could have been one.
pub(super) fn tell_what_is_left() {
    let mut lines = std::string::String::new();
    for range in written_memory() {
        let mut shadow = [0; 1 << 12];
        let mut follows_undefined = false;
        for start in range.clone().step_by(shadow.len()) {
            let shadow = &mut shadow[..(range.end - start).min(1 << 12)];
            valgrind::read_shadow(start, shadow);
            for (address, &bits) in (start..).zip(&*shadow) {
                if bits != 0 && !follows_undefined {
                    _ = writeln!(lines, "left at {address:#x}");
                }
                follows_undefined = bits != 0;
            }
        }
    }
    std::eprint!("{lines}");
}
