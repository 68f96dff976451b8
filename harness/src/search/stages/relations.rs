//! Looks for an equation that the answers of one side obey: linear, lagged, quadratic, or among their bits.

use dashu_base::BitTest;
use dashu_int::IBig;
use frontend::print::Code;

use super::{Demand, Stage};
use crate::budget::cost;
use crate::search::candidate::Candidate;
use crate::search::event::{Layout, Leaf, Operands, call, integers, lambda};
use crate::search::linear::{Equation, Ring, Span, lagged, moduli, near_relation, recurrence};
use crate::search::probe::{Argument, Batch, Interface, Session};
use crate::search::state::State;
use crate::search::tuning::generate::WIDEST;
use crate::search::tuning::relations::*;
use crate::search::tuning::share;

/// A series, and a position in it.
type Place = (usize, usize);

/// The numbers of one run, by series.
type Run = Vec<Vec<IBig>>;

#[derive(Default)]
pub struct Relations {
    /// What is left to do, with the next last: a session, and its index in [`LEVELS`].
    tasks: Option<Vec<(Interface, Session, usize)>>,
}

/// The runs of one side, and those of the other.
struct Evidence<'a> {
    own: &'a [Run],
    other: &'a [Run],
    known: &'a [IBig],
    work: u64,
}

impl Stage for Relations {
    fn demand(&mut self, state: &mut State<'_>) -> Option<Demand> {
        let (.., level) = self.tasks.get_or_insert_with(|| tasks(state)).last()?;
        state.is_random.then_some(Demand { share: share::RELATIONS[*level], next: LEVELS[*level].work })
    }

    fn starts_late(&self) -> bool {
        true
    }

    fn step(&mut self, state: &mut State<'_>) -> Vec<Candidate> {
        let Some((interface, session, level)) = self.tasks.as_mut().and_then(Vec::pop) else {
            return Vec::new();
        };
        let outcome = examine(state, &interface, session.clone(), level);
        if let (Some(None), Some(tasks), true) = (&outcome, &mut self.tasks, level + 1 < LEVELS.len()) {
            tasks.insert(0, (interface, session, level + 1));
        }
        Vec::from_iter(outcome.flatten())
    }
}

/// Each oracle alone, on one argument and on counting ones.
fn tasks(state: &mut State<'_>) -> Vec<(Interface, Session, usize)> {
    let mut tasks = Vec::new();
    for interface in Interface::all(state.executor.relation) {
        for int in [Argument::Int(IBig::ONE), Argument::Index] {
            let Session { opening, batches } =
                interface.each(1, |ty| Argument::plain(ty, &mut state.rng, &int));
            let alone: Vec<Vec<Batch>> = batches.into_iter().map(|batch| vec![batch]).collect();
            for batches in if alone.is_empty() { vec![Vec::new()] } else { alone } {
                let session = Session { opening: opening.clone(), batches };
                if !tasks.iter().any(|(_, known, _)| *known == session) {
                    tasks.insert(0, (interface.clone(), session, 0));
                }
            }
        }
    }
    tasks
}

/// Nothing if more calls are pointless too.
fn examine(
    state: &mut State<'_>,
    interface: &Interface,
    mut session: Session,
    level: usize,
) -> Option<Option<Candidate>> {
    let Level { calls, pairs, work, .. } = LEVELS[level];
    let (relation, meter) = (state.executor.relation, state.executor.meter);
    session.batches.iter_mut().for_each(|batch| batch.times = calls);
    let case = state.session_case(interface.probe(relation, &session));
    let (target, layout) = (state.executor.link(&case)?, Layout::new(&case.probe.sites()));
    let (mut sides, seed, before) = ([Vec::new(), Vec::new()], state.rng.word(), meter.work());
    for pair in 0..pairs.min(meter.room() / 4) {
        let ran = state.executor.run(&target, &case, (seed, pair..pair + 1), |machines, endings| {
            let mut parts = 0;
            for side in [0, 1].into_iter().filter(|side| endings[*side].is_ok()) {
                let mut run: Run = vec![Vec::new(); layout.series.len()];
                layout.read(state.executor.record(&machines[side]), &mut |series, shape| {
                    run[series].push(shape.to_ibig())
                });
                parts += run.iter().map(Vec::len).sum::<usize>();
                sides[side].push(run);
            }
            cost::RECORD_PART * parts as u64
        });
        if ran.unresolved > 0 || !ran.drew || (pair >= 2 && meter.work() > before + PATIENCE * work) {
            break;
        }
    }
    // Sides that agree on the same bits obey the same equations.
    if sides[0] == sides[1] || sides.iter().any(|runs| runs.len() < 2) {
        return None;
    }
    let is_narrow = |series: usize| {
        sides.iter().all(|runs| runs[0][series].iter().all(|number| number.bit_len() <= WIDEST))
    };
    let is_usable =
        |series: &usize| matches!(layout.series[*series].leaf, Leaf::Int | Leaf::Bool) && is_narrow(*series);
    let usable: Vec<usize> = (0..layout.series.len()).filter(is_usable).take(MOST_SERIES).collect();
    let equation = [0, 1].into_iter().find_map(|side| {
        let known = state.executor.dictionary.known();
        let mut evidence = Evidence { own: &sides[side], other: &sides[1 - side], known, work: 0 };
        let mut alone = usable.iter().take_while(|_| !meter.is_over());
        let found = (level == 0).then(|| evidence.polynomial(&usable)).flatten();
        let found = found.or_else(|| alone.find_map(|series| evidence.in_series(*series, level)));
        meter.count_overhead(evidence.work);
        found
    });
    let Some(equation) = equation else { return Some(None) };
    let places = || equation.terms.iter().flat_map(|(_, factors)| factors);
    let needed = |&(series, position): &Place| {
        ((position + 1) * calls as usize).div_ceil(sides[0][0][series].len().max(1))
    };
    session
        .batches
        .iter_mut()
        .for_each(|batch| batch.times = places().map(needed).max().unwrap_or(0).max(2) as u32);
    let mut operands = Operands::default();
    let code = if equation.ring == Ring::Xor && equation.terms.len() > LONGEST_SUM {
        let list = operands.list(&layout.series[places().next()?.0]);
        let add =
            lambda(&["bits", "i"], Code::word("bits").infix("lxor", call("nth", [list, Code::word("i")])));
        equation
            .masked(call("fold_left", [add, Code::int(0), integers(places().map(|(_, position)| *position))]))
    } else {
        let sites = case.probe.sites();
        equation.code(|&(series, position)| operands.item(&layout.series[series], position, &sites))
    };
    let case = state.session_case(interface.probe(relation, &session));
    Some(state.executor.measure(case, operands.event(code, Some(equation.meaning())), &mut state.rng))
}

impl Evidence<'_> {
    /// The equation, if it holds in nearly all runs of this side and fails in many of the other.
    fn telling(&self, equation: Equation<Place>) -> Option<Equation<Place>> {
        let rate = |runs: &[Run]| {
            runs.iter().filter(|run| equation.holds(at(run))).count() as f64 / runs.len() as f64
        };
        let is_few = self.other.len() < FEW_RUNS;
        // One bit of a few runs may agree by chance.
        (rate(self.own) > 0.9 && (rate(self.other) < 0.8 || (is_few && equation.ring == Ring::Xor)))
            .then_some(equation)
    }

    fn greatest(&self, series: usize) -> IBig {
        self.own.iter().flat_map(|run| &run[series]).max().cloned().unwrap_or_default()
    }

    /// An exact equation among the first few numbers of all series, and products of two of them.
    fn polynomial(&mut self, usable: &[usize]) -> Option<Equation<Place>> {
        let wide: Vec<usize> =
            usable.iter().copied().filter(|series| self.greatest(*series).bit_len() >= WIDE).collect();
        let all = (0..LINEAR).flat_map(|position| wide.iter().map(move |series| (*series, position)));
        let places: Vec<Place> =
            all.filter(|place| self.own.iter().all(|run| at(run)(place).is_some())).take(LINEAR).collect();
        let singles = places.iter().map(|place| vec![*place]);
        let multiplied = if wide.len() == 1 { QUADRATIC.0 } else { QUADRATIC.1 };
        let pairs =
            (0..places.len().min(multiplied)).flat_map(|last| (0..=last).map(move |first| (first, last)));
        let products = pairs.map(|(first, last)| vec![places[first], places[last]]);
        let monomials: Vec<Vec<Place>> = singles.chain(products).collect();
        let greatest = wide.iter().map(|series| self.greatest(*series));
        let mut rings: Vec<IBig> = greatest.flat_map(|greatest| moduli(self.known, &greatest)).collect();
        rings.sort();
        rings.dedup();
        let bits = rings.last()?.bit_len();
        [Ring::Xor].into_iter().chain(rings.into_iter().map(Ring::Modulo)).find_map(|ring| {
            let (mut span, mut taken) = (Span::new(&ring, bits), Vec::<&Vec<Place>>::new());
            for monomial in monomials.iter().filter(|monomial| monomial.len() == 1 || ring != Ring::Xor) {
                let value =
                    |run: &Run| monomial.iter().map(|&(series, position)| &run[series][position]).product();
                let vector: Vec<IBig> = self.own.iter().take(monomials.len() + 4).map(value).collect();
                self.work += 2 * span.effort(vector.len());
                let Some(weights) = span.express(&vector) else {
                    if !span.is_full(vector.len()) {
                        span.add(&vector);
                        taken.push(monomial);
                    }
                    continue;
                };
                let terms =
                    weights.into_iter().map(|(number, weight)| (ring.reduced(weight), taken[number].clone()));
                let terms = terms.chain([(IBig::NEG_ONE, monomial.clone())]).collect();
                let equation =
                    Equation { ring: ring.clone(), terms, constant: IBig::ZERO, margin: IBig::ZERO };
                if let Some(found) =
                    equation.through(at(&self.own[0])).and_then(|equation| self.telling(equation))
                {
                    return Some(found);
                }
            }
            None
        })
    }

    fn in_series(&mut self, series: usize, level: usize) -> Option<Equation<Place>> {
        let (greatest, own) = (self.greatest(series), self.own);
        let (outputs, bits) = (&own[0][series], greatest.bit_len());
        let mut chosen = vec![0, bits.saturating_sub(1)];
        chosen.dedup();
        let in_bits = chosen.into_iter().find_map(|bit| self.in_bit(series, bit, outputs));
        for modulus in
            moduli(self.known, &greatest).into_iter().filter(|_| bits >= NARROW && in_bits.is_none())
        {
            let near = LEVELS[level].lattices.iter().find_map(|size| self.near(series, *size, &modulus));
            if let Some(found) = near.or_else(|| self.lag(series, &modulus).filter(|_| level > 0)) {
                return Some(found);
            }
        }
        in_bits
    }

    fn in_bit(&mut self, series: usize, bit: usize, outputs: &[IBig]) -> Option<Equation<Place>> {
        self.work += (outputs.len() * (40 + outputs.len() / 100)) as u64;
        let taps = recurrence(&outputs.iter().map(|output| output.bit(bit)).collect::<Vec<_>>())?;
        let terms = taps.into_iter().map(|position| (IBig::ONE, vec![(series, position)])).collect();
        self.telling(Equation { ring: Ring::Xor, terms, constant: IBig::ZERO, margin: IBig::ONE << bit })
    }

    fn near(
        &mut self,
        series: usize,
        (unknowns, equations): (usize, usize),
        modulus: &IBig,
    ) -> Option<Equation<Place>> {
        let whole = self.own.iter().filter_map(|run| run[series].get(..unknowns));
        let rows: Vec<Vec<IBig>> = whole.take(equations + 1).map(<[IBig]>::to_vec).collect();
        let (weights, work) = (rows.len() > equations).then(|| near_relation(&rows, modulus))?;
        self.work += 2 * work;
        let terms = weights?.into_iter().zip(0..).filter(|(weight, _)| *weight != 0);
        let terms = terms.map(|(weight, position)| (weight.into(), vec![(series, position)])).collect();
        let exact =
            Equation { ring: Ring::Modulo(modulus.clone()), terms, constant: IBig::ZERO, margin: IBig::ZERO };
        let exact = exact.through(at(&self.own[0]))?;
        let margin = self.own.iter().filter_map(|run| exact.error(at(run))).max()?;
        (&margin * 6 < *modulus).then(|| self.telling(Equation { margin, ..exact }))?
    }

    fn lag(&mut self, series: usize, modulus: &IBig) -> Option<Equation<Place>> {
        let outputs = self.own[0][series].iter().take(LONGEST_LAG).map(|output| u64::try_from(output).ok());
        let outputs: Vec<u64> = outputs.collect::<Option<_>>()?;
        self.work += 4 * (outputs.len() * outputs.len()) as u64;
        let Equation { ring, terms, constant, margin } = lagged(&outputs, u128::try_from(modulus).ok()?)?;
        let place = |(weight, factors): (IBig, Vec<usize>)| {
            (weight, factors.into_iter().map(|at| (series, at)).collect())
        };
        self.telling(Equation { ring, terms: terms.into_iter().map(place).collect(), constant, margin })
    }
}

fn at(run: &Run) -> impl Fn(&Place) -> Option<IBig> {
    |&(series, position)| run[series].get(position).cloned()
}
