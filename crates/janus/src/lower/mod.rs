//! Checking a syntax tree and lowering it to a [flowchart](crate::flow).
//!
//! Lowering settles once all that does not depend on values. Names become slots, each operation gets
//! its type, and what Janus leaves unsaid becomes a node of its own. So `call f(n + 1)` becomes three
//! nodes: make a nameless local that is `n + 1`, call `f` on it, and end the local as `n + 1`. Globals
//! become the first parameters of every procedure, so a procedure sees nothing but its own slots.
//!
//! Each procedure is built alone. Then `whole_program` adds what only the calls can tell. A fault is
//! noted and the statement left out, so that one pass finds them all.
//!
//! If no fault is noted, every node is well typed and every call fits its procedure. The interpreter
//! and the compiler rely on that, and check only values: bounds, assertions and aliasing.

mod builder;
mod calls;
mod control;
mod declarations;
mod expressions;
mod literals;
mod statements;
mod whole_program;

use std::cell::RefCell;
use std::collections::HashMap;

use builder::Builder;

use crate::diagnostic::{Checked, Diagnostic, Kind};
use crate::flow::{Expr, Flow, Layout, Place, Procedure, Rules, Slot};
use crate::number::{Type, WORD_OF_2007};
use crate::syntax::ast::{self, Tree, TypeName};

/// What all procedures are checked against.
struct Context<'a> {
    tree: &'a Tree,
    by_name: HashMap<&'a str, usize>,
    rules: Rules,
    advice: RefCell<Vec<Diagnostic>>,
}

impl Context<'_> {
    fn layout(&self, variable: &ast::Variable) -> Layout {
        let rank = variable.sizes.len();
        self.integer(variable.type_name).map_or(Layout::Stack, |ty| Layout::Cells { ty, rank })
    }

    fn integer(&self, name: TypeName) -> Option<Type> {
        match name {
            TypeName::Int => Some(self.rules.int),
            TypeName::Sized(ty) => Some(ty),
            TypeName::Stack => None,
        }
    }

    fn globals(&self) -> impl Iterator<Item = &ast::Variable> {
        self.tree.globals.iter().flat_map(|declaration| &declaration.variables)
    }

    /// The procedure at which a run starts.
    fn entry(&self, entry: Entry) -> Checked<usize> {
        let procedures = &self.tree.procedures;
        let names = || {
            let names = procedures.iter().map(|procedure| &procedure.name.text[..]);
            format!("{:.200}", names.collect::<Vec<_>>().join(", "))
        };
        if let Entry::Named(name) = entry {
            let missing = || format!("there is no procedure `{name}`, only {}", names());
            let index = self.by_name.get(name).copied();
            return index.ok_or_else(|| Diagnostic::new(Kind::Entry, &(0..0), missing()));
        }
        // In the 2007 form the last procedure is the main one, unless another has that name.
        let main = self.by_name.get("main").copied();
        let index = main.unwrap_or(procedures.len() - 1);
        let has_parameters = procedures[index].parameters.iter().flatten().next().is_some();
        let message = match (main, entry) {
            (Some(_), _) if has_parameters => "`main` takes no parameters",
            (Some(_), _) | (None, Entry::Any) => return Ok(index),
            _ if self.rules.is_classic && !has_parameters => return Ok(index),
            _ => "a program needs a procedure `main()`",
        };
        Err(Diagnostic::new(Kind::Declaration, &procedures[index].name.span, message))
    }
}

/// Where a run is to start.
#[derive(Clone, Copy)]
pub enum Entry<'a> {
    Main,
    Named(&'a str),
    /// The program is only checked.
    Any,
}

pub struct Lowered {
    /// Fit to run if there are no errors.
    pub flow: Flow,
    pub errors: Vec<Diagnostic>,
    /// Faults that a run may never meet, and advice.
    pub warnings: Vec<Diagnostic>,
}

/// `tree` has a procedure. `int` is what a flag has made of that type, if any has.
pub fn lower(tree: &Tree, int: Option<Type>, strict: bool, entry: Entry) -> Lowered {
    let (mut by_name, mut errors) = (HashMap::new(), Vec::new());
    for (index, ast::Procedure { name, .. }) in tree.procedures.iter().enumerate() {
        if *by_name.entry(&name.text[..]).or_insert(index) != index {
            let message = format!("there is already a procedure `{name}`");
            errors.push(*Diagnostic::new(Kind::Declaration, &name.span, message));
        }
    }
    let has_words = int.is_none() && tree.globals.iter().any(ast::Declaration::is_untyped);
    let int = int.unwrap_or(if has_words { WORD_OF_2007 } else { Type::Unbounded });
    let rules = Rules { int, has_words, is_classic: tree.is_classic, strict };
    let context = Context { tree, by_name, rules, advice: RefCell::new(tree.advice.clone()) };

    let last = tree.procedures.len() - 1;
    let main = context.entry(entry).map_err(|fault| errors.push(*fault)).unwrap_or(last);
    let mut built: Vec<_> =
        (0..=last).map(|index| Builder::build(&context, index, index == main)).collect();
    whole_program::mark_variables(&mut built);
    whole_program::find_aliasing(&mut built);
    whole_program::protect_constants(&mut built);

    let (reachable, mut warnings) = (whole_program::reachable(&built, main), context.advice.take());
    let declarations = std::mem::take(&mut built[main].declarations);
    for (procedure, is_reachable) in built.iter_mut().zip(reachable) {
        if is_reachable { &mut errors } else { &mut warnings }.append(&mut procedure.faults);
        warnings.append(&mut procedure.missing_callees);
    }
    for diagnostics in [&mut errors, &mut warnings] {
        diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
        diagnostics.dedup();
    }
    let procedures = built.into_iter().map(|built| built.procedure).collect();
    let global_count = context.globals().count();
    Lowered { flow: Flow { procedures, main, declarations, global_count, rules }, errors, warnings }
}

/// What the debugger can show.
#[derive(Debug)]
pub enum Inspected {
    Integer(Expr),
    /// An array, a row or a stack.
    Whole(Place),
}

/// Lowers an expression that is no part of the program, and sees the `visible` variables.
pub fn inspected(
    source: &ast::Expression,
    rules: Rules,
    procedure: &Procedure,
    visible: &[Slot],
) -> Checked<Inspected> {
    let (tree, (by_name, advice)) = (&Tree::default(), Default::default());
    let context = Context { tree, by_name, rules: Rules { strict: false, ..rules }, advice };
    let builder = Builder::seeing(&context, procedure, visible);
    if let ast::Shape::Place(place) = &source.unbracketed().shape {
        let place = builder.place(place)?;
        if !procedure.layout_of(&place).is_scalar() {
            return Ok(Inspected::Whole(place));
        }
    }
    builder.count(source).map(Inspected::Integer)
}
