//! Guesses at integers that matter to the programs.

use dashu_base::{Abs, BitTest};
use dashu_int::IBig;
use frontend::core::{Expr, Kind};

use crate::search::dice::Dice;

/// Enough for the constants of any program that a person wrote, and few enough to try them all.
const MOST_KNOWN: usize = 256;

/// Wider numbers make every run that sees them slow.
const WIDEST: usize = 4096;

/// The operands of a comparison that came close to being equal.
#[derive(Clone, Debug)]
pub struct NearMiss(pub IBig, pub IBig);

/// The integers that the programs mention or compare against.
#[derive(Clone, Debug, Default)]
pub struct Numbers {
    known: Vec<IBig>,
}

impl Numbers {
    pub fn of(programs: [&Expr; 2]) -> Numbers {
        let mut numbers = Numbers::default();
        for expr in programs.into_iter().flat_map(Expr::descendants) {
            if let Kind::Int(literal) = expr.kind() {
                numbers.learn(literal);
            }
        }
        numbers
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
    pub fn modulus(&self, dice: &mut Dice) -> Option<IBig> {
        dice.pick(&self.known).map(|known| known.abs() + IBig::from(u8::from(dice.chance(0.3))))
    }

    /// A value for an argument.
    pub fn integer(&self, dice: &mut Dice, signed: bool) -> IBig {
        let value: IBig = match (dice.below(100), dice.pick(&self.known)) {
            (0..35, Some(known)) => known + nudge(dice),
            (35..38, Some(known)) => -known + nudge(dice),
            (38..40, Some(known)) => known * dice.pick(&self.known).unwrap_or(known) + nudge(dice),
            (40..50, _) => (-1 - dice.streak(0.5) as i64).into(),
            (50..55, _) => dice.below(1100).into(),
            (55..58, _) => {
                let edge = IBig::ONE << [8, 16, 31, 32, 62, 63, 64][dice.below(7)];
                (if dice.chance(0.25) { -edge } else { edge }) + nudge(dice)
            }
            (58..70, _) => dice.below(17).into(),
            _ => dice.streak(0.55).into(),
        };
        if signed { value } else { value.abs() }
    }

    /// A length for a loop or a list. Long ones are rare, as they are slow.
    pub fn count(&self, dice: &mut Dice) -> u32 {
        let known =
            dice.pick(&self.known).and_then(|known| u32::try_from(known).ok()).filter(|&n| n < 1 << 20);
        match (dice.below(100), known) {
            (0..35, Some(known)) if known <= 1100 || dice.chance(0.15) => known + dice.below(3) as u32,
            (35..38, Some(known)) if known <= 300 => 2 * known + dice.below(3) as u32,
            (38..41, _) => 100 + dice.below(450) as u32,
            (41..50, _) => 16 + dice.below(50) as u32,
            (50..70, _) => 4 + dice.below(12) as u32,
            _ => 2 + dice.streak(0.5) as u32,
        }
    }

    /// A new value for a number in a probe. A near miss suggests how far to move it: the whole distance if
    /// the number went straight into the comparison, and a part of it if it was scaled on the way.
    pub fn vary(&self, dice: &mut Dice, number: &IBig, misses: &[NearMiss]) -> IBig {
        let direct =
            misses.iter().filter(|NearMiss(a, b)| a == number || b == number).map(|miss| (miss, 1.0));
        if let Some(NearMiss(a, b)) = dice.weighted(direct).filter(|_| dice.chance(0.5)) {
            return if a == number { b } else { a } + nudge(dice);
        }
        let step: IBig = match (dice.below(10), dice.pick(misses)) {
            (0..4, Some(NearMiss(a, b))) => b - a + nudge(dice),
            (4, Some(NearMiss(a, b))) => (b - a) / dice.pick(&self.known).unwrap_or(&IBig::from(2)),
            (5, Some(NearMiss(a, b))) => (b - a) >> (1 + dice.streak(0.8)),
            (6, _) => IBig::ONE << dice.below(number.bit_len() + 2),
            (7, _) => number.clone(),
            _ => (1 + dice.streak(0.3)).into(),
        };
        let moved = if dice.chance(0.5) { number + step } else { number - step };
        if moved.bit_len() > WIDEST { IBig::ZERO } else { moved }
    }
}

fn nudge(dice: &mut Dice) -> IBig {
    [0, 0, 1, -1][dice.below(4)].into()
}
