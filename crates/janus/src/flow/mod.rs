//! The lowered form: each procedure is a flowchart that can be read in either direction.
//!
//! A run stands at a *point*, and moves by passing a *node*. An action, such as `x += 1`, has one
//! point on each side. A fork has one point on its single side and two on the other. So
//! `if a then x += 1 fi b` is two forks, an action and five points:
//!
//! ```text
//!                true   1 --[x += 1]-- 2   true
//! 0 --<fork a>--+                           +--<fork b>-- 4
//!                false  ------- 3 -------  false
//! ```
//!
//! Entered from its single side, a fork is a test that picks the way. Entered from the other side, it
//! is an assertion: its test must name the way that the run came. Forwards, `a` tests and `b` asserts.
//! Backwards it is the other way round, with no second copy of the program. A loop is the same two
//! forks, wired into a ring.
//!
//! Two invariants hold. Each point has at most one move forwards and one backwards, and each undoes
//! the move that leads to it. And a node either happens wholly, or fails and changes nothing. So a
//! run can stop, turn round, or pass between the interpreter and compiled code at any point.

mod walk;

use std::ops::Range;

use crate::diagnostic::{Kind, Span};
use crate::number::{Int, Operator, Type};
use crate::syntax::ast::Comparison;

pub type Point = usize;
/// A variable's place in its procedure's [`Procedure::variables`].
pub type Slot = usize;

#[derive(Debug)]
pub struct Flow {
    pub procedures: Vec<Procedure>,
    /// Where a run starts. The parameters of this procedure are the program's variables.
    pub main: usize,
    /// How each of them starts, in the order of their making.
    pub declarations: Vec<Declaration>,
    /// The globals are the first parameters of every procedure.
    pub global_count: usize,
    pub rules: Rules,
}

/// What the dialect makes of a program's text.
#[derive(Clone, Copy, Debug)]
pub struct Rules {
    /// What `int` means.
    pub int: Type,
    /// Whether that is the 32-bit word of the 2007 form.
    pub has_words: bool,
    /// The 2007 form, in which an integer is a truth value.
    pub is_classic: bool,
    /// Whether to refuse what Jana does not read.
    pub strict: bool,
}

impl Rules {
    /// The type in which values of `ty` are read and written. Words are signed there, as in 2007.
    pub fn written_as(self, ty: Type) -> Type {
        if self.has_words && ty == self.int { ty.signed() } else { ty }
    }
}

#[derive(Debug)]
pub struct Declaration {
    pub slot: Slot,
    pub initial: Initial,
    pub span: Span,
    pub is_parameter: bool,
}

#[derive(Debug, Default)]
pub struct Procedure {
    pub name: String,
    /// Parameters first.
    pub variables: Vec<Variable>,
    pub parameter_count: usize,
    /// Whether some call might pass it overlapping arguments, of which it changes one.
    pub may_alias: bool,
    pub nodes: Vec<Node>,
    pub points: Vec<PointInfo>,
    /// Where a run starts, forwards and backwards.
    pub entries: [Point; 2],
    pub compounds: Vec<Compound>,
}

/// An `if` or a loop.
#[derive(Debug)]
pub struct Compound {
    /// Its two forks, and all that lies between them.
    pub nodes: Range<usize>,
    pub rounds: Option<Rounds>,
}

/// What makes a compound a loop.
#[derive(Debug)]
pub struct Rounds {
    /// Where each round starts, forwards and backwards.
    pub heads: [Point; 2],
    /// Where the loop is left, forwards and backwards.
    pub ends: [Point; 2],
    pub counter: Option<Counter>,
}

/// The variable of an `iterate` with a constant step. Each round requires it between the bounds.
#[derive(Debug)]
pub struct Counter {
    pub slot: Slot,
    pub lowest: Expr,
    pub highest: Expr,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct PointInfo {
    /// What comes next, forwards and backwards, unless the procedure ends.
    pub moves: [Option<Move>; 2],
    /// The newest local that exists here.
    pub scope: Option<Slot>,
}

#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub node: usize,
    pub way: Way,
}

#[derive(Clone, Copy, Debug)]
pub enum Way {
    Act { next: Point },
    Test { if_true: Point, if_false: Point },
    Join { expected: bool, next: Point },
}

#[derive(Clone, Debug)]
pub struct Variable {
    /// Empty for one that holds an argument or an index.
    pub name: String,
    pub layout: Layout,
    pub is_constant: bool,
    /// Whether a statement may change it, here or in a callee.
    pub is_changed: bool,
    /// Whether a statement does more than to pass it on, here or in a callee.
    pub is_used: bool,
    /// The local that was newest before this one.
    pub outer: Option<Slot>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// One integer if the rank is 0.
    Cells {
        ty: Type,
        rank: usize,
    },
    Stack,
}

#[derive(Debug)]
pub struct Node {
    pub action: Action,
    pub role: Role,
    pub span: Span,
    /// For an action, where it leads forwards and backwards.
    pub exits: [Point; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The programmer wrote it. It costs steps, and the debugger stops before it.
    Written,
    /// It stands for something written, and costs steps.
    Implied,
    /// It only guards the others.
    Guard,
}

#[derive(Debug)]
pub enum Action {
    Update {
        target: Place,
        operator: Operator,
        value: Expr,
    },
    /// The operand, its exponent and the modulus, all unbounded.
    Modular {
        target: Place,
        operator: Operator,
        operands: [Expr; 3],
    },
    Swap(Place, Place),
    Push {
        source: Place,
        stack: Slot,
        pop: bool,
    },
    Local {
        slot: Slot,
        initial: Initial,
        closing: bool,
    },
    Call {
        callee: usize,
        arguments: Vec<Place>,
        uncall: bool,
    },
    Read {
        target: Place,
        unread: bool,
    },
    /// Prints a value of this type.
    Write(Expr, Type),
    Print(Vec<Piece>),
    Assert {
        test: Expr,
        kind: Kind,
        message: String,
    },
    /// What is wrong if the run came the way of true, and of false.
    Fork {
        test: Expr,
        messages: [&'static str; 2],
        compound: usize,
    },
}

#[derive(Debug)]
pub enum Piece {
    Text(String),
    Value(Slot),
    /// With its name.
    Entry(Slot),
}

#[derive(Clone, Debug, Default)]
pub struct Initial {
    /// `None` where a declaration of main leaves the size to the list, or to a starting value.
    pub sizes: Vec<Option<Expr>>,
    /// The cells that are given, each with its indices, in order. All others are zero.
    /// For a stack they are its items, top first.
    pub cells: Vec<(Vec<usize>, Expr)>,
}

/// A variable, a row or a cell.
#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub slot: Slot,
    pub indices: Vec<Expr>,
}

/// Truth values are 0 and 1.
#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Constant(Int, Type),
    Read(Place),
    Size {
        slot: Slot,
        dimension: usize,
    },
    Top(Slot),
    Convert {
        from: Type,
        to: Type,
        value: Box<Expr>,
    },
    Arithmetic {
        operator: Operator,
        ty: Type,
        operands: Box<[Expr; 2]>,
    },
    Compare {
        comparison: Comparison,
        ty: Type,
        operands: Box<[Expr; 2]>,
    },
    /// `&&` if the first operand decides by being false, else `||`.
    Either {
        deciding: bool,
        operands: Box<[Expr; 2]>,
    },
}

impl Procedure {
    /// The locals that exist at `point`, oldest first.
    pub fn locals_at(&self, point: Point) -> Vec<Slot> {
        let chain =
            std::iter::successors(self.points[point].scope, |&slot| self.variables[slot].outer);
        chain.collect::<Vec<_>>().into_iter().rev().collect()
    }

    /// The parameters and locals that the text can name at `point`.
    pub fn named_at(&self, point: Point) -> impl Iterator<Item = Slot> {
        let slots = (0..self.parameter_count).chain(self.locals_at(point));
        slots.filter(|&slot| !self.variables[slot].name.is_empty())
    }

    /// Whether another variable may name some of the same cells, while one of the two changes.
    pub fn may_be_aliased(&self, slot: Slot) -> bool {
        self.may_alias && slot < self.parameter_count
    }

    /// What `place` is, once its indices are applied.
    pub fn layout_of(&self, place: &Place) -> Layout {
        match self.variables[place.slot].layout {
            Layout::Cells { ty, rank } => Layout::Cells { ty, rank: rank - place.indices.len() },
            Layout::Stack => Layout::Stack,
        }
    }
}

impl Layout {
    pub fn ty(self) -> Type {
        if let Self::Cells { ty, .. } = self { ty } else { Type::Unbounded }
    }

    pub fn rank(self) -> usize {
        if let Self::Cells { rank, .. } = self { rank } else { 0 }
    }

    pub fn is_scalar(self) -> bool {
        matches!(self, Self::Cells { rank: 0, .. })
    }
}

impl Place {
    pub fn whole(slot: Slot) -> Self {
        Self { slot, indices: Vec::new() }
    }
}

impl Piece {
    pub fn slot(&self) -> Option<Slot> {
        if let Self::Value(slot) | Self::Entry(slot) = self { Some(*slot) } else { None }
    }
}

pub fn unsized_array(name: &str, span: &Span) -> Box<crate::Diagnostic> {
    crate::Diagnostic::new(
        Kind::Declaration,
        span,
        format!("`{name}` needs a size, or a list of values"),
    )
}

/// The size that a list of values gives to one dimension, unless there is no list.
pub fn listed_size(cells: &[(Vec<usize>, Expr)], dimension: usize) -> Option<Expr> {
    let last = cells.iter().map(|(indices, _)| indices[dimension]).max()?;
    Some(Expr::Constant(Int::Small(last as i64 + 1), Type::Unbounded))
}
