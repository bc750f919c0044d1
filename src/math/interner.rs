//! Interning by hash.

use std::hash::Hash;

use rustc_hash::FxHashMap;

/// Numbers distinct keys in order of first appearance.
pub struct Interner<K>(FxHashMap<K, u32>);

impl<K> Default for Interner<K> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<K: Eq + Hash> Interner<K> {
    /// The key's index in `values`. A new key appends its `value`.
    pub fn intern<V>(&mut self, key: K, values: &mut Vec<V>, value: impl FnOnce(&K) -> V) -> u32 {
        *self.0.entry(key).or_insert_with_key(|key| {
            values.push(value(key));
            values.len() as u32 - 1
        })
    }
}
