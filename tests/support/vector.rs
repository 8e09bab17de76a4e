//! Seeded vectors with known cosines.

use redis::{RedisWrite, ToRedisArgs};

/// As an argument of `cmd!`, the little-endian float32 bytes that `VECTOR` takes.
#[derive(Clone, Debug, PartialEq)]
pub struct Vector(pub Vec<f32>);

impl Vector {
    pub fn from_bytes(bytes: &[u8]) -> Self {
        let (floats, rest) = bytes.as_chunks();
        assert!(
            rest.is_empty(),
            "{} bytes are no float32 vector",
            bytes.len()
        );
        Self(floats.iter().copied().map(f32::from_le_bytes).collect())
    }

    pub fn cosine(&self, other: &Self) -> f64 {
        assert_eq!(self.0.len(), other.0.len());
        self.dot(other) / (self.dot(self) * other.dot(other)).sqrt()
    }

    fn dot(&self, other: &Self) -> f64 {
        self.0
            .iter()
            .zip(&other.0)
            .map(|(&a, &b)| f64::from(a) * f64::from(b))
            .sum()
    }

    pub fn unit(&self) -> Self {
        let length = self.dot(self).sqrt() as f32;
        Self(self.0.iter().map(|x| x / length).collect())
    }

    /// `weight × self + other_weight × other`
    pub fn mix(&self, weight: f64, other: &Self, other_weight: f64) -> Self {
        let mixed = |(&a, &b): (&f32, &f32)| weight as f32 * a + other_weight as f32 * b;
        Self(self.0.iter().zip(&other.0).map(mixed).collect())
    }
}

impl ToRedisArgs for Vector {
    fn write_redis_args<W: ?Sized + RedisWrite>(&self, out: &mut W) {
        out.write_arg(
            &self
                .0
                .iter()
                .flat_map(|x| x.to_le_bytes())
                .collect::<Vec<_>>(),
        );
    }
}

pub struct Vectors {
    rng: fastrand::Rng,
    dim: usize,
}

impl Vectors {
    pub fn seeded(seed: u64, dim: usize) -> Self {
        Self {
            rng: fastrand::Rng::with_seed(seed),
            dim,
        }
    }

    /// A unit vector. In many dimensions, two of them are nearly at right angles.
    pub fn random(&mut self) -> Vector {
        Vector((0..self.dim).map(|_| self.rng.f32() - 0.5).collect()).unit()
    }

    /// A unit vector at exactly this cosine from `anchor`.
    pub fn near(&mut self, anchor: &Vector, cosine: f64) -> Vector {
        let anchor = anchor.unit();
        let noise = self.random();
        let across = noise.mix(1.0, &anchor, -noise.dot(&anchor)).unit();
        anchor.mix(cosine, &across, (1.0 - cosine * cosine).sqrt())
    }
}
