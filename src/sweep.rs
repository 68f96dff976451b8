//! The values that `--set` gives to params, and their combinations.

use dashu_int::IBig;

use crate::failure::{Failure, Result};

/// Each combination has its own copy of every file that it bears on.
const MOST_COMBINATIONS: usize = 10_000;

/// One value for each of some params.
pub type Assignment = Vec<(String, IBig)>;

/// Each param once, with its values in the order given and none twice.
#[derive(Clone, Debug, Default)]
pub struct Sweep(Vec<(String, Vec<IBig>)>);

impl Sweep {
    /// It overrides any earlier values of the same name.
    pub fn set(&mut self, name: &str, mut values: Vec<IBig>) {
        let mut seen = std::collections::HashSet::new();
        values.retain(|value| seen.insert(value.clone()));
        self.0.retain(|(other, _)| other != name);
        self.0.push((name.into(), values));
    }

    pub fn params(&self) -> impl Iterator<Item = (&str, &[IBig])> {
        self.0.iter().map(|(name, values)| (name.as_str(), values.as_slice()))
    }

    /// The names of those that take several values.
    pub fn swept(&self) -> impl Iterator<Item = &str> {
        self.params().filter(|(_, values)| values.len() > 1).map(|(name, _)| name)
    }

    /// The part of this that is about these params.
    pub fn among(&self, names: &[String]) -> Sweep {
        Sweep(self.0.iter().filter(|(name, _)| names.contains(name)).cloned().collect())
    }

    /// At least one. The last param varies fastest.
    pub fn combinations(&self) -> Result<Vec<Assignment>> {
        if let Some((name, _)) = self.params().find(|(_, values)| values.is_empty()) {
            return Err(Failure::new(format!("the sweep of `{name}` has no value")));
        }
        let count: IBig = self.params().map(|(_, values)| IBig::from(values.len())).product();
        if count > MOST_COMBINATIONS.into() {
            return Err(Failure::new(format!("--set: a sweep of {count} combinations is too large")).hint(
                format!("the limit is {MOST_COMBINATIONS}: give fewer values, or split it into several runs"),
            ));
        }
        let extend = |so_far: Vec<Assignment>, (name, values): (&str, &[IBig])| {
            let with =
                |start: &Assignment, value: &IBig| [&start[..], &[(name.into(), value.clone())]].concat();
            so_far.iter().flat_map(|start| values.iter().map(move |value| with(start, value))).collect()
        };
        Ok(self.params().fold(vec![Vec::new()], extend))
    }

    /// The one combination, for work that cannot sweep.
    pub fn single(&self) -> Result<Assignment> {
        match self.swept().next() {
            Some(name) => Err(Failure::new(format!("--set: `{name}` has several values"))
                .hint("only `check` and `distance` sweep: give it one value")),
            None => Ok(self.combinations()?.remove(0)),
        }
    }

    /// A misspelt name would otherwise check the wrong program without a word.
    pub fn reject_unknown<'a>(
        &self,
        documents: impl IntoIterator<Item = &'a frontend::Document>,
    ) -> Result<()> {
        let params: std::collections::BTreeSet<_> =
            documents.into_iter().flat_map(frontend::Document::params).collect();
        let known: Vec<&str> = params.iter().map(String::as_str).collect();
        match self.params().find(|(name, _)| !known.contains(name)) {
            Some((name, _)) => {
                Err(Failure::new(format!("--set: there is no param `{name}`")).suggest(name, &known))
            }
            None => Ok(()),
        }
    }
}

/// `n=4, m=2`.
pub fn describe<'a, V: std::fmt::Display>(values: impl IntoIterator<Item = (&'a str, V)>) -> String {
    values.into_iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(", ")
}
