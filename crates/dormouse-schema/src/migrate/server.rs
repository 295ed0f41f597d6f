//! What migrating has to ask of each product. Only this file knows one from another.

use dormouse_driver::Connection;
use dormouse_sql::{Dialect, Product};

use super::ask;
use super::error::{Error, Result};

/// The SQL and the ways of one product.
pub(super) struct Server {
    /// Gives the schema that a name with none is made in.
    own_namespace: &'static str,
    /// Given a schema and a name, gives a row if there is such a table.
    pub(super) find_table: &'static str,
    /// The present instant, as a column of instants holds it.
    pub(super) now: &'static str,
    numbers_placeholders: bool,
    pub(super) lock: Lock,
    pub(super) scratch: Scratch,
    /// Gives the schemas that a qualified name can reach, but for the server's own.
    pub(super) namespaces: &'static str,
    /// Gives a row for each object of this database: whether it may hold rows, as `rows` or else,
    /// and a statement that removes it.
    pub(super) objects: &'static str,
    /// Lets tables be dropped in any order.
    pub(super) ignore_keys: Option<&'static str>,
}

/// A lock that ends with its holder. In the SQL, `{key}` is a number, and a query gives 1 if the
/// lock is granted.
pub(super) enum Lock {
    /// It belongs to a transaction, which is all that a pooler keeps to one connection.
    Transaction {
        try_take: &'static str,
        /// Lets the transaction lie idle, with no snapshot for `CREATE INDEX CONCURRENTLY` to await.
        rest: &'static str,
        /// Has the session hold it too.
        keep: &'static str,
    },
    /// It belongs to the session.
    Session { try_take: &'static str },
    /// It is on a file beside the database's own, whose path a query gives.
    File { path: &'static str },
}

/// What a scratch database is.
pub(super) enum Scratch {
    /// Another database of the server.
    Database(Databases),
    /// A temporary file.
    File,
}

/// How a server's databases are managed.
pub(super) struct Databases {
    /// Gives their names.
    pub(super) list: &'static str,
    /// Gives the end of an `ALTER DATABASE` that makes another like this connection's.
    pub(super) likeness: &'static str,
    /// The end of a `DROP DATABASE`.
    pub(super) force: &'static str,
    /// Whether a schema is a database, so that a qualified name reaches from one into another.
    pub(super) are_namespaces: bool,
}

const POSTGRES: Server = Server {
    own_namespace: "SELECT pg_catalog.current_schema()::text",
    find_table: "SELECT 1 FROM pg_catalog.pg_tables \
                 WHERE schemaname = $1::text::name AND tablename = $2::text::name",
    now: "CURRENT_TIMESTAMP",
    numbers_placeholders: true,
    lock: Lock::Transaction {
        try_take: "SELECT pg_catalog.pg_try_advisory_xact_lock({key})::int",
        rest: "SET LOCAL idle_in_transaction_session_timeout = 0",
        keep: "SELECT pg_catalog.pg_advisory_lock({key})",
    },
    scratch: Scratch::Database(Databases {
        list: "SELECT datname::text FROM pg_catalog.pg_database",
        likeness: "SELECT 'SET search_path FROM CURRENT'",
        force: " WITH (FORCE)",
        are_namespaces: false,
    }),
    namespaces: "SELECT nspname::text FROM pg_catalog.pg_namespace \
                 WHERE nspname !~ '^pg_' AND nspname <> 'information_schema'",
    objects: "
        SELECT CASE WHEN i.type ~ 'table|materialized' THEN 'rows' ELSE '' END,
               pg_catalog.format('DROP %s IF EXISTS %s CASCADE', i.type, i.identity)
        FROM (SELECT tableoid, oid FROM pg_catalog.pg_namespace WHERE nspname !~ '^pg_'
              UNION ALL SELECT tableoid, oid FROM pg_catalog.pg_extension
              UNION ALL SELECT tableoid, oid FROM pg_catalog.pg_event_trigger
              UNION ALL SELECT tableoid, oid FROM pg_catalog.pg_publication
              UNION ALL SELECT classid, objid FROM pg_catalog.pg_depend
                        WHERE refclassid = 'pg_catalog.pg_namespace'::regclass AND deptype = 'n')
                 AS o (class, id),
             pg_catalog.pg_identify_object(o.class, o.id, 0) AS i
        WHERE o.id >= 16384 AND coalesce(i.schema, '') !~ '^pg_'
          AND NOT EXISTS (SELECT FROM pg_catalog.pg_depend AS d
                          WHERE (d.classid, d.objid, d.deptype) = (o.class, o.id, 'e'))
        GROUP BY o.id, i.type, i.identity ORDER BY o.id DESC",
    ignore_keys: None,
};

const MYSQL: Server = Server {
    own_namespace: "SELECT DATABASE()",
    find_table: "SELECT 1 FROM information_schema.tables WHERE table_schema = ? AND table_name = ?",
    now: "UTC_TIMESTAMP(6)",
    numbers_placeholders: false,
    lock: Lock::Session { try_take: "SELECT GET_LOCK('dormouse_{key}', 0)" },
    scratch: Scratch::Database(Databases {
        list: "SELECT schema_name FROM information_schema.schemata",
        likeness: "SELECT concat('COLLATE ', @@collation_database)",
        force: "",
        are_namespaces: true,
    }),
    namespaces: "SELECT schema_name FROM information_schema.schemata WHERE lower(schema_name) \
                NOT IN ('information_schema', 'performance_schema', 'mysql', 'sys')",
    objects: "
        SELECT holds, concat('DROP ', kind, ' IF EXISTS `', replace(name, '`', '``'), '`')
        FROM (SELECT if(table_type = 'VIEW', '', 'rows') AS holds,
                     if(table_type = 'VIEW', 'VIEW', 'TABLE') AS kind, table_name AS name
              FROM information_schema.tables WHERE table_schema = DATABASE()
              UNION ALL SELECT '', routine_type, routine_name
              FROM information_schema.routines WHERE routine_schema = DATABASE()
              UNION ALL SELECT '', 'EVENT', event_name
              FROM information_schema.events WHERE event_schema = DATABASE()) AS objects",
    ignore_keys: Some("SET foreign_key_checks = 0"),
};

const SQLITE: Server = Server {
    own_namespace: "SELECT 'main'",
    find_table: "SELECT 1 FROM pragma_table_list WHERE schema = ? AND name = ? COLLATE NOCASE",
    now: "strftime('%Y-%m-%d %H:%M:%S', 'now')",
    numbers_placeholders: false,
    lock: Lock::File { path: "SELECT file FROM pragma_database_list WHERE name = 'main'" },
    scratch: Scratch::File,
    namespaces: "SELECT 'main'",
    objects: r#"
        SELECT iif(type = 'table', 'rows', ''), format('DROP %s IF EXISTS "%w"', type, name)
        FROM sqlite_schema WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*'"#,
    ignore_keys: Some("PRAGMA foreign_keys = OFF"),
};

impl Server {
    pub(super) fn of(dialect: Dialect) -> &'static Self {
        match dialect.server() {
            Product::Postgres => &POSTGRES,
            Product::Sqlite => &SQLITE,
            _ => &MYSQL,
        }
    }

    /// The placeholder of a parameter, from 1.
    pub(super) fn placeholder(&self, number: usize) -> String {
        if self.numbers_placeholders { format!("${number}") } else { "?".to_owned() }
    }

    /// The schema that a name with none is made in.
    pub(super) async fn own_namespace(&self, connection: &mut Connection) -> Result<String> {
        let name = ask::value(connection, self.own_namespace).await?;
        let nowhere = "there is nowhere to keep the history of migrations: the URL names no \
                       database, or no schema of the search path exists";
        if name.is_empty() { Err(Error::Refused(nowhere.to_owned())) } else { Ok(name) }
    }
}
