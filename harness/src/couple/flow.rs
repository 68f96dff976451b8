//! Maximum flow through a bipartite graph whose edges have no capacity of their own, by Dinic's algorithm.

use std::collections::{BTreeMap, VecDeque};

use dashu_int::UBig;

use crate::exact::{Exhausted, Meter};

pub struct Flow {
    /// What each left vertex has not sent.
    pub supply: Vec<UBig>,
    /// What each right vertex could still take.
    room: Vec<UBig>,
    /// For each right vertex, the positive amounts that it receives, by left vertex.
    pub received: Vec<BTreeMap<usize, UBig>>,
    /// The distance of each vertex from spare supply, forward along edges and back along flow.
    left_levels: Vec<Option<u32>>,
    right_levels: Vec<Option<u32>>,
}

impl Flow {
    /// `edges` has the right neighbours of each left vertex.
    pub fn maximum(
        supply: Vec<UBig>,
        room: Vec<UBig>,
        edges: &[Vec<u32>],
        meter: &mut Meter,
    ) -> Result<Flow, Exhausted> {
        let received = vec![BTreeMap::new(); room.len()];
        let mut flow = Flow { supply, room, received, left_levels: Vec::new(), right_levels: Vec::new() };
        while flow.find_levels(edges, meter)? {
            let mut tried = vec![0; edges.len()];
            for start in 0..edges.len() {
                while !flow.supply[start].is_zero() && flow.augment(start, edges, &mut tried, meter)? {}
            }
        }
        Ok(flow)
    }

    /// The left vertices that compete with spare supply, and all their neighbours. The neighbours are full, and
    /// take from these alone, so these exceed them by all the spare supply.
    pub fn bottleneck(&self) -> [Vec<usize>; 2] {
        [&self.left_levels, &self.right_levels]
            .map(|levels| (0..levels.len()).filter(|&vertex| levels[vertex].is_some()).collect())
    }

    /// Whether spare supply can reach any room.
    fn find_levels(&mut self, edges: &[Vec<u32>], meter: &mut Meter) -> Result<bool, Exhausted> {
        self.left_levels = self.supply.iter().map(|supply| (!supply.is_zero()).then_some(0)).collect();
        self.right_levels = vec![None; self.room.len()];
        let mut queue: VecDeque<_> =
            (0..edges.len()).filter(|&left| self.left_levels[left].is_some()).map(|left| (left, 0)).collect();
        let mut reaches_room = false;
        while let Some((left, level)) = queue.pop_front() {
            meter.charge(4 + edges[left].len() as u64 / 4)?;
            for right in edges[left].iter().map(|&right| right as usize) {
                if self.right_levels[right].is_some() {
                    continue;
                }
                self.right_levels[right] = Some(level);
                reaches_room |= !self.room[right].is_zero();
                for &sender in self.received[right].keys() {
                    if self.left_levels[sender].is_none() {
                        self.left_levels[sender] = Some(level + 1);
                        queue.push_back((sender, level + 1));
                    }
                }
            }
        }
        Ok(reaches_room)
    }

    /// Sends what it can along one path of rising levels, if there is one. Dead ends lose their level, and `tried`
    /// counts the edges of each left vertex that lead to one.
    fn augment(
        &mut self,
        start: usize,
        edges: &[Vec<u32>],
        tried: &mut [usize],
        meter: &mut Meter,
    ) -> Result<bool, Exhausted> {
        let mut path = vec![start];
        while let Some(&left) = path.last() {
            meter.charge(1)?;
            let Some(right) = edges[left].get(tried[left]).map(|&right| right as usize) else {
                self.left_levels[left] = None;
                path.pop();
                continue;
            };
            let level = Some(path.len() as u32 - 1);
            if self.right_levels[right] != level {
                tried[left] += 1;
            } else if self.room[right].is_zero() {
                meter.charge(self.received[right].len() as u64 / 4)?;
                let is_next = |sender: &&usize| self.left_levels[**sender] == Some(path.len() as u32);
                match self.received[right].keys().find(is_next) {
                    Some(&sender) => path.push(sender),
                    None => self.right_levels[right] = None,
                }
            } else {
                meter.charge(16 * path.len() as u64)?;
                let hops: Vec<_> =
                    path.iter().map(|&left| (left, edges[left][tried[left]] as usize)).collect();
                self.send(&hops);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Each left vertex sends more along its hop, and after the first sends less to the hop before.
    fn send(&mut self, hops: &[(usize, usize)]) {
        let (start, end) = (hops[0].0, hops[hops.len() - 1].1);
        let diverted = || hops.windows(2).map(|pair| (pair[1].0, pair[0].1));
        let limits = diverted().map(|(left, right)| &self.received[right][&left]);
        let amount = limits.fold((&self.supply[start]).min(&self.room[end]), Ord::min).clone();
        self.supply[start] -= &amount;
        self.room[end] -= &amount;
        for &(left, right) in hops {
            *self.received[right].entry(left).or_default() += &amount;
        }
        for (left, right) in diverted() {
            let rest = self.received[right].remove(&left).expect("a path goes back along flow") - &amount;
            if !rest.is_zero() {
                self.received[right].insert(left, rest);
            }
        }
    }
}
