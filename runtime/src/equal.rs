//! Equality by structure.

use smallvec::SmallVec;

use crate::{Fault, Limit, Shape, State, ValueRef, Word, word};

impl State {
    /// Sharing makes values of exponential size, so each step inward burns fuel. There is no such step
    /// between words that are the same, differ in tag or include `None`: an engine may settle those itself.
    pub(crate) fn equal(&mut self, mut a: ValueRef, mut b: ValueRef) -> Result<bool, Fault> {
        let mut pending = SmallVec::<[_; 16]>::new();
        loop {
            let equal = a.word() == b.word()
                || match (a.shape(), b.shape()) {
                    _ if a.word().tag() != b.word().tag() => false,
                    _ if a.word() == Word::nil() || b.word() == Word::nil() => false,
                    (Shape::Pair(a1, a2), Shape::Pair(b1, b2)) => {
                        self.fuel.burn(1)?;
                        pending.try_reserve(1).map_err(|_| Limit::Memory)?;
                        pending.push((a2, b2));
                        (a, b) = (a1, b1);
                        continue;
                    }
                    (Shape::Inl(a1), Shape::Inl(b1)) | (Shape::Inr(a1), Shape::Inr(b1)) => {
                        self.fuel.burn(usize::from(a.word().0 & word::BOXED != 0))?;
                        (a, b) = (a1, b1);
                        continue;
                    }
                    (Shape::Big(_), Shape::Big(_)) => self.compare(a, b)?.is_eq(),
                    (Shape::Ref, Shape::Ref) => self.compare_locations(a, b)?.is_eq(),
                    _ => false,
                };
            match pending.pop() {
                Some(next) if equal => (a, b) = next,
                _ => return Ok(equal),
            }
        }
    }
}
