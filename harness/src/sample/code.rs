//! Values as short byte strings: cheap to hash, and a twentieth of the size of their tokens.

use dashu_int::IBig;
use frontend::value::{Token, Value};
use smallvec::SmallVec;

use crate::engine::{Shape, ValueRef};

/// Equal exactly when the values are.
pub type Code = SmallVec<[u8; 16]>;

/// A token without an integer is written as its place in this list.
const PLAIN: [Token; 11] = [
    Token::Pair,
    Token::Inl,
    Token::Inr,
    Token::Unit,
    Token::Bool(false),
    Token::Bool(true),
    Token::Fun,
    Token::Ref,
    Token::Tape,
    Token::Abstract,
    Token::Elided,
];
const PAIR: u8 = 0;
const INL: u8 = 1;
const INR: u8 = 2;
const UNIT: u8 = 3;
const FALSE: u8 = 4;
pub const TRUE: u8 = 5;
const FUN: u8 = 6;
const REF: u8 = 7;
const TAPE: u8 = 8;
/// Followed by a length in four bytes, and an integer in that many.
const BIG: u8 = PLAIN.len() as u8;
/// Plus the length, up to eight, of the natural number that follows.
const NATURAL: u8 = BIG + 1;
/// Likewise, for the complement of a negative number.
const NEGATIVE: u8 = NATURAL + 9;

/// Sharing lets a short run build a value of exponential size. A code longer than this may have been cut
/// short, and must not be kept.
pub const LONGEST: usize = Value::MAX_TOKENS;

/// Appends the code of a run's result. It is what [`encode`] gives, without the cost of making tokens.
pub fn encode_result(mut value: ValueRef, code: &mut Vec<u8>) {
    let mut pending = SmallVec::<[ValueRef; 8]>::new();
    while code.len() <= LONGEST {
        match value.shape() {
            Shape::Pair(first, second) => {
                code.push(PAIR);
                pending.push(second);
                value = first;
                continue;
            }
            shape @ (Shape::Inl(payload) | Shape::Inr(payload)) => {
                code.push(if matches!(shape, Shape::Inl(_)) { INL } else { INR });
                value = payload;
                continue;
            }
            Shape::Int(small) => encode_small(small, code),
            Shape::Big(big) => encode_int(&big.to_ibig(), code),
            Shape::Unit => code.push(UNIT),
            Shape::Bool(truth) => code.push(FALSE + u8::from(truth)),
            Shape::Fun => code.push(FUN),
            Shape::Ref => code.push(REF),
            Shape::Tape => code.push(TAPE),
        }
        let Some(next) = pending.pop() else { return };
        value = next;
    }
}

pub fn encode(value: &Value, code: &mut Vec<u8>) {
    for token in &value.0 {
        match token {
            Token::Int(int) => encode_int(int, code),
            _ => code.push(PLAIN.iter().take_while(|plain| *plain != token).count() as u8),
        }
    }
}

fn encode_int(int: &IBig, code: &mut Vec<u8>) {
    if let Ok(small) = i64::try_from(int) {
        return encode_small(small, code);
    }
    let bytes = int.to_le_bytes();
    code.push(BIG);
    code.extend_from_slice(&(bytes.len() as u32).to_le_bytes());
    code.extend_from_slice(&bytes);
}

#[inline]
fn encode_small(small: i64, code: &mut Vec<u8>) {
    let (tag, bits) = if small < 0 { (NEGATIVE, !small) } else { (NATURAL, small) };
    let unused = bits.leading_zeros() as u8 / 8;
    code.push(tag + 8 - unused);
    code.extend_from_slice(&bits.to_le_bytes());
    code.truncate(code.len() - usize::from(unused));
}

pub fn decode(mut code: &[u8]) -> Value {
    let mut tokens = Vec::new();
    while let Some(&tag) = code.split_off_first() {
        let mut take = |length: usize| code.split_off(..length).expect("a code is whole");
        let number = |bytes: &[u8]| bytes.iter().rev().fold(0, |high, &byte| high << 8 | i64::from(byte));
        tokens.push(match tag {
            ..BIG => PLAIN[usize::from(tag)].clone(),
            BIG => {
                let length = number(take(4));
                Token::Int(IBig::from_le_bytes(take(length as usize)))
            }
            NATURAL..NEGATIVE => Token::Int(number(take((tag - NATURAL).into())).into()),
            NEGATIVE.. => Token::Int((!number(take((tag - NEGATIVE).into()))).into()),
        });
    }
    Value(tokens)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::{Compiled, Machine};

    #[test]
    fn every_token_survives_the_round_trip() {
        let powers = (0..200).map(|bits| IBig::ONE << bits);
        let ints = powers.flat_map(|power| [&power - 1, -&power - 1, -&power, power]);
        let value = Value(PLAIN.into_iter().chain(ints.map(Token::Int)).collect());
        let mut code = Vec::new();
        encode(&value, &mut code);
        assert_eq!(decode(&code), value);
    }

    #[test]
    fn a_result_has_the_code_of_its_tokens() {
        let text = "([Some (-300), None], true, false, (1 << 62, 0 - (1 << 90)), fun x -> x, ref 0, tape 1)";
        let (program, _) = frontend::load(None, &[]).unwrap().expression(text).unwrap();
        let program = Compiled::new(&program, &Default::default()).unwrap();
        let mut machine = Machine::new(Default::default(), Default::default());
        let result = machine.run(&program).unwrap();
        let (mut direct, mut by_tokens) = (Vec::new(), Vec::new());
        encode_result(result, &mut direct);
        encode(&result.to_value(), &mut by_tokens);
        assert_eq!(direct, by_tokens);
    }
}
