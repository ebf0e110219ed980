//! The longest-substring automaton: after each letter of a text, it knows the longest substring of
//! the pattern that ends there.
//!
//! For the pattern `abcab` and the text `cabc`, those are `c`, `ca`, `cab` and `abc`. At the last
//! letter `cab` cannot go on, so the automaton falls back to its suffix `ab`, which can. Each fall
//! shortens the substring and each letter lengthens it by one at most, so the time is linear.
//!
//! The paper uses Perleberg's tables, with a column for every letter. With thousands of generators
//! those are nearly empty, so this is the sparse form of the same machine: a suffix automaton whose
//! missing transitions fall back along suffix links.

use crate::word::Letter;

#[derive(Clone, Default)]
struct Node {
    /// Sorted by letter.
    next: Vec<(Letter, usize)>,
    /// The node of the longest suffix that ends in more places. The root has none.
    link: Option<usize>,
    /// The length of the node's longest substring.
    len: usize,
    /// Where its substrings first end in the pattern.
    end: usize,
}

impl Node {
    fn place(&self, letter: Letter) -> Result<usize, usize> {
        self.next.binary_search_by_key(&letter, |&(letter, _)| letter)
    }

    fn step(&self, letter: Letter) -> Option<usize> {
        self.place(letter).ok().map(|place| self.next[place].1)
    }
}

pub(super) struct Automaton(Vec<Node>);

impl Automaton {
    pub fn new(pattern: impl Iterator<Item = Letter>) -> Self {
        let mut automaton = Self(vec![Node::default()]);
        pattern.fold(0, |last, letter| automaton.append(last, letter));
        automaton
    }

    /// Adds `letter` after the node of the whole pattern so far; returns the new such node.
    fn append(&mut self, last: usize, letter: Letter) -> usize {
        let (new, end) = (self.0.len(), self.0[last].len);
        self.0.push(Node { next: Vec::new(), link: Some(0), len: end + 1, end });
        let mut suffix = Some(last);
        while let Some(node) = suffix {
            match self.0[node].place(letter) {
                Err(place) => self.0[node].next.insert(place, (letter, new)),
                Ok(place) => {
                    self.0[new].link = Some(self.split(node, letter, self.0[node].next[place].1));
                    break;
                }
            }
            suffix = self.0[node].link;
        }
        new
    }

    /// The node whose longest substring is that of `source` and `letter`, split off `target`.
    fn split(&mut self, source: usize, letter: Letter, target: usize) -> usize {
        let len = self.0[source].len + 1;
        if self.0[target].len == len {
            return target;
        }
        let copy = self.0.len();
        self.0.push(Node { len, ..self.0[target].clone() });
        self.0[target].link = Some(copy);
        let mut suffix = Some(source);
        while let Some(node) = suffix.map(|node| &mut self.0[node])
            && let Ok(place) = node.place(letter)
            && node.next[place].1 == target
        {
            node.next[place].1 = copy;
            suffix = node.link;
        }
        copy
    }

    /// Where the first common substring of `wanted` letters ends, in the pattern and in `text`.
    pub fn find(
        &self,
        text: impl Iterator<Item = Letter>,
        wanted: usize,
    ) -> Option<(usize, usize)> {
        let (mut node, mut len) = (&self.0[0], 0);
        for (at, letter) in text.enumerate() {
            loop {
                if let Some(next) = node.step(letter) {
                    (node, len) = (&self.0[next], len + 1);
                    break;
                }
                let Some(link) = node.link else { break };
                node = &self.0[link];
                len = node.len;
            }
            if len == wanted {
                return Some((node.end, at));
            }
        }
        None
    }
}
