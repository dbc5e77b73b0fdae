//! What a search of the index finds, in memory that is used again.

use crate::simd::LANES;

/// A list of leaves or discs, with spare room so that it can be filled eight at a time.
#[derive(Default)]
pub(super) struct Found {
    pub(super) items: Vec<u32>,
    pub(super) length: usize,
}

impl Found {
    #[inline(always)]
    pub(super) fn as_slice(&self) -> &[u32] {
        &self.items[..self.length]
    }

    /// Empty the list, with room for `groups` groups of eight.
    #[inline(always)]
    pub(super) fn reset(&mut self, groups: usize) {
        self.length = 0;
        if self.items.len() < groups * LANES {
            self.items.resize(groups * LANES, 0);
        }
    }
}

/// The outcome of [`DiscIndex::search`], and its working memory.
#[derive(Default)]
pub struct Search {
    pub(super) near: [Found; 2],
    /// Each is a leaf's number times eight, plus the lane of a disc that meets the leaf's box.
    pub(super) meetings: Found,
    /// Each disc searched for has `room` places, of which it fills `counts`.
    pub(super) found: Found,
    pub(super) room: usize,
    pub(super) counts: [usize; LANES],
}

impl Search {
    /// The discs that overlap the `number`th disc searched for, in order.
    #[inline(always)]
    pub fn overlapping(&self, number: usize) -> &[u32] {
        &self.found.items[number * self.room..][..self.counts[number]]
    }

    /// Add [`Self::overlapping`] to `list`. A short one is copied at a fixed length, and then cut,
    /// which is quicker than a call that must branch on the length.
    #[inline(always)]
    pub fn append_overlapping(&self, number: usize, list: &mut Vec<u32>) {
        let end = list.len() + self.counts[number];
        match self.found.items[number * self.room..].first_chunk::<{ 4 * LANES }>() {
            Some(padded) if self.counts[number] <= padded.len() => list.extend_from_slice(padded),
            _ => list.extend_from_slice(self.overlapping(number)),
        }
        list.truncate(end);
    }
}
