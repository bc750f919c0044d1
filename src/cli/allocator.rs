//! The binary's allocator: mimalloc, with fewer size classes for blocks of middling size.
//!
//! mimalloc keeps freed pages, and page faults are otherwise a fifth of a large build. But it gives
//! each of twelve classes between 8 and 64 KiB half a mebibyte on every thread, which the system
//! must zero. Rounding those sizes up to a power of two leaves three classes.

use std::alloc::{GlobalAlloc, Layout};
use std::ops::RangeInclusive;

use mimalloc::MiMalloc;

const MIDDLING: RangeInclusive<usize> = (8 << 10) + 1..=64 << 10;

pub struct Allocator;

#[inline]
fn rounded_size(size: usize) -> usize {
    if MIDDLING.contains(&size) {
        size.next_power_of_two()
    } else {
        size
    }
}

#[inline]
fn rounded(layout: Layout) -> Layout {
    Layout::from_size_align(rounded_size(layout.size()), layout.align()).unwrap_or(layout)
}

// SAFETY: every call goes to `MiMalloc` with the caller's alignment and a size that is at least the
// caller's. Rounding depends on the size alone, so a block is freed with the layout that it has.
#[allow(unsafe_code, reason = "an allocator cannot be written without it")]
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        unsafe { MiMalloc.alloc(rounded(layout)) }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { MiMalloc.alloc_zeroed(rounded(layout)) }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, rounded(layout)) }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe { MiMalloc.realloc(block, rounded(layout), rounded_size(size)) }
    }
}
