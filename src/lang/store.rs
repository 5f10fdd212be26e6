//! Hash-consing: a read-only layer shared by a file's goals, under a scratch layer for each goal.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Arc, Mutex, PoisonError};

use hashbrown::HashTable;

use super::{Expr, Integer, Node};

/// The tallest tree that readers and the kernel accept; it bounds their recursion.
pub const MAX_HEIGHT: u32 = 100_000;

const SHARDS: usize = 16;
const UNKNOWN: u32 = u32::MAX;

/// A node, with what is known of it without a traversal.
struct Entry {
    node: Node,
    fingerprint: u64,
    /// One bit for each free name modulo 64.
    names: u64,
    /// One more than the greatest loose de Bruijn index.
    loose: u32,
    height: u32,
    is_value: bool,
    has_relation: bool,
    ty: AtomicU32,
    /// For a recursive type: the type inside its `roll`.
    unfolding: AtomicU32,
    sort: AtomicU32,
}

#[derive(Default)]
struct Layer {
    entries: boxcar::Vec<Entry>,
    numerals: boxcar::Vec<Integer>,
}

/// A store that no longer grows. Its expressions stay valid in each store made from it.
#[derive(Clone, Default)]
pub struct Frozen(Arc<(Layer, HashTable<u32>)>);

impl Frozen {
    /// An empty scratch layer over this one.
    pub fn scratch(&self) -> Store {
        Store {
            shared: self.clone(),
            shared_entries: self.0.0.entries.count() as u32,
            shared_numerals: self.0.0.numerals.count() as u32,
            own: Layer::default(),
            index: Default::default(),
            numeral_words: AtomicU32::new(0),
        }
    }
}

/// Keeps neighbouring locks out of one cache line.
#[derive(Default)]
#[repr(align(64))]
struct Shard(Mutex<HashTable<(u32, u32)>>);

/// The home of all syntax. Threads may share it.
pub struct Store {
    shared: Frozen,
    shared_entries: u32,
    shared_numerals: u32,
    own: Layer,
    index: [Shard; SHARDS],
    numeral_words: AtomicU32,
}

impl Default for Store {
    fn default() -> Self {
        Frozen::default().scratch()
    }
}

fn mix(seed: u64, value: u64) -> u64 {
    let product = u128::from(seed ^ 0x9e37_79b9_7f4a_7c15) * u128::from(value ^ 0xd1b5_4a32_d192_ed03);
    (product >> 64) as u64 ^ product as u64
}

fn hash_of(value: impl Hash) -> u64 {
    rustc_hash::FxBuildHasher.hash_one(value)
}

/// Fingerprints order the terms of a polynomial, and certificates hold polynomials in that order. So this hash may not
/// change with the platform or with a dependency, and a new variant of `Node` or `Op` must go last.
struct Fingerprint(u64);

impl Hasher for Fingerprint {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u32(&mut self, value: u32) {
        self.write_u64(value.into());
    }

    fn write_u64(&mut self, value: u64) {
        self.0 = mix(self.0, value);
    }

    fn write_usize(&mut self, value: usize) {
        self.write_u64(value as u64);
    }
}

fn recall(slot: &AtomicU32) -> Option<Expr> {
    Some(slot.load(Acquire)).filter(|&id| id != UNKNOWN).map(Expr)
}

/// Spreads 32 bits over the 64 that a table reads.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Store {
    /// Ends the growth of a store made by `default`.
    pub fn freeze(self) -> Frozen {
        assert_eq!(self.shared_entries, 0, "only a bottom layer can be frozen");
        let mut index = HashTable::with_capacity(self.own.entries.count());
        let hash = |&id: &u32| self.lookup_hash(self.node(Expr(id)));
        for id in 0..self.own.entries.count() as u32 {
            index.insert_unique(hash(&id), id, hash);
        }
        Frozen(Arc::new((self.own, index)))
    }

    #[inline]
    fn entry(&self, expr: Expr) -> &Entry {
        match expr.0.checked_sub(self.shared_entries) {
            Some(own) => &self.own.entries[own as usize],
            None => &self.shared.0.0.entries[expr.0 as usize],
        }
    }

    #[inline]
    pub fn node(&self, expr: Expr) -> Node {
        self.entry(expr).node
    }

    /// Interns a node. Symbolic literals are brought to normal form.
    #[inline]
    pub fn add(&self, node: Node) -> Expr {
        match node {
            Node::Calc(op, a, b) => self.calc(op, a, b),
            Node::Unexpanded(a, b) => self.calc(super::Op::Mul, a, b),
            Node::Size(value) => self.size(value),
            _ => self.intern(node),
        }
    }

    fn lookup_hash(&self, node: Node) -> u64 {
        match node {
            Node::Big(index) => hash_of(self.numeral_at(index)),
            _ => hash_of(node),
        }
    }

    pub(super) fn intern(&self, node: Node) -> Expr {
        self.find_or_insert(hash_of(node), |other| other == node, || node)
    }

    #[inline]
    fn find_or_insert(&self, hash: u64, is_it: impl Fn(Node) -> bool, make: impl FnOnce() -> Node) -> Expr {
        let matches = |id: u32| is_it(self.node(Expr(id)));
        if let Some(&id) = self.shared.0.1.find(hash, |&id| matches(id)) {
            return Expr(id);
        }
        let short = hash as u32;
        let shard = &self.index[(hash >> 40) as usize % SHARDS].0;
        let mut shard = shard.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&(id, _)) = shard.find(widen(short), |&(id, other)| other == short && matches(id)) {
            return Expr(id);
        }
        let id = self.shared_entries + self.own.entries.push(self.describe(make())) as u32;
        shard.insert_unique(widen(short), (id, short), |&(_, short)| widen(short));
        Expr(id)
    }

    fn own_fingerprint(&self, node: Node) -> u64 {
        let mut hasher = Fingerprint(0);
        match node {
            Node::Big(index) => hasher.write(&self.numeral_at(index).to_le_bytes()),
            _ => node.shape().hash(&mut hasher),
        }
        hasher.finish()
    }

    fn describe(&self, node: Node) -> Entry {
        use Node::*;
        let mut entry = Entry {
            node,
            fingerprint: self.own_fingerprint(node),
            names: if let Free(name, _) = node { 1 << (name % 64) } else { 0 },
            loose: if let Bound(index) = node { index.saturating_add(1) } else { 0 },
            height: 1,
            is_value: match node {
                Bound(_) | Unit | Bool(_) | Int(_) | Big(_) | Lam(..) | TypeLam(_) | Fix(..) => true,
                Free(_, domain) => matches!(self.node(domain), ValueOf(_)),
                Pair(a, b) => self.is_value(a) && self.is_value(b),
                Inl(_, a) | Inr(_, a) | Roll(_, a) | Pack(_, a, _) => self.is_value(a),
                _ => node.is_symbolic_literal(),
            },
            has_relation: matches!(node, Related(..) | Relation(_) | Recursive(..) | Later(_) | V(..) | E(..)),
            ty: AtomicU32::new(UNKNOWN),
            unfolding: AtomicU32::new(UNKNOWN),
            sort: AtomicU32::new(UNKNOWN),
        };
        node.map(|child, binders| {
            let below = self.entry(child);
            entry.fingerprint = mix(entry.fingerprint, below.fingerprint);
            entry.names |= below.names;
            entry.loose = entry.loose.max(below.loose.saturating_sub(binders));
            entry.height = entry.height.max(below.height.saturating_add(1));
            entry.has_relation |= below.has_relation;
            child
        });
        entry
    }

    /// The numeral for an integer of any size.
    pub fn int(&self, value: impl Into<Integer>) -> Expr {
        let value = value.into();
        if let Ok(small) = i64::try_from(&value) {
            return self.intern(Node::Int(small));
        }
        self.find_or_insert(
            hash_of(&value),
            |node| matches!(node, Node::Big(index) if *self.numeral_at(index) == value),
            || {
                self.numeral_words.fetch_add(value.as_sign_words().1.len() as u32, Relaxed);
                Node::Big(self.shared_numerals + self.own.numerals.push(value.clone()) as u32)
            },
        )
    }

    fn numeral_at(&self, index: u32) -> &Integer {
        match index.checked_sub(self.shared_numerals) {
            Some(own) => &self.own.numerals[own as usize],
            None => &self.shared.0.0.numerals[index as usize],
        }
    }

    /// The integer that a numeral stands for.
    pub fn numeral(&self, expr: Expr) -> Option<Integer> {
        match self.node(expr) {
            Node::Int(small) => Some(small.into()),
            Node::Big(index) => Some(self.numeral_at(index).clone()),
            _ => None,
        }
    }

    /// The length of a numeral outside `i64`; 0 for anything else.
    pub fn numeral_bits(&self, expr: Expr) -> usize {
        let Node::Big(index) = self.node(expr) else { return 0 };
        self.numeral_at(index).as_sign_words().1.len() * dashu_int::Word::BITS as usize
    }

    /// A hash of the structure alone: the same in every run and every store.
    pub fn fingerprint(&self, expr: Expr) -> u64 {
        self.entry(expr).fingerprint
    }

    /// Whether it is a value whatever its free variables stand for. Bound variables count as values.
    #[inline]
    pub fn is_value(&self, expr: Expr) -> bool {
        self.entry(expr).is_value
    }

    /// Whether it is free of V, E, ▷, `μ`, relation variables and entries of ρ.
    pub fn is_first_order(&self, expr: Expr) -> bool {
        !self.entry(expr).has_relation
    }

    /// How many enclosing binders it needs; 0 if it is locally closed.
    #[inline]
    pub fn loose(&self, expr: Expr) -> u32 {
        self.entry(expr).loose
    }

    /// Has bit `name % 64` set for each free variable.
    #[inline]
    pub fn name_mask(&self, expr: Expr) -> u64 {
        self.entry(expr).names
    }

    pub fn height(&self, expr: Expr) -> u32 {
        self.entry(expr).height
    }

    /// Roughly the memory that the scratch layer holds.
    pub fn bytes(&self) -> usize {
        self.own.entries.count() * (size_of::<Entry>() + 24) + self.numeral_words.load(Relaxed) as usize * 8
    }

    pub(super) fn cached_type(&self, expr: Expr) -> Option<Expr> {
        recall(&self.entry(expr).ty)
    }

    pub(super) fn cache_type(&self, expr: Expr, ty: Expr) {
        self.remember(&self.entry(expr).ty, expr, ty);
    }

    /// `τ[μα.τ/α]`, given `μα.τ`.
    pub fn unfold_mu(&self, ty: Expr) -> Option<Expr> {
        let Entry { node: Node::Mu(body), unfolding, .. } = self.entry(ty) else { return None };
        recall(unfolding).or_else(|| {
            let inside = self.instantiate(*body, &[ty]);
            self.remember(unfolding, ty, inside);
            Some(inside)
        })
    }

    fn remember(&self, slot: &AtomicU32, owner: Expr, value: Expr) {
        // The shared layer outlives this one, so it may not point into it.
        if owner.0 >= self.shared_entries || value.0 < self.shared_entries {
            slot.store(value.0, Release);
        }
    }

    /// What `logic::sort_of` found for a locally closed expression.
    pub fn cached_sort(&self, expr: Expr) -> Option<u32> {
        Some(self.entry(expr).sort.load(Relaxed)).filter(|&code| code != UNKNOWN)
    }

    /// For `logic::sort_of` alone.
    pub fn cache_sort(&self, expr: Expr, code: u32) {
        self.entry(expr).sort.store(code, Relaxed);
    }
}
