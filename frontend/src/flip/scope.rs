//! Local names.

use rustc_hash::FxHashMap;

/// A stack of bindings, in which finding a name takes constant time.
pub struct Scope<'a, T> {
    /// Each with the position of the binding that it shadows.
    bindings: Vec<(&'a str, T, Option<usize>)>,
    innermost: FxHashMap<&'a str, usize>,
}

impl<T> Default for Scope<'_, T> {
    fn default() -> Self {
        Scope { bindings: Vec::new(), innermost: FxHashMap::default() }
    }
}

impl<'a, T> Scope<'a, T> {
    pub fn bind(&mut self, name: &'a str, value: T) {
        let shadowed = self.innermost.insert(name, self.bindings.len());
        self.bindings.push((name, value, shadowed));
    }

    pub fn get(&self, name: &str) -> Option<&T> {
        self.get_since(0, name)
    }

    /// The binding of `name`, if it was made after `mark`.
    pub fn get_since(&self, mark: usize, name: &str) -> Option<&T> {
        self.innermost
            .get(name)
            .filter(|position| **position >= mark)
            .map(|position| &self.bindings[*position].1)
    }

    pub fn mark(&self) -> usize {
        self.bindings.len()
    }

    /// Ends the bindings made after `mark`.
    pub fn leave(&mut self, mark: usize) {
        for (name, _, shadowed) in self.bindings.drain(mark..).rev() {
            match shadowed {
                Some(position) => self.innermost.insert(name, position),
                None => self.innermost.remove(name),
            };
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.innermost.keys().copied()
    }
}
