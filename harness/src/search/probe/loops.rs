//! Edits that make loops of steps, and steps of loops.

use std::mem::discriminant;

use frontend::core::Binary;
use frontend::types::Type;

use super::walk::{self, Part};
use super::{Block, Form, Id, Pattern, Slot, Source, Step, Term};

/// A loop whose iterations each take the value that the last one gave.
pub struct Chain<'a> {
    /// What the first iteration takes. `body` knows each iteration's input by this name.
    pub input: &'a Slot,
    /// What an iteration gives.
    pub output: &'a Slot,
    pub body: Block,
    pub times: u32,
}

impl Chain<'_> {
    /// The loop, and then a step that binds its last output to `result`. It needs two `fresh` ids.
    pub fn steps(self, result: Id, [cell, index]: [Id; 2]) -> Block {
        let mut body = vec![Step::Let(Pattern::whole(self.input.id, &self.input.ty), Source::Read(cell))];
        body.extend(self.body);
        walk::block(&mut body, &mut |part| match part {
            Part::Binding(bound, steps, at) if bound.contains(self.output) => {
                steps.insert(at, Step::Write(cell, Term::var(self.output)));
            }
            _ => {}
        });
        vec![
            new_cell(cell, self.input.ty.clone(), Term::var(self.input)),
            Step::Repeat { index, times: self.times, body },
            Step::Let(Pattern::whole(result, &self.output.ty), Source::Read(cell)),
        ]
    }
}

pub fn new_cell(id: Id, contents: Type, initial: Term) -> Step {
    let ty = Type::Ref(contents.into());
    Step::Let(Pattern::whole(id, &ty), Source::Make(Term { ty, form: Form::Ref(Box::new(initial)) }))
}

/// Loops that could stand for a run of like steps at the start of `steps`, with how many each stands for.
pub fn rolled(steps: &[Step], fresh: [Id; 2]) -> Vec<(usize, Block)> {
    let mut loops = Vec::new();
    for period in 1..=3.min(steps.len() / 3) {
        let (first, second) = (&steps[..period], &steps[period..2 * period]);
        let alike = steps
            .chunks_exact(period)
            .take_while(|iteration| iteration.iter().zip(first).all(is_alike))
            .count();
        for times in [alike, alike.saturating_sub(1)].into_iter().filter(|&times| times > 2) {
            let (length, mut body) = (times * period, first.to_vec());
            let bound = walk::bound(first);
            let handed_on = walk::mentioned(first)
                .into_iter()
                .zip(walk::mentioned(second))
                .find_map(|(input, next)| Some((input, bound.iter().position(|slot| slot.id == next)?)));
            if let Some((input, at)) = handed_on {
                let (input, last) = (
                    &Slot { id: input, ty: bound[at].ty.clone() },
                    walk::bound(&steps[length - period..length]),
                );
                let chain = Chain { input, output: &bound[at], body, times: times as u32 };
                loops.extend(last.get(at).map(|result| (length, chain.steps(result.id, fresh))));
                continue;
            }
            let looped = |body| (length, vec![Step::Repeat { index: fresh[0], times: times as u32, body }]);
            loops.push(looped(body.clone()));
            walk::replace_terms(&mut body, |term| matches!(term.form, Form::Int(_)), &Form::Var(fresh[0]));
            loops.push(looped(body));
        }
    }
    loops
}

fn is_alike(steps: (&Step, &Step)) -> bool {
    matches!(steps, (Step::Let(a, from), Step::Let(b, other)) if a.ty == b.ty && discriminant(from) == discriminant(other))
}

/// What could stand for a loop. Taking an iteration out of it, such as one of `iterations`, lets the event name what that
/// iteration saw.
pub fn unrolled(index: Id, times: u32, body: &Block, iterations: &[u32]) -> Vec<Block> {
    let with_index = |form: Form| {
        let mut body = body.clone();
        // The index inside the new form has no type yet, which keeps it from being replaced in turn.
        walk::replace_terms(&mut body, |term| term.form == Form::Var(index) && term.ty != Type::Unit, &form);
        body
    };
    let repeat = |times: u32, body: Block| vec![Step::Repeat { index, times, body }];
    let iteration = |number: u32| with_index(Form::Int(number.into()));
    let stretch = |from: u32, to: u32| match to.saturating_sub(from) {
        0 => Vec::new(),
        1 => iteration(from),
        times if from == 0 => repeat(times, body.clone()),
        times => repeat(
            times,
            with_index(Form::Binary(Binary::Add, Box::new([Term::draft(Form::Var(index)), Term::int(from)]))),
        ),
    };
    let last = times - 1;
    let mut blocks = vec![iteration(0), iteration(last), [iteration(0), iteration(last)].concat()];
    blocks.extend((3..=4).contains(&times).then(|| (0..times).flat_map(iteration).collect()));
    for &at in iterations.iter().chain([&last]).filter(|at| **at < times) {
        blocks.push([stretch(0, at), iteration(at)].concat());
        blocks.push([stretch(0, at), iteration(at), stretch(at + 1, times)].concat());
    }
    blocks.push([iteration(0), stretch(1, last), iteration(last)].concat());
    match &body[..] {
        [Step::Repeat { times: inner, body, .. }] => {
            blocks.push(repeat(times.saturating_mul(*inner), body.clone()))
        }
        [_] => {}
        _ => {
            blocks.push(repeat(times * body.len() as u32, body[..1].to_vec()));
            for (at, step) in iteration(last).into_iter().enumerate() {
                blocks.push([repeat(times, [&body[..at], &body[at + 1..]].concat()), vec![step]].concat());
            }
        }
    }
    blocks
}
