//! Where the cells of a domain lie in memory.
//!
//! Depth is fastest. Below each column, beside each plane and around the planes lie halo cells that are
//! never stepped, so that no stencil needs a test for the edge.

use std::ops::Range;

use super::stencil::MAX_RADIUS;
use super::{X, Y, Z};

/// Columns are stepped in bands of this many cells, which fill the widest vector.
pub(crate) const BAND: usize = 16;
/// This many neighbouring columns are stepped together, so that they share loads.
pub(crate) const GROUP: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    /// In cells: whole bands along z, and whole groups along x.
    pub size: [usize; 3],
    /// The distance in memory between neighbours along each axis.
    pub strides: [usize; 3],
    /// The index of the first cell.
    pub origin: usize,
}

impl Layout {
    pub(super) fn new(size: [usize; 3]) -> Self {
        assert!(size[Z].is_multiple_of(BAND) && size[X].is_multiple_of(GROUP));
        // Odd strides spread neighbouring columns and planes over the cache's sets.
        let column = BAND * ((size[Z] / BAND + 1) | 1);
        let plane = column * GROUP * ((size[X] / GROUP + 1) | 1);
        let halo_planes = if size[Y] > 1 { MAX_RADIUS } else { 0 };
        Self { size, strides: [1, column, plane], origin: halo_planes * plane + GROUP * column }
    }

    /// The length of an array, halos included.
    #[inline]
    pub fn len(&self) -> usize {
        2 * self.origin + self.size[Y] * self.strides[Y]
    }

    /// The distance between arrays that share one allocation. It keeps their cells in different cache sets.
    #[inline]
    pub fn pitch(&self) -> usize {
        self.len().next_multiple_of(64 * BAND) + 11 * BAND
    }

    #[inline]
    pub fn index(&self, [z, x, y]: [usize; 3]) -> usize {
        self.origin + z + x * self.strides[X] + y * self.strides[Y]
    }

    /// The inverse of [`Self::index`].
    pub fn place(&self, index: usize) -> [usize; 3] {
        let ([_, column, plane], cell) = (self.strides, index - self.origin);
        [cell % column, cell % plane / column, cell / plane]
    }

    /// The cells of a column.
    #[inline]
    pub fn column(&self, x: usize, y: usize) -> Range<usize> {
        self.index([0, x, y])..self.index([self.size[Z], x, y])
    }

    /// Groups are numbered in the order of memory, those of the halo beside each plane included.
    #[inline]
    pub fn groups_per_plane(&self) -> usize {
        self.strides[Y] / (GROUP * self.strides[X])
    }

    #[inline]
    pub fn group_of(&self, x: usize, y: usize) -> usize {
        y * self.groups_per_plane() + x / GROUP
    }

    pub fn group_count(&self) -> usize {
        self.groups_per_plane() * self.size[Y]
    }

    /// A block is the same group in `GROUP` neighbouring planes. These are their counts along x and y.
    pub fn blocks(&self) -> [usize; 2] {
        [self.size[X] / GROUP, self.size[Y].div_ceil(GROUP)]
    }

    #[inline]
    pub fn block_of(&self, x: usize, y: usize) -> usize {
        y / GROUP * (self.size[X] / GROUP) + x / GROUP
    }
}

/// A run of bands in a column.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: u16,
    pub end: u16,
}

impl Span {
    #[inline]
    pub fn is_empty(self) -> bool {
        self.start >= self.end
    }

    #[inline]
    pub fn bands(self) -> usize {
        self.end.saturating_sub(self.start).into()
    }

    #[inline]
    pub fn cells(self) -> Range<usize> {
        BAND * usize::from(self.start)..BAND * usize::from(self.end)
    }

    #[inline]
    pub fn within(self, other: Self) -> Self {
        Self { start: self.start.max(other.start), end: self.end.min(other.end) }
    }
}

/// Things that belong to cells, sorted so that those of a group can be found at once.
#[derive(Debug)]
pub(super) struct ByGroup<T> {
    pub items: Vec<T>,
    starts: Vec<usize>,
}

impl<T: Copy> ByGroup<T> {
    /// `index` gives the cell of an item. Those of a group keep their order.
    pub fn new(layout: &Layout, given: Vec<T>, index: impl Fn(&T) -> usize) -> Self {
        let group = |item: &T| (index(item) % layout.pitch() - layout.origin) / (GROUP * layout.strides[X]);
        let mut starts = vec![0; layout.group_count() + 1];
        given.iter().for_each(|item| starts[group(item)] += 1);
        (1..starts.len()).for_each(|next| starts[next] += starts[next - 1]);
        let mut items = given.clone();
        for item in given.iter().rev() {
            let start = &mut starts[group(item)];
            *start -= 1;
            items[*start] = *item;
        }
        Self { items, starts }
    }

    /// Whether any item belongs to a run of groups.
    #[inline(always)]
    pub fn meets(&self, groups: Range<usize>) -> bool {
        self.starts[groups.start] < self.starts[groups.end]
    }

    #[inline(always)]
    pub fn of(&self, group: usize) -> &[T] {
        &self.items[self.starts[group]..self.starts[group + 1]]
    }
}
