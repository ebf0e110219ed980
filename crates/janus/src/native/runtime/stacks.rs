//! Janus stacks, in the form in which compiled code pushes and pops.
//!
//! The layout of a `Vec` is not fixed, so a [`RawStack`] repeats its length, capacity and address
//! in three words. A push stores the item and raises that length, with no call unless the stack is
//! full. The `Vec`'s own length is stale meanwhile, and [`RawStack::items`] brings it up to date
//! before Rust code reads it.

use crate::machine::Memory;

/// Which words of a [`RawStack`] hold its capacity and the address of its items. Word 0 is its
/// length.
pub const CAPACITY: usize = 1;
pub const ITEMS: usize = 2;

/// The fewest items by which a full stack grows.
const LEAST_GROWTH: usize = 4;

/// Compiled code reads and writes the first three fields, and fills `items` up to the capacity.
#[repr(C)]
#[derive(Default)]
pub struct RawStack {
    len: usize,
    capacity: usize,
    address: usize,
    items: Vec<i64>,
}

impl RawStack {
    /// Lets compiled code add up to `room` items without asking.
    fn publish(&mut self, room: usize) {
        self.len = self.items.len();
        self.capacity = self.items.capacity().min(self.len + room);
        self.address = self.items.as_mut_ptr() as usize;
    }

    /// The items as compiled code has left them, top last.
    pub fn items(&mut self) -> &mut Vec<i64> {
        // SAFETY: compiled code raises `len` only below the capacity, and after it has written the item.
        unsafe { self.items.set_len(self.len) };
        &mut self.items
    }

    fn take(&mut self) -> Vec<i64> {
        self.items();
        std::mem::take(self).items
    }
}

/// The stacks of one run of compiled code: first those that it has borrowed, then its locals.
#[derive(Default)]
pub struct Stacks {
    /// Boxed, since compiled code holds their addresses. Those past `in_use` keep their memory.
    #[expect(clippy::vec_box)]
    all: Vec<Box<RawStack>>,
    in_use: usize,
    /// The interpreter's number and the first length of each that is borrowed.
    borrowed: Vec<(usize, usize)>,
    /// By how many items they may yet grow.
    room: usize,
}

impl Stacks {
    pub fn start(&mut self, room: usize) {
        (self.in_use, self.room) = (0, room);
        self.borrowed.clear();
    }

    /// The address of the interpreter's stack of this number, which is moved here.
    pub fn borrow(&mut self, memory: &mut Memory, number: usize) -> i64 {
        if let Some(at) = self.borrowed.iter().position(|borrowed| borrowed.0 == number) {
            return &raw mut *self.all[at] as i64;
        }
        let items = std::mem::take(&mut memory.stacks[number].words);
        self.borrowed.push((number, items.len()));
        self.open(|own| *own = items)
    }

    pub fn give_back(&mut self, memory: &mut Memory) {
        for (&(number, first_len), stack) in self.borrowed.iter().zip(&mut self.all) {
            memory.stacked = memory.stacked + stack.len - first_len;
            memory.stacks[number].words = stack.take();
        }
    }

    /// The items of the local stacks that still exist, oldest first.
    pub fn take_locals(&mut self) -> impl Iterator<Item = Vec<i64>> {
        self.all[self.borrowed.len()..self.in_use].iter_mut().map(|stack| stack.take())
    }

    /// The address of a new stack, which `fill` gives its items.
    pub fn open(&mut self, fill: impl FnOnce(&mut Vec<i64>)) -> i64 {
        if self.in_use == self.all.len() {
            self.all.push(Box::default());
        }
        let stack = &mut *self.all[self.in_use];
        self.in_use += 1;
        stack.items.clear();
        fill(&mut stack.items);
        stack.publish(self.room);
        &raw mut *stack as i64
    }

    /// Ends the newest stack, if it has the `stated` items.
    pub fn close(&mut self, stated: impl Iterator<Item = i64>) -> Option<()> {
        let is_as_stated = self.all[self.in_use - 1].items().iter().rev().copied().eq(stated);
        is_as_stated.then(|| self.in_use -= 1)
    }

    /// Doubles the capacity of a full stack, if there is room.
    pub fn grow(&mut self, stack: &mut RawStack) -> Option<()> {
        let more = stack.len.max(LEAST_GROWTH);
        self.room = self.room.checked_sub(more)?;
        stack.items().try_reserve_exact(more).ok()?;
        stack.publish(more);
        Some(())
    }
}
