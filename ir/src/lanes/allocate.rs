//! Renumbers the planes so that those which are never live together share a number, and few need be in the cache.

use super::circuit::{Body, Circuit, Plane, Step};
use super::cost;

/// Also estimates the cost of each body.
pub fn allocate(circuit: &mut Circuit) {
    let mut lives = Lives { spans: vec![None; circuit.planes], now: 0 };
    lives.scan(&mut circuit.body);
    lives.now += 1;
    circuit.outputs(&mut |plane| lives.touch(*plane));

    let spans: Vec<Span> = lives.spans.into_iter().map(Option::unwrap_or_default).collect();
    let mut ending = vec![Vec::new(); lives.now + 1];
    for (plane, span) in
        (0..).map(Plane).zip(&spans).filter(|(plane, span)| !plane.is_constant() && span.first > 0)
    {
        ending[span.last].push(plane);
    }
    let mut numbers = vec![None; circuit.planes];
    numbers[..2].copy_from_slice(&[Some(Plane::ZEROS), Some(Plane::ONES)]);
    let mut allocator = Allocator { ending, numbers, free: Vec::new(), count: 2, now: 0 };
    allocator.rename(&mut circuit.body);
    circuit.outputs(&mut |plane| allocator.assign(plane));
    circuit.planes = allocator.count;
}

/// The times of the first and the last step that need a plane. The end of a loop has a time of its own.
#[derive(Clone, Copy, Default)]
struct Span {
    first: usize,
    last: usize,
}

struct Lives {
    spans: Vec<Option<Span>>,
    now: usize,
}

impl Lives {
    fn touch(&mut self, plane: Plane) {
        self.spans[plane.index()].get_or_insert(Span { first: self.now, last: 0 }).last = self.now;
    }

    fn scan(&mut self, body: &mut Body) {
        for step in &mut body.steps {
            self.now += 1;
            let start = self.now;
            step.reads(&mut |plane| self.touch(*plane));
            step.writes().iter().for_each(|&plane| self.touch(plane));
            let Step::Loop(inner) = step else { continue };
            self.scan(&mut inner.body);
            self.now += 1;
            // What comes from outside is needed again in the next turn.
            for span in self.spans.iter_mut().flatten() {
                if span.first < start && span.last >= start {
                    span.last = self.now;
                }
            }
        }
    }
}

struct Allocator {
    /// By time, the planes that are not needed after it.
    ending: Vec<Vec<Plane>>,
    numbers: Vec<Option<Plane>>,
    /// The last one freed is the likeliest to be in the cache.
    free: Vec<Plane>,
    count: usize,
    now: usize,
}

impl Allocator {
    fn rename(&mut self, body: &mut Body) {
        for step in &mut body.steps {
            self.now += 1;
            step.reads(&mut |plane| self.assign(plane));
            // Only a gate reads each lane of its inputs before it writes that lane, and never again.
            if let Step::Gate { to, .. } = step {
                self.release(*to);
            }
            step.writes().iter_mut().for_each(|plane| self.assign(plane));
            self.release(Plane::ZEROS);
            if let Step::Loop(inner) = step {
                self.rename(&mut inner.body);
                self.now += 1;
                self.release(Plane::ZEROS);
            }
            body.cost += cost::of_step(step);
        }
    }

    fn assign(&mut self, plane: &mut Plane) {
        *plane = *self.numbers[plane.index()].get_or_insert_with(|| {
            self.free.pop().unwrap_or_else(|| {
                self.count += 1;
                Plane(self.count as u32 - 1)
            })
        });
    }

    /// Frees the planes that end now, but for one.
    fn release(&mut self, except: Plane) {
        let ended = self.ending[self.now].extract_if(.., |plane| *plane != except);
        self.free.extend(ended.filter_map(|plane| self.numbers[plane.index()]));
    }
}
