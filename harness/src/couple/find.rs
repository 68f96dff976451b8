//! Decides whether a coupling exists.
//!
//! The left mass flows along the relation into the right mass. If all of it gets through, the flow is a coupling.
//! If not, the minimum cut is a set of outcomes with more mass than those they are related to (Strassen's theorem).

use dashu_base::{BitTest, Gcd, UnsignedAbs};
use dashu_int::UBig;
use dashu_ratio::RBig;
use frontend::core::Program;
use frontend::value::Value;

use super::flow::Flow;
use super::relation::Relation;
use super::{Error, Failure, Options, refine};
use crate::check::Side;
use crate::exact::{Distribution, Exhausted, Meter, Predicate};

#[derive(Clone, Debug)]
pub struct Found {
    pub left: Distribution,
    pub right: Distribution,
    pub answer: Answer,
}

#[derive(Clone, Debug)]
pub enum Answer {
    Exists(Coupling),
    Impossible(Obstacle),
    /// The unresolved mass could make it go either way.
    Unknown(Exhausted),
}

/// A left value, a right one and their positive probability, in sorted order.
type Pairs = Vec<(Value, Value, RBig)>;

#[derive(Clone, Debug)]
pub struct Coupling {
    pub pairs: Pairs,
    /// Whether each value of either side is in one pair only. Such a coupling is given whenever there is one.
    pub bijection: bool,
}

/// Outcomes of one side that are likelier than all that the relation pairs them with.
#[derive(Clone, Debug)]
pub struct Obstacle {
    pub side: Side,
    pub outcomes: Vec<Value>,
    /// They have at least this.
    pub mass: RBig,
    pub related: Vec<Value>,
    /// The mass of `related`, and all that is unresolved on their side.
    pub related_mass: RBig,
}

/// `relation` is a function from a pair to a boolean; without one, it is equality.
pub fn find(
    left: &Program,
    right: &Program,
    relation: Option<&Program>,
    options: &Options,
) -> Result<Found, Error> {
    let predicate = relation.map(Predicate::new);
    let mut relation = Relation::new(predicate.as_ref(), &options.budget);
    let ([left, right], answer) =
        refine([left, right], options, |[left, right]| decide(left, right, &mut relation, options))?;
    Ok(Found { left, right, answer: answer.unwrap_or_else(Answer::Unknown) })
}

fn decide(
    left: &Distribution,
    right: &Distribution,
    relation: &mut Relation<'_>,
    options: &Options,
) -> Result<Option<Answer>, Failure> {
    let meter = &mut Meter::new(&options.budget);
    let edges = relation.between(&left.outcomes, &right.outcomes, meter)?;
    let forward = Transport::new(Side::Left, left, right, &edges, meter)?;
    if let Some(obstacle) = forward.obstacle() {
        return Ok(Some(Answer::Impossible(obstacle)));
    }
    let is_onto = right.is_exact() && left.terminates() == right.terminates();
    if left.is_exact() && forward.stranded().is_zero() && (options.partial || is_onto) {
        let coupling = match one_to_one(left, right, &edges, meter)? {
            Some(pairs) => Coupling { pairs, bijection: true },
            None => Coupling { pairs: forward.pairs(), bijection: false },
        };
        return Ok(Some(Answer::Exists(coupling)));
    }
    if options.partial {
        return Ok(None);
    }
    let backward = Transport::new(Side::Right, right, left, &reversed(&edges, right.outcomes.len()), meter)?;
    Ok(backward.obstacle().map(Answer::Impossible))
}

/// A coupling that sends each left outcome whole to a right one of its own. Where the sides have equal mass, it
/// fills each of them.
fn one_to_one(
    left: &Distribution,
    right: &Distribution,
    edges: &[Vec<u32>],
    meter: &mut Meter,
) -> Result<Option<Pairs>, Exhausted> {
    let mut roomy = Vec::with_capacity(edges.len());
    for ((_, mass), neighbours) in left.outcomes.iter().zip(edges) {
        meter.charge(4 * neighbours.len() as u64)?;
        roomy.push(
            neighbours.iter().copied().filter(|&other| right.outcomes[other as usize].1 >= *mass).collect(),
        );
    }
    let ones = |side: &Distribution| vec![UBig::ONE; side.outcomes.len()];
    let matching = Flow::maximum(ones(left), ones(right), &roomy, meter)?;
    let is_complete = matching.supply.iter().all(UBig::is_zero);
    Ok(is_complete.then(|| pairs(&matching, left, right, |sender, _| left.outcomes[sender].1.clone())))
}

/// As much of one side's mass as can be moved to the other.
struct Transport<'d> {
    side: Side,
    from: &'d Distribution,
    to: &'d Distribution,
    /// The flow counts in units of one over this.
    denominator: UBig,
    flow: Flow,
}

impl<'d> Transport<'d> {
    fn new(
        side: Side,
        from: &'d Distribution,
        to: &'d Distribution,
        edges: &[Vec<u32>],
        meter: &mut Meter,
    ) -> Result<Self, Exhausted> {
        let mut denominator = UBig::ONE;
        for (_, mass) in from.outcomes.iter().chain(&to.outcomes) {
            meter.charge(16 + denominator.bit_len() as u64 / 16)?;
            denominator *= mass.denominator() / (&denominator).gcd(mass.denominator());
            meter.fits((from.outcomes.len() + to.outcomes.len()) * denominator.bit_len() / 4)?;
        }
        let units = |side: &Distribution| {
            let scale = |mass: &RBig| mass.numerator().unsigned_abs() * (&denominator / mass.denominator());
            side.outcomes.iter().map(|(_, mass)| scale(mass)).collect()
        };
        let flow = Flow::maximum(units(from), units(to), edges, meter)?;
        Ok(Transport { side, from, to, denominator, flow })
    }

    fn mass(&self, units: UBig) -> RBig {
        RBig::from_parts(units.into(), self.denominator.clone())
    }

    fn stranded(&self) -> RBig {
        self.mass(self.flow.supply.iter().sum())
    }

    /// `None` if the unresolved mass of the other side might take all that is stranded.
    fn obstacle(&self) -> Option<Obstacle> {
        let stranded = self.stranded();
        if stranded <= self.to.unresolved {
            return None;
        }
        let [outcomes, related] = self.flow.bottleneck();
        let taken = self.mass(related.iter().flat_map(|&place| self.flow.received[place].values()).sum());
        let values = |side: &Distribution, places: Vec<usize>| {
            places.into_iter().map(|place| side.outcomes[place].0.clone()).collect()
        };
        Some(Obstacle {
            side: self.side,
            outcomes: values(self.from, outcomes),
            mass: stranded + &taken,
            related: values(self.to, related),
            related_mass: taken + &self.to.unresolved,
        })
    }

    fn pairs(&self) -> Pairs {
        pairs(&self.flow, self.from, self.to, |_, units| self.mass(units.clone()))
    }
}

/// The edges that carry flow. `mass` gives the probability of each from its sender and its amount.
fn pairs(
    flow: &Flow,
    left: &Distribution,
    right: &Distribution,
    mass: impl Fn(usize, &UBig) -> RBig,
) -> Pairs {
    let mut pairs = Vec::new();
    for ((value, _), senders) in right.outcomes.iter().zip(&flow.received) {
        for (&sender, units) in senders {
            pairs.push((left.outcomes[sender].0.clone(), value.clone(), mass(sender, units)));
        }
    }
    pairs.sort();
    pairs
}

fn reversed(edges: &[Vec<u32>], targets: usize) -> Vec<Vec<u32>> {
    let mut reversed = vec![Vec::new(); targets];
    for (from, neighbours) in (0..).zip(edges) {
        neighbours.iter().for_each(|&to| reversed[to as usize].push(from));
    }
    reversed
}
