//! The interpreter: one loop, one `match`.
//!
//! It checks nothing that the IR guarantees. Frames lie on the runtime's stack and grow upward. The two
//! words below a frame say where to return, and to which frame.

use std::hint::{cold_path, select_unpredictable};
use std::mem::MaybeUninit;

use frontend::source::{FileId, Span};
use ir::Arith;
use runtime::word::{BOXED, CELL, CLOSURE, IMMEDIATE, OBJECT, PAIR, TAG, header, size_of_words};
use runtime::{
    Failed, Fault, Halt, Limit, STACK_MARGIN, Service, State, ValueRef, Word, divide_words, small_arith,
};

use crate::op::{Bit, Op, SLOTS_PER_OP, Slot, Wide};

/// The words below each frame.
pub const LINK: usize = 2;

/// What the outermost call returns to.
static OUTSIDE: [Op; 2] = [Op::Slots { slots: [Slot(0); SLOTS_PER_OP] }, Op::Leave {}];

/// The slots of one call. It is *current* while that call has not returned.
#[derive(Clone, Copy)]
struct Frame(*mut MaybeUninit<Word>);

// Any slot can be reached without a check, since calls leave a margin that large.
const _: () = assert!((u16::MAX as usize + 1) * size_of::<Word>() <= STACK_MARGIN);

impl Frame {
    fn slot(self, slot: Slot) -> *mut MaybeUninit<Word> {
        self.0.wrapping_add(usize::from(slot.0))
    }

    fn link(self) -> *mut (*const Op, Frame) {
        self.0.wrapping_sub(LINK).cast()
    }
}

/// Runs the function at `pc` on up to two arguments.
///
/// # Safety
/// `pc` is the start of a function with one result, in [`Bytecode`](crate::Bytecode) that outlives the call,
/// as does that of every closure it can reach. The arguments that it takes are live, and of its types.
pub unsafe fn call(state: &mut State, mut pc: *const Op, arguments: [Word; 2]) -> Result<Word, Failed> {
    let stack = state.stack()?;
    let stack_limit = stack.end - STACK_MARGIN;
    let mut depth_left = state.max_depth();
    let outermost = Frame(stack.start as *mut _);
    let mut frame = Frame(outermost.slot(Slot(1 + LINK as u16)));
    let (mut next, mut fuel) = (state.arena.next, state.fuel.slice);

    // SAFETY: the translator emits an instruction only where the IR has the operation, whose operands are then
    // assigned and of the right kinds. It ends each function with a jump, and follows each instruction with
    // the operands that `Op` lists for it. Frames are checked against the stack, and cells against the arena.
    let outcome = unsafe {
        frame.link().write((OUTSIDE.as_ptr(), outermost));
        frame.0.cast::<[Word; 2]>().write(arguments);
        'run: loop {
            macro_rules! get {
                ($slot:expr) => {
                    frame.slot($slot).read().assume_init()
                };
            }
            macro_rules! set {
                ($slot:expr, $word:expr) => {{
                    let word = MaybeUninit::new($word);
                    frame.slot($slot).write(word)
                }};
            }
            macro_rules! fail {
                ($fault:expr) => {{
                    cold_path();
                    break 'run Err(state.fail($fault));
                }};
            }
            macro_rules! serve {
                ($service:expr, $a:expr, $b:expr) => {{
                    (state.arena.next, state.fuel.slice) = (next, fuel);
                    let result = state.serve($service, $a, $b);
                    (next, fuel) = (state.arena.next, state.fuel.slice);
                    match result {
                        Ok(word) => word,
                        Err(failed) => break 'run Err(failed),
                    }
                }};
            }
            // The address of this many fresh bytes.
            macro_rules! reserve {
                ($size:expr) => {{
                    let (address, size) = (next, $size);
                    if address + size > state.arena.end() {
                        fail!(Fault::ArenaFull);
                    }
                    next += size;
                    address as *mut Word
                }};
            }
            macro_rules! cell {
                ($tag:expr, $first:expr, $second:expr) => {{
                    let cell = reserve!(CELL);
                    cell.cast::<[Word; 2]>().write([$first, $second]);
                    Word::pointer(cell, $tag)
                }};
            }
            // `$fast` is the result's bits, if the operands are small and it is too.
            macro_rules! arith {
                ($op:expr, $to:expr, $a:expr, $b:expr, $fast:expr) => {{
                    let (a, b): (Word, Word) = ($a, $b);
                    let fast: Option<i64> = $fast(a.0 as i64, b.0 as i64);
                    set!(
                        $to,
                        match fast {
                            Some(bits) if Word(a.0 | b.0).is_small() => Word(bits as u64),
                            _ => {
                                cold_path();
                                serve!(Service::arith($op), a, b)
                            }
                        }
                    )
                }};
            }
            // `$bits` is the result, from these raw words.
            macro_rules! raw {
                ($to:expr, |$($operand:ident),*| $bits:expr) => {{
                    $(let $operand = get!($operand).0;)*
                    set!($to, Word($bits))
                }};
            }
            // The operand of a `…By`.
            macro_rules! literal {
                () => {{
                    pc = pc.add(1);
                    let Op::Literal { bits: Wide(bits) } = *pc else { std::hint::unreachable_unchecked() };
                    bits
                }};
            }
            macro_rules! compare {
                ($orders:expr, $a:expr, $b:expr) => {{
                    let (mut a, mut b): (Word, Word) = ($a, $b);
                    if !Word(a.0 | b.0).is_small() {
                        cold_path();
                        (a, b) = (serve!(Service::Compare, a, b), Word::ZERO);
                    }
                    $orders.hold(a.0 as i64, b.0 as i64)
                }};
            }
            macro_rules! burn {
                () => {{
                    fuel -= 1;
                    if fuel < 0 {
                        cold_path();
                        serve!(Service::Refuel, Word::ZERO, Word::ZERO);
                    }
                }};
            }
            macro_rules! enter {
                ($code:expr) => {{
                    pc = $code;
                    if let Op::Fuel {} = *pc {
                        pc = pc.add(1);
                        burn!();
                    }
                    continue 'run;
                }};
            }
            macro_rules! jump_if {
                ($condition:expr, $target:expr) => {
                    if $condition {
                        enter!(pc.offset($target.0 as isize))
                    }
                };
            }
            // The slots that the instruction at this place lists.
            macro_rules! slots {
                ($at:expr) => {{
                    let Op::Slots { slots } = &*$at else { std::hint::unreachable_unchecked() };
                    slots
                }};
            }
            // The place in this file that the next instruction gives.
            macro_rules! span {
                ($file:expr) => {{
                    let Op::Range { start, end } = *pc.add(1) else { unreachable!("a range follows") };
                    Span { file: FileId($file), start, end }
                }};
            }
            macro_rules! in_range {
                ($index:expr, $length:expr, $file:expr) => {{
                    if is_outside($index, $length) {
                        state.range = [$index, $length];
                        fail!(Fault::OutOfRange(span!($file)));
                    }
                    pc = pc.add(1);
                }};
            }
            macro_rules! push_frame {
                ($start:expr, $results:expr) => {{
                    let callee = Frame(frame.slot($start));
                    if depth_left == 0 {
                        fail!(Limit::Stack.into());
                    } else if callee.0 as usize > stack_limit {
                        fail!(Fault::StackFull);
                    }
                    depth_left -= 1;
                    callee.link().write(($results, frame));
                    frame = callee;
                }};
            }
            // Gives the slots for the results.
            macro_rules! pop_frame {
                () => {{
                    (pc, frame) = frame.link().read();
                    depth_left += 1;
                    slots!(pc)
                }};
            }

            match *pc {
                Op::Move { to, from } => set!(to, get!(from)),
                Op::Moves { to, from, also_to, also_from } => {
                    let words = (get!(from), get!(also_from));
                    set!(to, words.0);
                    set!(also_to, words.1);
                }
                Op::Const { to, word: Wide(word) } => set!(to, word),

                Op::Add { to, a, b } => {
                    arith!(Arith::Add, to, get!(a), get!(b), i64::checked_add)
                }
                Op::Sub { to, a, b } => {
                    arith!(Arith::Sub, to, get!(a), get!(b), i64::checked_sub)
                }
                Op::Mul { to, a, b } => arith!(Arith::Mul, to, get!(a), get!(b), multiply),
                Op::AddImm { to, a, n } => {
                    arith!(Arith::Add, to, get!(a), int(n), i64::checked_add)
                }
                Op::MulImm { to, a, n } => arith!(Arith::Mul, to, get!(a), int(n), multiply),
                Op::QuotImm { to, a, n } => arith!(Arith::Quot, to, get!(a), int(n), quotient),
                Op::RemImm { to, a, n } => arith!(Arith::Rem, to, get!(a), int(n), i64::checked_rem),
                Op::AndImm { to, a, n } => arith!(Arith::And, to, get!(a), int(n), |a, b| Some(a & b)),
                Op::ShrImm { by, to, a } => {
                    arith!(Arith::Shr, to, get!(a), int(by.into()), |a, _| Some(a >> by & !1))
                }
                Op::Arith { op, to, a, b } => {
                    let fast =
                        |a, b| small_arith(op, Word(a as u64), Word(b as u64)).map(|word| word.0 as i64);
                    arith!(op, to, get!(a), get!(b), fast)
                }
                Op::Compare { orders, to, a, b } => set!(to, Word::bool(compare!(orders, get!(a), get!(b)))),
                Op::CompareImm { orders, to, a, n } => {
                    set!(to, Word::bool(compare!(orders, get!(a), int(n))))
                }
                Op::ReducedMul { to, a, b, modulus } => {
                    let (a, b) = (get!(a), get!(b));
                    state.third = get!(modulus);
                    set!(
                        to,
                        match multiply(a.0 as i64, b.0 as i64) {
                            Some(bits) if Word(a.0 | b.0).is_small() => Word(bits as u64),
                            _ => {
                                cold_path();
                                serve!(Service::ReducedMul, a, b)
                            }
                        }
                    )
                }

                Op::WordAdd { to, a, b } => raw!(to, |a, b| a.wrapping_add(b)),
                Op::WordSub { to, a, b } => raw!(to, |a, b| a.wrapping_sub(b)),
                Op::WordMul { to, a, b } => raw!(to, |a, b| a.wrapping_mul(b)),
                Op::WordMulHigh { to, a, b } => raw!(to, |a, b| a.carrying_mul(b, 0).1),
                Op::WordXor { to, a, b } => raw!(to, |a, b| a ^ b),
                Op::WordBelow { to, a, b } => raw!(to, |a, b| u64::from(a < b)),
                Op::WordShl { to, a, b } => raw!(to, |a, b| a << (b % 64)),
                Op::WordShr { to, a, b } => raw!(to, |a, b| a >> (b % 64)),
                Op::WordAddBy { to, a } => raw!(to, |a| a.wrapping_add(literal!())),
                Op::WordMulBy { to, a } => raw!(to, |a| a.wrapping_mul(literal!())),
                Op::WordAndBy { to, a } => raw!(to, |a| a & literal!()),
                Op::WordShlImm { by, to, a } => raw!(to, |a| a << by),
                Op::WordShrImm { by, to, a } => raw!(to, |a| a >> by),
                Op::WordSarImm { by, to, a } => raw!(to, |a| (a as i64 >> by) as u64),
                Op::WordRotate { by, to, a } => raw!(to, |a| a.rotate_left(by.into())),
                Op::WordShlXor { by, to, a, b } => raw!(to, |a, b| a << by ^ b),
                Op::WordShrXor { by, to, a, b } => raw!(to, |a, b| a >> by ^ b),
                Op::WordRotateXor { by, to, a, b } => raw!(to, |a, b| a.rotate_left(by.into()) ^ b),
                Op::WordDivide { quotient, to, low, high, divisor } => {
                    // A call that counted as common would drive the state of this loop out of its registers.
                    cold_path();
                    raw!(to, |low, high, divisor| divide_words(low, high, divisor, quotient))
                }
                Op::Limb { to, a, index } => set!(to, Word(get!(a).limb(index.into()))),
                Op::Join { to, low, middle, high } => {
                    let (low, middle, high) = (get!(low), get!(middle), get!(high));
                    let sign = Word((low.0 as i64 >> 63) as u64);
                    state.third = high;
                    set!(
                        to,
                        match Word::try_small(low.0 as i64) {
                            Some(small) if middle == sign && high == sign => small,
                            _ => {
                                cold_path();
                                serve!(Service::Join, low, middle)
                            }
                        }
                    )
                }

                Op::Same { same, to, a, b } => set!(to, Word::bool((get!(a) == get!(b)) == same)),
                Op::Test { bit, to, a } => set!(to, Word::bool(bit.holds(get!(a)))),
                Op::And { to, a, b } => set!(to, Word(get!(a).0 & get!(b).0)),
                Op::Or { to, a, b } => set!(to, Word(get!(a).0 | get!(b).0)),
                Op::Select { to, condition, a, b } => {
                    set!(to, get!(select_unpredictable(Bit::TRUE.holds(get!(condition)), a, b)))
                }

                Op::Pair { tag, to, a, b } => set!(to, cell!(tag.into(), get!(a), get!(b))),
                Op::Field { to, of, index } => set!(to, get!(of).field(index as usize)),
                Op::Split { first, second, of } => {
                    let pair = get!(of);
                    set!(first, pair.field(0));
                    set!(second, pair.field(1));
                }
                Op::Inject { right, to, a } => {
                    let (payload, tag) = (get!(a), Word::sum_tag(right));
                    set!(
                        to,
                        match payload.tag() {
                            PAIR => Word(payload.0 & !TAG | tag),
                            IMMEDIATE => payload.inject_immediate(right),
                            _ => cell!(tag | BOXED, payload, Word::ZERO),
                        }
                    )
                }
                Op::Payload { to, of } => set!(to, get!(of).payload()),
                Op::Closure { to, captures, code } => {
                    let captures = captures as usize;
                    let closure = reserve!(size_of_words(1 + captures));
                    closure.write(Word(pc.offset(code.0 as isize) as u64));
                    let mut place = SLOTS_PER_OP;
                    for index in 1..=captures {
                        if place == SLOTS_PER_OP {
                            (pc, place) = (pc.add(1), 0);
                        }
                        closure.add(index).write(get!(slots!(pc)[place]));
                        place += 1;
                    }
                    set!(to, Word::pointer(closure, CLOSURE));
                }
                Op::Alloc { to, a } => set!(to, cell!(OBJECT, Word(header::REF), get!(a))),
                Op::Store { reference, a } => get!(reference).set_field(1, get!(a)),
                Op::InRange { index, length, file } => in_range!(get!(index), get!(length), file),
                Op::InRangeImm { index, length, file } => in_range!(get!(index), int(length), file),
                Op::Element { to, first, index } => set!(to, element(get!(first), get!(index))),
                Op::LoadElement { to, first, index } => set!(to, element(get!(first), get!(index)).field(1)),
                Op::StoreElement { first, index, a } => {
                    element(get!(first), get!(index)).set_field(1, get!(a))
                }

                Op::Flip { to } => set!(to, Word::bool(state.random.stream.bits(1) != 0)),
                Op::Bits { count, to } => {
                    set!(to, Word::small(state.random.stream.bits(count.into()) as i64))
                }
                Op::Below { to, count } => set!(to, Word::small(state.random.below(count.0) as i64)),
                Op::Rand { to, bound } => set!(
                    to,
                    match get!(bound) {
                        bound if bound.is_small() => state.random.up_to(bound.as_small()),
                        bound => serve!(Service::Rand, bound, Word::ZERO),
                    }
                ),
                Op::RandWord { to } => set!(to, Word(state.random.stream.word())),
                Op::Observe { a, site } => state.observe(site, get!(a)),
                Op::Serve { service, to, a, b } => set!(to, serve!(service, get!(a), get!(b))),
                Op::ServeThree { service, to, a, b, c } => {
                    cold_path();
                    state.third = get!(c);
                    set!(to, serve!(service, get!(a), get!(b)))
                }

                Op::Fuel {} => burn!(),
                Op::Jump { target } => jump_if!(true, target),
                Op::MoveAndJump { to, from, target } => {
                    set!(to, get!(from));
                    jump_if!(true, target)
                }
                Op::JumpIfBit { bit, a, target } => jump_if!(bit.holds(get!(a)), target),
                Op::JumpIfSame { same, a, b, target } => jump_if!((get!(a) == get!(b)) == same, target),
                Op::JumpIfInt { same, a, n, target } => jump_if!((get!(a) == int(n)) == same, target),
                Op::JumpIf { orders, a, b, target } => jump_if!(compare!(orders, get!(a), get!(b)), target),
                Op::JumpIfImm { orders, a, n, target } => {
                    jump_if!(compare!(orders, get!(a), int(n)), target)
                }
                Op::JumpIfKind { is, a, kinds, target } => {
                    jump_if!(ValueRef::new(get!(a)).kind().within(kinds) == is, target)
                }

                Op::Call { frame: start, code } => {
                    // Copying unused slots too is cheaper than counting.
                    let arguments = slots!(pc.add(1)).map(|slot| frame.slot(slot).read());
                    push_frame!(start, pc.add(2));
                    for (index, argument) in arguments.into_iter().enumerate() {
                        frame.0.add(index).write_volatile(argument);
                    }
                    enter!(pc.offset(code.0 as isize))
                }
                Op::Apply { frame: start, closure, a } => {
                    let (closure, argument) = (get!(closure), get!(a));
                    push_frame!(start, pc.add(1));
                    set!(Slot(0), closure);
                    set!(Slot(1), argument);
                    enter!(closure.field(0).0 as *const Op)
                }
                Op::TailApply { closure, a } => {
                    let (closure, argument) = (get!(closure), get!(a));
                    set!(Slot(0), closure);
                    set!(Slot(1), argument);
                    enter!(closure.field(0).0 as *const Op)
                }
                Op::Return { a } => {
                    let result = get!(a);
                    let to = pop_frame!()[0];
                    set!(to, result);
                }
                Op::ReturnMany { results } => {
                    let results = results.map(|slot| frame.slot(slot).read());
                    let slots = pop_frame!();
                    for (&slot, result) in slots.iter().zip(results) {
                        frame.slot(slot).write(result);
                    }
                }
                Op::Leave {} => break Ok(get!(Slot(0))),
                Op::Diverge {} => break Err(state.fail(Fault::Halt(Halt::Diverged))),
                Op::Stuck { file } => fail!(Fault::Halt(Halt::Stuck(span!(file).into()))),
                Op::Slots { .. } | Op::Literal { .. } | Op::Range { .. } => {
                    unreachable!("operands never run")
                }
            }
            pc = pc.add(1);
        }
    };
    (state.arena.next, state.fuel.slice) = (next, fuel);
    outcome
}

#[inline(always)]
fn int(n: i32) -> Word {
    Word::small(n.into())
}

/// The length is small.
#[inline(always)]
fn is_outside(index: Word, length: Word) -> bool {
    !index.is_small() || index.as_small() < 0 || index.as_small() >= length.as_small()
}

#[inline(always)]
fn element(first: Word, index: Word) -> Word {
    Word(first.0 + index.0 * (CELL as u64 / 2))
}

/// On the bits of small integers, each of which is twice its number.
#[inline(always)]
fn multiply(a: i64, b: i64) -> Option<i64> {
    a.checked_mul(b >> 1)
}

/// Likewise, for a positive `b`.
#[inline(always)]
fn quotient(a: i64, b: i64) -> Option<i64> {
    a.checked_div(b).map(|n| n << 1)
}
