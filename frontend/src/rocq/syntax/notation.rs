//! One `Notation` command: the shape that it adds to the grammar, and what that shape stands for.

use crate::rocq::Name;
use crate::rocq::library::Site;
use crate::rocq::token::{KEYWORD_BYTES, Token, is_name};
use crate::source::Span;

/// The loosest level.
pub const TOP: u32 = 200;

/// No notation has more parts.
const MOST_PARTS: usize = 100;

pub struct Notation {
    /// The pattern with `_` for each variable. Notations with one key share a rule.
    pub key: Name,
    pub variables: Vec<Name>,
    /// In `x , .. , y`, the index of `x` among the variables.
    pub list: Option<usize>,
    /// Absent where the command relies on an earlier one for its level.
    pub rule: Option<Rule>,
    /// Absent in a `Reserved Notation`.
    pub meaning: Option<Meaning>,
    parts: Vec<Part>,
}

pub struct Meaning {
    pub site: Site,
    pub text: Span,
    pub scope: Option<Name>,
    /// Whether `text` is a function to apply to the two variables.
    pub is_infix: bool,
}

/// How to parse a notation.
pub struct Rule {
    pub level: u32,
    /// Whether the level was written down, and is not merely the default of a closed notation.
    pub is_stated: bool,
    pub steps: Vec<Step>,
}

pub enum Step {
    Token(Name),
    /// A term at this level.
    Term(u32),
    /// Goes on with the next step, or with this one.
    Either(usize),
    Jump(usize),
}

#[derive(PartialEq)]
enum Part {
    Token(Name),
    Variable(Name),
    Dots,
}

#[derive(Default)]
struct Modifiers<'a> {
    level: Option<u32>,
    is_right_associative: bool,
    /// The level of a variable, or none for the next one below the notation's.
    variables: Vec<(&'a str, Option<u32>)>,
}

impl Notation {
    /// Gives nothing for a notation that ordinary terms cannot use: for printing, a custom entry or binders.
    pub fn new(pattern: &str, modifiers: &[&[Token]], meaning: Option<Meaning>) -> Option<Notation> {
        let parts: Vec<Part> = pattern.split_whitespace().map(Part::new).collect::<Option<_>>()?;
        let modifiers = Modifiers::new(modifiers)?;
        let has_early_token = parts.iter().take(2).any(|part| matches!(part, Part::Token(_)));
        if !has_early_token || parts.len() > MOST_PARTS {
            return None;
        }
        let words = parts.iter().map(|part| match part {
            Part::Token(token) => token,
            Part::Variable(_) => "_",
            Part::Dots => "..",
        });
        let key = words.collect::<Vec<_>>().join(" ").into();
        let variables = |parts: &[Part]| parts.iter().filter_map(Part::variable).cloned().collect::<Vec<_>>();
        let list = match parts.iter().position(|part| *part == Part::Dots) {
            Some(dots) => Some(variables(&parts[..dots]).len().checked_sub(1)?),
            None => None,
        };
        let is_closed = matches!(parts[..], [Part::Token(_)] | [Part::Token(_), .., Part::Token(_)]);
        let rule = match modifiers.level.or(is_closed.then_some(0)) {
            Some(level) => Some(Rule {
                level,
                is_stated: modifiers.level.is_some(),
                steps: steps(&parts, level, &modifiers)?,
            }),
            None => None,
        };
        Some(Notation { key, variables: variables(&parts), list, rule, meaning, parts })
    }

    pub fn tokens(&self) -> impl Iterator<Item = &str> {
        self.parts.iter().filter_map(|part| if let Part::Token(token) = part { Some(&**token) } else { None })
    }

    /// The tokens that the lexer must know. A name right after another token stays an ordinary name.
    pub fn keywords(&self) -> impl Iterator<Item = &Name> {
        self.parts.iter().enumerate().filter_map(|(index, part)| match part {
            Part::Token(token) if index > 0 && is_name(token) => {
                self.parts[index - 1].variable().and(Some(token))
            }
            Part::Token(token) => Some(token),
            _ => None,
        })
    }
}

impl Part {
    fn new(word: &str) -> Option<Part> {
        let quoted = word
            .strip_prefix('\'')
            .and_then(|rest| rest.strip_suffix('\''))
            .filter(|inner| !inner.is_empty());
        Some(match quoted.unwrap_or(word) {
            ".." => Part::Dots,
            token if token.len() > KEYWORD_BYTES => return None,
            name if quoted.is_none() && is_name(name) => Part::Variable(name.into()),
            token => Part::Token(token.into()),
        })
    }

    fn variable(&self) -> Option<&Name> {
        if let Part::Variable(name) = self { Some(name) } else { None }
    }
}

impl<'a> Modifiers<'a> {
    fn new(list: &[&[Token<'a>]]) -> Option<Self> {
        let mut modifiers = Modifiers::default();
        // In `x, y at level 1` the level is that of both.
        let mut pending = Vec::new();
        for modifier in list {
            let words: Vec<&str> =
                modifier.iter().map(|token| token.text).filter(|word| *word != "constr").collect();
            let (variable, level) = match words[..] {
                [] | ["format", _] | ["only", "parsing"] | ["left" | "no", "associativity"] => continue,
                ["right", "associativity"] => {
                    modifiers.is_right_associative = true;
                    continue;
                }
                ["at", "level", level] => {
                    modifiers.level = Some(level.parse().ok()?);
                    continue;
                }
                [variable] => {
                    pending.push(variable);
                    continue;
                }
                [variable, "at", "level", level] => (variable, Some(level.parse().ok()?)),
                [variable, "at", "next", "level"] => (variable, None),
                [variable, "ident" | "name" | "global"] => (variable, Some(0)),
                _ => return None,
            };
            modifiers.variables.extend(pending.drain(..).chain([variable]).map(|variable| (variable, level)));
        }
        Some(modifiers)
    }
}

fn steps(parts: &[Part], level: u32, modifiers: &Modifiers) -> Option<Vec<Step>> {
    let below = level.saturating_sub(1);
    let mut steps = Vec::new();
    let mut index = 0;
    while let Some(part) = parts.get(index) {
        index += 1;
        match part {
            Part::Token(token) => steps.push(Step::Token(token.clone())),
            Part::Variable(name) => {
                let stated = modifiers.variables.iter().find(|(variable, _)| *variable == &**name);
                steps.push(Step::Term(match stated {
                    Some((_, stated)) => stated.unwrap_or(below),
                    None if index < parts.len() => TOP,
                    None if modifiers.is_right_associative => level,
                    None => below,
                }));
            }
            // `x sep .. sep y` is a loop round `x sep`, which may be left after any `x`.
            Part::Dots => {
                let item =
                    steps.iter().rposition(|step| matches!(step, Step::Term(_))).filter(|item| *item > 0)?;
                if steps.iter().any(|step| matches!(step, Step::Jump(_))) {
                    return None;
                }
                let separators = steps.len() - item - 1;
                parts.get(index + separators)?.variable()?;
                index += separators + 1;
                steps.insert(item + 1, Step::Either(steps.len() + 2));
                steps.push(Step::Jump(item));
            }
        }
    }
    Some(steps)
}
