//! Which numbers are `nat`, once all shapes are known.
//!
//! Each flow comes apart into edges between the leaves of its two types. An item is well typed unless a path
//! leads from `int` to `nat`.

use super::shapes::{Form, Variance};
use super::table::{Flow, Table, Ty};
use crate::diagnostic::Diagnostic;
use crate::flip::Result;
use crate::source::Span;

pub struct Subtyping {
    upward: Graph,
    /// For each leaf that `int` reaches, the number of the flow in which it set out.
    int_from: Vec<Option<u32>>,
    /// For each leaf, whether it reaches `nat`.
    must_be_nat: Vec<bool>,
}

impl Subtyping {
    pub fn solve(table: &mut Table<'_>) -> Result<Subtyping> {
        let flows = std::mem::take(&mut table.flows);
        let mut subtyping =
            Subtyping { upward: Graph::default(), int_from: Vec::new(), must_be_nat: Vec::new() };
        let mut edges = Vec::new();
        // In order, so that the blame falls on the first use that cannot be reconciled with those before it.
        for (number, flow) in flows.iter().enumerate() {
            let before = edges.len();
            take_apart(table, flow.found, flow.expected, Variance::Along, &mut edges);
            table.effort.check(flow.span)?;
            edges[before..].iter().for_each(|(lower, upper)| subtyping.add(*lower, *upper, number as u32));
            if let Some(origin) = subtyping.origin(Ty::NAT) {
                subtyping.find_nats(&edges[..before]);
                return Err(subtyping.conflict(table, flow, flows[origin as usize].span));
            }
        }
        subtyping.find_nats(&edges);
        Ok(subtyping)
    }

    pub fn must_be_int(&self, leaf: Ty) -> bool {
        leaf == Ty::INT || self.origin(leaf).is_some()
    }

    pub fn must_be_nat(&self, leaf: Ty) -> bool {
        self.must_be_nat.get(leaf.index()) == Some(&true)
    }

    /// Visits the leaves that must be supertypes of `leaf`, going on from those for which `visit` is true.
    pub fn above(&self, leaf: Ty, visit: impl FnMut(Ty) -> bool) {
        self.upward.spread(leaf, visit);
    }

    fn origin(&self, leaf: Ty) -> Option<u32> {
        self.int_from.get(leaf.index()).copied().flatten()
    }

    fn add(&mut self, lower: Ty, upper: Ty, flow: u32) {
        self.upward.add(lower, upper);
        let Some(origin) = self.origin(lower).or((lower == Ty::INT).then_some(flow)) else { return };
        let mut mark = |leaf| {
            let from = slot(&mut self.int_from, leaf);
            let is_new = from.is_none();
            from.get_or_insert(origin);
            is_new
        };
        if mark(upper) {
            self.upward.spread(upper, mark);
        }
    }

    fn find_nats(&mut self, edges: &[(Ty, Ty)]) {
        let mut downward = Graph::default();
        edges.iter().for_each(|(lower, upper)| downward.add(*upper, *lower));
        *slot(&mut self.must_be_nat, Ty::NAT) = true;
        downward.spread(Ty::NAT, |leaf| !std::mem::replace(slot(&mut self.must_be_nat, leaf), true));
    }

    fn conflict(&self, table: &mut Table<'_>, flow: &Flow, origin: Span) -> Diagnostic {
        let [expected, found] =
            [flow.expected, flow.found].map(|ty| table.describe(ty, &|leaf| self.must_be_nat(leaf)));
        let hint = if expected.contains("ref ") {
            "a `ref nat` is not a `ref int`, nor the reverse: a negative number could be stored through one and \
             read through the other"
        } else {
            "`-` always gives an `int`, and so does any operator on an `int`: use `int` here, or `to_nat n`"
        };
        let error = Diagnostic::new("an `int` may be negative, so it cannot be used as a `nat`")
            .label(flow.span, format!("expected `{expected}`, found `{found}`"))
            .hint(hint);
        if origin == flow.span { error } else { error.label(origin, "the `int` comes from here") }
    }
}

/// Adds the edges `(lower, upper)` that relate two types of one shape. An unknown shape is a leaf.
fn take_apart(table: &mut Table<'_>, a: Ty, b: Ty, variance: Variance, edges: &mut Vec<(Ty, Ty)>) {
    if a == b || !table.effort.spend(1) {
        return;
    }
    match table.form(a) {
        None | Some(Form::Number) => {
            let wanted = [(variance != Variance::Against, (a, b)), (variance != Variance::Along, (b, a))];
            let says_something = |(lower, upper): &(Ty, Ty)| *lower != Ty::NAT && *upper != Ty::INT;
            edges.extend(
                wanted.into_iter().filter_map(|(is, edge)| is.then_some(edge)).filter(says_something),
            );
        }
        Some(form) if form.arity() > 0 => {
            let (variances, a, b) = (table.variances(a), table.parts(a), table.parts(b));
            for part in 0..form.arity() {
                crate::deep(|| take_apart(table, a[part], b[part], variance.then(variances[part]), edges));
            }
        }
        Some(_) => {}
    }
}

/// Edges between leaves, as a linked list for each.
#[derive(Default)]
struct Graph {
    last_edge: Vec<Option<u32>>,
    /// Where each leads, and the one before it from the same leaf.
    edges: Vec<(Ty, Option<u32>)>,
}

impl Graph {
    fn add(&mut self, from: Ty, to: Ty) {
        let previous = slot(&mut self.last_edge, from).replace(self.edges.len() as u32);
        self.edges.push((to, previous));
    }

    fn spread(&self, start: Ty, mut visit: impl FnMut(Ty) -> bool) {
        let mut pending = vec![start];
        while let Some(from) = pending.pop() {
            let mut edge = self.last_edge.get(from.index()).copied().flatten();
            while let Some((to, previous)) = edge.map(|edge| self.edges[edge as usize]) {
                if visit(to) {
                    pending.push(to);
                }
                edge = previous;
            }
        }
    }
}

fn slot<T: Clone + Default>(slots: &mut Vec<T>, leaf: Ty) -> &mut T {
    if slots.len() <= leaf.index() {
        slots.resize(leaf.index() + 1, T::default());
    }
    &mut slots[leaf.index()]
}
