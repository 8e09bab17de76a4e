use super::*;
use crate::vector::cutoffs::Cutoffs;
use crate::vector::kernels::{Candidate, Columns, Kernel};
use crate::vector::sketch::{Sketch, hamming};

#[test]
fn every_kernel_sifts_by_the_definition() {
    let mut rng = Rng::with_seed(1);
    for _ in 0..500 {
        let query = Sketch(std::array::from_fn(|_| rng.u64(..)));
        let mut flips = || [0, u64::MAX, rng.u64(..), rng.u64(..) & rng.u64(..)][rng.usize(..4)];
        let mut sketches: Vec<_> = (0..700)
            .map(|_| Sketch(query.0.map(|w| w ^ flips())))
            .collect();
        sketches.truncate(rng.usize(..=700));
        let limit = Cutoffs {
            first: rng.bool().then(|| rng.u32(..=64)),
            head: rng.bool().then(|| rng.u32(..=128)),
            whole: rng.u32(..=384),
            rival: 0,
        };

        let expected: Vec<_> = (0..)
            .zip(&sketches)
            .filter(|(_, sketch)| {
                let passes = |words: usize, most: Option<u32>| {
                    most.is_none_or(|most| hamming(&sketch.0[..words], &query.0) <= most)
                };
                passes(1, limit.first) && passes(2, limit.head)
            })
            .map(|(row, sketch)| Candidate {
                distance: hamming(&sketch.0, &query.0),
                row,
            })
            .filter(|candidate| candidate.distance <= limit.whole)
            .collect();
        let low: Vec<_> = sketches.iter().map(|sketch| sketch.0[0]).collect();
        let high: Vec<_> = sketches.iter().map(|sketch| sketch.0[1]).collect();
        let tails: Vec<_> = sketches.iter().map(|sketch| sketch.parts().1).collect();
        let cut = rng.usize(..=low.len());
        let runs = [0..cut, cut..low.len()].map(|rows| Columns {
            start: rows.start as u32,
            low: &low[rows.clone()],
            high: &high[rows.clone()],
            tails: &tails[rows],
        });
        for kernel in Kernel::supported() {
            let mut sifted = Vec::new();
            kernel.sift(&runs, &query, limit, &mut sifted);
            assert_eq!(sifted, expected);
        }
    }
}

#[test]
fn every_kernel_sketches_like_the_portable_one() {
    let mut rng = Rng::with_seed(2);
    let portable = Kernel::supported().last().unwrap();
    for length in [512, 1024, 2048, 4096, MAX_DIM].repeat(10) {
        let values = gaussian(&mut rng, length);
        let sketch = |kernel: &Kernel| kernel.sketch(&mut values.clone(), &mut vec![0.0; length]);
        for kernel in Kernel::supported() {
            assert_eq!(sketch(kernel), sketch(portable));
        }
    }
}

#[test]
fn instructions_can_be_forced_but_only_to_what_the_cpu_has() {
    let fastest = instructions();
    force_instructions("portable").unwrap();
    let foreign = if cfg!(target_arch = "aarch64") {
        "avx2"
    } else {
        "neon"
    };
    assert!(
        force_instructions(foreign)
            .unwrap_err()
            .contains("portable")
    );
    assert_eq!(instructions(), "portable");
    force_instructions("auto").unwrap();
    assert_eq!(instructions(), fastest);
}
