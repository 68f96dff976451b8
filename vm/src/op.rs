//! The instruction set. One list gives the encoding, the decoding and the disassembly.

use std::fmt::Write;

use ir::{Arith, Compare, Kinds};
use runtime::word::{self, CLOSURE, OBJECT};
use runtime::{Service, Word};

/// A word of the current frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Slot(pub u16);

/// A place in the code, counted from the instruction that mentions it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Target(pub i32);

/// Sixty-four bits, aligned so as to fit in an instruction.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed(4))]
pub struct Wide<T: Copy>(pub T);

/// A set of the ways in which two integers can compare: less, equal and greater, from the lowest bit.
#[derive(Clone, Copy, Debug)]
pub struct Orders(u8);

/// One bit of a word, and whether it should be set.
#[derive(Clone, Copy, Debug)]
pub struct Bit {
    mask: u8,
    expected: u8,
}

/// How many slots an [`Op::Slots`] holds.
pub const SLOTS_PER_OP: usize = 5;

macro_rules! instructions {
    ($($(#[$doc:meta])* $name:ident { $($field:ident: $type:ty),* })*) => {
        /// Each reads all its operands before it writes. Those that take integers take any size of them.
        #[derive(Clone, Copy, Debug)]
        #[repr(u8)]
        pub enum Op {
            $($(#[$doc])* $name { $($field: $type),* }),*
        }

        impl Op {
            /// `at` is its own place in the code.
            pub fn disassemble(self, at: usize) -> String {
                match self {
                    $(Op::$name { $($field),* } => {
                        let fields: &[(&str, String)] = &[$((stringify!($field), $field.show(at))),*];
                        let mut text = format!("{:14}", stringify!($name));
                        for (name, value) in fields {
                            write!(text, " {name}={value}").expect("a string takes anything");
                        }
                        text.trim_end().to_string()
                    })*
                }
            }

            pub fn target_mut(&mut self) -> Option<&mut Target> {
                match self {
                    $(Op::$name { $($field),* } => None$(.or($field.as_target()))*),*
                }
            }
        }
    };
}

instructions! {
    Move { to: Slot, from: Slot }
    /// Two moves at once.
    Moves { to: Slot, from: Slot, also_to: Slot, also_from: Slot }
    Const { to: Slot, word: Wide<Word> }

    Add { to: Slot, a: Slot, b: Slot }
    Sub { to: Slot, a: Slot, b: Slot }
    Mul { to: Slot, a: Slot, b: Slot }
    AddImm { to: Slot, a: Slot, n: i32 }
    MulImm { to: Slot, a: Slot, n: i32 }
    /// In these two, `n` is positive.
    QuotImm { to: Slot, a: Slot, n: i32 }
    RemImm { to: Slot, a: Slot, n: i32 }
    AndImm { to: Slot, a: Slot, n: i32 }
    ShrImm { by: u8, to: Slot, a: Slot }
    Arith { op: Arith, to: Slot, a: Slot, b: Slot }
    Compare { orders: Orders, to: Slot, a: Slot, b: Slot }
    CompareImm { orders: Orders, to: Slot, a: Slot, n: i32 }

    ReducedMul { to: Slot, a: Slot, b: Slot, modulus: Slot }

    /// These are on raw words, as are `And` and `Or` at times. A `Literal` follows each `…By`.
    WordAdd { to: Slot, a: Slot, b: Slot }
    WordSub { to: Slot, a: Slot, b: Slot }
    WordMul { to: Slot, a: Slot, b: Slot }
    WordMulHigh { to: Slot, a: Slot, b: Slot }
    WordXor { to: Slot, a: Slot, b: Slot }
    WordBelow { to: Slot, a: Slot, b: Slot }
    WordShl { to: Slot, a: Slot, b: Slot }
    WordShr { to: Slot, a: Slot, b: Slot }
    WordAddBy { to: Slot, a: Slot }
    WordMulBy { to: Slot, a: Slot }
    WordAndBy { to: Slot, a: Slot }
    WordShlImm { by: u8, to: Slot, a: Slot }
    WordShrImm { by: u8, to: Slot, a: Slot }
    WordSarImm { by: u8, to: Slot, a: Slot }
    WordRotate { by: u8, to: Slot, a: Slot }
    /// `a` shifted or rotated, and then xor `b`.
    WordShlXor { by: u8, to: Slot, a: Slot, b: Slot }
    WordShrXor { by: u8, to: Slot, a: Slot, b: Slot }
    WordRotateXor { by: u8, to: Slot, a: Slot, b: Slot }
    WordDivide { quotient: bool, to: Slot, low: Slot, high: Slot, divisor: Slot }
    Limb { to: Slot, a: Slot, index: u16 }
    Join { to: Slot, low: Slot, middle: Slot, high: Slot }

    /// Whether being the same word is as `same` says.
    Same { same: bool, to: Slot, a: Slot, b: Slot }
    Test { bit: Bit, to: Slot, a: Slot }
    And { to: Slot, a: Slot, b: Slot }
    Or { to: Slot, a: Slot, b: Slot }
    Select { to: Slot, condition: Slot, a: Slot, b: Slot }

    /// With the tag of a sum, a list cell.
    Pair { tag: u8, to: Slot, a: Slot, b: Slot }
    /// A part of a pair or list cell, the contents of a reference, or a capture.
    Field { to: Slot, of: Slot, index: u32 }
    /// Both parts of a pair or list cell.
    Split { first: Slot, second: Slot, of: Slot }
    Inject { right: bool, to: Slot, a: Slot }
    Payload { to: Slot, of: Slot }
    /// The `Slots` after it list the captures.
    Closure { to: Slot, captures: u32, code: Target }
    Alloc { to: Slot, a: Slot }
    Store { reference: Slot, a: Slot }
    /// A `Range` follows each of these two.
    InRange { index: Slot, length: Slot, file: u32 }
    InRangeImm { index: Slot, length: i32, file: u32 }
    Element { to: Slot, first: Slot, index: Slot }
    LoadElement { to: Slot, first: Slot, index: Slot }
    StoreElement { first: Slot, index: Slot, a: Slot }

    /// A bit of the pool, as a boolean.
    Flip { to: Slot }
    Bits { count: u8, to: Slot }
    Below { to: Slot, count: Wide<u64> }
    Rand { to: Slot, bound: Slot }
    RandWord { to: Slot }
    Observe { a: Slot, site: u32 }
    Serve { service: Service, to: Slot, a: Slot, b: Slot }
    ServeThree { service: Service, to: Slot, a: Slot, b: Slot, c: Slot }

    /// Takes a unit of fuel. Whatever jumps here does that itself, which saves a dispatch.
    Fuel {}
    Jump { target: Target }
    /// The last moves of an edge, and its jump.
    MoveAndJump { to: Slot, from: Slot, target: Target }
    JumpIfBit { bit: Bit, a: Slot, target: Target }
    JumpIfSame { same: bool, a: Slot, b: Slot, target: Target }
    JumpIfInt { same: bool, a: Slot, n: i32, target: Target }
    JumpIf { orders: Orders, a: Slot, b: Slot, target: Target }
    JumpIfImm { orders: Orders, a: Slot, n: i32, target: Target }
    /// If having one of these kinds is as `is` says.
    JumpIfKind { is: bool, a: Slot, kinds: Kinds, target: Target }

    /// The new frame starts at slot `frame`. One `Slots` after it lists the first arguments, the others
    /// being in place already, and a second says where the results go.
    Call { frame: Slot, code: Target }
    /// Calls a closure. The `Slots` after it says where the result goes.
    Apply { frame: Slot, closure: Slot, a: Slot }
    TailApply { closure: Slot, a: Slot }
    Return { a: Slot }
    ReturnMany { results: [Slot; ir::MAX_RESULTS] }
    /// Returns slot 0 to Rust.
    Leave {}
    Diverge {}
    /// A `Range` follows.
    Stuck { file: u32 }

    /// These three are operands of an earlier instruction, and never run.
    Slots { slots: [Slot; SLOTS_PER_OP] }
    Literal { bits: Wide<u64> }
    Range { start: u32, end: u32 }
}

const _: () = assert!(size_of::<Op>() == 12);

impl Orders {
    pub fn of(compare: Compare) -> Orders {
        Orders(match compare {
            Compare::Eq => 0b010,
            Compare::Ne => 0b101,
            Compare::Lt => 0b001,
            Compare::Le => 0b011,
        })
    }

    pub fn negated(self) -> Orders {
        Orders(self.0 ^ 0b111)
    }

    /// For the same test with its operands exchanged.
    pub fn swapped(self) -> Orders {
        Orders(self.0.reverse_bits() >> 5)
    }

    /// Whether it asks for equality or for inequality, if it is either.
    pub fn as_sameness(self) -> Option<bool> {
        matches!(self.0, 0b010 | 0b101).then_some(self.0 == 0b010)
    }

    #[inline(always)]
    pub fn hold(self, a: i64, b: i64) -> bool {
        u32::from(self.0) >> (u32::from(a >= b) + u32::from(a > b)) & 1 != 0
    }
}

impl Bit {
    pub const TRUE: Bit = Bit { mask: word::TRUTH as u8, expected: word::TRUTH as u8 };
    pub const INR: Bit = Bit { mask: word::RIGHT as u8, expected: word::RIGHT as u8 };

    pub fn negated(self) -> Bit {
        Bit { expected: self.expected ^ self.mask, ..self }
    }

    #[inline(always)]
    pub fn holds(self, word: Word) -> bool {
        word.0 as u8 & self.mask == self.expected
    }
}

/// A type of field.
trait Field {
    fn show(&self, at: usize) -> String;

    fn as_target(&mut self) -> Option<&mut Target> {
        None
    }
}

macro_rules! shown_by_debug {
    ($($type:ty),*) => {
        $(impl Field for $type {
            fn show(&self, _: usize) -> String {
                format!("{self:?}")
            }
        })*
    };
}

shown_by_debug!(bool, u8, u16, u32, i32, u64, Arith, Service);

impl Field for Slot {
    fn show(&self, _: usize) -> String {
        format!("r{}", self.0)
    }
}

impl<const N: usize> Field for [Slot; N] {
    fn show(&self, at: usize) -> String {
        self.map(|slot| slot.show(at)).join(",")
    }
}

impl Field for Target {
    fn show(&self, at: usize) -> String {
        (at as i64 + i64::from(self.0)).to_string()
    }

    fn as_target(&mut self) -> Option<&mut Target> {
        Some(self)
    }
}

impl<T: Copy + Field> Field for Wide<T> {
    fn show(&self, at: usize) -> String {
        { self.0 }.show(at)
    }
}

/// With no addresses, so that a dump is the same each time.
impl Field for Word {
    fn show(&self, _: usize) -> String {
        match *self {
            word if word.is_small() => word.as_small().to_string(),
            Word::UNIT => "()".into(),
            Word::TRUE => "true".into(),
            Word::FALSE => "false".into(),
            word if word.tag() == CLOSURE => "<fun>".into(),
            word if word.tag() == OBJECT => "<big>".into(),
            _ => "None".into(),
        }
    }
}

impl Field for Orders {
    fn show(&self, _: usize) -> String {
        ["never", "lt", "eq", "le", "gt", "ne", "ge", "always"][usize::from(self.0)].into()
    }
}

impl Field for Bit {
    fn show(&self, _: usize) -> String {
        let names = if self.mask == Bit::TRUE.mask { ["false", "true"] } else { ["inl", "inr"] };
        names[usize::from(self.expected != 0)].into()
    }
}

impl Field for Kinds {
    fn show(&self, _: usize) -> String {
        ir::Fact::of_kinds(*self).to_string()
    }
}
