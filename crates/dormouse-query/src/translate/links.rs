//! Goes along an association or into a collection, for joins, subqueries and loads alike.

use dormouse_hql::Parameter;
use dormouse_model::{AttributeId, AttributeKind, Link, Listing, Storage, ToMany};
use dormouse_sql::tree::{Expr, JoinKind};

use super::path::is_collection;
use super::source::{all, all_equal};
use super::{SourceId, Translator};

/// Whose link is followed.
#[derive(Clone, Copy)]
pub(super) enum Owner {
    Source(SourceId),
    /// Those with these keys, whose own table is not read.
    Keys(Parameter),
}

/// What following a link has brought into a statement.
#[derive(Clone, Copy)]
pub(super) struct Reached {
    /// The targets, or the rows of a collection of values.
    pub(super) targets: SourceId,
    /// What holds the owner's key, and the link that it is in.
    pub(super) holder: (SourceId, AttributeId),
}

impl Translator<'_> {
    /// The targets of `owner`'s `link`. Equal paths share a join.
    pub(super) fn join(
        &mut self,
        owner: SourceId,
        link: AttributeId,
        kind: JoinKind,
    ) -> Option<SourceId> {
        self.joined(owner, link, kind).or_else(|| {
            let targets = self.follow(Owner::Source(owner), link, kind)?.targets;
            self.scope().shared.push((owner, link, targets));
            Some(targets)
        })
    }

    /// The join along `owner`'s `link` that a path can share, if there is one. A subquery has its
    /// own joins to one target, but the members of a collection are the same throughout.
    pub(super) fn joined(
        &self,
        owner: SourceId,
        link: AttributeId,
        kind: JoinKind,
    ) -> Option<SourceId> {
        let depth = if is_collection(&self.model[link].kind) { self.scopes.len() } else { 1 };
        let mut shared = self.scopes.iter().rev().take(depth).flat_map(|scope| &scope.shared);
        let serves = |targets| [kind, JoinKind::Inner].contains(&self.source(targets).kind);
        shared.find(|it| (it.0, it.1) == (owner, link) && serves(it.2)).map(|it| it.2)
    }

    /// Brings in what `attribute` leads to, unless it leads nowhere.
    pub(super) fn follow(
        &mut self,
        owner: Owner,
        attribute: AttributeId,
        kind: JoinKind,
    ) -> Option<Reached> {
        let moment = match owner {
            Owner::Source(owner) => self.moment_from(owner),
            Owner::Keys(_) => self.moment,
        };
        self.at(moment, |this| this.reach(owner, attribute, kind))
    }

    fn reach(&mut self, owner: Owner, attribute: AttributeId, kind: JoinKind) -> Option<Reached> {
        match (&self.model[attribute].kind, owner) {
            (AttributeKind::ToOne(one), Owner::Source(owner)) => {
                let targets = self.enter(one.link.target, kind, |this, target| {
                    let mut conditions = vec![this.refers(owner, attribute, Owner::Source(target))];
                    conditions.extend(this.narrowing(target, &one.link));
                    conditions
                });
                Some(Reached { targets, holder: (owner, attribute) })
            }
            (AttributeKind::ToMany(many), _) => Some(self.members(owner, (attribute, many), kind)),
            (AttributeKind::Elements(rows, listing), _) => {
                let targets = self.enter(rows.entity, kind, |this, row| {
                    let mut conditions = vec![this.belongs(attribute, (row, rows.owner), owner)];
                    conditions.extend(this.own_conditions(row, listing));
                    conditions
                });
                Some(Reached { targets, holder: (targets, rows.owner) })
            }
            _ => None,
        }
    }

    fn members(
        &mut self,
        owner: Owner,
        (collection, many): (AttributeId, &ToMany),
        kind: JoinKind,
    ) -> Reached {
        match many.storage {
            Storage::Link { link, .. } => {
                let targets = self.enter(many.link.target, kind, |this, member| {
                    let condition = this.belongs(collection, (member, link), owner);
                    this.admitting(condition, member, &many.link, &many.listing)
                });
                Reached { targets, holder: (targets, link) }
            }
            Storage::Table { rows, inverse } => {
                let (near, far) = rows.ends(inverse);
                let row = self.enter(rows.entity, kind, |this, row| {
                    vec![this.belongs(collection, (row, near), owner)]
                });
                let kind = match owner {
                    // A load must see a link whose member is missing, to report it.
                    Owner::Keys(_) if self.hides_no_member(many, far) => JoinKind::Left,
                    _ => kind,
                };
                let targets = self.enter(many.link.target, kind, |this, member| {
                    let condition = this.refers(row, far, Owner::Source(member));
                    this.admitting(condition, member, &many.link, &many.listing)
                });
                self.sources[targets.0].holder = Some(row);
                Reached { targets, holder: (row, near) }
            }
        }
    }

    /// `condition`, with whatever else a member must meet.
    fn admitting(
        &mut self,
        condition: Expr,
        member: SourceId,
        link: &Link,
        listing: &Listing,
    ) -> Vec<Expr> {
        let narrowing = self.narrowing(member, link);
        [condition]
            .into_iter()
            .chain(narrowing)
            .chain(self.own_conditions(member, listing))
            .collect()
    }

    /// The conditions that a collection has of its own on what it holds.
    fn own_conditions(&mut self, held: SourceId, listing: &Listing) -> Vec<Expr> {
        let restriction = self.restriction(held, listing.restriction.as_ref());
        restriction.into_iter().chain(self.filtered(held, &listing.filters)).collect()
    }

    fn narrowing(&mut self, target: SourceId, link: &Link) -> Option<Expr> {
        link.narrow.map(|subtype| self.is_variant(target, subtype))
    }

    pub(super) fn hides_no_member(&self, many: &ToMany, link: AttributeId) -> bool {
        !self.model.hides_members(many)
            && !self.is_recalled(many.link.target, self.moment)
            && self.model[link].to_one().is_some_and(|one| !one.ignore_missing)
    }

    /// True where a member or a row is in the `collection` of `owner`, by its `link` to that.
    fn belongs(
        &mut self,
        collection: AttributeId,
        (held, link): (SourceId, AttributeId),
        owner: Owner,
    ) -> Expr {
        let never = self.is_forgotten(collection).then(|| Expr::Or(Vec::new()));
        all([self.refers(held, link, owner)].into_iter().chain(never).collect())
    }

    /// True where the to-one `link` of `referrer` holds the key of `referred`.
    fn refers(&mut self, referrer: SourceId, link: AttributeId, referred: Owner) -> Expr {
        let model = self.model;
        let candidate = model[link].candidate();
        let columns = &model[link].columns;
        self.reading(referrer, columns.iter().map(|column| column.table()), |this, referrer| {
            let held = this.columns(referrer, columns);
            let matches = match referred {
                Owner::Keys(keys) => this.is_in(held, keys).unwrap_or(Expr::Or(Vec::new())),
                Owner::Source(referred) => {
                    let key = &model[this.source(referred).entity].candidate(candidate).columns;
                    this.reading(
                        referred,
                        key.iter().map(|column| column.table()),
                        |this, referred| all_equal(held, this.columns(referred, key)),
                    )
                }
            };
            all([matches].into_iter().chain(this.guard(referrer, link)).collect())
        })
    }
}
