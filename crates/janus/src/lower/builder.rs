//! Growing one procedure's flowchart, and keeping track of the names in scope.
//!
//! The builder stands at the point `at`. To add an action, it makes a new point, links the two
//! through the node in both directions, and moves on. As links are only ever made in such pairs,
//! every move has its inverse.
//!
//! Each point records the newest local that exists there, and each local the one before it. That
//! chain tells which variables exist at any point, however a run got there.

use std::collections::HashMap;

use super::Context;
use crate::diagnostic::{Checked, Diagnostic, Kind, Span};
use crate::flow::*;
use crate::syntax::ast::{self, Modifier, Name};

#[derive(Default)]
pub struct Built {
    pub procedure: Procedure,
    pub faults: Vec<Diagnostic>,
    /// Calls that fail if they are reached.
    pub missing_callees: Vec<Diagnostic>,
    /// Also those in statements that have faults.
    pub callees: Vec<usize>,
    /// For main, how its variables start.
    pub declarations: Vec<Declaration>,
}

pub struct Builder<'a> {
    pub context: &'a Context<'a>,
    pub built: Built,
    names: HashMap<String, Slot>,
    /// Where the next node starts.
    pub at: Point,
    scope: Option<Slot>,
}

impl<'a> Builder<'a> {
    fn new(context: &'a Context, procedure: Procedure) -> Self {
        let built = Built { procedure, ..Built::default() };
        Self { context, built, names: HashMap::new(), at: 0, scope: None }
    }

    /// One that can lower expressions over the `visible` variables of `procedure`.
    pub fn seeing(context: &'a Context, procedure: &Procedure, visible: &[Slot]) -> Self {
        let variables = procedure.variables.clone();
        let mut builder = Self::new(context, Procedure { variables, ..Procedure::default() });
        builder.names =
            visible.iter().map(|&slot| (procedure.variables[slot].name.clone(), slot)).collect();
        builder
    }

    pub fn build(context: &'a Context, index: usize, is_main: bool) -> Built {
        let source = &context.tree.procedures[index];
        let procedure = Procedure { name: source.name.text.clone(), ..Procedure::default() };
        let mut builder = Self::new(context, procedure);
        builder.point();

        let declared = source.declarations.iter().flat_map(|declaration| &declaration.variables);
        for variable in context.globals().chain(declared) {
            if is_main {
                let initial = builder.initial(variable, true);
                let initial = builder.noting(initial).unwrap_or_default();
                let (slot, span) = (builder.built.procedure.variables.len(), variable.span.clone());
                let declaration = Declaration { slot, initial, span, is_parameter: false };
                builder.built.declarations.push(declaration);
            }
            builder.declare(variable, variable.modifier == Some(Modifier::Constant));
        }
        let parameters = source.parameters.as_deref().unwrap_or_default();
        let global_count = builder.built.procedure.variables.len();
        for parameter in parameters {
            // A parameter hides a global.
            if let Some(global) =
                builder.look_up(&parameter.name).ok().filter(|&slot| slot < global_count)
            {
                builder.forget(global);
            }
            builder.declare(parameter, false);
        }
        builder.built.procedure.parameter_count = builder.built.procedure.variables.len();
        if is_main {
            builder.start_parameters(parameters);
        }

        builder.assert_sizes(parameters);
        builder.block(&source.body);
        builder.assert_sizes(parameters);
        builder.built.procedure.entries = [0, builder.at];
        builder.built
    }

    /// Records a fault, so that checking goes on.
    pub fn noting<T>(&mut self, result: Checked<T>) -> Option<T> {
        result.map_err(|fault| self.built.faults.push(*fault)).ok()
    }

    pub fn variable(&self, slot: Slot) -> &Variable {
        &self.built.procedure.variables[slot]
    }

    pub fn look_up(&self, name: &Name) -> Checked<Slot> {
        let undefined = || {
            Diagnostic::new(
                Kind::Undefined,
                &name.span,
                format!("there is no variable `{name}` here"),
            )
        };
        self.names.get(&name.text).copied().ok_or_else(undefined)
    }

    pub fn declare(&mut self, variable: &ast::Variable, is_constant: bool) -> Slot {
        let (name, layout) = (&variable.name, self.context.layout(variable));
        let slot = self.add_variable(name.text.clone(), layout, is_constant);
        if *self.names.entry(name.text.clone()).or_insert(slot) != slot {
            self.built.faults.push(*Diagnostic::new(
                Kind::Declaration,
                &name.span,
                format!("`{name}` is already in scope"),
            ));
        } else if layout == Layout::Stack && !variable.sizes.is_empty() {
            self.built.faults.push(*Diagnostic::new(
                Kind::Type,
                &variable.span,
                "there are no arrays of stacks",
            ));
        }
        slot
    }

    pub fn add_variable(&mut self, name: String, layout: Layout, is_constant: bool) -> Slot {
        self.built.procedure.variables.push(Variable {
            name,
            layout,
            is_constant,
            is_changed: false,
            is_used: false,
            outer: self.scope,
        });
        self.built.procedure.variables.len() - 1
    }

    /// Takes a local's name out of scope.
    pub fn forget(&mut self, slot: Slot) {
        let name = &self.built.procedure.variables[slot].name;
        if self.names.get(name) == Some(&slot) {
            self.names.remove(name);
        }
    }

    pub fn point(&mut self) -> Point {
        self.built.procedure.points.push(PointInfo { moves: [None; 2], scope: self.scope });
        self.built.procedure.points.len() - 1
    }

    pub fn act(&mut self, action: Action, role: Role, span: &Span) {
        if let Action::Local { slot, closing, .. } = action {
            self.scope = if closing { self.variable(slot).outer } else { Some(slot) };
        }
        let (before, after) = (self.at, self.point());
        let node = self.add_node(action, role, span, [after, before]);
        self.link(before, false, node, Way::Act { next: after });
        self.link(after, true, node, Way::Act { next: before });
        self.at = after;
    }

    /// A test between `single` and the two `ways`, of true and of false, which lie behind it if it
    /// `joins`. It belongs to the compound that is added next.
    pub fn fork(&mut self, fork: Fork, single: Point, ways: [Point; 2], joins: bool) {
        let Fork { test, messages, role, span } = fork;
        let compound = self.built.procedure.compounds.len();
        let node =
            self.add_node(Action::Fork { test, messages, compound }, role, &span, [single; 2]);
        self.link(single, joins, node, Way::Test { if_true: ways[0], if_false: ways[1] });
        for (way, expected) in ways.into_iter().zip([true, false]) {
            self.link(way, !joins, node, Way::Join { expected, next: single });
        }
    }

    fn add_node(&mut self, action: Action, role: Role, span: &Span, exits: [Point; 2]) -> usize {
        self.built.procedure.nodes.push(Node { action, role, span: span.clone(), exits });
        self.built.procedure.nodes.len() - 1
    }

    fn link(&mut self, point: Point, backward: bool, node: usize, way: Way) {
        self.built.procedure.points[point].moves[usize::from(backward)] = Some(Move { node, way });
    }
}

pub struct Fork {
    pub test: Expr,
    pub messages: [&'static str; 2],
    pub role: Role,
    pub span: Span,
}
