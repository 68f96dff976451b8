//! A stretch of address space, which the system commits only as it is touched.

use std::alloc::Layout;

use bumpalo::Bump;

use crate::word::CELL;

/// Address space that a large region must leave for the rest of the process, where a failed allocation
/// would abort.
const HEADROOM: usize = 256 << 20;

/// A region of up to this size cannot starve the process.
const MODEST: usize = 16 << 20;

/// One uninitialised chunk, aligned for cells. Empty by default.
#[derive(Default)]
pub struct Region {
    _chunk: Bump,
    start: usize,
    len: usize,
}

impl Region {
    #[inline]
    pub fn start(&self) -> usize {
        self.start
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Moves to a longer region, of `wanted` bytes if the system has them, and loses the contents. If there
    /// is none to be had, it changes nothing and returns false.
    pub fn grow(&mut self, wanted: u64) -> bool {
        let wanted = usize::try_from(wanted).unwrap_or(usize::MAX);
        let lengths = std::iter::successors(Some(wanted), |len| Some(len / 2));
        let grown = lengths.take_while(|&len| len > self.len).find_map(|len| {
            let region = Region::reserve(len)?;
            (len <= MODEST || Region::reserve(HEADROOM).is_some()).then_some(region)
        });
        grown.map(|region| *self = region).is_some()
    }

    fn reserve(len: usize) -> Option<Region> {
        let chunk = Bump::new();
        let start = chunk.try_alloc_layout(Layout::from_size_align(len, CELL).ok()?).ok()?;
        Some(Region { _chunk: chunk, start: start.as_ptr() as usize, len })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_region_never_shrinks() {
        let mut region = Region::default();
        assert!(region.grow(4096));
        assert!(!region.grow(4096) && !region.grow(0));
        assert_eq!((region.len(), region.start() % CELL), (4096, 0));
    }

    #[test]
    fn an_impossible_size_settles_for_less() {
        let mut region = Region::default();
        assert!(region.grow(u64::MAX));
        assert!(region.len() < 1 << 57);
    }
}
