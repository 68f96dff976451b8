//! The text form of the core language, for people who debug a program or the compiler.

use std::fmt;
use std::sync::Arc;

use dashu_int::IBig;
use rustc_hash::FxHashMap;

use super::{Arm, Binary, Binder, Def, Equality, Expr, Kind, Unary, Var};

/// Deeper blocks are indented no further, or the text would grow with the square of the depth.
const MAX_INDENT: usize = 30;

/// Each def that it needs, once, and then the expression.
impl fmt::Display for Expr {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut printer = Printer { out, defs: FxHashMap::default(), names: FxHashMap::default(), indent: 0 };
        let mut uses = FxHashMap::<&str, usize>::default();
        for def in self.defs() {
            let count = uses.entry(&def.name).and_modify(|count| *count += 1).or_insert(1);
            let name = if *count == 1 { def.name.to_string() } else { format!("{}#{count}", def.name) };
            write!(printer.out, "def {name} =")?;
            printer.block(&def.body)?;
            printer.out.write_str("\n\n")?;
            printer.defs.insert(Arc::as_ptr(def), name);
        }
        printer.expr(self)
    }
}

struct Printer<'a, 'b> {
    out: &'a mut fmt::Formatter<'b>,
    defs: FxHashMap<*const Def, String>,
    /// For each variable, the names of the binders in scope.
    names: FxHashMap<Var, Vec<Option<Arc<str>>>>,
    indent: usize,
}

impl Printer<'_, '_> {
    fn expr(&mut self, expr: &Expr) -> fmt::Result {
        crate::deep(|| match expr.kind() {
            Kind::Unit => self.out.write_str("()"),
            Kind::Bool(value) => write!(self.out, "{value}"),
            Kind::Int(value) => write!(self.out, "{value}"),
            Kind::Var(var) => {
                let name = self.names.get(var).and_then(|names| names.last()?.as_deref());
                write!(self.out, "{}%{}", name.unwrap_or_default(), var.0)
            }
            Kind::Def(def) => self.out.write_str(&self.defs[&Arc::as_ptr(def)]),
            Kind::Diverge => self.out.write_str("<diverge>"),
            Kind::Stuck => self.out.write_str("<stuck>"),
            Kind::Fun { this, param, body } => {
                match this {
                    Some(_) => write!(self.out, "rec {} {} ->", label(this), label(param))?,
                    None => write!(self.out, "fun {} ->", label(param))?,
                }
                self.under(this, |printer| printer.under(param, |printer| printer.block(body)))
            }
            Kind::App(function, argument) => self.infix(function, " ", argument),
            Kind::Let(binder, value, body) => {
                write!(self.out, "let {} =", label(binder))?;
                self.block(value)?;
                self.out.write_str(" in")?;
                self.line("")?;
                self.under(binder, |printer| printer.expr(body))
            }
            Kind::If(condition, yes, no) => {
                self.out.write_str("if ")?;
                self.expr(condition)?;
                self.out.write_str(" then")?;
                self.block(yes)?;
                self.line("else")?;
                self.block(no)
            }
            Kind::Case(subject, left, right) => {
                self.out.write_str("match ")?;
                self.expr(subject)?;
                self.out.write_str(" with")?;
                self.arm("| inl ", left)?;
                self.arm("| inr ", right)?;
                self.line("end")
            }
            Kind::Unary(operator, operand) => {
                self.out.write_str(&unary_name(*operator))?;
                self.atom(operand)
            }
            Kind::Binary(operator @ (Binary::Pair | Binary::Rand | Binary::AllocN), left, right) => {
                write!(self.out, "{}(", binary_name(*operator))?;
                self.infix(left, ", ", right)?;
                self.out.write_str(")")
            }
            Kind::Binary(operator, left, right) => self.infix(left, binary_name(*operator), right),
        })
    }

    fn atom(&mut self, expr: &Expr) -> fmt::Result {
        let is_atom = match expr.kind() {
            Kind::Int(value) => *value >= IBig::ZERO,
            Kind::Binary(Binary::Pair, ..) => true,
            _ => expr.children().next().is_none(),
        };
        if is_atom {
            return self.expr(expr);
        }
        self.out.write_str("(")?;
        self.expr(expr)?;
        self.out.write_str(")")
    }

    fn infix(&mut self, left: &Expr, operator: &str, right: &Expr) -> fmt::Result {
        self.atom(left)?;
        self.out.write_str(operator)?;
        self.atom(right)
    }

    fn arm(&mut self, start: &str, arm: &Arm) -> fmt::Result {
        self.line(start)?;
        write!(self.out, "{} ->", label(&arm.binder))?;
        self.under(&arm.binder, |printer| printer.block(&arm.body))
    }

    /// On lines of its own if it has several, and otherwise after a space.
    fn block(&mut self, expr: &Expr) -> fmt::Result {
        if !matches!(expr.kind(), Kind::Let(..) | Kind::If(..) | Kind::Case(..)) {
            self.out.write_str(" ")?;
            return self.expr(expr);
        }
        self.indent += 1;
        self.line("")?;
        self.expr(expr)?;
        self.indent -= 1;
        Ok(())
    }

    fn line(&mut self, start: &str) -> fmt::Result {
        write!(self.out, "\n{:width$}{start}", "", width = 2 * self.indent.min(MAX_INDENT))
    }

    fn under(
        &mut self,
        binder: &Option<Binder>,
        print: impl FnOnce(&mut Self) -> fmt::Result,
    ) -> fmt::Result {
        let Some(Binder { var, name }) = binder else { return print(self) };
        self.names.entry(*var).or_default().push(name.clone());
        print(self)?;
        self.names.entry(*var).or_default().pop();
        Ok(())
    }
}

fn label(binder: &Option<Binder>) -> String {
    match binder {
        Some(Binder { var, name }) => format!("{}%{}", name.as_deref().unwrap_or_default(), var.0),
        None => "_".into(),
    }
}

fn unary_name(operator: Unary) -> String {
    let name = match operator {
        Unary::Fst => "fst ",
        Unary::Snd => "snd ",
        Unary::Inl => "inl ",
        Unary::Inr => "inr ",
        Unary::Not => "not ",
        Unary::Neg => "-",
        Unary::Complement => "~",
        Unary::Tick => "tick ",
        Unary::Alloc => "ref ",
        Unary::Load => "!",
        Unary::AllocTape => "tape ",
        Unary::Presample => "presample ",
        Unary::Peek => "peek ",
        Unary::Observe(site) => return format!("observe[{site}] "),
    };
    name.into()
}

fn binary_name(operator: Binary) -> &'static str {
    match operator {
        Binary::Pair => "",
        Binary::Rand => "rand ",
        Binary::AllocN => "array ",
        Binary::Add => " + ",
        Binary::Sub => " - ",
        Binary::Mul => " * ",
        Binary::Quot => " / ",
        Binary::Rem => " % ",
        Binary::And => " land ",
        Binary::Or => " lor ",
        Binary::Xor => " lxor ",
        Binary::Shl => " << ",
        Binary::Shr => " >> ",
        Binary::Lt => " < ",
        Binary::Le => " <= ",
        Binary::Gt => " > ",
        Binary::Ge => " >= ",
        Binary::Eq(Equality::Word) => " =word ",
        Binary::Eq(Equality::Int) => " =int ",
        Binary::Eq(Equality::Deep) => " =deep ",
        Binary::Eq(Equality::Unboxed) => " =unboxed ",
        Binary::Store => " := ",
        Binary::Offset => " +loc ",
        Binary::Element => " element ",
    }
}
