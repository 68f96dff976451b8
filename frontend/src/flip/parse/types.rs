//! Types.

use super::Parser;
use super::token::Token;
use crate::flip::Result;
use crate::flip::ast::{Quantifier, TypeExpr, TypeKind};

fn starts_atom(token: Token) -> bool {
    matches!(token, Token::Name | Token::Underscore | Token::Tape | Token::Open)
}

impl<'a> Parser<'a> {
    pub(super) fn ty(&mut self) -> Result<TypeExpr<'a>> {
        self.nested(|parser| {
            let start = parser.here();
            let param = parser.chain(Token::Plus, TypeKind::Sum, |parser| {
                parser.chain(Token::Star, TypeKind::Pair, Self::applied_type)
            })?;
            if !parser.eat(Token::Arrow) {
                return Ok(param);
            }
            let result = parser.ty()?;
            parser.finish(TypeKind::Fun(param, result), start)
        })
    }

    /// What follows `@`.
    pub(super) fn type_argument(&mut self) -> Result<TypeExpr<'a>> {
        if !starts_atom(self.peek()) {
            let hint =
                "`@` applies a value to a type, as in `f @int` or `f @(list int)`; `append` joins lists";
            return Err(self.found_instead("a type").hint(hint));
        }
        self.atomic_type()
    }

    fn chain(
        &mut self,
        operator: Token,
        join: fn(TypeExpr<'a>, TypeExpr<'a>) -> TypeKind<'a>,
        operand: fn(&mut Self) -> Result<TypeExpr<'a>>,
    ) -> Result<TypeExpr<'a>> {
        let start = self.here();
        let mut left = operand(self)?;
        while self.eat(operator) {
            let right = operand(self)?;
            left = self.finish(join(left, right), start)?;
        }
        Ok(left)
    }

    fn applied_type(&mut self) -> Result<TypeExpr<'a>> {
        const FORM: &str = "a binder is written `forall a. type`, `exists a. type` or `mu a. type`";
        let start = self.here();
        if let Some(quantifier) = self.quantifier() {
            let names = self.type_variables(FORM)?;
            self.expect(Token::Dot, FORM)?;
            let body = self.ty()?;
            let bind = |body, name: &&'a str| self.finish(TypeKind::Binder(quantifier, name, body), start);
            return names.iter().rev().try_fold(body, bind);
        }
        if self.eat(Token::Ref) {
            let content = self.nested(Self::applied_type)?;
            return self.finish(TypeKind::Ref(content), start);
        }
        let is_name = self.peek() == Token::Name;
        let mut ty = self.atomic_type()?;
        if is_name && let TypeKind::Named(name, _) = ty.kind {
            let mut arguments = Vec::new();
            while starts_atom(self.peek()) {
                arguments.push(self.atomic_type()?);
            }
            ty = self.finish(TypeKind::Named(name, self.arena.alloc_slice_copy(&arguments)), start)?;
        }
        if self.peek() == Token::Ref || starts_atom(self.peek()) {
            let hint =
                "a type comes before its argument, which may need brackets: `ref int`, `list (ref int)`";
            return Err(self.found_instead("the end of the type").hint(hint));
        }
        Ok(ty)
    }

    fn quantifier(&mut self) -> Option<Quantifier> {
        if self.eat(Token::Forall) {
            Some(Quantifier::Forall)
        } else if self.eat(Token::Exists) {
            Some(Quantifier::Exists)
        } else {
            (self.eat(Token::Mu) || self.eat_joined_binder(Token::Mu, Token::Dot)).then_some(Quantifier::Mu)
        }
    }

    fn atomic_type(&mut self) -> Result<TypeExpr<'a>> {
        const TYPES: &str = "types are written like `int`, `list bool`, `ref nat` and `int * int -> bool`";
        let start = self.here();
        let kind = match self.peek() {
            Token::Name => TypeKind::Named(self.name(TYPES)?, &[]),
            _ if self.eat(Token::Underscore) => TypeKind::Hole,
            _ if self.eat(Token::Tape) => TypeKind::Tape,
            Token::Open if self.peek_second() == Token::Close => {
                return Err(self.found_instead("a type").hint("the type of `()` is written `unit`"));
            }
            _ if self.eat(Token::Open) => {
                let ty = self.ty()?;
                self.close(Token::Close, start, "the type of a pair is written `a * b`")?;
                return Ok(ty);
            }
            _ => return Err(self.found_instead("a type").hint(TYPES)),
        };
        self.finish(kind, start)
    }
}
