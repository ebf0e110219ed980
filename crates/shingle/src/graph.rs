//! A directed multigraph, and the trails that use each of its edges.

use std::collections::HashSet;
use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub from: u32,
    pub to: u32,
    pub copies: u32,
    /// What the edge stands for, to whoever made the graph.
    pub label: u32,
}

#[derive(Clone, Debug)]
pub struct Graph {
    /// By `from`, and otherwise in the order given.
    pub edges: Vec<Edge>,
    first_exit: Vec<u32>,
}

impl Graph {
    pub fn new(vertex_count: usize, mut edges: Vec<Edge>) -> Self {
        edges.sort_by_key(|edge| edge.from);
        let mut first_exit = vec![0; vertex_count + 1];
        edges.iter().for_each(|edge| first_exit[edge.from as usize + 1] += 1);
        (0..vertex_count).for_each(|vertex| first_exit[vertex + 1] += first_exit[vertex]);
        Self { edges, first_exit }
    }

    fn exits(&self, vertex: u32) -> Range<usize> {
        self.first_exit[vertex as usize] as usize..self.first_exit[vertex as usize + 1] as usize
    }

    /// A vertex that is entered and left a different number of times, with those numbers.
    pub fn unbalanced(&self) -> Option<(u32, [u64; 2])> {
        let mut degrees = vec![[0; 2]; self.first_exit.len()];
        for edge in &self.edges {
            degrees[edge.to as usize][0] += u64::from(edge.copies);
            degrees[edge.from as usize][1] += u64::from(edge.copies);
        }
        (0..).zip(degrees).find(|(_, [entered, left])| entered != left)
    }

    /// The edges of a circuit from `start` in a balanced graph, by Hierholzer's method, or else an
    /// edge that cannot be reached.
    pub fn circuit(&self, start: u32) -> Result<Vec<u32>, Edge> {
        let mut copies: Vec<u32> = self.edges.iter().map(|edge| edge.copies).collect();
        let mut next_exit = self.first_exit.clone();
        let (mut path, mut circuit, mut vertex) = (Vec::new(), Vec::new(), start);
        loop {
            let next = &mut next_exit[vertex as usize];
            if let Some(edge) =
                (*next as usize..self.exits(vertex).end).find(|&edge| copies[edge] > 0)
            {
                (*next, vertex) = (edge as u32, self.edges[edge].to);
                copies[edge] -= 1;
                path.push(edge as u32);
            } else {
                *next = self.exits(vertex).end as u32;
                let Some(edge) = path.pop() else { break };
                circuit.push(edge);
                vertex = self.edges[edge as usize].from;
            }
        }
        circuit.reverse();
        copies.iter().position(|&left| left > 0).map_or(Ok(circuit), |edge| Err(self.edges[edge]))
    }

    /// The labels along each trail from `start` that uses all edges, in the order of the edges.
    /// There must be such a trail.
    pub fn trails(self, start: u32) -> Trails {
        Trails { graph: self, start, path: Vec::new(), started: false }
    }
}

pub struct Trails {
    /// Less the edges on `path`.
    graph: Graph,
    start: u32,
    path: Vec<usize>,
    started: bool,
}

impl Trails {
    /// Takes the first of `exits` after which the trail can still be finished (Fleury's rule).
    fn take(&mut self, exits: Range<usize>) -> bool {
        for index in exits {
            let Edge { from, to, copies, .. } = self.graph.edges[index];
            if copies > 0 {
                self.graph.edges[index].copies -= 1;
                if copies > 1 || self.unused_exits(from).next().is_none() || self.leads(to, from) {
                    self.path.push(index);
                    return true;
                }
                self.graph.edges[index].copies += 1;
            }
        }
        false
    }

    fn unused_exits(&self, vertex: u32) -> impl Iterator<Item = &Edge> {
        self.graph.edges[self.graph.exits(vertex)].iter().filter(|edge| edge.copies > 0)
    }

    fn leads(&self, from: u32, to: u32) -> bool {
        let (mut seen, mut frontier) = (HashSet::from([from]), vec![from]);
        while let Some(vertex) = frontier.pop().filter(|_| !seen.contains(&to)) {
            frontier.extend(
                self.unused_exits(vertex).map(|edge| edge.to).filter(|&next| seen.insert(next)),
            );
        }
        seen.contains(&to)
    }
}

impl Iterator for Trails {
    type Item = Vec<u32>;

    fn next(&mut self) -> Option<Vec<u32>> {
        if std::mem::replace(&mut self.started, true) {
            loop {
                let last = self.path.pop()?;
                self.graph.edges[last].copies += 1;
                if self.take(last + 1..self.graph.exits(self.graph.edges[last].from).end) {
                    break;
                }
            }
        }
        let end = |trails: &Self| {
            trails.path.last().map_or(trails.start, |&last| trails.graph.edges[last].to)
        };
        while self.take(self.graph.exits(end(self))) {}
        Some(self.path.iter().map(|&edge| self.graph.edges[edge].label).collect())
    }
}
