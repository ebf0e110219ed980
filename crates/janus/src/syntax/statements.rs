//! Parsing statements.

use super::ast::*;
use super::lexer::Class;
use super::parser::Parser;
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
    /// One statement or more.
    pub fn block(&mut self) -> Checked<Vec<Statement>> {
        let statements = self.statements()?;
        if statements.is_empty() { Err(self.expected("a statement")) } else { Ok(statements) }
    }

    pub fn statements(&mut self) -> Checked<Vec<Statement>> {
        let mut statements = Vec::new();
        while FIRST_WORDS.contains(&self.peek(0).text)
            || self.sees_name(0) && !self.sees_soft_keyword("end")
        {
            statements.push(self.nested(Self::statement)?);
        }
        Ok(statements)
    }

    /// `end` and `mod` are names wherever a statement could start with them.
    fn sees_soft_keyword(&self, word: &str) -> bool {
        let next = self.peek(1).text;
        self.sees(word)
            && next != "["
            && next != "<=>"
            && UPDATES.iter().all(|update| update.0 != next)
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
        if self.sees_name(0) {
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
                self.expect("then")?;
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
            word => {
                self.expect("(")?;
                let form = self.built_in(word)?;
                self.expect(")")?;
                form
            }
        })
    }

    fn remaining_lines(&mut self, form: &mut Form) -> Checked<()> {
        let closing_test =
            |word| move |parser: &mut Self| parser.expect(word).and_then(|()| parser.expression());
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
        let sign = self.peek(0).span.clone();
        let Some(&(_, operator)) = UPDATES.iter().find(|update| self.eat(update.0)) else {
            return Err(self.expected("`+=`, `-=`, `^=` or `<=>`"));
        };
        let value = self.expression()?;
        let modulus = (self.sees_soft_keyword("mod") && self.eat("mod"))
            .then(|| self.expression())
            .transpose()?;
        let fault = match (operator, &modulus) {
            (Operator::Xor, Some(_)) => "`^=` takes no `mod`",
            (Operator::Multiply | Operator::Divide, None) => {
                "`*=` and `/=` are reversible only with `mod`"
            }
            _ => return Ok(Form::Update { target, operator, value, modulus }),
        };
        Err(Diagnostic::new(Kind::Syntax, &sign, fault))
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
