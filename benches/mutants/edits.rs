//! Small changes to source text. Those that do not parse or type-check are for the caller to discard.

use frontend::core::{Binary, Expr, Kind, Program};
use frontend::source::{Sources, Span};

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Edit {
    /// The expression that is replaced.
    pub part: Span,
    replacement: String,
}

/// Each operator, and those that are easily written in its place.
const OPERATORS: [(&str, &[&str]); 15] = [
    ("+", &["-"]),
    ("-", &["+"]),
    ("*", &["+"]),
    ("/", &["%"]),
    ("%", &["/"]),
    ("<<", &[">>"]),
    (">>", &["<<"]),
    ("<", &["<=", ">"]),
    ("<=", &["<", "="]),
    (">", &[">=", "<"]),
    (">=", &[">", "="]),
    ("=", &["<>", "<="]),
    ("<>", &["=", ">"]),
    ("&&", &["||"]),
    ("||", &["&&"]),
];

/// The edits to the parts of `programs` that are written in the file `name`, in order.
pub fn all(programs: &[&Program], sources: &Sources, name: &str) -> Vec<Edit> {
    let is_here = |part: &&Expr| sources.get(part.span().file).is_some_and(|file| *file.name == *name);
    let mut edits = Vec::new();
    for program in programs {
        for part in program.expr.descendants().filter(is_here) {
            let replacements = replacements(part, sources).unwrap_or_default();
            edits.extend(replacements.into_iter().map(|replacement| Edit { part: part.span(), replacement }));
        }
    }
    edits.sort();
    edits.dedup();
    edits
}

fn replacements(part: &Expr, sources: &Sources) -> Option<Vec<String>> {
    let text = sources.text(part.span())?;
    let is_word = text.chars().all(|letter| letter.is_alphanumeric() || letter == '_');
    Some(match part.kind() {
        Kind::Bool(value) if text == value.to_string() => vec![(!value).to_string()],
        Kind::Int(_) if is_word => vec![format!("{text} + 1"), format!("{text} - 1")],
        Kind::Var(_) if is_word => vec![format!("{text} + 1"), format!("not {text}")],
        Kind::Unary(..) if text.starts_with("flip ") => {
            vec!["true".into(), format!("{text} && flip ()"), format!("{text} || rand 999 = 0")]
        }
        Kind::Binary(Binary::Rand, ..) if text.starts_with("rand ") => {
            vec!["0".into(), format!("if rand 999 = 0 then 0 else {text}")]
        }
        Kind::Binary(Binary::Store, ..) => vec!["()".into(), format!("if rand 999 = 0 then () else {text}")],
        Kind::If(test, ..) if text.starts_with("if ") => ["true", "false"]
            .iter()
            .filter_map(|constant| splice(part.span(), test.span(), constant, sources))
            .collect(),
        _ => other_operators(part, sources)?,
    })
}

fn other_operators(part: &Expr, sources: &Sources) -> Option<Vec<String>> {
    let mut operands: Vec<_> = part.children().map(Expr::span).filter(|span| *span != part.span()).collect();
    operands.sort();
    let between = Span { start: operands.first()?.end, end: operands.last()?.start, ..part.span() };
    let gap = sources.text(between)?;
    let written = gap.trim_matches(|letter: char| letter.is_whitespace() || "()".contains(letter));
    let (_, others) = OPERATORS.iter().find(|(operator, _)| *operator == written)?;
    others.iter().map(|other| splice(part.span(), between, &gap.replace(written, other), sources)).collect()
}

/// The text of `whole`, with `text` in the place of `part`.
fn splice(whole: Span, part: Span, text: &str, sources: &Sources) -> Option<String> {
    let before = sources.text(Span { end: part.start, ..whole })?;
    Some(format!("{before}{text}{}", sources.text(Span { start: part.end, ..whole })?))
}

impl Edit {
    /// The whole file, changed.
    pub fn apply(&self, sources: &Sources) -> String {
        let length = sources.get(self.part.file).map_or(0, |file| file.text.len() as u32);
        let file = Span { start: 0, end: length, ..self.part };
        splice(file, self.part, &format!("({})", self.replacement), sources)
            .expect("a part is within its file")
    }

    pub fn describe(&self, sources: &Sources) -> String {
        let brief = |text: &str| text.split_whitespace().take(12).collect::<Vec<_>>().join(" ");
        let place = sources.place(self.part).expect("a part is within its file");
        format!(
            "{place}: `{}` to `{}`",
            brief(sources.text(self.part).unwrap_or_default()),
            brief(&self.replacement)
        )
    }
}
