//! The core language in Clutch's notation.

use std::fmt::Write;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::helpers::{self, Helper};
use crate::core::{Arm, Binary, Binder, Def, Equality, Expr, Kind, Unary, Var};
use crate::types::Type;

const DIVERGE: &str = r#"(rec: "loop" <> := "loop" #()) #()"#;

/// How tightly a form holds together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Atom,
    Application,
    Operator,
    /// Reaches as far right as it can.
    Open,
}

#[derive(Default)]
pub struct Printer {
    text: String,
    indent: usize,
    names: FxHashMap<Var, String>,
    taken: FxHashSet<String>,
    /// The types of the variables that come from the subject. They show where Clutch's typing rules want the
    /// `unpack:` and `rec_unfold` that the core language has no trace of.
    types: FxHashMap<Var, Type>,
    definitions: FxHashMap<*const Def, String>,
    /// In a context: the name and the text of each function that it needs, and where they go.
    helpers: Option<Vec<(String, String)>>,
    body_start: Option<usize>,
    has_failed: bool,
}

impl Printer {
    /// A `function` of the `subject`, with nothing in it that Clutch's typing rules lack. Nothing if it compares
    /// values of a type that is not known.
    pub fn context(function: &Expr, subject: &Type) -> Option<String> {
        let mut printer = Printer { helpers: Some(Vec::new()), ..Printer::default() };
        printer.expect(function, &Type::fun(subject.clone(), Type::Unit));
        printer.print(function, Level::Open);
        let (header, body) = printer.text.split_at(printer.body_start?);
        let define = |(name, text): &(String, String)| {
            format!("\n  let: \"{name}\" := ({}) in", text.replace('\n', "\n  "))
        };
        let helpers: String = printer.helpers.as_ref()?.iter().map(define).collect();
        let gap = if helpers.is_empty() || body.starts_with('\n') { "" } else { "\n " };
        (!printer.has_failed).then(|| format!("{header}{helpers}{gap}{body}"))
    }

    /// A program that was read from a Rocq file, as it runs.
    pub fn program(&mut self, program: &Expr) -> String {
        self.print(program, Level::Open);
        std::mem::take(&mut self.text)
    }

    /// From now on, writes `name` for `def`.
    pub fn name_definition(&mut self, def: &Arc<Def>, name: String) {
        self.definitions.insert(Arc::as_ptr(def), name);
    }

    /// What a context calls in place of `operator`, if it needs a function for that.
    fn helper(&mut self, operator: Binary, operands: [&Expr; 2]) -> Option<String> {
        self.helpers.as_ref()?;
        let Helper { name, text } = if operator == Binary::Eq(Equality::Deep) {
            let found = operands.iter().find_map(|operand| helpers::equality(&self.type_of(operand)?));
            self.has_failed |= found.is_none();
            found?
        } else {
            helpers::bitwise(operator)?
        };
        if let Some((name, _)) = self.helpers.iter().flatten().find(|(_, known)| *known == text) {
            return Some(name.clone());
        }
        let name = self.fresh(name);
        self.helpers.as_mut()?.push((name.clone(), text));
        Some(name)
    }

    fn fresh(&mut self, stem: &str) -> String {
        let mut numbered = (self.taken.len()..).map(|number| format!("{stem}_{number}"));
        let mut name = stem.to_owned();
        while !self.taken.insert(name.clone()) {
            name = numbered.next().unwrap_or_default();
        }
        name
    }

    fn print(&mut self, expr: &Expr, room: Level) {
        if let Kind::Def(def) = expr.kind()
            && let Some(name) = self.definitions.get(&Arc::as_ptr(def))
        {
            return self.text.push_str(name);
        }
        if level(expr) <= room {
            return crate::deep(|| self.form(expr));
        }
        self.put("(");
        self.indented(|this| this.print(expr, Level::Open));
        self.put(")");
    }

    fn form(&mut self, expr: &Expr) {
        match expr.kind() {
            Kind::Unit => self.put("#()"),
            Kind::Bool(value) => _ = write!(self.text, "#{value}"),
            Kind::Int(value) if *value < 0.into() => _ = write!(self.text, "#({value})"),
            Kind::Int(value) => _ = write!(self.text, "#{value}"),
            Kind::Var(var) => self.binder(&Some((*var).into())),
            Kind::Def(def) => self.form(&def.body),
            _ if self.helpers.is_some() && diverges(expr) => self.put(DIVERGE),
            Kind::Diverge => self.put(DIVERGE),
            Kind::Stuck => self.put("Fst #()"),
            Kind::Fun { this, param, body } => self.function(this, param, body),
            Kind::App(function, argument) => {
                if let Some(Type::Fun(parameter, _)) = self.used_type(function) {
                    self.expect(argument, &parameter);
                }
                let is_application = matches!(function.kind(), Kind::App(..));
                self.used(function, if is_application { Level::Application } else { Level::Atom });
                self.arguments(&[argument]);
            }
            Kind::Let(None, first, second) => {
                self.print(first, Level::Operator);
                self.put(";;");
                self.line(second);
            }
            Kind::Let(binder, value, body) => self.let_in(binder, value, body),
            Kind::If(condition, yes, no) => {
                self.put("if: ");
                self.print(condition, Level::Operator);
                self.put(" then ");
                self.print(yes, Level::Operator);
                self.put(" else ");
                self.print(no, if matches!(no.kind(), Kind::If(..)) { Level::Open } else { Level::Operator });
            }
            Kind::Case(subject, left, right) => self.case(subject, [left, right]),
            Kind::Unary(operator, operand) => self.unary(*operator, operand),
            Kind::Binary(operator, left, right) => self.binary(*operator, left, right),
        }
    }

    fn function(&mut self, this: &Option<Binder>, param: &Option<Binder>, body: &Expr) {
        self.put(if this.is_some() { "rec: " } else { "λ: " });
        if this.is_some() {
            self.binder(this);
            self.put(" ");
        }
        self.binder(param);
        self.put(if this.is_some() { " :=" } else { "," });
        self.body_start.get_or_insert(self.text.len());
        self.block(param, body);
    }

    fn let_in(&mut self, binder: &Option<Binder>, value: &Expr, body: &Expr) {
        let (keyword, ty) = match self.type_of(value) {
            Some(Type::Exists(hint, contents)) => ("unpack: ", Some(contents.open(&Type::Named(hint.0)))),
            ty => ("let: ", ty),
        };
        self.put(keyword);
        self.binder(binder);
        self.put(" := ");
        self.print(value, Level::Operator);
        self.put(" in");
        self.assume(binder, ty);
        self.line(body);
    }

    fn case(&mut self, subject: &Expr, arms: [&Arm; 2]) {
        let contents = match self.used_type(subject) {
            Some(Type::Sum(left, right)) => [Some(Type::clone(&left)), Some(Type::clone(&right))],
            _ => [None, None],
        };
        self.put("match: ");
        self.used(subject, Level::Operator);
        self.put(" with");
        for ((arm, ty), constructor) in arms.into_iter().zip(contents).zip(["| InjL ", "| InjR "]) {
            self.break_line();
            self.put(constructor);
            self.binder(&arm.binder);
            self.put(" =>");
            self.assume(&arm.binder, ty);
            self.block(&arm.binder, &arm.body);
        }
        self.break_line();
        self.put("end");
    }

    fn unary(&mut self, operator: Unary, operand: &Expr) {
        if let (Unary::Not, Kind::Binary(Binary::Eq(equality), left, right)) = (operator, operand.kind())
            && *equality != Equality::Deep
        {
            return self.infix(left, "≠", right);
        }
        self.put(match operator {
            Unary::Fst => "Fst ",
            Unary::Snd => "Snd ",
            Unary::Inl => "InjL ",
            Unary::Inr => "InjR ",
            Unary::Not | Unary::Complement => "~ ",
            Unary::Neg => "- ",
            Unary::Alloc => "ref ",
            Unary::Load => "!",
            Unary::AllocTape => "alloc ",
            // Of these, only a program has any, and only `Tick`.
            Unary::Tick | Unary::Presample | Unary::Peek | Unary::Observe(_) => "Tick ",
        });
        match operator {
            Unary::Fst | Unary::Snd | Unary::Load => self.used(operand, Level::Atom),
            _ => self.print(operand, Level::Atom),
        }
    }

    fn binary(&mut self, operator: Binary, left: &Expr, right: &Expr) {
        if let Some(name) = self.helper(operator, [left, right]) {
            _ = write!(self.text, "\"{name}\"");
            return self.arguments(&[left, right]);
        }
        match (operator, spelling(operator)) {
            (Binary::Pair, _) => {
                self.put("(");
                self.print(left, Level::Operator);
                self.put(", ");
                self.print(right, Level::Operator);
                self.put(")");
            }
            // Clutch has no `>`, and turning the operands round would change the order of their effects.
            (Binary::Gt | Binary::Ge, (opposite, _)) => {
                self.put("~ (");
                self.infix(left, opposite, right);
                self.put(")");
            }
            (_, (symbol, Level::Operator)) => self.infix(left, symbol, right),
            (_, (constructor, _)) => {
                self.put(constructor);
                self.arguments(&[left, right]);
            }
        }
    }

    fn infix(&mut self, left: &Expr, symbol: &str, right: &Expr) {
        self.print(left, Level::Application);
        _ = write!(self.text, " {symbol} ");
        self.print(right, Level::Application);
    }

    fn arguments(&mut self, arguments: &[&Expr]) {
        for argument in arguments {
            self.put(" ");
            self.print(argument, Level::Atom);
        }
    }

    /// Prints something that is about to be taken apart or called, and so must be unfolded first.
    fn used(&mut self, expr: &Expr, room: Level) {
        if matches!(self.type_of(expr), Some(Type::Mu(..))) {
            self.put("(rec_unfold");
            self.arguments(&[expr]);
            self.put(")");
        } else {
            self.print(expr, room);
        }
    }

    fn used_type(&self, expr: &Expr) -> Option<Type> {
        self.type_of(expr).map(|ty| ty.unfolded().unwrap_or(ty))
    }

    fn type_of(&self, expr: &Expr) -> Option<Type> {
        let whole = match expr.kind() {
            Kind::Var(var) => return self.types.get(var).cloned(),
            Kind::Unit => return Some(Type::Unit),
            Kind::Bool(_) => return Some(Type::Bool),
            Kind::Binary(Binary::Pair, first, second) => {
                return crate::deep(|| Some(Type::pair(self.type_of(first)?, self.type_of(second)?)));
            }
            Kind::Int(_) => return Some(Type::Int),
            Kind::App(whole, _) | Kind::Unary(_, whole) => crate::deep(|| self.used_type(whole))?,
            _ => return None,
        };
        match (expr.kind(), whole) {
            (Kind::App(..), Type::Forall(hint, body)) => Some(body.open(&Type::Named(hint.0))),
            (Kind::App(..), Type::Fun(_, part))
            | (Kind::Unary(Unary::Fst, _), Type::Pair(part, _))
            | (Kind::Unary(Unary::Snd, _), Type::Pair(_, part))
            | (Kind::Unary(Unary::Load, _), Type::Ref(part)) => Some(Type::clone(&part)),
            _ => None,
        }
    }

    /// Notes the types of the parameters of a function that is given where `ty` is expected.
    fn expect(&mut self, mut expr: &Expr, mut ty: &Type) {
        while let (Kind::Fun { param, body, .. }, Type::Fun(parameter, result)) = (expr.kind(), ty) {
            self.assume(param, Some(Type::clone(parameter)));
            (expr, ty) = (body, result);
        }
    }

    fn assume(&mut self, binder: &Option<Binder>, ty: Option<Type>) {
        self.types.extend(binder.as_ref().map(|binder| binder.var).zip(ty));
    }

    /// Distinct variables get distinct strings, so that none captures another.
    fn binder(&mut self, binder: &Option<Binder>) {
        let Some(Binder { var, name }) = binder else { return self.put("<>") };
        if !self.names.contains_key(var) {
            let name = self.fresh(&name.as_deref().unwrap_or("v").replace('"', "'"));
            self.names.insert(*var, name);
        }
        _ = write!(self.text, "\"{}\"", self.names[var]);
    }

    /// The body that `binder` is bound in, on lines of its own if it has several.
    fn block(&mut self, binder: &Option<Binder>, body: &Expr) {
        let package = binder.as_ref().map(|binder| Expr::var(binder.var));
        if let Some(package) =
            package.filter(|package| matches!(self.type_of(package), Some(Type::Exists(..))))
        {
            self.indented(|this| this.line(&Kind::Let(binder.clone(), package, body.clone()).into()));
        } else if matches!(body.kind(), Kind::Let(..) | Kind::Case(..)) {
            self.indented(|this| this.line(body));
        } else {
            self.put(" ");
            self.print(body, Level::Open);
        }
    }

    fn line(&mut self, expr: &Expr) {
        self.break_line();
        self.print(expr, Level::Open);
    }

    fn indented(&mut self, print: impl FnOnce(&mut Self)) {
        self.indent += 1;
        print(self);
        self.indent -= 1;
    }

    fn break_line(&mut self) {
        const DEEPEST: usize = 20;
        _ = write!(self.text, "\n{}", "  ".repeat(self.indent.min(DEEPEST)));
    }

    fn put(&mut self, text: &str) {
        self.text.push_str(text);
    }
}

/// Whether it is `diverge ()`.
fn diverges(expr: &Expr) -> bool {
    let Kind::App(function, argument) = expr.kind() else { return false };
    matches!((function.kind(), argument.kind()), (Kind::Def(def), Kind::Unit) if &*def.name == "diverge")
}

fn level(expr: &Expr) -> Level {
    match expr.kind() {
        Kind::Unit | Kind::Bool(_) | Kind::Int(_) | Kind::Var(_) => Level::Atom,
        Kind::Def(def) => level(&def.body),
        Kind::Unary(Unary::Not | Unary::Complement | Unary::Neg, _) => Level::Operator,
        Kind::App(..) | Kind::Unary(..) | Kind::Diverge | Kind::Stuck => Level::Application,
        Kind::Binary(operator, ..) => spelling(*operator).1,
        Kind::Fun { .. } | Kind::Let(..) | Kind::If(..) | Kind::Case(..) => Level::Open,
    }
}

/// For `>` and `>=`, that of the opposite comparison.
fn spelling(operator: Binary) -> (&'static str, Level) {
    match operator {
        Binary::Pair => (",", Level::Atom),
        Binary::Add => ("+", Level::Operator),
        Binary::Sub => ("-", Level::Operator),
        Binary::Mul => ("*", Level::Operator),
        Binary::Quot => ("`quot`", Level::Operator),
        Binary::Rem => ("`rem`", Level::Operator),
        Binary::Shl => ("≪", Level::Operator),
        Binary::Shr => ("≫", Level::Operator),
        Binary::Lt | Binary::Ge => ("<", Level::Operator),
        Binary::Le | Binary::Gt => ("≤", Level::Operator),
        Binary::Eq(_) => ("=", Level::Operator),
        Binary::Store => ("<-", Level::Operator),
        Binary::Offset | Binary::Element => ("+ₗ", Level::Operator),
        Binary::And => ("BinOp AndOp", Level::Application),
        Binary::Or => ("BinOp OrOp", Level::Application),
        Binary::Xor => ("BinOp XorOp", Level::Application),
        Binary::Rand => ("Rand", Level::Application),
        Binary::AllocN => ("AllocN", Level::Application),
    }
}
