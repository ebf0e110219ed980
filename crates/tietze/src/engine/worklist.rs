//! A set of indices that wait for attention.

/// Holds each index at most once, in the order of arrival.
#[derive(Default)]
pub(crate) struct Worklist {
    waiting: Vec<usize>,
    listed: Vec<bool>,
}

impl Worklist {
    pub fn add(&mut self, index: usize) {
        if !std::mem::replace(entry_at(&mut self.listed, index), true) {
            self.waiting.push(index);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    pub fn take(&mut self) -> Vec<usize> {
        self.waiting.iter().for_each(|&index| self.listed[index] = false);
        std::mem::take(&mut self.waiting)
    }
}

/// The entry at `index` of a table that grows on demand.
pub(crate) fn entry_at<T: Default>(table: &mut Vec<T>, index: usize) -> &mut T {
    if index >= table.len() {
        table.resize_with(index + 1, T::default);
    }
    &mut table[index]
}
