//! Parsing expressions.

use num_bigint::BigInt;

use super::ast::*;
use super::directives::Constants;
use super::lexer::{self, Class, Signs};
use super::parser::{Parser, type_name};
use crate::diagnostic::{Checked, Diagnostic, Kind};
use crate::number::{Int, MAX_BITS};

/// `a + b + c + ...` makes a tree as deep as it is long, and later passes recurse on it.
const MAX_OPERATORS: usize = 1000;

/// `text`, which must be one expression.
pub fn parse_expression<'a>(text: &'a str, constants: &Constants<'a>) -> Checked<Expression> {
    let (tokens, comments) = lexer::scan(text, 0..text.len(), Signs::Of1982);
    let mut parser = Parser::new(text, constants.expand(tokens)?, comments);
    let expression = parser.expression()?;
    parser.finish("an operator").map(|()| expression)
}

impl Parser<'_> {
    pub fn expression(&mut self) -> Checked<Expression> {
        self.operators = 0;
        self.chain(0)
    }

    pub fn place(&mut self) -> Checked<Place> {
        self.operators = 0;
        self.inner_place()
    }

    /// Operands joined by operators that bind tighter than `level`.
    fn chain(&mut self, level: u8) -> Checked<Expression> {
        let (start, mut left) = (self.start(), self.operand()?);
        while let Some((infix, level)) = self.sees_infix().filter(|next| next.1 > level) {
            self.operators += 1;
            if self.operators > MAX_OPERATORS {
                return Err(self.past_limit(MAX_OPERATORS, "operators in an expression"));
            }
            let sign = self.take();
            if sign.text == "==" {
                self.note(&sign.span, "Janus compares with one sign: write `=` for `==`");
            }
            let right = self.chain(level)?;
            self.advise_brackets(infix, &sign.span, [&left, &right]);
            let shape = Shape::Infix(infix, left.into(), right.into());
            left = Expression { shape, span: self.since(start) };
        }
        Ok(left)
    }

    /// The next token as an operator, with how tightly it binds.
    fn sees_infix(&self) -> Option<(Infix, u8)> {
        let sign = if self.sees("==") { "=" } else { self.peek(0).text };
        INFIXES.iter().find(|entry| entry.0 == sign).map(|entry| (entry.1, entry.2))
    }

    fn operand(&mut self) -> Checked<Expression> {
        let start = self.start();
        let is_signed_number = self.peek(1).class == Class::Number;
        if self.sees("+") && is_signed_number {
            self.take();
        }
        let cast =
            type_name(self.peek(1).text).filter(|_| self.sees("(") && self.peek(2).text == ")");
        let prefix = match self.peek(0).text {
            "!" => Some(Prefix::Not),
            "~" => Some(Prefix::Complement),
            "-" if is_signed_number || !self.strict => Some(Prefix::Minus),
            "-" => return Err(self.expected("an expression (Jana has no `-x`: write `0 - x`)")),
            _ => cast.map(Prefix::Cast),
        };
        let tokens = prefix.map_or(0, |_| if cast.is_some() { 3 } else { 1 });
        for _ in 0..tokens {
            self.take();
        }
        let shape = match prefix {
            Some(prefix) => Shape::Prefix(prefix, self.nested(Self::operand)?.into()),
            None => self.atom()?,
        };
        Ok(Expression { shape, span: self.since(start) })
    }

    fn atom(&mut self) -> Checked<Shape> {
        let queries = [("top", Query::Top), ("empty", Query::Empty), ("size", Query::Size)];
        if let Some((_, query)) = queries.into_iter().find(|(word, _)| self.eat(word)) {
            self.expect("(")?;
            let name = self.name()?;
            self.expect(")").map(|()| Shape::Query(query, name))
        } else if self.eat("(") {
            let inner = self.nested(|parser| parser.chain(0))?;
            self.expect(")").map(|()| Shape::Bracketed(inner.into()))
        } else if self.sees("true") || self.sees("false") {
            Ok(Shape::Truth(self.take().text == "true"))
        } else if self.eat("nil") {
            Ok(Shape::Nil)
        } else if self.peek(0).class == Class::Number {
            Ok(Shape::Number { spelling: self.peek(0).text.into(), value: self.number()? })
        } else if self.sees_name(0) {
            self.inner_place().map(Shape::Place)
        } else {
            Err(self.expected("an expression"))
        }
    }

    fn inner_place(&mut self) -> Checked<Place> {
        let (name, mut indices) = (self.name()?, Vec::new());
        while self.eat("[") {
            indices.push(self.nested(|parser| parser.chain(0))?);
            self.expect("]")?;
        }
        Ok(Place { name, indices })
    }

    pub fn number(&mut self) -> Checked<Int> {
        let text = self.peek(0).text;
        let (radix, digits) = match text.split_at_checked(2) {
            Some(("0x" | "0X", digits)) => (16, digits),
            Some(("0o" | "0O", digits)) => (8, digits),
            Some(("0b" | "0B", digits)) => (2, digits),
            _ => (10, text),
        };
        if digits.len().saturating_sub(1) as f64 * f64::from(radix).log2() > MAX_BITS as f64 {
            let message = format!("the number passes the limit of {MAX_BITS} bits");
            return Err(Diagnostic::new(Kind::Limit, &self.peek(0).span, message));
        }
        let value = BigInt::parse_bytes(digits.as_bytes(), radix)
            .ok_or_else(|| self.expected("a number"))?;
        self.take();
        Ok(value.into())
    }
}
