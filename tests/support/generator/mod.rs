//! Random well-typed programs, as source text.
//!
//! Each subterm throws dice of its own, seeded by its place in the tree. So one [`Recipe`] can be written in
//! several [`Style`]s that mean the same, and a part can be cut out without disturbing the rest.

mod control;
mod rewrite;
mod ty;
mod values;
mod words;

use std::collections::HashMap;

use self::ty::Ty;
use crate::seeds::Dice;

/// What programs may do beyond small integers, references, closures and small draws.
#[derive(Clone, Copy, Debug, Default)]
pub struct Features {
    /// Integers near the edges of a machine word, and past them.
    pub edges: bool,
    /// Arithmetic on wide words, guarded operations on huge numbers, arrays and maps.
    pub words: bool,
    pub tapes: bool,
    /// `presample` and `peek`.
    pub ghosts: bool,
    pub divergence: bool,
    /// Draws too wide, and loops too long, for an exact answer.
    pub wide: bool,
    /// Recursion and allocation that reach the limits of a run.
    pub runaway: bool,
    /// The program's own type may be any at all. Otherwise it is first-order.
    pub higher_order: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    Plain,
    /// With subterms replaced by contextually equivalent ones.
    Rewritten,
    /// With `presample` at arbitrary points.
    Presampled,
}

#[derive(Clone)]
pub struct Recipe {
    pub seed: u64,
    pub features: Features,
    /// Subterms that shrinking has replaced.
    edits: HashMap<u64, Place>,
}

/// What decides a subterm, together with its type and the names in scope.
#[derive(Clone, Copy, PartialEq)]
struct Place {
    id: u64,
    size: usize,
}

pub struct Source {
    /// Some defs, the last of which is the program.
    pub text: String,
    pub ty: String,
    /// Each subterm, outermost first, with the id of the one around it.
    places: Vec<(Place, u64)>,
}

impl Recipe {
    pub fn new(seed: u64, features: Features) -> Recipe {
        Recipe { seed, features, edits: HashMap::new() }
    }

    /// The program as the def `name`. Sources with different names can share a file.
    pub fn source(&self, name: &str, style: Style) -> Source {
        let frame = Frame::new(Dice::new(self.seed).word());
        let mut writer = Writer { recipe: self, style, scope: Vec::new(), frame, places: Vec::new() };
        let (text, ty) = writer.file(name);
        Source { text, ty: ty.to_string(), places: writer.places }
    }

    /// A recipe for a smaller program that still `fails`.
    pub fn shrink(mut self, mut fails: impl FnMut(&Recipe) -> bool) -> Recipe {
        let mut at = 0;
        loop {
            let source = self.source("main", Style::Plain);
            let Some((place, _)) = source.places.get(at).copied() else { return self };
            let parts = source.places.iter().filter(|(_, parent)| *parent == place.id).map(|(part, _)| *part);
            let mut candidates = [Place { size: 0, ..place }].into_iter().chain(parts).map(|replacement| {
                let mut smaller = self.clone();
                smaller.edits.insert(place.id, replacement);
                smaller
            });
            let is_shorter =
                |recipe: &Recipe| recipe.source("main", Style::Plain).text.len() < source.text.len();
            match candidates.find(|candidate| is_shorter(candidate) && fails(candidate)) {
                Some(smaller) => self = smaller,
                None => at += 1,
            }
        }
    }
}

struct Writer<'a> {
    recipe: &'a Recipe,
    style: Style,
    scope: Vec<Variable>,
    frame: Frame,
    places: Vec<(Place, u64)>,
}

#[derive(Clone)]
struct Variable {
    name: String,
    ty: Ty,
    /// Ranks it among the others, whichever those are.
    id: u64,
}

/// The randomness of the subterm that is being written.
struct Frame {
    id: u64,
    dice: Dice,
    /// Thrown for the style alone, so that the style changes nothing else.
    style: Dice,
}

impl Frame {
    fn new(id: u64) -> Frame {
        Frame { id, dice: Dice::new(id), style: Dice::new(!id) }
    }
}

impl Writer<'_> {
    fn file(&mut self, name: &str) -> (String, Ty) {
        let mut text = String::new();
        for number in 0..self.dice().below(3) {
            let (def, ty) = (format!("{name}_{number}"), self.any_type(2));
            text += &format!("def {def} : {ty} = {}\n", self.expr(&ty, 8));
            let id = self.dice().word();
            self.scope.push(Variable { name: def, ty, id });
        }
        let is_open = self.features().higher_order;
        let mut ty = if is_open { self.interface() } else { self.first_order_type(2) };
        let (mut body, size) = (String::new(), self.dice().pick(&[3, 6, 10, 16]));
        for _ in 0..1 + self.dice().below(5) {
            let local = self.any_type(2);
            let value = self.expr(&local, size);
            body += &format!("  let {} = ({value} : {local}) in\n", self.declare(local.clone()));
            body += &format!("  {};\n", self.expr(&Ty::Unit, size));
        }
        let mut result = self.expr(&ty, 2 * size);
        for _ in 0..if self.features().words && !is_open { 2 } else { 0 } {
            (result, ty) =
                (format!("({}, {result})", self.subterm(size, Self::words)), Ty::pair(Ty::Int, ty));
        }
        // Whatever went wrong in the state should show in the result.
        for _ in 0..if is_open { 0 } else { 3 } {
            (result, ty) = (format!("({}, {result})", self.subterm(3, Self::inspect)), Ty::pair(Ty::Int, ty));
        }
        (format!("{text}def {name} : {ty} =\n{body}  {result}\n"), ty)
    }

    /// An atom of type `ty`, with about `size` forms in it.
    fn expr(&mut self, ty: &Ty, size: usize) -> String {
        self.subterm(size, |writer, size| {
            let text = match writer.dice().below(10) {
                _ if size == 0 => writer.leaf(ty),
                7..10 if writer.features().words && *ty == Ty::Int => {
                    if writer.dice().one_in(8) {
                        writer.guarded(size - 1)
                    } else {
                        writer.words(size - 1)
                    }
                }
                5 if writer.features().words => writer.tables(ty, size - 1),
                0..3 if let Some(text) = writer.use_variable(ty, size - 1) => text,
                0..7 => writer.build(ty, size - 1),
                _ => writer.control(ty, size - 1),
            };
            writer.restyle(text, ty)
        })
    }

    /// Runs `write` with dice and a scope of its own.
    fn subterm(&mut self, size: usize, write: impl FnOnce(&mut Self, usize) -> String) -> String {
        let mut place = Place { id: self.dice().word(), size };
        while let Some(edit) = self.recipe.edits.get(&place.id).filter(|edit| **edit != place) {
            place = *edit;
        }
        self.places.push((place, self.frame.id));
        let (outer, mark) = (std::mem::replace(&mut self.frame, Frame::new(place.id)), self.scope.len());
        let text = write(self, place.size);
        self.frame = outer;
        self.scope.truncate(mark);
        text
    }

    /// An atom of type `ty` that may use new variables of the types `params`, and their names.
    fn under<const N: usize>(&mut self, params: [&Ty; N], ty: &Ty, size: usize) -> ([String; N], String) {
        let mark = self.scope.len();
        let names = params.map(|param| self.declare(param.clone()));
        let body = self.expr(ty, size);
        self.scope.truncate(mark);
        (names, body)
    }

    fn declare(&mut self, ty: Ty) -> String {
        let (name, id) = (format!("x{}", self.scope.len()), self.dice().word());
        self.scope.push(Variable { name: name.clone(), ty, id });
        name
    }

    /// Any variable whose type is `wanted`. The last few are the likeliest.
    fn variable(&mut self, wanted: impl Fn(&Ty) -> bool) -> Option<Variable> {
        let (salt, window) = (self.dice().word(), self.dice().pick(&[2, usize::MAX]));
        let candidates = self.scope.iter().rev().filter(|variable| wanted(&variable.ty)).take(window);
        candidates.max_by_key(|variable| Dice::new(variable.id ^ salt).word()).cloned()
    }

    fn dice(&mut self) -> &mut Dice {
        &mut self.frame.dice
    }

    fn features(&self) -> Features {
        self.recipe.features
    }
}
