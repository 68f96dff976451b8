//! Numbers with as many digits as they deserve. Bounds are rounded outward, so that they stay true.

use dashu_base::{Abs, BitTest};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use harness::stats::Interval;

use crate::results::Estimate;

/// Longer fractions are shown as decimals.
const LONG_FRACTION: usize = 25;

/// A double has no more decimal places to show.
const MOST_PLACES: usize = 17;

#[derive(Clone, Copy)]
enum Rounding {
    Down,
    Nearest,
    Up,
}

/// `1,204`.
pub fn grouped(number: u64) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// `48.1 million`.
pub fn roughly(number: u64) -> String {
    let units = [(1e12, "trillion"), (1e9, "billion"), (1e6, "million")];
    match units.into_iter().find(|(size, _)| number as f64 >= *size) {
        Some((size, name)) => format!("{:.1} {name}", number as f64 / size),
        None => grouped(number),
    }
}

/// `1 run`, `2 runs`.
pub fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", roughly(number), if number == 1 { "" } else { "s" })
}

pub fn duration(seconds: f64) -> String {
    match seconds {
        ..0.01 => format!("{:.2} ms", seconds * 1e3),
        ..1.0 => format!("{:.0} ms", seconds * 1e3),
        _ => format!("{seconds:.1} s"),
    }
}

/// `0.05`, or `1e-9` where that is easier to read.
pub fn plain(number: f64) -> String {
    if number != 0.0 && number.abs() < 1e-4 { format!("{number:e}") } else { number.to_string() }
}

/// To so many significant digits.
pub fn significant(number: f64, digits: usize) -> String {
    plain(format!("{number:.*e}", digits - 1).parse().unwrap_or(number))
}

/// The decimal places that show two digits of an interval's width.
pub fn places(low: f64, high: f64) -> usize {
    (1.0 - (high - low).log10().floor()).clamp(2.0, 15.0) as usize
}

/// Bounds on a probability, to so many decimal places.
pub fn bounds(low: f64, high: f64, places: usize) -> String {
    let end = |bound: f64, rounding| fixed(&of_double(bound.clamp(0.0, 1.0)), places, rounding);
    format!("{} to {}", end(low, Rounding::Down), end(high, Rounding::Up))
}

/// A fraction in lowest terms, or a decimal if that would be long.
pub fn fraction(exact: &RBig) -> String {
    let bits = exact.numerator().bit_len() + exact.denominator().bit_len();
    let short =
        (bits < 4 * LONG_FRACTION).then(|| exact.to_string()).filter(|text| text.len() <= LONG_FRACTION);
    let lack = RBig::ONE - exact;
    match short {
        Some(text) => text,
        None if lack > RBig::ZERO && lack < power(-6) => {
            format!("about 1 − {}", digits(&lack, 3, Rounding::Nearest))
        }
        None => format!("about {}", digits(exact, 6, Rounding::Nearest)),
    }
}

/// `3/4`, or `11/32 (0.3438)` where the size of the fraction is not plain.
pub fn exactly(exact: &RBig) -> String {
    Some(fraction(exact)).filter(|text| text.len() <= 4).unwrap_or_else(|| with_decimal(exact))
}

/// `7/64 (0.1094)`, to set beside a sampled figure.
pub fn with_decimal(exact: &RBig) -> String {
    match fraction(exact) {
        text if text.starts_with("about") || exact.is_int() => text,
        text => format!("{text} ({})", digits(exact, 4, Rounding::Nearest)),
    }
}

/// To so many significant digits, however small it is.
pub fn rounded(exact: &RBig, count: usize) -> String {
    digits(exact, count, Rounding::Nearest)
}

/// To two significant digits, and no more than it is.
pub fn at_most(exact: &RBig) -> String {
    digits(exact, 2, Rounding::Down)
}

/// `3/4`, or `0.751 (0.742 to 0.760)`.
pub fn estimate(estimate: &Estimate) -> String {
    beside(estimate, &[])
}

/// The same, with enough digits to show that the bounds leave out those of the `marks` that they do.
pub fn beside(estimate: &Estimate, marks: &[RBig]) -> String {
    if let Some(exact) = &estimate.exact {
        return exactly(exact);
    }
    let (Interval { low, high }, (least, most)) = (estimate.bounds, range(estimate));
    let is_telling = |places: &usize| {
        let rounded =
            |bound, rounding| RBig::from(scale(bound, *places as isize, rounding)) / power(*places as isize);
        let (below, above) = (rounded(&least, Rounding::Down), rounded(&most, Rounding::Up));
        marks.iter().all(|mark| !(below <= *mark && *mark < least || most < *mark && *mark <= above))
    };
    // Exact bounds have no frequency: `seen` is then their lower end. They may agree to any number of digits.
    let is_sampled = estimate.seen > low.next_up();
    let usual = places(low, high).min(if is_sampled { MOST_PLACES } else { places(0.0, high) + 4 });
    // A small number gets digits of its own below, which already set it apart from zero.
    let is_small =
        |number: &RBig, places: usize| !number.is_zero() && number.clone().abs() < power(1 - places as isize);
    let is_plain = marks.iter().all(RBig::is_zero);
    let places = if is_plain { usual } else { (usual..=MOST_PLACES).find(is_telling).unwrap_or(usual) };
    let show = |number: &RBig, rounding| match is_small(number, places) {
        true => digits(number, 2, rounding),
        false if number.is_int() => number.to_string(),
        false if is_small(number, 5) => {
            digits(number, scale(number, places as isize, Rounding::Down).abs().to_string().len(), rounding)
        }
        false => fixed(number, places, rounding),
    };
    let bounds = format!("{} to {}", show(&least, Rounding::Down), show(&most, Rounding::Up));
    if !is_sampled {
        return bounds;
    }
    format!("{} ({bounds})", show(&of_double(estimate.seen), Rounding::Nearest))
}

/// The least and the most that it can be. Neither a probability nor a gap exceeds 1.
pub fn range(estimate: &Estimate) -> (RBig, RBig) {
    let Interval { low, high } = estimate.bounds;
    let bounds = || (of_double(low.min(1.0)), of_double(high.min(1.0)));
    estimate.exact.as_ref().map_or_else(bounds, |exact| (exact.clone(), exact.clone()))
}

/// One that a result holds as text. A damaged one reads as zero.
pub fn rational(text: &str) -> RBig {
    let is_sound =
        text.split_once('/').is_none_or(|(_, below)| below.contains(|digit| ('1'..='9').contains(&digit)));
    is_sound.then(|| text.parse().ok()).flatten().unwrap_or(RBig::ZERO)
}

fn of_double(number: f64) -> RBig {
    RBig::try_from(number).unwrap_or(RBig::ZERO)
}

fn power(exponent: isize) -> RBig {
    let size = RBig::from(UBig::from(10u8).pow(exponent.unsigned_abs()));
    if exponent < 0 { RBig::ONE / size } else { size }
}

/// `number` × 10^`exponent`, as an integer.
fn scale(number: &RBig, exponent: isize, rounding: Rounding) -> IBig {
    let scaled = number * power(exponent);
    match rounding {
        Rounding::Down => scaled.floor(),
        Rounding::Nearest => scaled.round(),
        Rounding::Up => scaled.ceil(),
    }
}

fn fixed(number: &RBig, places: usize, rounding: Rounding) -> String {
    let scaled = scale(number, places as isize, rounding);
    let (sign, mut text) = (if scaled < IBig::ZERO { "-" } else { "" }, scaled.abs().to_string());
    text.insert_str(0, &"0".repeat((places + 1).saturating_sub(text.len())));
    text.insert(text.len() - places, '.');
    format!("{sign}{text}")
}

/// To `count` significant digits, with an exponent where that is easier to read.
fn digits(number: &RBig, count: usize, rounding: Rounding) -> String {
    if number.is_zero() {
        return "0".into();
    }
    let (size, bits) =
        (number.clone().abs(), number.numerator().bit_len() as f64 - number.denominator().bit_len() as f64);
    let mut exponent = ((bits - 2.0) * std::f64::consts::LOG10_2).floor() as isize;
    while size >= power(exponent + 1) {
        exponent += 1;
    }
    let trim = |text: String| text.trim_end_matches('0').trim_end_matches('.').to_string();
    if (-4..count as isize - 1).contains(&exponent) {
        return trim(fixed(number, (count as isize - 1 - exponent) as usize, rounding));
    }
    match trim(fixed(&(number / power(exponent)), count - 1, rounding)).as_str() {
        mantissa if exponent == 0 => mantissa.into(),
        "10" => format!("1e{}", exponent + 1),
        mantissa => format!("{mantissa}e{exponent}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sampled(low: f64, seen: f64, high: f64) -> Estimate {
        Estimate { bounds: Interval { low, high }, exact: None, seen }
    }

    #[test]
    fn bounds_are_rounded_outward_but_stay_within_zero_and_one() {
        assert_eq!(estimate(&sampled(0.74289, 0.7512, 0.75911)), "0.751 (0.742 to 0.760)");
        assert_eq!(estimate(&sampled(0.00219, 0.11, 0.291)), "0.11 (0.0021 to 0.30)");
        assert_eq!(estimate(&sampled(7.89e-31, 7.89e-31, 1f64.next_up())), "7.8e-31 to 1");
        assert_eq!(estimate(&sampled(5.1905e-7, 5.2e-7, 5.3401e-7)), "5.2e-7 (5.19e-7 to 5.35e-7)");
        assert_eq!(estimate(&sampled(1.0 / 3.0, 1.0 / 3.0, (1f64 / 3.0).next_up())), "0.333333 to 0.333334");
        assert_eq!(bounds(-1e-20, 1.001, 2), "0.00 to 1.00");
    }

    #[test]
    fn there_are_digits_enough_to_see_what_the_bounds_leave_out() {
        let half = [rational("1/2")];
        assert_eq!(beside(&sampled(0.500_003_9, 0.6, 0.7), &half), "0.600000 (0.500003 to 0.700000)");
        assert_eq!(beside(&sampled(0.3, 0.4, 0.4996), &half), "0.4000 (0.2999 to 0.4996)");
        assert_eq!(beside(&sampled(0.25, 0.5, 0.75), &half), "0.50 (0.25 to 0.75)");
    }

    #[test]
    fn a_long_fraction_is_never_shown_as_zero_or_one() {
        let tiny = RBig::ONE / RBig::from(UBig::ONE << 2000);
        assert_eq!(exactly(&tiny), "about 8.70981e-603");
        assert_eq!(exactly(&(RBig::ONE - tiny)), "about 1 − 8.71e-603");
        assert_eq!([exactly(&rational("11/32")), exactly(&rational("1/0"))], ["11/32 (0.3438)", "0"]);
    }

    #[test]
    fn counts_are_easy_to_read() {
        assert_eq!(grouped(1_002_030), "1,002,030");
        assert_eq!([counted(1, "run"), counted(48_120_000, "run")], ["1 run", "48.1 million runs"]);
    }
}
