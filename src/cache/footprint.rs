//! What allocations really cost, so that `MAXMEMORY` and `MEMORY USAGE` match the server's growth.

/// The size that jemalloc hands out for a request: four classes to each doubling.
pub fn allocation(bytes: usize) -> usize {
    match bytes {
        0 => 0,
        1..=8 => 8,
        _ => bytes.next_multiple_of((bytes.next_power_of_two() / 8).max(16)),
    }
}

pub fn vec<T>(items: &Vec<T>) -> usize {
    allocation(items.capacity() * size_of::<T>())
}

/// A B-tree's nodes hold 11 items and are, on average, about 60% full.
pub fn tree<T>(items: &std::collections::BTreeSet<T>) -> usize {
    (items.len() * 5).div_ceil(33) * allocation(11 * size_of::<T>() + 16)
}
