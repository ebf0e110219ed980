//! Inverting a program's text.
//!
//! A block is inverted by reversing it and inverting each statement. In an `if` or a loop, the test
//! and the assertion change places:
//!
//! ```text
//! if n = 0 then        if a = b then
//!     a += 1               b -= 1
//!     b += 1               a -= 1
//! fi a = b             fi n = 0
//! ```
//!
//! A call stays as it is, since the procedure that it calls is inverted too. If that procedure is
//! in another file, `call` and `uncall` change places instead.
//!
//! Inverting twice must give the same text. So whatever is added here, such as the `0 - s` of a
//! step or the block round an `ancilla`, is recognised and taken away by the next inversion.

use std::collections::HashSet;
use std::mem::{swap, take};

use super::ast::*;
use crate::number::{Int, Operator, ZERO};

/// Inverts the procedures whose names are `wanted`. The files that `tree` includes stay as they are.
pub fn procedures(tree: &mut Tree, wanted: fn(&str) -> bool, has_includes: bool) {
    let own = tree.procedures.iter().map(|procedure| procedure.name.text.clone());
    let file = File {
        names: if tree.has_directives { Names::MayBeSums } else { Names::AreVariables },
        own_procedures: has_includes.then(|| own.collect()),
    };
    for procedure in tree.procedures.iter_mut().filter(|procedure| wanted(&procedure.name.text)) {
        block(&mut procedure.body, &file);
    }
}

struct File {
    names: Names,
    /// The procedures of a file that includes others. A call to any other becomes an `uncall`.
    own_procedures: Option<HashSet<String>>,
}

/// A constant stands for its tokens, so after `#define N 1 + 1` the opposite of `N` is not `0 - N`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Names {
    AreVariables,
    MayBeSums,
}

fn block(statements: &mut [Statement], file: &File) {
    let mut blank_lines: Vec<bool> =
        statements.iter().skip(1).map(|one| one.after_blank_line).collect();
    if let [first, .., last] = statements {
        unfence(first);
        if matches!(last.form, Form::Scoped { .. }) {
            fence(last);
        }
    }
    statements.reverse();
    blank_lines.push(false);
    for statement in statements {
        statement.after_blank_line = blank_lines.pop().unwrap_or(false);
        invert(statement, file);
    }
}

fn invert(Statement { form, notes, .. }: &mut Statement, file: &File) {
    match form {
        Form::Update { operator, .. } => *operator = operator.inverse(),
        Form::Push { pop: undoes, .. } | Form::Read { unread: undoes, .. } => *undoes = !*undoes,
        Form::If { test: entry, then: first, otherwise: second, exit, closing }
        | Form::From { entry, first, again: second, exit, closing } => {
            swap(entry, exit);
            swap(notes, closing);
            block(first, file);
            block(&mut second.body, file);
        }
        Form::Iterate { range, body, .. } => {
            swap(&mut range.first, &mut range.last);
            range.step = negated(range.step.take(), file.names);
            block(body, file);
        }
        Form::Local { opened, body, closed, closing } => {
            swap(opened, closed);
            swap(notes, closing);
            block(body, file);
        }
        Form::Scoped { body, .. } => block(body, file),
        Form::Call { uncall, external, name, .. } => {
            let is_included =
                file.own_procedures.as_ref().is_some_and(|own| !own.contains(&name.text));
            *uncall ^= *external || is_included;
        }
        _ => {}
    }
}

fn made(shape: Shape) -> Expression {
    Expression { shape, span: 0..0 }
}

/// An `ancilla` lasts to the end of its block. One that comes to stand first would take in the
/// statements after it, so it gets a block of its own: `if true then .. fi true`.
fn fence(statement: &mut Statement) {
    let form = std::mem::replace(&mut statement.form, Form::Skip);
    let then = vec![Statement {
        after_blank_line: false,
        notes: take(&mut statement.notes),
        span: 0..0,
        form,
    }];
    let [test, exit] = [true; 2].map(Shape::Truth).map(made);
    statement.form =
        Form::If { test, then, otherwise: Branch::default(), exit, closing: Notes::default() };
}

fn unfence(statement: &mut Statement) {
    let Form::If { test, then, otherwise, exit, closing } = &mut statement.form else { return };
    let is_fence = matches!((&test.shape, &exit.shape), (Shape::Truth(true), Shape::Truth(true)))
        && matches!(then[..], [Statement { form: Form::Scoped { .. }, .. }])
        && otherwise.is_absent()
        && statement.notes.is_empty()
        && closing.is_empty();
    if is_fence {
        *statement = then.remove(0);
    }
}

/// A literal changes its sign, and any other step `s` becomes `0 - s`, which Jana reads too.
fn negated(step: Option<Expression>, names: Names) -> Option<Expression> {
    let number = |value: Int| made(Shape::Number { spelling: value.briefly(), value });
    let step = step.unwrap_or(number(Int::Small(1)));
    if let Some(inner) = subtracted(&step, names) {
        return Some(inner.unbracketed().clone());
    }
    let is_literal = is_literal(&step);
    let shape = match step.shape {
        Shape::Number { .. } => Shape::Prefix(Prefix::Minus, step.into()),
        Shape::Prefix(Prefix::Minus, inner) if is_literal => match inner.shape {
            Shape::Number { value: Int::Small(1), .. } => return None,
            number => number,
        },
        _ => {
            let operand = if needs_brackets(&step, names) {
                made(Shape::Bracketed(step.into()))
            } else {
                step
            };
            Shape::Infix(Infix::Arithmetic(Operator::Subtract), number(ZERO).into(), operand.into())
        }
    };
    Some(made(shape))
}

/// The `s` of `0 - s`, if `negated` would have made that of it.
fn subtracted(step: &Expression, names: Names) -> Option<&Expression> {
    let Shape::Infix(Infix::Arithmetic(Operator::Subtract), zero, operand) = &step.shape else {
        return None;
    };
    let inner = if let Shape::Bracketed(inner) = &operand.shape {
        Some(&**inner).filter(|e| needs_brackets(e, names))?
    } else {
        Some(&**operand).filter(|e| !needs_brackets(e, names))?
    };
    let is_zero = matches!(&zero.shape, Shape::Number { spelling, .. } if spelling == "0");
    (is_zero && !is_literal(inner) && subtracted(inner, names).is_none()).then_some(inner)
}

fn is_literal(step: &Expression) -> bool {
    let unsigned = if let Shape::Prefix(Prefix::Minus, inner) = &step.shape { inner } else { step };
    matches!(unsigned.shape, Shape::Number { .. })
}

fn needs_brackets(operand: &Expression, names: Names) -> bool {
    names == Names::MayBeSums
        || matches!(operand.shape, Shape::Infix(infix, ..) if infix.spelling_and_level().1 <= SUM_LEVEL)
}
