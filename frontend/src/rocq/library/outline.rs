//! The shapes of sentences, as far as brackets alone reveal them.

use crate::rocq::token::{Token, span_of};
use crate::source::Span;

/// Names that are declared together: `(a b : nat)`, `{n}`, `` `{!inG Σ R} ``.
pub struct Group<'a> {
    /// Empty for an anonymous instance.
    pub names: Vec<&'a str>,
    /// Their type, which may be empty.
    pub ty: Span,
    pub is_implicit: bool,
    /// Whether it has a backquote and no `!`.
    pub is_generalised: bool,
}

/// The groups of `Context`, `Variables` or `Axiom`.
pub fn groups<'a>(mut tokens: &[Token<'a>]) -> Vec<Group<'a>> {
    if tokens.first().is_some_and(Token::is_word) {
        return group(tokens, false, false).into_iter().collect();
    }
    let mut found = Vec::new();
    while let [first, rest @ ..] = tokens {
        let is_generalised = first.text == "`";
        let bracketed = if is_generalised { rest } else { tokens };
        let (inside, after) = split_brackets(bracketed);
        let is_implicit = bracketed.first().is_some_and(|open| open.text != "(");
        if is_generalised {
            let has_binder = inside.iter().any(|token| matches!(token.text, "forall" | "∀" | "exists" | "∃"));
            let parts = if has_binder { vec![inside] } else { split(inside, ",") };
            found.extend(parts.into_iter().filter_map(|part| group(part, is_implicit, true)));
        } else {
            found.extend(group(inside, is_implicit, false));
        }
        tokens = after;
    }
    found
}

fn group<'a>(tokens: &[Token<'a>], is_implicit: bool, is_generalised: bool) -> Option<Group<'a>> {
    let count = tokens.iter().take_while(|token| token.is_word()).count();
    let (names, ty) = match tokens.get(count) {
        Some(colon) if colon.text == ":" => (&tokens[..count], &tokens[count + 1..]),
        _ if is_generalised => (&[][..], tokens),
        // Binders or a body after the name leave a type that cannot be read.
        _ => tokens.split_at(count),
    };
    let is_generalised = is_generalised && ty.first().is_none_or(|mark| mark.text != "!");
    let ty = ty.split_first().filter(|(mark, _)| mark.text == "!").map_or(ty, |(_, rest)| rest);
    let names = names.iter().map(|name| name.text).collect();
    Some(Group { names, ty: span_after(tokens.last()?, ty), is_implicit, is_generalised })
}

/// The span of `rest`, or the empty one after `before`.
pub fn span_after(before: &Token, rest: &[Token]) -> Span {
    span_of(rest).unwrap_or(Span { start: before.span.end, ..before.span })
}

/// What is inside the brackets that `tokens` starts with, and what follows them.
pub fn split_brackets<'t, 'a>(tokens: &'t [Token<'a>]) -> (&'t [Token<'a>], &'t [Token<'a>]) {
    let mut depth = 0;
    let close = tokens.iter().position(|token| {
        depth += nesting(token);
        depth <= 0
    });
    close.map_or((&[], &[]), |close| (tokens.get(1..close).unwrap_or_default(), &tokens[close + 1..]))
}

/// The parts between the `separator`s that are outside all brackets.
pub fn split<'t, 'a>(tokens: &'t [Token<'a>], separator: &str) -> Vec<&'t [Token<'a>]> {
    let mut depth = 0;
    let is_separator = |token: &Token| {
        depth += nesting(token);
        depth == 0 && token.text == separator
    };
    tokens.split(is_separator).collect()
}

/// The fields of a record, which a `;` separates and a `;;` does not.
pub fn split_fields<'t, 'a>(tokens: &'t [Token<'a>]) -> Vec<&'t [Token<'a>]> {
    let is_semicolon = |index: usize| tokens.get(index).is_some_and(|token| token.text == ";");
    let (mut depth, mut indices) = (0, 0usize..);
    let is_separator = |token: &Token| {
        let index = indices.next().unwrap_or(0);
        depth += nesting(token);
        depth == 0 && token.text == ";" && !is_semicolon(index + 1) && !is_semicolon(index.wrapping_sub(1))
    };
    tokens.split(is_separator).filter(|field| !field.is_empty()).collect()
}

/// `body (modifiers) : scope`, the part of a notation after its `:=`.
pub fn notation_parts<'t, 'a>(
    tokens: &'t [Token<'a>],
) -> (&'t [Token<'a>], &'t [Token<'a>], Option<&'a str>) {
    let (tokens, scope) = match tokens {
        [rest @ .., colon, scope] if colon.text == ":" && scope.is_word() => (rest, Some(scope.text)),
        _ => (tokens, None),
    };
    let mut depth = 0;
    let open = tokens.iter().rposition(|token| {
        depth += nesting(token);
        depth >= 0
    });
    // A body is never an application, so parentheses that follow a complete term are the modifiers.
    match open.map(|open| tokens.split_at(open)) {
        Some((body @ [.., last], [_, modifiers @ .., _])) if !matches!(last.text, "#" | "!") => {
            if tokens[body.len()].text == "(" { (body, modifiers, scope) } else { (tokens, &[], scope) }
        }
        _ => (tokens, &[], scope),
    }
}

fn nesting(token: &Token) -> isize {
    match token.text {
        "(" | "{" | "[" => 1,
        ")" | "}" | "]" => -1,
        _ => 0,
    }
}
