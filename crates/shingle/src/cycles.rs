//! Whether a walk is the only one over its edges: the paper's Algorithm 2, in linear time.
//!
//! A string is a walk in its de Bruijn graph, with a shingle for each edge. Another string has the same
//! shingles exactly if another walk has the same edges. That becomes so at the first *intrusion*: the
//! walk enters a vertex that lies on a cycle, by another edge than the cycle's own. For `katana`, with
//! shingles of two letters:
//!
//! | Arrival | By | What happens | Stack |
//! |---|---|---|---|
//! | `k`, `a`, `t` | | each is new | `k a t` |
//! | `a` | `ta` | the cycle `a t a` closes | `k` |
//! | `n` | `an` | it is new | `k n` |
//! | `a` | `na` | an intrusion, for the cycle enters `a` by `ta` | |
//!
//! Indeed the loops `ata` and `ana` can change places, which gives `kanata`.
//!
//! The invariant: the stack holds the vertices that have been seen and are on no cycle, in the order
//! of their visits. A return to one of them puts it and all above it on a cycle. That only lowers the
//! top, so it takes constant time, and is easy to undo. `docs/papers.md` says how the paper differs.

const UNSEEN: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
struct Vertex<Edge> {
    /// Where on the stack it was put.
    slot: u32,
    /// The only edge that may enter it once it is on a cycle.
    entry: Edge,
}

/// What an arrival at a vertex did, with what it overwrote.
#[derive(Clone, Copy, Debug)]
pub enum Arrival<Edge> {
    First { overwritten: u32 },
    ClosedCycle { top: u32, first_entry: Edge },
    FollowedCycle,
}

#[derive(Debug, Default)]
pub struct Cycles<Edge> {
    vertices: Vec<Vertex<Edge>>,
    stack: Vec<u32>,
    top: u32,
}

impl<Edge: Copy + Default> Cycles<Edge> {
    /// Enters `vertex` by `edge`. An intrusion on a cycle changes nothing, and gives that cycle's
    /// own edge into the vertex.
    #[inline(always)]
    pub fn arrive(
        &mut self,
        vertex: u32,
        edge: Edge,
        is_same_edge: impl FnOnce(Edge) -> bool,
    ) -> Result<Arrival<Edge>, Edge> {
        if vertex as usize >= self.vertices.len() {
            self.vertices
                .resize(vertex as usize + 1, Vertex { slot: UNSEEN, entry: Edge::default() });
            self.stack.resize(vertex as usize + 1, UNSEEN);
        }
        let state = &mut self.vertices[vertex as usize];
        if state.slot == UNSEEN {
            *state = Vertex { slot: self.top, entry: edge };
            let overwritten = std::mem::replace(&mut self.stack[self.top as usize], vertex);
            self.top += 1;
            Ok(Arrival::First { overwritten })
        } else if state.slot < self.top && self.stack[state.slot as usize] == vertex {
            let top = std::mem::replace(&mut self.top, state.slot);
            Ok(Arrival::ClosedCycle { top, first_entry: std::mem::replace(&mut state.entry, edge) })
        } else if is_same_edge(state.entry) {
            Ok(Arrival::FollowedCycle)
        } else {
            Err(state.entry)
        }
    }

    /// Takes back the latest arrival, which was at `vertex`.
    pub fn undo(&mut self, vertex: u32, arrival: Arrival<Edge>) {
        let state = &mut self.vertices[vertex as usize];
        match arrival {
            Arrival::First { overwritten } => {
                self.top -= 1;
                (state.slot, self.stack[self.top as usize]) = (UNSEEN, overwritten);
            }
            Arrival::ClosedCycle { top, first_entry } => {
                (self.top, state.entry) = (top, first_entry)
            }
            Arrival::FollowedCycle => {}
        }
    }
}
