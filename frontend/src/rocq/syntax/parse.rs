//! A precedence parser that follows Rocq's, including its tolerance of terms at the wrong level.

use dashu_int::UBig;
use dashu_ratio::RBig;

use super::grammar::Grammar;
use super::notation::{Rule, Step, TOP};
use super::{Argument, Form, Term};
use crate::rocq::Name;
use crate::rocq::problem::{Budget, Problem, Result, excerpt};
use crate::rocq::token::{Class, Lexer, Token};
use crate::source::Span;

const APPLICATION: u32 = 10;
const ARGUMENT: u32 = 9;
const TRIPLE: u32 = 20;

/// No numeral is longer.
const MOST_DIGITS: usize = crate::limits::INTEGER_BITS / 4;

/// No name or string is longer, nor the part of a numeral after its point.
const NAME_BYTES: usize = 1000;

pub struct Parser<'a> {
    grammar: &'a Grammar<'a>,
    pub(super) budget: &'a Budget,
    tokens: Vec<Token<'a>>,
    /// For each opening parenthesis, the index of the closing one.
    closers: Vec<Option<usize>>,
    at: usize,
    whole: Span,
    /// Whether a part has become [`Form::Unreadable`].
    has_passed_over: bool,
}

/// A rule that fits the tokens so far, and the step that it has reached.
#[derive(Clone, Copy)]
struct Candidate<'a> {
    key: &'a Name,
    rule: &'a Rule,
    step: usize,
}

impl<'a> Parser<'a> {
    /// For `text`, which stands at `span`.
    pub fn new(text: &'a str, span: Span, grammar: &'a Grammar<'a>, budget: &'a Budget) -> Self {
        let tokens: Vec<Token> = Lexer::new(text, span, Some(&grammar.keywords)).collect();

        let (mut closers, mut open) = (vec![None; tokens.len()], Vec::new());
        for (index, token) in tokens.iter().enumerate() {
            if token.class == Class::Symbol && token.text.ends_with('(') {
                open.push(index);
            } else if let Some(opener) = open.pop_if(|_| token.text == ")") {
                closers[opener] = Some(index);
            }
        }
        Parser { grammar, budget, tokens, closers, at: 0, whole: span, has_passed_over: false }
    }

    /// All of the text as one term.
    pub fn whole_term(mut self) -> Result<Term> {
        let term = self.term()?;
        self.finish().map(|()| term)
    }

    /// Whether all of the text parses as a statement, with nothing passed over.
    pub fn reads_whole(mut self, is_term: bool) -> bool {
        let is_parsed = if is_term {
            self.term().is_ok()
        } else {
            self.declaration().is_ok_and(|found| found.ty.is_some())
        };
        is_parsed && self.finish().is_ok() && !self.has_passed_over
    }

    pub(super) fn finish(&self) -> Result<()> {
        if self.peek(0).is_some() { Err(self.unexpected("the end")) } else { Ok(()) }
    }

    pub(super) fn term(&mut self) -> Result<Term> {
        self.term_at(TOP)
    }

    pub(super) fn term_at(&mut self, level: u32) -> Result<Term> {
        let _level = self.budget.enter(self.here())?;
        crate::deep(|| {
            // Where nothing at this level can start, Rocq reads a term at the top level instead.
            let level = if self.starts_term(level) { level } else { TOP };
            let start = self.here();
            let first = self.prefix(level)?;
            self.suffixes(first, start, level)
        })
    }

    fn starts_term(&self, level: u32) -> bool {
        self.peek(0).is_some_and(|token| match token.text {
            _ if token.class != Class::Symbol => true,
            "match" | ".." | "{|" => true,
            "WP" => level >= TRIPLE,
            _ if self.starts_triple() => level >= TRIPLE,
            "[" if self.sees_at(1, "{") => false,
            "@" => level >= APPLICATION,
            "fun" | "λ" | "λne" | "forall" | "∀" | "exists" | "∃" | "fix" | "let" | "if" => {
                level >= TOP
            }
            text => {
                let mut rules = self.grammar.prefix_rules(text).iter().inspect(|_| self.budget.spend(1));
                rules.any(|(_, rule)| rule.level <= level)
            }
        })
    }

    fn prefix(&mut self, level: u32) -> Result<Term> {
        let Some(token) = self.peek(0).filter(|_| self.starts_term(level)) else {
            return Err(self.unexpected("a term"));
        };
        if self.starts_triple() {
            return Ok(Term::new(self.triple()?, self.since(token.span)));
        }
        let opener = self.at;
        self.at += 1;
        let form = match token.class {
            Class::Word | Class::Text if token.text.len() > NAME_BYTES => {
                return Err(Problem::new(token.span, format!("this name is longer than {NAME_BYTES} bytes")));
            }
            Class::Word if token.text == "_" => Form::Blank,
            Class::Word => Form::Name(token.text.into()),
            Class::Text => Form::Text(token.unquoted().into()),
            Class::Number => Form::Number(numeral(token.text).ok_or_else(|| {
                Problem::new(
                    token.span,
                    format!("`{}` is not a numeral that flipcheck reads", excerpt(token.text)),
                )
            })?),
            Class::Symbol => {
                let rules =
                    self.grammar.prefix_rules(token.text).iter().filter(|(_, rule)| rule.level <= level);
                let candidates: Vec<_> = rules.map(|&(key, rule)| Candidate { key, rule, step: 1 }).collect();
                if candidates.is_empty() {
                    self.keyword_form(token.text)?
                } else {
                    match (self.notation(candidates, Vec::new(), token.span), self.closers[opener]) {
                        (Err(problem), Some(closer)) if token.text == "(" => {
                            (self.at, self.has_passed_over) = (closer + 1, true);
                            Form::Unreadable(problem)
                        }
                        (term, _) => return term,
                    }
                }
            }
        };
        Ok(Term::new(form, self.since(token.span)))
    }

    /// Extends `term`, which begins at `start`, with the operators and arguments that `level` allows.
    fn suffixes(&mut self, mut term: Term, start: Span, level: u32) -> Result<Term> {
        while let Some(token) = self.peek(0) {
            self.budget.enter(token.span)?;
            let rules = if token.class == Class::Symbol { self.grammar.infix_rules(token.text) } else { &[] };
            self.budget.spend(rules.len());
            let tightest =
                rules.iter().map(|(_, rule)| rule.level).min().filter(|tightest| *tightest <= level);
            if token.text == "%" {
                self.at += 1;
                term = Term::new(Form::Scoped(term, self.name()?), self.since(start));
            } else if self.eat(".(") {
                let field = self.name()?;
                self.expect(")")?;
                term = Term::new(Form::Project(term, field), self.since(start));
            } else if level >= APPLICATION && self.starts_argument(&term) {
                let mut arguments = Vec::new();
                while self.starts_argument(&term) {
                    arguments.push(self.argument()?);
                }
                term = Term::new(Form::Apply(term, arguments), self.since(start));
            } else if let Some(tightest) = tightest {
                self.at += 1;
                let rules = rules.iter().filter(|(_, rule)| rule.level == tightest);
                let candidates = rules.map(|&(key, rule)| Candidate { key, rule, step: 2 }).collect();
                term = self.notation(candidates, vec![term], start)?;
            } else {
                break;
            }
        }
        Ok(term)
    }

    /// `<>` is a blank binder after a constructor that takes one, and otherwise "is not equal to".
    fn starts_argument(&self, function: &Term) -> bool {
        const TAKE_BINDERS: [&str; 7] = ["Rec", "RecV", "Lam", "LamV", "Let", "Match", "CTX_Rec"];
        let takes_binder = || matches!(&*function.form, Form::Name(name) if TAKE_BINDERS.contains(&&**name));
        self.starts_term(ARGUMENT) && (!self.sees("<>") || takes_binder())
    }

    fn argument(&mut self) -> Result<Argument> {
        if !(self.sees("(") && self.peek(1).is_some_and(|name| name.is_word()) && self.sees_at(2, ":=")) {
            return Ok(self.term_at(ARGUMENT)?.into());
        }
        self.at += 1;
        let name = Some(self.name()?);
        self.at += 1;
        let term = self.term()?;
        self.expect(")").map(|()| Argument { name, term })
    }

    /// Follows all `candidates` at once. A token goes before a term, and a term before stopping.
    fn notation(
        &mut self,
        mut candidates: Vec<Candidate<'a>>,
        mut terms: Vec<Term>,
        start: Span,
    ) -> Result<Term> {
        let mut last_term = None;
        loop {
            self.budget.spend(candidates.len());
            let reached: Vec<Candidate> = candidates.iter().flat_map(Candidate::settled).flatten().collect();
            let advanced = |fits: &dyn Fn(&Step) -> bool| -> Vec<Candidate> {
                let fitting = reached.iter().filter(|candidate| candidate.next().is_some_and(fits));
                fitting.map(|candidate| Candidate { step: candidate.step + 1, ..*candidate }).collect()
            };
            let by_token = advanced(&|step| matches!(step, Step::Token(token) if self.sees(token)));
            let level = reached.iter().find_map(|candidate| match candidate.next() {
                Some(Step::Term(level)) => Some(*level),
                _ => None,
            });
            let finished = reached.iter().rfind(|candidate| candidate.next().is_none());
            if !by_token.is_empty() {
                self.at += 1;
                (candidates, last_term) = (by_token, None);
            } else if let Some(level) =
                level.filter(|level| self.starts_term(finished.map_or(TOP, |_| *level)))
            {
                last_term = Some(self.here());
                terms.push(self.term_at(level)?);
                candidates = advanced(&|step| matches!(step, Step::Term(_)));
            } else if let Some(finished) = finished {
                return Ok(self.finished(finished.key, terms, start));
            } else if let Some((from, term)) = last_term.take().zip(terms.pop()) {
                // Where the token that it expects is not there, Rocq lets the term before it go on.
                terms.push(self.suffixes(term, from, TOP)?);
            } else {
                return Err(self.unexpected(&match reached.first().and_then(Candidate::next) {
                    Some(Step::Token(token)) if level.is_none() => format!("`{token}`"),
                    _ => "a term".into(),
                }));
            }
        }
    }

    fn finished(&self, key: &Name, terms: Vec<Term>, start: Span) -> Term {
        let form = match (&**key, &terms[..]) {
            ("( _ )", [inner]) => return inner.clone(),
            ("( _ : _ )", [inner, ty]) => Form::Cast(inner.clone(), ty.clone()),
            _ => Form::Notation(key.clone(), terms),
        };
        Term::new(form, self.since(start))
    }

    pub(super) fn peek(&self, ahead: usize) -> Option<Token<'a>> {
        self.tokens.get(self.at + ahead).copied()
    }

    pub(super) fn sees(&self, text: &str) -> bool {
        self.sees_at(0, text)
    }

    pub(super) fn sees_at(&self, ahead: usize, text: &str) -> bool {
        self.peek(ahead).is_some_and(|token| token.text == text)
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        let is_there = self.sees(text);
        self.at += usize::from(is_there);
        is_there
    }

    pub(super) fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(&format!("`{text}`"))) }
    }

    pub(super) fn name(&mut self) -> Result<Name> {
        let name = self.peek(0).filter(Token::is_word).ok_or_else(|| self.unexpected("a name"))?;
        self.at += 1;
        Ok(name.text.into())
    }

    /// A term that one of `ends` follows. If it cannot be parsed, moves on to that token all the same.
    pub(super) fn term_before(&mut self, ends: &[&str]) -> Result<Term> {
        let (first, start) = (self.at, self.here());
        let is_end = |parser: &Self| ends.iter().any(|end| parser.sees(end));
        let problem = match self.term() {
            Ok(term) if is_end(self) => return Ok(term),
            Ok(_) => self.unexpected(&format!("`{}`", ends[0])),
            Err(problem) => problem,
        };
        (self.at, self.has_passed_over) = (first, true);
        while !is_end(self) {
            self.budget.enter(start)?;
            let closer = self.closers.get(self.at).ok_or_else(|| problem.clone())?;
            self.at = closer.unwrap_or(self.at) + 1;
        }
        Ok(Term::new(Form::Unreadable(problem), self.since(start)))
    }

    pub(super) fn here(&self) -> Span {
        self.peek(0).map_or(Span { start: self.whole.end, ..self.whole }, |token| token.span)
    }

    /// From `start` to the last token taken.
    pub(super) fn since(&self, start: Span) -> Span {
        let last = self.at.checked_sub(1).and_then(|last| self.tokens.get(last));
        last.filter(|last| last.span.end > start.start).map_or(start, |last| start.to(last.span))
    }

    pub(super) fn unexpected(&self, expected: &str) -> Problem {
        let is_known = |text: &str| text.is_ascii() || self.grammar.keywords.contains(text);
        let message = match self.peek(0) {
            Some(token) if token.class == Class::Symbol && !is_known(token.text) => {
                format!("`{}` is in no notation that flipcheck knows; define one, or do without", token.text)
            }
            Some(token) => format!("expected {expected}, found `{}`", excerpt(token.text)),
            None => format!("expected {expected}, found the end"),
        };
        Problem::new(self.here(), message)
    }
}

impl<'a> Candidate<'a> {
    fn next(&self) -> Option<&'a Step> {
        self.rule.steps.get(self.step)
    }

    /// Where it may stand once it has taken the branches of a list.
    fn settled(&self) -> [Option<Candidate<'a>>; 2] {
        let at = |step: usize| match self.rule.steps.get(step) {
            Some(Step::Jump(target)) => Some(Candidate { step: *target, ..*self }),
            _ => Some(Candidate { step, ..*self }),
        };
        match self.next() {
            Some(Step::Either(exit)) => [at(self.step + 1), at(*exit)],
            _ => [at(self.step), None],
        }
    }
}

fn numeral(text: &str) -> Option<RBig> {
    let text = Some(text.replace('_', "")).filter(|text| text.len() <= MOST_DIGITS)?;
    if let Some(digits) = text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        return UBig::from_str_radix(digits, 16).ok().map(RBig::from);
    }
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let digits = UBig::from_str_radix(&[whole, fraction].concat(), 10)
        .ok()
        .filter(|_| fraction.len() <= NAME_BYTES)?;
    Some(RBig::from_parts(digits.into(), UBig::from(10u8).pow(fraction.len())))
}
