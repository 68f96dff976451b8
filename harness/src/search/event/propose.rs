//! Chooses the readings and features worth tallying, from a first table.

use std::hash::Hash;

use dashu_base::BitTest;
use dashu_int::IBig;
use frontend::types::Type;
use rustc_hash::FxHashSet;

use super::bits::{Column, parities};
use super::number::Number;
use super::reading::Leaves;
use super::row::{Sighting, length};
use super::{Aggregate, Base, Feature, Leaf, Nth, Path, Plan, Reading, Row, Selector, Series, Table, View};
use crate::search::dice::Dice;
use crate::search::probe::{Numbers, Site};

const MOST_READINGS: usize = 1500;

/// A reading with more bits than this is looked at through views as well.
const NARROW: usize = 5;

pub struct Proposer<'a> {
    pub sites: &'a [Site],
    pub numbers: &'a Numbers,
    /// About how many features to derive from the readings.
    pub room: usize,
    /// Whether a witness may compare compound values, which Rocq's `=` cannot.
    pub compares_compounds: bool,
    pub dice: &'a mut Dice,
}

/// One reading over a sample of pairs.
struct Sample<'a> {
    reading: usize,
    sides: [Vec<Number<'a>>; 2],
    /// The most that any of its values has.
    bits: usize,
}

/// Keeps the first of each item, in order.
struct Distinct<T>(Vec<T>, FxHashSet<T>);

impl Proposer<'_> {
    /// A plan, and the work that making it took.
    pub fn plan(&mut self, table: &Table) -> (Plan, u64) {
        let readings = self.readings(table);
        let most = (self.room * 2).min(200_000 / readings.len().max(1)).clamp(32, 1024);
        let rows = table.spread(if table.discords.len() == 1 { 1 } else { most });
        let sample = |(reading, each): (usize, &Reading)| {
            let sides: [Vec<Number<'_>>; 2] =
                [0, 1].map(|side| rows.iter().map(|pair| each.take(pair[side])).collect());
            Sample { reading, bits: sides.iter().flatten().map(Number::bits).max().unwrap_or(0), sides }
        };
        let samples: Vec<Sample> = readings.iter().enumerate().map(sample).collect();
        let mut features = Distinct::new();
        features.add(Feature::exact(Base::Joint(Vec::new())));
        for Sample { reading, bits, .. } in &samples {
            let is_number = readings[*reading].is_number();
            let is_wide = is_number && *bits > 8;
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
        let mut work = 30 * rows.len() * readings.len() + 200 * readings.len();
        if rows.len() > 1 {
            let varying: Vec<&Sample> = samples.iter().filter(|sample| sample.varies()).collect();
            let basic = distinct_samples(&varying, &readings);
            let numbers: Vec<&Sample> =
                basic.iter().copied().filter(|s| readings[s.reading].is_number()).collect();
            let wide = varying.iter().filter(|sample| readings[sample.reading].is_number());
            let derived = [
                self.residues(&wide.copied().collect::<Vec<_>>()),
                self.single_bits(&numbers),
                self.relations(&numbers, &mut work),
                self.joints(&basic, &readings),
                self.parities(&basic, &readings, &mut work),
            ];
            derived.into_iter().flatten().for_each(|feature| features.add(feature));
        }
        (Plan { readings, features: features.0 }, work as u64)
    }

    fn readings(&self, table: &Table) -> Vec<Reading> {
        let (mut readings, mut series) = (Distinct::new(), Distinct::new());
        for discord in table.discords.iter().take(4) {
            if let [Some(left), Some(right)] = &discord.rows {
                self.first_difference([left, right], &mut readings);
            }
        }
        let stride = table.discords.len() / (4 + self.room / 16) + 1;
        for row in table.discords.iter().step_by(stride).flat_map(|discord| discord.rows.iter().flatten()) {
            for seen in row.by_site() {
                self.read_site(row, seen, &mut readings, &mut series);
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
        row: &Row,
        seen: &[Sighting],
        readings: &mut Distinct<Reading>,
        series: &mut Distinct<Series>,
    ) {
        let site = Site::find(self.sites, seen[0].site);
        if !site.once {
            readings.add(Reading::Count(site.id));
        } else if !matches!(site.ty, Type::Unit | Type::Bool | Type::Nat | Type::Int) {
            let whole = Series { site: site.id, path: Path::new(), leaf: Leaf::Whole };
            if self.compares_compounds || has_patterns(&site.ty) {
                readings.add(Reading::At(Nth::Only, whole));
            }
        }
        let last = (if site.once { Nth::Only } else { Nth::Last }, &seen[seen.len() - 1]);
        let numbered = seen.iter().zip(0..).map(|(sighting, number)| (Nth::Number(number), sighting));
        for (nth, sighting) in std::iter::once(last).chain(numbered.filter(|_| seen.len() > 1)) {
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
            if site.ty == Type::Unit || !leaves.walk(row.from(*sighting), &site.ty, &mut Path::new()) {
                break;
            }
        }
    }

    /// Adds readings for where two records first part, however far into them that is.
    fn first_difference(&self, rows: [&Row; 2], readings: &mut Distinct<Reading>) {
        let value = |side: usize, sighting: Sighting| {
            let tokens = rows[side].from(sighting);
            &tokens[..length(tokens)]
        };
        let mut together = rows[0].in_order().into_iter().zip(rows[1].in_order());
        let parting = together.find(|((a, _), (b, _))| a.site != b.site || value(0, *a) != value(1, *b));
        let Some(((left, number), (right, right_number))) = parting else { return };
        if left.site != right.site {
            readings.add(Reading::CountBefore(right.site, left.site, number));
            readings.add(Reading::CountBefore(left.site, right.site, right_number));
            return;
        }
        let site = Site::find(self.sites, left.site);
        let nth = if site.once { Nth::Only } else { Nth::Number(number) };
        for (row, sighting) in rows.into_iter().zip([left, right]) {
            let mut found = |path: &Path, leaf: Leaf| {
                let reading = Reading::At(nth, Series { site: site.id, path: path.clone(), leaf });
                let differs = reading.take(rows[0]) != reading.take(rows[1]);
                differs.then(|| readings.add(reading)).is_none()
            };
            Leaves { items: 2000, found: &mut found }.walk(row.from(sighting), &site.ty, &mut Path::new());
        }
    }

    /// Low bits and remainders.
    fn residues(&mut self, numbers: &[&Sample]) -> Vec<Feature> {
        let mut features = Vec::new();
        for sample in numbers.iter().filter(|sample| sample.bits > 1) {
            let guesses: Vec<IBig> =
                (0..2 + self.room / 64).filter_map(|_| self.numbers.modulus(self.dice)).collect();
            let moduli = [2, 3, 4, 5, 7, 16, 256, 1 << 16].map(IBig::from).into_iter().chain(guesses);
            let telling = moduli.filter(|modulus| modulus.bit_len() <= sample.bits && *modulus > IBig::ONE);
            let telling = telling.take(if sample.bits > NARROW { usize::MAX } else { 2 });
            features.extend(
                telling.map(|modulus| Feature {
                    base: Base::Number(sample.reading),
                    view: View::residue(modulus),
                }),
            );
        }
        self.some(features, self.room / 4)
    }

    /// Every bit of a few wide numbers. A scan would miss a faint bias in one.
    fn single_bits(&self, numbers: &[&Sample]) -> Vec<Feature> {
        let bits = numbers
            .iter()
            .filter(|sample| sample.bits > 8)
            .flat_map(|sample| (1..sample.bits).map(|bit| (sample.reading, bit)));
        let features: Vec<Feature> =
            bits.take(self.room).map(|bit| Feature::exact(Base::Parity(vec![bit]))).collect();
        if 3 * features.len() < self.room { features } else { Vec::new() }
    }

    /// Equality, order, difference, sum and xor of two numbers: the pairs that a scan likes, and some others.
    fn relations(&mut self, numbers: &[&Sample], work: &mut usize) -> Vec<Feature> {
        let digests: Vec<[Vec<(u64, f64)>; 2]> = numbers
            .iter()
            .map(|sample| {
                sample.sides.each_ref().map(|side| side.iter().take(128).map(Number::digest).collect())
            })
            .collect();
        let count = numbers.len();
        let neighbours_first =
            (1..count).flat_map(|span| (span..count).map(move |later| (later, later - span)));
        let mut pairs: Vec<(f64, usize, usize)> = neighbours_first
            .take(self.room * 24)
            .map(|(a, b)| (kinship(&digests[a], &digests[b]), a, b))
            .collect();
        *work += pairs.len() * 4 * digests.first().map_or(0, |digest| digest[0].len());
        let room = (self.room / 24).max(3);
        let mut chosen = self.some(pairs[..pairs.len().min(count)].to_vec(), room / 2);
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        chosen.extend(pairs.into_iter().take(room));
        let mut features = Vec::new();
        for (_, later, earlier) in chosen {
            let (a, b, bits) = (
                numbers[later].reading,
                numbers[earlier].reading,
                numbers[later].bits.max(numbers[earlier].bits),
            );
            features.extend([Base::Equal(a, b), Base::Less(a, b)].map(Feature::exact));
            for base in
                [Base::Difference(a, b), Base::Xor(a, b), Base::Sum(a, b)].into_iter().filter(|_| bits > 1)
            {
                let modulus = self.numbers.modulus(self.dice).filter(|_| self.dice.chance(0.7));
                let modulus = modulus.filter(|modulus| *modulus > IBig::ONE).unwrap_or(IBig::ONE << bits);
                let wide = [View::Magnitude, View::residue(16.into())].into_iter().filter(|_| bits > NARROW);
                let views = [View::Exact, View::residue(modulus)].into_iter().chain(wide);
                features.extend(views.map(|view| Feature { base: base.clone(), view }));
            }
        }
        features
    }

    /// Two, three or all of the narrow readings together.
    fn joints(&mut self, basic: &[&Sample], readings: &[Reading]) -> Vec<Feature> {
        let is_narrow =
            |sample: &&&Sample| sample.bits <= NARROW + 2 && readings[sample.reading].leaf() != Leaf::Whole;
        let narrow: Vec<usize> = basic.iter().filter(is_narrow).map(|sample| sample.reading).collect();
        let is_variable =
            |at: &usize| matches!(&readings[*at], Reading::At(Nth::Only, series) if series.path.is_empty());
        let variables = basic.iter().map(|sample| sample.reading).filter(is_variable).collect();
        let mut joints: Vec<Vec<usize>> = vec![variables, narrow.clone()];
        joints.retain(|parts| parts.len() <= 16);
        for _ in 0..(self.room / 4).min(narrow.len().pow(3)) {
            let mut at = self.dice.below(narrow.len());
            let mut parts = vec![narrow[at]];
            for _ in 0..1 + self.dice.below(2) {
                at += if self.dice.chance(0.6) {
                    1 + self.dice.streak(0.3)
                } else {
                    self.dice.below(narrow.len())
                };
                parts.push(narrow[at % narrow.len()]);
            }
            parts.sort_unstable();
            parts.dedup();
            joints.push(parts);
        }
        joints
            .into_iter()
            .filter(|parts| parts.len() > 1)
            .map(|parts| Feature::exact(Base::Joint(parts)))
            .collect()
    }

    fn parities(&mut self, basic: &[&Sample], readings: &[Reading], work: &mut usize) -> Vec<Feature> {
        let usable: Vec<&&Sample> =
            basic.iter().filter(|sample| readings[sample.reading].leaf() != Leaf::Whole).collect();
        let Some(pairs) = usable.first().map(|sample| sample.sides[0].len()) else { return Vec::new() };
        let bits_each = (self.room * 2 / usable.len()).max(1);
        let column = |sample: &Sample, bit: usize| {
            let word = |values: &[Number<'_>]| {
                values.iter().rev().fold(0, |word, value| word << 1 | u64::from(value.bit(bit)))
            };
            Column {
                source: (sample.reading, bit),
                sides: sample.sides.each_ref().map(|side| side.chunks(64).map(word).collect()),
            }
        };
        let columns: Vec<Column> = usable
            .iter()
            .flat_map(|sample| (0..sample.bits.clamp(1, bits_each)).map(|bit| column(sample, bit)))
            .collect();
        let budget = self.room * self.room * 2;
        *work += 8 * columns.len() * pairs + 6 * budget.min(columns.len().pow(3) * pairs.div_ceil(64));
        let found = parities(&columns, pairs, (self.room / 8).min(24), budget);
        found.into_iter().map(|bits| Feature::exact(Base::Parity(bits))).collect()
    }

    /// At most `room` of the items, at random.
    fn some<T>(&mut self, mut items: Vec<T>, room: usize) -> Vec<T> {
        if items.len() > room {
            self.dice.shuffle(&mut items);
            items.truncate(room);
        }
        items
    }
}

impl Sample<'_> {
    fn varies(&self) -> bool {
        self.sides.iter().flatten().any(|value| *value != self.sides[0][0])
    }
}

/// The samples of single observations, without those that only say again what a cheaper one says.
fn distinct_samples<'a>(samples: &[&'a Sample<'a>], readings: &[Reading]) -> Vec<&'a Sample<'a>> {
    let mut seen = FxHashSet::default();
    let is_single = |sample: &&Sample| !matches!(readings[sample.reading], Reading::Over(..));
    samples.iter().copied().filter(is_single).filter(|sample| seen.insert(&sample.sides)).collect()
}

/// How differently two readings are related on the two sides.
fn kinship(a: &[Vec<(u64, f64)>; 2], b: &[Vec<(u64, f64)>; 2]) -> f64 {
    let [left, right] = [0, 1].map(|side| {
        let (mut counts, mut before) = ([0u32; 7], [0; 3]);
        for (&(x, x_size), &(y, y_size)) in a[side].iter().zip(&b[side]) {
            let now = [x.wrapping_sub(y), x ^ y, x.wrapping_add(y)];
            let is_near = (x_size - y_size).abs() * 16.0 < x_size.abs();
            let tests = [x == y, x_size < y_size, is_near, now[1] & 3 == 0];
            let repeats = [0, 1, 2].map(|at| now[at] == before[at]);
            tests
                .into_iter()
                .chain(repeats)
                .zip(&mut counts)
                .for_each(|(holds, count)| *count += u32::from(holds));
            before = now;
        }
        counts.map(f64::from)
    });
    left.iter()
        .zip(right)
        .map(|(left, right)| (left - right).powi(2) / (left + right + 1.0))
        .fold(0.0, f64::max)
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
