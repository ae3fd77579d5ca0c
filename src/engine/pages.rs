//! Large arrays, aligned for vector instructions and on huge pages where the system has them.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Range};
use std::sync::atomic::{AtomicUsize, Ordering};

use bytemuck::Pod;
use memmap2::MmapMut;
use rayon::prelude::*;

use crate::cube::memory::{self, Bytes};
use crate::{Error, Result};

const HUGE_PAGE: usize = 2 << 20;
const CACHE_LINE: usize = 64;

/// Samples that start as zeros. They come straight from the system and go straight back, so that
/// resident memory follows what is in use.
pub(crate) struct Pages<T> {
    map: MmapMut,
    bytes: Range<usize>,
    samples: PhantomData<T>,
}

impl<T: Pod + Send + Sync> Pages<T> {
    /// Zeros to be read or added to.
    pub fn zeros(count: usize) -> Result<Self> {
        let mut zeros = Self::blank(count)?;
        zeros.for_each_piece(count, |_, piece| memory::touch(piece));
        Ok(zeros)
    }

    /// Zeros to be written over. They take no memory until they are.
    pub fn blank(count: usize) -> Result<Self> {
        // Arrays start at different offsets into a page, so that they do not compete for cache sets.
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let skew = MADE.fetch_add(1, Ordering::Relaxed) % 16 * 13 * CACHE_LINE;
        let size = count * size_of::<T>();
        let is_large = size > HUGE_PAGE / 4;
        // Address space counts against some limits, so only a large array has room to be aligned to huge pages.
        let map = MmapMut::map_anon(skew + size + if is_large { 2 * HUGE_PAGE } else { CACHE_LINE })
            .map_err(|_| {
                let cause = format!("the system refused {} more", Bytes(size as u64));
                Error::input("memory=", cause, "give a smaller budget")
            })?;
        let page = if is_large { map.as_ptr().align_offset(HUGE_PAGE) } else { 0 };
        #[cfg(target_os = "linux")]
        if is_large {
            // This is only a hint: without huge pages the job is a little slower.
            map.advise_range(memmap2::Advice::HugePage, page, (skew + size).next_multiple_of(HUGE_PAGE)).ok();
        }
        Ok(Self { map, bytes: page + skew..page + skew + size, samples: PhantomData })
    }

    /// The most resident memory that so many samples take.
    pub fn bytes_for(count: f64) -> f64 {
        if count > 0.0 { count * size_of::<T>() as f64 + HUGE_PAGE as f64 } else { 0.0 }
    }

    pub fn duplicate(&self) -> Result<Self> {
        let mut copy = Self::blank(self.len())?;
        copy.for_each_piece(self.len(), |start, piece| piece.copy_from_slice(&self[start..][..piece.len()]));
        Ok(copy)
    }

    /// Gives `write` the first so many samples, a huge page at a time and with the index of its first. A page lies near
    /// the thread that first writes to it. The threads that help here are the idle ones, which will also help to step it.
    pub fn for_each_piece(&mut self, count: usize, write: impl Fn(usize, &mut [T]) + Sync) {
        let length = HUGE_PAGE / size_of::<T>();
        let pieces = self[..count].par_chunks_mut(length).enumerate();
        pieces.for_each(|(number, piece)| write(number * length, piece));
    }
}

impl<T: Pod> Deref for Pages<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.map[self.bytes.clone()])
    }
}

impl<T: Pod> DerefMut for Pages<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.map[self.bytes.clone()])
    }
}
