//! The options that go in the parentheses of another.

use super::words::{
    CATALOG, CONDITION, CONSTRAINT_NAME, FILTER, FILTER_NAME, FOREIGN_KEY, INSERTABLE, KEY,
    REFERENCES, RESTRICTION, SCHEMA, UPDATABLE,
};
use super::{Form, Vocabulary, Word, flag, word};

pub(super) static SECONDARY_TABLE: Vocabulary = Vocabulary {
    item: "`secondary_table`",
    words: &[
        word("name", Form::Text, r#"name = "settings""#),
        KEY,
        flag("optional"),
        flag("inverse"),
    ],
};

pub(super) static DISCRIMINATOR: Vocabulary = Vocabulary {
    item: "`discriminator`",
    words: &[
        word("column", Form::Text, r#"column = "kind""#),
        word("formula", Form::Text, r#"formula = "case when ..""#),
        word("length", Form::Number, "length = 1"),
        INSERTABLE,
        flag("force"),
    ],
};

pub(super) static CALLBACK: Vocabulary = Vocabulary {
    item: "a callback",
    words: &[word("call", Form::Type, "call = Self::stamp"), flag("overrides")],
};

pub(super) static LISTENING: Vocabulary =
    Vocabulary { item: "`listener`", words: &[word("name", Form::Text, r#"name = "audit""#)] };

pub(super) static RANGE: Vocabulary = Vocabulary {
    item: "`range`",
    words: &[word("min", Form::Bound, "min = 0.5"), word("max", Form::Bound, "max = 100")],
};

pub(super) static PATTERN: Vocabulary = Vocabulary {
    item: "`pattern`",
    words: &[
        word("regex", Form::Text, r#"regex = "[a-z]+""#),
        word("message", Form::Text, r#"message = "must be in lower case""#),
    ],
};

pub(super) static VERSION: Vocabulary = Vocabulary {
    item: "`version`",
    words: &[
        word("clock", Form::Variant("Clock", &["database", "application"]), "clock = application"),
        flag("custom"),
    ],
};

const CACHE_STRATEGIES: &[&str] =
    &["read_write", "read_only", "nonstrict_read_write", "transactional", "none"];

pub(super) static CACHING: Vocabulary = Vocabulary {
    item: "`cache`",
    words: &[
        word("strategy", Form::Variant("CacheStrategy", CACHE_STRATEGIES), "strategy = read_only"),
        word("region", Form::Text, r#"region = "lookups""#),
        flag("non_lazy"),
    ],
};

pub(super) static NATURAL_ID: Vocabulary =
    Vocabulary { item: "`natural_id`", words: &[flag("mutable")] };

pub(super) static JOIN_TABLE: Vocabulary = Vocabulary {
    item: "`join_table`",
    words: &[
        word("name", Form::Text, r#"name = "watch""#),
        SCHEMA,
        CATALOG,
        word("key", Form::Columns, r#"key = "user_id""#),
        REFERENCES,
        RESTRICTION,
        FILTER,
        FOREIGN_KEY,
    ],
};

pub(super) static FILTER_DEF: Vocabulary = Vocabulary {
    item: "`filter_def`",
    words: &[
        FILTER_NAME,
        CONDITION,
        word(
            "parameter",
            Form::Groups(&FILTER_PARAMETER),
            r#"parameter(name = "region", ty = String)"#,
        ),
    ],
};

static FILTER_PARAMETER: Vocabulary = Vocabulary {
    item: "a filter's `parameter`",
    words: &[FILTER_NAME, word("ty", Form::Basic, "ty = String")],
};

pub(super) static FILTERING: Vocabulary = Vocabulary {
    item: "`filter`",
    words: &[
        FILTER_NAME,
        CONDITION,
        word("alias", Form::Groups(&TABLE_ALIAS), r#"alias(name = "d", table = "details")"#),
    ],
};

static TABLE_ALIAS: Vocabulary = Vocabulary {
    item: "`alias`",
    words: &[
        word("name", Form::Text, r#"name = "d""#),
        word("table", Form::Text, r#"table = "details""#),
    ],
};

pub(super) static MARKER: Vocabulary = Vocabulary {
    item: "`soft_delete`",
    words: &[
        word("by", Form::Variant("Marking", &["deleted", "active", "timestamp"]), "by = active"),
        word("column", Form::Text, r#"column = "removed""#),
    ],
};

const ENABLED: Word = word("enabled", Form::Bool, "enabled = false");
const AUDIT_TABLE: Word = word("table", Form::Text, r#"table = "item_history""#);
const STORED_NAME: Word = word("name", Form::Text, r#"name = "com.example.Item""#);
const FORMER_NAMES: Word = word("former_names", Form::Texts, r#"former_names = ["Article"]"#);
const CHANGE_FLAGS: Word = word("change_flags", Form::Bool, "change_flags = true");

pub(super) static AUDITED_ENTITY: Vocabulary = Vocabulary {
    item: "an entity's `audited`",
    words: &[
        ENABLED,
        AUDIT_TABLE,
        SCHEMA,
        CATALOG,
        word(
            "secondary_table",
            Form::Groups(&SECONDARY_AUDIT),
            r#"secondary_table(name = "settings", table = "settings_history")"#,
        ),
        STORED_NAME,
        FORMER_NAMES,
        CHANGE_FLAGS,
    ],
};

static SECONDARY_AUDIT: Vocabulary = Vocabulary {
    item: "an audited `secondary_table`",
    words: &[word("name", Form::Text, r#"name = "settings""#), AUDIT_TABLE],
};

pub(super) static AUDITED_SUBTYPE: Vocabulary = Vocabulary {
    item: "a subtype's `audited`",
    words: &[ENABLED, AUDIT_TABLE, SCHEMA, CATALOG, STORED_NAME, FORMER_NAMES, CHANGE_FLAGS],
};

pub(super) static AUDITED_FIELD: Vocabulary = Vocabulary {
    item: "a field's `audited`",
    words: &[
        ENABLED,
        AUDIT_TABLE,
        SCHEMA,
        CATALOG,
        CHANGE_FLAGS,
        word("flag_column", Form::Text, r#"flag_column = "createdOn_MOD""#),
        flag("live_target"),
        word("mapped_by", Form::Path, "mapped_by = owner"),
    ],
};

pub(super) static REVISION: Vocabulary =
    Vocabulary { item: "`revision`", words: &[word("time", Form::Path, "time = made_at")] };

pub(super) static JOIN_COLUMN: Vocabulary = Vocabulary {
    item: "`join_column`",
    words: &[
        word("name", Form::Columns, r#"name = "item_id""#),
        REFERENCES,
        flag("required"),
        INSERTABLE,
        UPDATABLE,
    ],
};

pub(super) static ORDER_COLUMN: Vocabulary = Vocabulary {
    item: "`order_column`",
    words: &[
        word("name", Form::Text, r#"name = "position""#),
        word("base", Form::Number, "base = 1"),
    ],
};

const STRATEGIES: &[&str] = &[
    "identity",
    "sequence",
    "table",
    "increment",
    "uuid_v7",
    "uuid_v4",
    "uuid_v1",
    "uuid_hex",
    "guid",
    "select",
    "sequence_identity",
    "auto",
    "native",
    "database",
    "clock",
];
const OPTIMIZERS: &[&str] =
    &["pooled", "pooled_lo", "pooled_lotl", "legacy_pooled", "hilo", "legacy_hilo"];

pub(super) static GENERATED: Vocabulary = Vocabulary {
    item: "`generated`",
    words: &[
        word("by", Form::Variant("Strategy", STRATEGIES), "by = sequence"),
        word("sql", Form::Text, r#"sql = "current_timestamp""#),
        word("using", Form::Text, r#"using = "current_user""#),
        flag("always"),
        word("parameter", Form::Groups(&PARAMETER), r#"parameter(name = "prefix", value = "INV")"#),
        word("key", Form::Paths, "key = code"),
        word("name", Form::Text, r#"name = "item_ids""#),
        SCHEMA,
        CATALOG,
        word("start", Form::Number, "start = 1000"),
        word("block", Form::Number, "block = 50"),
        word("optimizer", Form::Variant("Optimizer", OPTIMIZERS), "optimizer = pooled_lo"),
        flag("force_table"),
        word("value_column", Form::Text, r#"value_column = "next_val""#),
        word("segment_column", Form::Text, r#"segment_column = "sequence_name""#),
        word("segment", Form::Text, r#"segment = "item""#),
        flag("stores_last"),
    ],
};

pub(super) static FIELD_KEY: Vocabulary =
    Vocabulary { item: "this key", words: &[CONSTRAINT_NAME] };

pub(super) static TABLE_KEY: Vocabulary = Vocabulary {
    item: "this key",
    words: &[word("columns", Form::Texts, r#"columns = ["org", "number"]"#), CONSTRAINT_NAME],
};

pub(super) static CHECK_OPTIONS: Vocabulary = Vocabulary {
    item: "`check`",
    words: &[word("sql", Form::Text, r#"sql = "price > 0""#), CONSTRAINT_NAME],
};

pub(super) static GRAPH: Vocabulary = Vocabulary {
    item: "`graph`",
    words: &[
        word("name", Form::Text, r#"name = "full""#),
        word("paths", Form::Paths, "paths = [seller, bids.bidder]"),
    ],
};

pub(super) static QUERY: Vocabulary = Vocabulary {
    item: "`query`",
    words: &[
        word("name", Form::Text, r#"name = "all""#),
        word("hql", Form::Text, r#"hql = "from Item""#),
        word("sql", Form::Text, r#"sql = "select * from item""#),
        flag("read_only"),
        word("timeout", Form::Number, "timeout = 30"),
        word("fetch_size", Form::Number, "fetch_size = 100"),
        word("comment", Form::Text, r#"comment = "nightly report""#),
    ],
};

pub(super) static STATEMENT: Vocabulary = Vocabulary {
    item: "a custom statement",
    words: &[
        word("sql", Form::Text, r#"sql = "update ..""#),
        word("table", Form::Text, r#"table = "settings""#),
        word("check", Form::Variant("RowCheck", &["count", "none", "param"]), "check = none"),
        word("stale_code", Form::Text, r#"stale_code = "45001""#),
    ],
};

static PARAMETER: Vocabulary = Vocabulary {
    item: "`parameter`",
    words: &[
        word("name", Form::Text, r#"name = "prefix""#),
        word("value", Form::Text, r#"value = "INV""#),
    ],
};

pub(super) static FIELD_GROUP: Vocabulary = Vocabulary {
    item: "`field_group`",
    words: &[
        word("name", Form::Path, "name = full_name"),
        word("fields", Form::Paths, "fields = [first, last]"),
        flag("unique"),
        INSERTABLE,
        UPDATABLE,
    ],
};

pub(super) static LOADER: Vocabulary = Vocabulary {
    item: "`sql_load`",
    words: &[
        word("sql", Form::Text, r#"sql = "select .. where id = ?""#),
        word("fetch", Form::Groups(&JOINED), r#"fetch(field = bids, alias = "b")"#),
    ],
};

static JOINED: Vocabulary = Vocabulary {
    item: "`fetch`",
    words: &[
        word("field", Form::Path, "field = bids"),
        word("alias", Form::Text, r#"alias = "b""#),
    ],
};
