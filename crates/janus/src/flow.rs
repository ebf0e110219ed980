//! The lowered form: each procedure is a flowchart that can be read in either direction.
//!
//! A run stands at a point. A node joins points: an action has one on each side, and a fork has one
//! on one side and two on the other. Read from its single side a fork is a test; read from the other
//! it is the assertion that says which way the run came. A node either happens wholly or fails and
//! changes nothing, so a run can stop, turn round or change back ends at any point.

use crate::diagnostic::{Kind, Span};
use crate::number::{Int, Operator, Type};
use crate::syntax::ast::Comparison;

pub type Point = usize;
/// A variable's place in its procedure's [`Procedure::variables`].
pub type Slot = usize;

#[derive(Debug)]
pub struct Flow {
    pub procedures: Vec<Procedure>,
    /// The parameters of this procedure are the program's variables.
    pub main: usize,
    /// How each of them starts.
    pub declarations: Vec<(Initial, Span)>,
}

#[derive(Debug, Default)]
pub struct Procedure {
    pub name: String,
    /// Parameters first. The globals are parameters of every procedure.
    pub variables: Vec<Variable>,
    pub parameter_count: usize,
    /// Whether some call might pass it overlapping arguments.
    pub may_alias: bool,
    pub nodes: Vec<Node>,
    pub points: Vec<PointInfo>,
    /// Where a run starts, forwards and backwards.
    pub entries: [Point; 2],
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
    /// The operand, its exponent and the modulus.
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

    fn collect(&self, places: &mut Vec<Place>) {
        places.push(self.clone());
        self.indices.iter().for_each(|index| index.collect(places));
    }
}

impl Expr {
    /// The cells and stacks whose contents it reads.
    pub fn reads(&self) -> Vec<Place> {
        let mut places = Vec::new();
        self.collect(&mut places);
        places
    }

    fn collect(&self, places: &mut Vec<Place>) {
        match self {
            Self::Constant(..) | Self::Size { .. } => {}
            Self::Read(place) => place.collect(places),
            Self::Top(slot) => places.push(Place::whole(*slot)),
            Self::Convert { value, .. } => value.collect(places),
            Self::Arithmetic { operands, .. }
            | Self::Compare { operands, .. }
            | Self::Either { operands, .. } => {
                operands.iter().for_each(|operand| operand.collect(places));
            }
        }
    }
}

impl Piece {
    pub fn slot(&self) -> Option<Slot> {
        if let Self::Value(slot) | Self::Entry(slot) = self { Some(*slot) } else { None }
    }
}

impl Initial {
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        self.sizes.iter().flatten().chain(self.cells.iter().map(|(_, value)| value))
    }
}

impl Action {
    /// The places that it changes, calls apart.
    pub fn targets(&self) -> Vec<Place> {
        match self {
            Self::Update { target, .. } | Self::Modular { target, .. } => vec![target.clone()],
            Self::Swap(left, right) => vec![left.clone(), right.clone()],
            Self::Push { source, stack, .. } => vec![source.clone(), Place::whole(*stack)],
            _ => Vec::new(),
        }
    }

    /// The places that it names itself, and the expressions that it works out.
    pub fn operands(&self) -> (Vec<Place>, Vec<&Expr>) {
        match self {
            Self::Update { value, .. } => (self.targets(), vec![value]),
            Self::Modular { operands, .. } => (self.targets(), operands.iter().collect()),
            Self::Local { slot, initial, .. } => {
                (vec![Place::whole(*slot)], initial.expressions().collect())
            }
            Self::Call { arguments, .. } => (arguments.clone(), Vec::new()),
            Self::Assert { test, .. } | Self::Fork { test, .. } => (Vec::new(), vec![test]),
            Self::Swap(..) | Self::Push { .. } | Self::Print(_) => (self.targets(), Vec::new()),
        }
    }

    /// The places that it names, those in its expressions included.
    pub fn places(&self) -> Vec<Place> {
        let (mut places, (named, expressions)) = (Vec::new(), self.operands());
        named.iter().for_each(|place| place.collect(&mut places));
        expressions.iter().for_each(|expression| expression.collect(&mut places));
        places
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
