//! Parsing statements.

use super::ast::*;
use super::lexer::Class;
use super::parser::{Parser, type_name};
use crate::diagnostic::{Checked, Diagnostic, Kind};
use crate::number::{Int, Operator};

pub const UPDATES: [(&str, Operator); 5] = [
    ("+=", Operator::Add),
    ("-=", Operator::Subtract),
    ("^=", Operator::Xor),
    ("*=", Operator::Multiply),
    ("/=", Operator::Divide),
];

const FIRST_WORDS: [&str; 16] = [
    "skip", "assert", "if", "from", "iterate", "local", "ancilla", "constant", "call", "uncall",
    "push", "pop", "show", "print", "printf", "error",
];

impl Parser<'_> {
    /// One statement or more, or in the 2007 form any number.
    pub fn block(&mut self) -> Checked<Vec<Statement>> {
        let statements = self.statements()?;
        if statements.is_empty() && !self.reads_all_of_2007() {
            return Err(self.expected("a statement"));
        }
        Ok(statements)
    }

    pub fn statements(&mut self) -> Checked<Vec<Statement>> {
        let mut statements = Vec::new();
        while FIRST_WORDS.contains(&self.peek(0).text)
            || self.sees_name(0) && !self.sees_soft_keyword("end")
            || type_name(self.peek(0).text).is_some()
        {
            statements.push(self.nested(Self::statement)?);
        }
        Ok(statements)
    }

    /// Whether `word`, which is `end` or `mod`, comes next as a keyword. In `end += 1` it is a
    /// name.
    pub fn sees_soft_keyword(&self, word: &str) -> bool {
        let next = self.peek(1).text;
        self.sees(word)
            && next != "["
            && next != "<=>"
            && UPDATES.iter().all(|update| update.0 != next)
    }

    /// Whether a statement such as `read x` comes next. In `read += 1` the word is a name.
    pub fn sees_input_or_output(&self) -> bool {
        ["read", "unread", "write"].contains(&self.peek(0).text) && self.sees_name(1)
    }

    fn statement(&mut self) -> Checked<Statement> {
        let (after_blank_line, start) = (self.blank_line_follows(), self.start());
        let ((mut form, span), notes) =
            self.line(|parser| Ok((parser.first_line()?, parser.since(start))))?;
        self.remaining_lines(&mut form)?;
        Ok(Statement { after_blank_line, notes, span, form })
    }

    /// A whole simple statement, or the head of another with the rest left empty.
    fn first_line(&mut self) -> Checked<Form> {
        if type_name(self.peek(0).text).is_some() {
            return self.misplaced_declaration();
        } else if self.sees_input_or_output() {
            return self.read_or_write();
        } else if self.sees_name(0) {
            return self.update_or_swap();
        } else if self.sees("ancilla") || self.sees("constant") {
            return Ok(Form::Scoped { variable: self.variable(None, true)?, body: Vec::new() });
        }
        let (body, closing) = Default::default();
        let exit = Expression { shape: Shape::Nil, span: 0..0 };
        Ok(match self.take().text {
            "skip" => Form::Skip,
            "assert" => Form::Assert(self.expression()?),
            "if" => {
                let test = self.expression()?;
                if !(self.reads_all_of_2007() && (self.sees("else") || self.sees("fi"))) {
                    self.expect("then")?;
                }
                Form::If { test, then: body, otherwise: Branch::default(), exit, closing }
            }
            "from" => {
                let entry = self.expression()?;
                let _ = self.eat("do") || self.eat("loop");
                Form::From { entry, first: body, again: Branch::default(), exit, closing }
            }
            "iterate" => Form::Iterate {
                variable: self.variable(None, false)?,
                range: self.range()?,
                body,
                closing,
            },
            "local" => Form::Local {
                opened: self.variables(None, true)?,
                body,
                closed: Vec::new(),
                closing,
            },
            word @ ("call" | "uncall") => Form::Call {
                uncall: word == "uncall",
                external: self.eat("external"),
                name: self.name()?,
                arguments: self.bracketed(|parser| parser.list(Self::expression))?,
            },
            "error" if self.reads_all_of_2007() && self.peek(0).class == Class::Word => {
                let word = self.take().text;
                Form::Error(Text { value: word.into(), spelling: word.into() })
            }
            word => {
                self.expect("(")?;
                let form = self.built_in(word)?;
                if matches!(form, Form::Show(_) | Form::Printf(..)) && !self.sees(")") {
                    return Err(self
                        .expected(&format!("`)`, as `{word}` takes only the names of variables")));
                }
                self.expect(")")?;
                form
            }
        })
    }

    fn remaining_lines(&mut self, form: &mut Form) -> Checked<()> {
        let closing_test = |word| move |parser: &mut Self| parser.closing_test(word);
        match form {
            Form::If { then, otherwise, exit, closing, .. } => {
                (*then, *otherwise) = (self.block()?, self.branch("else")?);
                (*exit, *closing) = self.line(closing_test("fi"))?;
            }
            Form::From { first, again, exit, closing, .. } => {
                match self.last_taken() {
                    "do" => (*first, *again) = (self.block()?, self.branch("loop")?),
                    "loop" => again.body = self.block()?,
                    _ => {}
                }
                (*exit, *closing) = self.line(closing_test("until"))?;
            }
            Form::Iterate { body, closing, .. } => {
                (*body, ((), *closing)) =
                    (self.block()?, self.line(|parser| parser.expect("end"))?);
            }
            Form::Local { body, closed, closing, .. } => {
                *body = self.block()?;
                (*closed, *closing) = self.line(|parser| {
                    parser.expect("delocal").and_then(|()| parser.variables(None, true))
                })?;
            }
            Form::Scoped { body, .. } => *body = self.statements()?,
            _ => {}
        }
        Ok(())
    }

    fn closing_test(&mut self, word: &str) -> Checked<Expression> {
        let span = self.peek(0).span.clone();
        self.expect(word)?;
        if !self.stays_on_line() && self.look_ahead(Self::sees_no_test) {
            let message = format!("`{word}` needs a test, by which a run backwards finds its way");
            return Err(Diagnostic::new(Kind::Syntax, &span, message));
        }
        self.expression()
    }

    /// Whether a statement or a keyword follows, and no expression.
    fn sees_no_test(&mut self) -> bool {
        let (start, first) = (self.start(), self.peek(0).class);
        match self.expression() {
            Ok(_) => self.sees("<=>") || UPDATES.iter().any(|update| self.sees(update.0)),
            Err(fault) => fault.span.start == start && matches!(first, Class::Word | Class::End),
        }
    }

    fn branch(&mut self, word: &str) -> Checked<Branch> {
        if !self.sees(word) {
            return Ok(Branch::default());
        }
        let ((), notes) = self.line(|parser| parser.expect(word))?;
        Ok(Branch { notes, body: self.block()? })
    }

    fn range(&mut self) -> Checked<Box<Steps>> {
        self.expect("=")?;
        let first = self.expression()?;
        let step = self.eat("by").then(|| self.expression()).transpose()?;
        // With one spelling for each step, inverting twice gives the same text.
        let step = step.map(|step| step.unbracketed().clone());
        let step =
            step.filter(|step| !matches!(step.shape, Shape::Number { value: Int::Small(1), .. }));
        self.expect("to")?;
        Ok(Box::new(Steps { first, step, last: self.expression()? }))
    }

    fn update_or_swap(&mut self) -> Checked<Form> {
        let target = self.place()?;
        if self.eat("<=>") {
            return Ok(Form::Swap(target, self.place()?));
        }
        let sign = self.peek(0).clone();
        let Some(&(_, operator)) = UPDATES.iter().find(|update| self.eat(update.0)) else {
            return self.statement_of_another_language(&target);
        };
        let value = self.expression()?;
        let modulus = (self.sees_soft_keyword("mod") && self.eat("mod"))
            .then(|| self.expression())
            .transpose()?;
        match (operator, &modulus) {
            (Operator::Xor, Some(_)) => self.note(&sign.span, "`^=` takes no `mod`"),
            (_, Some(_)) => {}
            _ if self.sees_operand_after_modulus(&sign, &value) => {
                return self.update_as_in_the_paper(&target, &sign, &value);
            }
            (Operator::Multiply | Operator::Divide, None) if self.strict => {
                self.note(&sign.span, "Jana has no `*=` and `/=`");
            }
            _ => {}
        }
        Ok(Form::Update { target, operator, value, modulus })
    }

    fn read_or_write(&mut self) -> Checked<Form> {
        let (word, target) = (self.take(), self.place()?);
        if !self.reads_all_of_2007() {
            let message = format!(
                "`{}` belongs to the 2007 form; here `show` prints, and starting values are the input",
                word.text
            );
            self.note(&word.span, message);
        }
        Ok(match word.text {
            "write" => Form::Write(target),
            word => Form::Read { unread: word == "unread", target },
        })
    }

    fn built_in(&mut self, word: &str) -> Checked<Form> {
        Ok(match word {
            "show" => Form::Show(self.list(Self::name)?),
            "print" => Form::Print(self.text()?),
            "error" => Form::Error(self.text()?),
            "printf" => Form::Printf(
                self.text()?,
                if self.eat(",") { self.list(Self::name)? } else { Vec::new() },
            ),
            _ => {
                let value = self.expression()?;
                self.expect(",")?;
                Form::Push { pop: word == "pop", value, stack: self.name()? }
            }
        })
    }

    fn text(&mut self) -> Checked<Text> {
        if self.peek(0).class != Class::Text {
            return Err(self.expected("a string"));
        }
        let token = self.take();
        let (mut characters, mut value) =
            (token.text[1..token.text.len() - 1].chars(), String::new());
        let escapes = [
            ('n', '\n'),
            ('t', '\t'),
            ('r', '\r'),
            ('0', '\0'),
            ('"', '"'),
            ('\'', '\''),
            ('\\', '\\'),
        ];
        while let Some(mut character) = characters.next() {
            if character == '\\' {
                let escape = characters
                    .next()
                    .and_then(|letter| escapes.iter().find(|escape| escape.0 == letter));
                let unknown = || {
                    Diagnostic::new(
                        Kind::Syntax,
                        &token.span,
                        r#"the escapes are \n \t \r \0 \" \' and \\"#,
                    )
                };
                character = escape.ok_or_else(unknown)?.1;
            }
            value.push(character);
        }
        Ok(Text { value, spelling: token.text.into() })
    }
}
