//! The questions for PostgreSQL's catalog. The one parameter is a namespace.
//!
//! None has a subquery for each row, whose estimated cost would have the server compile it first.

/// Name, kind, whether it is something else's, comment, and a view's query or a partition key.
pub(super) const RELATIONS: &str = "
    SELECT relname, relkind::text, relispartition OR relkind = 'f' OR objid IS NOT NULL,
        description,
        CASE WHEN relkind IN ('v', 'm') THEN pg_get_viewdef(c.oid, true)
            WHEN relkind = 'p' THEN pg_get_partkeydef(c.oid) END
    FROM pg_class c
    JOIN pg_namespace n ON n.oid = relnamespace
    LEFT JOIN pg_depend ON classid = c.tableoid AND objid = c.oid AND deptype = 'e'
    LEFT JOIN pg_description d ON classoid = c.tableoid AND objoid = c.oid AND d.objsubid = 0
    WHERE nspname = $1 AND relkind IN ('r', 'p', 'v', 'm', 'f')";

/// Table, and the namespace and name of one that it inherits from.
pub(super) const PARENTS: &str = "
    SELECT c.relname, pn.nspname, p.relname
    FROM pg_inherits
    JOIN pg_class c ON c.oid = inhrelid
    JOIN pg_namespace n ON n.oid = c.relnamespace
    JOIN pg_class p ON p.oid = inhparent
    JOIN pg_namespace pn ON pn.oid = p.relnamespace
    WHERE n.nspname = $1 AND c.relkind = 'r' AND NOT c.relispartition
    ORDER BY inhseqno";

/// The tables that others inherit from, in whatever namespace those are.
pub(super) const INHERITED: &str = "
    SELECT p.relname
    FROM pg_class p JOIN pg_namespace n ON n.oid = p.relnamespace
    WHERE n.nspname = $1 AND p.relkind = 'r' AND p.oid IN (SELECT inhparent FROM pg_inherits)";

/// Of the whole database, with no parameter: id, namespace, name, kind, a domain's base or an
/// array's element, a domain's modifier, whether it refuses nulls, and whether it is an extension's.
pub(super) const TYPES: &str = "
    SELECT t.oid, nspname, t.typname,
        CASE WHEN t.typtype = 'b' AND t.typcategory = 'A' THEN 'a' ELSE t.typtype::text END,
        CASE WHEN t.typtype = 'd' THEN t.typbasetype ELSE t.typelem END, t.typtypmod, t.typnotnull,
        objid IS NOT NULL
    FROM pg_type t
    JOIN pg_namespace n ON n.oid = t.typnamespace
    LEFT JOIN pg_type element ON element.oid = t.typelem
    LEFT JOIN pg_depend ON t.typtype = 'e' AND classid = t.tableoid AND objid = t.oid
        AND deptype = 'e'
    WHERE t.typtype IN ('b', 'd', 'e') AND element.typtype IS DISTINCT FROM 'c'";

/// Of the whole database, with no parameter: an enum's id, and a label.
pub(super) const LABELS: &str = "SELECT enumtypid, enumlabel FROM pg_enum ORDER BY enumsortorder";

/// Table, name, type, modifier, spelling, whether it refuses nulls, whether it is an identity, how
/// it is generated, its expression, its collation and its comment.
pub(super) const COLUMNS: &str = "
    SELECT relname, attname, atttypid, atttypmod, format_type(atttypid, atttypmod), attnotnull,
        attidentity <> '', attgenerated::text, pg_get_expr(adbin, adrelid, true),
        CASE WHEN attcollation <> typcollation THEN collname END, description
    FROM pg_class c
    JOIN pg_namespace n ON n.oid = relnamespace
    JOIN pg_attribute ON attrelid = c.oid AND attnum > 0 AND NOT attisdropped
    JOIN pg_type t ON t.oid = atttypid
    LEFT JOIN pg_collation l ON l.oid = attcollation
    LEFT JOIN pg_attrdef ON adrelid = c.oid AND adnum = attnum
    LEFT JOIN pg_description ON classoid = c.tableoid AND objoid = c.oid AND objsubid = attnum
    WHERE nspname = $1 AND relkind IN ('r', 'p', 'v', 'm', 'f')
    ORDER BY c.oid, attnum";

/// Name, start, step, and whether it is part of a column or an extension.
pub(super) const SEQUENCES: &str = "
    SELECT DISTINCT relname, seqstart, seqincrement, objid IS NOT NULL
    FROM pg_sequence
    JOIN pg_class c ON c.oid = seqrelid
    JOIN pg_namespace n ON n.oid = relnamespace
    LEFT JOIN pg_depend ON classid = c.tableoid AND objid = c.oid AND deptype IN ('a', 'i', 'e')
    WHERE nspname = $1
    ORDER BY relname";

/// Table, column, the namespace and name of a sequence that its default names, and whether that is
/// the column's own.
pub(super) const DRAWS: &str = "
    SELECT c.relname, attname, sn.nspname, s.relname, own.objid IS NOT NULL
    FROM pg_class c
    JOIN pg_namespace n ON n.oid = c.relnamespace
    JOIN pg_attrdef a ON adrelid = c.oid
    JOIN pg_attribute ON attrelid = c.oid AND attnum = adnum
    JOIN pg_depend d ON d.classid = a.tableoid AND d.objid = a.oid AND d.refclassid = c.tableoid
    JOIN pg_class s ON s.oid = d.refobjid AND s.relkind = 'S'
    JOIN pg_namespace sn ON sn.oid = s.relnamespace
    LEFT JOIN pg_depend own ON own.classid = s.tableoid AND own.objid = s.oid
        AND own.refobjid = c.oid AND own.refobjsubid = adnum AND own.deptype = 'a'
    WHERE n.nspname = $1";

/// For each column of a key, and once for any other constraint: table, name, kind, SQL, column, the
/// target's namespace, table and column, the two reactions, and whether it is deferred.
///
/// A partition has a copy of each of its parent's, and a key to a parent has one for each partition.
pub(super) const CONSTRAINTS: &str = "
    SELECT c.relname, conname, contype::text,
        CASE contype WHEN 'c' THEN pg_get_expr(conbin, conrelid, true)
            WHEN 'x' THEN pg_get_constraintdef(k.oid, true) END,
        a.attname, tn.nspname, t.relname, ta.attname, confdeltype::text, confupdtype::text,
        condeferred
    FROM pg_constraint k
    JOIN pg_class c ON c.oid = conrelid
    JOIN pg_namespace n ON n.oid = c.relnamespace
    LEFT JOIN LATERAL unnest(conkey, confkey) WITH ORDINALITY part (own, other, place)
        ON contype IN ('p', 'u', 'f')
    LEFT JOIN pg_attribute a ON a.attrelid = conrelid AND a.attnum = own
    LEFT JOIN pg_class t ON t.oid = confrelid
    LEFT JOIN pg_namespace tn ON tn.oid = t.relnamespace
    LEFT JOIN pg_attribute ta ON ta.attrelid = confrelid AND ta.attnum = other
    WHERE n.nspname = $1 AND conparentid = 0 AND contype IN ('p', 'u', 'f', 'c', 'x')
    ORDER BY c.oid, conname, place";

/// For each column of an index that is no constraint's: table, name, whether it is unique, whether
/// it is finished, its statement, the column, and the column as that statement would have it.
pub(super) const INDEXES: &str = "
    SELECT c.relname, i.relname, indisunique, indisvalid, pg_get_indexdef(indexrelid, 0, true),
        attname, quote_ident(attname)
    FROM pg_index
    JOIN pg_class c ON c.oid = indrelid
    JOIN pg_namespace n ON n.oid = c.relnamespace
    JOIN pg_class i ON i.oid = indexrelid
    LEFT JOIN pg_constraint k ON conindid = indexrelid AND contype IN ('p', 'u', 'x')
    CROSS JOIN LATERAL unnest(indkey::int2[]) WITH ORDINALITY part (number, place)
    LEFT JOIN pg_attribute ON attrelid = indrelid AND attnum = number
    WHERE nspname = $1 AND k.oid IS NULL
    ORDER BY c.oid, i.relname, place";

/// Table, name and statement.
pub(super) const TRIGGERS: &str = "
    SELECT relname, tgname, pg_get_triggerdef(g.oid, true)
    FROM pg_trigger g
    JOIN pg_class c ON c.oid = tgrelid
    JOIN pg_namespace n ON n.oid = relnamespace
    WHERE nspname = $1 AND NOT tgisinternal
    ORDER BY tgname";
