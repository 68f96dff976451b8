//! The relation that a coupling must stay within.

use dashu_ratio::RBig;
use frontend::value::Value;

use super::{Error, Failure};
use crate::exact::{Budget, Meter, NoAnswer, Predicate, Tester};

pub enum Relation<'p> {
    Equality,
    Given(Box<Tester<'p>>),
}

impl<'p> Relation<'p> {
    pub fn new(predicate: Option<&'p Predicate>, budget: &Budget) -> Self {
        predicate.map_or(Relation::Equality, |predicate| Relation::Given(predicate.tester(budget).into()))
    }

    pub fn holds(&mut self, left: &Value, right: &Value) -> Result<bool, Failure> {
        let Relation::Given(tester) = self else { return Ok(left == right) };
        tester.holds(left, right).map_err(|why| match why {
            NoAnswer::Draws => Error::RandomRelation(left.clone(), right.clone()).into(),
            NoAnswer::NotBoolean => Error::PartialRelation(left.clone(), right.clone()).into(),
            NoAnswer::Exhausted(exhausted) => exhausted.into(),
        })
    }

    /// For each left outcome, the places of the right ones that it is related to. Both are sorted by value.
    pub fn between(
        &mut self,
        left: &[(Value, RBig)],
        right: &[(Value, RBig)],
        meter: &Meter,
    ) -> Result<Vec<Vec<u32>>, Failure> {
        let mut related = Vec::with_capacity(left.len());
        let mut pairs = 0;
        for (value, _) in left {
            let mut row = Vec::new();
            if let Relation::Equality = self {
                row.extend(right.binary_search_by(|(other, _)| other.cmp(value)).map(|place| place as u32));
            } else {
                for (place, (other, _)) in (0..).zip(right) {
                    row.extend(self.holds(value, other)?.then_some(place));
                }
            }
            // The flow keeps a few copies of the pairs.
            pairs += row.len();
            meter.fits(4 * pairs * size_of::<u32>())?;
            related.push(row);
        }
        Ok(related)
    }
}
