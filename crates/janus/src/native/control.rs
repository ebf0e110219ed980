//! Translating a procedure's flowchart, in one direction.

use std::collections::HashMap;
use std::mem::take;

use cranelift_codegen::ir::{Block, InstBuilder};

use super::facts::Facts;
use super::function::Function;
use crate::flow::{Action, Expr, Move, Point, Way};

/// A short loop is written out this many times, so that a round can use what the last one knew.
const ROUNDS: usize = 4;
const MAX_ROUND_NODES: usize = 12;

impl<'a> Function<'a, '_, '_> {
    /// Follows each way until it joins another, where nothing is known. Ends at the procedure's end.
    pub fn translate_flow(&mut self, backward: bool) {
        let (mut joins, end, mut facts_at_end) =
            (HashMap::new(), self.builder.create_block(), None);
        let entry = self.procedure.entries[usize::from(backward)];
        let mut pending = vec![(None, entry, take(&mut self.facts))];
        while let Some((block, start, facts)) = pending.pop() {
            block.into_iter().for_each(|block| self.builder.switch_to_block(block));
            (self.point, self.facts) = (start, facts);
            if let Some(&head) = joins.get(&start) {
                self.unroll(head, backward);
            }
            let next_block = loop {
                match self.run_straight(backward) {
                    Some((test, Way::Test { if_true, if_false })) => {
                        let (other, wanted) =
                            (self.builder.create_block(), Self::outcome_that_tests_all(test));
                        let (next, other_point) =
                            if wanted { (if_true, if_false) } else { (if_false, if_true) };
                        pending.push((Some(other), other_point, self.facts.clone()));
                        self.leave_unless(test, wanted, other);
                        self.builder.seal_block(other);
                        self.point = next;
                    }
                    Some((test, Way::Join { expected, next })) => {
                        self.require_truth(test, expected);
                        break *joins.entry(next).or_insert_with(|| {
                            let block = self.builder.create_block();
                            pending.insert(0, (Some(block), next, Facts::default()));
                            block
                        });
                    }
                    _ => {
                        facts_at_end = Some(take(&mut self.facts));
                        break end;
                    }
                }
            };
            self.builder.ins().jump(next_block, &[]);
        }
        self.continue_in(end);
        self.facts = facts_at_end.unwrap_or_default();
    }

    /// Translates actions up to a fork, whose test and way it returns, or to the end.
    fn run_straight(&mut self, backward: bool) -> Option<(&'a Expr, Way)> {
        loop {
            self.facts.forget_if_many();
            match self.move_from(self.point, backward)? {
                (action, Way::Act { next }) => {
                    self.act(action, backward);
                    self.point = next;
                }
                (Action::Fork { test, .. }, way) => return Some((test, way)),
                _ => unreachable!("only a fork has two ways"),
            }
        }
    }

    fn move_from(&self, point: Point, backward: bool) -> Option<(&'a Action, Way)> {
        let Move { node, way } = self.procedure.points[point].moves[usize::from(backward)]?;
        Some((&self.procedure.nodes[node].action, way))
    }

    /// The nodes in a round, if a short loop without calls or branches starts at the present point.
    fn short_round(&self, backward: bool) -> Option<usize> {
        let (mut point, mut is_tested) = (self.point, false);
        for nodes in 1..=MAX_ROUND_NODES {
            point = match self.move_from(point, backward)? {
                (Action::Call { .. }, _) => return None,
                (_, Way::Act { next }) => next,
                (_, Way::Test { if_false, .. }) if !is_tested => {
                    is_tested = true;
                    if_false
                }
                (_, Way::Join { next, .. }) if is_tested && next == self.point => {
                    return Some(nodes);
                }
                _ => return None,
            };
        }
        None
    }

    /// If a short loop starts here, in the block `head`, translates it and moves on to its end.
    fn unroll(&mut self, head: Block, backward: bool) {
        if !self.short_round(backward).is_some_and(|nodes| self.compiler.may_copy(ROUNDS * nodes)) {
            return;
        }
        let (done, mut after) = (self.builder.create_block(), self.point);
        for _ in 0..2 * ROUNDS {
            self.point = match self.run_straight(backward) {
                Some((test, Way::Test { if_true, if_false })) => {
                    self.leave_unless(test, false, done);
                    after = if_true;
                    if_false
                }
                Some((test, Way::Join { expected, next })) => {
                    self.require_truth(test, expected);
                    next
                }
                _ => unreachable!("a round has a test and a join"),
            };
        }
        self.builder.ins().jump(head, &[]);
        self.continue_in(done);
        (self.point, self.facts) = (after, Facts::default());
    }
}
