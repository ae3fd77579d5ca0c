//! Vectors of the CPU's own width, to and from memory.

use fearless_simd::prelude::*;

/// A value for each column of a group. It is unrolled by hand, so that the values stay in registers.
macro_rules! each {
    (|$column:ident| $value:expr) => { each!(|$column| $value, 0 1 2 3) };
    (|$column:ident| $value:expr, $($number:literal)*) => { [$({ let $column: usize = $number; $value }),*] };
}
pub(super) use each;

/// The cells in a vector: 4, 8 or 16.
#[inline(always)]
pub fn width<S: Simd>() -> usize {
    S::f32s::LEN
}

/// This and [`store`] go through no slice, which would cost a test for null at each address.
///
/// # Safety
/// A vector's worth of cells must be readable there.
#[inline(always)]
pub unsafe fn load<S: Simd>(_: S, from: *const f32) -> S::f32s {
    const { assert!(size_of::<S::f32s>() == S::f32s::LEN * size_of::<f32>()) }
    // SAFETY: as the caller promises. A vector is its cells and a token of no size, which the caller holds.
    unsafe { from.cast::<S::f32s>().read_unaligned() }
}

/// # Safety
/// A vector's worth of cells must be this thread's to write there.
#[inline(always)]
pub unsafe fn store<S: Simd>(to: *mut f32, value: S::f32s) {
    const { assert!(size_of::<S::f32s>() == S::f32s::LEN * size_of::<f32>()) }
    // SAFETY: as the caller promises.
    unsafe { to.cast::<S::f32s>().write_unaligned(value) }
}

/// Hides from the compiler how an index or address came about, at no cost. It then reaches neighbouring cells from
/// there, where it would otherwise keep a pointer for each of them, in far more registers than there are.
#[inline(always)]
pub fn opaque(#[allow(unused_mut)] mut value: usize) -> usize {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: the assembly is only a comment.
    unsafe {
        std::arch::asm!("/* {} */", inout(reg) value, options(pure, nomem, nostack, preserves_flags));
    }
    value
}

/// Hints that a cell will soon be wanted. Any address will do.
#[inline(always)]
pub fn prefetch(cell: *const f32) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing that the program can see, and cannot fault.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(cell.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = cell;
}

/// The vector that starts `shift` cells into `upper` and runs on into `lower`. Once loops are unrolled the
/// shift is a constant, and this is one shuffle, where an unaligned load would cross a cache line.
#[inline(always)]
pub fn slide<S: Simd>(upper: S::f32s, lower: S::f32s, shift: usize) -> S::f32s {
    macro_rules! by {
        ($($constant:literal)*) => {
            match shift {
                $($constant => upper.slide::<$constant>(lower),)*
                _ => upper,
            }
        };
    }
    by!(1 2 3 4 5 6 7 12 13 14 15)
}
