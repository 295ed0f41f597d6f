//! The prepared statements that a connection to a server keeps.

use std::sync::Arc;

use hashlink::LruCache;

/// Prepared statements by their text, of which the least recently used go first.
pub(crate) struct StatementCache<S> {
    statements: LruCache<Arc<str>, S>,
    capacity: usize,
}

impl<S: Clone> StatementCache<S> {
    pub(crate) fn new(capacity: usize) -> Self {
        Self { statements: LruCache::new_unbounded(), capacity }
    }

    pub(crate) fn get(&mut self, sql: &str) -> Option<S> {
        self.statements.get(sql).cloned()
    }

    /// Evicts nothing, so that even with no capacity a statement stays open until it has run.
    pub(crate) fn insert(&mut self, sql: &Arc<str>, statement: S) {
        self.statements.insert(Arc::clone(sql), statement);
    }

    pub(crate) fn remove(&mut self, sql: &str) {
        self.statements.remove(sql);
    }

    /// Takes out every statement.
    pub(crate) fn take_all(&mut self) -> Vec<S> {
        self.statements.drain().map(|(_, statement)| statement).collect()
    }

    /// Takes out a statement to close, if there are too many.
    pub(crate) fn evict(&mut self) -> Option<S> {
        let excess = self.statements.len() > self.capacity;
        excess.then(|| self.statements.remove_lru()).flatten().map(|(_, statement)| statement)
    }
}
