//! Lowering calls, `push` and `pop`.
//!
//! A procedure takes only references. So an argument that is an expression is held in a nameless
//! local, and so is each index of a cell or a row. `call f(a[i + 1])` becomes:
//!
//! ```text
//! local int k = i + 1  call f(a[k])  delocal int k = i + 1
//! ```
//!
//! The `delocal` keeps the call reversible. If `f` changed `i`, an `uncall` would pass another cell,
//! so the run fails here instead.

use super::builder::Builder;
use super::expressions::{constant, described, type_error};
use crate::diagnostic::{Checked, Diagnostic, Kind, Span};
use crate::flow::*;
use crate::number::Type;
use crate::syntax::ast::{Expression, Name, Shape};

enum Argument {
    Reference(Place),
    /// With its type, and its value before and after.
    Held(Type, [Expr; 2]),
}

impl Builder<'_> {
    pub fn call(
        &mut self,
        name: &Name,
        external: bool,
        arguments: &[Expression],
        uncall: bool,
        span: &Span,
    ) -> Checked<()> {
        let undefined = |message: String| Diagnostic::new(Kind::Undefined, &name.span, message);
        if external {
            return Err(undefined(format!(
                "`{name}` is external, and only Jana's C++ output can call it"
            )));
        }
        let Some(&callee) = self.context.by_name.get(&name.text[..]) else {
            self.call_missing(name);
            return Ok(());
        };
        self.built.callees.push(callee);
        let parameters =
            self.context.tree.procedures[callee].parameters.as_deref().unwrap_or_default();
        if name.text == "main" {
            return Err(undefined("`main` cannot be called".into()));
        } else if arguments.len() != parameters.len() {
            return type_error(
                span,
                format!(
                    "`{name}` takes {} arguments, and is given {}",
                    parameters.len(),
                    arguments.len()
                ),
            );
        }
        let globals = (0..self.context.globals().count())
            .map(|slot| (Argument::Reference(Place::whole(slot)), span));
        let mut lowered: Vec<_> = globals.collect();
        for (argument, parameter) in arguments.iter().zip(parameters) {
            let result = self.argument(argument, self.context.layout(parameter));
            lowered.extend(self.noting(result).map(|result| (result, &argument.span)));
        }
        if lowered.len() == self.context.globals().count() + arguments.len() {
            self.holding(lowered, span, |arguments| Action::Call { callee, arguments, uncall });
        }
        Ok(())
    }

    /// Jana looks a procedure up only when the call is run, and programs count on that.
    fn call_missing(&mut self, name: &Name) {
        let (kind, message) = (Kind::Undefined, format!("there is no procedure `{name}`"));
        if !self.context.tree.unreadable.contains(&name.text) {
            self.built.missing_callees.push(*Diagnostic::new(kind, &name.span, &message));
        }
        let test = constant(0, Type::Unbounded);
        self.act(Action::Assert { test, kind, message }, Role::Written, &name.span);
    }

    pub fn push(
        &mut self,
        value: &Expression,
        stack: &Name,
        pop: bool,
        span: &Span,
    ) -> Checked<()> {
        let stack = self.stack(stack)?;
        let argument = match self.reference(value)? {
            Some(place) if self.built.procedure.layout_of(&place).is_scalar() => {
                Argument::Reference(place)
            }
            _ => {
                let mut values = [self.count(value)?, constant(0, Type::Unbounded)];
                values.rotate_left(pop.into());
                Argument::Held(Type::Unbounded, values)
            }
        };
        self.holding(vec![(argument, &value.span)], span, |mut places| Action::Push {
            source: places.remove(0),
            stack,
            pop,
        });
        Ok(())
    }

    /// The place that `source` names, unless it is an expression or a constant integer.
    fn reference(&self, source: &Expression) -> Checked<Option<Place>> {
        let Shape::Place(place) = &source.unbracketed().shape else { return Ok(None) };
        let place = self.place(place)?;
        let is_value = self.variable(place.slot).is_constant
            && self.built.procedure.layout_of(&place).is_scalar();
        Ok((!is_value).then_some(place))
    }

    fn argument(&self, source: &Expression, wanted: Layout) -> Checked<Argument> {
        let found = match (self.reference(source)?, wanted) {
            (Some(place), _) if self.built.procedure.layout_of(&place) == wanted => {
                return Ok(Argument::Reference(place));
            }
            (None, Layout::Cells { ty, rank: 0 }) => {
                return self
                    .integer(source, ty)
                    .map(|value| Argument::Held(ty, [value.clone(), value]));
            }
            (Some(place), _) => described(self.built.procedure.layout_of(&place)),
            (None, _) => "an expression".into(),
        };
        type_error(&source.span, format!("this is {found}, where {} is needed", described(wanted)))
    }

    fn holding(
        &mut self,
        arguments: Vec<(Argument, &Span)>,
        span: &Span,
        action: impl FnOnce(Vec<Place>) -> Action,
    ) {
        let mut held = Vec::new();
        let mut hold = |this: &mut Self, ty, [before, after]: [Expr; 2], span: &Span| {
            let slot = this.add_variable(String::new(), Layout::Cells { ty, rank: 0 }, false);
            let local = |value, closing| Action::Local {
                slot,
                initial: Initial { sizes: Vec::new(), cells: vec![(Vec::new(), value)] },
                closing,
            };
            this.act(local(before, false), Role::Implied, span);
            held.push((local(after, true), span.clone()));
            Place::whole(slot)
        };
        let mut places = Vec::new();
        for (argument, span) in arguments {
            places.push(match argument {
                Argument::Held(ty, values) => hold(self, ty, values, span),
                Argument::Reference(Place { slot, indices }) => {
                    let held = |index: Expr| match index {
                        Expr::Constant(..) => index,
                        _ => Expr::Read(hold(self, Type::Unbounded, [index.clone(), index], span)),
                    };
                    Place { slot, indices: indices.into_iter().map(held).collect() }
                }
            });
        }
        self.act(action(places), Role::Written, span);
        held.into_iter().rev().for_each(|(release, span)| self.act(release, Role::Guard, &span));
    }
}
