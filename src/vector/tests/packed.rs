use super::*;

const PRECISIONS: [Precision; 2] = [Precision::Int8, Precision::F32];

#[test]
fn vectors_without_a_direction_are_refused() {
    let error = |values: &[f32]| Vector::new(values.to_vec()).unwrap_err();
    assert_eq!(error(&[]), VectorError::Empty);
    assert_eq!(
        error(&[1.0; MAX_DIM + 1]),
        VectorError::TooLong(MAX_DIM + 1)
    );
    assert_eq!(error(&[0.0, -0.0]), VectorError::Zero);
    for bad in [f32::NAN, -f32::NAN, f32::INFINITY, f32::NEG_INFINITY] {
        assert_eq!(
            error(&[1.0, bad, 2.0]),
            VectorError::NotFinite { position: 1 }
        );
    }
}

#[test]
fn the_stored_form_is_permanent() {
    let values = [2.0, -1.5];
    assert_eq!(bytes_of(&int8(&values)), [0, 0, 0, 0x40, 127, -95_i8 as u8]);
    let floats = bytes_of(&pack(&values, Precision::F32));
    assert_eq!(floats, [0, 0, 0, 0x40, 0, 0, 0xc0, 0xbf]);
}

#[test]
fn a_reloaded_vector_is_the_same_at_any_size_and_scale() {
    let mut rng = Rng::with_seed(3);
    for dim in [1, 2, 3, 5, 63, 384, 513, 1536, MAX_DIM] {
        for scale in [1.0, 5e37, 1e12, 1e-13, 1e-20, 1e-41] {
            let values: Vec<_> = gaussian(&mut rng, dim).iter().map(|v| v * scale).collect();
            for precision in PRECISIONS {
                let original = pack(&values, precision);
                let reloaded = Packed::from_bytes(original.layout(), &bytes_of(&original)).unwrap();
                assert_eq!(bytes_of(&reloaded), bytes_of(&original));
                assert_eq!(reloaded.sketch(), original.sketch());
                assert_eq!(reloaded.similarity(&original), 1.0);
            }
            assert_eq!(pack(&values, Precision::F32).to_floats(), values);
            let step = crate::vector::values::peak(&values) / 127.0;
            for (restored, value) in int8(&values).to_floats().iter().zip(&values) {
                assert!((restored - value).abs() <= step);
            }
        }
    }
}

#[test]
fn similarity_ignores_scale() {
    let scales = [1.0, 8e37, 1e-20, f32::from_bits(1)];
    for precision in PRECISIONS {
        for (a, b) in scales.into_iter().flat_map(|a| scales.map(|b| (a, b))) {
            let query = pack(&[4.0 * b, 3.0 * b], precision);
            let scope = Scope::of([pack(&[3.0 * a, 4.0 * a], precision)]);
            let found = scope.index.search(&query, nearest(Some(0.95), 1), |_| true);
            assert!((found[0].similarity - 0.96).abs() < 0.002, "{a} {b}");
        }
    }
}

#[test]
fn int8_similarity_is_the_cosine_of_the_codes() {
    let mut rng = Rng::with_seed(4);
    for dim in (1..100).chain([MAX_DIM]) {
        let mut codes = || -> Vec<f32> {
            let rest = (1..dim).map(|_| f32::from(rng.i8(-127..)));
            rest.chain([127.0]).collect()
        };
        let (a, b) = (codes(), codes());
        let dot =
            |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| f64::from(a * b)).sum::<f64>();
        let cosine = dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt();
        assert!((f64::from(int8(&a).similarity(&int8(&b))) - cosine).abs() < 2e-7);
    }
    assert_eq!(
        int8(&[1.0; MAX_DIM]).similarity(&int8(&[-1.0; MAX_DIM])),
        -1.0
    );
}

#[test]
fn damaged_bytes_are_refused() {
    let error = |dim, precision, bytes: &[u8]| {
        Packed::from_bytes(Layout { dim, precision }, bytes).unwrap_err()
    };
    let stored = |peak: f32, codes: &[u8]| [&peak.to_le_bytes(), codes].concat();
    for bytes in [
        vec![],
        stored(1.0, &[127]),
        stored(1.0, &[127, 0, 0]),
        stored(1.0, &[0, 0]),
        stored(1.0, &[127, 128]),
        stored(0.0, &[127, 0]),
        stored(-1.0, &[127, 0]),
        stored(f32::NAN, &[127, 0]),
    ] {
        assert_eq!(error(2, Precision::Int8, &bytes), VectorError::Corrupt);
    }
    for bytes in [
        stored(1.0, &[0]),
        stored(0.0, &[]),
        stored(f32::INFINITY, &[]),
    ] {
        assert_eq!(error(1, Precision::F32, &bytes), VectorError::Corrupt);
    }
    assert_eq!(error(0, Precision::F32, &[]), VectorError::Empty);
    assert_eq!(
        error(usize::MAX, Precision::F32, &[]),
        VectorError::TooLong(usize::MAX)
    );
}
