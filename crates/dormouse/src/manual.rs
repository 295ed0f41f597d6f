//! Makes doctests of the examples in the README and the manual.

#[doc = include_str!("../../../docs/associations.md")]
struct Associations;
#[doc = include_str!("../../../docs/auditing.md")]
struct Auditing;
#[cfg(feature = "axum")]
#[doc = include_str!("../../../docs/axum.md")]
struct Axum;
#[doc = include_str!("../../../docs/batch-work.md")]
struct BatchWork;
#[doc = include_str!("../../../docs/bulk.md")]
struct Bulk;
#[cfg(feature = "cache")]
#[doc = include_str!("../../../docs/caching.md")]
struct Caching;
#[doc = include_str!("../../../docs/checked-queries.md")]
struct CheckedQueries;
#[doc = include_str!("../../../docs/collections.md")]
struct Collections;
#[doc = include_str!("../../../docs/composing-queries.md")]
struct ComposingQueries;
#[doc = include_str!("../../../docs/custom-sql.md")]
struct CustomSql;
#[doc = include_str!("../../../docs/databases.md")]
struct Databases;
#[doc = include_str!("../../../docs/entities.md")]
struct Entities;
#[doc = include_str!("../../../docs/errors.md")]
struct Errors;
#[doc = include_str!("../../../docs/events.md")]
struct Events;
#[doc = include_str!("../../../docs/existing-database.md")]
struct ExistingDatabase;
#[doc = include_str!("../../../docs/faults.md")]
struct Faults;
#[doc = include_str!("../../../docs/fetching.md")]
struct Fetching;
#[doc = include_str!("../../../docs/filters.md")]
struct Filters;
#[doc = include_str!("../../../docs/from-hibernate.md")]
struct FromHibernate;
#[doc = include_str!("../../../docs/grants.md")]
struct Grants;
#[doc = include_str!("../../../docs/history.md")]
struct History;
#[cfg(feature = "jiff")]
#[doc = include_str!("../../../docs/ids.md")]
struct Ids;
#[doc = include_str!("../../../docs/inheritance.md")]
struct Inheritance;
#[doc = include_str!("../../../docs/legacy.md")]
struct Legacy;
#[doc = include_str!("../../../docs/locking.md")]
struct Locking;
#[doc = include_str!("../../../docs/migrations.md")]
struct Migrations;
#[doc = include_str!("../../../docs/multitenancy.md")]
struct Multitenancy;
#[doc = include_str!("../../../docs/native-sql.md")]
struct NativeSql;
#[doc = include_str!("../../../docs/queries.md")]
struct Queries;
#[doc = include_str!("../../../README.md")]
struct Readme;
#[cfg(feature = "xml")]
#[doc = include_str!("../../../docs/records.md")]
struct Records;
#[doc = include_str!("../../../docs/running-queries.md")]
struct RunningQueries;
#[doc = include_str!("../../../docs/scaling.md")]
struct Scaling;
#[doc = include_str!("../../../docs/schema-actions.md")]
struct SchemaActions;
#[doc = include_str!("../../../docs/schemas.md")]
struct Schemas;
#[doc = include_str!("../../../docs/session.md")]
struct Session;
#[doc = include_str!("../../../docs/settings.md")]
struct Settings;
#[cfg(feature = "spatial")]
#[doc = include_str!("../../../docs/spatial.md")]
struct Spatial;
#[doc = include_str!("../../../docs/statistics.md")]
struct Statistics;
#[doc = include_str!("../../../docs/transactions.md")]
struct Transactions;
#[cfg(feature = "json")]
#[doc = include_str!("../../../docs/types.md")]
struct Types;
#[doc = include_str!("../../../docs/validation.md")]
struct Validation;
