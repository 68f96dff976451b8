//! Brackets and line breaks.

use pretty::{Arena, DocAllocator, DocBuilder};

use super::{Code, Head};
use crate::flip::parse::precedence::{Grouping, Level};

const WIDTH: usize = 80;

type Doc<'a> = DocBuilder<'a, Arena<'a>>;

struct Layout<'a> {
    arena: &'a Arena<'a>,
    names: &'a [String],
}

/// `names` spells each [`Name`](super::Name).
pub fn text(code: &Code, names: &[String]) -> String {
    let arena = Arena::new();
    Layout { arena: &arena, names }.at(Level::Sequence, code).group().pretty(WIDTH).to_string()
}

impl<'a> Layout<'a> {
    fn at(&self, least: Level, code: &'a Code) -> Doc<'a> {
        let doc = crate::deep(|| self.bare(code));
        match (level(code) < least, &code.head) {
            (false, _) => doc,
            (true, Head::Let | Head::LetRec | Head::Unpack(_)) => self.bracketed(doc),
            (true, _) => doc.parens(),
        }
    }

    fn bracketed(&self, doc: Doc<'a>) -> Doc<'a> {
        (self.text("(") + (self.arena.line_() + doc).nest(2) + self.arena.line_() + ")").group()
    }

    fn text(&self, text: &'a str) -> Doc<'a> {
        self.arena.text(text)
    }

    /// `head body`, with the body on the next line if they do not fit on one.
    fn hang(&self, head: Doc<'a>, body: Doc<'a>) -> Doc<'a> {
        (head + (self.arena.line() + body).nest(2)).group()
    }

    fn bare(&self, code: &'a Code) -> Doc<'a> {
        let (parts, line) = (&code.parts[..], self.arena.line());
        let loose = |part| self.at(Level::Sequence, part);
        match &code.head {
            Head::Word(text) | Head::Constant(text) => self.text(text),
            Head::Name(name) => self.text(&self.names[*name]),
            Head::Apply => self.at(Level::Apply, &parts[0]) + " " + self.at(Level::Load, &parts[1]),
            Head::Prefix(keyword) => self.text(keyword) + " " + self.at(Level::Load, &parts[0]),
            Head::Load => self.text("!") + self.at(Level::Atom, &parts[0]),
            Head::Negate => self.text("-") + self.at(Level::Apply, &parts[0]),
            Head::Infix(operator) => self.infix(operator, parts),
            Head::Pair => self.listed(components(code)).parens(),
            Head::List => self.listed(parts.iter().collect()).brackets(),
            Head::TypeApply(ty) if ty.contains(' ') => {
                self.at(Level::Apply, &parts[0]) + " @" + self.text(ty).parens()
            }
            Head::TypeApply(ty) => self.at(Level::Apply, &parts[0]) + " @" + self.text(ty),
            Head::Typed(ty) => (self.at(Level::Open, &parts[0]) + " : " + self.text(ty)).parens(),
            Head::Let if is_sequence(code) => {
                self.at(Level::Store, &parts[1]) + ";" + line + loose(&parts[2])
            }
            Head::Let | Head::LetRec => {
                let keyword = if code.head == Head::Let { "let " } else { "let rec " };
                let (params, value) = match parts[0].head {
                    Head::Name(_) => self.params(&parts[1]),
                    _ => (self.arena.nil(), &parts[1]),
                };
                let binding = self.hang(self.text(keyword) + loose(&parts[0]) + params + " =", loose(value));
                (binding + line.clone() + "in").group() + line + loose(&parts[2])
            }
            Head::Unpack(ty) => {
                let ty = ty.as_ref().map_or(self.arena.nil(), |ty| self.text("@") + self.text(ty) + " ");
                let package = self.text("unpack ") + self.at(Level::Store, &parts[1]);
                package + " as " + ty + self.at(Level::Atom, &parts[0]) + " in" + line + loose(&parts[2])
            }
            Head::Fun => self.function(self.text("fun"), code),
            Head::Rec => self.function(self.text("rec ") + loose(&parts[0]), &parts[1]),
            Head::TypeFun(ty) => self.hang(self.text("tfun ") + self.text(ty) + " ->", loose(&parts[0])),
            Head::If => {
                let test = self.text("if ") + self.at(Level::Store, &parts[0]).nest(3).group() + " then ";
                let branch = |part: &'a Code| {
                    self.at(if part.head == Head::If { Level::Open } else { Level::Store }, part)
                };
                let yes = self.at(Level::Store, &parts[1]);
                let is_long =
                    parts[2].head == Head::If || (parts[1].words() > 4 && level(&parts[1]) > Level::Sequence);
                let gap = if is_long { line } else { self.arena.softline() };
                (test + yes + gap + "else " + branch(&parts[2])).group()
            }
            Head::Match => {
                let arm = |arm: &'a [Code]| {
                    let body = (line.clone() + loose(&arm[1])).nest(4);
                    line.clone() + (self.text("| ") + loose(&arm[0]) + " ->" + body).group()
                };
                let arms = self.arena.concat(parts[1..].chunks(2).map(arm));
                (self.text("match ") + self.at(Level::Store, &parts[0]) + " with" + arms + line + "end")
                    .group()
            }
        }
    }

    fn function(&self, keyword: Doc<'a>, function: &'a Code) -> Doc<'a> {
        let (params, body) = self.params(function);
        self.hang(keyword + params + " ->", self.at(Level::Sequence, body))
    }

    /// The parameters of nested functions, and the body of the last.
    fn params(&self, mut code: &'a Code) -> (Doc<'a>, &'a Code) {
        let mut params = self.arena.nil();
        while code.head == Head::Fun {
            params = params + " " + self.at(Level::Atom, &code.parts[0]);
            code = &code.parts[1];
        }
        (params, code)
    }

    fn listed(&self, items: Vec<&'a Code>) -> Doc<'a> {
        let is_long = |item: &&Code| item.words() > 6;
        let gap = if items.iter().any(is_long) { self.arena.line() } else { self.arena.softline() };
        let docs = items
            .into_iter()
            .map(|item| self.at(if item.head == Head::Let { Level::Store } else { Level::Open }, item));
        self.arena.intersperse(docs, self.text(",") + gap).nest(1).group()
    }

    fn infix(&self, operator: &'a str, operands: &'a [Code]) -> Doc<'a> {
        let own = Level::of_spelling(operator);
        // An operand of the same level goes without brackets on the side that the operator groups to.
        let grouping = match own.grouping() {
            Grouping::None => None,
            Grouping::Left => Some(0),
            Grouping::Right => Some(operands.len() - 1),
        };
        let operand = |(at, operand): (usize, &'a Code)| {
            // Shifts and bit operators bind unlike those of other languages, so their operands get brackets.
            let is_subtle = |operator: &str| matches!(operator, "<<" | ">>" | "land" | "lor" | "lxor");
            let is_mixed = match operand.head {
                Head::Infix(inner) if inner == operator => false,
                Head::Infix(inner) if own == Level::Comparison => is_subtle(inner) && inner != "land",
                Head::Infix(inner) if own > Level::Cons => is_subtle(inner) || is_subtle(operator),
                _ => own == Level::Or && level(operand) == Level::And,
            };
            let is_bare =
                !is_mixed && (level(operand) > own || (level(operand) == own && grouping == Some(at)));
            self.at(if is_bare { own } else { Level::Atom }, operand)
        };
        let is_long_sum = matches!(operator, "+" | "-") && operands[0].words() > 16;
        let gap = if own == Level::Or || is_long_sum || (own == Level::And && operands.len() > 2) {
            self.arena.softline()
        } else {
            self.text(" ")
        };
        self.arena.intersperse(operands.iter().enumerate().map(operand), gap + self.text(operator) + " ")
    }
}

fn is_sequence(code: &Code) -> bool {
    code.head == Head::Let && (code.parts[0].is("_") || code.parts[0].is("()"))
}

/// `(a, b, c)` is `((a, b), c)`.
fn components(mut pair: &Code) -> Vec<&Code> {
    let mut components = Vec::new();
    while pair.head == Head::Pair {
        components.push(&pair.parts[1]);
        pair = &pair.parts[0];
    }
    components.push(pair);
    components.reverse();
    components
}

fn level(code: &Code) -> Level {
    match &code.head {
        Head::Let | Head::LetRec | Head::Unpack(_) => Level::Sequence,
        Head::Fun | Head::Rec | Head::TypeFun(_) | Head::If => Level::Open,
        Head::Infix(operator) => Level::of_spelling(operator),
        Head::Constant(_) | Head::Negate => Level::Negate,
        Head::Apply | Head::Prefix(_) | Head::TypeApply(_) => Level::Apply,
        Head::Load => Level::Load,
        Head::Word(_) | Head::Name(_) | Head::Pair | Head::List | Head::Typed(_) | Head::Match => Level::Atom,
    }
}
