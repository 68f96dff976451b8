//! The edits that shrinking tries.

use dashu_base::Abs;
use dashu_int::IBig;

use frontend::types::Type;

use super::loops::{rolled, unrolled};
use super::walk::{self, Part, replace_terms};
use super::{Block, Dictionary, Form, Id, Probe, Source, Step, Term};

impl Probe {
    /// How many places [`Probe::simplified`] can work on.
    pub fn places(&mut self) -> usize {
        if self.is_using() { 0 } else { self.count(is_place) }
    }

    /// Drafts that differ from this probe at one place and may read better, the boldest first.
    /// `iterations` are iterations worth taking out of a loop.
    pub fn simplified(
        &self,
        place: usize,
        iterations: &[u32],
        dictionary: &Dictionary,
    ) -> impl Iterator<Item = Probe> + use<> {
        enum Change {
            Block(Block),
            Term(Form),
            Count(u32),
            /// Wherever the first number stands.
            Number(IBig, IBig),
        }
        let mut original = self.clone();
        let fresh = [original.fresh(), original.fresh()];
        let changes: Vec<Change> = original
            .edit(is_place, place, |part| match part {
                Part::Block(steps) => {
                    simpler_blocks(steps, fresh, iterations).into_iter().map(Change::Block).collect()
                }
                Part::Term(Term { form: Form::Int(number), .. }) => {
                    let both = |less: IBig| {
                        [Change::Term(Form::Int(less.clone())), Change::Number(number.clone(), less)]
                    };
                    smaller(number).flat_map(both).collect()
                }
                Part::Term(term) => simpler_terms(term, dictionary).into_iter().map(Change::Term).collect(),
                Part::Count(count) => {
                    let counts = smaller(&IBig::from(*count)).filter_map(|count| u32::try_from(count).ok());
                    counts.filter(|&count| count > 0).map(Change::Count).collect()
                }
                _ => Vec::new(),
            })
            .unwrap_or_default();
        changes.into_iter().map(move |change| {
            let mut draft = original.clone();
            if let Change::Number(old, new) = change {
                replace_terms(
                    &mut draft.root.body,
                    |term| matches!(&term.form, Form::Int(own) if *own == old),
                    &Form::Int(new),
                );
            } else {
                draft.edit(is_place, place, |part| match (part, change) {
                    (Part::Block(steps), Change::Block(simpler)) => *steps = simpler,
                    (Part::Term(term), Change::Term(simpler)) => term.form = simpler,
                    (Part::Count(count), Change::Count(simpler)) => *count = simpler,
                    _ => unreachable!("a change is made at the place that it was found for"),
                });
            }
            // The second pass sees which counters the steps that were dropped in the first leave unused.
            draft.elaborate(None).elaborate(None)
        })
    }

    /// Grows with every number in the probe, so that shrinking prefers small ones.
    pub fn magnitude(&mut self) -> f64 {
        let mut total = 0.0;
        self.walk(&mut |part| match part {
            Part::Term(Term { form: Form::Var(_), ty: Type::Int | Type::Nat }) => total += 1.0,
            Part::Count(count) => total += f64::from(*count).ln_1p(),
            Part::Term(Term { form: Form::Int(number), .. }) => {
                total +=
                    (&*number).abs().to_f64().value().min(f64::MAX).ln_1p() + f64::from(*number < IBig::ZERO);
            }
            _ => {}
        });
        total
    }
}

fn is_place(part: &Part<'_>) -> bool {
    match part {
        Part::Block(steps) => !steps.is_empty(),
        Part::Term(term) => term.ty != Type::Unit,
        Part::Count(_) => true,
        Part::Subject(_) | Part::Binding(..) => false,
    }
}

fn simpler_blocks(steps: &[Step], fresh: [Id; 2], iterations: &[u32]) -> Vec<Block> {
    let replace = |at: usize, length: usize, new: Block| [&steps[..at], &new, &steps[at + length..]].concat();
    let mut blocks = Vec::new();
    let mut length = steps.len();
    while length > 0 {
        let starts = (0..=steps.len() - length).rev().step_by(if length > 2 { length } else { 1 });
        blocks.extend(starts.map(|at| replace(at, length, Vec::new())));
        length = if length == 3 { 2 } else { length / 2 };
    }
    for (at, step) in steps.iter().enumerate() {
        blocks.extend(opened(step, iterations).into_iter().map(|inner| replace(at, 1, inner)));
        blocks.extend(bypassed(steps, at));

        blocks.extend(
            rolled(&steps[at..], fresh).into_iter().map(|(length, looped)| replace(at, length, looped)),
        );
    }
    blocks
}

/// What could stand for a step that has steps inside it.
fn opened(step: &Step, iterations: &[u32]) -> Vec<Block> {
    match step {
        Step::When(_, body) => vec![body.clone()],
        Step::Case(_, arms) => {
            arms.iter().map(|arm| arm.body.clone()).filter(|body| !body.is_empty()).collect()
        }
        Step::Repeat { index, times, body } => unrolled(*index, *times, body, iterations),
        Step::Let(_, Source::Call(_, Term { form: Form::Callback(callback), .. })) => {
            Vec::from_iter(Some(callback.arm.body.clone()).filter(|body| !body.is_empty()))
        }
        Step::Let(pattern, Source::Instantiate(subject, ty)) if *ty != Type::Bool => {
            vec![vec![Step::Let(pattern.clone(), Source::Instantiate(*subject, Type::Bool))]]
        }
        _ => Vec::new(),
    }
}

/// Drops the step at `at`, and lets later steps use an earlier variable of the same type in its place.
fn bypassed(steps: &[Step], at: usize) -> Vec<Block> {
    let Step::Let(dropped, _) = &steps[at] else { return Vec::new() };
    let [old] = &dropped.slots[..] else { return Vec::new() };
    let mut others = walk::mentioned(&steps[at..=at]);
    let earlier = steps[..at]
        .iter()
        .rev()
        .filter_map(|step| if let Step::Let(p, _) = step { Some(&p.slots) } else { None });
    others.extend(earlier.flatten().filter(|slot| slot.ty == old.ty).map(|slot| slot.id).take(2));
    let is_used = walk::mentioned(&steps[at + 1..]).contains(&old.id);
    let redirect = |new: Id| {
        let mut rest = [&steps[..at], &steps[at + 1..]].concat();
        walk::block(&mut rest, &mut |part| match part {
            Part::Subject(id) | Part::Term(Term { form: Form::Var(id), .. }) if *id == old.id => *id = new,
            _ => {}
        });
        rest
    };
    others.into_iter().filter(|_| is_used).take(4).map(redirect).collect()
}

fn simpler_terms(term: &Term, dictionary: &Dictionary) -> Vec<Form> {
    let mut forms = vec![Form::Simplest];
    match &term.form {
        Form::If(parts) if term.ty == Type::Bool => forms.extend([Form::Bool(true), parts[0].form.clone()]),
        Form::Var(_) | Form::Binary(..) if term.ty == Type::Bool => forms.push(Form::Bool(true)),
        Form::Var(_) | Form::Binary(..) if matches!(term.ty, Type::Int | Type::Nat) => {
            // A number that was worked out from an earlier output is often one of the programs' own.
            forms
                .extend([IBig::ONE].iter().chain(dictionary.known().iter().take(12)).cloned().map(Form::Int));
        }
        Form::Unroll(unroll) => {
            let lengths = (1..=unroll.end.as_ref().map_or(3, |(layers, _)| *layers).min(5))
                .map(|n| written_out(unroll, n));
            forms.extend(lengths);
        }
        _ => {}
    }
    forms.extend(parts_of_type(term, &term.ty, 3).into_iter().map(|part| part.form.clone()));
    forms
}

/// The first `layers` layers of an unrolled value, each spelt out.
fn written_out(unroll: &super::Unroll, layers: u32) -> Form {
    let end = unroll.end.as_ref().map_or(Form::Simplest, |(_, end)| end.form.clone());
    (0..layers).rev().fold(end, |rest, number| {
        let mut holder = vec![Step::Write(0, unroll.layer.clone())];
        replace_terms(&mut holder, |term| term.form == Form::Var(unroll.index), &Form::Int(number.into()));
        replace_terms(&mut holder, |term| term.form == Form::Rest(unroll.index), &rest);
        match holder.pop() {
            Some(Step::Write(_, layer)) => layer.form,
            _ => Form::Simplest,
        }
    })
}

/// The parts of `term`, down to `depth`, that have type `ty`.
fn parts_of_type<'a>(term: &'a Term, ty: &Type, depth: u32) -> Vec<&'a Term> {
    let parts: &[Term] = match &term.form {
        _ if depth == 0 => &[],
        Form::Pair(parts) | Form::Binary(_, parts) => &parts[..],
        Form::If(parts) => &parts[1..],
        Form::Inject(_, part) | Form::Fold(part) => std::slice::from_ref(part),
        _ => &[],
    };
    parts
        .iter()
        .flat_map(|part| if part.ty == *ty { vec![part] } else { parts_of_type(part, ty, depth - 1) })
        .collect()
}

/// Numbers nearer to zero. Taken again and again, they make a binary search.
fn smaller(number: &IBig) -> impl Iterator<Item = IBig> + use<> {
    let size = number.abs();
    let mut numbers: Vec<IBig> =
        (0..4).map(IBig::from).filter(|small| *small < size || *number < IBig::ZERO).collect();
    numbers.extend((*number < IBig::NEG_ONE).then_some(IBig::NEG_ONE));
    if size > IBig::from(4) {
        let halvings = std::iter::successors(Some(number / 2), |step| Some(step / 2));
        let steps = halvings.take_while(|step: &IBig| *step != IBig::ZERO).take(24);
        numbers.extend(
            [number / (1 << 16), number / 16].into_iter().filter(|part: &IBig| part.abs() > IBig::from(3)),
        );
        numbers.extend(steps.map(|step| number - step));
    }
    numbers.into_iter()
}
