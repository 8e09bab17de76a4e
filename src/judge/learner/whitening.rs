//! A vote in which neighbours that resemble each other do not each get a full voice.
//!
//! The query's vector is fitted as a mix of its neighbours' (ridge regression), which whitens them
//! by their own covariance. What they all share then cancels, and what sets them apart decides.
//! One covariance for the whole cache measured worse, and would have to be stored.

const RIDGE: f32 = 0.1;

/// Each neighbour's part in the mix. `to_query` has their cosines with the query.
pub fn whitened_voices(to_query: &[f32], between: impl Fn(usize, usize) -> f32) -> Vec<f32> {
    let count = to_query.len();
    let dot = |one: &[f32], other: &[f32]| one.iter().zip(other).map(|(a, b)| a * b).sum::<f32>();
    // The Cholesky factor of their cosines, row by row.
    let mut lower = vec![0.0; count * count];
    let mut voices = to_query.to_vec();
    for row in 0..count {
        let (above, own) = lower.split_at_mut(row * count);
        for column in 0..row {
            let other = &above[column * count..];
            own[column] = (between(row, column) - dot(&own[..column], other)) / other[column];
        }
        own[row] = (1.0 + RIDGE - dot(&own[..row], own)).max(RIDGE).sqrt();
        voices[row] = (voices[row] - dot(&own[..row], &voices)) / own[row];
    }
    for row in (0..count).rev() {
        let own = &lower[row * count..];
        voices[row] /= own[row];
        for column in 0..row {
            voices[column] -= own[column] * voices[row];
        }
    }
    voices
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_the_regression() {
        let cosines = [[1.0, 0.8, 0.6], [0.8, 1.0, 0.7], [0.6, 0.7, 1.0]];
        let to_query = [0.9, 0.75, 0.55];
        let voices = whitened_voices(&to_query, |row, column| cosines[row][column]);
        for (row, wanted) in to_query.into_iter().enumerate() {
            let mixed: f32 = (0..3).map(|at| cosines[row][at] * voices[at]).sum();
            assert!((mixed + RIDGE * voices[row] - wanted).abs() < 1e-5);
        }
    }

    #[test]
    fn copies_of_one_neighbour_share_its_voice() {
        let alone = whitened_voices(&[0.8], |_, _| 1.0)[0];
        let together: f32 = whitened_voices(&[0.8; 10], |_, _| 1.0).iter().sum();
        assert!(together < 1.1 * alone);
    }
}
