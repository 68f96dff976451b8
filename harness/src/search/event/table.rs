//! The pairs of runs in which the two sides differed. The others favour neither side under any event.

use std::sync::Arc;

use dashu_base::Abs;
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::Row;
use crate::check::Side;
use crate::exact::Distribution;

/// What a difference that is known for sure counts as, in pairs. It drowns any allowance for chance.
const CERTAIN: f64 = 1e15;

/// The records of the left and the right run, where they ended, and how many pairs were like this.
#[derive(Clone, Debug)]
pub struct Discord {
    pub rows: [Option<Arc<Row>>; 2],
    pub weight: f64,
}

#[derive(Debug, Default)]
pub struct Table {
    /// All pairs, with those that agreed.
    pub pairs: f64,
    pub discords: Vec<Discord>,
    hashes: Vec<[u64; 2]>,
    index: FxHashMap<[u64; 2], usize>,
}

impl Table {
    /// The table of the best coupling of two exact distributions over records.
    pub fn of_exact(left: &Distribution, right: &Distribution) -> Table {
        let only_right = right.outcomes.iter().filter(|(value, _)| left.probability(value) == RBig::ZERO);
        let differences = left.outcomes.iter().map(|(value, mass)| (value, mass - right.probability(value)));
        let mut table = Table::default();
        for (value, difference) in differences.chain(only_right.map(|(value, mass)| (value, -mass))) {
            if difference != RBig::ZERO {
                let mut rows = [None, None];
                rows[usize::from(difference < RBig::ZERO)] = Some(Arc::new(Row::of_result(value)));
                table.discords.push(Discord { rows, weight: difference.abs().to_f64().value().max(1e-280) });
            }
        }
        table.pairs = 1.0;
        table.certain()
    }

    /// The same proportions, known without error.
    pub fn certain(mut self) -> Table {
        if !self.discords.is_empty() {
            let scale = CERTAIN / self.weight();
            self.pairs *= scale;
            self.discords.iter_mut().for_each(|discord| discord.weight *= scale);
        }
        self
    }

    /// Counts `weight` pairs whose records have these hashes. `rows` is called if they are new.
    pub fn add(&mut self, hashes: [u64; 2], weight: f64, rows: impl FnOnce() -> [Option<Arc<Row>>; 2]) {
        let at = *self.index.entry(hashes).or_insert(self.discords.len());
        if at == self.discords.len() {
            self.discords.push(Discord { rows: rows(), weight: 0.0 });
            self.hashes.push(hashes);
        }
        self.discords[at].weight += weight;
    }

    pub fn absorb(&mut self, other: Table) {
        self.pairs += other.pairs;
        for (hashes, discord) in other.hashes.into_iter().zip(other.discords) {
            self.add(hashes, discord.weight, || discord.rows);
        }
    }

    /// How many pairs differed.
    pub fn weight(&self) -> f64 {
        self.discords.iter().map(|discord| discord.weight).sum()
    }

    /// The part of all pairs in which only this side has a row.
    pub fn part_alone(&self, side: Side) -> f64 {
        let alone = self.discords.iter().filter(|discord| discord.rows[side.other().index()].is_none());
        alone.map(|discord| discord.weight).sum::<f64>() / self.pairs
    }

    /// The tokens that it holds.
    pub fn size(&self) -> usize {
        self.rows().map(|row| 1 + row.size()).sum()
    }

    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.discords.iter().flat_map(|discord| discord.rows.iter().flatten().map(|row| &**row))
    }

    /// At most `most` pairs of rows, spread evenly by weight. A lone row is matched with one of the other side.
    pub fn spread(&self, most: usize) -> Vec<[&Row; 2]> {
        let [left, right] = [0, 1].map(|side| {
            let ended = || {
                self.discords
                    .iter()
                    .filter_map(|discord| Some((discord.rows[side].as_deref()?, discord.weight)))
            };
            let stride = (ended().map(|(_, weight)| weight).sum::<f64>() / most as f64).max(1.0);
            let (mut rows, mut reached) = (Vec::new(), 0.0);
            for (row, weight) in ended() {
                reached += weight;
                rows.resize(((reached / stride).round() as usize).min(most), row);
            }
            rows
        });
        left.into_iter().zip(right).map(Into::into).collect()
    }
}
