//! Builds the syntax of an expression as a tree, and prints it so that the parser reads the same tree back.
//!
//! The tree is uniform, for code that rewrites it. Patterns are trees of the same kind. Only forms that every
//! release reads are printed.

mod layout;
#[cfg(test)]
mod tests;

use dashu_base::BitTest;
use dashu_int::IBig;

pub use self::layout::text;

/// Constants of more bits than this are easier to recognise as shifts and masks.
const READABLE_BITS: usize = 20;

/// An index into the spellings that [`text`] is given.
pub type Name = usize;

#[derive(Clone, Debug, PartialEq)]
pub struct Code {
    pub head: Head,
    pub parts: Vec<Code>,
}

/// Each comment lists the parts.
#[derive(Clone, Debug, PartialEq)]
pub enum Head {
    /// An atom.
    Word(String),
    /// A constant that may need brackets as an argument.
    Constant(String),
    Name(Name),
    /// Function, argument.
    Apply,
    /// A keyword on one atom.
    Prefix(&'static str),
    /// `!`, on one operand.
    Load,
    /// A leading `-`.
    Negate,
    /// Two operands, or more of an operator that chains. Any infix operator but `;`, in its usual spelling.
    Infix(&'static str),
    Pair,
    List,
    TypeApply(String),
    Typed(String),
    /// Pattern, value, body. With `_` or `()` for a pattern it is printed as a sequence.
    Let,
    /// Name, function, body.
    LetRec,
    /// Pattern, package, body.
    Unpack(Option<String>),
    /// Pattern, body.
    Fun,
    /// Name, function.
    Rec,
    TypeFun(String),
    If,
    /// The subject, and then a pattern and a body for each arm.
    Match,
}

impl Code {
    pub fn new(head: Head, parts: impl IntoIterator<Item = Code>) -> Code {
        Code { head, parts: parts.into_iter().collect() }
    }

    pub fn word(word: impl ToString) -> Code {
        Code::new(Head::Word(word.to_string()), [])
    }

    pub fn name(name: Name) -> Code {
        Code::new(Head::Name(name), [])
    }

    pub fn unit() -> Code {
        Code::word("()")
    }

    pub fn blank() -> Code {
        Code::word("_")
    }

    pub fn diverge() -> Code {
        Code::word("diverge").apply(Code::unit())
    }

    /// Large powers of two, and masks, are written so that they can be seen for what they are.
    pub fn int(number: impl Into<IBig>) -> Code {
        let number: IBig = number.into();
        if number < IBig::ZERO {
            Code::new(Head::Constant(number.to_string()), [])
        } else if number.bit_len() > READABLE_BITS && is_power_of_two(&number) {
            Code::word(1).infix("<<", Code::word(number.bit_len() - 1))
        } else if number.bit_len() > READABLE_BITS && is_power_of_two(&(&number + 1)) {
            Code::word(format!("{number:#x}"))
        } else {
            Code::word(number)
        }
    }

    pub fn prefix(keyword: &'static str, operand: Code) -> Code {
        Code::new(Head::Prefix(keyword), [operand])
    }

    pub fn load(cell: Name) -> Code {
        Code::new(Head::Load, [Code::name(cell)])
    }

    pub fn store(cell: Name, value: Code) -> Code {
        Code::name(cell).infix(":=", value)
    }

    pub fn pair(first: Code, second: Code) -> Code {
        Code::new(Head::Pair, [first, second])
    }

    pub fn let_in(pattern: Code, value: Code, body: Code) -> Code {
        Code::new(Head::Let, [pattern, value, body])
    }

    pub fn let_rec(name: Name, param: Code, definition: Code, body: Code) -> Code {
        Code::new(Head::LetRec, [Code::name(name), Code::fun(param, definition), body])
    }

    pub fn fun(param: Code, body: Code) -> Code {
        Code::new(Head::Fun, [param, body])
    }

    pub fn if_else(test: Code, yes: Code, no: Code) -> Code {
        Code::new(Head::If, [test, yes, no])
    }

    pub fn matching(subject: Code, arms: impl IntoIterator<Item = [Code; 2]>) -> Code {
        Code::new(Head::Match, [subject].into_iter().chain(arms.into_iter().flatten()))
    }

    /// The operands with `operator` between them. There is at least one.
    pub fn joined(operator: &'static str, operands: impl IntoIterator<Item = Code>) -> Code {
        let mut all = Code::new(Head::Infix(operator), operands);
        if all.parts.len() == 1 { all.parts.remove(0) } else { all }
    }

    pub fn apply(self, argument: Code) -> Code {
        Code::new(Head::Apply, [self, argument])
    }

    pub fn infix(self, operator: &'static str, right: Code) -> Code {
        Code::new(Head::Infix(operator), [self, right])
    }

    pub fn successor(self) -> Code {
        self.infix("+", Code::word(1))
    }

    /// This, which has type `unit`, and then `rest`.
    pub fn then(self, rest: Code) -> Code {
        Code::let_in(Code::unit(), self, rest)
    }

    /// The opposite of this boolean.
    pub fn negated(mut self) -> Code {
        let opposite = match self.head {
            Head::Infix("=") => "<>",
            Head::Infix("<>") => "=",
            Head::Infix("<") => ">=",
            Head::Infix(">") => "<=",
            Head::Infix("<=") => ">",
            Head::Infix(">=") => "<",
            Head::Prefix("not") => return self.parts.remove(0),
            _ => return Code::prefix("not", self),
        };
        Code { head: Head::Infix(opposite), ..self }
    }

    pub fn is(&self, word: &str) -> bool {
        matches!(&self.head, Head::Word(own) if own == word)
    }

    /// Itself and all that is in it, in the order written.
    pub fn all(&self) -> impl Iterator<Item = &Code> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|code| pending.extend(code.parts.iter().rev())))
    }

    /// About how many words it takes to write.
    pub fn words(&self) -> usize {
        let weight = |code: &Code| match &code.head {
            Head::Constant(text) | Head::Typed(text) => 1 + text.len() / 4,
            Head::Apply => 0,
            _ => 1,
        };
        self.all().map(weight).sum()
    }
}

/// For a `number` above zero.
fn is_power_of_two(number: &IBig) -> bool {
    number.trailing_zeros() == Some(number.bit_len() - 1)
}
