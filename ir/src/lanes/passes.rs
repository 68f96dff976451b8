//! The passes that finish a circuit. They take one in which only the variables of loops are written twice.

use rustc_hash::{FxHashMap, FxHashSet};

use super::circuit::{Body, Circuit, Draws, INPUTS, Plane, Step, canonical, compose};
use super::netlist::{reduce, table_of};

/// With `profiled`, the circuit keeps every charge, for a trial to weigh it against scalar code.
pub fn finish(circuit: &mut Circuit, profiled: bool) {
    merge_charges(&mut circuit.body, profiled, false);
    circuit.fuel = circuit.body.fuel;
    circuit
        .body
        .walk(&mut |step| circuit.fuel += if let Step::Loop(inner) = step { inner.body.fuel } else { 0 });
    remove_dead(circuit);
    let mut reads = vec![0_u32; circuit.planes];
    let mut writes = vec![0_u32; circuit.planes];
    circuit.outputs(&mut |plane| reads[plane.index()] += 1);
    circuit.body.walk(&mut |step| {
        step.reads(&mut |plane| reads[plane.index()] += 1);
        step.writes().iter().for_each(|plane| writes[plane.index()] += 1);
    });
    let is_variable: Vec<bool> = writes.iter().map(|&count| count > 1).collect();
    fuse(&mut circuit.body, &mut reads, &is_variable);
    remove_dead(circuit);
    circuit.body.walk(&mut |step| match step {
        Step::Loop(inner) => write_in_place(&mut inner.body, &is_variable),
        Step::Gate { table, inputs, .. } => {
            let ((least, places), before) = (canonical(*table), *inputs);
            *table = least;
            places.into_iter().zip(before).for_each(|(place, input)| inputs[place] = input);
        }
        _ => {}
    });
    super::allocate::allocate(circuit);
}

/// Sums the body's charges, and keeps one for each mask between two ways of escape. Lanes count their fuel only
/// for the scalar code that they may escape to, so no charge is needed after the last.
fn merge_charges(body: &mut Body, profiled: bool, mut may_escape: bool) {
    let mut places = FxHashMap::default();
    let mut kept: Vec<Step> = Vec::new();
    for mut step in std::mem::take(&mut body.steps).into_iter().rev() {
        match &mut step {
            &mut Step::Charge { mask, fuel, scalar_cost } => {
                body.fuel += u64::from(fuel);
                body.scalar_cost += u64::from(scalar_cost);
                if !(profiled || may_escape && fuel > 0) {
                    continue;
                }
                let place = *places.entry(mask).or_insert(kept.len());
                if let Some(Step::Charge { fuel: later, scalar_cost: later_cost, .. }) = kept.get_mut(place) {
                    (*later, *later_cost) = (*later + fuel, *later_cost + scalar_cost);
                    continue;
                }
            }
            Step::Loop(inner) => merge_charges(&mut inner.body, profiled, true),
            _ => {}
        }
        if matches!(step, Step::Escape(_) | Step::Loop(_)) {
            may_escape = true;
            places.clear();
        }
        kept.push(step);
    }
    kept.reverse();
    body.steps = kept;
}

/// A paired circuit keeps every draw, so that a lane can be repeated by code that has them all.
fn remove_dead(circuit: &mut Circuit) {
    fn is_needed(step: &mut Step, live: &[bool], draws: Draws) -> bool {
        let is_kept = matches!(step, Step::Draw(_)) && draws != Draws::Alone;
        is_kept || step.writes().is_empty() || step.writes().iter().any(|plane| live[plane.index()])
    }
    /// Whether it found more.
    fn mark(body: &mut Body, live: &mut [bool], draws: Draws) -> bool {
        let mut found = false;
        for step in body.steps.iter_mut().rev() {
            if is_needed(step, live, draws) {
                step.reads(&mut |plane| found |= !std::mem::replace(&mut live[plane.index()], true));
            }
            while let Step::Loop(inner) = step
                && mark(&mut inner.body, live, draws)
            {
                found = true;
            }
        }
        found
    }
    let (mut live, draws) = (vec![false; circuit.planes], circuit.draws);
    circuit.outputs(&mut |plane| live[plane.index()] = true);
    mark(&mut circuit.body, &mut live, draws);
    let sweep = |body: &mut Body| body.steps.retain_mut(|step| is_needed(step, &live, draws));
    sweep(&mut circuit.body);
    circuit.body.walk(&mut |step| {
        if let Step::Loop(inner) = step {
            sweep(&mut inner.body);
        }
    });
}

/// Merges a gate into one that reads it, if the two have three inputs between them. A gate's time goes on loads
/// and a store, so its table is free. A gate with other readers is merged only where that adds no input.
fn fuse(body: &mut Body, reads: &mut [u32], is_variable: &[bool]) {
    let mut gates: FxHashMap<Plane, (u8, [Plane; 3])> = FxHashMap::default();
    for step in &mut body.steps {
        match step {
            Step::Loop(inner) => fuse(&mut inner.body, reads, is_variable),
            Step::Gate { to, table, inputs } if !is_variable[to.index()] => {
                while let Some((fused, new)) = inputs.iter().find_map(|input| {
                    let is_shared = reads[input.index()] > 1;
                    substitute((*table, *inputs), *input, *gates.get(input)?, is_shared)
                }) {
                    new.iter().for_each(|input| reads[input.index()] += 1);
                    let mut released = inputs.to_vec();
                    while let Some(plane) = released.pop() {
                        reads[plane.index()] -= 1;
                        released.extend(
                            gates
                                .get(&plane)
                                .filter(|_| reads[plane.index()] == 0)
                                .iter()
                                .flat_map(|gate| gate.1),
                        );
                    }
                    (*table, *inputs) = (fused, new);
                }
                gates.insert(*to, (*table, *inputs));
            }
            _ => {}
        }
    }
}

/// The gate `outer`, with its input `plane` replaced by the gate `inner` that makes it.
fn substitute(
    (table, inputs): (u8, [Plane; 3]),
    plane: Plane,
    inner: (u8, [Plane; 3]),
    is_shared: bool,
) -> Option<(u8, [Plane; 3])> {
    let (mut all, mut count) = ([Plane::ZEROS; 3], 0);
    for input in inputs.into_iter().filter(|&input| input != plane).chain(inner.1) {
        if input != Plane::ZEROS && !all.contains(&input) {
            *all.get_mut(count)? = input;
            count += 1;
        }
    }
    let made = compose(inner.0, inner.1.map(|input| table_of(input, &all)));
    let tables = inputs.map(|input| if input == plane { made } else { table_of(input, &all) });
    let fused = reduce(compose(table, tables), all);
    let arity = |inputs: [Plane; 3]| inputs.iter().filter(|&&input| input != Plane::ZEROS).count();
    let is_copy = arity(inputs) == 1;
    (!is_shared || is_copy || arity(fused.1) <= arity(inputs)).then_some(fused)
}

/// A loop's body ends by making each variable's next value, and then copying them all. This makes a value straight
/// in its variable, where nothing reads the old one later.
fn write_in_place(body: &mut Body, is_variable: &[bool]) {
    let mut variables = FxHashMap::default();
    let (mut read_later, mut in_place) = (FxHashSet::default(), FxHashSet::default());
    for step in body.steps.iter_mut().rev() {
        let Step::Gate { to, table, inputs } = step else { break };
        if is_variable[to.index()] {
            debug_assert_eq!(*table, INPUTS[0]);
            variables.insert(inputs[0], *to);
            continue;
        }
        let Some(&variable) = variables.get(to) else { break };
        if !read_later.contains(&variable) {
            in_place.insert(*to);
            *to = variable;
        }
        read_later.extend(*inputs);
    }
    body.steps.retain(|step| !matches!(step, Step::Gate { inputs, .. } if in_place.contains(&inputs[0])));
}
