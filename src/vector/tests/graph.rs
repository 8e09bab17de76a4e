use super::*;

const DIM: usize = 64;

fn random_scope(rng: &mut Rng, rows: usize) -> Scope {
    Scope::of((0..rows).map(|_| int8(&gaussian(rng, DIM))))
}

fn build(index: &mut VectorIndex) {
    while let GraphStep::Run(job) = index.advance_graph() {
        job.run();
    }
    assert_eq!(index.graph_rows(), index.len());
    assert_eq!(index.graph_bytes(), index.graph_bytes_when_built());
}

fn next_job(index: &mut VectorIndex) -> GraphJob {
    match index.advance_graph() {
        GraphStep::Run(job) => job,
        _ => panic!("there is no job"),
    }
}

/// Asks the graph itself, so that the scan cannot hide its failures.
fn assert_graph_finds_each_row_once(scope: &Scope) {
    let found = scope.live().filter(|&(owner, _, vector)| {
        let found = scope
            .index
            .search_graph(vector, nearest(Some(0.9), 8), |_| true);
        found.is_some_and(|found| owners(&found) == [owner])
    });
    assert!(found.count() as f64 >= 0.995 * scope.index.len() as f64);
}

#[test]
fn rows_are_found_in_every_zone_while_they_come_and_go() {
    let mut rng = Rng::with_seed(12);
    let mut scope = random_scope(&mut rng, 1300);
    next_job(&mut scope.index).run();
    for _ in 0..3 {
        let job = next_job(&mut scope.index);
        for _ in 0..150 {
            scope.insert(int8(&gaussian(&mut rng, DIM)));
            scope.remove(rng.usize(..scope.rows.len()));
        }
        assert!(matches!(scope.index.advance_graph(), GraphStep::Waiting));
        std::thread::scope(|threads| {
            threads.spawn(|| job.run());
            assert_graph_finds_each_row_once(&scope);
        });
        scope.assert_rows_are_intact();
    }
    build(&mut scope.index);
    assert_graph_finds_each_row_once(&scope);
}

#[test]
fn a_job_that_is_thrown_away_is_made_again() {
    let mut scope = random_scope(&mut Rng::with_seed(13), 300);
    drop(next_job(&mut scope.index));
    assert_eq!(scope.index.graph_rows(), 0);
    build(&mut scope.index);
    assert_graph_finds_each_row_once(&scope);
}

#[test]
fn a_graph_with_many_dead_nodes_is_rebuilt() {
    let mut scope = random_scope(&mut Rng::with_seed(14), 600);
    build(&mut scope.index);
    let full = scope.index.graph_bytes();
    (0..400).for_each(|owner| scope.remove(owner));
    assert_graph_finds_each_row_once(&scope);
    build(&mut scope.index);
    assert!(scope.index.graph_bytes() < full / 2);
    assert_graph_finds_each_row_once(&scope);
}

#[test]
fn a_job_may_outlive_its_graph() {
    let mut scope = random_scope(&mut Rng::with_seed(15), 1000);
    let stale = next_job(&mut scope.index);
    scope.index.drop_graph().unwrap().run();
    assert_eq!(scope.index.graph_bytes(), 0);
    let fresh = next_job(&mut scope.index);
    stale.run();
    assert!(matches!(scope.index.advance_graph(), GraphStep::Waiting));
    fresh.run();
    build(&mut scope.index);
    assert_graph_finds_each_row_once(&scope);
}

#[test]
fn duplicates_and_tight_clusters_hide_nothing() {
    let mut rng = Rng::with_seed(16);
    let mut scope = random_scope(&mut rng, 1);
    let centres = [0.0, 0.0, 0.05, 0.2].map(|spread| (gaussian(&mut rng, DIM), spread));
    for _ in 0..250 {
        for (centre, spread) in &centres {
            scope.insert(int8(&around(&mut rng, centre, *spread)));
            scope.insert(int8(&gaussian(&mut rng, DIM)));
        }
    }
    build(&mut scope.index);
    let found = scope.live().filter(|&(owner, _, vector)| {
        let found = scope
            .index
            .search(vector, nearest(Some(0.9), 8), |other| other == owner);
        owners(&found) == [owner]
    });
    let recall = found.count() as f64 / scope.index.len() as f64;
    assert!(recall >= 0.995, "{recall}");
}
