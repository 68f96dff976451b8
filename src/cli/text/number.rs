//! Numbers with as many digits as they deserve. Bounds are rounded outward, so that they stay true.

use harness::stats::Interval;

use crate::results::Estimate;

/// Longer fractions are shown as decimals.
const LONG_FRACTION: usize = 25;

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

/// To two significant digits, and no less than `number`.
pub fn at_least(number: f64) -> String {
    let unit = 10f64.powf(number.log10().floor() - 1.0);
    significant(if unit.is_normal() { (number / unit).ceil() * unit } else { number }, 2)
}

/// The decimal places that show two digits of an interval's width.
pub fn places(low: f64, high: f64) -> usize {
    (1.0 - (high - low).log10().floor()).clamp(2.0, 15.0) as usize
}

pub fn bounds(low: f64, high: f64, places: usize) -> String {
    let scale = 10f64.powi(places as i32);
    format!("{:.places$} to {:.places$}", (low * scale).floor() / scale, (high * scale).ceil() / scale)
}

/// A fraction in lowest terms, whose value is near `rounded`.
pub fn fraction(exact: &str, rounded: f64) -> String {
    match exact.len() {
        ..=LONG_FRACTION => exact.into(),
        _ if rounded == 0.0 => "below 1e-300".into(),
        _ if rounded > 0.999_999 && rounded <= 1.0 => "almost 1".into(),
        _ => format!("about {}", significant(rounded, 6)),
    }
}

/// `3/4`, or `0.751 (0.742 to 0.760)`.
pub fn estimate(&Estimate { bounds: Interval { low, high }, ref exact, seen }: &Estimate) -> String {
    let places = places(low, high);
    match &exact.as_ref().map(ToString::to_string) {
        Some(exact) if exact.len() > 5 && exact.len() <= LONG_FRACTION => {
            format!("{exact} ({})", significant(seen, 4))
        }
        Some(exact) => fraction(exact, seen),
        None => format!("{seen:.places$} ({})", bounds(low, high, places)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_are_rounded_outward() {
        let sampled =
            Estimate { bounds: Interval { low: 0.74289, high: 0.75911 }, exact: None, seen: 0.7512 };
        assert_eq!(estimate(&sampled), "0.751 (0.742 to 0.760)");
        assert_eq!([at_least(0.01201), at_least(3.41e-7), at_least(0.0)], ["0.013", "3.5e-7", "0"]);
    }

    #[test]
    fn counts_are_easy_to_read() {
        assert_eq!(grouped(1_002_030), "1,002,030");
        assert_eq!([counted(1, "run"), counted(48_120_000, "run")], ["1 run", "48.1 million runs"]);
    }
}
