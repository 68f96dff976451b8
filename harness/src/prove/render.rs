//! Writes a strategy as the source text of a context. No verdict trusts this: the text is read back and run.

use std::rc::Rc;

use dashu_int::IBig;
use frontend::deep;
use frontend::types::Type;
use frontend::value::{Token, Value};
use rustc_hash::FxHashMap;

use super::Obstacle;
use super::alphabet::{Alphabet, AnswerId, LetterId};
use super::automaton::Automaton;
use super::strategy::{Next, Strategy};
use crate::confirm::{Method, Proposal};
use crate::exact::object::{Piece, end_of};
use crate::report::Side;

/// A longer context would take the kernel too long to read.
const MAX_BYTES: usize = 1 << 20;

/// Calls become a loop if a run of up to `MAX_PERIOD` of them comes `MIN_REPEATS` times in a row.
const MAX_PERIOD: usize = 8;
const MIN_REPEATS: usize = 4;

/// Stands for the rest of the context, in the text of a call that has only one way on.
const HOLE: char = '\0';

/// The kernel gets this many steps of the exact semantics, and this many more for each that the prover took.
const KERNEL_STEPS: (u64, u64) = (10_000_000, 16);

/// For a strategy that ends on `accused` too often.
pub fn proposal(strategy: &Strategy, accused: Side, automaton: &Automaton<'_>) -> Result<Proposal, Obstacle> {
    let (given, context) = context(strategy, automaton).ok_or(Obstacle::LongContext)?;
    let method = Method::Exact(KERNEL_STEPS.0 + KERNEL_STEPS.1 * automaton.steps_used());
    Ok(Proposal { given, context, more_often: accused, method })
}

/// The values of the `forall` variables, and the text. `None` if that is too long.
fn context(strategy: &Strategy, automaton: &Automaton<'_>) -> Option<(Vec<Value>, String)> {
    let (ty, alphabet, hidden) = (automaton.ty, &automaton.alphabet, automaton.has_given.into());
    let after = |next: Next| match next {
        Next::Node(node) => strategy.nodes[node].branches.first().map(|(_, next)| *next),
        _ => None,
    };
    let start = if automaton.has_given { after(strategy.start)? } else { strategy.start };
    let Next::Node(root) = start else { return None };
    let given = strategy.nodes[root].letter.map_or(Vec::new(), |letter| alphabet.example_values(letter));
    let mut writer =
        Writer { strategy, ty, alphabet, root, hidden, held: 0, labels: Rc::default(), bytes: 0 };
    let (name, body) = if let Type::Fun(..) = writer.result_type(root) {
        let next = after(start)?;
        ("f", writer.region(1, &[next], |writer| writer.next(next))?)
    } else {
        ("v", writer.region(0, &[start], |writer| writer.next(start))?)
    };
    let gap = if body.contains('\n') { "\n  " } else { " " };
    let text = format!("fun {name} ->{gap}{}", body.replace('\n', "\n  "));
    (text.len() <= MAX_BYTES).then_some((given, text))
}

struct Writer<'a> {
    strategy: &'a Strategy,
    ty: &'a Type,
    alphabet: &'a Alphabet,
    /// The node that looks at the context's own argument.
    root: usize,
    /// How many functions the context never sees: that of a `forall`.
    hidden: usize,
    /// How many functions have names here.
    held: usize,
    /// The nodes that are reached in several ways, by the argument of `go` that runs each.
    labels: Rc<FxHashMap<usize, String>>,
    bytes: usize,
}

/// Answers, each as the data that it holds, and what follows them.
type Cases = Vec<(Value, Next)>;

impl Writer<'_> {
    /// Writes `body` where `held` functions have names, after the shared nodes that `entries` lead to.
    fn region(
        &mut self,
        held: usize,
        entries: &[Next],
        body: impl FnOnce(&mut Self) -> Option<String>,
    ) -> Option<String> {
        let shared = self.shared_nodes(entries);
        let label = |number: usize| if shared.len() == 1 { "()".into() } else { number.to_string() };
        let labels = Rc::new(shared.iter().zip(1..).map(|(&node, number)| (node, label(number))).collect());
        let outer = (std::mem::replace(&mut self.held, held), std::mem::replace(&mut self.labels, labels));
        let mut text = String::new();
        if let [only] = shared[..] {
            text = format!("let rec go () = {} in\n", self.chain(only)?);
        } else if !shared.is_empty() {
            text += "let rec go step = match step with\n";
            for (&node, number) in shared.iter().zip(1..) {
                let pattern = if number == shared.len() { "_".into() } else { label(number) };
                text += &format!("  | {pattern} -> {}\n", self.chain(node)?);
            }
            text += "  end in\n";
        }
        text += &body(self)?;
        (self.held, self.labels) = outer;
        Some(text)
    }

    /// The nodes that would be written more than once, before any new function is handed out.
    fn shared_nodes(&self, entries: &[Next]) -> Vec<usize> {
        let (mut mentions, mut shared) = (FxHashMap::default(), Vec::new());
        let mut pending = distinct(entries.iter().copied());
        while let Some(next) = pending.pop() {
            let Next::Node(node) = next else { continue };
            let count = mentions.entry(node).and_modify(|count| *count += 1).or_insert(1);
            if *count == 1 {
                let branches = self.strategy.nodes[node].branches.iter();
                let plain = branches.filter(|(answer, _)| !self.alphabet.has_functions(*answer));
                pending.extend(distinct(plain.map(|(_, next)| *next)));
            } else if *count == 2 {
                shared.push(node);
            }
        }
        shared.sort_unstable();
        shared
    }

    fn next(&mut self, next: Next) -> Option<String> {
        match next {
            Next::Accept => Some("()".into()),
            Next::Reject => Some("diverge ()".into()),
            Next::Node(node) => match self.labels.get(&node) {
                Some(label) => Some(format!("go {label}")),
                None => deep(|| self.chain(node)),
            },
        }
    }

    /// A node, and those that follow it with no choice between them. Repeats among those become loops.
    fn chain(&mut self, mut node: usize) -> Option<String> {
        let mut links = Vec::new();
        while let Some(onward) = self.only_way_on(node) {
            links.push(self.node(node, Some(onward))?);
            node = onward;
        }
        let last = self.node(node, None)?;
        let (mut opening, mut closings) = (String::new(), Vec::new());
        let mut rest = &links[..];
        while !rest.is_empty() {
            let (period, repeats) = longest_repeat(rest);
            let body = rest[..period].iter().fold(HOLE.to_string(), |outer, link| outer.replace(HOLE, link));
            let link = match repeats {
                1 => body,
                _ => {
                    let may_end_early = ["then ()", "else ()", "go "].iter().any(|exit| body.contains(exit));
                    let body = body.replace(HOLE, "loop (n - 1)");
                    let start = format!("let rec loop n = if n > 0 then ({body})");
                    match may_end_early {
                        true => format!("{start}\n  else ({HOLE}) in\nloop {repeats}"),
                        false => format!("{start} else () in\nloop {repeats};\n{HOLE}"),
                    }
                }
            };
            let (before, after) = link.split_once(HOLE).expect("a link has a hole");
            opening += before;
            closings.push(after.to_string());
            rest = &rest[period * repeats..];
        }
        let text = opening + &last + &closings.into_iter().rev().collect::<String>();
        (text.len() <= MAX_BYTES).then_some(text)
    }

    fn only_way_on(&self, node: usize) -> Option<usize> {
        let branches = &self.strategy.nodes[node].branches;
        let inline = |next: &Next| matches!(next, Next::Node(node) if !self.labels.contains_key(node));
        match distinct(branches.iter().map(|(_, next)| *next).filter(inline))[..] {
            [Next::Node(only)] if self.result_type(node).is_first_order() => Some(only),
            _ => None,
        }
    }

    fn result_type(&self, node: usize) -> &Type {
        self.strategy.nodes[node].letter.map_or(self.ty, |letter| &self.alphabet.signature(letter).result)
    }

    /// With a [`HOLE`] in place of the node `left_out`.
    fn node(&mut self, node: usize, left_out: Option<usize>) -> Option<String> {
        let (strategy, ty) = (self.strategy, self.result_type(node).clone());
        let (letter, branches) = (strategy.nodes[node].letter, &strategy.nodes[node].branches);
        let subject = letter.filter(|_| node != self.root).map_or("v".into(), |letter| self.call(letter));
        self.bytes += subject.len() + branches.len();
        if self.bytes > 8 * MAX_BYTES {
            return None;
        }
        if ty.is_first_order() {
            let cases = branches.iter().map(|&(answer, next)| (self.alphabet.answer(answer).clone(), next));
            return self.choice(&subject, &ty, cases.collect(), left_out);
        }
        self.unpacking(&subject, &ty, branches)
    }

    /// Matches an answer that may hold functions, with one arm for each way that they may lie in it.
    fn unpacking(&mut self, subject: &str, ty: &Type, branches: &[(AnswerId, Next)]) -> Option<String> {
        let mut arms: Vec<(Shape, Cases)> = Vec::new();
        for &(answer, next) in branches {
            let mut shape = Shape { held: self.held, ..Shape::default() };
            let mut data = Vec::new();
            shape.read(&self.alphabet.answer(answer).0, ty, &mut data);
            let tuple = [vec![Token::Pair; shape.data.len().saturating_sub(1)], data].concat();
            match arms.iter_mut().find(|(known, _)| known.pattern == shape.pattern) {
                Some((_, cases)) => cases.push((Value(tuple), next)),
                None => arms.push((shape, vec![(Value(tuple), next)])),
            }
        }
        // A node that follows several arms with no function in them is written in each.
        let mut texts = Vec::new();
        for (shape, cases) in &arms {
            let names: Vec<_> = (1..=shape.data.len()).map(|number| format!("x{number}")).collect();
            let tuple = if names.len() == 1 { names[0].clone() } else { format!("({})", names.join(", ")) };
            let ty = shape.data.iter().cloned().reduce(Type::pair).unwrap_or(Type::Unit);
            let body = |writer: &mut Self| writer.choice(&tuple, &ty, cases.clone(), None);
            let entries: Vec<_> = cases.iter().map(|(_, next)| *next).collect();
            texts.push(if shape.held > self.held {
                self.region(shape.held, &entries, body)
            } else {
                body(self)
            }?);
        }
        Some(match (&arms[..], &texts[..]) {
            ([(shape, _)], [text]) if !shape.has_sums => {
                format!("let {} = {subject} in {text}", shape.pattern)
            }
            _ => {
                let arm = |((shape, _), text): (&(Shape, _), _)| format!("| {} -> {text} ", shape.pattern);
                let arms: String = arms.iter().zip(&texts).map(arm).collect();
                format!("match {subject} with {arms}| _ -> diverge () end")
            }
        })
    }

    /// Tests first-order data. What follows the most answers also follows those that cannot occur.
    fn choice(
        &mut self,
        subject: &str,
        ty: &Type,
        mut cases: Cases,
        left_out: Option<usize>,
    ) -> Option<String> {
        cases.sort_by(|one, other| one.0.cmp(&other.0));
        let mut groups: FxHashMap<Next, Vec<Value>> = FxHashMap::default();
        let order = distinct(cases.iter().map(|(_, next)| *next));
        cases.into_iter().for_each(|(value, next)| groups.entry(next).or_default().push(value));
        let is_false = |next: &Next| groups[next][0].0 == [Token::Bool(false)];
        let otherwise =
            *order.iter().max_by_key(|next| (groups[next].len(), is_false(next), **next == Next::Reject))?;
        let mut follow = |next: Next| match left_out {
            Some(node) if next == Next::Node(node) => Some(HOLE.to_string()),
            _ => self.next(next),
        };
        let is_call = subject.contains(' ') && !subject.starts_with('(');
        if order.len() == 1 {
            return Some(if is_call {
                format!("{subject}; {}", follow(otherwise)?)
            } else {
                follow(otherwise)?
            });
        }
        let tested: Vec<_> = order.into_iter().filter(|next| *next != otherwise).collect();
        let is_named = is_call && (tested.len() > 1 || groups[&tested[0]].len() > 1);
        let mut text = if is_named { format!("let x = {subject} in ") } else { String::new() };
        for next in tested {
            let test = membership(if is_named { "x" } else { subject }, &groups[&next], ty);
            text += &format!("if {test} then {} else ", bracketed(follow(next)?));
        }
        let last = follow(otherwise)?;
        Some(text + &if last.contains([';', HOLE]) { format!("({last})") } else { last })
    }

    fn call(&self, letter: LetterId) -> String {
        let mut text = function_name(self.alphabet.letter(letter).function - self.hidden);
        let params = &self.alphabet.signature(letter).params;
        for (argument, param) in self.alphabet.example_values(letter).iter().zip(params) {
            let argument = argument.show(Some(param));
            let is_atom = argument.starts_with(['(', '[']) || !argument.contains([' ', '-']);
            text += &if is_atom { format!(" {argument}") } else { format!(" ({argument})") };
        }
        text
    }
}

/// A pattern for an answer, which names each function and each largest part that holds none.
#[derive(Default)]
struct Shape {
    pattern: String,
    /// The types of those parts.
    data: Vec<Type>,
    /// The number of functions that have names after it.
    held: usize,
    has_sums: bool,
}

impl Shape {
    /// Adds the value at the start of `tokens`, and gives those after it. Its parts are appended to `data`.
    fn read<'t>(&mut self, tokens: &'t [Token], ty: &Type, data: &mut Vec<Token>) -> &'t [Token] {
        if *ty == Type::Unit {
            self.pattern += "()";
            return &tokens[1..];
        }
        if ty.is_first_order() {
            let pieces: Vec<_> = tokens.iter().cloned().map(Piece::Token).collect();
            let (own, rest) = tokens.split_at(end_of(&pieces, 0));
            data.extend_from_slice(own);
            self.data.push(ty.clone());
            self.pattern += &format!("x{}", self.data.len());
            return rest;
        }
        let (opening, parts) = match (&tokens[0], ty) {
            (Token::Pair, Type::Pair(a, b)) => ("(", vec![a, b]),
            (Token::Inl, Type::Sum(a, _)) => ("inl (", vec![a]),
            (Token::Inr, Type::Sum(none, b)) => {
                (if **none == Type::Unit { "Some (" } else { "inr (" }, vec![b])
            }
            _ => {
                self.pattern += &function_name(self.held);
                self.held += 1;
                return &tokens[1..];
            }
        };
        self.has_sums |= parts.len() == 1;
        let mut rest = &tokens[1..];
        for (separator, part) in [opening, ", "].into_iter().zip(parts) {
            self.pattern += separator;
            rest = deep(|| self.read(rest, part, data));
        }
        self.pattern += ")";
        rest
    }
}

fn function_name(place: usize) -> String {
    if place == 0 { "f".into() } else { format!("f{}", place + 1) }
}

/// A test that `subject` is one of `values`, which are sorted.
fn membership(subject: &str, values: &[Value], ty: &Type) -> String {
    let number = |value: &Value| match &value.0[..] {
        [Token::Int(number)] if matches!(ty, Type::Int | Type::Nat) => Some(number.clone()),
        _ => None,
    };
    let runs =
        values.chunk_by(|one, next| number(one).is_some_and(|one| Some(one + IBig::ONE) == number(next)));
    let show = |value: &Value| value.show(Some(ty));
    let test = |run: &[Value]| match run {
        [only] if *ty == Type::Bool => {
            if only.is_true() {
                subject.into()
            } else {
                format!("not ({subject})")
            }
        }
        [only] => format!("{subject} = {}", show(only)),
        _ => format!("{} <= {subject} && {subject} <= {}", show(&run[0]), show(&run[run.len() - 1])),
    };
    runs.map(test).collect::<Vec<_>>().join(" || ")
}

fn bracketed(text: String) -> String {
    let is_plain = text == "()" || text == "diverge ()" || (text.starts_with("go ") && !text.contains(';'));
    if is_plain { text } else { format!("({text})") }
}

/// The period and the count of the repeat that covers most of the start of `links`, or 1 and 1.
fn longest_repeat(links: &[String]) -> (usize, usize) {
    let repeats =
        |period: usize| links.chunks_exact(period).take_while(|run| *run == &links[..period]).count();
    let loops = (1..=MAX_PERIOD).rev().map(|period| (period, repeats(period)));
    loops
        .filter(|(_, count)| *count >= MIN_REPEATS)
        .max_by_key(|(period, count)| period * count)
        .unwrap_or((1, 1))
}

/// In the order of their first mention.
fn distinct(all: impl Iterator<Item = Next>) -> Vec<Next> {
    let mut seen = rustc_hash::FxHashSet::default();
    all.filter(|next| seen.insert(*next)).collect()
}
