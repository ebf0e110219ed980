//! The assignments with which GAP, Magma and Sage define a group. Nothing is run: a statement that
//! is not understood is an error, since it might have changed the group.

use rustc_hash::FxHashMap;

use super::lexer::{Gap, Kind, Token};
use super::parser::Parser;
use super::{Result, Syntax, documents, fail};
use crate::word::Word;

/// Magma's names for what would define a second group.
const CONSTRUCTORS: [&str; 3] = ["FPGroup", "Group", "quo"];

struct Script<'p, 'a> {
    parser: &'p mut Parser<'a>,
    is_sage: bool,
    lists: FxHashMap<String, Vec<Word>>,
}

pub(super) fn read(parser: &mut Parser, syntax: Syntax) -> Result<Vec<Word>> {
    let is_sage = syntax == Syntax::Sage;
    parser.separator = is_sage.then_some(Gap::Line);
    let mut script = Script { parser, is_sage, lists: FxHashMap::default() };
    while script.parser.token.kind != Kind::End {
        let relators = script.statement()?;
        script.end_statement()?;
        if let Some(relators) = relators {
            script.skip_rest()?;
            return Ok(relators);
        }
    }
    if let Some(name) = script.lists.keys().min() {
        return script.parser.expected(&format!("a quotient such as `G := F / {name};`"));
    }
    if script.parser.scope.group.is_none() {
        script.parser.expected("a group")
    } else {
        Ok(Vec::new())
    }
}

impl<'a> Script<'_, 'a> {
    /// Reads a statement; returns the relators if it defines the quotient.
    fn statement(&mut self) -> Result<Option<Vec<Word>>> {
        if self.is_quotient() {
            return self.quotient().map(Some);
        }
        let target = self.parser.expect_kind(Kind::Name, "an assignment")?;
        let name = target.text().into_owned();
        if name == "AssignGeneratorVariables" || name.ends_with(".inject_variables") {
            self.parser.list(['(', ')'], |parser| parser.advance().map(drop))?;
            return Ok(None);
        }
        if name == "CallFuncList" {
            return self.function_head().map(|()| None);
        }
        if name == "return" && self.is_quotient() {
            return self.quotient().map(Some);
        }
        let bound = self.bound_names()?;
        if !(self.is_sage || self.parser.eat(':')?) || !self.parser.eat('=')? {
            let cure = "only assignments of a free group, words, lists and a quotient are read";
            return fail(target.span(), format!("this statement is not understood; {cure}"));
        }
        match &*self.parser.token.text() {
            "FreeGroup" => self.free_group(name, &bound)?,
            "Group" | "FPGroup" if self.parser.scope.group.is_none() => {
                self.parser.advance()?;
                return documents::brackets(self.parser).map(Some);
            }
            "[" | "ParseRelators" => {
                let list = self.relators()?;
                self.lists.insert(name, list);
            }
            _ if self.is_quotient() => return self.quotient().map(Some),
            _ => {
                let word = self.parser.word()?;
                self.parser.scope.alias(name, word);
            }
        }
        Ok(None)
    }

    /// Reads `(function() local F, a, b`, with which SnapPy's `gap_string` wraps its statements.
    fn function_head(&mut self) -> Result<()> {
        for word in ["(", "function", "(", ")", "local"] {
            if self.parser.token.text() != word {
                return self.parser.expected(&format!("`{word}`"));
            }
            self.parser.advance()?;
        }
        while self.parser.token.kind == Kind::Name || self.parser.token.is(',') {
            self.parser.advance()?;
        }
        Ok(())
    }

    fn end_statement(&mut self) -> Result<()> {
        let Token { kind, gap, .. } = self.parser.token;
        if kind != Kind::End && !(self.is_sage && gap == Gap::Line) {
            self.parser.expect(';')?;
        }
        while self.parser.eat(';')? {}
        Ok(())
    }

    /// Passes over what a script goes on to do with its group.
    fn skip_rest(&mut self) -> Result<()> {
        while self.parser.token.kind != Kind::End {
            let token = self.parser.advance()?;
            let next = self.parser.token;
            let is_list = next.is('[')
                || next.text() == "ParseRelators"
                || self.lists.contains_key(&*next.text());
            if token.is('/') && is_list || next.is('<') && CONSTRUCTORS.contains(&&*token.text()) {
                return fail(token.span(), "a second group is defined here; give one a file");
            }
        }
        Ok(())
    }

    /// Reads Magma's `<a, b>` or Sage's `.<a, b>` after a group's name.
    fn bound_names(&mut self) -> Result<Vec<Token<'a>>> {
        let mut names = Vec::new();
        if self.parser.eat('.')? || self.parser.token.is('<') {
            let name =
                |parser: &mut Parser<'a>| parser.expect_kind(Kind::Name, "a generator's name");
            self.parser.list(['<', '>'], |parser| name(parser).map(|name| names.push(name)))?;
        }
        Ok(names)
    }

    /// Reads `FreeGroup` with a count and perhaps a prefix, or with names.
    fn free_group(&mut self, group: String, bound: &[Token]) -> Result<()> {
        let call = self.parser.advance()?;
        if self.parser.scope.group.is_some() {
            return fail(call.span(), "a second free group is defined here; give one a file");
        }
        let (mut count, mut names) = (None, Vec::new());
        let mut argument = |parser: &mut Parser<'a>| match parser.token.kind {
            Kind::Number(number) => parser.advance().map(|_| count = Some(number)),
            _ => parser
                .expect_kind(Kind::Quoted, "a count or a name in quotes")
                .map(|name| names.push(name)),
        };
        self.parser.list(['(', ')'], |parser| {
            if parser.token.is('[') {
                parser.list(['[', ']'], &mut argument)
            } else {
                argument(parser)
            }
        })?;
        let (scope, first) = (&mut self.parser.scope, usize::from(!self.is_sage));
        scope.group = Some((group, first));
        let names = if bound.is_empty() { &names[..] } else { bound };
        match (count, names) {
            (Some(count), []) => {
                scope.declare_numbered(
                    if self.is_sage { "x" } else { "f" },
                    first as u64,
                    count,
                    call.span(),
                )?;
            }
            (Some(count), [prefix]) if bound.is_empty() && !prefix.text().contains(',') => {
                scope.declare_numbered(&prefix.text(), first as u64, count, prefix.span())?;
            }
            _ => {
                for token in names {
                    // Sage takes several names in one string.
                    token
                        .text()
                        .split(',')
                        .try_for_each(|name| scope.declare(name.trim(), token.span()).map(drop))?;
                }
            }
        }
        if count.is_some_and(|count| count != scope.names().len() as u64) {
            return fail(call.span(), "the rank differs from the number of names");
        }
        Ok(())
    }

    fn is_quotient(&self) -> bool {
        let (name, next) = (self.parser.token.text(), self.parser.ahead().nth(1));
        next.is_some_and(|next| {
            name == "quo" && next.is('<') || self.parser.scope.is_group(&name) && next.is('/')
        })
    }

    /// Reads `F / relators` or `quo< F | relations >`.
    fn quotient(&mut self) -> Result<Vec<Word>> {
        self.parser.advance()?;
        let opening = self.parser.advance()?;
        if opening.is('/') {
            return self.relators();
        }
        if !self.parser.scope.is_group(&self.parser.token.text()) {
            return self.parser.expected("the name of the free group");
        }
        self.parser.advance()?;
        self.parser.expect('|')?;
        let relators = match self.lists.contains_key(&*self.parser.token.text()) {
            true => self.relators()?,
            false => self.parser.relations()?,
        };
        self.parser.close(opening, '>')?;
        Ok(relators)
    }

    /// Reads a list of relators, a variable that holds one, or a call of `ParseRelators`.
    fn relators(&mut self) -> Result<Vec<Word>> {
        let (token, mut relators) = (self.parser.token, Vec::new());
        if let Some(list) = self.lists.remove(&*token.text()) {
            return self.parser.advance().map(|_| list);
        }
        if token.text() == "ParseRelators" {
            self.parser.advance()?;
            let opening = self.parser.expect('(')?;
            while !matches!(self.parser.token.kind, Kind::Quoted | Kind::End | Kind::Symbol(';')) {
                self.parser.advance()?;
            }
            self.parser.quoted(|parser| parser.relations().map(|all| relators = all))?;
            self.parser.close(opening, ')')?;
            return Ok(relators);
        }
        let separator = self.parser.separator.take();
        self.parser.list(if token.is('(') { ['(', ')'] } else { ['[', ']'] }, |parser| {
            if parser.token.is('[') {
                let cure = "write `Comm(u,v)` for a commutator or `u/v` for an equation";
                return fail(
                    parser.token.span(),
                    format!("a pair in a list of relators is ambiguous; {cure}"),
                );
            }
            parser.relation(&mut relators)
        })?;
        self.parser.separator = separator;
        Ok(relators)
    }
}
