//! The syntax tree. It keeps comments, brackets and the spelling of literals, so it can be printed.

use std::cmp::Ordering;

use crate::diagnostic::Span;
use crate::number::{Int, Operator, Type};

#[derive(Debug)]
pub struct Tree {
    pub globals: Vec<Declaration>,
    pub procedures: Vec<Procedure>,
    pub closing_comments: Vec<String>,
}

/// The comments that go with one line.
#[derive(Clone, Debug, Default)]
pub struct Notes {
    /// On the lines above, where an empty string is a blank line.
    pub above: Vec<String>,
    pub after: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub struct Procedure {
    pub notes: Notes,
    pub name: Name,
    /// `None` in the 2007 form, which has no brackets.
    pub parameters: Option<Vec<Variable>>,
    pub declarations: Vec<Declaration>,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub struct Declaration {
    pub notes: Notes,
    pub variables: Vec<Variable>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Modifier {
    Ancilla,
    Constant,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeName {
    Int,
    Sized(Type),
    Stack,
}

#[derive(Debug)]
pub struct Variable {
    pub modifier: Option<Modifier>,
    pub type_name: TypeName,
    /// A bare name takes the type of the one before it, or is a global of the 2007 form.
    pub is_bare: bool,
    pub name: Name,
    pub sizes: Vec<Option<Expression>>,
    pub value: Option<Initial>,
    pub span: Span,
}

#[derive(Debug)]
pub enum Initial {
    One(Expression),
    List(Vec<Initial>),
}

#[derive(Clone, Debug)]
pub struct Place {
    pub name: Name,
    pub indices: Vec<Expression>,
}

#[derive(Debug)]
pub struct Statement {
    pub after_blank_line: bool,
    pub notes: Notes,
    /// Of its first line, if it has several.
    pub span: Span,
    pub form: Form,
}

/// The part of a statement after `else` or `loop`.
#[derive(Debug, Default)]
pub struct Branch {
    pub notes: Notes,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub enum Form {
    Update {
        target: Place,
        operator: Operator,
        value: Expression,
        modulus: Option<Expression>,
    },
    Swap(Place, Place),
    Skip,
    Assert(Expression),
    If {
        test: Expression,
        then: Vec<Statement>,
        otherwise: Branch,
        exit: Expression,
        closing: Notes,
    },
    From {
        entry: Expression,
        first: Vec<Statement>,
        again: Branch,
        exit: Expression,
        closing: Notes,
    },
    Iterate {
        variable: Variable,
        range: Box<Steps>,
        body: Vec<Statement>,
        closing: Notes,
    },
    Local {
        opened: Vec<Variable>,
        body: Vec<Statement>,
        closed: Vec<Variable>,
        closing: Notes,
    },
    /// An `ancilla` or a `constant`, with the rest of its block.
    Scoped {
        variable: Variable,
        body: Vec<Statement>,
    },
    Call {
        uncall: bool,
        external: bool,
        name: Name,
        arguments: Option<Vec<Expression>>,
    },
    Push {
        pop: bool,
        value: Expression,
        stack: Name,
    },
    Show(Vec<Name>),
    Print(Text),
    Error(Text),
    Printf(Text, Vec<Name>),
}

#[derive(Debug)]
pub struct Steps {
    pub first: Expression,
    /// `None` for 1.
    pub step: Option<Expression>,
    pub last: Expression,
}

#[derive(Debug)]
pub struct Text {
    pub value: String,
    pub spelling: String,
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub shape: Shape,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Shape {
    Number { value: Int, spelling: String },
    Truth(bool),
    Nil,
    Place(Place),
    Query(Query, Name),
    Bracketed(Box<Expression>),
    Prefix(Prefix, Box<Expression>),
    Infix(Infix, Box<Expression>, Box<Expression>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Query {
    Top,
    Empty,
    Size,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefix {
    Not,
    Complement,
    Minus,
    Cast(TypeName),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infix {
    Arithmetic(Operator),
    Compare(Comparison),
    And,
    Or,
}

/// True if whether the operands stand in `order` is `holds`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Comparison {
    pub order: Ordering,
    pub holds: bool,
}

const fn compare(order: Ordering, holds: bool) -> Infix {
    Infix::Compare(Comparison { order, holds })
}

pub const SUM_LEVEL: u8 = 5;

/// Each operator with how tightly it binds. All group to the left.
pub const INFIXES: [(&str, Infix, u8); 20] = [
    ("**", Infix::Arithmetic(Operator::Power), 7),
    ("*", Infix::Arithmetic(Operator::Multiply), 6),
    ("*/", Infix::Arithmetic(Operator::Fraction), 6),
    ("/", Infix::Arithmetic(Operator::Divide), 6),
    ("%", Infix::Arithmetic(Operator::Remainder), 6),
    ("+", Infix::Arithmetic(Operator::Add), SUM_LEVEL),
    ("-", Infix::Arithmetic(Operator::Subtract), SUM_LEVEL),
    ("<<", Infix::Arithmetic(Operator::ShiftLeft), 4),
    (">>", Infix::Arithmetic(Operator::ShiftRight), 4),
    ("<", compare(Ordering::Less, true), 3),
    ("<=", compare(Ordering::Greater, false), 3),
    (">", compare(Ordering::Greater, true), 3),
    (">=", compare(Ordering::Less, false), 3),
    ("=", compare(Ordering::Equal, true), 3),
    ("!=", compare(Ordering::Equal, false), 3),
    ("&", Infix::Arithmetic(Operator::And), 2),
    ("|", Infix::Arithmetic(Operator::Or), 2),
    ("^", Infix::Arithmetic(Operator::Xor), 2),
    ("&&", Infix::And, 1),
    ("||", Infix::Or, 1),
];

impl Infix {
    pub fn spelling_and_level(self) -> (&'static str, u8) {
        let entry = INFIXES.iter().find(|entry| entry.1 == self).expect("every operator is listed");
        (entry.0, entry.2)
    }
}

impl Expression {
    pub fn unbracketed(&self) -> &Self {
        if let Shape::Bracketed(inner) = &self.shape { inner.unbracketed() } else { self }
    }
}
