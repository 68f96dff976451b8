//! Integers as slices of 64-bit limbs: two's complement, least significant first, never empty.
//!
//! These functions write into room that the caller provides, which is what lets a result go straight into
//! the arena. Each needs `out` to be long enough for the result.

use std::cmp::Ordering;

use dashu_int::IBig;

#[inline]
pub fn is_negative(a: &[u64]) -> bool {
    (a[a.len() - 1] as i64) < 0
}

/// The limbs of `a`, and then its sign for ever.
#[inline]
fn extended(a: &[u64]) -> impl Iterator<Item = u64> {
    a.iter().copied().chain(std::iter::repeat(sign_limb(a)))
}

#[inline]
fn sign_limb(a: &[u64]) -> u64 {
    if is_negative(a) { u64::MAX } else { 0 }
}

#[inline]
fn limb(a: &[u64], index: usize) -> u64 {
    a.get(index).copied().unwrap_or_else(|| sign_limb(a))
}

/// The shortest slice with the same value.
#[inline]
pub fn trim(mut a: &[u64]) -> &[u64] {
    while let [rest @ .., top] = a
        && !rest.is_empty()
        && *top == sign_limb(rest)
    {
        a = rest;
    }
    a
}

pub fn compare(a: &[u64], b: &[u64]) -> Ordering {
    let from_top = (0..a.len().max(b.len())).rev().map(|index| limb(a, index).cmp(&limb(b, index)));
    is_negative(b)
        .cmp(&is_negative(a))
        .then_with(|| { from_top }.find(|o| o.is_ne()).unwrap_or(Ordering::Equal))
}

/// Combines the limbs in each place, from the least significant.
#[inline]
pub fn zip(out: &mut [u64], a: &[u64], b: &[u64], mut combine: impl FnMut(u64, u64) -> u64) {
    for (index, out) in out.iter_mut().enumerate() {
        *out = combine(limb(a, index), limb(b, index));
    }
}

/// `a + b`, or `a - b`.
pub fn add(out: &mut [u64], a: &[u64], b: &[u64], subtract: bool) {
    let mut carry = subtract;
    zip(out, a, b, |a, b| {
        let sum;
        (sum, carry) = a.carrying_add(if subtract { !b } else { b }, carry);
        sum
    });
}

/// In quadratic time. `out` starts as zero.
pub fn multiply(out: &mut [u64], a: &[u64], b: &[u64]) {
    for (place, a) in extended(a).take(out.len()).enumerate().filter(|&(_, a)| a != 0) {
        let mut carry = 0;
        for (index, out) in out[place..].iter_mut().enumerate() {
            (*out, carry) = a.carrying_mul_add(limb(b, index), *out, carry);
        }
    }
}

/// `out` starts as zero.
pub fn shift_left(out: &mut [u64], a: &[u64], bits: usize) {
    let mut below = 0;
    for (out, limb) in out[bits / 64..].iter_mut().zip(extended(a)) {
        *out = (join(limb, below) << (bits % 64) >> 64) as u64;
        below = limb;
    }
}

/// Rounds down.
pub fn shift_right(out: &mut [u64], a: &[u64], bits: usize) {
    for (index, out) in (bits / 64..).zip(out) {
        *out = (join(limb(a, index + 1), limb(a, index)) >> (bits % 64)) as u64;
    }
}

fn join(high: u64, low: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

/// Fills `bytes`, whose length is a multiple of eight.
#[inline]
pub fn to_le_bytes(bytes: &mut [u8], a: &[u64]) {
    for (bytes, limb) in bytes.chunks_exact_mut(8).zip(extended(a)) {
        bytes.copy_from_slice(&limb.to_le_bytes());
    }
}

/// Fills `out` from the bytes of a number in two's complement.
#[inline]
pub fn from_le_bytes(out: &mut [u64], bytes: &[u8]) {
    let sign = if bytes.last().is_some_and(|&top| top >= 0x80) { 0xff } else { 0 };
    let (whole, rest) = bytes.as_chunks::<8>();
    let mut partial = [sign; 8];
    partial[..rest.len()].copy_from_slice(rest);
    let chunks = whole.iter().copied().chain([partial]).chain(std::iter::repeat([sign; 8]));
    out.iter_mut().zip(chunks).for_each(|(out, chunk)| *out = u64::from_le_bytes(chunk));
}

pub fn to_ibig(a: &[u64]) -> IBig {
    let mut bytes = vec![0; 8 * a.len()];
    to_le_bytes(&mut bytes, a);
    IBig::from_le_bytes(&bytes)
}

/// The shortest limbs for `a`.
pub fn from_ibig(a: &IBig) -> Vec<u64> {
    let bytes = a.to_le_bytes();
    let mut out = vec![0; bytes.len() / 8 + 1];
    from_le_bytes(&mut out, &bytes);
    out.truncate(trim(&out).len());
    out
}
