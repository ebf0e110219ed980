//! The loops and procedures that can be compiled, and when that pays.
//!
//! Sizes are counted in *parts*: nodes, operators and operands. Each time the interpreter starts a
//! region, it adds the region's size to its *heat*. The heat thus estimates the time spent. The
//! *price* estimates the time to compile the region and its callees, in the same unit. A region is
//! compiled when its heat reaches its price.
//!
//! A loop of 20 parts, with few variables and no calls, has the price 20,000 + 300 * 20 = 26,000.
//! It is compiled at its 1,300th round.
//!
//! This is the rule of renting until the rent would have paid for buying. As far as the estimates
//! hold, a region costs at most twice the better of always interpreting it and compiling it at
//! once. Code that runs once, however long, is never compiled.

use std::collections::BTreeSet;
use std::ops::Range;

use super::compiler::Code;
use super::translate::MAX_INLINE_DEPTH;
use crate::Backend;
use crate::flow::*;
use crate::machine::{Frame, MAX_DEPTH, Machine};

/// Compiling a part takes about as long as interpreting it this many times.
const HEAT_FOR_EACH_PART: u64 = 300;
/// The price of compiling at all, which even the smallest region pays.
const LEAST_HEAT: u64 = 20_000;
/// Past this, a region and its callees would take more than seconds and hundreds of megabytes.
pub const MAX_PARTS: usize = 200_000;

/// A loop from the start of a round to its end, or a whole procedure, in one direction.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Region {
    pub procedure: usize,
    pub backward: bool,
    /// The number of the loop among the procedure's compounds, or `None` for the whole procedure.
    pub compound: Option<usize>,
}

/// How compiled code is given a variable.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    /// Nothing is passed, since the place of a global among the cells is known.
    Global,
    /// It is an integer that nothing changes while the region runs.
    Value,
    AddressAndSizes,
}

pub type Arguments = [(Slot, Passing)];

impl Region {
    pub fn nodes(self, flow: &Flow) -> &[Node] {
        let procedure = &flow.procedures[self.procedure];
        &procedure.nodes[self.node_numbers(procedure)]
    }

    fn node_numbers(self, procedure: &Procedure) -> Range<usize> {
        self.compound.map_or(0..procedure.nodes.len(), |one| procedure.compounds[one].nodes.clone())
    }

    /// Where it starts, and where it ends.
    pub fn points(self, procedure: &Procedure) -> (Point, Point) {
        let direction = usize::from(self.backward);
        match self.compound.and_then(|one| procedure.compounds[one].rounds.as_ref()) {
            Some(rounds) => (rounds.heads[direction], rounds.ends[direction]),
            None => (procedure.entries[direction], procedure.entries[1 - direction]),
        }
    }

    /// The variables that exist at its start and that it uses.
    pub fn arguments(self, flow: &Flow) -> Vec<(Slot, Passing)> {
        let (procedure, nodes) = (&flow.procedures[self.procedure], self.nodes(flow));
        let slots = |of: fn(&Flow, &Action) -> Vec<Slot>| -> BTreeSet<_> {
            nodes.iter().flat_map(|node| of(flow, &node.action)).collect()
        };
        let (used, changed) = (slots(Flow::used_by), slots(Flow::changed_by));
        let passing = |slot: Slot| {
            let layout = procedure.variables[slot].layout;
            let is_steady = !changed.contains(&slot) && !procedure.may_be_aliased(slot);
            match layout {
                Layout::Cells { .. } if slot < flow.global_count => Passing::Global,
                Layout::Cells { rank: 0, .. } if is_steady => Passing::Value,
                _ => Passing::AddressAndSizes,
            }
        };
        let existing =
            (0..procedure.parameter_count).chain(procedure.locals_at(self.points(procedure).0));
        existing.filter(|slot| used.contains(slot)).map(|slot| (slot, passing(slot))).collect()
    }
}

/// The size of a node.
pub fn parts(node: &Node) -> usize {
    let (places, expressions) = node.action.operands();
    let mut parts = 1 + places.len();
    if let Action::Print(pieces) = &node.action {
        parts += pieces.len();
    }
    let indices = places.iter().flat_map(|place| &place.indices);
    indices.chain(expressions).for_each(|expression| expression.visit(&mut |_| parts += 1));
    parts
}

/// A region, with what the run has spent on it.
pub struct TrackedRegion {
    pub region: Region,
    pub code: Option<Code>,
    parts: u64,
    heat: u64,
    /// The heat at which it is looked at again.
    due: u64,
    /// Whether it is compiled at its first start, whatever the price.
    is_eager: bool,
    /// Worked out when it first becomes hot.
    arguments: Option<Vec<(Slot, Passing)>>,
}

impl TrackedRegion {
    pub fn arguments(&self) -> &Arguments {
        self.arguments.as_deref().unwrap_or_default()
    }

    /// Whether its variables all fit words, and its inlined calls cannot pass the limit on depth.
    pub fn can_start(&self, machine: &Machine) -> bool {
        machine.depth() + MAX_INLINE_DEPTH <= MAX_DEPTH
            && self.arguments().iter().all(|&(slot, _)| {
                let layout = machine.procedure.variables[slot].layout;
                let (cells, addresses) = machine.memory.contents(machine.binding(slot), layout);
                cells.all_fit_words(addresses)
            })
    }

    /// Whether its heat pays for compiling so many parts. It is not looked at again until it does.
    pub fn pays_for(&mut self, parts: usize) -> bool {
        self.due = if parts > MAX_PARTS { u64::MAX } else { price(parts as u64, self.is_eager) };
        self.heat >= self.due
    }

    pub fn abandon(&mut self) {
        self.due = u64::MAX;
    }
}

fn price(parts: u64, is_eager: bool) -> u64 {
    if is_eager { 0 } else { LEAST_HEAT + HEAT_FOR_EACH_PART * parts }
}

/// All regions of a program.
pub struct Regions {
    tracked: Vec<TrackedRegion>,
    /// By procedure, point and direction, the index in `tracked` of the region that starts there.
    starts: Vec<Vec<[Option<u32>; 2]>>,
}

impl Regions {
    pub fn new(flow: &Flow, backend: Backend) -> Self {
        let mut regions = Self { tracked: Vec::new(), starts: Vec::new() };
        for (index, procedure) in flow.procedures.iter().enumerate() {
            regions.add_those_of(index, procedure, backend == Backend::Compiler);
        }
        regions
    }

    fn add_those_of(&mut self, index: usize, procedure: &Procedure, is_eager: bool) {
        let mut parts_before = vec![0];
        for node in &procedure.nodes {
            parts_before.push(parts_before[parts_before.len() - 1] + parts(node) as u64);
        }
        let mut starts = vec![[None; 2]; procedure.points.len()];
        let loops =
            (0..procedure.compounds.len()).filter(|&one| procedure.compounds[one].rounds.is_some());
        for (compound, backward) in
            loops.map(Some).chain([None]).flat_map(|one| [(one, false), (one, true)])
        {
            let region = Region { procedure: index, backward, compound };
            let nodes = region.node_numbers(procedure);
            let parts = 1 + parts_before[nodes.end] - parts_before[nodes.start];
            let due = price(parts, is_eager);
            starts[region.points(procedure).0][usize::from(backward)] =
                Some(self.tracked.len() as u32);
            self.tracked.push(TrackedRegion {
                region,
                code: None,
                parts,
                heat: 0,
                due,
                is_eager,
                arguments: None,
            });
        }
        self.starts.push(starts);
    }

    /// Each region is compiled again when it is next started.
    pub fn forget_code(&mut self) {
        self.tracked.iter_mut().for_each(|tracked| tracked.code = None);
    }

    /// Heats the region that starts where `frame` stands, and returns it if it is hot.
    #[inline]
    pub fn hot_region_at(&mut self, flow: &Flow, frame: Frame) -> Option<&mut TrackedRegion> {
        let number = self.starts[frame.procedure][frame.point][usize::from(frame.inverted)]?;
        let tracked = &mut self.tracked[number as usize];
        tracked.heat += tracked.parts;
        if tracked.heat < tracked.due {
            return None;
        }
        tracked.arguments.get_or_insert_with(|| tracked.region.arguments(flow));
        Some(tracked)
    }
}
