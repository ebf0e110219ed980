//! Translating expressions and tests.

use std::cmp::Ordering;

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, BlockArg, InstBuilder, Value};

use super::function::Function;
use super::places::LEN;
use super::range::Range;
use crate::flow::{Expr, Layout};
use crate::number::U64;

impl Function<'_, '_, '_> {
    pub fn evaluate(&mut self, expr: &Expr) -> Value {
        match expr {
            Expr::Constant(value, ty) => match ty.to_word(value) {
                Some(word) => self.constant(word),
                None => {
                    let always = self.constant(1);
                    self.give_up_if(always);
                    always
                }
            },
            Expr::Read(place) => {
                let located = self.locate(place);
                self.require_readable(&located);
                self.read(&located)
            }
            Expr::Size { slot, dimension } => {
                let words = self.words(*slot);
                let size = if self.procedure.variables[*slot].layout == Layout::Stack {
                    self.load(words[0], LEN)
                } else {
                    words[1 + dimension]
                };
                self.facts.within(size, Range::SIZE)
            }
            Expr::Top(slot) => {
                let stack = self.words(*slot)[0];
                self.top(stack).0
            }
            Expr::Convert { from, to, value } => {
                let value = self.evaluate(value);
                self.convert(value, *from, *to)
            }
            Expr::Arithmetic { operator, ty, operands } => {
                let (a, b) = (self.evaluate(&operands[0]), self.evaluate(&operands[1]));
                self.apply(*operator, *ty, a, b)
            }
            Expr::Compare { .. } | Expr::Either { .. } => self.truth_value(expr),
        }
    }

    fn truth_value(&mut self, test: &Expr) -> Value {
        let (is_false, after, facts) =
            (self.builder.create_block(), self.builder.create_block(), self.facts.clone());
        self.leave_unless(test, true, is_false);
        for (truth, next) in [(1, is_false), (0, after)] {
            let truth = self.builder.ins().iconst(I64, truth);
            self.builder.ins().jump(after, &[BlockArg::Value(truth)]);
            self.continue_in(next);
        }
        self.facts = facts;
        self.builder.append_block_param(after, I64)
    }

    /// The outcome that is reached by one way only, on which all that was tested is known.
    pub fn outcome_that_tests_all(test: &Expr) -> bool {
        !matches!(test, Expr::Either { deciding: true, .. })
    }

    pub fn require_truth(&mut self, test: &Expr, wanted: bool) {
        let exit = self.exit();
        self.leave_unless(test, wanted, exit);
    }

    /// Goes on if `test` is `wanted`, and else to `other`.
    pub fn leave_unless(&mut self, test: &Expr, wanted: bool, other: Block) {
        match test {
            Expr::Compare { comparison, ty, operands } => {
                let (a, b) = (self.evaluate(&operands[0]), self.evaluate(&operands[1]));
                let relation = match comparison.order {
                    Ordering::Less => IntCC::SignedLessThan,
                    Ordering::Equal => IntCC::Equal,
                    Ordering::Greater => IntCC::SignedGreaterThan,
                };
                let relation = if *ty == U64 { relation.unsigned() } else { relation };
                self.leave_unless_holds(
                    a,
                    if comparison.holds == wanted { relation } else { relation.complement() },
                    b,
                    other,
                );
            }
            Expr::Either { deciding, operands } if *deciding != wanted => {
                operands.iter().for_each(|operand| self.leave_unless(operand, wanted, other));
            }
            Expr::Either { operands, .. } => {
                let (decided, facts) = (self.builder.create_block(), self.facts.clone());
                self.leave_unless(&operands[0], !wanted, decided);
                self.leave_unless(&operands[1], wanted, other);
                self.builder.ins().jump(decided, &[]);
                self.continue_in(decided);
                self.facts = facts;
            }
            _ => {
                let (value, zero) = (self.evaluate(test), self.constant(0));
                self.leave_unless_holds(
                    value,
                    if wanted { IntCC::NotEqual } else { IntCC::Equal },
                    zero,
                    other,
                );
            }
        }
    }
}
