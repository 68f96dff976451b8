//! Guesses at integers that matter to the programs.

use dashu_base::{Abs, BitTest};
use dashu_int::IBig;
use frontend::core::{Binary, Expr, Kind};

use super::Subgroup;
use crate::rng::Rng;
use crate::search::tuning::generate::{MOST_KNOWN, MOST_SUBGROUPS, WIDEST};

const DEEPEST_CONSTANT: u32 = 5;

/// The operands of a comparison that came close to being equal.
#[derive(Clone, Debug)]
pub struct NearMiss(pub IBig, pub IBig);

/// The integers that the programs mention or compare against.
#[derive(Clone, Debug, Default)]
pub struct Dictionary {
    known: Vec<IBig>,
    subgroups: Vec<Subgroup>,
    /// Whether the programs use xor at all.
    pub has_xor: bool,
}

impl Dictionary {
    pub fn of(programs: [&Expr; 2]) -> Dictionary {
        let mut dictionary = Dictionary::default();
        for expr in programs.into_iter().flat_map(Expr::descendants) {
            dictionary.has_xor |= matches!(expr.kind(), Kind::Binary(Binary::Xor, ..));
            constant(expr, DEEPEST_CONSTANT).inspect(|number| dictionary.learn(number));
        }
        let subgroups = dictionary.known.iter().flat_map(|prime| Subgroup::all(prime, &dictionary.known));
        dictionary.subgroups = subgroups.take(MOST_SUBGROUPS).collect();
        // Elements of small order make special arguments.
        for subgroup in dictionary.subgroups.clone() {
            let element = (2..6).map(|base| subgroup.power(&base.into())).find(|power| !power.is_one());
            element.into_iter().for_each(|element| dictionary.learn(&element.into()));
        }
        dictionary
    }

    pub fn subgroups(&self) -> &[Subgroup] {
        &self.subgroups
    }

    pub fn known(&self) -> &[IBig] {
        &self.known
    }

    pub fn learn(&mut self, number: &IBig) {
        let is_telling = (2..=WIDEST).contains(&number.bit_len());
        if is_telling && self.known.len() < MOST_KNOWN && !self.known.contains(number) {
            self.known.push(number.clone());
        }
    }

    /// A known number that could be a modulus.
    pub fn modulus(&self, rng: &mut Rng) -> Option<IBig> {
        rng.pick(&self.known).map(|known| known.abs() + IBig::from(u8::from(rng.chance(0.3))))
    }

    /// A value for an argument.
    pub fn integer(&self, rng: &mut Rng, signed: bool) -> IBig {
        let value: IBig = match (rng.below(100), rng.pick(&self.known)) {
            (0..35, Some(known)) => known + nudge(rng),
            (35..38, Some(known)) => -known + nudge(rng),
            (38..40, Some(known)) => known * rng.pick(&self.known).unwrap_or(known) + nudge(rng),
            (40..50, _) => (-1 - rng.streak(0.5) as i64).into(),
            (50..55, _) => rng.below(1100).into(),
            (55..58, _) => {
                let edge = IBig::ONE << [8, 16, 31, 32, 62, 63, 64][rng.below(7)];
                (if rng.chance(0.25) { -edge } else { edge }) + nudge(rng)
            }
            (58..60, _) => self.large(rng),
            (60..70, _) => rng.below(17).into(),
            _ => rng.streak(0.55).into(),
        };
        if signed { value } else { value.abs() }
    }

    /// A number of any size up to a known one, or up to a word.
    pub fn large(&self, rng: &mut Rng) -> IBig {
        let known = rng.weighted(self.known.iter().map(|known| (known, known.bit_len().min(64) as f64)));
        match known.filter(|_| rng.chance(0.7)) {
            Some(known) => (known.abs() + 1) * (1 + rng.below(15)) / 16,
            None => IBig::from(4 + rng.below(4)) << rng.below(62),
        }
    }

    /// A length for a loop or a list. Long ones are rare, as they are slow.
    pub fn count(&self, rng: &mut Rng) -> u32 {
        let known =
            rng.pick(&self.known).and_then(|known| u32::try_from(known).ok()).filter(|&n| n < 1 << 20);
        match (rng.below(100), known) {
            (0..35, Some(known)) if known <= 1100 || rng.chance(0.15) => known + rng.below(3) as u32,
            (35..38, Some(known)) if known <= 300 => 2 * known + rng.below(3) as u32,
            (38..41, _) => 100 + rng.below(450) as u32,
            (41..50, _) => 16 + rng.below(50) as u32,
            (50..70, _) => 4 + rng.below(12) as u32,
            _ => 2 + rng.streak(0.5) as u32,
        }
    }

    /// A new value for a number in a probe. A near miss suggests how far to move it: the whole distance if
    /// the number went straight into the comparison, and a part of it if it was scaled on the way.
    pub fn vary(&self, rng: &mut Rng, number: &IBig, misses: &[NearMiss]) -> IBig {
        let direct =
            misses.iter().filter(|NearMiss(a, b)| a == number || b == number).map(|miss| (miss, 1.0));
        if let Some(NearMiss(a, b)) = rng.weighted(direct).filter(|_| rng.chance(0.5)) {
            return if a == number { b } else { a } + nudge(rng);
        }
        let step: IBig = match (rng.below(10), rng.pick(misses)) {
            (0..4, Some(NearMiss(a, b))) => b - a + nudge(rng),
            (4, Some(NearMiss(a, b))) => (b - a) / rng.pick(&self.known).unwrap_or(&IBig::from(2)),
            (5, Some(NearMiss(a, b))) => (b - a) >> (1 + rng.streak(0.8)),
            (6, _) => IBig::ONE << rng.below(number.bit_len() + 2),
            (7, _) => number.clone(),
            _ => (1 + rng.streak(0.3)).into(),
        };
        let moved = if rng.chance(0.5) { number + step } else { number - step };
        if moved.bit_len() > WIDEST { IBig::ZERO } else { moved }
    }
}

/// The value of a little arithmetic on literals, such as `(1 << bits) - 1`.
fn constant(expr: &Expr, depth: u32) -> Option<IBig> {
    let inner = |part| constant(part, depth.checked_sub(1)?).filter(|number| number.bit_len() <= WIDEST);
    match expr.kind() {
        Kind::Int(literal) => Some(literal.clone()),
        Kind::Def(def) => inner(&def.body),
        Kind::Binary(operator @ (Binary::Add | Binary::Sub | Binary::Mul | Binary::Shl), left, right) => {
            let (left, right) = (inner(left)?, inner(right)?);
            Some(match operator {
                Binary::Add => left + right,
                Binary::Sub => left - right,
                Binary::Mul => left * right,
                _ => left << usize::try_from(right).ok().filter(|shift| *shift <= WIDEST)?,
            })
        }
        _ => None,
    }
}

fn nudge(rng: &mut Rng) -> IBig {
    [0, 0, 1, -1][rng.below(4)].into()
}
