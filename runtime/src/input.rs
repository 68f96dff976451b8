//! The value that a run is started with, when it goes on from where a lane escaped.

use frontend::value::Token;

use crate::word::{BOXED, PAIR, TAG};
use crate::{Fault, State, Word, limbs};

impl State {
    /// Builds the input in the arena. It is data: no function, reference or tape.
    pub(crate) fn build_input(&mut self) -> Result<Word, Fault> {
        let mut built = Vec::<Word>::new();
        for token in self.input.0.iter().rev() {
            let mut part = || built.pop().expect("the input is a whole value");
            let word = match token {
                Token::Unit => Word::UNIT,
                Token::Bool(truth) => Word::bool(*truth),
                Token::Int(int) => match i64::try_from(int).ok().and_then(Word::try_small) {
                    Some(small) => small,
                    None => {
                        let limbs = limbs::from_ibig(int);
                        self.arena.integer(limbs.len(), |out| out.copy_from_slice(&limbs))?
                    }
                },
                Token::Pair => Word::pointer(self.arena.alloc([part(), part()])?, PAIR),
                Token::Inl | Token::Inr => match (part(), *token == Token::Inr) {
                    (pair, right) if pair.tag() == PAIR => Word(pair.0 & !TAG | Word::sum_tag(right)),
                    (inner @ (Word::UNIT | Word::TRUE | Word::FALSE), right) => inner.inject_immediate(right),
                    (inner, right) => Word::pointer(self.arena.alloc(inner)?, Word::sum_tag(right) | BOXED),
                },
                _ => unreachable!("the input is data"),
            };
            built.push(word);
        }
        Ok(built.pop().expect("a run that asks for an input was given one"))
    }
}
