//! Translating expressions and tests.

use std::cmp::Ordering;

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::range::Range;
use super::{Function, Target};
use crate::flow::{Expr, Layout};
use crate::number::{Type, U64};

impl Function<'_, '_, '_> {
    pub fn evaluate(&mut self, expr: &Expr) -> Value {
        match expr {
            Expr::Constant(value, ty) => match ty.to_word(value) {
                Some(word) => self.constant(word),
                None => self.give_up(),
            },
            Expr::Read(place) => {
                let located = self.locate(place);
                self.require_readable(&located);
                self.read(&located)
            }
            Expr::Size { slot, dimension } => match self.home(*slot) {
                stack if stack.layout == Layout::Stack => self.read(&stack),
                array => self.learn_range(array.memory()[1 + dimension], Range::SIZE),
            },
            Expr::Top(slot) => self.top(&self.home(*slot)).0,
            Expr::Convert { from: Type::Unbounded, to: to @ Type::Sized { .. }, value } => {
                let word = self.low_word(value);
                self.convert(word, Type::Unbounded, *to)
            }
            Expr::Convert { from, to, value } => {
                let value = self.evaluate(value);
                self.convert(value, *from, *to)
            }
            Expr::Arithmetic { operator, ty: Type::Unbounded, operands }
                if operator.may_narrow() =>
            {
                self.narrow(*operator, operands)
            }
            Expr::Arithmetic { operator, ty, operands } => {
                let (a, b) = (self.evaluate(&operands[0]), self.evaluate(&operands[1]));
                self.apply(*operator, *ty, a, b)
            }
            Expr::Compare { .. } | Expr::Either { .. } => {
                let truth = self.truth_value(expr);
                self.learn_range(truth, Range { low: 0, high: 1 })
            }
        }
    }

    fn truth_value(&mut self, test: &Expr) -> Value {
        if let Expr::Compare { .. } = test {
            let (a, relation, b) = self.comparison(test, true);
            let holds = self.builder.ins().icmp(relation, a, b);
            return self.builder.ins().uextend(I64, holds);
        }
        let (is_false, facts) = (self.builder.create_block(), self.facts.clone());
        self.leave_unless(test, true, &is_false.into());
        let one = self.constant(1);
        self.join_with(one, is_false, facts, |this| this.constant(0))
    }

    /// Two words, and how they are related if `test` is `wanted`. `test` may not be a `&&` or `||`.
    fn comparison(&mut self, test: &Expr, wanted: bool) -> (Value, IntCC, Value) {
        let Expr::Compare { comparison, ty, operands } = test else {
            let relation = if wanted { IntCC::NotEqual } else { IntCC::Equal };
            return (self.evaluate(test), relation, self.constant(0));
        };
        let relation = match comparison.order {
            Ordering::Less => IntCC::SignedLessThan,
            Ordering::Equal => IntCC::Equal,
            Ordering::Greater => IntCC::SignedGreaterThan,
        };
        let relation = if *ty == U64 { relation.unsigned() } else { relation };
        let relation = if comparison.holds == wanted { relation } else { relation.complement() };
        (self.evaluate(&operands[0]), relation, self.evaluate(&operands[1]))
    }

    /// Works out what `test` needs whatever its outcome, so that both ways know it.
    pub fn evaluate_first_operands(&mut self, test: &Expr) {
        match test {
            Expr::Either { operands, .. } => self.evaluate_first_operands(&operands[0]),
            _ if is_plain(test) => drop(self.comparison(test, true)),
            _ => {}
        }
    }

    /// Learns that `test` had this outcome, if that tells of its first operands.
    pub fn learn_outcome(&mut self, test: &Expr, outcome: bool) {
        if is_plain(test) {
            let (a, relation, b) = self.comparison(test, outcome);
            self.learn(a, relation, b);
        }
    }

    /// The outcome for which every operand is tested: true for `a && b`, and false for `a || b`.
    /// Its branch is translated first, and learns the facts of all operands.
    pub fn outcome_that_tests_all(test: &Expr) -> bool {
        !matches!(test, Expr::Either { deciding: true, .. })
    }

    pub fn require_truth(&mut self, test: &Expr, wanted: bool) {
        if let Expr::Either { .. } = test {
            let exit = self.exit();
            return self.leave_unless(test, wanted, &exit);
        }
        let (a, relation, b) = self.comparison(test, wanted);
        self.require(a, relation, b);
    }

    /// Goes on if `test` is `wanted`, and else to `other`.
    pub(super) fn leave_unless(&mut self, test: &Expr, wanted: bool, other: &Target) {
        match test {
            Expr::Either { deciding, operands } if *deciding != wanted => {
                operands.iter().for_each(|operand| self.leave_unless(operand, wanted, other));
            }
            Expr::Either { operands, .. } => {
                self.evaluate_first_operands(test);
                let (decided, facts) = (self.builder.create_block(), self.facts.clone());
                self.leave_unless(&operands[0], !wanted, &decided.into());
                self.leave_unless(&operands[1], wanted, other);
                self.jump(&decided.into());
                self.builder.switch_to_block(decided);
                self.facts = facts;
            }
            _ => {
                let (a, relation, b) = self.comparison(test, wanted);
                self.leave_unless_holds(a, relation, b, other);
            }
        }
    }
}

/// Whether `test` has no `&&` or `||`, so that the facts spare working it out a second time.
fn is_plain(test: &Expr) -> bool {
    let mut is_plain = true;
    test.visit(&mut |part| is_plain &= !matches!(part, Expr::Either { .. }));
    is_plain
}
