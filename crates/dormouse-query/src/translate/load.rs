//! Translates the session's own loads, with the restrictions of any other query.

use dormouse_hql::Parameter;
use dormouse_model::{
    AttributeId, AttributeKind, CandidateId, ColumnId, EntityId, Listing, Model, Storage, TableId,
    ToMany,
};
use dormouse_sql::Type;
use dormouse_sql::tree::{self, Direction, JoinKind};

use super::fetches::Joined;
use super::links::{Owner, Reached};
use super::path::not_a_collection;
use super::{Locking, Query, SourceId, Translator};
use crate::error::Result;
use crate::{Context, Fetch, Item, Translation};

/// What a session reads by keys.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Load {
    /// Entities, by one of their candidate keys. A row's one item is the entity.
    Entities(EntityId, CandidateId),
    /// The members of a collection, by its owners' keys.
    ///
    /// A row's items are the member; its owner's key; if the collection has a table, the member's
    /// key as that holds it; and if its rows have [labels](dormouse_model::RowsKind::label), the
    /// row's.
    Members(AttributeId),
    /// The same for other owners, each of which has at least one row. The owner's key is its id.
    MembersOf(AttributeId, Owners),
    /// The rows of a collection of values, by its owners' keys. A row's one item is its columns.
    Elements(AttributeId),
    /// Some attributes of entities, by their ids. A row's one item is the columns of both.
    Attributes(EntityId, Vec<AttributeId>),
    /// Rows of a table, by the first columns given. A row holds those, and then the second.
    Rows(TableId, Vec<ColumnId>, Vec<ColumnId>),
}

/// The owners that a collection is loaded with.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Owners {
    /// Those with the given values of this key. They are read too, as the first joined entity.
    Keyed(CandidateId),
    /// Those that this query finds, which takes the arguments in place of any keys.
    Found(Box<Query>),
}

/// How the rows of a collection are matched with their owners' keys.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Matching {
    /// By their own columns.
    Directly,
    /// Through the owners' table, whose key may be padded where a foreign key is not.
    ByOwners,
}

/// Translates `load` for `keys`, joining the to-one links in `fetch`.
pub fn translate_load(
    context: Context<'_>,
    load: &Load,
    keys: Parameter,
    matching: Matching,
    fetch: &Fetch,
    locking: Locking,
) -> Result<Translation> {
    let (model, mut translator) = (context.model, Translator::new(context));
    translator.check_moments(&[], locking)?;
    translator.push_scope();
    let mut joined = Vec::new();
    let (root, items) = match load {
        Load::Entities(entity, candidate) => {
            let root = translator.by_keys(*entity, *candidate, keys)?;
            translator.lock(root, locking);
            (root, vec![translator.entity_item(root, true)])
        }
        Load::Rows(table, key, others) => {
            let item = translator.rows(*table, (key, others), keys, locking)?;
            return translator.close().map(|select| translator.finish(select, vec![item]));
        }
        Load::Attributes(entity, attributes) => {
            let root = translator.known_by_keys(*entity, CandidateId::ID, keys)?;
            let columns =
                model[*entity].id().iter().chain(attributes).flat_map(|&it| &model[it].columns);
            (root, vec![Item::Columns(translator.output_columns(root, columns.copied().collect()))])
        }
        Load::Members(collection) | Load::Elements(collection) => {
            let reached = translator.collection(*collection, keys, matching)?;
            (reached.targets, translator.collection_items(*collection, reached, None))
        }
        Load::MembersOf(collection, owners) => {
            let owner = translator.owners(model[*collection].entity, owners, keys)?;
            let reached = translator.follow(Owner::Source(owner), *collection, JoinKind::Left);
            let reached = reached.ok_or_else(not_a_collection)?;
            let items = translator.collection_items(*collection, reached, Some(owner));
            let Owners::Keyed(_) = owners else {
                return translator.load(reached.targets, items, joined, fetch);
            };
            joined.push((
                model[*collection].entity,
                translator.output_columns(owner, translator.entity_columns(owner)),
            ));
            (owner, items)
        }
    };
    translator.load(root, items, joined, fetch)
}

impl Translator<'_> {
    fn by_keys(
        &mut self,
        entity: EntityId,
        candidate: CandidateId,
        keys: Parameter,
    ) -> Result<SourceId> {
        let root = self.enter(entity, JoinKind::Inner, |_, _| Vec::new());
        self.having_keys(root, candidate, keys)
    }

    /// The same for entities that the session has already.
    fn known_by_keys(
        &mut self,
        entity: EntityId,
        candidate: CandidateId,
        keys: Parameter,
    ) -> Result<SourceId> {
        let root = self.enter_known(entity);
        self.having_keys(root, candidate, keys)
    }

    fn having_keys(
        &mut self,
        root: SourceId,
        candidate: CandidateId,
        keys: Parameter,
    ) -> Result<SourceId> {
        let key = self.key(root, candidate);
        let condition = self.is_in(key, keys)?;
        self.select().filter.insert(0, condition);
        Ok(root)
    }

    /// Ends a load, with the links in `fetch` joined to `root`.
    fn load(
        mut self,
        root: SourceId,
        items: Vec<Item>,
        mut joined: Joined,
        fetch: &Fetch,
    ) -> Result<Translation> {
        self.join_fetched(root, fetch, &mut joined);
        let select = self.close()?;
        Ok(Translation { joined, ..self.finish(select, items) })
    }

    fn owners(&mut self, entity: EntityId, owners: &Owners, keys: Parameter) -> Result<SourceId> {
        let query = match owners {
            Owners::Keyed(candidate) => return self.by_keys(entity, *candidate, keys),
            Owners::Found(query) => query,
        };
        let root = self.enter(entity, JoinKind::Inner, |_, _| Vec::new());
        let found = self.subquery(query)?;
        let columns = self.columns_of(found.row())?;
        let found = tree::List::Subquery(Box::new(found.with(columns)));
        let condition = tree::Expr::In(self.key(root, CandidateId::ID), found);
        self.select().filter.push(condition);
        Ok(root)
    }

    fn collection(
        &mut self,
        collection: AttributeId,
        owners: Parameter,
        matching: Matching,
    ) -> Result<Reached> {
        let model = self.model;
        let link = model[collection].owner_link().ok_or_else(not_a_collection)?;
        let reached = match matching {
            Matching::Directly => self.follow(Owner::Keys(owners), collection, JoinKind::Inner),
            Matching::ByOwners => {
                let owner =
                    self.known_by_keys(model[collection].entity, model[link].candidate(), owners)?;
                self.follow(Owner::Source(owner), collection, JoinKind::Inner)
            }
        };
        reached.ok_or_else(not_a_collection)
    }

    /// The items of each row of `collection`, which is outer-joined to `owner` if that is given.
    fn collection_items(
        &mut self,
        collection: AttributeId,
        reached: Reached,
        owner: Option<SourceId>,
    ) -> Vec<Item> {
        let (model, Reached { targets, holder: (holder, to_owner) }) = (self.model, reached);
        self.sort_collection(targets, collection);
        let Some(many) = model[collection].to_many() else {
            return vec![Item::Columns(self.output_columns(targets, self.entity_columns(targets)))];
        };
        let mut items = vec![self.entity_item(targets, targets == holder && owner.is_none())];
        items.push(match owner.map(|owner| (owner, self.source(owner).entity)) {
            Some((owner, entity)) => {
                Item::Id(entity, self.output_columns(owner, model[entity].key().to_vec()))
            }
            None => self.key_item(holder, to_owner),
        });
        if let Storage::Table { rows, inverse } = many.storage {
            // The key of a member that may be hidden is no sign that it is missing.
            let far = rows.ends(inverse).1;
            items.push(if self.hides_no_member(many, far) {
                self.key_item(holder, far)
            } else {
                let target = many.link.target;
                Item::Id(target, self.output_columns(targets, model[target].key().to_vec()))
            });
            let column =
                label(model, collection).map(|it| self.column(holder, model[it].columns[0]));
            items.extend(column.map(|column| Item::Value(self.output_position(column))));
        }
        items
    }

    /// Sorts the `targets` of `collection` into that collection's own order.
    pub(super) fn sort_collection(&mut self, targets: SourceId, collection: AttributeId) {
        if let AttributeKind::Elements(_, listing) | AttributeKind::ToMany(ToMany { listing, .. }) =
            &self.model[collection].kind
        {
            self.sort(targets, listing);
        }
        if let Some(label) = label(self.model, collection) {
            let holder = self.source(targets).holder.unwrap_or(targets);
            self.sort_by(holder, label, Direction::Ascending);
        }
    }

    fn key_item(&mut self, source: SourceId, link: AttributeId) -> Item {
        let columns = self.model[link].columns.clone();
        Item::Key(link, self.output_columns(source, columns))
    }

    fn sort(&mut self, source: SourceId, listing: &Listing) {
        for &(attribute, direction) in &listing.order_by {
            self.sort_by(source, attribute, direction);
        }
        if let Some(sql) = &listing.order_by_sql {
            let table = self.model[self.source(source).entity].main_table();
            let keys = self.fragment(source, table, sql, Type::Text);
            self.select().order_by.push(tree::Order::verbatim(keys));
        }
    }

    pub(super) fn sort_by(
        &mut self,
        source: SourceId,
        attribute: AttributeId,
        direction: Direction,
    ) {
        let columns = self.columns(source, &self.model[attribute].columns);
        self.select().order_by.extend(columns.into_iter().map(|expr| tree::Order {
            expr,
            direction,
            nulls: None,
        }));
    }
}

/// What holds the position or the id of each element of `collection`.
fn label(model: &Model, collection: AttributeId) -> Option<AttributeId> {
    match model[collection].to_many().map(|many| many.storage) {
        Some(Storage::Link { position, .. }) => position.map(|(position, _)| position),
        Some(Storage::Table { inverse: true, .. }) => None,
        _ => model[collection].rows()?.kind.label(),
    }
}
