//! Visiting the parts of a probe, to count or to edit them.

use frontend::types::Type;

use super::{Arm, Block, Form, Id, Probe, Site, Slot, Source, Step, Term};

/// A part that an edit can change.
pub enum Part<'a> {
    Block(&'a mut Block),
    Term(&'a mut Term),
    /// The length of a loop or of an unrolled value.
    Count(&'a mut u32),
    /// The variable that a step acts on.
    Subject(&'a mut Id),
    /// Where these are bound, with the block that they are in scope in and the position that it starts at.
    Binding(&'a [Slot], &'a mut Block, usize),
}

type Visit<'v> = &'v mut dyn FnMut(Part<'_>);

impl Probe {
    /// Visits every part, each before the parts inside it.
    pub(super) fn walk(&mut self, visit: Visit<'_>) {
        self.given.iter_mut().for_each(|value| term(value, visit));
        arm(&mut self.root, visit);
    }

    /// How many parts `wanted` accepts.
    pub(super) fn count(&mut self, wanted: impl Fn(&Part<'_>) -> bool) -> usize {
        let mut count = 0;
        self.walk(&mut |part| count += usize::from(wanted(&part)));
        count
    }

    /// Applies `edit` to the part with this number among those that `wanted` accepts.
    pub(super) fn edit<T>(
        &mut self,
        wanted: impl Fn(&Part<'_>) -> bool,
        number: usize,
        edit: impl FnOnce(Part<'_>) -> T,
    ) -> Option<T> {
        let (mut seen, mut edit, mut result) = (0, Some(edit), None);
        self.walk(&mut |part| {
            if wanted(&part) {
                if let Some(edit) = edit.take_if(|_| seen == number) {
                    result = Some(edit(part));
                }
                seen += 1;
            }
        });
        result
    }

    pub(super) fn slots(&self) -> Vec<Slot> {
        [self.root.pattern.slots.clone(), bound(&self.root.body)].concat()
    }

    /// Everything that it records, by id.
    pub fn sites(&self) -> Vec<Site> {
        let mut once: Vec<Id> = self.root.pattern.slots.iter().map(|slot| slot.id).collect();
        for step in &self.root.body {
            if let Step::Let(pattern, _) = step {
                once.extend(pattern.slots.iter().map(|slot| slot.id));
            }
        }
        let site = |Slot { id, ty }: Slot| Site {
            id,
            ty: if ty.is_first_order() { ty } else { Type::Unit },
            once: once.binary_search(&id).is_ok(),
        };
        let mut sites: Vec<Site> = self.slots().into_iter().map(site).collect();
        sites.sort_by_key(|site| site.id);
        sites
    }

    /// How often the loops of the outermost block reach a site.
    pub fn visits(&self, site: Id) -> u64 {
        let mut steps = &self.root.body;
        let mut visits = 1;
        while let Some(Step::Repeat { times, body, .. }) =
            steps.iter().find(|step| bound(std::slice::from_ref(step)).iter().any(|slot| slot.id == site))
        {
            (visits, steps) = (visits * u64::from(*times), body);
        }
        visits
    }

    /// Ends the last step, a plain loop with this site in it, after the iteration with this number. Says if it could.
    pub fn stop_at(&mut self, site: Id, iteration: u32) -> bool {
        let binds = |step: &Step| matches!(step, Step::Let(pattern, _) if pattern.slots.iter().any(|slot| slot.id == site));
        match self.root.body.last_mut() {
            Some(Step::Repeat { times, body, .. }) if body.iter().any(binds) => *times = iteration + 1,
            _ => return false,
        }
        true
    }

    /// Without the steps at its end that bind none of these sites. Nothing if there are none.
    pub fn without_tail(&self, sites: &[Id]) -> Option<Probe> {
        let is_read =
            |step: &Step| bound(std::slice::from_ref(step)).iter().any(|slot| sites.contains(&slot.id));
        let (mut probe, kept) = (self.clone(), self.root.body.iter().rposition(is_read)? + 1);
        (probe.root.body.drain(kept..).count() > 0).then_some(probe)
    }

    /// How much there is to read: a unit for each part, and a little more for large numbers.
    pub fn size(&mut self) -> u32 {
        let mut size = 1;
        self.walk(&mut |part| {
            size += match part {
                Part::Block(steps) => 2 * steps.len() as u32,
                Part::Count(count) => 1 + (*count + 1).ilog2() / 2,
                Part::Term(_) => 1,
                Part::Subject(_) | Part::Binding(..) => 0,
            }
        });
        size
    }
}

impl Step {
    fn walk(&mut self, visit: Visit<'_>) {
        match self {
            Step::Let(_, Source::Call(subject, operand)) | Step::Write(subject, operand) => {
                visit(Part::Subject(subject));
                term(operand, visit);
            }
            Step::Let(_, Source::Using(_, subject) | Source::Instantiate(subject, _))
            | Step::Let(_, Source::Read(subject) | Source::Unfold(subject) | Source::Unpack(subject)) => {
                visit(Part::Subject(subject));
            }
            Step::Let(_, Source::Make(value)) => term(value, visit),
            Step::Case(subject, arms) => {
                visit(Part::Subject(subject));
                arms.iter_mut().for_each(|each| arm(each, visit));
            }
            Step::Repeat { times, body, .. } => {
                visit(Part::Count(times));
                block(body, visit);
            }
            Step::When(test, body) => {
                term(test, visit);
                block(body, visit);
            }
            Step::Open(_) => {}
        }
    }
}

/// The variables that the steps use, in order, as often as they do.
pub(super) fn mentioned(steps: &[Step]) -> Vec<Id> {
    let mut ids = Vec::new();
    block(&mut steps.to_vec(), &mut |part| match part {
        Part::Subject(id) | Part::Term(Term { form: Form::Var(id), .. }) => ids.push(*id),
        _ => {}
    });
    ids
}

/// The variables that the steps bind by patterns, at any depth.
pub(super) fn bound(steps: &[Step]) -> Vec<Slot> {
    let mut slots = Vec::new();
    block(&mut steps.to_vec(), &mut |part| {
        if let Part::Binding(bound, ..) = part {
            slots.extend_from_slice(bound);
        }
    });
    slots
}

pub(super) fn replace_terms(steps: &mut Block, wanted: impl Fn(&Term) -> bool, form: &Form) {
    block(steps, &mut |part| {
        if let Part::Term(term) = part
            && wanted(term)
        {
            term.form = form.clone();
        }
    });
}

fn arm(arm: &mut Arm, visit: Visit<'_>) {
    visit(Part::Binding(&arm.pattern.slots, &mut arm.body, 0));
    block(&mut arm.body, visit);
}

pub(super) fn block(steps: &mut Block, visit: Visit<'_>) {
    visit(Part::Block(steps));
    let mut at = 0;
    while at < steps.len() {
        frontend::deep(|| steps[at].walk(visit));
        at += 1;
        if let Step::Let(pattern, _) = &steps[at - 1] {
            let slots = pattern.slots.clone();
            visit(Part::Binding(&slots, steps, at));
        }
    }
}

fn term(whole: &mut Term, visit: Visit<'_>) {
    visit(Part::Term(whole));
    frontend::deep(|| match &mut whole.form {
        Form::Pair(parts) | Form::Binary(_, parts) => parts.iter_mut().for_each(|part| term(part, visit)),
        Form::If(parts) => parts.iter_mut().for_each(|part| term(part, visit)),
        Form::Inject(_, part)
        | Form::Fold(part)
        | Form::Pack(_, part)
        | Form::Ref(part)
        | Form::Select(part, _)
        | Form::Natural(part)
        | Form::Tape(part) => {
            term(part, visit);
        }
        Form::Callback(callback) => {
            arm(&mut callback.arm, visit);
            term(&mut callback.result, visit);
        }
        Form::Unroll(unroll) => {
            term(&mut unroll.layer, visit);
            if let Some((layers, end)) = &mut unroll.end {
                visit(Part::Count(layers));
                term(end, visit);
            }
        }
        Form::Unit | Form::Bool(_) | Form::Int(_) | Form::Var(_) | Form::Rest(_) | Form::Diverge => {}
        Form::Open | Form::OpenTest | Form::Simplest => {}
    })
}
