//! Solves a finite decision process with stopping, exactly, by policy iteration.
//!
//! It starts by stopping everywhere, and changes a choice only for a strictly better one. That never closes a
//! cycle with no way out, so each policy's equations have one solution, and the values never exceed what the
//! policy earns. They are returned once no choice can raise any of them: then no policy earns more.

use std::collections::BTreeMap;

use dashu_ratio::RBig;

use super::gap::Action;
use super::weights::add_product;
use crate::exact::{Exhausted, Meter};

/// For each position, which of its actions to take, or `None` to stop.
pub type Policy = Vec<Option<usize>>;

/// The value of each position that position 0 can reach, given that of stopping there, and a policy that earns
/// them. The positions past the end of `actions` have none.
pub fn optimal(
    mut values: Vec<RBig>,
    actions: &[Vec<Action>],
    meter: &mut Meter,
) -> Result<(Vec<RBig>, Policy), Exhausted> {
    let (order, has_cycles) = successors_first(actions, meter)?;
    let mut policy = vec![None; values.len()];
    loop {
        let mut has_improved = false;
        for &position in &order {
            for (choice, action) in actions[position].iter().enumerate() {
                let value = value_of(action, &values, meter)?;
                if value > values[position] {
                    (values[position], policy[position], has_improved) = (value, Some(choice), true);
                }
            }
        }
        // With no cycle, each position was judged by the final values of its successors.
        if !has_improved || !has_cycles {
            return Ok((values, policy));
        }
        evaluate(&policy, &order, actions, &mut values, meter)?;
    }
}

fn value_of(action: &Action, values: &[RBig], meter: &mut Meter) -> Result<RBig, Exhausted> {
    let (mut sum, mut value) = (RBig::ZERO, RBig::ZERO);
    meter.charge(2 * action.edges.len() as u64)?;
    for (_, target, multiple) in &action.edges {
        add_product(&mut sum, &multiple.clone().into(), &values[*target as usize], meter)?;
    }
    add_product(&mut value, &sum, &RBig::from_parts(1.into(), action.total.clone()), meter)?;
    Ok(value)
}

/// The positions that have a list of actions, in the order that a depth-first search leaves them, and whether
/// any lies on a cycle.
fn successors_first(actions: &[Vec<Action>], meter: &mut Meter) -> Result<(Vec<usize>, bool), Exhausted> {
    #[derive(Clone, Copy)]
    enum Mark {
        Unseen,
        OnPath,
        Left,
    }
    let targets = |position: usize| actions[position].iter().flat_map(|action| &action.edges);
    let (mut order, mut has_cycles) = (Vec::new(), false);
    let mut marks = vec![Mark::Unseen; actions.len()];
    // No edge leads to position 0.
    let mut path: Vec<_> = (0..actions.len().min(1)).map(|start| (start, targets(start))).collect();
    while let Some((position, edges)) = path.last_mut() {
        meter.charge(1)?;
        let Some(&(_, target, _)) = edges.next() else {
            marks[*position] = Mark::Left;
            order.push(*position);
            path.pop();
            continue;
        };
        match marks.get(target as usize) {
            Some(Mark::Unseen) => {
                marks[target as usize] = Mark::OnPath;
                path.push((target as usize, targets(target as usize)));
            }
            Some(Mark::OnPath) => has_cycles = true,
            Some(Mark::Left) | None => {}
        }
    }
    Ok((order, has_cycles))
}

/// A value as a constant plus multiples of other values, which go by their place in the order of elimination.
#[derive(Default)]
struct Equation {
    constant: RBig,
    terms: BTreeMap<usize, RBig>,
}

/// Gives each position that does not stop the value that `policy` earns there, by Gaussian elimination.
fn evaluate(
    policy: &Policy,
    order: &[usize],
    actions: &[Vec<Action>],
    values: &mut [RBig],
    meter: &mut Meter,
) -> Result<(), Exhausted> {
    let unknowns: Vec<_> = order.iter().filter_map(|&at| Some((at, &actions[at][policy[at]?]))).collect();
    let mut places = vec![None; values.len()];
    unknowns.iter().enumerate().for_each(|(place, (position, _))| places[*position] = Some(place));

    // Each mentions only later ones.
    let mut solved: Vec<Equation> = Vec::new();
    let mut bytes = 0;
    for (own, (_, action)) in unknowns.iter().enumerate() {
        let mut sum = Equation::default();
        for (_, target, multiple) in &action.edges {
            let multiple = RBig::from(multiple.clone());
            match places[*target as usize] {
                Some(place) => *sum.terms.entry(place).or_default() += multiple,
                None => add_product(&mut sum.constant, &multiple, &values[*target as usize], meter)?,
            }
        }
        while let Some(earlier) = sum.terms.first_entry().filter(|term| *term.key() < own) {
            let (place, multiple) = earlier.remove_entry();
            sum.add(&multiple, &solved[place], meter)?;
        }
        let rest = RBig::from(action.total.clone()) - sum.terms.remove(&own).unwrap_or_default();
        let mut equation = Equation::default();
        equation.add(&(RBig::ONE / rest), &sum, meter)?;
        let digits = |term: &RBig| 2 * size_of_val(term.denominator().as_words());
        bytes += equation.terms.values().map(|term| 2 * size_of::<RBig>() + digits(term)).sum::<usize>();
        meter.fits(bytes)?;
        solved.push(equation);
    }
    for ((position, _), Equation { mut constant, terms }) in unknowns.iter().zip(solved).rev() {
        for (place, multiple) in terms {
            add_product(&mut constant, &multiple, &values[unknowns[place].0], meter)?;
        }
        values[*position] = constant;
    }
    Ok(())
}

impl Equation {
    fn add(&mut self, multiple: &RBig, other: &Equation, meter: &mut Meter) -> Result<(), Exhausted> {
        add_product(&mut self.constant, multiple, &other.constant, meter)?;
        for (place, term) in &other.terms {
            add_product(self.terms.entry(*place).or_default(), multiple, term, meter)?;
        }
        Ok(())
    }
}
