//! The register bytecode and its interpreter.
//!
//! It compiles in microseconds, and code compiled apart can call each other's closures, so it carries the
//! context search. It knows nothing of the JIT, or of what is done with results. It is internal to
//! `flipcheck`, whose own crate holds the stable API.

mod interpret;
mod op;
mod translate;

use std::fmt;

use frontend::source::Span;
use ir::Kinds;
use runtime::word::{CLOSURE, Cell};
use runtime::{Code, Failed, Literals, State, Word};

use crate::interpret::LINK;
use crate::op::{Op, SLOTS_PER_OP, Slot, Target};

/// A compiled program.
pub struct Bytecode {
    /// Every function, starting with `main`.
    ops: Vec<Op>,
    /// Where each function starts.
    entries: Vec<u32>,
    /// For each function, a closure with no captures. The code holds their addresses.
    closures: Vec<Cell>,
    literals: Literals,
}

/// A context and the program that it is applied to, compiled apart.
#[derive(Clone, Copy)]
pub struct Application<'a> {
    pub context: &'a Bytecode,
    pub subject: &'a Bytecode,
}

/// A function of the `main`s of a context and a subject, so that the interpreter is entered only once.
static APPLICATION: [Op; 8] = {
    let (context, subject, frame) = (Slot(0), Slot(1), Slot(2 + LINK as u16));
    [
        Op::Apply { frame, closure: subject, a: subject },
        Op::Slots { slots: [subject; SLOTS_PER_OP] },
        Op::Apply { frame, closure: context, a: context },
        Op::Slots { slots: [context; SLOTS_PER_OP] },
        Op::JumpIfKind { is: false, a: context, kinds: Kinds::FUN, target: Target(2) },
        Op::TailApply { closure: context, a: subject },
        Op::Stuck { file: Span::NONE.file.0 },
        Op::Range { start: Span::NONE.start, end: Span::NONE.end },
    ]
};

/// Some function has more values alive at once than a frame has slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameTooLarge;

impl Bytecode {
    /// The module is trusted, as `harness::engine` explains. `paired` is as for [`runtime::Draw::of`].
    pub fn new(module: &ir::Module, paired: bool) -> Result<Bytecode, FrameTooLarge> {
        translate::translate(module, paired)
    }
}

// SAFETY: the interpreter makes words only as `runtime::word` lays them out, and the literals are kept.
unsafe impl Code for Bytecode {
    #[inline]
    fn run(&self, state: &mut State) -> Result<Word, Failed> {
        state.keep(&self.literals);
        // SAFETY: `main` comes first, and takes no arguments.
        unsafe { interpret::call(state, self.ops.as_ptr(), [Word::ZERO; 2]) }
    }
}

// SAFETY: as for `Bytecode`.
unsafe impl Code for Application<'_> {
    #[inline]
    fn run(&self, state: &mut State) -> Result<Word, Failed> {
        state.keep(&self.context.literals);
        state.keep(&self.subject.literals);
        let main = |program: &Bytecode| Word::pointer(program.closures.as_ptr(), CLOSURE);
        // SAFETY: `main` reads no arguments, so it can be called as a closure. Both programs outlive the call.
        unsafe { interpret::call(state, APPLICATION.as_ptr(), [main(self.context), main(self.subject)]) }
    }
}

/// The disassembly.
impl fmt::Display for Bytecode {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut entries = self.entries.iter().enumerate().peekable();
        for (at, op) in self.ops.iter().enumerate() {
            if let Some((function, _)) = entries.next_if(|&(_, &entry)| entry as usize == at) {
                writeln!(out, "{}:", ir::FuncId(function as u32))?;
            }
            writeln!(out, "{at:5}  {}", op.disassemble(at))?;
        }
        Ok(())
    }
}

impl fmt::Display for FrameTooLarge {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let limit = translate::MAX_SLOTS;
        write!(out, "the program is too large to compile: a function has over {limit} values in use at once")
    }
}
