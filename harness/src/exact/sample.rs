//! One run of the reference semantics, with random draws.

use dashu_base::BitTest;
use dashu_int::UBig;
use frontend::source::StuckAt;
use frontend::value::Value;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::Exhausted;
use super::explore::{Explorer, Runner, Values};
use super::machine::{End, Event, Machine, Word};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    pub ending: Ending,
    pub steps_used: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    Value(Value),
    /// No value and no stuck state can be reached from where the run came to.
    Diverged,
    Stuck(StuckAt),
    Unresolved(Exhausted),
}

/// The steps before the first attempt to prove divergence. Later ones come as the run doubles in length.
const FIRST_ATTEMPT: u64 = 1 << 10;

pub fn run(mut machine: Machine<'_>, seed: u64) -> Run {
    let mut generator = Xoshiro256PlusPlus::seed_from_u64(seed);
    let draw = |machine: &mut Machine<'_>, bound| uniform(machine, bound, &mut generator);
    let ending = finish(&mut machine, draw).unwrap_or_else(Ending::Unresolved);
    Run { ending, steps_used: machine.meter.used() }
}

pub fn replay(mut machine: Machine<'_>, mut draws: impl Iterator<Item = [UBig; 2]>) -> Option<Run> {
    let (mut generator, mut overran) = (Xoshiro256PlusPlus::seed_from_u64(0), false);
    let draw = |machine: &mut Machine<'_>, bound: Word| match draws.next() {
        Some([expected, drawn]) if expected == machine.heap.natural(bound) && drawn <= expected => {
            Ok(machine.heap.integer_word(&drawn.into()))
        }
        Some(_) => Err(None),
        None => {
            overran = true;
            uniform(machine, bound, &mut generator).map_err(Some)
        }
    };
    let ending = finish(&mut machine, draw).map_or_else(|cause| cause.map(Ending::Unresolved), Some)?;
    let is_astray = matches!(ending, Ending::Value(_)) && (overran || draws.next().is_some());
    (!is_astray).then(|| Run { ending, steps_used: machine.meter.used() })
}

/// Runs to the end, and asks `draw` for a number up to each bound.
pub fn finish<E: From<Exhausted>>(
    machine: &mut Machine<'_>,
    mut draw: impl FnMut(&mut Machine<'_>, Word) -> Result<Word, E>,
) -> Result<Ending, E> {
    let start = machine.meter.used();
    let mut next_attempt = start + FIRST_ATTEMPT;
    let mut next_pause = next_attempt;
    loop {
        match machine.run(next_pause)? {
            Event::Draw(bound) => {
                let drawn = draw(machine, bound)?;
                machine.supply(drawn);
            }
            Event::Split(_) => unreachable!("a single run defers no draw"),
            Event::Call { .. } => {
                let used = machine.meter.used();
                if used >= next_attempt {
                    if never_ends(machine, (used - start) / 2)? {
                        return Ok(Ending::Diverged);
                    }
                    next_attempt = 2 * machine.meter.used() - start;
                }
                machine.collect_garbage()?;
                next_pause = next_attempt.min(machine.meter.used() + Machine::SLICE);
            }
            Event::End(End::Value(word)) => {
                return Ok(Ending::Value(machine.write_out(word)?.ok_or(Exhausted::Memory)?));
            }
            Event::End(End::Diverged) => return Ok(Ending::Diverged),
            Event::End(End::Stuck(span)) => return Ok(Ending::Stuck(span)),
            Event::End(End::TooLarge) => return Err(Exhausted::Memory.into()),
            Event::End(End::StillRunning) => return Err(Exhausted::Steps.into()),
        }
    }
}

/// Explores from where the machine stands, and puts it back there.
fn never_ends(machine: &mut Machine<'_>, quota: u64) -> Result<bool, Exhausted> {
    let here = machine.freeze(Word::ZERO)?;
    machine.thaw(here);
    let runner = &mut Runner { machine, goal: &mut Values, summaries: None, bytes: 0 };
    let mut explorer = Explorer::from_here(runner)?;
    explorer.explore(runner, quota, Explorer::may_end)?;
    let proved = explorer.is_finished() && !explorer.may_end();
    machine.thaw(here);
    Ok(proved)
}

/// Draws as many bits as `bound` has until they do not exceed it.
pub fn uniform(machine: &mut Machine<'_>, bound: Word, generator: &mut impl Rng) -> Result<Word, Exhausted> {
    loop {
        if let Some(bound) = bound.as_small() {
            let drawn = (generator.next_u64() >> bound.leading_zeros()) as i64;
            if drawn <= bound {
                return Ok(Word::small(drawn));
            }
        } else {
            let bound = machine.heap.natural(bound);
            let mut bytes = vec![0; bound.bit_len().div_ceil(8)];
            machine.meter.charge(16 + bytes.len() as u64 / 8)?;
            generator.fill_bytes(&mut bytes);
            let drawn = UBig::from_le_bytes(&bytes) >> (8 * bytes.len() - bound.bit_len());
            if drawn <= bound {
                return Ok(machine.heap.integer_word(&drawn.into()));
            }
        }
    }
}
