//! The options that several kinds of item have.

use super::groups::{CACHING, CALLBACK, CHECK_OPTIONS, FILTERING, LISTENING, MARKER, STATEMENT};
use super::{Form, Word, word};

pub(super) const DISCRIMINATOR_VALUE: Word =
    word("discriminator_value", Form::Tag, r#"discriminator_value = "CC""#);
pub(super) const KEY: Word = word("key", Form::Texts, r#"key = "user_id""#);
pub(super) const REFERENCES: Word = word("references", Form::Paths, "references = code");
pub(super) const RESTRICTION: Word =
    word("restriction", Form::Text, r#"restriction = "active = true""#);

pub(super) const FILTER: Word = word("filter", Form::Groups(&FILTERING), r#"filter = "region""#);
pub(super) const SOFT_DELETE: Word =
    word("soft_delete", Form::Group(&MARKER), "soft_delete = timestamp");
pub(super) const FILTER_NAME: Word = word("name", Form::Text, r#"name = "region""#);
pub(super) const CONDITION: Word =
    word("condition", Form::Text, r#"condition = "region = :region""#);
pub(super) const SCHEMA: Word = word("schema", Form::Text, r#"schema = "shop""#);
pub(super) const CATALOG: Word = word("catalog", Form::Text, r#"catalog = "shop""#);
pub(super) const INSERTABLE: Word = word("insertable", Form::Bool, "insertable = false");
pub(super) const UPDATABLE: Word = word("updatable", Form::Bool, "updatable = false");
pub(super) const COMMENT: Word = word("comment", Form::Text, r#"comment = "In cents""#);
pub(super) const RENAMED_FROM: Word =
    word("renamed_from", Form::Text, r#"renamed_from = "old_name""#);
pub(super) const CHECK: Word =
    word("check", Form::Groups(&CHECK_OPTIONS), r#"check = "price > 0""#);
pub(super) const BATCH_SIZE: Word = word("batch_size", Form::Number, "batch_size = 20");
pub(super) const CACHE: Word = word("cache", Form::Group(&CACHING), "cache = read_only");
pub(super) const SQL_LOAD: Word =
    word("sql_load", Form::Text, r#"sql_load = "select .. where id = ?""#);
pub(super) const SQL_INSERT: Word =
    word("sql_insert", Form::Groups(&STATEMENT), r#"sql_insert = "insert ..""#);
pub(super) const SQL_UPDATE: Word =
    word("sql_update", Form::Groups(&STATEMENT), r#"sql_update = "update ..""#);
pub(super) const SQL_DELETE: Word =
    word("sql_delete", Form::Groups(&STATEMENT), r#"sql_delete = "delete ..""#);
pub(super) const FOREIGN_KEY: Word =
    word("foreign_key", Form::Text, r#"foreign_key = "fk_seller""#);
pub(super) const VALIDATE: Word = word("validate", Form::Type, "validate = check_it");
pub(super) const PRE_PERSIST: Word =
    word("pre_persist", Form::Group(&CALLBACK), "pre_persist = Self::stamp");
pub(super) const POST_PERSIST: Word =
    word("post_persist", Form::Group(&CALLBACK), "post_persist = Self::stamp");
pub(super) const PRE_UPDATE: Word =
    word("pre_update", Form::Group(&CALLBACK), "pre_update = Self::stamp");
pub(super) const POST_UPDATE: Word =
    word("post_update", Form::Group(&CALLBACK), "post_update = Self::stamp");
pub(super) const PRE_REMOVE: Word =
    word("pre_remove", Form::Group(&CALLBACK), "pre_remove = Self::stamp");
pub(super) const POST_REMOVE: Word =
    word("post_remove", Form::Group(&CALLBACK), "post_remove = Self::stamp");
pub(super) const POST_LOAD: Word =
    word("post_load", Form::Group(&CALLBACK), "post_load = Self::stamp");
pub(super) const LISTENER: Word =
    word("listener", Form::Groups(&LISTENING), r#"listener = "audit""#);
pub(super) const CONSTRAINT_NAME: Word = word("name", Form::Text, r#"name = "by_title""#);
