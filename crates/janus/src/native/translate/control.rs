//! Translating a flowchart's branches and loops, in one direction.
//!
//! A short innermost loop is laid out so:
//!
//! ```text
//!     a round                  peeled, and leaves for `after` if the exit test holds
//! again:
//!     a round, or four         unrolled if it is very short and has no `if`
//!     jump to `again`
//! after:
//! ```
//!
//! The peeled round makes the checks that are the same in each round, such as that of `i` in
//! `a[i][k]` while `k` counts. Every way into the loop leads through it, so the loop inherits them
//! as facts.
//!
//! The variable of an `iterate` is taken to be between its bounds at `again`. That is safe by
//! induction: both ways to `again` require it first. In a plain loop the facts prove those two
//! checks, so they cost nothing. The interpreter's checks of the bounds in each round then follow,
//! and are left out.

use std::collections::BTreeSet;

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::condcodes::IntCC;

use super::Function;
use super::calls::Shape;
use super::facts::Orders;
use super::meetings::{Change, Meeting};
use crate::flow::*;
use crate::number::Type;

/// The first round of an inner loop of up to so many nodes is peeled.
const MAX_PEELED_NODES: usize = 48;
/// A very short loop is unrolled this many times, so that a round can use what the last one knew.
const UNROLLED_ROUNDS: usize = 4;
const MAX_UNROLLED_NODES: usize = 12;
/// How many integers are loaded before a loop, so that it need not load them.
const MAX_LOADED_BEFORE: usize = 12;

/// The variable of an `iterate`, and the values of its lowest and highest bound.
type Bounds = (Slot, Value, Value);

impl<'a> Function<'a, '_, '_> {
    /// Translates statements, with the `if`s and loops among them. It stops at the end of the
    /// procedure, or at a fork of the enclosing `if` or loop, whose test and way it then returns.
    pub(super) fn stretch(&mut self) -> Option<(&'a Expr, Way)> {
        let procedure = self.frame.procedure;
        loop {
            self.facts.forget_if_many();
            let Move { node, way } =
                procedure.points[self.frame.point].moves[usize::from(self.frame.backward)]?;
            let action = &procedure.nodes[node].action;
            let Action::Fork { test, compound, .. } = action else {
                self.act(action);
                self.move_to(procedure.nodes[node].exits[usize::from(self.frame.backward)]);
                continue;
            };
            let compound = &procedure.compounds[*compound];
            match (way, &compound.rounds) {
                (Way::Test { if_true, if_false }, None) => {
                    self.branches(compound, test, [if_false, if_true])
                }
                (Way::Join { expected: true, next }, Some(_)) => {
                    self.require_truth(test, true);
                    self.move_to(next);
                    self.repeat(compound);
                }
                _ => return Some((test, way)),
            }
        }
    }

    /// Translates up to the assertion at the end of a branch or of a round, and past it.
    fn stretch_to_join(&mut self) {
        let Some((test, Way::Join { expected, next })) = self.stretch() else {
            unreachable!("a branch and a round end in a join");
        };
        self.require_truth(test, expected);
        self.move_to(next);
    }

    /// `starts` are where the branches of false and of true start.
    fn branches(&mut self, compound: &Compound, test: &Expr, starts: [Point; 2]) {
        let nodes = &self.frame.procedure.nodes[compound.nodes.clone()];
        let has_call = self.shape(nodes).has_call;
        let changes = self.changes(nodes, has_call);
        self.evaluate_first_operands(test);
        let (after, facts) = (self.plan_meeting(&changes), self.facts.clone());
        let (other, wanted) = (self.builder.create_block(), Self::outcome_that_tests_all(test));
        self.leave_unless(test, wanted, &other.into());
        self.move_to(starts[usize::from(wanted)]);
        self.stretch_to_join();
        self.go_to(&after);

        self.start_other_branch(other, &after, facts);
        self.move_to(starts[usize::from(!wanted)]);
        self.learn_outcome(test, !wanted);
        self.stretch_to_join();
        self.go_to(&after);
        self.meet(&after, self.frame.point);
    }

    /// Translates a loop, from the start of a round to its end.
    pub(super) fn repeat(&mut self, compound: &Compound) {
        let rounds = compound.rounds.as_ref().expect("only a loop is repeated");
        let nodes = &self.frame.procedure.nodes[compound.nodes.clone()];
        let Shape { nodes: size, loops, branches, has_call } = self.shape(nodes);
        let (changes, head) = (self.changes(nodes, has_call), self.frame.point);
        if !has_call {
            self.load_integers(nodes);
        }
        let (after, is_inner) = (self.plan_meeting(&changes), loops == 1 && !has_call);
        if is_inner && size <= MAX_PEELED_NODES && self.may_copy(size) {
            self.round(&after);
        }
        let bounds =
            rounds.counter.as_ref().and_then(|counter| self.steady_bounds(counter, &changes));
        self.require_between(bounds);
        let again = self.plan_meeting(&changes);
        self.go_to(&again);

        self.meet(&again, head);
        if let Some((slot, lowest, highest)) = bounds {
            let counter = self.read_counter(slot);
            self.follow(counter, Orders::AT_LEAST, lowest);
            self.follow(counter, Orders::AT_MOST, highest);
        }
        let is_short = is_inner && branches == 0 && size <= MAX_UNROLLED_NODES;
        for _ in 0..if is_short && self.may_copy((UNROLLED_ROUNDS - 1) * size) {
            UNROLLED_ROUNDS
        } else {
            1
        } {
            self.round(&after);
        }
        self.require_between(bounds);
        self.go_to(&again);
        self.meet(&after, rounds.ends[usize::from(self.frame.backward)]);
    }

    fn round(&mut self, after: &Meeting) {
        let Some((test, Way::Test { if_false, .. })) = self.stretch() else {
            unreachable!("a round has a test");
        };
        let way_out = self.way_to(after);
        self.leave_unless(test, false, &way_out);
        self.move_to(if_false);
        self.stretch_to_join();
    }

    fn load_integers(&mut self, nodes: &[Node]) {
        let used: BTreeSet<_> =
            nodes.iter().flat_map(|node| self.compiler.flow.used_by(&node.action)).collect();
        let homes = used.into_iter().filter_map(|slot| self.frame.homes[slot].clone());
        let integers =
            homes.filter(|home| home.memory().len() == 1 && !home.storage.may_be_aliased);
        for home in integers.take(MAX_LOADED_BEFORE).collect::<Vec<_>>() {
            self.read(&home);
        }
    }

    /// The bounds of `counter`, or `None` if the loop may change them.
    fn steady_bounds(&mut self, counter: &Counter, changes: &[Change]) -> Option<Bounds> {
        let is_changed = |slot| {
            changes.iter().any(|change| change.home.storage.may_overlap(self.home(slot).storage))
        };
        let Counter { slot, lowest, highest } = counter;
        let may_move = [lowest, highest]
            .iter()
            .any(|bound| self.frame.procedure.depends_on(bound, is_changed));
        (!may_move).then(|| (*slot, self.evaluate(lowest), self.evaluate(highest)))
    }

    fn read_counter(&mut self, slot: Slot) -> Value {
        let home = self.home(slot);
        let value = self.read(&home);
        self.convert(value, home.layout.ty(), Type::Unbounded)
    }

    fn require_between(&mut self, bounds: Option<Bounds>) {
        if let Some((slot, lowest, highest)) = bounds {
            let counter = self.read_counter(slot);
            self.require(counter, IntCC::SignedGreaterThanOrEqual, lowest);
            self.require(counter, IntCC::SignedLessThanOrEqual, highest);
        }
    }
}
