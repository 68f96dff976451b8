//! Single numbers taken from a record.
//!
//! Every reading has a value on every record, so that it can be written as a plain expression: what is missing
//! reads as -1 or `false`. `render::measure` writes each as source, and has to agree with [`Reading::take`].

use frontend::types::Type;
use frontend::value::{Token, Value};

use smallvec::SmallVec;

use super::number::{Key, Number};
use super::record::{Record, length};
use crate::rng::fingerprint;
use crate::search::probe::{Id, Path, Selector};

/// What is read at the end of a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Leaf {
    Int,
    Bool,
    /// Whether the path leads anywhere.
    Present,
    /// Of a list.
    Length,
    /// A compound value, which can only be compared. It reads as its hash.
    Whole,
}

/// Which observation of a site.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Nth {
    /// The site is in the outermost block, so it is a variable.
    Only,
    Last,
    Number(u32),
}

/// Everything at a path, in every observation of a site.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Series {
    pub site: Id,
    pub path: Path,
    pub leaf: Leaf,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aggregate {
    Sum,
    /// Starts from -1.
    Max,
    /// Whether any value occurs twice.
    Repeats,
    /// The values themselves, in order. Only a formula can use it; as a number it is their count.
    List,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Reading {
    At(Nth, Series),
    Over(Aggregate, Vec<Series>),
    /// How often a site was reached.
    Count(Id),
    /// How often the first site was reached before this observation of the second.
    CountBefore(Id, Id, u32),
}

impl Reading {
    #[inline]
    pub fn take<'a>(&self, record: &'a Record) -> Number<'a> {
        match self {
            Reading::At(_, series) => match self.place(record) {
                Some(tokens) => series.leaf.read(tokens),
                None => series.leaf.missing(),
            },
            Reading::Over(aggregate, all) => aggregate.over(all, record),
            Reading::Count(site) => Number::Small(record.of(*site).len() as i128),
            Reading::CountBefore(site, until, number) => {
                Number::Small(match record.of(*until).get(*number as usize) {
                    Some(moment) => {
                        record.of(*site).partition_point(|observation| observation.start < moment.start)
                            as i128
                    }
                    None => -1,
                })
            }
        }
    }

    /// Whether it finds something else where an integer is due, as an untyped program may give.
    pub fn is_ill_typed(&self, record: &Record) -> bool {
        self.leaf() == Leaf::Int
            && self.place(record).is_some_and(|tokens| !matches!(tokens[0], Token::Int(_)))
    }

    /// Its value on `record`, as a constant of the language.
    pub fn constant(&self, record: &Record) -> Value {
        Value(match (self.leaf(), self.place(record)) {
            (Leaf::Whole, Some(tokens)) => tokens[..length(tokens)].to_vec(),
            _ if self.is_boolean() => vec![Token::Bool(self.take(record) != Number::Small(0))],
            _ => vec![Token::Int(self.take(record).to_ibig())],
        })
    }

    pub fn leaf(&self) -> Leaf {
        match self {
            Reading::At(_, series) => series.leaf,
            Reading::Over(Aggregate::Repeats, _) => Leaf::Bool,
            _ => Leaf::Int,
        }
    }

    pub fn is_boolean(&self) -> bool {
        matches!(self.leaf(), Leaf::Bool | Leaf::Present)
    }

    pub fn is_number(&self) -> bool {
        matches!(self.leaf(), Leaf::Int | Leaf::Length)
    }

    /// About how many words it adds to a witness.
    pub fn cost(&self) -> f64 {
        let path = |series: &Series| {
            let steps = series.path.iter().map(|step| match step {
                Selector::Item(number) => 2.0 + 2.0 * f64::from(*number).min(12.0),
                Selector::Each => 24.0,
                _ => 2.0,
            });
            let leaf = if series.leaf == Leaf::Length { 22.0 } else { 0.0 };
            steps.sum::<f64>() + leaf + if series.path.is_empty() { 0.0 } else { 8.0 }
        };
        match self {
            Reading::At(Nth::Only, series) => path(series),
            Reading::At(Nth::Last, series) => 9.0 + path(series),
            Reading::At(Nth::Number(number), series) => 26.0 + f64::from(*number).ln_1p() + path(series),
            Reading::Over(Aggregate::Repeats, all) => {
                40.0 + all.iter().map(|series| 4.0 + path(series)).sum::<f64>()
            }
            Reading::Over(_, all) => 12.0 + all.iter().map(|series| 6.0 + path(series)).sum::<f64>(),
            Reading::Count(_) => 11.0,
            Reading::CountBefore(..) => 38.0,
        }
    }

    fn place<'a>(&self, record: &'a Record) -> Option<&'a [Token]> {
        let Reading::At(nth, series) = self else { return None };
        let seen = record.of(series.site);
        let observation = match nth {
            Nth::Only | Nth::Last => seen.last()?,
            Nth::Number(number) => seen.get(*number as usize)?,
        };
        if series.path.is_empty() {
            return Some(record.from(*observation));
        }
        let mut found = None;
        visit(record.from(*observation), &series.path, &mut |tokens| found = Some(tokens));
        found
    }
}

impl Aggregate {
    fn over<'a>(self, all: &[Series], record: &'a Record) -> Number<'a> {
        let mut values = SmallVec::<[Number<'a>; 32]>::new();
        for series in all {
            for observation in record.of(series.site) {
                visit(record.from(*observation), &series.path, &mut |tokens| {
                    values.push(series.leaf.read(tokens))
                });
            }
        }
        match self {
            Aggregate::Sum => values.iter().fold(Number::Small(0), |sum, value| sum.plus(value)),
            Aggregate::Max => values.into_iter().fold(Number::Small(-1), Number::max),
            Aggregate::List => Number::Small(values.len() as i128),
            Aggregate::Repeats => {
                let mut keys: SmallVec<[Key; 32]> = values.iter().map(Key::exact).collect();
                keys.sort_unstable();
                keys.windows(2).any(|pair| pair[0] == pair[1]).into()
            }
        }
    }
}

impl Leaf {
    #[inline]
    fn read(self, tokens: &[Token]) -> Number<'_> {
        match (self, &tokens[0]) {
            (Leaf::Int, Token::Int(value)) => value.into(),
            (Leaf::Bool, Token::Bool(value)) => (*value).into(),
            (Leaf::Present, _) => true.into(),
            (Leaf::Length, _) => Number::Small(items(tokens).count() as i128),
            (Leaf::Whole, _) => Number::Small((fingerprint(&&tokens[..length(tokens)]) >> 3) as i128),
            _ => self.missing(),
        }
    }

    fn missing(self) -> Number<'static> {
        Number::Small(if matches!(self, Leaf::Bool | Leaf::Present) { 0 } else { -1 })
    }
}

/// Calls `found` on each part that `path` leads to.
fn visit<'a>(tokens: &'a [Token], path: &[Selector], found: &mut dyn FnMut(&'a [Token])) {
    let mut here = tokens;
    for (taken, step) in path.iter().enumerate() {
        here = match (step, &here[0]) {
            (Selector::First, Token::Pair) | (Selector::Left, Token::Inl) | (Selector::Right, Token::Inr) => {
                &here[1..]
            }
            (Selector::Second, Token::Pair) => &here[1 + length(&here[1..])..],
            (Selector::Item(number), _) => match items(here).nth(*number as usize) {
                Some(item) => item,
                None => return,
            },
            (Selector::Each, _) => {
                return items(here).for_each(|item| visit(item, &path[taken + 1..], found));
            }
            _ => return,
        };
    }
    found(here);
}

fn items(list: &[Token]) -> impl Iterator<Item = &[Token]> {
    fn head(cell: &[Token]) -> Option<&[Token]> {
        if let [Token::Inr, Token::Pair, item @ ..] = cell { Some(item) } else { None }
    }
    std::iter::successors(head(list), |item| head(&item[length(item)..]))
}

/// Finds what can be read in a value.
pub struct Leaves<'a> {
    /// How many items of each list to look at.
    pub items: usize,
    /// Stops the walk by returning `false`.
    pub found: &'a mut dyn FnMut(&Path, Leaf) -> bool,
}

impl Leaves<'_> {
    /// Deeper paths would make unreadable witnesses.
    const DEEPEST: usize = 48;

    pub fn walk(&mut self, tokens: &[Token], ty: &Type, path: &mut Path) -> bool {
        let mut inside = |this: &mut Self, step: Selector, tokens: &[Token], ty: &Type| {
            path.push(step);
            let goes_on = path.len() > Self::DEEPEST
                || ((step != Selector::Right || (this.found)(path, Leaf::Present))
                    && this.walk(tokens, ty, path));
            path.pop();
            goes_on
        };
        match (ty, &tokens[0]) {
            (Type::Mu(..), _) => match (ty.list_item(), ty.unfolded()) {
                (Some(item), _) => {
                    items(tokens)
                        .take(self.items)
                        .zip(0..)
                        .all(|(at, n)| inside(self, Selector::Item(n), at, item))
                        && (self.found)(path, Leaf::Length)
                }
                (None, Some(layer)) if is_guarded(ty) => self.walk(tokens, &layer, path),
                _ => true,
            },
            (Type::Pair(first, second), Token::Pair) => {
                inside(self, Selector::First, &tokens[1..], first)
                    && inside(self, Selector::Second, &tokens[1 + length(&tokens[1..])..], second)
            }
            (Type::Sum(left, _), Token::Inl) => inside(self, Selector::Left, &tokens[1..], left),
            (Type::Sum(_, right), Token::Inr) => inside(self, Selector::Right, &tokens[1..], right),
            (Type::Int | Type::Nat, Token::Int(_)) => (self.found)(path, Leaf::Int),
            (Type::Bool, Token::Bool(_)) => (self.found)(path, Leaf::Bool),
            _ => true,
        }
    }
}

/// Whether unfolding reaches a constructor, unlike `mu a. a`.
fn is_guarded(ty: &Type) -> bool {
    match ty {
        Type::Mu(_, body) => frontend::deep(|| is_guarded(body)),
        _ => !matches!(ty, Type::Bound(_)),
    }
}
