//! The defs that a context may use. A closed context spells them out in front.

use std::sync::LazyLock;

use frontend::print::{Code, Head};

pub struct Def {
    name: &'static str,
    /// Whether every `.flip` file has it.
    pub is_in_prelude: bool,
    /// What follows `def`.
    text: &'static str,
}

static DEFS: LazyLock<Vec<Def>> = LazyLock::new(|| {
    let defs = |source: &'static str, is_in_prelude| {
        source.split("\ndef ").skip(1).filter_map(move |text| {
            let text = text.split("\n(*").next()?.trim_end();
            Some(Def { name: words(text).find(|word| *word != "rec")?, is_in_prelude, text })
        })
    };
    let all = defs(frontend::PRELUDE, true).chain(defs(include_str!("library.flip"), false));
    // Every context has `diverge`.
    all.filter(|def| def.name != "diverge").collect()
});

/// The defs that `code` names. A def of the `users` hides any of the same name.
pub fn named(code: &Code, users: Option<&str>) -> Vec<&'static Def> {
    DEFS.iter().filter(|def| users != Some(def.name) && code.all().any(|part| part.is(def.name))).collect()
}

/// The words that a use of a def adds to what a person has to read, beyond its name.
pub fn burden(code: &Code) -> usize {
    let Head::Word(word) = &code.head else { return 0 };
    let def = DEFS.iter().find(|def| def.name == word);
    def.map_or(0, |def| if def.is_in_prelude { 3 } else { words(def.text).count() / 2 })
}

impl Def {
    /// As a `let`, up to and with the line break before its body. A `let` has just one type, so a closed one has its
    /// own copy of each def that it uses.
    pub fn binding(&self, is_closed: bool) -> String {
        let (head, body) = self.text.split_once(" =").unwrap_or_default();
        let is_used =
            |def: &&Def| words(body).any(|word| word == def.name) && words(head).all(|word| word != def.name);
        let inner = DEFS.iter().take_while(|def| def.name != self.name).filter(is_used).filter(|_| is_closed);
        let inner: String = inner.map(|def| format!("\n{}", def.binding(true).trim_end())).collect();
        let body = inner.replace('\n', "\n  ") + if inner.is_empty() { "" } else { "\n " } + body;
        format!("let {head} ={body}{}in\n", if body.contains('\n') { "\n" } else { " " })
    }

    /// Gives each use in `code` but the first a name of its own, and the `let`s for those names.
    pub fn separate(&self, code: &mut Code) -> String {
        fn visit(code: &mut Code, name: &str, uses: &mut usize) {
            if code.is(name) {
                *uses += 1;
                *code = Code::word(if *uses > 1 { format!("{name}_{uses}") } else { name.into() });
            }
            code.parts.iter_mut().for_each(|part| frontend::deep(|| visit(part, name, uses)));
        }
        let (name, mut uses) = (self.name, 0);
        visit(code, name, &mut uses);
        (2..=uses)
            .map(|number| format!("let {name}_{number} =\n{}{name}\nin\n", self.binding(true)))
            .collect()
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|word| !word.is_empty())
}
