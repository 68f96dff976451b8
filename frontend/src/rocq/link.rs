//! Shared pointers for structures that may be too deep to drop on the native stack.

use std::ops::Deref;
use std::sync::Arc;

/// An `Arc` that grows the stack as it drops.
pub struct Link<T>(Option<Arc<T>>);

impl<T> Link<T> {
    pub fn new(value: T) -> Self {
        Link(Some(Arc::new(value)))
    }

    /// Equal for clones of one link, and distinct from that of any other that is alive.
    pub fn id(&self) -> usize {
        std::ptr::from_ref::<T>(self) as usize
    }
}

impl<T> Clone for Link<T> {
    fn clone(&self) -> Self {
        Link(self.0.clone())
    }
}

impl<T> Deref for Link<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.as_ref().expect("a link is only emptied as it drops")
    }
}

impl<T> Drop for Link<T> {
    fn drop(&mut self) {
        if let Some(last) = self.0.take().filter(|shared| Arc::strong_count(shared) == 1) {
            crate::deep(|| drop(last));
        }
    }
}

/// A persistent stack.
pub struct Chain<T>(Option<Link<(T, Chain<T>)>>);

impl<T> Chain<T> {
    pub fn with(&self, top: T) -> Self {
        Chain(Some(Link::new((top, self.clone()))))
    }

    /// From the top down.
    pub fn iter(&self) -> impl Iterator<Item = &T> {
        std::iter::successors(self.0.as_deref(), |(_, rest)| rest.0.as_deref()).map(|(top, _)| top)
    }
}

impl<T> Clone for Chain<T> {
    fn clone(&self) -> Self {
        Chain(self.0.clone())
    }
}

impl<T> Default for Chain<T> {
    fn default() -> Self {
        Chain(None)
    }
}
