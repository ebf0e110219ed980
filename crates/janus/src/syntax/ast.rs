//! The syntax tree. It keeps comments, brackets and the spelling of literals, so it can be printed.

use std::cmp::Ordering;
use std::collections::HashSet;

use crate::diagnostic::{Diagnostic, Span};
use crate::number::{Int, Operator, Type};

#[derive(Debug, Default)]
pub struct Tree {
    pub globals: Vec<Declaration>,
    /// The procedures without syntax errors.
    pub procedures: Vec<Procedure>,
    /// The names of the procedures that have syntax errors.
    pub unreadable: HashSet<String>,
    pub closing_comments: Vec<String>,
    /// Whether it is in the 2007 form: it has globals, or a procedure without brackets.
    pub is_classic: bool,
    pub has_directives: bool,
    /// How many there are in the text. Each passes all globals, so the product is limited.
    pub procedures_and_calls: usize,
    pub faults: Vec<Diagnostic>,
    /// Whether a fault may have hidden globals, constants or files, so that names cannot be checked.
    pub lacks_names: bool,
    pub advice: Vec<Diagnostic>,
}

impl Tree {
    /// Takes in a later file. As in the interpreter of 2007, that may declare an untyped global
    /// again, with another size.
    pub fn append(&mut self, mut later: Self) {
        let untyped = later.globals.iter().filter(|one| one.is_untyped());
        let names: HashSet<_> =
            untyped.flat_map(|one| &one.variables).map(|global| &global.name.text).collect();
        self.globals.retain_mut(|earlier| {
            if earlier.is_untyped() {
                earlier.variables.retain(|global| !names.contains(&global.name.text));
            }
            !earlier.variables.is_empty()
        });
        self.globals.append(&mut later.globals);
        self.procedures.append(&mut later.procedures);
        self.unreadable.extend(later.unreadable);
        self.faults.append(&mut later.faults);
        self.advice.append(&mut later.advice);
        self.procedures_and_calls += later.procedures_and_calls;
        self.is_classic |= later.is_classic;
        self.lacks_names |= later.lacks_names;
    }
}

/// The comments that go with one line.
#[derive(Clone, Debug, Default)]
pub struct Notes {
    /// On the lines above, where an empty string is a blank line.
    pub above: Vec<String>,
    pub after: Vec<String>,
}

impl Notes {
    pub fn is_empty(&self) -> bool {
        self.above.is_empty() && self.after.is_empty()
    }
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

impl Declaration {
    pub fn is_untyped(&self) -> bool {
        self.variables[0].is_bare
    }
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

impl Branch {
    pub fn is_absent(&self) -> bool {
        self.body.is_empty() && self.notes.is_empty()
    }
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
    Read {
        unread: bool,
        target: Place,
    },
    Write(Place),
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
    /// With its quotes, unless it is the bare word of an `error` in the 2007 form.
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

/// `a < b` is `Less` and `holds`, and `a >= b` is `Less` without it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Comparison {
    pub order: Ordering,
    pub holds: bool,
}

const fn compare(order: Ordering, holds: bool) -> Infix {
    Infix::Compare(Comparison { order, holds })
}

/// How tightly `+` and `-` bind.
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
    pub fn is_zero(&self) -> bool {
        matches!(self.shape, Shape::Number { value: Int::Small(0), .. })
    }

    pub fn unbracketed(&self) -> &Self {
        if let Shape::Bracketed(inner) = &self.shape { inner.unbracketed() } else { self }
    }
}
