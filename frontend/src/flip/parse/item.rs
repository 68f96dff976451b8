//! Items and statements.

use super::Parser;
use super::token::Token;
use crate::claim::{Comparison, Expected};
use crate::diagnostic::{Diagnostic, closest};
use crate::flip::Result;
use crate::flip::ast::{
    Claim, ExprKind, Item, Pattern, PatternKind, Relation, Statement, TypeExpr, TypeKind,
};

const CLAIM: &str =
    "a claim is written `claim name : left equiv right : type`, or `claim name : Pr[e] = 1/2`";

impl<'a> Parser<'a> {
    pub(super) fn items(&mut self) -> Result<Vec<Item<'a>>> {
        let mut items = Vec::new();
        while self.peek() != Token::EndOfText {
            if !self.peek().starts_item() {
                return Err(self.not_an_item());
            }
            items.push(self.item()?);
        }
        Ok(items)
    }

    fn item(&mut self) -> Result<Item<'a>> {
        let (keyword, start) = (self.peek(), self.advance());
        match keyword {
            Token::Import => {
                if self.peek() != Token::Path {
                    return Err(self
                        .found_instead("a path")
                        .hint("an import is written `import \"file.flip\"`"));
                }
                let span = self.advance();
                Ok(Item::Import { path: self.text_of(span).trim_matches('"'), span })
            }
            Token::Type => {
                const FORM: &str = "an abbreviation is written `type pair a = a * a`";
                let name = self.name(FORM)?;
                let mut params = Vec::new();
                while self.peek() == Token::Name {
                    params.push(self.name(FORM)?);
                }
                self.expect(Token::Equal, FORM)?;
                let body = self.ty()?;
                if self.peek() == Token::Bar {
                    let hint = "there are no named constructors: write a sum `a + b`, with `inl` and `inr`";
                    return Err(self.found_instead("the end of the type").hint(hint));
                }
                Ok(Item::Type { name, params, body, span: self.since(start) })
            }
            Token::Param => {
                const FORM: &str = "a param is written `param n = 7`";
                let name = self.name(FORM)?;
                self.expect(Token::Equal, FORM)?;
                Ok(Item::Param { name, value: self.expr()?, span: self.since(start) })
            }
            Token::Def => {
                let (name, body) = self.binding("a def is written `def name x y = e`")?;
                Ok(Item::Def { name, body, span: self.since(start) })
            }
            _ => {
                let expected = if keyword == Token::Claim { Expected::Hold } else { Expected::Fail };
                let name = self.name(CLAIM)?;
                let mut statement = self.statement()?;
                let span = self.since(start);
                if let Statement::Relation(relation) = &mut statement
                    && self.eat(Token::Using)
                {
                    relation.using =
                        self.separated(|parser| parser.name("`using` takes the names of defs"))?;
                }
                Ok(Item::Claim(Claim { name, expected, statement, span }))
            }
        }
    }

    /// From a claim's binders up to any `using`.
    fn statement(&mut self) -> Result<Statement<'a>> {
        let mut binders = Vec::new();
        while self.peek() == Token::Open {
            let binder = self.atomic_pattern()?;
            let PatternKind::Annotated(pattern, ty) = binder.kind else {
                return Err(Diagnostic::new("a claim's binder needs a type")
                    .label(binder.span, "expected `(name : type)`")
                    .hint("the type says which values a context may pass"));
            };
            binders.push((pattern, ty));
        }
        self.expect(Token::Colon, CLAIM)?;
        match binders.first() {
            _ if self.peek() != Token::Pr => self.relation(&binders).map(Statement::Relation),
            None => self.probability(),
            Some((binder, _)) => Err(Diagnostic::new("a `Pr` claim cannot have binders")
                .label(binder.span, "a probability is that of one closed program")
                .hint("give it a value with `let` or `param`, or compare two programs with `equiv`")),
        }
    }

    fn probability(&mut self) -> Result<Statement<'a>> {
        const FORM: &str = "a probability is claimed as `Pr[e] = q`, `Pr[e] <= q` or `Pr[e] >= q`";
        self.advance();
        let opener = self.here();
        self.expect(Token::OpenSquare, FORM)?;
        let event = self.expr()?;
        self.close(Token::CloseSquare, opener, FORM)?;
        let comparison = match self.peek() {
            Token::Equal => Comparison::Equal,
            Token::AtMost => Comparison::AtMost,
            Token::AtLeast => Comparison::AtLeast,
            _ => return Err(self.unexpected("`=`, `<=` or `>=`", FORM)),
        };
        self.advance();
        Ok(Statement::Probability { event, comparison, bound: self.expr()? })
    }

    fn relation(&mut self, binders: &[(Pattern<'a>, TypeExpr<'a>)]) -> Result<Relation<'a>> {
        let mut left = self.expr()?;
        let symmetric = self.eat(Token::Equiv);
        if !symmetric && !self.eat(Token::Refines) {
            return Err(self.unexpected("`equiv` or `refines`", CLAIM));
        }
        let mut right = self.expr()?;
        self.expect(Token::Colon, "the type of both sides comes next: `left equiv right : type`")?;
        let mut ty = self.ty()?;
        for (pattern, param) in binders.iter().rev() {
            let params = self.arena.alloc_slice_copy(&[*pattern]);
            left = self.node(ExprKind::Fun(params, left), left.span)?;
            right = self.node(ExprKind::Fun(params, right), right.span)?;
            ty = self.node(TypeKind::Fun(param, ty), ty.span)?;
        }
        let slack = if self.eat(Token::Within) { Some(self.expr()?) } else { None };
        Ok(Relation { left, right, ty, symmetric, slack, using: Vec::new() })
    }

    fn not_an_item(&self) -> Diagnostic {
        let expected = if self.starts_line() { "an item" } else { "an operator or the next item" };
        if let Some(word) = self.misspelt_item() {
            return self
                .found_instead(expected)
                .hint(format!("did you mean to begin this line with `{word}`?"));
        }
        let hint = match self.peek() {
            Token::Let if self.starts_line() => "at the top level write `def`: `def name x = e`",
            Token::In => "a `def` takes no `in`; inside an expression write `let`",
            Token::End => "`end` closes a `match` only, and there is no `begin`: group with `(` and `)`",
            Token::Close | Token::CloseSquare => "nothing is open here for this to close",
            Token::Comma => "a tuple needs brackets: `(a, b)`",
            Token::Colon => "an annotation needs brackets: `(e : type)`",
            Token::Within => "`within` follows the type of an `equiv` or a `refines`, before any `using`",
            _ => {
                let usual =
                    "a file is a list of items: `def`, `claim`, `refute`, `type`, `param` and `import`";
                return self.unexpected(expected, usual);
            }
        };
        self.found_instead(expected).hint(hint)
    }

    /// A misspelt keyword is read as an argument at the end of the item before, so the error comes later.
    fn misspelt_item(&self) -> Option<&'static str> {
        let line = self.text[..self.here().end as usize].rsplit('\n').next()?;
        let word = line.split(' ').next().filter(|word| Token::of_word(word) == Token::Name)?;
        closest(word, ["def", "claim", "refute", "type", "param", "import"])
    }
}
