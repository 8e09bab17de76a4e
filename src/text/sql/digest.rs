//! Hashes a tree, whatever the order in which its tables and conditions were written.
//!
//! Bindings are numbered by the part they play, which colour refinement finds. Any numbering is sound
//! if no two share a number: a poor one can only make equal queries look different.

use std::hash::{DefaultHasher, Hash, Hasher};

use md5::{Digest, Md5};

use super::tree::{Kind, Node, NodeId, Tree};

/// Bindings that are still alike after these are numbered as they were written.
const MAX_ROUNDS: usize = 24;

#[derive(Clone, Copy, PartialEq)]
pub enum Literals {
    Kept,
    Blanked,
}

impl Literals {
    fn text(self, node: &Node) -> &str {
        match self {
            Literals::Blanked if node.kind.is_literal() => "",
            _ => &node.text,
        }
    }
}

pub fn digest(tree: &Tree, literals: Literals) -> u128 {
    let bindings = ranked_bindings(tree, literals);
    let mut hashes: Vec<u128> = Vec::with_capacity(tree.nodes.len());
    let mut children = Vec::new();
    for (id, node) in tree.nodes.iter().enumerate() {
        children.clear();
        children.extend(node.children.iter().map(|&child| hashes[child]));
        if node.kind == Kind::Binding {
            children.extend((0..).zip(&bindings).find(|b| *b.1 == id).map(|b| b.0));
        } else if !node.kind.is_ordered() {
            children.sort_unstable();
        }
        let text = literals.text(node);
        let mut hasher = Md5::new();
        hasher.update([node.kind as u8]);
        hasher.update((text.len() as u32).to_le_bytes());
        hasher.update(text);
        for child in &children {
            hasher.update(child.to_le_bytes());
        }
        hashes.push(u128::from_le_bytes(hasher.finalize().into()));
    }
    hashes.pop().unwrap_or_default()
}

fn ranked_bindings(tree: &Tree, literals: Literals) -> Vec<NodeId> {
    let mut bindings: Vec<NodeId> = (0..tree.nodes.len())
        .filter(|&id| tree[id].kind == Kind::Binding)
        .collect();
    if bindings.len() < 2 {
        return bindings;
    }
    let colour = |node: &Node| quick_hash((node.kind, literals.text(node)));
    let mut colours: Vec<u64> = tree.nodes.iter().map(colour).collect();
    let mut ties_before = usize::MAX;
    for _ in 0..MAX_ROUNDS {
        let contexts = contexts(tree, &colours);
        for &id in &bindings {
            colours[id] = mix(colours[id], contexts[id]);
        }
        bindings.sort_by_key(|&id| colours[id]);
        let ties = || (bindings.array_windows()).filter(|&&[a, b]| colours[a] == colours[b]);
        let (Some(&[first, _]), count) = (ties().next(), ties().count()) else {
            break;
        };
        // Nothing tells them apart, so either may go first.
        if count == ties_before {
            colours[first] = mix(colours[first], 1);
        }
        ties_before = count;
    }
    bindings
}

/// For each node, a hash of all the places in which it stands.
fn contexts(tree: &Tree, colours: &[u64]) -> Vec<u64> {
    let place = |node: &Node, index: usize| u64::from(node.kind.is_ordered()) * index as u64;
    let mut contents: Vec<u64> = Vec::with_capacity(colours.len());
    for (node, &colour) in tree.nodes.iter().zip(colours) {
        let children = node.children.iter().enumerate();
        let children = children.map(|(index, &child)| mix(contents[child], place(node, index)));
        contents.push(mix(colour, children.fold(0, u64::wrapping_add)));
    }
    // Zero marks a node that the root does not reach.
    let mut contexts = vec![0; colours.len()];
    contexts[colours.len() - 1] = 1;
    for (id, node) in tree.nodes.iter().enumerate().rev() {
        if contexts[id] != 0 {
            let around = mix(contexts[id], contents[id]);
            for (index, &child) in node.children.iter().enumerate() {
                contexts[child] = mix(around, place(node, index)).wrapping_add(contexts[child]);
            }
        }
    }
    contexts
}

/// The finaliser of SplitMix64, over two words.
fn mix(one: u64, other: u64) -> u64 {
    let x = (one.wrapping_mul(0x9E37_79B9_7F4A_7C15)).wrapping_add(other);
    let x = (x ^ (x >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    x ^ (x >> 31)
}

/// For uses in which a collision cannot make two queries the same.
pub fn quick_hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}
