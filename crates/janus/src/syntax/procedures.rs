//! Parsing a file: its globals, its procedures and their declarations.

use super::ast::*;
use super::directives::Constants;
use super::hints;
use super::lexer::{self, Class, Signs, Token};
use super::parser::{Parser, type_name};
use crate::diagnostic::{Checked, Diagnostic, Kind, Span};

const MAX_DIMENSIONS: usize = 32;
/// Each procedure takes every global as a parameter, and each call passes them all.
const MAX_PASSED_GLOBALS: usize = 4_000_000;

/// The tree of the file in `bytes` of `source`. After a fault it goes on at the next procedure.
pub fn parse<'a>(source: &'a str, bytes: Span, constants: &Constants<'a>, strict: bool) -> Tree {
    let source = &source[..bytes.end];
    let (mut tokens, mut comments) = lexer::scan(source, bytes.clone(), Signs::Of1982);
    let is_untyped = is_untyped(&tokens);
    if strict || !is_untyped {
        // Outside the 1982 form a `;` is meant to end a statement. Read as the start of a comment,
        // it would silently hide the next one.
        (tokens, comments) = lexer::scan(source, bytes, Signs::Modern);
    }
    let mut tree = Tree::default();
    if let Some(directive) = comments.iter().find(|comment| comment.is_directive()) {
        tree.has_directives = true;
        let refusal = Diagnostic::new(Kind::Syntax, &directive.span, "Jana has no directives");
        tree.faults.extend(strict.then_some(*refusal));
    }
    tree.faults.extend(hints::remove_semicolons(&mut tokens));
    tree.advice.extend(hints::statements_in_comments(source, &comments));
    tree.is_classic = is_untyped || tokens[0].class == Class::Word && tokens[0].text != "procedure";
    tree.procedures_and_calls =
        tokens.iter().filter(|one| ["procedure", "call", "uncall"].contains(&one.text)).count();
    match constants.expand(tokens) {
        Ok(tokens) => {
            let mut parser = Parser::new(source, tokens, comments);
            (parser.strict, parser.is_classic) = (strict, tree.is_classic);
            parser.file(&mut tree);
        }
        Err(fault) => {
            tree.faults.push(*fault);
            tree.lacks_names = true;
        }
    }
    tree
}

/// Whether the file starts with a global that has no type, or has a procedure without brackets.
fn is_untyped(tokens: &[Token]) -> bool {
    let Token { class, text, .. } = tokens[0];
    let is_declared = ["procedure", "ancilla", "constant", "void"].contains(&text);
    class == Class::Word && !is_declared && type_name(text).is_none()
        || tokens.windows(3).any(|three| three[0].text == "procedure" && three[2].text != "(")
}

/// Adds the faults that only all files together can have. The first of them is `first_file`.
pub fn check_whole(tree: &mut Tree, first_file: &str) {
    let globals = || tree.globals.iter().flat_map(|declaration| &declaration.variables);
    if let Some(last) = globals().last()
        && globals().count().saturating_mul(tree.procedures_and_calls) > MAX_PASSED_GLOBALS
    {
        let (count, users) = (globals().count(), tree.procedures_and_calls);
        let message = format!(
            "{count} globals times {users} procedures and calls passes the limit of {MAX_PASSED_GLOBALS}; put globals into an array"
        );
        tree.faults.push(*Diagnostic::new(Kind::Limit, &last.span, message));
        tree.lacks_names = true;
    } else if tree.procedures.is_empty() && tree.faults.is_empty() {
        let (end, message) =
            (first_file.trim_end().len(), "expected `procedure`, found the end of the text");
        tree.faults.push(*Diagnostic::new(Kind::Syntax, &(end..end), message));
    }
}

impl Parser<'_> {
    fn file(mut self, tree: &mut Tree) {
        if let Err(fault) = self.globals(&mut tree.globals) {
            self.pass_over(*fault);
            tree.lacks_names = true;
        }
        while self.peek(0).class != Class::End {
            let (name, earlier_faults) = (self.peek(1).text, self.faults.len());
            match self.procedure() {
                Ok(procedure) if self.faults.len() == earlier_faults => {
                    tree.procedures.push(procedure);
                    continue;
                }
                Ok(_) => {}
                Err(fault) => self.pass_over(*fault),
            }
            tree.unreadable.insert(name.into());
        }
        tree.closing_comments = self.comments_before(usize::MAX);
        tree.closing_comments.pop_if(|line| line.is_empty());
        tree.faults.append(&mut self.faults);
        tree.advice.append(&mut self.advice);
    }

    /// Records `fault`, and goes on to the next procedure.
    fn pass_over(&mut self, fault: Diagnostic) {
        self.faults.push(fault);
        while !self.is_between_procedures() {
            self.take();
        }
    }

    fn is_between_procedures(&self) -> bool {
        self.sees("procedure") || self.peek(0).class == Class::End
    }

    fn globals(&mut self, globals: &mut Vec<Declaration>) -> Checked<()> {
        while self.sees_declaration() || self.sees_name(0) {
            self.refuse_c_function()?;
            globals.push(self.declaration(Some(TypeName::Int))?);
        }
        if self.is_between_procedures() { Ok(()) } else { Err(self.expected("`procedure`")) }
    }

    fn procedure(&mut self) -> Checked<Procedure> {
        let ((name, parameters), notes) = self.line(|parser| {
            parser.expect("procedure")?;
            Ok((parser.name()?, parser.bracketed(|parser| parser.variables(None, false))?))
        })?;
        let mut declarations = Vec::new();
        while name.text == "main" && self.sees_declaration() {
            declarations.push(self.declaration(None)?);
        }
        let body = if declarations.is_empty() { self.block()? } else { self.statements()? };
        if !self.is_between_procedures() {
            return Err(self.expected("a statement or `procedure`"));
        }
        Ok(Procedure { notes, name, parameters, declarations, body })
    }

    pub fn sees_declaration(&self) -> bool {
        self.sees("ancilla") || self.sees("constant") || type_name(self.peek(0).text).is_some()
    }

    fn declaration(&mut self, default: Option<TypeName>) -> Checked<Declaration> {
        let (variables, notes) = self.line(|parser| parser.variables(default, true))?;
        Ok(Declaration { notes, variables })
    }

    pub fn variables(
        &mut self,
        mut last_type: Option<TypeName>,
        with_values: bool,
    ) -> Checked<Vec<Variable>> {
        self.list(|parser| {
            let variable = parser.variable(last_type, with_values)?;
            last_type = Some(variable.type_name);
            Ok(variable)
        })
    }

    pub fn variable(&mut self, last_type: Option<TypeName>, with_value: bool) -> Checked<Variable> {
        let start = self.start();
        let modifiers = [("ancilla", Modifier::Ancilla), ("constant", Modifier::Constant)];
        let modifier =
            modifiers.into_iter().find(|(word, _)| self.eat(word)).map(|(_, modifier)| modifier);
        let written = type_name(self.peek(0).text);
        if written.is_some() {
            self.take();
        }
        let type_name = written.or(last_type).ok_or_else(|| self.expected("a type"))?;
        let (name, mut sizes) = (self.name()?, Vec::new());
        while self.eat("[") {
            if sizes.len() == MAX_DIMENSIONS {
                return Err(self.past_limit(MAX_DIMENSIONS, "dimensions"));
            }
            sizes.push((!self.sees("]")).then(|| self.expression()).transpose()?);
            self.expect("]")?;
        }
        let value = (with_value && self.eat("=")).then(|| self.initial()).transpose()?;
        Ok(Variable {
            modifier,
            type_name,
            is_bare: written.is_none(),
            name,
            sizes,
            value,
            span: self.since(start),
        })
    }

    pub fn initial(&mut self) -> Checked<Initial> {
        if !self.eat("{") {
            return self.expression().map(Initial::One);
        }
        let is_empty = self.sees("}") && !self.strict;
        let items =
            if is_empty { Vec::new() } else { self.nested(|parser| parser.list(Self::initial))? };
        self.expect("}").map(|()| Initial::List(items))
    }
}
