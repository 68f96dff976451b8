//! Chooses the readings and features worth tallying, from a first table.

use std::hash::Hash;

use frontend::types::Type;
use rustc_hash::FxHashSet;

use super::families::{Column, FAMILIES, Pilot};
use super::number::Number;
use super::reading::Leaves;
use super::record::{Observation, length};
use super::{
    Aggregate, Base, Feature, Leaf, Nth, Path, Plan, Reading, Record, Selector, Series, Table, View,
};
use crate::budget::Settings;
use crate::rng::Rng;
use crate::search::probe::{Dictionary, Site};
use crate::search::tuning::event::{LONGEST_CONSTANT, MOST_READINGS, WIDE};

pub struct Proposer<'a> {
    pub sites: &'a [Site],
    pub dictionary: &'a Dictionary,
    /// About how many features to derive from the readings.
    pub room: usize,
    /// Whether a witness may compare compound values, which Rocq's `=` cannot.
    pub compares_compounds: bool,
}

/// Keeps the first of each item, in order.
struct Distinct<T>(Vec<T>, FxHashSet<T>);

impl Proposer<'_> {
    /// A plan, and the work that making it took.
    pub fn plan(&self, table: &Table, settings: &Settings, rng: &mut Rng) -> (Plan, u64) {
        let readings = self.readings(table);
        let most = (self.room * 2).min(200_000 / readings.len().max(1)).clamp(32, 1024);
        let records = table.spread(if table.entries.len() == 1 { 1 } else { most });
        let column = |(reading, each): (usize, &Reading)| {
            let sides: [Vec<Number<'_>>; 2] =
                [0, 1].map(|side| records.iter().map(|pair| each.take(pair[side])).collect());
            Column { reading, bits: sides.iter().flatten().map(Number::bits).max().unwrap_or(0), sides }
        };
        let columns: Vec<Column> = readings.iter().enumerate().map(column).collect();
        let mut features = Distinct::new();
        features.add(Feature::exact(Base::Joint(Vec::new())));
        for Column { reading, bits, .. } in &columns {
            let is_number = readings[*reading].is_number();
            let is_wide = is_number && *bits > WIDE;
            if !is_wide || !matches!(readings[*reading], Reading::At(Nth::Number(8..), _)) {
                features.add(Feature::exact(if is_number {
                    Base::Number(*reading)
                } else {
                    Base::Joint(vec![*reading])
                }));
            }
            if is_wide {
                features.add(Feature { base: Base::Number(*reading), view: View::Magnitude });
            }
        }
        let mut work = 30 * records.len() * readings.len() + 200 * readings.len();
        if records.len() > 1 {
            let varies = |column: &&Column<'_>| {
                column.sides.iter().flatten().any(|value| *value != column.sides[0][0])
            };
            let (varying, mut seen): (Vec<_>, _) =
                (columns.iter().filter(varies).collect(), FxHashSet::default());
            let single = varying
                .iter()
                .copied()
                .filter(|column| !matches!(readings[column.reading], Reading::Over(..)));
            let basic = single.filter(|column| seen.insert(&column.sides)).collect();
            let pilot =
                Pilot { readings: &readings, varying, basic, dictionary: self.dictionary, room: self.room };
            for (_, family) in FAMILIES.iter().filter(|(name, _)| settings.uses(name)) {
                family.propose(&pilot, rng, &mut work).into_iter().for_each(|feature| features.add(feature));
            }
        }
        (Plan { readings, features: features.0 }, work as u64)
    }

    fn readings(&self, table: &Table) -> Vec<Reading> {
        let (mut readings, mut series) = (Distinct::new(), Distinct::new());
        for entry in table.entries.iter().take(4) {
            if let [Some(left), Some(right)] = &entry.records {
                self.first_difference([left, right], &mut readings);
            }
        }
        let stride = table.entries.len() / (4 + self.room / 16) + 1;
        for record in table.entries.iter().step_by(stride).flat_map(|entry| entry.records.iter().flatten()) {
            for seen in record.by_site() {
                self.read_site(record, seen, &mut readings, &mut series);
            }
        }
        let mut readings = readings.0;
        let repeated =
            |each: &&Series| each.path.contains(&Selector::Each) || !Site::find(self.sites, each.site).once;
        for each in series.0.iter().filter(repeated).take(self.room / 4) {
            let kinds = [Aggregate::Sum, Aggregate::Max, Aggregate::Repeats];
            let kinds = &kinds[..if each.leaf == Leaf::Int { 3 } else { 1 }];
            readings.extend(kinds.iter().map(|kind| Reading::Over(*kind, vec![each.clone()])));
        }
        for (leaf, kind) in
            [(Leaf::Int, Aggregate::Repeats), (Leaf::Int, Aggregate::Sum), (Leaf::Bool, Aggregate::Sum)]
        {
            let all: Vec<Series> =
                series.0.iter().filter(|each| each.leaf == leaf).take(128).cloned().collect();
            let is_several = all.len() > 2 || (all.len() == 2 && all.iter().any(|each| repeated(&each)));
            readings.extend(is_several.then_some(Reading::Over(kind, all)));
        }
        readings
    }

    fn read_site(
        &self,
        record: &Record,
        seen: &[Observation],
        readings: &mut Distinct<Reading>,
        series: &mut Distinct<Series>,
    ) {
        let site = Site::find(self.sites, seen[0].site);
        if !site.once {
            readings.add(Reading::Count(site.id));
        } else if !matches!(site.ty, Type::Unit | Type::Bool | Type::Nat | Type::Int) {
            let whole = Series { site: site.id, path: Path::new(), leaf: Leaf::Whole };
            if length(record.from(seen[0])) > LONGEST_CONSTANT {
                // Its length comes after its items, and would be crowded out.
                let length = Series { leaf: Leaf::Length, ..whole };
                site.ty.list_item().inspect(|_| readings.add(Reading::At(Nth::Only, length)));
            } else if self.compares_compounds || has_patterns(&site.ty) {
                readings.add(Reading::At(Nth::Only, whole));
            }
        }
        let last = (if site.once { Nth::Only } else { Nth::Last }, &seen[seen.len() - 1]);
        let numbered = seen.iter().zip(0..).map(|(observation, number)| (Nth::Number(number), observation));
        for (nth, observation) in std::iter::once(last).chain(numbered.filter(|_| seen.len() > 1)) {
            let mut found = |path: &Path, leaf: Leaf| {
                if matches!(nth, Nth::Only | Nth::Last | Nth::Number(0..4)) && leaf != Leaf::Length {
                    let general =
                        |step: &Selector| if let Selector::Item(_) = step { Selector::Each } else { *step };
                    series.add(Series { site: site.id, path: path.iter().map(general).collect(), leaf });
                }
                readings.add(Reading::At(nth, Series { site: site.id, path: path.clone(), leaf }));
                readings.0.len() < MOST_READINGS.min(6 * self.room)
            };
            let mut leaves = Leaves { items: self.room.clamp(24, 300), found: &mut found };
            if site.ty == Type::Unit || !leaves.walk(record.from(*observation), &site.ty, &mut Path::new()) {
                break;
            }
        }
    }

    /// Adds readings for where two records first part, however far into them that is.
    fn first_difference(&self, records: [&Record; 2], readings: &mut Distinct<Reading>) {
        let value = |side: usize, observation: Observation| {
            let tokens = records[side].from(observation);
            &tokens[..length(tokens)]
        };
        let mut together = records[0].in_order().into_iter().zip(records[1].in_order());
        let parting = together.find(|((a, _), (b, _))| a.site != b.site || value(0, *a) != value(1, *b));
        let Some(((left, number), (right, right_number))) = parting else { return };
        if left.site != right.site {
            readings.add(Reading::CountBefore(right.site, left.site, number));
            readings.add(Reading::CountBefore(left.site, right.site, right_number));
            return;
        }
        let site = Site::find(self.sites, left.site);
        let nth = if site.once { Nth::Only } else { Nth::Number(number) };
        for (record, observation) in records.into_iter().zip([left, right]) {
            let mut found = |path: &Path, leaf: Leaf| {
                let reading = Reading::At(nth, Series { site: site.id, path: path.clone(), leaf });
                let differs = reading.take(records[0]) != reading.take(records[1]);
                differs.then(|| readings.add(reading)).is_none()
            };
            Leaves { items: 2000, found: &mut found }.walk(
                record.from(observation),
                &site.ty,
                &mut Path::new(),
            );
        }
    }
}

/// Whether every value of the type can be written as a pattern.
pub fn has_patterns(ty: &Type) -> bool {
    frontend::deep(|| match ty {
        Type::Pair(a, b) | Type::Sum(a, b) => has_patterns(a) && has_patterns(b),
        Type::Mu(..) => ty.list_item().is_some_and(has_patterns),
        _ => true,
    })
}

impl<T: Clone + Eq + Hash> Distinct<T> {
    fn new() -> Self {
        Distinct(Vec::new(), FxHashSet::default())
    }

    fn add(&mut self, item: T) {
        if !self.1.contains(&item) {
            self.1.insert(item.clone());
            self.0.push(item);
        }
    }
}
