//! Room for the tables that last for one traversal, so that the hot loop does not go to the heap for them.

use std::cell::RefCell;

use bumpalo::Bump;
use rustc_hash::FxBuildHasher;

pub type ArenaMap<'a, K, V> = hashbrown::HashMap<K, V, FxBuildHasher, &'a Bump>;
pub type ArenaSet<'a, K> = hashbrown::HashSet<K, FxBuildHasher, &'a Bump>;

thread_local!(static ARENA: RefCell<Bump> = RefCell::default());

/// Lends this thread's arena. It is emptied when the outermost loan ends.
#[inline]
pub fn with_arena<T>(work: impl FnOnce(&Bump) -> T) -> T {
    ARENA.with(|arena| {
        let result = work(&arena.borrow());
        if let Ok(mut arena) = arena.try_borrow_mut() {
            arena.reset();
        }
        result
    })
}

pub fn map_in<K, V>(arena: &Bump) -> ArenaMap<'_, K, V> {
    ArenaMap::with_hasher_in(FxBuildHasher, arena)
}

pub fn set_in<K>(arena: &Bump) -> ArenaSet<'_, K> {
    ArenaSet::with_hasher_in(FxBuildHasher, arena)
}
