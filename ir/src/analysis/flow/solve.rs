//! Equations between sets of values, and their solution.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::bounds::{Bound, Bounds};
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

    pub fn rule(&self, node: Node) -> Rule {
        self.rules[node]
    }

    pub fn flow(&mut self, from: Node, to: Node) {
        self.flows.push((from, to));
    }

    /// By node, a set that has all its values.
    /// `constants` has the nodes that stand for a number too large for a range to hold exactly.
    pub fn solve(&self, counters: bool, constants: &[(Node, Bounds)]) -> Vec<Values> {
        let values = self.solve_in(&Ranges { counters, limits: FxHashMap::default() });
        // A range loses track of a wide integer, such as a product of words, and so of its top bits.
        let is_small = |node: Node| values[node].integers.is_small();
        let wide = self.rules.iter().zip(0..).filter(|&(_, node)| !is_small(node));
        let has_source = !constants.is_empty()
            || wide
                .clone()
                .any(|(rule, _)| matches!(*rule, Rule::Arith(_, a, b, _) if is_small(a) && is_small(b)));
        let mut reduced =
            wide.filter(|(rule, _)| matches!(rule, Rule::Arith(Arith::Shr | Arith::Quot, ..))).peekable();
        if !has_source || reduced.peek().is_none() {
            return values;
        }
        let bounds = self.bound(&values, constants);
        let limits: FxHashMap<_, _> =
            reduced.filter_map(|(_, node)| Some((node, bounds[node].small_range()?))).collect();
        if limits.is_empty() { values } else { self.solve_in(&Ranges { counters, limits }) }
    }

    /// By node, bounds on its integers that are at least as tight as those of `values`, which [`Self::solve`] gave.
    pub fn bound(&self, values: &[Values], constants: &[(Node, Bounds)]) -> Vec<Bounds> {
        let mut limits: Vec<_> = values.iter().map(|values| Bounds::of_range(values.integers)).collect();
        constants.iter().for_each(|&(node, bounds)| limits[node] = bounds);
        let moduli = self.rules.iter().filter_map(|rule| match *rule {
            Rule::Arith(Arith::Rem, _, modulus, _) => Some(limits[modulus].high),
            _ => None,
        });
        self.solve_in(&Wide { values, stops: Bounds::stops(moduli), limits: &limits })
    }

    fn solve_in<D: Domain>(&self, domain: &D) -> Vec<D::Set> {
        let mut values = self.ascend(domain);
        let sources = Graph::new(values.len(), self.flows.iter().map(|&(from, to)| (to, from)));
        for node in (0..NARROWINGS).flat_map(|_| 0..self.rules.len()).filter(|&node| domain.is_open(node)) {
            let own = domain.evaluate(node, self.rules[node], &values);
            values[node] =
                sources.targets(node).fold(own, |all, source| domain.join(node, all, values[source]));
        }
        values
    }

    fn ascend<D: Domain>(&self, domain: &D) -> Vec<D::Set> {
        let count = self.rules.len();
        let reads = self
            .rules
            .iter()
            .zip(0..)
            .flat_map(|(rule, node)| rule.inputs().into_iter().flatten().map(move |input| (input, node)));
        let (readers, targets) = (Graph::new(count, reads), Graph::new(count, self.flows.iter().copied()));
        let mut values = vec![D::none(); count];
        let mut changes = vec![0u8; count];
        let mut queued = vec![true; count];
        let mut pending: BinaryHeap<_> = (0..count).map(Reverse).collect();
        (0..count).for_each(|node| values[node] = domain.evaluate(node, self.rules[node], &values));
        while let Some(Reverse(node)) = pending.pop() {
            queued[node] = false;
            let evaluated = readers.targets(node).map(|reader| (reader, true));
            for (next, by_rule) in evaluated.chain(targets.targets(node).map(|target| (target, false))) {
                let (more, patience) = match by_rule {
                    _ if !domain.is_open(next) => continue,
                    true => (domain.evaluate(next, self.rules[next], &values), MAX_CHANGES),
                    false => (values[node], EXACT_CHANGES),
                };
                let before = values[next];
                let after = domain.join(next, before, more);
                if after == before {
                    continue;
                }
                // Growth that has not been passed on yet costs nothing, and so does not count.
                if !std::mem::replace(&mut queued[next], true) {
                    pending.push(Reverse(next));
                    changes[next] = changes[next].saturating_add(1);
                }
                values[next] =
                    if changes[next] > patience { domain.widen(next, after, before) } else { after };
            }
        }
        values
    }
}

/// The sets in which the equations are solved.
trait Domain {
    type Set: Copy + PartialEq;

    fn none() -> Self::Set;
    /// If not, its first value is its last.
    fn is_open(&self, node: Node) -> bool;
    fn evaluate(&self, node: Node, rule: Rule, sets: &[Self::Set]) -> Self::Set;
    fn join(&self, node: Node, a: Self::Set, b: Self::Set) -> Self::Set;
    fn widen(&self, node: Node, after: Self::Set, before: Self::Set) -> Self::Set;
}

struct Ranges {
    counters: bool,
    /// What is known already of some nodes.
    limits: FxHashMap<Node, Range>,
}

impl Domain for Ranges {
    type Set = Values;

    fn none() -> Values {
        Values::NONE
    }

    fn is_open(&self, _: Node) -> bool {
        true
    }

    fn evaluate(&self, node: Node, rule: Rule, sets: &[Values]) -> Values {
        let values = rule.evaluate(sets);
        self.limits
            .get(&node)
            .map_or(values, |&limit| Values::of_integers(values.integers.narrow(Compare::Eq, limit)))
    }

    fn join(&self, _: Node, a: Values, b: Values) -> Values {
        a.join(b)
    }

    fn widen(&self, _: Node, after: Values, before: Values) -> Values {
        Values { integers: after.integers.widen(before.integers, self.counters), ..after }
    }
}

struct Wide<'a> {
    values: &'a [Values],
    /// By node, what is known already.
    limits: &'a [Bounds],
    stops: Vec<Bound>,
}

impl Domain for Wide<'_> {
    type Set = Bounds;

    fn none() -> Bounds {
        Bounds::empty()
    }

    fn is_open(&self, node: Node) -> bool {
        self.values[node].integers.is_coarse()
    }

    fn evaluate(&self, node: Node, rule: Rule, sets: &[Bounds]) -> Bounds {
        self.limits[node].meet(match rule {
            _ if !self.is_open(node) => return self.limits[node],
            Rule::Given(given) if !given.integers.is_empty() => return self.limits[node],
            Rule::Given(_) | Rule::Inl(_) | Rule::InNil(_) => return Bounds::empty(),
            Rule::Arith(op, a, b, _) => sets[a].arith(op, sets[b]),
            Rule::Narrow(a, relation, false, b) => sets[a].narrow(relation, sets[b]),
            Rule::Narrow(a, relation, true, b) => {
                sets[a].negated().narrow(relation, sets[b].negated()).negated()
            }
            Rule::Drawn(bound) => sets[bound].drawn(),
        })
    }

    fn join(&self, node: Node, a: Bounds, b: Bounds) -> Bounds {
        a.join(b).meet(self.limits[node])
    }

    fn widen(&self, node: Node, after: Bounds, before: Bounds) -> Bounds {
        after.widen(before, &self.stops).meet(self.limits[node])
    }
}
