//! Fuel, handed out in slices so that a long run comes back to look at its [`Stop`].

use crate::{Fault, Halt, Limit, Stop};

/// A millisecond's worth on the VM, or thereabouts.
const SLICE: u64 = 1 << 16;

pub struct Fuel {
    /// What is left of the current slice. Engines keep it in a register, and ask for
    /// [`Service::Refuel`](crate::Service::Refuel) when it falls below zero.
    pub slice: i64,
    /// The sum of this run's slices.
    pub(crate) granted: u64,
    pub(crate) first_slice: u64,
    limit: u64,
    pub(crate) stop: Stop,
}

impl Fuel {
    pub(crate) fn new(stop: Stop) -> Fuel {
        Fuel { slice: 0, granted: 0, first_slice: 0, limit: 0, stop }
    }

    pub(crate) fn set_limit(&mut self, limit: u64) {
        self.limit = limit.min(ir::MAX_FUEL);
        self.first_slice = self.limit.min(SLICE);
    }

    #[inline]
    pub(crate) fn reset(&mut self) {
        self.granted = self.first_slice;
        self.slice = self.first_slice as i64;
    }

    /// What this run has burnt, and never more than it was granted.
    #[inline]
    pub(crate) fn used(&self) -> u64 {
        self.granted - self.slice.max(0) as u64
    }

    #[inline]
    pub(crate) fn burn(&mut self, amount: usize) -> Result<(), Fault> {
        self.slice -= amount as i64;
        if self.slice < 0 { self.refuel() } else { Ok(()) }
    }

    #[cold]
    pub(crate) fn refuel(&mut self) -> Result<(), Fault> {
        let wanted = self.granted.saturating_add_signed(-self.slice);
        self.granted = self.limit.min(wanted + SLICE);
        self.slice = self.granted as i64 - wanted as i64;
        if self.slice < 0 {
            Err(Limit::Fuel.into())
        } else if self.stop.is_due() {
            Err(Fault::Halt(Halt::Stopped))
        } else {
            Ok(())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exactly_the_limit_can_be_burnt_in_steps_of_any_size() {
        for step in [1, 7, 100_000] {
            let mut fuel = Fuel::new(Stop::default());
            fuel.set_limit(700_000);
            fuel.reset();
            for burnt in 1..=700_000 / step {
                assert_eq!(fuel.burn(step), Ok(()));
                assert_eq!(fuel.used(), (burnt * step) as u64);
            }
            assert_eq!(fuel.burn(1), Err(Limit::Fuel.into()));
            assert_eq!(fuel.used(), 700_000);
        }
    }
}
