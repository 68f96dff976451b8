//! Reads the values of flags. An error completes clap's "invalid value 'x' for '--flag': ".

use std::time::Duration;

use dashu_int::IBig;
use harness::sample::Shard;

type Parsed<T> = Result<T, String>;

/// Leaves room to add counts up without overflow.
const MOST: u64 = 1_000_000_000_000_000_000;
const MOST_THREADS: u64 = 1024;
pub const MOST_SHARDS: u64 = 1_000_000;

/// `1000`, `1_000`, `1e3` or `2.5e3`, read exactly.
pub fn whole(text: &str) -> Parsed<u64> {
    scaled(text, 1)
        .ok_or_else(|| "expected a whole number from 0 to 2^64 - 1, such as 1000, 1e9 or 1_000_000".into())
        .and_then(|(number, exact)| if exact { Ok(number) } else { Err("expected a whole number".into()) })
}

pub fn count(text: &str) -> Parsed<u64> {
    between(text, 1, MOST)
}

pub fn threads(text: &str) -> Parsed<usize> {
    between(text, 1, MOST_THREADS).map(|threads| threads as usize)
}

pub fn presample(text: &str) -> Parsed<u32> {
    between(text, 0, u32::MAX.into()).map(|values| values as u32)
}

/// Bytes, with an optional unit. Every unit is a power of 1024, however it is spelt.
pub fn size(text: &str) -> Parsed<u64> {
    let digits = text.trim_end_matches(char::is_alphabetic);
    let power = match text[digits.len()..].to_lowercase().as_str() {
        "" | "b" => Some(0),
        "k" | "kb" | "kib" => Some(1),
        "m" | "mb" | "mib" => Some(2),
        "g" | "gb" | "gib" => Some(3),
        "t" | "tb" | "tib" => Some(4),
        _ => None,
    };
    match power.and_then(|power| scaled(digits.trim_end(), 1024u64.pow(power))) {
        Some((bytes @ 1..=MOST, _)) => Ok(bytes),
        _ => Err("expected a positive size, such as 65536, 64M or 1.5GiB".into()),
    }
}

pub fn seconds(text: &str) -> Parsed<Duration> {
    match text.strip_suffix('s').unwrap_or(text).replace('_', "").parse() {
        Ok(seconds @ 1e-9..=1e9) => Ok(Duration::from_secs_f64(seconds)),
        _ => Err("expected a positive number of seconds up to 1e9, such as 0.5 or 60".into()),
    }
}

pub fn chance(text: &str) -> Parsed<f64> {
    match text.parse() {
        Ok(chance @ 1e-300..1.0) => Ok(chance),
        _ => Err("expected a probability from 1e-300 to below 1, such as 0.05 or 1e-9".into()),
    }
}

pub fn setting(text: &str) -> Parsed<(String, Vec<IBig>)> {
    let Some((name, values)) = text.split_once('=').filter(|(name, _)| !name.trim().is_empty()) else {
        return Err("expected NAME=INT, such as n=15, or a sweep, such as n=4,8,16".into());
    };
    Ok((name.trim().into(), values.split(',').map(|value| integer(value.trim())).collect::<Parsed<_>>()?))
}

fn integer(value: &str) -> Parsed<IBig> {
    let (sign, digits) = value.strip_prefix('-').map_or((1, value), |digits| (-1, digits));
    let size = whole(digits).map(IBig::from).or_else(|_| {
        let unsigned = digits.starts_with(|first: char| first.is_ascii_digit());
        let size = IBig::from_str_with_radix_prefix(digits).ok().filter(|_| unsigned);
        size.map(|(size, _)| size).ok_or_else(|| {
            let advice = match value {
                _ if value.contains("..") => "; list the values, as in n=1,2,3",
                _ if value.contains(['.', '/']) => {
                    "; for a fraction, divide a param in the claim, as in exp(tenths/10)"
                }
                _ => "",
            };
            format!("`{value}` is not an integer{advice}")
        })
    })?;
    Ok(size * sign)
}

pub fn shard(text: &str) -> Parsed<Shard> {
    let (index, count) = text.split_once('/').ok_or("expected I/N, such as 0/4")?;
    let count = between(count, 1, MOST_SHARDS).map_err(|error| format!("for N, {error}"))?;
    let index = between(index, 0, count - 1).map_err(|error| format!("for I, {error}"))?;
    Ok(Shard { index, count })
}

fn between(text: &str, least: u64, most: u64) -> Parsed<u64> {
    let number = whole(text).ok().filter(|number| (least..=most).contains(number));
    number.ok_or_else(|| match most {
        MOST => format!("expected a whole number from {least} to 1e18, such as 1000, 1e9 or 1_000_000"),
        _ => format!("expected a whole number from {least} to {most}"),
    })
}

/// A decimal number times `unit`, rounded down, and whether that lost nothing.
fn scaled(text: &str, unit: u64) -> Option<(u64, bool)> {
    let text = text.replace('_', "").to_lowercase();
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    let (units, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits: u128 = format!("{units}{fraction}").parse().ok()?;
    let numerator =
        digits.checked_mul(unit.into())?.checked_mul(10u128.checked_pow(exponent.parse().ok()?)?)?;
    let denominator = 10u128.checked_pow(fraction.len().try_into().ok()?)?;
    Some(((numerator / denominator).try_into().ok()?, numerator.is_multiple_of(denominator)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_numbers_are_read_exactly() {
        for (text, number) in [("1e9", 1_000_000_000), ("1_000", 1000), ("2.5E3", 2500), ("1e+2", 100)] {
            assert_eq!(whole(text), Ok(number));
        }
        assert_eq!(whole("18446744073709551615"), Ok(u64::MAX));
        for text in ["", "-1", "1.5", "1e-3", "1e20", "e3", "1e", "nan", "1e99999999999"] {
            assert!(whole(text).is_err(), "{text}");
        }
    }

    #[test]
    fn sizes_take_units() {
        for (text, bytes) in [("4096", 4096), ("1e6", 1_000_000), ("64M", 64 << 20), ("1.5 GiB", 3 << 29)] {
            assert_eq!(size(text), Ok(bytes));
        }
        for text in ["0", "M", "12Q", "-1G", "1e18T"] {
            assert!(size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn settings_take_any_integer() {
        assert_eq!(setting("n=-1e3"), Ok(("n".into(), vec![IBig::from(-1000)])));
        assert_eq!(setting("n=0x1_0000_0000_0000_0000"), Ok(("n".into(), vec![IBig::ONE << 64])));
        assert_eq!(setting("n=4, -8"), Ok(("n".into(), vec![4.into(), (-8).into()])));
        for text in ["n", "=1", "n=", "n=--1", "n=1.5", "n=ten", "n=1,", "n=1,,2"] {
            assert!(setting(text).is_err(), "{text}");
        }
    }
}
