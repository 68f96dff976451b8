//! Equations between sets of values, and their solution.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::range::Range;
use crate::analysis::graph::Graph;
use crate::*;

/// A join may grow this often before it is widened.
const EXACT_CHANGES: u8 = 3;
/// Any other node may grow this often, which keeps the work linear.
const MAX_CHANGES: u8 = 40;
/// How many sweeps win back what widening gave away.
const NARROWINGS: usize = 2;

/// A set of values.
#[derive(Clone, Copy, PartialEq)]
pub struct Values {
    /// The kinds other than integers.
    pub others: Kinds,
    pub integers: Range,
}

impl Values {
    pub const NONE: Values = Values::of_integers(Range::EMPTY);

    pub const fn of_integers(integers: Range) -> Values {
        Values { others: Kinds::EMPTY, integers }
    }

    pub fn of_kinds(kinds: Kinds) -> Values {
        let integers = if kinds.meets(Kinds::INT) { Range::ALL } else { Range::EMPTY };
        Values { others: kinds.without(Kinds::INT), integers }
    }

    pub fn fact(self) -> Fact {
        let Range { low, high } = self.integers;
        if self.integers.is_empty() {
            return Fact::of_kinds(self.others);
        }
        let kinds = self.others | if self.integers.is_small() { Kinds::SMALL } else { Kinds::INT };
        Fact { kinds, low: low.max(SMALL_MIN), high: high.min(SMALL_MAX) }
    }

    fn join(self, other: Values) -> Values {
        Values { others: self.others | other.others, integers: self.integers.join(other.integers) }
    }
}

/// An unknown. Those that come earlier are settled first, so they are best made in the order of the code.
pub type Node = usize;

/// What a node holds, besides all that flows into it.
#[derive(Clone, Copy)]
pub enum Rule {
    Given(Values),
    /// With the longest addend that counts as a short step.
    Arith(Arith, Node, Node, i64),
    /// The integers of the first that stand in this relation to the second, or if `true` the reverse.
    Narrow(Node, Compare, bool, Node),
    Drawn(Node),
    Inl(Node),
    /// `()`, if that may be `Inl ()`.
    InNil(Node),
}

impl Rule {
    fn inputs(self) -> [Option<Node>; 2] {
        match self {
            Rule::Given(_) => [None, None],
            Rule::Arith(_, a, b, _) | Rule::Narrow(a, _, _, b) => [Some(a), Some(b)],
            Rule::Drawn(a) | Rule::Inl(a) | Rule::InNil(a) => [Some(a), None],
        }
    }

    fn evaluate(self, values: &[Values]) -> Values {
        let range = |node: Node| values[node].integers;
        let when = |holds: bool, kinds: Kinds| if holds { kinds } else { Kinds::EMPTY };
        match self {
            Rule::Given(given) => given,
            Rule::Arith(op, a, b, step) => Values::of_integers(range(a).arith(op, range(b), step)),
            Rule::Narrow(a, relation, false, b) => Values::of_integers(range(a).narrow(relation, range(b))),
            Rule::Narrow(a, relation, true, b) => {
                Values::of_integers(range(a).negated().narrow(relation, range(b).negated()).negated())
            }
            Rule::Drawn(bound) => Values::of_integers(range(bound).drawn()),
            Rule::Inl(inner) => {
                let inner = values[inner].fact();
                Values::of_kinds(
                    when(inner.may_be(Kinds::UNIT), Kinds::NIL) | when(!inner.is(Kinds::UNIT), Kinds::INL),
                )
            }
            Rule::InNil(sum) => Values::of_kinds(when(values[sum].others.meets(Kinds::NIL), Kinds::UNIT)),
        }
    }
}

#[derive(Default)]
pub struct Equations {
    rules: Vec<Rule>,
    flows: Vec<(Node, Node)>,
}

impl Equations {
    pub fn add(&mut self, rule: Rule) -> Node {
        self.rules.push(rule);
        self.rules.len() - 1
    }

    pub fn set(&mut self, node: Node, rule: Rule) {
        self.rules[node] = rule;
    }

    pub fn flow(&mut self, from: Node, to: Node) {
        self.flows.push((from, to));
    }

    /// By node, a set that has all its values.
    pub fn solve(&self, counters: bool) -> Vec<Values> {
        let mut values = self.ascend(counters);
        let sources = Graph::new(values.len(), self.flows.iter().map(|&(from, to)| (to, from)));
        for node in (0..NARROWINGS).flat_map(|_| 0..self.rules.len()) {
            let own = self.rules[node].evaluate(&values);
            values[node] = sources.targets(node).fold(own, |all, source| all.join(values[source]));
        }
        values
    }

    fn ascend(&self, counters: bool) -> Vec<Values> {
        let count = self.rules.len();
        let reads = self
            .rules
            .iter()
            .zip(0..)
            .flat_map(|(rule, node)| rule.inputs().into_iter().flatten().map(move |input| (input, node)));
        let (readers, targets) = (Graph::new(count, reads), Graph::new(count, self.flows.iter().copied()));
        let mut values = vec![Values::NONE; count];
        let mut changes = vec![0u8; count];
        let mut queued = vec![true; count];
        let mut pending: BinaryHeap<_> = (0..count).map(Reverse).collect();
        (0..count).for_each(|node| values[node] = self.rules[node].evaluate(&values));
        while let Some(Reverse(node)) = pending.pop() {
            queued[node] = false;
            let evaluated = readers.targets(node).map(|reader| (reader, true));
            for (next, by_rule) in evaluated.chain(targets.targets(node).map(|target| (target, false))) {
                let (more, patience) = if by_rule {
                    (self.rules[next].evaluate(&values), MAX_CHANGES)
                } else {
                    (values[node], EXACT_CHANGES)
                };
                let before = values[next];
                let mut after = before.join(more);
                if after == before {
                    continue;
                }
                // Growth that has not been passed on yet costs nothing, and so does not count.
                if !std::mem::replace(&mut queued[next], true) {
                    pending.push(Reverse(next));
                    changes[next] = changes[next].saturating_add(1);
                }
                if changes[next] > patience {
                    after.integers = after.integers.widen(before.integers, counters);
                }
                values[next] = after;
            }
        }
        values
    }
}
