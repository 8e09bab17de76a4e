//! Seeded tests, and the vectors that they share.

mod graph;
mod kernels;
mod packed;
mod recall;
mod rows;

use fastrand::Rng;

use super::*;

fn gaussian(rng: &mut Rng, dim: usize) -> Vec<f32> {
    let mut sample =
        || (-2.0 * (1.0 - rng.f32()).ln()).sqrt() * (rng.f32() * 360.0).to_radians().cos();
    (0..dim).map(|_| sample()).collect()
}

/// `centre` plus noise of this deviation in each component.
fn around(rng: &mut Rng, centre: &[f32], spread: f32) -> Vec<f32> {
    let noise = gaussian(rng, centre.len());
    centre
        .iter()
        .zip(noise)
        .map(|(c, n)| c + spread * n)
        .collect()
}

fn pack(values: &[f32], precision: Precision) -> Packed {
    Packed::new(&Vector::new(values.to_vec()).unwrap(), precision)
}

fn int8(values: &[f32]) -> Packed {
    pack(values, Precision::Int8)
}

fn bytes_of(vector: &Packed) -> Vec<u8> {
    let mut bytes = Vec::new();
    vector.write_bytes(&mut bytes);
    bytes
}

fn nearest(threshold: Option<f32>, count: usize) -> Search {
    Search {
        threshold,
        count,
        exhaustive: false,
    }
}

fn owners(neighbours: &[Neighbour]) -> Vec<u32> {
    neighbours.iter().map(|neighbour| neighbour.owner).collect()
}

/// An index with the bookkeeping that its user does: owners count up, and each knows its row.
struct Scope {
    index: VectorIndex,
    vectors: Vec<Packed>,
    rows: Vec<Option<u32>>,
}

impl Scope {
    fn of(vectors: impl IntoIterator<Item = Packed>) -> Self {
        let mut vectors = vectors.into_iter().peekable();
        let index = VectorIndex::new(vectors.peek().unwrap().layout());
        let mut scope = Self {
            index,
            vectors: Vec::new(),
            rows: Vec::new(),
        };
        vectors.for_each(|vector| scope.insert(vector));
        scope
    }

    fn insert(&mut self, vector: Packed) {
        let row = self.index.insert(self.rows.len() as u32, &vector);
        self.rows.push(Some(row));
        self.vectors.push(vector);
    }

    fn remove(&mut self, owner: usize) {
        if let Some(row) = self.rows[owner].take() {
            let rows = &mut self.rows;
            self.index
                .remove(row, |owner, row| rows[owner as usize] = Some(row));
        }
    }

    fn live(&self) -> impl Iterator<Item = (u32, u32, &Packed)> {
        let entries = (0..).zip(&self.rows).zip(&self.vectors);
        entries.filter_map(|((owner, row), vector)| Some((owner, (*row)?, vector)))
    }

    fn assert_rows_are_intact(&self) {
        assert_eq!(self.index.len(), self.live().count());
        for (_, row, vector) in self.live() {
            let mut bytes = Vec::new();
            self.index.write_bytes(row, &mut bytes);
            assert_eq!(bytes, bytes_of(vector));
            assert_eq!(self.index.get(row).sketch(), vector.sketch());
        }
    }

    /// The share of what exhaustive search finds that the fast search finds too.
    fn recall(&self, queries: &[Packed], search: Search) -> f64 {
        let exhaustive = Search {
            exhaustive: true,
            ..search
        };
        let (mut found, mut wanted) = (0, 0);
        for query in queries {
            let fast = self.index.search(query, search, |_| true);
            let truth = self.index.search(query, exhaustive, |_| true);
            assert!(fast.is_sorted_by(|a, b| a.similarity >= b.similarity));
            // By similarity, because either search may pick any of several ties.
            let is_found = |t: &&Neighbour| fast.iter().any(|f| f.similarity == t.similarity);
            found += truth.iter().filter(is_found).count();
            wanted += truth.len();
        }
        assert!(wanted >= queries.len(), "too few neighbours to judge");
        found as f64 / wanted as f64
    }
}
