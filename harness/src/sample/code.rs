//! Values as short byte strings: cheap to hash, and a twentieth of the size of their tokens.

use dashu_int::IBig;
use frontend::value::{Token, Value};
use smallvec::SmallVec;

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
/// Followed by a length in four bytes, and an integer in that many.
const BIG: u8 = PLAIN.len() as u8;
/// Plus the length, up to eight, of the natural number that follows.
const NATURAL: u8 = BIG + 1;
/// Likewise, for the complement of a negative number.
const NEGATIVE: u8 = NATURAL + 9;

pub fn encode(value: &Value) -> Code {
    let mut code = Code::new();
    for token in &value.0 {
        match token {
            Token::Int(int) => encode_int(int, &mut code),
            _ => code.push(PLAIN.iter().take_while(|plain| *plain != token).count() as u8),
        }
    }
    code
}

fn encode_int(int: &IBig, code: &mut Code) {
    if let Ok(small) = i64::try_from(int) {
        let (tag, bits) = if small < 0 { (NEGATIVE, !small) } else { (NATURAL, small) };
        let length = 8 - bits.leading_zeros() as u8 / 8;
        code.push(tag + length);
        code.extend(bits.to_le_bytes().into_iter().take(length.into()));
    } else {
        let bytes = int.to_le_bytes();
        code.push(BIG);
        code.extend_from_slice(&(bytes.len() as u32).to_le_bytes());
        code.extend_from_slice(&bytes);
    }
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

    #[test]
    fn every_token_survives_the_round_trip() {
        let powers = (0..200).map(|bits| IBig::ONE << bits);
        let ints = powers.flat_map(|power| [&power - 1, -&power - 1, -&power, power]);
        let value = Value(PLAIN.into_iter().chain(ints.map(Token::Int)).collect());
        assert_eq!(decode(&encode(&value)), value);
    }
}
