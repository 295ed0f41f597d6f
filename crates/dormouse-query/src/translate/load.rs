//! Translates the session's own loads, with the restrictions of any other query.

use dormouse_hql::Parameter;
use dormouse_model::{
    AttributeId, AttributeKind, CandidateId, EntityId, Listing, Model, Storage, ToMany,
};
use dormouse_sql::Type;
use dormouse_sql::tree::{self, Direction};

use super::expr::is_in;
use super::links::{Owner, Reached};
use super::source::Entrance;
use super::{SourceId, Translator};
use crate::error::{QueryError, Result};
use crate::{Fetch, Item, Translation};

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
    /// The rows of a collection of values, by its owners' keys. A row's one item is its columns.
    Elements(AttributeId),
    /// Some attributes of entities, by their ids. A row's one item is the columns of both.
    Attributes(EntityId, Vec<AttributeId>),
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
    model: &Model,
    load: &Load,
    keys: Parameter,
    matching: Matching,
    fetch: &Fetch,
) -> Result<Translation> {
    let mut translator = Translator::new(model);
    let (root, items) = match load {
        Load::Entities(entity, candidate) => {
            let root = translator.by_keys(*entity, *candidate, keys)?;
            (root, vec![translator.entity_item(root, true)])
        }
        Load::Attributes(entity, attributes) => {
            let root = translator.by_keys(*entity, CandidateId::ID, keys)?;
            let columns =
                model[*entity].id().iter().chain(attributes).flat_map(|&it| &model[it].columns);
            (root, vec![Item::Columns(translator.output_columns(root, columns.copied().collect()))])
        }
        Load::Members(collection) | Load::Elements(collection) => {
            translator.collection_items(*collection, keys, matching)?
        }
    };
    let mut joined = Vec::new();
    translator.join_fetched(root, fetch, &mut joined);
    let select = translator.close()?;
    Ok(Translation { select, items, joined, fetch: Fetch::default(), tables: translator.tables })
}

impl Translator<'_> {
    fn by_keys(
        &mut self,
        entity: EntityId,
        candidate: CandidateId,
        keys: Parameter,
    ) -> Result<SourceId> {
        let root = self.enter(entity, Entrance::From(Self::NO_VARIABLE), |_, _| Vec::new());
        let condition = is_in(self.key(root, candidate), keys)?;
        self.select().filter.insert(0, condition);
        Ok(root)
    }

    fn collection_items(
        &mut self,
        collection: AttributeId,
        owners: Parameter,
        matching: Matching,
    ) -> Result<(SourceId, Vec<Item>)> {
        let model = self.model;
        let reached = match matching {
            Matching::Directly => {
                self.follow(Owner::Keys(owners), collection, Entrance::From(Self::NO_VARIABLE))
            }
            Matching::ByOwners => {
                let owner =
                    self.by_keys(model[collection].entity, owners_key(model, collection), owners)?;
                self.follow(Owner::Source(owner), collection, Entrance::Join(tree::JoinKind::Inner))
            }
        };
        let not_a_collection =
            || QueryError::new(format!("`{}` is not a collection", model[collection].label));
        let reached @ Reached { targets, holder: (holder, to_owner) } =
            reached.ok_or_else(not_a_collection)?;
        let mut items = Vec::new();
        match model[collection].to_many().map(|many| many.storage) {
            None => items
                .push(Item::Columns(self.output_columns(targets, self.entity_columns(targets)))),
            Some(storage) => {
                items.extend([
                    self.entity_item(targets, targets == holder),
                    self.key_item(holder, to_owner),
                ]);
                if let Storage::Table { rows, inverse } = storage {
                    items.push(self.key_item(holder, rows.ends(inverse).1));
                    let column = label(model, collection)
                        .map(|it| self.column(holder, model[it].columns[0]));
                    items.extend(column.map(|column| Item::Value(self.output(column))));
                }
            }
        }
        self.sort_collection(reached, collection);
        Ok((targets, items))
    }

    /// Sorts what was reached along `collection` into that collection's own order.
    pub(super) fn sort_collection(&mut self, reached: Reached, collection: AttributeId) {
        if let AttributeKind::Elements(_, listing) | AttributeKind::ToMany(ToMany { listing, .. }) =
            &self.model[collection].kind
        {
            self.sort(reached.targets, listing);
        }
        if let Some(label) = label(self.model, collection) {
            self.sort_by(reached.holder.0, label, Direction::Ascending);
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

/// Which of its owner's keys the rows of `collection` hold.
fn owners_key(model: &Model, collection: AttributeId) -> CandidateId {
    let link = match model[collection].to_many().map(|many| many.storage) {
        Some(Storage::Link { link, .. }) => Some(link),
        Some(Storage::Table { rows, inverse }) => Some(rows.ends(inverse).0),
        None => model[collection].elements().map(|rows| rows.owner),
    };
    link.and_then(|link| model[link].to_one()).map_or(CandidateId::ID, |one| one.candidate)
}
