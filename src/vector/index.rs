//! The vectors of one scope. The rows are the truth; the graph only speeds up a search of them.
//!
//! Rows stay dense, so removing one moves others and tells their owners. Tombstones would keep rows
//! still, but the scan would go on reading them and their memory would never come back.

use super::graph::{Graph, GraphJob, GraphStep};
use super::packed::{Layout, Packed};
use super::ranking::{Neighbour, Ranking, Search};
use super::rows::Rows;

/// One scope's vectors, searched by the scan or through a graph.
pub struct VectorIndex {
    rows: Rows,
    graph: Option<Box<Graph>>,
}

impl VectorIndex {
    pub fn new(layout: Layout) -> Self {
        Self {
            rows: Rows::new(layout),
            graph: None,
        }
    }

    pub fn layout(&self) -> Layout {
        self.rows.layout()
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Returns the new row, and moves no other. The vector must have this index's layout.
    pub fn insert(&mut self, owner: u32, vector: &Packed) -> u32 {
        assert_eq!(vector.layout(), self.layout());
        self.rows.push(owner, vector)
    }

    /// Calls `moved` with the owner and the new row of each row that moves, at most three.
    pub fn remove(&mut self, row: u32, mut moved: impl FnMut(u32, u32)) {
        assert!((row as usize) < self.len(), "no such row");
        let mut move_row = |rows: &mut Rows, from, to| moved(rows.copy(from, to), to);
        let hole = match &mut self.graph {
            Some(graph) => graph.remove(row, |from, to| move_row(&mut self.rows, from, to)),
            None => row,
        };
        let last = self.len() as u32 - 1;
        if hole != last {
            move_row(&mut self.rows, last, hole);
        }
        self.rows.pop();
    }

    pub fn get(&self, row: u32) -> Packed {
        self.rows.packed(row)
    }

    /// The cosine of two rows.
    pub fn similarity(&self, one: u32, other: u32) -> f32 {
        self.rows.vector(one).similarity(self.rows.vector(other))
    }

    /// Appends what [`Packed::write_bytes`] would. It takes no lock, so a forked child may call it.
    pub fn write_bytes(&self, row: u32, out: &mut Vec<u8>) {
        self.rows.vector(row).write_bytes(out);
    }

    /// The nearest rows whose owners are `eligible`, best first. A query of another layout has none.
    ///
    /// `eligible` is asked only about rows that would enter the result, and at most twice about each.
    pub fn search(
        &self,
        query: &Packed,
        search: Search,
        mut eligible: impl FnMut(u32) -> bool,
    ) -> Vec<Neighbour> {
        if search.count == 0 || query.layout() != self.layout() {
            return Vec::new();
        }
        if let Some(neighbours) = self.search_graph(query, search, &mut eligible) {
            return neighbours;
        }
        let mut ranking = Ranking::new(&self.rows, query, search, eligible);
        if search.exhaustive {
            (0..self.len() as u32).for_each(|row| ranking.offer(row));
        } else {
            ranking.scan_from(0);
        }
        ranking.into_best_first()
    }

    /// `None` unless there is a graph and it can vouch for its answer.
    pub(super) fn search_graph(
        &self,
        query: &Packed,
        search: Search,
        eligible: impl FnMut(u32) -> bool,
    ) -> Option<Vec<Neighbour>> {
        let graph = self.graph.as_ref().filter(|_| !search.exhaustive)?;
        let mut ranking = Ranking::new(&self.rows, query, search, eligible);
        graph.search(query.sketch(), &mut ranking).then(|| {
            ranking.scan_from(graph.covered_rows() as u32);
            ranking.into_best_first()
        })
    }

    /// This value and its allocations, without the graph.
    pub fn memory_bytes(&self) -> usize {
        size_of::<Self>() + self.rows.heap_bytes()
    }

    /// An estimate, which includes dead nodes and those that a job is still inserting.
    pub fn graph_bytes(&self) -> usize {
        self.graph.as_ref().map_or(0, |graph| graph.bytes())
    }

    /// The live rows that the graph covers.
    pub fn graph_rows(&self) -> usize {
        self.graph.as_ref().map_or(0, |graph| graph.covered_rows())
    }

    /// What [`Self::graph_bytes`] will be once the graph covers every row.
    pub fn graph_bytes_when_built(&self) -> usize {
        let dead = self.graph.as_ref().map_or(0, |graph| graph.dead_nodes());
        Graph::bytes_for(self.len() + dead)
    }

    /// Takes one bounded step towards a graph that covers every row.
    pub fn advance_graph(&mut self) -> GraphStep {
        if self.is_empty() || self.graph.as_ref().is_some_and(|graph| graph.is_worn()) {
            return self.drop_graph().map_or(GraphStep::Idle, GraphStep::Run);
        }
        let new_graph = || Box::new(Graph::new(self.rows.len()));
        self.graph.get_or_insert_with(new_graph).advance(&self.rows)
    }

    /// The scan takes over at once, and the job frees the graph.
    pub fn drop_graph(&mut self) -> Option<GraphJob> {
        self.graph.take().map(GraphJob::free)
    }
}
