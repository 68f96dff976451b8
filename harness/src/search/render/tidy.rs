//! Rewrites that keep a context's meaning and make it read as a person would write it.

use frontend::print::{Code, Head, Name};

/// A longer expression than this, in words, is named before it is tested.
const LONGEST_TEST: usize = 20;

pub fn tidy(mut code: Code, names: usize) -> Code {
    loop {
        let mut tidier = Tidier { mentions: vec![0; names], changed: false };
        for part in code.all() {
            if let Head::Name(name) = part.head {
                tidier.mentions[name] += 1;
            }
        }
        tidier.visit(&mut code);
        if !tidier.changed {
            return code;
        }
    }
}

struct Tidier {
    /// With the binder. No rewrite adds a mention without counting it, so these are upper bounds.
    mentions: Vec<usize>,
    changed: bool,
}

/// How far evaluation gets on its way to a name.
#[derive(PartialEq)]
enum Reach {
    Replaced,
    /// Through the whole expression, with no effect and no read of the heap.
    Through,
    Blocked,
}

impl Tidier {
    fn visit(&mut self, code: &mut Code) {
        code.parts.iter_mut().for_each(|part| frontend::deep(|| self.visit(part)));
        let whole = std::mem::replace(code, Code::new(Head::List, []));
        *code = match self.rewrite(whole) {
            Ok(rewritten) => {
                self.changed = true;
                rewritten
            }
            Err(same) => same,
        };
    }

    /// One rewrite at the root, or the code as it was.
    fn rewrite(&mut self, mut code: Code) -> Result<Code, Code> {
        let parts = &mut code.parts;
        match &code.head {
            Head::Name(name) if self.mentions[*name] == 1 => Ok(Code::blank()),
            Head::Pair if parts.iter().all(|part| part.is("_")) => Ok(Code::blank()),
            Head::Rec if parts[0].is("_") => Ok(parts.remove(1)),
            Head::Let if parts[0].is("()") && parts[2].is("()") => Ok(parts.remove(1)),
            Head::Let if (parts[0].is("_") || parts[0].is("()")) && is_idle(&parts[1]) => Ok(parts.remove(2)),
            Head::Let | Head::Unpack(_) if matches!(parts[1].head, Head::Let | Head::LetRec) => {
                Ok(hoist(code, 1))
            }
            Head::Let => self.inline(code),
            Head::If if parts[0].head == Head::Prefix("not") => {
                parts[0] = parts[0].parts.remove(0);
                parts.swap(1, 2);
                Ok(code)
            }
            Head::If if is_decision(&parts[0]) && parts[1..].iter().all(is_verdict) => {
                let mut decision = parts.remove(0);
                for body in decision.parts.iter_mut().skip(2).step_by(2) {
                    *body = parts[usize::from(body.is("false"))].clone();
                }
                Ok(decision)
            }
            Head::If if parts[0].head == Head::Let && matches!(parts[0].parts[0].head, Head::Word(_)) => {
                Ok(hoist(code, 0))
            }
            Head::Match if is_declaration(&parts[0]) => Ok(hoist(code, 0)),
            Head::Infix("&&" | "||") => Err(code),
            Head::Apply | Head::Prefix(_) | Head::Pair | Head::List | Head::Infix(_) => {
                match parts.iter().position(is_declaration) {
                    Some(at) => Ok(hoist(code, at)),
                    None => Err(code),
                }
            }
            _ => Err(code),
        }
    }

    /// `let x = e in … x …` is `… e …` if `e` is a name, or is the first thing to happen either way.
    fn inline(&mut self, mut code: Code) -> Result<Code, Code> {
        let [pattern, value, body] = &mut code.parts[..] else { return Err(code) };
        let Head::Name(name) = pattern.head else { return Err(code) };
        if let Head::Name(other) = value.head {
            self.mentions[other] += self.mentions[name];
            rename(body, name, other);
            return Ok(code.parts.remove(2));
        }
        let is_tested = body.head == Head::If && body.parts[0] == *pattern;
        let is_small = match value.head {
            Head::Match => is_tested && is_decision(value),
            Head::If => false,
            _ => body.head != Head::If || value.words() <= LONGEST_TEST,
        };
        // A read that comes after a call, but stands to its left, would be right and look wrong.
        let next = if body.head == Head::Let { &body.parts[1] } else { body.parts.first().unwrap_or(body) };
        let misleads = !matches!(value.head, Head::Load | Head::Fun | Head::Rec) && loads(next);
        if self.mentions[name] == 2
            && is_small
            && !misleads
            && replace_first(body, name, value) == Reach::Replaced
        {
            return Ok(code.parts.remove(2));
        }
        Err(code)
    }
}

/// Moves the `let` that is part `at` of `code` out in front of it.
fn hoist(mut code: Code, at: usize) -> Code {
    let mut binding = std::mem::replace(&mut code.parts[at], Code::unit());
    std::mem::swap(&mut code.parts[at], &mut binding.parts[2]);
    binding.parts[2] = code;
    binding
}

/// Whether it starts with a binding that may as well be made earlier.
fn is_declaration(code: &Code) -> bool {
    let is_new_cell =
        |value: &Code| value.head == Head::Prefix("ref") && matches!(value.parts[0].head, Head::Word(_));
    code.head == Head::LetRec || (code.head == Head::Let && is_new_cell(&code.parts[1]))
}

/// Whether it ends with no effect that a program could notice.
fn is_idle(code: &Code) -> bool {
    match code.head {
        Head::Word(_) | Head::Constant(_) | Head::Name(_) | Head::Fun | Head::Rec | Head::TypeFun(_) => true,
        Head::Apply | Head::TypeApply(_) | Head::Prefix("rand") | Head::Infix(":=") | Head::LetRec => false,
        _ => frontend::deep(|| code.parts.iter().all(is_idle)),
    }
}

/// Whether it is a `match` that only says `true` or `false`.
fn is_decision(code: &Code) -> bool {
    code.head == Head::Match
        && code.parts.iter().skip(2).step_by(2).all(|body| body.is("true") || body.is("false"))
}

/// Whether evaluating it may read the heap, calls aside.
fn loads(code: &Code) -> bool {
    code.head == Head::Load || (code.head != Head::Fun && frontend::deep(|| code.parts.iter().any(loads)))
}

fn is_verdict(code: &Code) -> bool {
    code.is("()") || *code == Code::diverge()
}

fn rename(code: &mut Code, old: Name, new: Name) {
    if code.head == Head::Name(old) {
        code.head = Head::Name(new);
    }
    code.parts.iter_mut().for_each(|part| frontend::deep(|| rename(part, old, new)));
}

/// Follows the order of evaluation, which is right to left, and puts `value` for `name` if nothing comes first.
fn replace_first(code: &mut Code, name: Name, value: &Code) -> Reach {
    let (evaluated, afterwards) = match code.head {
        Head::Name(own) if own == name => {
            *code = value.clone();
            return Reach::Replaced;
        }
        Head::Fun | Head::Rec | Head::TypeFun(_) => return Reach::Through,
        Head::If | Head::Match | Head::Infix("&&" | "||") => (0..1, Reach::Blocked),
        Head::Let | Head::Unpack(_) => (1..2, Reach::Blocked),
        Head::LetRec => (2..3, Reach::Through),
        Head::Apply | Head::TypeApply(_) | Head::Load | Head::Prefix("rand") | Head::Infix(":=") => {
            (0..code.parts.len(), Reach::Blocked)
        }
        _ => (0..code.parts.len(), Reach::Through),
    };
    let mut reaches = code.parts[evaluated]
        .iter_mut()
        .rev()
        .map(|part| frontend::deep(|| replace_first(part, name, value)));
    reaches.find(|reach| *reach != Reach::Through).unwrap_or(afterwards)
}
