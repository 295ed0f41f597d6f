//! What each key does. A key is added here, and in the manual.

use std::time::Duration;

use self::Effect::{Connects, Fixed, Flag, Java, Read, Secret, Sets, Tries};
use super::connection::Part;
use super::entry::{Entry, Problem};
use super::values::{self, Tried};
use super::{cache, envers, events, guards, scripts};
use crate::audit::Auditing;
use crate::cache::Selection;
use crate::schema::Action;
use crate::{Builder, FlushMode};

/// One row of the table.
pub(super) struct Key {
    /// Its names, with no `hibernate.`. One that ends in `*` stands for all that start so.
    names: &'static [&'static str],
    pub(super) effect: Effect,
}

/// What a key does, unless its value is empty.
#[derive(Clone, Copy)]
pub(super) enum Effect {
    /// Calls a method of the builder, if it is true.
    Flag(fn(Builder) -> Builder),
    /// Calls one with its value.
    Sets(fn(Builder, &Entry) -> Result<Builder, Problem>),
    /// The same, with a value that may hold a password.
    Secret(fn(Builder, &Entry) -> Result<Builder, Problem>),
    /// The same, where some values have no effect.
    Tries(fn(Builder, &Entry) -> Tried),
    Connects(Part),
    /// It means something only with others, and is read by the code that has a constant for it.
    Read,
    /// Dormouse always acts as if it had this value, for this reason.
    Fixed(bool, &'static str),
    /// It means nothing outside Java. Each of its row's names is a key of its own.
    Java,
}

pub(super) const AUTODETECTION: &str = "archive.autodetection";
pub(super) const CFG_FILE: &[&str] = &["ejb.cfgfile", "cfg_xml_file"];

const SECOND: Duration = Duration::from_secs(1);
const MILLISECOND: Duration = Duration::from_millis(1);

const fn key(names: &'static [&'static str], effect: Effect) -> Key {
    Key { names, effect }
}

/// A key belongs to the row that has its whole name, or else to the first whose `*` fits.
#[rustfmt::skip]
static KEYS: &[Key] = &[
    key(&["connection.url", "javax.persistence.jdbc.url", "hikari.dataSource.url"], Connects(Part::Url)),
    key(&["connection.username", "connection.user", "javax.persistence.jdbc.user", "hikari.dataSource.user"], Connects(Part::User)),
    key(&["connection.password", "javax.persistence.jdbc.password", "hikari.dataSource.password"], Connects(Part::Password)),
    key(&["connection.isolation"], Sets(|b, it| Ok(b.isolation(values::isolation(it)?)))),
    key(&["connection.release_mode"], Sets(values::release_mode)),
    key(&["connection.autocommit"], Fixed(false, "a session's writes wait for its commit")),
    key(&["javax.persistence.database-product-name"], Tries(values::dialect)),
    key(&["dialect"], Tries(values::dialect)),
    key(CFG_FILE, Read),
    key(&[AUTODETECTION], Read),

    // A pool that is named takes the place of Hibernate's own, and so comes later.
    key(&["connection.pool_size"], Sets(|b, it| Ok(b.max_connections(values::size(it)?)))),
    key(&["connection.min_pool_size", "connection.initial_pool_size"], Sets(|b, it| Ok(b.min_connections(it.number(0)?)))),
    key(&["c3p0.max_size", "c3p0.maxPoolSize", "hikari.maximumPoolSize"], Sets(|b, it| Ok(b.max_connections(it.number(1)?)))),
    key(&["c3p0.min_size", "c3p0.minPoolSize", "hikari.minimumIdle"], Sets(|b, it| Ok(b.min_connections(it.number(0)?)))),
    key(&["c3p0.timeout", "c3p0.maxIdleTime"], Sets(|b, it| Ok(b.idle_timeout(values::limit(it, SECOND)?)))),
    key(&["hikari.idleTimeout"], Sets(|b, it| Ok(b.idle_timeout(values::limit(it, MILLISECOND)?)))),
    key(&["c3p0.checkoutTimeout", "hikari.connectionTimeout"], Sets(|b, it| {
        Ok(b.acquire_timeout(values::limit(it, MILLISECOND)?.unwrap_or(Duration::MAX)))
    })),
    key(&["c3p0.testConnectionOnCheckout"], Flag(Builder::check_connections)),

    key(&["show_sql"], Flag(Builder::show_sql)),
    key(&[scripts::FORMAT], Flag(Builder::format_sql)),
    key(&["use_sql_comments"], Flag(Builder::sql_comments)),
    key(&["jdbc.log.warnings"], Flag(Builder::log_warnings)),
    key(&["log_slow_query", "session.events.log.LOG_QUERIES_SLOWER_THAN_MS"], Sets(|b, it| {
        Ok(values::limit(it, MILLISECOND)?.into_iter().fold(b, Builder::log_slow_statements))
    })),
    key(&["generate_statistics"], Flag(Builder::statistics)),
    key(&["statistics.query_max_size"], Sets(|b, it| Ok(b.statistics_query_limit(it.number(0)?)))),
    key(&["session.events.log"], Sets(|b, it| Ok(b.log_sessions(it.flag()?)))),

    key(&["jdbc.batch_size"], Sets(|b, it| Ok(b.write_batch_size(values::size(it)?)))),
    key(&["jdbc.fetch_size"], Sets(|b, it| Ok(match it.number(0)? { 0 => b, rows => b.fetch_size(rows) }))),
    key(&["default_batch_fetch_size"], Sets(|b, it| Ok(b.load_batch_size(values::size(it)?)))),
    key(&["max_fetch_depth"], Sets(|b, it| Ok(b.max_fetch_depth(it.number(0)?)))),
    key(&["use_identifier_rollback"], Flag(Builder::reset_deleted_ids)),
    key(&["org.hibernate.flushMode"], Sets(|b, it| Ok(b.flush_mode(it.choice(&[
        ("auto", FlushMode::Auto), ("commit", FlushMode::Commit), ("always", FlushMode::Always), ("manual", FlushMode::Manual),
    ])?)))),
    key(&["order_inserts"], Fixed(true, "inserts are always grouped by table")),
    key(&["order_updates"], Fixed(true, "updates are always in the order of their keys")),
    key(&["jdbc.batch_versioned_data"], Fixed(true, "each row's version is checked in a batch too")),
    key(&["check_nullability"], Flag(Builder::check_nullability)),

    key(&["query.substitutions"], Tries(values::substitutions)),
    key(&["query.startup_check"], Sets(|b, it| Ok(b.check_named_queries(it.flag()?)))),
    key(&["order_by.default_null_ordering"], Sets(values::null_ordering)),
    key(&["javax.persistence.query.timeout"], Sets(|b, it| {
        Ok(values::limit(it, MILLISECOND)?.into_iter().fold(b, Builder::query_timeout))
    })),

    key(&["default_schema"], Sets(|b, it| Ok(b.default_schema(it.text())))),
    key(&["default_catalog"], Sets(|b, it| Ok(b.default_catalog(it.text())))),
    key(&["jdbc.time_zone"], Sets(|b, it| Ok(b.storage_zone(values::zone(it)?)))),
    key(&["globally_quoted_identifiers"], Flag(Builder::quote_all_names)),
    key(&["implicit_naming_strategy"], Tries(values::implicit_naming)),
    key(&["physical_naming_strategy"], Tries(values::physical_naming)),
    key(&["id.new_generator_mappings"], Sets(|b, it| Ok(if it.flag()? { b } else { b.legacy_generators() }))),
    key(&["id.optimizer.pooled.preferred"], Tries(values::optimizer)),
    key(&["use_nationalized_character_data"], Flag(Builder::nationalized_text)),
    key(&["create_empty_composites.enabled"], Flag(Builder::empty_embeddables)),
    key(&["discriminator.force_in_select"], Flag(Builder::force_discriminators)),

    key(&[scripts::AUTO], Sets(|b, it| Ok(b.schema_action(scripts::action(it, Action::DropAndCreate)?)))),
    key(&[scripts::DATABASE_ACTION], Sets(|b, it| Ok(b.schema_action(scripts::action(it, Action::Create)?)))),
    key(&["javax.persistence.schema-generation.create-source"], Sets(|b, it| Ok(b.create_source(scripts::source(it)?)))),
    key(&["javax.persistence.schema-generation.drop-source"], Sets(|b, it| Ok(b.drop_source(scripts::source(it)?)))),
    key(&["hbm2ddl.halt_on_error"], Sets(|b, it| Ok(b.halt_on_error(it.flag()?)))),
    key(&["schema_update.unique_constraint_strategy"], Sets(|b, it| Ok(b.update_unique_keys(it.choice(&[
        ("DROP_RECREATE_QUIETLY", true), ("RECREATE_QUIETLY", true), ("SKIP", false),
    ])?)))),
    key(&[
        "hbm2ddl.create_namespaces", "hbm2dll.create_namespaces", "javax.persistence.create-database-schemas",
        "javax.persistence.schema-generation.create-database-schemas",
    ], Flag(Builder::create_namespaces)),
    key(&[scripts::SCRIPTS_ACTION], Read),
    key(&[scripts::CREATE_TARGET], Read),
    key(&[scripts::DROP_TARGET], Read),
    key(&[scripts::CREATE_SCRIPT], Read),
    key(&[scripts::DROP_SCRIPT], Read),
    key(&[scripts::LOAD_SCRIPT], Read),
    key(&[scripts::IMPORT_FILES], Read),
    key(&[scripts::EXTRACTOR], Read),
    key(&[scripts::CHARSET], Read),
    key(&[scripts::DELIMITER], Read),

    key(&["cache.use_second_level_cache"], Sets(|b, it| Ok(b.second_level_cache(it.flag()?)))),
    key(&["cache.region.factory_class", "cache.provider_class"], Tries(cache::provider)),
    key(&["cache.redis.url"], Secret(cache::redis)),
    key(&["cache.redis.cluster"], Secret(cache::redis)),
    key(&["cache.use_query_cache"], Sets(|b, it| Ok(b.query_cache(it.flag()?)))),
    key(&["cache.use_minimal_puts"], Sets(|b, it| Ok(b.cache_minimal_puts(it.flag()?)))),
    key(&["cache.region_prefix"], Sets(|b, it| Ok(b.cache_prefix(it.text())))),
    key(&["cache.auto_evict_collection_cache"], Fixed(true, "a member's write always invalidates its collections")),
    key(&["cache.default_cache_concurrency_strategy"], Sets(|b, it| Ok(b.cache_strategy(it.choice(&values::CACHE_USAGES)?)))),
    key(&["ejb.classcache.*", "classcache.*"], Sets(values::cached_role)),
    key(&["ejb.collectioncache.*", "collectioncache.*"], Sets(values::cached_role)),
    key(&["javax.persistence.sharedCache.mode"], Sets(|b, it| Ok(b.cache_selection(it.choice(&[
        ("ALL", Selection::All), ("NONE", Selection::None), ("ENABLE_SELECTIVE", Selection::Marked),
        ("DISABLE_SELECTIVE", Selection::UnlessOptedOut), ("UNSPECIFIED", Selection::Marked),
    ])?)))),
    key(&["cache.*", "javax.persistence.cache.*"], Java),
    key(&["ejb.event.*", "event.listener.*"], Tries(events::listeners)),
    key(&["session_factory.interceptor", "ejb.interceptor"], Sets(events::interceptor)),
    key(&["session_factory.session_scoped_interceptor", "ejb.interceptor.session_scoped"], Tries(|b, _| values::java_code(b, "interceptor_per_session"))),
    key(&["session_factory.statement_inspector"], Tries(|b, _| values::java_code(b, "rewrite_statements"))),
    key(&["session_factory_observer", "ejb.session_factory_observer"], Tries(|b, _| values::java_code(b, "on_open"))),
    key(&["javax.persistence.validation.mode"], Sets(guards::validation_mode)),
    key(&["validator.apply_to_ddl"], Sets(|b, it| Ok(b.constraints_in_schema(it.flag()?)))),
    key(&["jacc.enabled"], Sets(|b, it| Ok(b.security(it.flag()?)))),
    key(&["jacc_context_id", "jacc.context.id", "javax.persistence.validation.*", "validator.*"], Java),
    key(&["jacc.*"], Sets(guards::grant)),
    key(&["multiTenancy"], Sets(|b, it| {
        use crate::database::Isolated::{Database, Nothing, Rows, Schema};
        Ok(b.expect_tenants(it.choice(&[("NONE", Nothing), ("DATABASE", Database), ("SCHEMA", Schema), ("DISCRIMINATOR", Rows)])?))
    })),

    key(&["org.hibernate.envers.audit_table_prefix"], Sets(|b, it| envers::name(b, it, Auditing::table_prefix))),
    key(&["org.hibernate.envers.audit_table_suffix"], Sets(|b, it| envers::name(b, it, Auditing::table_suffix))),
    key(&["org.hibernate.envers.default_schema"], Sets(|b, it| envers::name(b, it, Auditing::schema))),
    key(&["org.hibernate.envers.default_catalog"], Sets(|b, it| envers::name(b, it, Auditing::catalog))),
    key(&["org.hibernate.envers.revision_field_name"], Sets(|b, it| envers::name(b, it, Auditing::revision_column))),
    key(&["org.hibernate.envers.revision_type_field_name"], Sets(|b, it| envers::name(b, it, Auditing::kind_column))),
    key(&["org.hibernate.envers.audit_strategy_validity_end_rev_field_name"], Sets(|b, it| envers::name(b, it, Auditing::end_column))),
    key(&["org.hibernate.envers.audit_strategy_validity_revend_timestamp_field_name"], Sets(|b, it| envers::name(b, it, Auditing::end_time_column))),
    key(&["org.hibernate.envers.modified_flag_suffix"], Sets(|b, it| envers::name(b, it, Auditing::flag_suffix))),
    key(&["org.hibernate.envers.embeddable_set_ordinal_field_name"], Sets(|b, it| envers::name(b, it, Auditing::ordinal_column))),
    key(&["org.hibernate.envers.revision_on_collection_change"], Sets(|b, it| envers::switch(b, it, Auditing::inverse_changes))),
    key(&["org.hibernate.envers.store_data_at_delete"], Sets(|b, it| envers::switch(b, it, Auditing::data_at_delete))),
    key(&["org.hibernate.envers.audit_strategy_validity_store_revend_timestamp"], Sets(|b, it| envers::switch(b, it, Auditing::end_times))),
    key(&["org.hibernate.envers.track_entities_changed_in_revision"], Sets(|b, it| envers::switch(b, it, Auditing::type_tracking))),
    key(&["org.hibernate.envers.global_with_modified_flag"], Sets(|b, it| envers::switch(b, it, Auditing::change_flags))),
    key(&["org.hibernate.envers.cascade_delete_revision"], Sets(|b, it| envers::switch(b, it, Auditing::cascade_delete))),
    key(&["org.hibernate.envers.allow_identifier_reuse"], Sets(|b, it| envers::switch(b, it, Auditing::id_reuse))),
    key(&["org.hibernate.envers.do_not_audit_optimistic_locking_field"], Sets(|b, it| envers::switch(b, it, |it, skips| it.versions(!skips)))),
    key(&["org.hibernate.envers.use_revision_entity_with_native_id"], Sets(envers::native_ids)),
    key(&["org.hibernate.envers.audit_strategy"], Sets(envers::strategy)),
    key(&["org.hibernate.envers.revision_listener"], Tries(|b, _| values::java_code(b, "auditing"))),
    key(&["org.hibernate.envers.original_id_prop_name"], Java),
    key(&["envers.autoRegisterListeners", "listeners.envers.autoRegister", "integration.envers.enabled"], Fixed(true, "what is marked as audited always is")),

    key(&[
        "connection.driver_class", "connection.datasource", "connection.provider_class",
        "connection.provider_disables_autocommit", "connection.acquisition_mode", "connection.handling_mode",
        "connection.pool_validation_interval", "javax.persistence.jdbc.driver", "javax.persistence.provider",
        "javax.persistence.jtaDataSource", "javax.persistence.nonJtaDataSource", "javax.persistence.transactionType",
        "current_session_context_class", "session_factory_name", "session_factory_name_is_jndi", "dialect_resolvers",
        "default_entity_mode", "entity_dirtiness_strategy", "enable_lazy_load_no_trans", "highlight_sql",
        "query.factory_class", "multi_tenant_connection_provider", "tenant_identifier_resolver", "schema_management_tool",
        "hbm2ddl.schema_filter_provider", "hbm2ddl.jdbc_metadata_extraction_strategy", "hbm2ddl.extra_physical_table_types",
        "hbm2dll.extra_physical_table_types", "javax.persistence.database-major-version", "javax.persistence.database-minor-version",
        "archive.*", "boot.*", "bytecode.*", "c3p0.*", "cglib.*", "dbcp.*", "ejb.*", "enhancer.*", "hikari.*", "hql.*",
        "jdbc.*", "jmx.*", "jndi.*", "jta.*", "proxool.*", "search.*", "session.*", "session_factory.*",
        "temp.*", "transaction.*",
    ], Java),
    key(&["connection.*"], Connects(Part::Option)),
];

/// The row of a [plain](super::entry::plain) key, and its position.
pub(super) fn find(key: &str) -> Option<(usize, &'static Key)> {
    let starts = |name: &&str| name.strip_suffix('*').is_some_and(|start| key.starts_with(start));
    let rows = || KEYS.iter().enumerate();
    let whole = rows().find(|(_, row)| row.names.contains(&key));
    whole.or_else(|| rows().find(|(_, row)| row.names.iter().any(starts)))
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    KEYS.iter().flat_map(|row| row.names).copied()
}

impl Key {
    /// The one name for all those of this row that are the same key as `key`.
    pub(super) fn canonical<'a>(&self, key: &'a str) -> &'a str {
        let is_alias = !matches!(self.effect, Java) && self.names.contains(&key);
        self.names.first().copied().filter(|_| is_alias).unwrap_or(key)
    }
}

impl Effect {
    /// Whether its value matters to `builder`.
    pub(super) fn reads_value(self, builder: &Builder) -> bool {
        match self {
            Connects(Part::Url) => builder.url().is_none(),
            Connects(Part::User) => builder.options().user.is_none(),
            Connects(Part::Password) => builder.options().password.is_none(),
            other => !matches!(other, Java),
        }
    }

    pub(super) fn is_secret(self) -> bool {
        matches!(self, Connects(Part::Password) | Secret(_))
    }
}
