//! Makes one join of the several tables that an association, its target and its condition need.
//!
//! Those tables enter as inner joins. For an outer join they are then put in parentheses, so that
//! a row has either all of them or none.

use dormouse_sql::tree::{Alias, Join, JoinKind};

use super::check::mentions;
use super::source::all;
use super::{SourceId, Sql, Translator};

/// The state of a select before a join.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    kind: JoinKind,
    joins: usize,
    sources: usize,
}

impl Translator<'_> {
    pub(super) fn begin_join(&mut self, kind: JoinKind) -> Mark {
        self.scope().has_table |= kind != JoinKind::Inner;
        Mark { kind, joins: self.select().joins.len(), sources: self.sources.len() }
    }

    /// The alias of the first entity that has entered since `mark`.
    pub(super) fn first_of(&self, mark: Mark) -> Alias {
        self.main_alias(SourceId(mark.sources))
    }

    /// Ends an inner or left join, which starts at the table `head` and must meet `conditions`.
    pub(super) fn end_join(&mut self, mark: Mark, head: Alias, conditions: Vec<Sql>) {
        if mark.kind == JoinKind::Inner {
            return self.restrict(conditions);
        }
        let Some(mut join) = self.gather(mark, head) else { return };
        if conditions.is_empty() {
            // Each has its match, so parentheses would only keep SQLite from its indexes.
            let nested = std::mem::take(&mut join.nested);
            let outer = |join| Join { kind: JoinKind::Left, ..join };
            return self.select().joins.extend([join].into_iter().chain(nested).map(outer));
        }
        let lifted = self.lift_revisions(&mut join);
        join.on = all([join.on].into_iter().chain(lifted).chain(conditions).collect());
        self.select().joins.push(join);
    }

    /// Ends a right or full join of the table `head`. Only its rows that meet `admitted` count at
    /// all, and those have a match if they meet `conditions`.
    pub(super) fn end_keeping_join(
        &mut self,
        mark: Mark,
        head: Alias,
        admitted: Vec<Sql>,
        conditions: Vec<Sql>,
    ) {
        let Some(mut join) = self.gather(mark, head) else { return };
        if mark.kind == JoinKind::Full {
            self.select().joins[mark.joins..].iter_mut().for_each(|it| it.kind = JoinKind::Left);
        }
        if !admitted.is_empty() {
            join.nested.push(self.sieve(admitted));
        }
        join.on = all([join.on].into_iter().chain(conditions).collect());
        self.select().joins.push(join);
    }

    /// Takes the join of `head` out of the select, with those since `mark` that depend on it.
    fn gather(&mut self, mark: Mark, head: Alias) -> Option<Join> {
        let (mut own, mut aliases) = (Vec::new(), vec![head]);
        for join in self.select().joins.split_off(mark.joins) {
            if join.source.alias == head || mentions(&join.on, &aliases) {
                aliases.push(join.source.alias);
                aliases.extend(join.nested.iter().map(|it| it.source.alias));
                own.push(join);
            } else {
                self.select().joins.push(join);
            }
        }
        for source in self.sources_in_scope().collect::<Vec<_>>() {
            let is_own = aliases.contains(&self.main_alias(source));
            if mark.kind == JoinKind::Full || is_own == (mark.kind == JoinKind::Left) {
                self.sources[source.0].kind = JoinKind::Left;
            }
        }
        let mut own = own.into_iter();
        own.next().map(|first| Join { kind: mark.kind, nested: own.collect(), ..first })
    }
}
