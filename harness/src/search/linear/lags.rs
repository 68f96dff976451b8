//! Outputs that are the sum, difference, product or xor of two earlier ones, however far back.

use dashu_int::IBig;

use super::{Equation, Ring};

/// How many outputs must fit.
const CHECKED: usize = 24;

/// How far off a sum may be, for a carry or for low bits that are not shown.
const CARRY: u128 = 2;

/// An equation among positions of `outputs`, which are below `modulus`.
pub fn lagged(outputs: &[u64], modulus: u128) -> Option<Equation<usize>> {
    let longest = outputs.len().checked_sub(CHECKED)?;
    let is_near = |a: u128, b: u128| {
        let distance = a.abs_diff(b);
        [distance, distance.abs_diff(modulus), distance.abs_diff(2 * modulus)].iter().any(|off| *off <= CARRY)
    };
    let multiply =
        |a: u128, b: u128| if modulus.is_power_of_two() { (a * b) & (modulus - 1) } else { a * b % modulus };
    for (last, middle) in (2..=longest).flat_map(|last| (1..last).map(move |middle| (last, middle))) {
        let all = |fits: &dyn Fn(u128, u128, u128) -> bool| {
            (0..CHECKED)
                .all(|at| fits(outputs[at].into(), outputs[at + middle].into(), outputs[at + last].into()))
        };
        let (x, y, z) = (u128::from(outputs[0]), u128::from(outputs[middle]), u128::from(outputs[last]));
        let sum = |signs: [i8; 3]| {
            signs.into_iter().zip([0, middle, last]).map(|(sign, at)| (sign.into(), vec![at])).collect()
        };
        let modular = || Ring::Modulo(modulus.into());
        let (ring, terms, margin) = if x ^ y == z && all(&|x, y, z| x ^ y == z) {
            (Ring::Xor, sum([1, 1, 1]), 0)
        } else if is_near(x + y, z) && all(&|x, y, z| is_near(x + y, z)) {
            (modular(), sum([1, 1, -1]), CARRY)
        } else if is_near(x + z, y) && all(&|x, y, z| is_near(x + z, y)) {
            (modular(), sum([1, -1, 1]), CARRY)
        } else if is_near(y + z, x) && all(&|x, y, z| is_near(y + z, x)) {
            (modular(), sum([-1, 1, 1]), CARRY)
        } else if multiply(x, y) == z && all(&|x, y, z| multiply(x, y) == z) {
            (modular(), vec![(IBig::ONE, vec![0, middle]), (IBig::NEG_ONE, vec![last])], 0)
        } else {
            continue;
        };
        return Some(Equation { ring, terms, constant: IBig::ZERO, margin: margin.into() });
    }
    None
}
