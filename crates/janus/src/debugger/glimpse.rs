//! A look at the variables of any running call, whose cost does not grow with their size.

use num_bigint::BigInt;

use super::Debugger;
use crate::flow::{Layout, Variable};
use crate::machine::{Binding, Memory};

/// A variable, with only its first integers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Glimpse {
    /// Its name in the call that was asked for.
    pub name: String,
    /// What the whole of it is.
    pub shape: Shape,
    /// Its first integers: an array's row by row, and a stack's from the top.
    pub first: Vec<BigInt>,
}

/// What kind of variable it is, and how large.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    /// An array with these sizes, or one integer if there are none.
    Cells(Vec<usize>),
    /// A stack with this many items.
    Stack(usize),
}

impl Debugger<'_> {
    /// The name of the call at `depth`, where main is at 0, and its variables in the order of their
    /// making. Each has at most `limit` integers. Past [`Self::depth`] there is no call.
    ///
    /// ```
    /// use ravel_janus::{Debugger, Program, Shape, Store};
    ///
    /// let program = Program::new("procedure main() int a[1000] = {7}  skip", Default::default());
    /// let program = program.unwrap();
    /// let debugger = Debugger::new(&program, &Store::default(), false)?;
    /// let (procedure, variables) = debugger.glimpse(0, 2).unwrap();
    /// assert_eq!((procedure, &variables[0].shape), ("main", &Shape::Cells(vec![1000])));
    /// assert_eq!(variables[0].first, [7.into(), 0.into()]);
    /// # Ok::<(), ravel_janus::Error>(())
    /// ```
    pub fn glimpse(&self, depth: usize, limit: usize) -> Option<(&str, Vec<Glimpse>)> {
        let (procedure, variables) = self.machine.variables_at(depth)?;
        let look = |(variable, binding)| glimpse(&self.machine.memory, variable, binding, limit);
        Some((&procedure.name, variables.map(look).collect()))
    }
}

fn glimpse(memory: &Memory, variable: &Variable, binding: Binding, limit: usize) -> Glimpse {
    let (cells, addresses) = memory.contents(binding, variable.layout);
    let (shape, first) = match variable.layout {
        Layout::Stack => (
            Shape::Stack(cells.len()),
            cells.top_first().take(limit).map(|item| item.big()).collect(),
        ),
        layout => (
            Shape::Cells(memory.sizes_of(binding, layout).to_vec()),
            addresses.take(limit).map(|at| cells.get(at, layout.ty()).big()).collect(),
        ),
    };
    Glimpse { name: variable.name.clone(), shape, first }
}
