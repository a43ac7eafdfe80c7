//! Where a definition stands among the others of its map, whenever it happened to be made.
//!
//! Layers, includes and blocks form a tree of groups, and a rank is a leaf of that tree.

use std::cmp::Ordering;

use smallvec::SmallVec;

use crate::source::narrow;
use crate::value::Value;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Group(u32);

#[derive(Clone, Copy)]
pub(super) struct Rank {
    pub(super) group: Group,
    index: u32,
}

/// The two orders differ for includes, which show where they stand but lie beneath their siblings,
/// and for a generator that overrides another, which shows where that one stood.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    /// In which keys are listed.
    Place,
    /// In which definitions override one another.
    Precedence,
}

struct Branch {
    place: Rank,
    precedence: Rank,
    role: Nesting,
}

/// How a group's entries count against the others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Nesting {
    /// A map as it was written: a layer, a file, or what is extended.
    Part,
    /// A block or a generator, whose entries count as those around it do.
    Inline,
    /// What `include` or `extends` brings: beneath all else of its part.
    Inherited,
    /// A key that `<<` brings: beneath its siblings, and beneath the merged keys of a lower level. All that one map
    /// merges stand together, at the index of the `first`.
    Merged { level: u32, first: u32 },
}

#[derive(Default)]
pub(super) struct Ranks {
    branches: Vec<Branch>,
    next_index: u32,
}

impl Ranks {
    pub(super) const TOP: Group = Group(u32::MAX);

    /// After all that `group` has so far.
    pub(super) fn next(&mut self, group: Group) -> Rank {
        self.next_index = self.next_index.saturating_add(1).min(u32::MAX - 1);
        Rank { group, index: self.next_index }
    }

    /// The rank of the next key of a body. `first_merged` is kept from one of its keys to the next.
    pub(super) fn for_key(&mut self, key: &Value, group: Group, first_merged: &mut Option<Rank>) -> Rank {
        let (rank, level) = (self.next(group), key.merge_level());
        if level == 0 {
            return rank;
        }
        let beneath = self.group(rank, rank, Nesting::Merged { level, first: first_merged.get_or_insert(rank).index });
        self.next(beneath)
    }

    /// After all that the layer of `rank` will ever have.
    pub(super) fn end_of_layer(&self, mut rank: Rank) -> Rank {
        while let Some(branch) = self.branch(rank.group).filter(|branch| branch.precedence.group != Self::TOP) {
            rank = branch.precedence;
        }
        Rank { index: u32::MAX, ..rank }
    }

    pub(super) fn is_in_later_layer(&self, rank: Rank, other: Rank) -> bool {
        // The groups of the layers are made in their order.
        self.end_of_layer(rank).group.0 > self.end_of_layer(other).group.0
    }

    pub(super) fn group(&mut self, place: Rank, precedence: Rank, role: Nesting) -> Group {
        self.branches.push(Branch { place, precedence, role });
        Group(narrow(self.branches.len() - 1))
    }

    /// A new part at the end of `outer`.
    pub(super) fn part(&mut self, outer: Group) -> Group {
        let rank = self.next(outer);
        self.group(rank, rank, Nesting::Part)
    }

    fn branch(&self, group: Group) -> Option<&Branch> {
        self.branches.get(group.0 as usize)
    }

    pub(super) fn compare(&self, a: Rank, b: Rank, order: Order) -> Ordering {
        if a.group == b.group {
            return a.index.cmp(&b.index);
        } else if order == Order::Place
            && let Some(ordering) = self.compare_places(a, b)
        {
            return ordering;
        }
        let (mut from_a, mut from_b) = (Way::new(), Way::new());
        self.climb(a, order, &mut from_a);
        self.climb(b, order, &mut from_b);
        from_a.iter().rev().cmp(from_b.iter().rev())
    }

    /// A group is made after the one that it stands in. So going up from the later of two leads to where they part.
    /// `None` if both stand at one place.
    fn compare_places(&self, mut a: Rank, mut b: Rank) -> Option<Ordering> {
        while a.group != b.group {
            let later = if a.group.0.wrapping_add(1) > b.group.0.wrapping_add(1) { &mut a } else { &mut b };
            *later = self.branch(later.group)?.place;
        }
        Some(a.index.cmp(&b.index)).filter(|ordering| ordering.is_ne())
    }

    /// Fills in the way from `rank` up to the top.
    fn climb(&self, mut rank: Rank, order: Order, way: &mut Way) {
        let step = |lies_beneath: bool, index: u32| u64::from(!lies_beneath) << 32 | u64::from(index);
        way.push(step(false, rank.index));
        let mut is_inherited = false;
        while let Some(branch) = self.branch(rank.group) {
            is_inherited = branch.role == Nesting::Inherited || is_inherited && branch.role != Nesting::Part;
            rank = if order == Order::Place { branch.place } else { branch.precedence };
            way.push(step(order == Order::Precedence && is_inherited, rank.index));
            if let (Order::Precedence, Nesting::Merged { level, first }) = (order, branch.role) {
                way.extend([step(false, u32::MAX - level), step(true, first)]);
            }
        }
    }
}

/// A step for each group, innermost first. Of two steps in one group, the larger comes later, or wins.
type Way = SmallVec<[u64; 8]>;
