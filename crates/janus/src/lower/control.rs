//! Lowering the statements that contain others.
//!
//! An `if` and a loop are each two forks. In `if a then X else Y fi b`, `a` splits and `b` joins. In
//! `from a do X loop Y until b`, `a` joins the way in with the way round, and `b` splits the way out
//! from the way round.
//!
//! `iterate int i = p to q  X  end` is made of those two:
//!
//! ```text
//! if p <= q then
//!     local int i = p
//!         from i = p do X loop i += 1 until i = q
//!     delocal int i = q
//! fi p <= q
//! ```
//!
//! Guards around `X` require that `i` lies between the bounds. So a step that misses its bound is a
//! fault, and not an endless loop.

use std::cmp::Ordering;

use super::builder::{Builder, Fork};
use super::expressions::{compare, constant, convert, type_error};
use crate::diagnostic::{Checked, Kind, Span};
use crate::flow::*;
use crate::number::{Int, Operator, Type, ZERO};
use crate::syntax::ast::{self, Expression, Form, Statement, Steps};

const EXACT: Type = Type::Unbounded;
const BRANCH_FAULTS: [&str; 2] = [
    "the `then` branch was taken, but this test is false",
    "the `then` branch was not taken, but this test is true",
];
const LOOP_FAULTS: [&str; 2] = [
    "this test must be true when the loop is entered",
    "this test must be false on every round after the first",
];
const RANGE_FAULTS: [&str; 2] = ["the body has emptied the range of `iterate`"; 2];
const COUNTER_FAULTS: [&str; 2] = [
    "a bound of `iterate` does not fit its variable's type",
    "the variable of `iterate` has come back to its first value",
];

impl Builder<'_> {
    pub fn compound(&mut self, form: &Form, span: &Span) {
        match form {
            Form::If { test, then, otherwise, exit, .. } => {
                let forks = [test, exit].map(|test| self.written_fork(test, BRANCH_FAULTS));
                self.branches(forks, |this| this.block(then), |this| this.block(&otherwise.body));
            }
            Form::From { entry, first, again, exit, .. } => {
                let forks = [entry, exit].map(|test| self.written_fork(test, LOOP_FAULTS));
                self.repeat(forks, None, |this| this.block(first), |this| this.block(&again.body));
            }
            Form::Iterate { variable, range, body, .. } => {
                self.iterate(variable, range, body, span)
            }
            Form::Local { opened, body, closed, .. } => self.local(opened, body, closed),
            Form::Scoped { variable, body } => {
                let slot = self.open(variable);
                self.block(body);
                self.close(slot, variable);
            }
            _ => unreachable!("simple statements are lowered by the caller"),
        }
    }

    fn written_fork(&mut self, source: &Expression, messages: [&'static str; 2]) -> Fork {
        let test = self.truth(source);
        Fork {
            test: self.noting(test).unwrap_or(constant(0, EXACT)),
            messages,
            role: Role::Written,
            span: source.span.clone(),
        }
    }

    /// Lowers `body` from a new point, and returns the points where it starts and ends.
    fn stretch(&mut self, body: impl FnOnce(&mut Self)) -> (Point, Point) {
        let start = self.point();
        self.at = start;
        body(self);
        (start, self.at)
    }

    fn branches(
        &mut self,
        [test, exit]: [Fork; 2],
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let first_node = self.built.procedure.nodes.len();
        let (before, then, otherwise, after) =
            (self.at, self.stretch(then), self.stretch(otherwise), self.point());
        self.fork(test, before, [then.0, otherwise.0], false);
        self.fork(exit, after, [then.1, otherwise.1], true);
        self.add_compound(first_node, None);
        self.at = after;
    }

    fn repeat(
        &mut self,
        [entry, exit]: [Fork; 2],
        counter: Option<Counter>,
        first: impl FnOnce(&mut Self),
        again: impl FnOnce(&mut Self),
    ) {
        let first_node = self.built.procedure.nodes.len();
        let (before, first, again, after) =
            (self.at, self.stretch(first), self.stretch(again), self.point());
        self.fork(entry, first.0, [before, again.1], true);
        self.fork(exit, first.1, [after, again.0], false);
        let rounds = Rounds { heads: [first.0, first.1], ends: [after, before], counter };
        self.add_compound(first_node, Some(rounds));
        self.at = after;
    }

    fn add_compound(&mut self, first_node: usize, rounds: Option<Rounds>) {
        let procedure = &mut self.built.procedure;
        procedure.compounds.push(Compound { nodes: first_node..procedure.nodes.len(), rounds });
    }

    /// If the range is not empty: a local that starts at one bound, and a loop that ends when it is
    /// at the other. Jana stops one step past the bound instead, which a sized type may not hold,
    /// and which a step that misses the bound never reaches.
    fn iterate(
        &mut self,
        variable: &ast::Variable,
        range: &Steps,
        body: &[Statement],
        span: &Span,
    ) {
        let ty = self.context.layout(variable).ty();
        let range = self.range(variable, range, ty);
        let Range { first, step, last } = &self.noting(range).unwrap_or_else(|| {
            let [first, step, last] = [0, 1, 0].map(|value| constant(value, EXACT));
            Range { first, step, last }
        });
        let fork = |test, messages, role| Fork { test, messages, role, span: span.clone() };
        let guard = |this: &mut Self, test, message: &str| {
            this.act(
                Action::Assert { test, kind: Kind::Assertion, message: message.into() },
                Role::Guard,
                span,
            );
        };
        let guard_step = |this: &mut Self| {
            if !matches!(step, Expr::Constant(step, _) if *step != ZERO) {
                guard(
                    this,
                    compare(step.clone(), Ordering::Equal, false, constant(0, EXACT), EXACT),
                    "the step of `iterate` is zero",
                );
            }
        };
        let count = |this: &mut Self| {
            let slot = this.declare(variable, false);
            let counter = convert(Expr::Read(Place::whole(slot)), ty, EXACT);
            let local = |bound: &Expr, closing| {
                let cells = vec![(Vec::new(), convert(bound.clone(), EXACT, ty))];
                Action::Local { slot, initial: Initial { sizes: Vec::new(), cells }, closing }
            };
            let is_at = |bound: &Expr| {
                compare(counter.clone(), Ordering::Equal, true, bound.clone(), EXACT)
            };
            let round = |this: &mut Self| {
                let missed = "the steps of `iterate` pass its bound without meeting it";
                guard(this, in_order(&counter, last, step), missed);
                this.block(body);
                guard(this, in_order(first, &counter, step), missed);
            };
            let value = convert(step.clone(), EXACT, ty);
            let advance =
                Action::Update { target: Place::whole(slot), operator: Operator::Add, value };
            this.act(local(first, false), Role::Written, span);
            let forks =
                [first, last].map(|bound| fork(is_at(bound), COUNTER_FAULTS, Role::Implied));
            let counted = counter_between(slot, first, last, step);
            this.repeat(forks, counted, round, |this| this.act(advance, Role::Written, span));
            this.forget(slot);
            this.act(local(last, true), Role::Written, span);
        };
        guard_step(self);
        self.branches(
            [(); 2].map(|()| fork(in_order(first, last, step), RANGE_FAULTS, Role::Guard)),
            count,
            |_| (),
        );
        guard_step(self);
    }

    fn range(&self, variable: &ast::Variable, steps: &Steps, ty: Type) -> Checked<Range> {
        if !self.context.layout(variable).is_scalar() {
            return type_error(&variable.span, "the variable of `iterate` must be an integer");
        }
        let step = steps.step.as_ref().map_or(Ok(constant(1, EXACT)), |step| self.bound(step, ty));
        Ok(Range {
            first: self.bound(&steps.first, ty)?,
            step: step?,
            last: self.bound(&steps.last, ty)?,
        })
    }
}

struct Range {
    first: Expr,
    step: Expr,
    last: Expr,
}

fn counter_between(slot: Slot, first: &Expr, last: &Expr, step: &Expr) -> Option<Counter> {
    let Expr::Constant(Int::Small(step), _) = step else { return None };
    let (lowest, highest) = if *step < 0 { (last, first) } else { (first, last) };
    Some(Counter { slot, lowest: lowest.clone(), highest: highest.clone() })
}

/// Whether `to` is `from`, or lies in the direction of `step` from it.
fn in_order(from: &Expr, to: &Expr, step: &Expr) -> Expr {
    let not_beyond = |order| compare(from.clone(), order, false, to.clone(), EXACT);
    let if_step_is = |order| {
        let sign = compare(step.clone(), order, true, constant(0, EXACT), EXACT);
        Expr::Either { deciding: false, operands: [sign, not_beyond(order)].into() }
    };
    match step {
        Expr::Constant(Int::Small(step), _) if *step != 0 => not_beyond(step.cmp(&0)),
        _ => Expr::Either {
            deciding: true,
            operands: [Ordering::Greater, Ordering::Less].map(if_step_is).into(),
        },
    }
}
