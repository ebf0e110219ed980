//! The machine's state as values, call chains and diagnostics.

use super::Machine;
use crate::diagnostic::{Call, Diagnostic, Kind, Span};
use crate::flow::{Place, Slot};
use crate::{Store, Value};

/// A diagnostic shows this many values, and arrays and stacks of this many items.
const SHOWN: usize = 12;

impl Machine<'_> {
    pub(super) fn value(&self, slot: Slot) -> Value {
        self.memory.value(self.binding(slot), self.procedure.variables[slot].layout)
    }

    pub fn visible_slots(&self) -> Vec<Slot> {
        self.procedure.named_at(self.frame.point).collect()
    }

    /// The variables that the running procedure can see.
    pub fn store(&self) -> Store {
        let entry = |slot: Slot| (self.procedure.variables[slot].name.clone(), self.value(slot));
        Store(self.visible_slots().into_iter().map(entry).collect())
    }

    pub fn calls(&self, reverse: bool) -> Vec<Call> {
        let frames = || std::iter::once(&self.frame).chain(self.callers.iter().rev());
        let mut calls: Vec<Call> = Vec::new();
        for (frame, caller) in frames().zip(frames().skip(1).map(Some).chain([None])) {
            let from = caller.map(|caller| {
                self.flow.procedures[caller.procedure].nodes[frame.call].span.clone()
            });
            let (name, backward) =
                (&self.flow.procedures[frame.procedure].name, frame.inverted != reverse);
            match calls.last_mut() {
                Some(last) if last.from == from && last.backward == backward => last.times += 1,
                _ => calls.push(Call { procedure: name.clone(), backward, from, times: 1 }),
            }
        }
        calls
    }

    #[cold]
    pub fn report(
        &mut self,
        (kind, message): (Kind, String),
        span: &Span,
        places: &[Place],
        reverse: bool,
    ) -> Box<Diagnostic> {
        let (mut diagnostic, visible) =
            (Diagnostic::new(kind, span, message), self.visible_slots());
        for place in places.iter().filter(|place| visible.contains(&place.slot)).take(4 * SHOWN) {
            let shown = self.describe(place);
            if diagnostic.values.len() < SHOWN && !diagnostic.values.contains(&shown) {
                diagnostic.values.push(shown);
            }
        }
        diagnostic.calls = self.calls(reverse);
        diagnostic
    }

    /// A cell if `place` is one and exists, else its whole variable.
    fn describe(&mut self, place: &Place) -> String {
        let (variable, whole) = (&self.procedure.variables[place.slot], self.binding(place.slot));
        let name = &variable.name;
        if let Some(cell) =
            self.locate(place).ok().filter(|_| self.procedure.layout_of(place).is_scalar())
        {
            let indices = place
                .indices
                .iter()
                .filter_map(|index| Some(format!("[{}]", self.evaluate(index).ok()?.briefly())));
            return format!(
                "{name}{} = {}",
                indices.collect::<String>(),
                self.memory.cells.get(cell.address, variable.layout.ty()).briefly()
            );
        }
        let count = self.memory.contents(whole, variable.layout).1.len();
        if count <= SHOWN {
            self.value(place.slot).entry(name).to_string()
        } else {
            format!("{name} has {count} items")
        }
    }
}
