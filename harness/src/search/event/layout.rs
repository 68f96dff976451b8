//! Reads a record as a few series of numbers, without copying it.

use frontend::types::Type;

use super::{Leaf, Path, Selector, Series};
use crate::engine::{Shape, ValueRef};
use crate::search::probe::{Id, Site};

/// The series of a probe, and where each lies in the values of its site.
pub struct Layout {
    pub series: Vec<Series>,
    /// By id.
    sites: Vec<Node>,
}

/// The numbers are those of series.
enum Node {
    Skip,
    Leaf(usize),
    Pair(Box<[Node; 2]>),
    /// Its series has an item for each `inr`.
    Sum(usize, Box<[Node; 2]>),
    /// Its series has the length.
    List(usize, Box<Node>),
}

impl Layout {
    /// Deeper parts of a type are left out, as are recursive types other than lists.
    const DEEPEST: usize = 12;

    pub fn new(sites: &[Site]) -> Layout {
        let mut layout = Layout { series: Vec::new(), sites: Vec::new() };
        for site in sites {
            let node = layout.node(site.id, &site.ty, Path::new());
            layout.sites.resize_with(site.id as usize, || Node::Skip);
            layout.sites.push(node);
        }
        layout
    }

    fn node(&mut self, site: Id, ty: &Type, path: Path) -> Node {
        let within = |step| path.iter().copied().chain([step]).collect::<Path>();
        let mut add = |path, leaf| {
            self.series.push(Series { site, path, leaf });
            self.series.len() - 1
        };
        match (ty, ty.list_item()) {
            _ if path.len() > Self::DEEPEST => Node::Skip,
            (Type::Int | Type::Nat, _) => Node::Leaf(add(path, Leaf::Int)),
            (Type::Bool, _) => Node::Leaf(add(path, Leaf::Bool)),
            (Type::Pair(first, second), _) => Node::Pair(Box::new([
                self.node(site, first, within(Selector::First)),
                self.node(site, second, within(Selector::Second)),
            ])),
            (Type::Sum(left, right), _) => {
                let present = add(within(Selector::Right), Leaf::Present);
                let arms = [(left, Selector::Left), (right, Selector::Right)];
                Node::Sum(present, Box::new(arms.map(|(ty, step)| self.node(site, ty, within(step)))))
            }
            (_, Some(item)) => {
                let length = add(path.clone(), Leaf::Length);
                Node::List(length, Box::new(self.node(site, item, within(Selector::Each))))
            }
            _ => Node::Skip,
        }
    }

    /// Shows `found` each number and truth with the number of its series, in order.
    #[inline]
    pub fn read<'a>(
        &self,
        record: impl Iterator<Item = (Id, ValueRef<'a>)>,
        found: &mut impl FnMut(usize, Shape<'a>),
    ) {
        for (site, value) in record {
            if let Some(node) = self.sites.get(site as usize) {
                node.read(value, found);
            }
        }
    }
}

impl Node {
    #[inline(always)]
    fn read<'a>(&self, value: ValueRef<'a>, found: &mut impl FnMut(usize, Shape<'a>)) {
        match self {
            Node::Leaf(series) => found(*series, value.shape()),
            _ => self.read_parts(value, found),
        }
    }

    fn read_parts<'a>(&self, value: ValueRef<'a>, found: &mut impl FnMut(usize, Shape<'a>)) {
        match (self, value.shape()) {
            (Node::Pair(parts), Shape::Pair(first, second)) => {
                parts[0].read(first, found);
                parts[1].read(second, found);
            }
            (Node::Sum(_, arms), Shape::Inl(inner)) => arms[0].read(inner, found),
            (Node::Sum(present, arms), Shape::Inr(inner)) => {
                found(*present, Shape::Bool(true));
                arms[1].read(inner, found);
            }
            (Node::List(series, item), mut rest) => {
                let mut length = 0;
                while let Shape::Inr(cell) = rest
                    && let Shape::Pair(head, tail) = cell.shape()
                {
                    item.read(head, found);
                    (rest, length) = (tail.shape(), length + 1);
                }
                found(*series, Shape::Int(length));
            }
            _ => {}
        }
    }
}
