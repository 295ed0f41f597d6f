//! Bounds the depth of the tree, so that neither the parser nor what walks the tree after it can
//! run out of stack.
//!
//! Each operator, chain, call, `case`, tuple and subquery is a level. A predicate is one only if it
//! has another as an operand. Brackets, which may leave no trace in the tree, are bounded by the
//! lexer.

use std::mem;

use super::{Parsed, Parser};
use crate::{Diagnostic, Span};

const MAX_DEPTH: usize = 128;

#[derive(Default)]
pub(super) struct Depth {
    /// The levels that are known to be above what is being read.
    current: usize,
    /// The lowest level that the innermost [subtree](Parser::subtree) reaches so far.
    reached: usize,
    /// The predicates that are around what is being read.
    predicates: usize,
}

/// Fails if `depth`, which is that of the text at `span`, is past the limit.
pub(super) fn check(depth: usize, span: Span) -> Parsed<()> {
    if depth > MAX_DEPTH {
        let message = format!("the query is nested more than {MAX_DEPTH} deep");
        return Err(Diagnostic::new(message, span));
    }
    Ok(())
}

impl Parser<'_> {
    /// Reads something that is one level down.
    pub(super) fn deeper<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.depth.current += 1;
        self.depth.reached = self.depth.reached.max(self.depth.current);
        check(self.depth.current, self.here())?;
        let result = read(self);
        self.depth.current -= 1;
        result
    }

    /// Reads a predicate. Whether it is a level is known only afterwards, but each that is within
    /// another is at least a level below it, so too many can be refused at once.
    pub(super) fn within_predicate<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<T> {
        check(self.depth.predicates, self.here())?;
        self.depth.predicates += 1;
        let result = read(self);
        self.depth.predicates -= 1;
        result
    }

    /// Reads something that may [sink](Self::sink), with no effect on its siblings.
    pub(super) fn subtree<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let siblings = mem::replace(&mut self.depth.reached, self.depth.current);
        let result = read(self);
        self.depth.reached = self.depth.reached.max(siblings);
        result
    }

    /// Moves all that is read of the subtree one level down, as `+` does to what is on its left.
    pub(super) fn sink(&mut self) -> Parsed<()> {
        self.depth.reached += 1;
        check(self.depth.reached, self.here())
    }
}
