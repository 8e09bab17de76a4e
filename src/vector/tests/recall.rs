use super::*;
use crate::vector::planes::BLOCK_ROWS;

type Generator = Box<dyn Fn(&mut Rng) -> Vec<f32>>;

/// Kinds of vector on which the signs of the components say little.
fn awkward_kinds() -> Vec<(&'static str, Generator)> {
    let sparse = |dim: usize| -> Generator {
        Box::new(move |rng| {
            let mut values = vec![0.0; dim];
            for value in gaussian(rng, 3) {
                values[rng.usize(..16) * (dim / 16)] = value;
            }
            values
        })
    };
    let centre = gaussian(&mut Rng::with_seed(5), 384);
    let clustered = move |rng: &mut Rng| {
        let spread = 0.1 + 0.5 * rng.f32();
        around(rng, &centre, spread)
    };
    vec![
        (
            "positive",
            Box::new(|rng| (0..384).map(|_| rng.f32()).collect()),
        ),
        ("sparse", sparse(384)),
        ("sparse and long", sparse(2048)),
        ("two dimensions", Box::new(|rng| gaussian(rng, 2))),
        ("four dimensions", Box::new(|rng| gaussian(rng, 4))),
        ("clustered", Box::new(clustered)),
    ]
}

/// The share of pairs that find each other with the threshold set to their own similarity. The
/// stored vector is the one eligible row of a whole block, so that it must pass every stage.
fn recall_at_the_threshold(pairs: usize, mut pair: impl FnMut() -> [Vec<f32>; 2]) -> f64 {
    let [filler, _] = pair().map(|values| int8(&values));
    let mut index = VectorIndex::new(filler.layout());
    (1..BLOCK_ROWS).for_each(|_| _ = index.insert(0, &filler));
    let found = (0..pairs).filter(|_| {
        let [stored, query] = pair().map(|values| int8(&values));
        let search = nearest(Some(query.similarity(&stored)), 1);
        let row = index.insert(1, &stored);
        let found = index.search(&query, search, |owner| owner == 1);
        index.remove(row, |_, _| ());
        !found.is_empty()
    });
    found.count() as f64 / pairs as f64
}

#[test]
fn neighbours_right_at_any_threshold_are_found() {
    let mut rng = Rng::with_seed(6);
    for cosine in [-1.0_f32, -0.9, 0.0, 0.3, 0.5, 0.7, 0.85, 0.9, 0.99, 1.0] {
        let recall = recall_at_the_threshold(3000, || {
            let stored = gaussian(&mut rng, 100);
            let along: Vec<_> = stored.iter().map(|value| value * cosine).collect();
            [stored, around(&mut rng, &along, cosine.acos().sin())]
        });
        assert!(recall >= 0.995, "{cosine}: {recall}");
    }
}

#[test]
fn awkward_neighbours_right_at_the_threshold_are_found() {
    let mut rng = Rng::with_seed(7);
    for (kind, generate) in awkward_kinds() {
        let recall = recall_at_the_threshold(4000, || [generate(&mut rng), generate(&mut rng)]);
        assert!(recall >= 0.995, "{kind}: {recall}");
    }
}

#[test]
fn the_nearest_are_found_without_a_threshold() {
    let mut rng = Rng::with_seed(8);
    for (kind, generate) in awkward_kinds() {
        let scope = Scope::of((0..5000).map(|_| int8(&generate(&mut rng))));
        let queries: Vec<_> = (0..100).map(|_| int8(&generate(&mut rng))).collect();
        let recall = scope.recall(&queries, nearest(None, 10));
        assert!(recall >= 0.995, "{kind}: {recall}");
    }
}

#[test]
fn ineligible_rows_do_not_crowd_out_eligible_ones() {
    let mut rng = Rng::with_seed(9);
    let centre = gaussian(&mut rng, 64);
    let mut scope = Scope::of((0..3000).map(|_| int8(&around(&mut rng, &centre, 0.05))));
    scope.insert(int8(&around(&mut rng, &centre, 0.5)));
    let found = scope
        .index
        .search(&int8(&centre), nearest(None, 5), |owner| owner == 3000);
    assert_eq!(owners(&found), [3000]);
}

#[test]
fn eligibility_is_asked_only_of_rows_that_would_enter() {
    let mut rng = Rng::with_seed(10);
    let mut scope = Scope::of((0..2000).map(|_| int8(&gaussian(&mut rng, 64))));
    let query = int8(&gaussian(&mut rng, 64));
    (0..100).for_each(|_| scope.insert(query.clone()));
    let mut asked = 0;
    let found = scope.index.search(&query, nearest(Some(0.9), 8), |_| {
        asked += 1;
        true
    });
    assert_eq!((found.len(), asked), (8, 8));
}
