//! The grammar of words and relations, which all syntaxes share.

use super::lexer::{Gap, Kind, Token};
use super::parser::Parser;
use super::tree::{Node, Tree};
use super::{MAX_NESTING, Result, fail};
use crate::word::{Word, inverse};

impl Parser<'_> {
    /// Reads relations separated by commas or by `separator`, as far as they go.
    pub fn relations(&mut self) -> Result<Vec<Word>> {
        let mut relators = Vec::new();
        loop {
            if self.starts_factor() {
                self.relation(&mut relators)?;
            }
            if !self.eat(',')? && !self.starts_factor() {
                return Ok(relators);
            }
        }
    }

    /// Reads `u`, or `u = v = ...`. If one side is empty, each other side is a relator.
    pub fn relation(&mut self, relators: &mut Vec<Word>) -> Result<()> {
        let start = self.token.start;
        let mut sides = vec![self.word()?];
        while self.eat('=')? {
            sides.push(self.word()?);
        }
        if sides.len() == 1 {
            relators.append(&mut sides);
        } else if sides.iter().any(Word::is_empty) {
            relators.extend(sides.into_iter().filter(|side| !side.is_empty()));
        } else {
            self.spend(sides[1..sides.len() - 1].iter().map(Word::len).sum(), start)?;
            relators
                .extend(sides.windows(2).map(|pair| [&pair[0][..], &inverse(&pair[1])].concat()));
        }
        Ok(())
    }

    pub fn word(&mut self) -> Result<Word> {
        let start = self.token.start;
        let tree = self.product()?;
        self.spend(tree.len, start)?;
        let mut word = Word::with_capacity(tree.len);
        tree.expand(&mut word);
        Ok(word)
    }

    fn starts_factor(&self) -> bool {
        matches!(self.token.kind, Kind::Name | Kind::Number(_) | Kind::Symbol('(' | '['))
            || self.numeric && self.token.is('-')
    }

    fn product(&mut self) -> Result<Tree> {
        let (start, mut factors, mut len) = (self.token.start, Vec::new(), 0);
        let mut divides = false;
        loop {
            let first = factors.len();
            self.factor(&mut factors)?;
            if divides {
                let divisor = Tree::new(Node::Product(factors.split_off(first)));
                factors.push(divisor.power(-1));
            }
            len = factors[first..].iter().fold(len, |len, factor| factor.len.saturating_add(len));
            self.check(len, start..self.end)?;
            divides = self.eat('/')?;
            if !divides && !self.eat('*')? && !self.continues_word()? {
                return Ok(Tree::new(Node::Product(factors)));
            }
        }
    }

    /// Whether another factor follows without a `*`.
    fn continues_word(&self) -> Result<bool> {
        let Token { gap, kind, .. } = self.token;
        if !self.starts_factor() || self.is_separated() {
            return Ok(false);
        }
        if gap == Gap::Line && self.depth == 0 && !self.numeric {
            let cure = "end the line before with `,` if this starts a relator, or with `*` if not";
            return fail(self.token.span(), format!("ambiguous line break; {cure}"));
        }
        Ok(self.numeric
            || !matches!(kind, Kind::Number(_))
            || self.expected("`^` before an exponent")?)
    }

    fn is_separated(&self) -> bool {
        self.depth == 0 && self.separator.is_some_and(|separator| self.token.gap >= separator)
    }

    /// Reads a primary with its exponent. In `ab^2`, the exponent belongs to `b` alone.
    fn factor(&mut self, factors: &mut Vec<Tree>) -> Result<()> {
        let mut base = self.primary(factors)?;
        if self.has_exponent() {
            base = self.raise(base)?;
            if self.has_exponent() {
                return fail(self.token.span(), "a second exponent is ambiguous; add parentheses");
            }
        }
        factors.push(base);
        Ok(())
    }

    fn has_exponent(&self) -> bool {
        match self.token.kind {
            Kind::Symbol('^') | Kind::Superscript(_) => true,
            Kind::Number(_) | Kind::Symbol('-') => self.token.gap == Gap::None && !self.numeric,
            _ => false,
        }
    }

    fn raise(&mut self, base: Tree) -> Result<Tree> {
        if let Kind::Superscript(exponent) = self.token.kind {
            self.advance()?;
            return Ok(base.power(exponent));
        }
        self.eat('^')?;
        self.eat('+')?;
        if let Some(exponent) = self.bracketed_integer()? {
            return Ok(base.power(exponent));
        }
        let sign = if self.eat('-')? { -1 } else { 1 };
        if matches!(self.token.kind, Kind::Number(_)) {
            return Ok(base.power(sign * self.integer()?));
        }
        if !self.starts_factor() && !self.token.is('{') {
            return self.expected("an exponent");
        }
        let (span, mut others) = (self.token.span(), Vec::new());
        let conjugator = self.primary(&mut others)?;
        if !others.is_empty() {
            return fail(span, "it is ambiguous how much of this is the exponent; add parentheses");
        }
        Ok(Tree::new(Node::Conjugate(Box::new([base.power(sign), conjugator]))))
    }

    /// Reads `(-2)` or `{-2}`, if that comes next.
    fn bracketed_integer(&mut self) -> Result<Option<i64>> {
        let closing = match self.token.kind {
            Kind::Symbol('(') => ')',
            Kind::Symbol('{') => '}',
            _ => return Ok(None),
        };
        let mut inside = self.lexer.tokens().skip_while(|token| token.is('-'));
        let is_number = inside.next().is_some_and(|token| matches!(token.kind, Kind::Number(_)));
        if !is_number || !inside.next().is_some_and(|token| token.is(closing)) {
            return Ok(None);
        }
        self.advance()?;
        let exponent = self.integer()?;
        self.advance()?;
        Ok(Some(exponent))
    }

    /// Reads names run together or a bracket. All but the last factor go to `earlier`.
    fn primary(&mut self, earlier: &mut Vec<Tree>) -> Result<Tree> {
        let node = match self.token.kind {
            Kind::Number(_) | Kind::Symbol('-') if self.numeric => {
                Node::Letter(self.numbered_letter()?)
            }
            Kind::Number(1) => self.advance().map(|_| Node::Word(Word::new()))?,
            Kind::Symbol('(') => return self.bracket(')'),
            Kind::Symbol('[') => return self.bracket(']'),
            Kind::Symbol('{') => return self.bracket('}'),
            Kind::Name => return self.named(earlier),
            _ => return self.expected("a generator, `1` or a bracket"),
        };
        Ok(Tree::new(node))
    }

    /// Reads a word in brackets, or a left-normed commutator of several.
    fn bracket(&mut self, closing: char) -> Result<Tree> {
        let opening = self.advance()?;
        if self.depth == MAX_NESTING {
            return fail(
                opening.span(),
                format!("brackets nest deeper than the limit of {MAX_NESTING}"),
            );
        }
        self.depth += 1;
        let mut tree = self.product()?;
        if closing == ']' && self.token.is(']') {
            return fail(opening.span(), "a commutator needs two words; use `(` to group");
        }
        while self.eat(',')? {
            tree = Tree::new(Node::Commutator(Box::new([tree, self.product()?])));
            self.check(tree.len, opening.start..self.end)?;
        }
        self.depth -= 1;
        self.close(opening, closing)?;
        Ok(tree)
    }

    fn named(&mut self, earlier: &mut Vec<Tree>) -> Result<Tree> {
        let token = self.advance()?;
        let name = token.text();
        if self.token.is('(') && self.scope.is_group(&name) {
            return self.sage_element();
        }
        if matches!(&*name, "One" | "Id" | "Identity") && self.has_group_argument() {
            (0..3).try_for_each(|_| self.advance().map(drop))?;
            return Ok(Tree::new(Node::Word(Word::new())));
        }
        if let Some(word) = self.scope.aliased(&name) {
            let word = word.clone();
            // A copy of a long word takes memory at once.
            self.spend(word.len().saturating_sub(1), token.start)?;
            return Ok(Tree::new(Node::Word(word)));
        }
        if let Some(letter) = self.scope.generator(&name).or_else(|| self.scope.member(&name)) {
            return Ok(Tree::new(Node::Letter(letter)));
        }
        if name == "Comm" && self.token.is('(') {
            return self.bracket(')');
        }
        if name == "IdWord" {
            return Ok(Tree::new(Node::Word(Word::new())));
        }
        let pieces = self.scope.split(&name, token.span())?;
        let power = |(letter, exponent)| Tree::new(Node::Letter(letter)).power(exponent as i64);
        earlier.extend(pieces.into_iter().map(power));
        Ok(earlier.pop().expect("a name is not empty"))
    }

    /// Whether a name in parentheses comes next, and is no word.
    fn has_group_argument(&self) -> bool {
        let [open, name, close] = self.ahead().take(3).collect::<Vec<_>>()[..] else {
            return false;
        };
        let is_group =
            self.scope.is_group(&name.text()) || self.scope.generator(&name.text()).is_none();
        open.is('(') && name.kind == Kind::Name && is_group && close.is(')')
    }

    /// Reads `([1, 2, -1])` after the name of a free group.
    fn sage_element(&mut self) -> Result<Tree> {
        let opening = self.advance()?;
        let word = self.tietze_list()?;
        self.letters -= word.len();
        self.close(opening, ')')?;
        Ok(Tree::new(Node::Word(word)))
    }
}
