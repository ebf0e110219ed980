//! Drawing uniformly from the strings that have the same shingles, after Kandel, Matias, Unger and
//! Winkler, "Shuffling biological sequences".
//!
//! Such a string is a walk that uses every edge of the de Bruijn graph, so it is fixed by the order
//! in which each vertex takes its exits. Most orders get stuck early: in `abac`, `a` must go to `b`
//! before `c`. An order uses every edge exactly if the last exits form a tree that leads to the end.
//! So we draw that tree, as uShuffle does, and put the other exits in any order. Each string comes
//! from equally many orders, which differ only in equal shingles.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use ravel_fingerprint::interrupt::checkpoint_at;

use crate::error::{check_shingle_len, check_text_len};
use crate::wilson::Exits;
use crate::{Error, vertices};

/// An endless supply of strings, each drawn uniformly and independently from those that have the
/// shingles of `text`. So all start and end with the same `shingle_len - 1` bytes as `text`, and a
/// draw may be `text` itself. The same `seed` gives the same strings.
///
/// ```
/// for drawn in ravel_shingle::shuffles(b"katana", 2, 7)?.take(10) {
///     assert!(drawn == b"katana" || drawn == b"kanata");
/// }
/// # Ok::<(), ravel_shingle::Error>(())
/// ```
pub fn shuffles(
    text: &[u8],
    shingle_len: usize,
    seed: u64,
) -> Result<impl Iterator<Item = Vec<u8>> + use<>, Error> {
    check_text_len(text.len())?;
    check_shingle_len(shingle_len)?;
    let mut source = match shingle_len {
        1 => Source::Bytes(text.to_vec()),
        _ if shingle_len >= text.len() => Source::Only(text.to_vec()),
        _ => Source::Shuffler(Shuffler::new(text, shingle_len)?),
    };
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    Ok(std::iter::repeat_with(move || match &mut source {
        Source::Only(text) => text.clone(),
        Source::Bytes(text) => {
            text.shuffle(&mut rng);
            text.clone()
        }
        Source::Shuffler(shuffler) => shuffler.draw(&mut rng),
    }))
}

enum Source {
    Only(Vec<u8>),
    /// Any order of the bytes will do.
    Bytes(Vec<u8>),
    Shuffler(Shuffler),
}

struct Shuffler {
    exits: Exits,
    start: u32,
    start_spelling: Vec<u8>,
    /// The byte that each vertex ends with.
    last_bytes: Vec<u8>,
}

impl Shuffler {
    fn new(text: &[u8], shingle_len: usize) -> Result<Self, Error> {
        let mut walk = vertices::walk(text, shingle_len)?;
        vertices::renumber(&mut walk);
        let exits = Exits::of(&walk);
        let mut last_bytes = vec![0; exits.vertices().len()];
        for (&vertex, &byte) in walk.iter().rev().zip(text.iter().rev()) {
            last_bytes[vertex as usize] = byte;
        }
        let start_spelling = text[..shingle_len - 1].to_vec();
        Ok(Self { exits, start: walk[0], start_spelling, last_bytes })
    }

    fn draw(&mut self, rng: &mut ChaCha8Rng) -> Vec<u8> {
        let exits = &mut self.exits;
        let mut last_exits = vec![0; exits.vertices().len()];
        exits.draw_tree(rng, |branch| last_exits[branch.vertex as usize] = branch.exit);
        let mut next_exits = Vec::with_capacity(last_exits.len());
        for (vertex, last_exit) in exits.vertices().zip(last_exits) {
            checkpoint_at(vertex as usize);
            let mut free = exits.leaving(vertex);
            if vertex != exits.root {
                free.end -= 1;
                exits.targets.swap(last_exit as usize, free.end);
            }
            next_exits.push(free.start as u32);
            exits.targets[free].shuffle(rng);
        }
        let (mut text, mut vertex) = (self.start_spelling.clone(), self.start as usize);
        text.extend((0..exits.targets.len()).map(|step| {
            checkpoint_at(step);
            next_exits[vertex] += 1;
            vertex = exits.targets[next_exits[vertex] as usize - 1] as usize;
            self.last_bytes[vertex]
        }));
        text
    }
}
