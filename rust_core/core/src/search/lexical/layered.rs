//! A table that can be extended without being copied.

use std::ops::{Index, IndexMut, Range};
use std::sync::Arc;

/// Items that clones share, followed by those of this one alone. Telling the two apart costs no
/// more than the bounds check that an index needs anyway.
#[derive(Clone)]
pub(super) struct Layered<T> {
    shared: Arc<[T]>,
    own: Vec<T>,
}

impl<T> Default for Layered<T> {
    fn default() -> Self {
        Self {
            shared: Arc::new([]),
            own: Vec::new(),
        }
    }
}

impl<T: Clone> Layered<T> {
    pub fn len(&self) -> usize {
        self.shared.len() + self.own.len()
    }

    pub fn push(&mut self, item: T) {
        self.own.push(item);
    }

    pub fn extend(&mut self, items: impl IntoIterator<Item = T>) {
        self.own.extend(items);
    }

    /// Makes every item so far a shared one, which can no longer be changed.
    pub fn share(&mut self) {
        let own = std::mem::take(&mut self.own);
        self.shared = self.shared.iter().cloned().chain(own).collect();
    }

    pub fn get(&self, index: usize) -> Option<&T> {
        (index < self.len()).then(|| &self[index])
    }

    /// `range` lies within one layer.
    #[inline(always)]
    pub fn slice(&self, range: Range<usize>) -> &[T] {
        match self.shared.get(range.clone()) {
            Some(items) => items,
            None => &self.own[range.start - self.shared.len()..range.end - self.shared.len()],
        }
    }
}

impl<T> Index<usize> for Layered<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: usize) -> &T {
        match self.shared.get(index) {
            Some(item) => item,
            None => &self.own[index - self.shared.len()],
        }
    }
}

impl<T> IndexMut<usize> for Layered<T> {
    fn index_mut(&mut self, index: usize) -> &mut T {
        &mut self.own[index - self.shared.len()]
    }
}
