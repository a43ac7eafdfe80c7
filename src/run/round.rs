//! Going through many items in rounds.
//!
//! A machine frees nothing until it ends. So once the items have used much of the memory that the run may take, a new
//! machine goes on with the next one. The limit then bounds one item and the results, and not how many items there are.

use crate::eval::Machine;
use crate::limits::Limit;

/// Each round evaluates again what all items share. It goes on until that is no more than this part of its work.
const SHARED_PART: usize = 8;

pub(super) struct Round {
    /// How many items earlier rounds have done.
    done_before: usize,
    seen: usize,
    is_over: bool,
    /// The bytes that could still be built: at its start, after the items that made what is shared, and at the last turn.
    room_at_start: usize,
    room_after_shared: usize,
    room_at_last_turn: usize,
    largest_item: usize,
}

#[derive(Clone, Copy)]
pub(super) enum Turn {
    InOtherRound,
    First,
    Later,
}

impl Round {
    pub(super) fn after(done_before: usize, machine: &Machine<'_>) -> Self {
        let room = machine.room();
        Self {
            done_before,
            seen: 0,
            is_over: false,
            room_at_start: room,
            room_after_shared: room,
            room_at_last_turn: room,
            largest_item: 0,
        }
    }

    /// Whether the next item is its own to do. `keeps_documents` if that uses those of the last item again.
    pub(super) fn next_turn(&mut self, machine: &Machine<'_>, keeps_documents: bool) -> Turn {
        let (room, done) = (machine.room(), self.seen.checked_sub(self.done_before));
        let last_item = std::mem::replace(&mut self.room_at_last_turn, room).saturating_sub(room);
        match done {
            None => {}
            Some(0..=2) => {
                (self.room_after_shared, self.largest_item) = (room, if keeps_documents { 0 } else { last_item });
            }
            Some(_) => self.largest_item = last_item.max(if done == Some(3) { 0 } else { self.largest_item }),
        }
        let limit = usize::try_from(machine.settings.limits.get(Limit::Memory)).unwrap_or(usize::MAX);
        let enough =
            (limit / SHARED_PART).max((self.room_at_start - self.room_after_shared).saturating_mul(SHARED_PART));
        self.is_over = done > Some(0) && (self.room_at_start - room > enough || room / 2 < self.largest_item);
        self.seen += usize::from(!self.is_over);
        match done {
            Some(0) => Turn::First,
            Some(_) if !self.is_over => Turn::Later,
            _ => Turn::InOtherRound,
        }
    }

    /// How many items are done, if it has left some to the next round.
    pub(super) fn unfinished(&self) -> Option<usize> {
        self.is_over.then_some(self.seen)
    }
}
