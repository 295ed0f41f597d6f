//! The points at which a service may answer a read in place of the database. A database has at most
//! one such [`Keeper`], which hears of flushes as a [`Hook`](super::Hook) does.

use std::any::Any;

use dormouse_model::{AttributeId, EntityId};
use dormouse_sql::{Statement, Value};
use futures_util::future::BoxFuture;

use super::Step;
use crate::Result;
use crate::load::{Loader, Plan, RawRows};
use crate::mapping::Key;
use crate::session::Call;

pub(crate) trait Keeper: Any + Send + Sync {
    /// Whether it may have entities of this type.
    fn keeps_entity(&self, entity: EntityId) -> bool;

    /// Takes into the store those of the entities with `keys` that it has.
    fn admit<'a>(
        &'a self,
        loader: &'a mut Loader<'_>,
        entity: EntityId,
        keys: &'a [Key],
    ) -> Step<'a>;

    /// Whether it may give or take this part of an entity in `loader`.
    fn keeps_part(&self, loader: &Loader<'_>, part: Part<'_>) -> bool;

    /// What it has of `part` for each of `owners`.
    fn recall<'a>(
        &'a self,
        loader: &'a mut Loader<'_>,
        part: Part<'a>,
        owners: &'a [Key],
    ) -> BoxFuture<'a, Recalled>;

    /// Takes the `part` of some owners, which has been read since it was recalled in vain.
    fn keep<'a>(
        &'a self,
        loader: &'a mut Loader<'_>,
        part: Part<'a>,
        since: Token,
        read: Vec<(Key, Vec<Value>)>,
    ) -> BoxFuture<'a, ()>;

    /// Whether it is to [`read`](Self::read) the rows of `plan`.
    fn reads(&self, loader: &Loader<'_>, plan: &Plan) -> bool;

    /// The rows of a statement, which it runs unless it has them.
    fn read<'a>(
        &'a self,
        loader: &'a mut Loader<'_>,
        inquiry: Inquiry<'a>,
    ) -> BoxFuture<'a, Result<RawRows>>;

    /// What it has of the entities with these `ids` is in doubt.
    fn forget<'a>(&'a self, entity: EntityId, ids: &'a [Key]) -> BoxFuture<'a, ()>;

    /// `loader` has asked the database for the entities with `keys`, and found none of them.
    fn missed<'a>(
        &'a self,
        loader: &Loader<'_>,
        entity: EntityId,
        keys: &[Key],
    ) -> BoxFuture<'a, ()>;

    /// What it gave of `part` for `owners` has proved wrong, and `loader` is to read it again.
    fn refuted<'a>(
        &'a self,
        loader: &Loader<'_>,
        part: Part<'_>,
        owners: &[Key],
    ) -> BoxFuture<'a, ()>;

    /// A transaction is about to be begun on request.
    fn beginning<'a>(&'a self, loader: &'a mut Loader<'_>) -> BoxFuture<'a, ()>;

    /// A statement is about to write rows that no flush knows of.
    fn writing_blindly<'a>(&'a self, loader: &'a mut Loader<'_>, blind: Blind<'a>) -> Step<'a>;
}

/// What a [`Keeper`] gives out before a read, to have it back with the rows. Only it knows what
/// that means.
#[derive(Clone, Copy)]
pub(crate) struct Token(pub(crate) [u64; 2]);

/// What is loaded of an entity apart from its row.
#[derive(Clone, Copy)]
pub(crate) enum Part<'a> {
    Collection(AttributeId),
    Attributes(EntityId, &'a [AttributeId]),
}

/// What a [`Keeper`] has for some keys.
pub(crate) struct Recalled {
    /// One for each key.
    pub(crate) found: Vec<Option<Vec<Value>>>,
    /// What to give back with the rest, unless it does not want them.
    pub(crate) since: Option<Token>,
}

/// A select that is ready to be sent.
pub(crate) struct Inquiry<'a> {
    pub(crate) statement: &'a Statement,
    pub(crate) arguments: Vec<Value>,
    pub(crate) call: Call,
    /// Where its result is to be kept, if it is.
    pub(crate) region: Option<&'a str>,
    /// The names of the tables that it reads, if its result is to be kept.
    pub(crate) tables: Vec<String>,
    /// What it was made from, unless it is native.
    pub(crate) plan: Option<&'a Plan>,
}

/// What a statement may write.
#[derive(Clone, Copy)]
pub(crate) enum Blind<'a> {
    /// Nothing, by its text, but it may call a function that writes.
    Unlikely,
    /// The tables of these names.
    Tables(&'a [String]),
    Anything,
}
