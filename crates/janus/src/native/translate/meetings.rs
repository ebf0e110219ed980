//! Where ways meet: after an `if`, at the start of a round, and after a loop.
//!
//! A meeting is *planned* before the ways part. All ways to it come through that place, so the
//! facts of that place still hold, except for the contents of what the `if` or the loop changes.
//! Those are forgotten. A changed integer is *carried* instead where that pays: each way passes its
//! value as a parameter of the block.
//!
//! A carried `int` keeps its *trend*. If a loop changes `i` only by `i += 1`, then at the start of
//! each round `i` is at least what it was before the loop. If it was 0, it is not negative. This
//! holds because an `int` never wraps: compiled code gives up first.

use std::collections::{BTreeMap, HashMap};

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, Value};

use super::facts::{Facts, Orders};
use super::places::{Located, Site};
use super::{Function, Target};
use crate::flow::*;
use crate::number::{Operator, Type, ZERO};

/// A variable that exists outside a compound, and that the compound may change.
pub struct Change {
    pub home: Located,
    /// How its later values stand to the earlier ones.
    trend: Orders,
    /// Whether to hand its value over, if that is known. Otherwise it is loaded when it is needed.
    is_carried: bool,
}

pub struct Meeting<'c> {
    block: Block,
    /// Each with its value where the meeting was planned.
    carried: Vec<(&'c Change, Value)>,
    facts: Facts,
}

impl Function<'_, '_, '_> {
    /// What `nodes` change. If they have a call, integers in memory are not carried, since a call
    /// leaves few registers.
    pub fn changes(&self, nodes: &[Node], has_call: bool) -> Vec<Change> {
        let mut trends = BTreeMap::new();
        for Node { action, .. } in nodes {
            for slot in self.compiler.flow.changed_by(action) {
                let trend = trends.entry(slot).or_insert(Orders::EQUAL);
                *trend = trend.or(self.trend(action));
            }
        }
        let homes = trends
            .into_iter()
            .filter_map(|(slot, trend)| Some((self.frame.homes[slot].clone()?, trend)));
        let (homes, mut names): (Vec<_>, _) = (homes.collect(), HashMap::new());
        homes.iter().for_each(|(home, _)| *names.entry(home.storage).or_insert(0) += 1);
        let change = |(home, trend): (Located, Orders)| {
            let has_one_name = names[&home.storage] == 1 && !home.storage.may_be_aliased;
            let is_carried = matches!(home.site, Site::Register(_))
                || home.layout.rank() == 0 && has_one_name && !has_call;
            Change { home, trend: if has_one_name { trend } else { Orders::ANY }, is_carried }
        };
        homes.into_iter().map(change).collect()
    }

    fn trend(&self, action: &Action) -> Orders {
        let Action::Update { operator, value: Expr::Constant(step, Type::Unbounded), .. } = action
        else {
            return Orders::ANY;
        };
        let rises = step.compare(&ZERO).is_ge() != self.frame.backward;
        match (operator, rises) {
            (Operator::Add, true) | (Operator::Subtract, false) => Orders::AT_LEAST,
            (Operator::Add, false) | (Operator::Subtract, true) => Orders::AT_MOST,
            _ => Orders::ANY,
        }
    }

    pub fn plan_meeting<'c>(&mut self, changes: &'c [Change]) -> Meeting<'c> {
        let (block, mut facts) = (self.builder.create_block(), self.facts.clone());
        changes.iter().for_each(|change| facts.forget_cells(change.home.storage));
        let carried = changes.iter().filter(|change| change.is_carried);
        let carried: Vec<_> =
            carried.filter_map(|change| Some((change, self.known(&change.home)?))).collect();
        for _ in &carried {
            self.builder.append_block_param(block, I64);
        }
        Meeting { block, carried, facts }
    }

    pub(super) fn way_to(&mut self, meeting: &Meeting) -> Target {
        let arguments = meeting.carried.iter().map(|(change, _)| self.read(&change.home).into());
        Target { block: meeting.block, arguments: arguments.collect() }
    }

    pub fn go_to(&mut self, meeting: &Meeting) {
        let way = self.way_to(meeting);
        self.jump(&way);
    }

    /// Goes on in `block`, the second branch, with the `facts` and registers from before the first.
    pub fn start_other_branch(&mut self, block: Block, meeting: &Meeting, facts: Facts) {
        self.builder.switch_to_block(block);
        self.facts = facts;
        for (change, value) in &meeting.carried {
            if let Site::Register(register) = change.home.site {
                self.registers[register] = *value;
            }
        }
    }

    /// Goes on where the ways meet, which is at `point`.
    pub fn meet(&mut self, meeting: &Meeting, point: Point) {
        self.builder.switch_to_block(meeting.block);
        self.facts = meeting.facts.clone();
        self.move_to(point);
        let values = self.builder.block_params(meeting.block).to_vec();
        for (&(change, before), value) in meeting.carried.iter().zip(values) {
            self.remember(&change.home, value);
            if change.trend != Orders::ANY {
                self.follow(value, change.trend, before);
            }
        }
    }
}
