//! Random edits. They need not keep a probe well typed: elaboration mends that.

use std::ops::Range;

use dashu_base::Abs;
use dashu_int::IBig;
use frontend::types::Type;

use super::generate_steps::is_usable;
use super::loops::{Chain, new_cell};
use super::walk::{self, Part};
use super::{Block, Form, Generator, Id, NearMiss, Probe, Slot, Source, Step, Term};
use crate::rng::Rng;
use crate::search::tuning::generate::ANOTHER_EDIT;

struct Mutator<'a, 'i> {
    draft: Probe,
    generator: &'a mut Generator<'i>,
    misses: &'a [NearMiss],
    donor: &'a Probe,
}

type Edit = fn(&mut Mutator<'_, '_>) -> Option<()>;

/// Each edit, and how often it is tried.
const EDITS: [(Edit, f64); 15] = [
    (|m| m.vary_two_numbers(), 3.0),
    (|m| m.make_exception(), 6.0),
    (|m| m.insert(vec![Step::Open(None)]), 28.0),
    (|m| m.reopen_term(), 14.0),
    (|m| m.vary_number(), 14.0),
    (|m| m.vary_count(), 9.0),
    (|m| m.take_steps(true).map(drop), 6.0),
    (|m| m.take_steps(false).and_then(|steps| m.insert(steps)), 7.0),
    (|m| m.take_steps(true).and_then(|steps| m.insert(steps)), 3.0),
    (|m| m.splice(), 3.0),
    (|m| m.repeat(), 7.0),
    (|m| m.guard(), 3.0),
    (|m| m.keep(), 8.0),
    (|m| m.iterate(), 6.0),
    (|m| m.retarget(), 2.0),
];

impl Probe {
    /// A well-typed relative of this probe. `misses` are its near misses, and `donor` may lend it steps.
    pub fn mutated(&self, mut generator: Generator<'_>, misses: &[NearMiss], donor: &Probe) -> Probe {
        let mut edits = 1 + generator.rng.streak(ANOTHER_EDIT);
        let mut mutator = Mutator { draft: self.clone(), generator: &mut generator, misses, donor };
        // Insertion always applies, so this ends.
        while edits > 0 {
            let edit = mutator.generator.rng.weighted(EDITS);
            edits -= usize::from(edit.and_then(|edit| edit(&mut mutator)).is_some());
        }
        let draft = mutator.draft;
        draft.elaborate(Some(generator))
    }
}

impl Mutator<'_, '_> {
    /// Edits a part at random from those that `wanted` accepts.
    fn any<T>(
        &mut self,
        wanted: impl Fn(&Part<'_>) -> bool,
        edit: impl FnOnce(Part<'_>, &mut Generator<'_>) -> Option<T>,
    ) -> Option<T> {
        let number = self.generator.rng.below(self.draft.count(&wanted));
        self.draft.edit(wanted, number, |part| edit(part, self.generator))?
    }

    /// Edits a block with at least `least` steps: often the outermost.
    fn any_block<T>(
        &mut self,
        least: usize,
        edit: impl FnOnce(&mut Block, &mut Generator<'_>) -> Option<T>,
    ) -> Option<T> {
        if self.draft.root.body.len() >= least && self.generator.rng.chance(0.3) {
            return edit(&mut self.draft.root.body, self.generator);
        }
        let wanted = |part: &Part<'_>| matches!(part, Part::Block(steps) if steps.len() >= least);
        self.any(
            wanted,
            |part, generator| if let Part::Block(steps) = part { edit(steps, generator) } else { None },
        )
    }

    fn insert(&mut self, new: Block) -> Option<()> {
        self.any_block(0, |steps, Generator { rng, .. }| {
            let at = if rng.chance(0.4) { steps.len() } else { rng.below(steps.len() + 1) };
            steps.splice(at..at, new);
            Some(())
        })
    }

    fn take_steps(&mut self, remove: bool) -> Option<Block> {
        self.any_block(1, |steps, generator| {
            let range = some_steps(steps, generator.rng);
            Some(if remove { steps.drain(range).collect() } else { steps[range].to_vec() })
        })
    }

    fn splice(&mut self) -> Option<()> {
        let steps = Some(&self.donor.root.body).filter(|steps| !steps.is_empty())?;
        let range = if self.generator.rng.chance(0.5) {
            0..steps.len()
        } else {
            some_steps(steps, self.generator.rng)
        };
        self.draft.ids = self.draft.ids.max(self.donor.ids);
        self.insert(steps[range].to_vec())
    }

    fn reopen_term(&mut self) -> Option<()> {
        // A callback is worth more than a new one would be, so it is seldom thrown away.
        let spare_callbacks = self.generator.rng.chance(0.8);
        let wanted = move |part: &Part<'_>| match part {
            Part::Term(term) => {
                term.ty != Type::Unit && !(spare_callbacks && matches!(term.form, Form::Callback(_)))
            }
            _ => false,
        };
        self.any(wanted, |part, _| {
            let Part::Term(term) = part else { return None };
            term.form = Form::Open;
            Some(())
        })
    }

    fn vary_number(&mut self) -> Option<()> {
        let misses = self.misses;
        self.any(is_literal, |part, Generator { rng, dictionary }| {
            let Part::Term(Term { form: Form::Int(number), .. }) = part else { return None };
            *number = dictionary.vary(rng, number, misses);
            Some(())
        })
    }

    /// Moves two numbers by the same distance, which keeps their sum or their difference as it is.
    fn vary_two_numbers(&mut self) -> Option<()> {
        let (count, Generator { rng, dictionary }) = (self.draft.count(is_literal), &mut *self.generator);
        let shared =
            rng.pick(self.misses).map(|NearMiss(a, b)| (b - a) / [2, -2, 2, -2, 1, -1, 3, -3][rng.below(8)]);
        let step = shared
            .filter(|_| rng.chance(0.6))
            .unwrap_or_else(|| dictionary.vary(rng, &IBig::ZERO, self.misses));
        let first = rng.below(count.checked_sub(1).filter(|others| *others > 0)? + 1);
        let second = (first + 1 + rng.streak(0.3).min(count - 2)) % count;
        for (place, step) in [(first, step.clone()), (second, if rng.chance(0.5) { step } else { -step })] {
            self.draft.edit(is_literal, place, |part| {
                if let Part::Term(Term { form: Form::Int(number), .. }) = part {
                    *number += step;
                }
            });
        }
        Some(())
    }

    /// Gives a term another value on one call of a callback, or one iteration of a loop.
    fn make_exception(&mut self) -> Option<()> {
        let (index, misses) = (self.draft.count(|part| matches!(part, Part::Count(_))), self.misses);
        let calls = self.draft.count(|part| matches!(part, Part::Term(Term { form: Form::Callback(_), .. })));
        let is_plain = |part: &Part<'_>| matches!(part, Part::Term(term) if term.ty != Type::Unit && term.ty.is_first_order());
        (index + calls > 0).then_some(())?;
        self.any(is_plain, |part, Generator { rng, .. }| {
            let Part::Term(term) = part else { return None };
            let wanted = rng.pick(misses).filter(|_| rng.chance(0.6));
            let other = wanted.map_or_else(Term::open, |NearMiss(_, wanted)| Term::int(wanted.clone()));
            term.form = Form::If(Box::new([Term::draft(Form::OpenTest), other, term.clone()]));
            Some(())
        })
    }

    fn vary_count(&mut self) -> Option<()> {
        let misses = self.misses;
        self.any(
            |part| matches!(part, Part::Count(_)),
            |part, Generator { rng, dictionary }| {
                let Part::Count(count) = part else { return None };
                let varied = u32::try_from(dictionary.vary(rng, &IBig::from(*count), misses)).ok();
                *count =
                    varied.filter(|&n| rng.chance(affordable(n))).unwrap_or_else(|| dictionary.count(rng));
                Some(())
            },
        )
    }

    /// Puts some steps in a loop, which is as long as a near miss suggests or else a guess.
    fn repeat(&mut self) -> Option<()> {
        let (index, misses) = (self.draft.fresh(), self.misses);
        self.any_block(1, |steps, Generator { rng, dictionary }| {
            let range = some_steps(steps, rng);
            let distance = rng.pick(misses).and_then(|NearMiss(a, b)| u32::try_from((a - b).abs()).ok());
            let times = distance.filter(|&n| n > 1 && rng.chance(affordable(n) / 2.0));
            let times = times.unwrap_or_else(|| dictionary.count(rng)).saturating_add(rng.below(2) as u32);
            let mut body = steps[range.clone()].to_vec();
            walk::block(&mut body, &mut |part| {
                if let Part::Term(Term { form: form @ Form::Int(_), .. }) = part
                    && rng.chance(0.4)
                {
                    *form = Form::Var(index);
                }
            });
            // Keeping the steps after the loop keeps what they bind in scope.
            let replaced = if rng.chance(0.6) { range.start..range.start } else { range };
            steps.splice(replaced, [Step::Repeat { index, times, body }]);
            Some(())
        })
    }

    fn guard(&mut self) -> Option<()> {
        self.any_block(1, |steps, generator| {
            let range = some_steps(steps, generator.rng);
            let body = steps.drain(range.clone()).collect();
            steps.insert(range.start, Step::When(Term::draft(Form::OpenTest), body));
            Some(())
        })
    }

    fn retarget(&mut self) -> Option<()> {
        let ids = self.draft.ids as usize;
        self.any(
            |part| matches!(part, Part::Subject(_)),
            |part, generator| {
                let Part::Subject(subject) = part else { return None };
                *subject = generator.rng.below(ids.min(*subject as usize + 3)) as Id;
                Some(())
            },
        )
    }

    /// Stores a value in a cell when it arrives, and uses it somewhere that it is not in scope.
    fn keep(&mut self) -> Option<()> {
        let cell = self.draft.fresh();
        let plain = self.generator.rng.chance(0.2);
        let worthy =
            move |slot: &Slot| is_usable(&slot.ty) || (plain && matches!(slot.ty, Type::Int | Type::Nat));
        let roots = self.draft.root.pattern.slots.len() as Id;
        let wanted = |part: &Part<'_>| matches!(part, Part::Binding(slots, ..) if slots.iter().any(|s| s.id >= roots && worthy(s)));
        let kept = self.any(wanted, |part, Generator { rng, .. }| {
            let Part::Binding(slots, steps, at) = part else { return None };
            let slot = rng.weighted(slots.iter().map(|slot| (slot, f64::from(worthy(slot)))))?;
            let store = Step::Write(cell, Term::draft(Form::Inject(true, Box::new(Term::var(slot)))));
            let store =
                if rng.chance(0.25) { Step::When(Term::draft(Form::OpenTest), vec![store]) } else { store };
            // After the block's other steps, they still see the value that was kept before.
            steps.insert(if rng.chance(0.7) { at } else { steps.len() }, store);
            Some(slot.ty.clone())
        })?;
        let empty = Term::draft(Form::Inject(false, Box::new(Term::draft(Form::Unit))));
        let steps = &mut self.draft.root.body;
        let first_use = steps.chunks(1).position(|step| walk::mentioned(step).contains(&cell)).unwrap_or(0);
        let is_unpack = |step: &Step| matches!(step, Step::Let(_, Source::Unpack(_)));
        let at = steps[..first_use].iter().rposition(is_unpack).map_or(0, |unpack| unpack + 1);
        steps.insert(at, new_cell(cell, Type::option(kept), empty));
        if self.generator.rng.chance(0.5) {
            self.draft.root.body.push(Step::Open(Some(cell)));
            return Some(());
        }
        self.insert(vec![Step::Open(Some(cell))])
    }

    /// Where steps lead from one value to another of its type, loops so that each result is the next input.
    fn iterate(&mut self) -> Option<()> {
        let (fresh, slots) = ([self.draft.fresh(), self.draft.fresh()], self.draft.slots());
        self.any_block(1, |steps, Generator { rng, dictionary }| {
            let last = rng.below(steps.len());
            let outputs = walk::bound(&steps[last..=last]);
            let uses: Vec<Vec<Id>> = steps[..=last].chunks(1).map(walk::mentioned).collect();
            let pairs = outputs.iter().flat_map(|output| slots.iter().map(move |input| (input, output)));
            let is_link = |(input, output): &(&Slot, &Slot)| {
                input.id < outputs[0].id && input.ty == output.ty && input.ty != Type::Unit
            };
            let (input, output, first) =
                rng.weighted(pairs.filter(is_link).take(64).filter_map(|(input, output)| {
                    let first = uses.iter().rposition(|used| used.contains(&input.id))?;
                    Some(((input, output, first), if is_usable(&input.ty) { 5.0 } else { 1.0 }))
                }))?;
            let chain = Chain {
                input,
                output,
                body: steps.drain(first..=last).collect(),
                times: dictionary.count(rng),
            };
            steps.splice(
                first..first,
                chain.steps(output.id, fresh).into_iter().chain([Step::Open(Some(output.id))]),
            );
            Some(())
        })
    }
}

fn is_literal(part: &Part<'_>) -> bool {
    matches!(part, Part::Term(Term { form: Form::Int(_), .. }))
}

/// A run of steps that is not empty.
fn some_steps(steps: &[Step], rng: &mut Rng) -> Range<usize> {
    let length = (1 + rng.streak(0.5)).min(steps.len());
    let start = rng.below(steps.len() - length + 1);
    start..start + length
}

/// The chance of accepting a loop of this length.
fn affordable(times: u32) -> f64 {
    if times > 1 << 17 { 0.0 } else { (1000.0 / f64::from(times)).sqrt().min(0.8) }
}
