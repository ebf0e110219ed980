//! Checking a syntax tree and lowering it to a flowchart.

mod builder;
mod calls;
mod control;
mod declarations;
mod expressions;
mod statements;
mod whole_program;

use std::collections::HashMap;

use builder::Builder;

use crate::diagnostic::{Diagnostic, Kind};
use crate::flow::{Flow, Layout};
use crate::number::Type;
use crate::syntax::ast::{self, Tree, TypeName};

/// What all procedures are checked against.
struct Context<'a> {
    tree: &'a Tree,
    by_name: HashMap<&'a str, usize>,
    /// What `int` means.
    int: Type,
    /// The 2007 form, in which integers and truth values mix.
    is_classic: bool,
}

impl Context<'_> {
    fn layout(&self, variable: &ast::Variable) -> Layout {
        let rank = variable.sizes.len();
        self.integer(variable.type_name).map_or(Layout::Stack, |ty| Layout::Cells { ty, rank })
    }

    fn integer(&self, name: TypeName) -> Option<Type> {
        match name {
            TypeName::Int => Some(self.int),
            TypeName::Sized(ty) => Some(ty),
            TypeName::Stack => None,
        }
    }

    fn globals(&self) -> impl Iterator<Item = &ast::Variable> {
        self.tree.globals.iter().flat_map(|declaration| &declaration.variables)
    }
}

pub struct Lowered {
    /// Fit to run if there are no errors.
    pub flow: Flow,
    pub errors: Vec<Diagnostic>,
    /// Faults in procedures that are never called.
    pub warnings: Vec<Diagnostic>,
}

/// `int` is what a flag has made of that type, if any has.
pub fn lower(tree: &Tree, int: Option<Type>) -> Lowered {
    let (mut by_name, mut errors) = (HashMap::new(), Vec::new());
    for (index, ast::Procedure { name, .. }) in tree.procedures.iter().enumerate() {
        if *by_name.entry(&name.text[..]).or_insert(index) != index {
            errors.push(*Diagnostic::new(
                Kind::Declaration,
                &name.span,
                format!("there is already a procedure `{name}`"),
            ));
        }
    }
    let has_words = tree.globals.iter().any(|declaration| declaration.variables[0].is_bare);
    let is_classic =
        !tree.globals.is_empty() || tree.procedures.iter().any(|one| one.parameters.is_none());
    let int = int.unwrap_or(if has_words {
        Type::Sized { signed: false, bits: 32 }
    } else {
        Type::Unbounded
    });

    // In the 2007 form the last procedure is the main one, unless another has that name.
    let last = tree.procedures.len() - 1;
    let main = by_name.get("main").copied().or(is_classic.then_some(last));
    let entry = &tree.procedures[main.unwrap_or(last)];
    if main.is_none() || entry.parameters.iter().flatten().next().is_some() {
        errors.push(*Diagnostic::new(
            Kind::Declaration,
            &entry.name.span,
            "a program needs a procedure `main()`",
        ));
    }
    let context = Context { tree, by_name, int, is_classic };
    let mut built: Vec<_> =
        (0..=last).map(|index| Builder::build(&context, index, Some(index) == main)).collect();
    let main = main.unwrap_or(last);
    whole_program::find_aliasing(&mut built);
    whole_program::protect_constants(&mut built);

    let (reachable, mut warnings) = (whole_program::reachable(&built, main), Vec::new());
    let declarations = std::mem::take(&mut built[main].declarations);
    for (procedure, is_reachable) in built.iter_mut().zip(reachable) {
        if is_reachable { &mut errors } else { &mut warnings }.append(&mut procedure.faults);
    }
    errors.sort_by_key(|error| error.span.start);
    errors.dedup();
    let procedures = built.into_iter().map(|built| built.procedure).collect();
    Lowered { flow: Flow { procedures, main, declarations }, errors, warnings }
}
