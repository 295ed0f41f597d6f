//! Every `#[orm(..)]` option, and the form of its argument.
//!
//! An option sets the field of the same name in the model's definition, so adding one takes a line
//! here and a field there.

/// The options of one kind of item.
pub(super) struct Vocabulary {
    pub(super) item: &'static str,
    pub(super) words: &'static [Word],
}

pub(super) struct Word {
    pub(super) name: &'static str,
    pub(super) form: Form,
    /// A right use, for error messages.
    pub(super) example: &'static str,
}

/// A form that is plural takes one, or several in brackets.
#[derive(Clone, Copy)]
pub(super) enum Form {
    Flag,
    Bool,
    Number,
    /// A number that may have a fraction, which is given as its digits.
    Bound,
    Text,
    Texts,
    /// Names of columns, or `formula("..")`s.
    Columns,
    /// A Rust name, or a dotted path of them.
    Path,
    Paths,
    /// Paths, each with an optional `asc` or `desc`.
    SortKeys,
    Type,
    /// A type that one column can hold, which is given as its shape.
    Basic,
    /// A literal, `null` or `other`.
    Tag,
    /// One of these words, which are the variants of the named enum in snake case.
    Variant(&'static str, &'static [&'static str]),
    /// These words, which are the constants of the named set in lower case.
    Flags(&'static str, &'static [&'static str]),
    /// Options of its own, in parentheses. They may be left out, and `= x` gives the first of them.
    Group(&'static Vocabulary),
    /// The same, any number of times.
    Groups(&'static Vocabulary),
    /// `field = path`, and options for that field, any number of times.
    Override,
}

const fn word(name: &'static str, form: Form, example: &'static str) -> Word {
    Word { name, form, example }
}

const fn flag(name: &'static str) -> Word {
    word(name, Form::Flag, name)
}

const DISCRIMINATOR_VALUE: Word =
    word("discriminator_value", Form::Tag, r#"discriminator_value = "CC""#);
const KEY: Word = word("key", Form::Texts, r#"key = "user_id""#);
const REFERENCES: Word = word("references", Form::Paths, "references = code");
const RESTRICTION: Word = word("restriction", Form::Text, r#"restriction = "active = true""#);

const FILTER: Word = word("filter", Form::Groups(&FILTERING), r#"filter = "region""#);
const SOFT_DELETE: Word = word("soft_delete", Form::Group(&MARKER), "soft_delete = timestamp");
const FILTER_NAME: Word = word("name", Form::Text, r#"name = "region""#);
const CONDITION: Word = word("condition", Form::Text, r#"condition = "region = :region""#);
const SCHEMA: Word = word("schema", Form::Text, r#"schema = "shop""#);
const CATALOG: Word = word("catalog", Form::Text, r#"catalog = "shop""#);
const INSERTABLE: Word = word("insertable", Form::Bool, "insertable = false");
const UPDATABLE: Word = word("updatable", Form::Bool, "updatable = false");
const COMMENT: Word = word("comment", Form::Text, r#"comment = "In cents""#);
const RENAMED_FROM: Word = word("renamed_from", Form::Text, r#"renamed_from = "old_name""#);
const CHECK: Word = word("check", Form::Groups(&CHECK_OPTIONS), r#"check = "price > 0""#);
const BATCH_SIZE: Word = word("batch_size", Form::Number, "batch_size = 20");
const CACHE: Word = word("cache", Form::Group(&CACHING), "cache = read_only");
const SQL_LOAD: Word = word("sql_load", Form::Text, r#"sql_load = "select .. where id = ?""#);
const SQL_INSERT: Word =
    word("sql_insert", Form::Groups(&STATEMENT), r#"sql_insert = "insert ..""#);
const SQL_UPDATE: Word =
    word("sql_update", Form::Groups(&STATEMENT), r#"sql_update = "update ..""#);
const SQL_DELETE: Word =
    word("sql_delete", Form::Groups(&STATEMENT), r#"sql_delete = "delete ..""#);
const FOREIGN_KEY: Word = word("foreign_key", Form::Text, r#"foreign_key = "fk_seller""#);
const VALIDATE: Word = word("validate", Form::Type, "validate = check_it");
const PRE_PERSIST: Word = word("pre_persist", Form::Group(&CALLBACK), "pre_persist = Self::stamp");
const POST_PERSIST: Word =
    word("post_persist", Form::Group(&CALLBACK), "post_persist = Self::stamp");
const PRE_UPDATE: Word = word("pre_update", Form::Group(&CALLBACK), "pre_update = Self::stamp");
const POST_UPDATE: Word = word("post_update", Form::Group(&CALLBACK), "post_update = Self::stamp");
const PRE_REMOVE: Word = word("pre_remove", Form::Group(&CALLBACK), "pre_remove = Self::stamp");
const POST_REMOVE: Word = word("post_remove", Form::Group(&CALLBACK), "post_remove = Self::stamp");
const POST_LOAD: Word = word("post_load", Form::Group(&CALLBACK), "post_load = Self::stamp");
const LISTENER: Word = word("listener", Form::Groups(&LISTENING), r#"listener = "audit""#);
const CONSTRAINT_NAME: Word = word("name", Form::Text, r#"name = "by_title""#);

pub(super) static ENTITY: Vocabulary = Vocabulary {
    item: "an entity",
    words: &[
        word("name", Form::Text, r#"name = "User""#),
        word("table", Form::Text, r#"table = "users""#),
        RENAMED_FROM,
        word(
            "secondary_table",
            Form::Groups(&SECONDARY_TABLE),
            r#"secondary_table(name = "settings", optional)"#,
        ),
        word("subselect", Form::Text, r#"subselect = "select ..""#),
        word("synchronize", Form::Texts, r#"synchronize = ["item", "bid"]"#),
        RESTRICTION,
        word(
            "filter_def",
            Form::Groups(&FILTER_DEF),
            r#"filter_def(name = "live", condition = "ended is null")"#,
        ),
        FILTER,
        SOFT_DELETE,
        flag("immutable"),
        word("audited", Form::Group(&AUDITED_ENTITY), r#"audited(table = "item_history")"#),
        word("revision", Form::Group(&REVISION), "revision(time = made_at)"),
        flag("dynamic_insert"),
        flag("update_all"),
        flag("select_before_update"),
        word(
            "optimistic_lock",
            Form::Variant("OptimisticLock", &["version", "all", "dirty", "none"]),
            "optimistic_lock = dirty",
        ),
        word(
            "inheritance",
            Form::Variant("Inheritance", &["single_table", "joined", "table_per_type"]),
            "inheritance = joined",
        ),
        word("discriminator", Form::Group(&DISCRIMINATOR), r#"discriminator(column = "kind")"#),
        DISCRIMINATOR_VALUE,
        SCHEMA,
        CATALOG,
        word("unique", Form::Groups(&TABLE_KEY), r#"unique(columns = ["org", "number"])"#),
        word("index", Form::Groups(&TABLE_KEY), r#"index(columns = ["city", "street"])"#),
        CHECK,
        COMMENT,
        BATCH_SIZE,
        CACHE,
        word("graph", Form::Groups(&GRAPH), r#"graph(name = "full", paths = [bids.bidder])"#),
        word("query", Form::Groups(&QUERY), r#"query(name = "all", hql = "from Item")"#),
        SQL_INSERT,
        SQL_UPDATE,
        SQL_DELETE,
        word("sql_load", Form::Group(&LOADER), r#"sql_load = "select .. where id = ?""#),
        flag("sorted_parameters"),
        word(
            "field_group",
            Form::Groups(&FIELD_GROUP),
            "field_group(name = full_name, fields = [first, last])",
        ),
        flag("explicit_only"),
        VALIDATE,
        flag("garde"),
        flag("validator"),
        PRE_PERSIST,
        POST_PERSIST,
        PRE_UPDATE,
        POST_UPDATE,
        PRE_REMOVE,
        POST_REMOVE,
        POST_LOAD,
        LISTENER,
        flag("exclude_default_listeners"),
        flag("exclude_inherited_listeners"),
    ],
};

static SECONDARY_TABLE: Vocabulary = Vocabulary {
    item: "`secondary_table`",
    words: &[
        word("name", Form::Text, r#"name = "settings""#),
        KEY,
        flag("optional"),
        flag("inverse"),
    ],
};

static DISCRIMINATOR: Vocabulary = Vocabulary {
    item: "`discriminator`",
    words: &[
        word("column", Form::Text, r#"column = "kind""#),
        word("formula", Form::Text, r#"formula = "case when ..""#),
        word("length", Form::Number, "length = 1"),
        INSERTABLE,
        flag("force"),
    ],
};

pub(super) static EMBEDDABLE: Vocabulary = Vocabulary {
    item: "an embeddable",
    words: &[
        VALIDATE,
        flag("garde"),
        flag("validator"),
        PRE_PERSIST,
        POST_PERSIST,
        PRE_UPDATE,
        POST_UPDATE,
        PRE_REMOVE,
        POST_REMOVE,
        POST_LOAD,
        LISTENER,
        flag("exclude_default_listeners"),
        flag("exclude_inherited_listeners"),
    ],
};

static CALLBACK: Vocabulary = Vocabulary {
    item: "a callback",
    words: &[word("call", Form::Type, "call = Self::stamp"), flag("overrides")],
};

static LISTENING: Vocabulary =
    Vocabulary { item: "`listener`", words: &[word("name", Form::Text, r#"name = "audit""#)] };

pub(super) static ENUM: Vocabulary = Vocabulary { item: "this enum", words: &[] };

pub(super) static SUBTYPE: Vocabulary = Vocabulary {
    item: "a subtype",
    words: &[
        word("name", Form::Text, r#"name = "CardPayment""#),
        word("table", Form::Text, r#"table = "cards""#),
        RENAMED_FROM,
        KEY,
        DISCRIMINATOR_VALUE,
        word("audited", Form::Group(&AUDITED_SUBTYPE), r#"audited(table = "card_history")"#),
        word("override", Form::Override, r#"override(field = number, column = "card_number")"#),
    ],
};

pub(super) static ANY_OF: Vocabulary =
    Vocabulary { item: "a variant of an any-reference", words: &[DISCRIMINATOR_VALUE] };

pub(super) static FIELD: Vocabulary = Vocabulary {
    item: "a field",
    words: &[
        flag("id"),
        word("generated", Form::Group(&GENERATED), "generated = sequence"),
        word("natural_id", Form::Group(&NATURAL_ID), "natural_id(mutable)"),
        word("version", Form::Group(&VERSION), "version(clock = application)"),
        word("unsaved", Form::Tag, "unsaved = -1"),
        flag("tenant"),
        flag("base"),
        flag("subtype"),
        flag("transient"),
        word("column", Form::Columns, r#"column = "user_name""#),
        RENAMED_FROM,
        word("prefix", Form::Text, r#"prefix = "home""#),
        word("override", Form::Override, r#"override(field = city, column = "home_town")"#),
        word("table", Form::Text, r#"table = "user_settings""#),
        word("length", Form::Number, "length = 80"),
        flag("required"),
        word("min_length", Form::Number, "min_length = 1"),
        word("range", Form::Group(&RANGE), "range(min = 1, max = 5)"),
        word("pattern", Form::Group(&PATTERN), r#"pattern = "[a-z]+""#),
        VALIDATE,
        word("precision", Form::Number, "precision = 10"),
        word("scale", Form::Number, "scale = 2"),
        word("unique", Form::Group(&FIELD_KEY), r#"unique = "uk_name""#),
        word("index", Form::Group(&FIELD_KEY), r#"index = "by_name""#),
        word("sql_type", Form::Text, r#"sql_type = "char(3)""#),
        flag("nationalized"),
        flag("large_object"),
        word("default", Form::Text, r#"default = "'new'""#),
        CHECK,
        COMMENT,
        FOREIGN_KEY,
        word("with", Form::Type, "with = YesNo"),
        word("formula", Form::Text, r#"formula = "price * quantity""#),
        word("read", Form::Text, r#"read = "inches * 2.54""#),
        word("write", Form::Text, r#"write = "? / 2.54""#),
        INSERTABLE,
        UPDATABLE,
        flag("immutable"),
        word("versioned", Form::Bool, "versioned = false"),
        word("audited", Form::Group(&AUDITED_FIELD), "audited = false"),
        word("group", Form::Text, r#"group = "images""#),
        word("mapped_by", Form::Path, "mapped_by = owner"),
        REFERENCES,
        word("narrow", Form::Path, "narrow = Card"),
        word("entity", Form::Text, r#"entity = "Draft""#),
        word("cascade", Form::Flags("Cascade", CASCADES), "cascade = [persist, merge]"),
        flag("orphan_removal"),
        word("on_delete", Form::Variant("OnDelete", &["cascade"]), "on_delete = cascade"),
        word("not_found", Form::Variant("NotFound", &["ignore"]), "not_found = ignore"),
        word("constrained", Form::Bool, "constrained = false"),
        flag("deferred"),
        word(
            "join_table",
            Form::Group(&JOIN_TABLE),
            r#"join_table(name = "watch", key = "user_id")"#,
        ),
        word("join_column", Form::Group(&JOIN_COLUMN), r#"join_column = "item_id""#),
        word("order_column", Form::Group(&ORDER_COLUMN), r#"order_column = "position""#),
        word("key_column", Form::Columns, r#"key_column = "language""#),
        word("id_column", Form::Text, r#"id_column = "id""#),
        flag("bag"),
        word("map_key", Form::Path, "map_key = code"),
        word("sorted", Form::Type, "sorted = Ord::cmp"),
        word("order_by", Form::SortKeys, "order_by = [title, price desc]"),
        word("order_by_sql", Form::Text, r#"order_by_sql = "lower(name) desc""#),
        RESTRICTION,
        FILTER,
        SOFT_DELETE,
        word("fetch", Form::Variant("FetchMode", &["eager", "join"]), "fetch = join"),
        word("fetch_profile", Form::Texts, r#"fetch_profile = "with_bids""#),
        BATCH_SIZE,
        flag("subselect"),
        CACHE,
        SQL_INSERT,
        SQL_UPDATE,
        SQL_DELETE,
        word("sql_delete_all", Form::Groups(&STATEMENT), r#"sql_delete_all = "delete ..""#),
        SQL_LOAD,
    ],
};

const CASCADES: &[&str] = &[
    "all",
    "persist",
    "merge",
    "remove",
    "evict",
    "refresh",
    "lock",
    "save_or_update",
    "replicate",
];

static RANGE: Vocabulary = Vocabulary {
    item: "`range`",
    words: &[word("min", Form::Bound, "min = 0.5"), word("max", Form::Bound, "max = 100")],
};

static PATTERN: Vocabulary = Vocabulary {
    item: "`pattern`",
    words: &[
        word("regex", Form::Text, r#"regex = "[a-z]+""#),
        word("message", Form::Text, r#"message = "must be in lower case""#),
    ],
};

static VERSION: Vocabulary = Vocabulary {
    item: "`version`",
    words: &[
        word("clock", Form::Variant("Clock", &["database", "application"]), "clock = application"),
        flag("custom"),
    ],
};

const CACHE_STRATEGIES: &[&str] =
    &["read_write", "read_only", "nonstrict_read_write", "transactional", "none"];

static CACHING: Vocabulary = Vocabulary {
    item: "`cache`",
    words: &[
        word("strategy", Form::Variant("CacheStrategy", CACHE_STRATEGIES), "strategy = read_only"),
        word("region", Form::Text, r#"region = "lookups""#),
        flag("non_lazy"),
    ],
};

static NATURAL_ID: Vocabulary = Vocabulary { item: "`natural_id`", words: &[flag("mutable")] };

static JOIN_TABLE: Vocabulary = Vocabulary {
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

static FILTER_DEF: Vocabulary = Vocabulary {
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

static FILTERING: Vocabulary = Vocabulary {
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

static MARKER: Vocabulary = Vocabulary {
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

static AUDITED_ENTITY: Vocabulary = Vocabulary {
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

static AUDITED_SUBTYPE: Vocabulary = Vocabulary {
    item: "a subtype's `audited`",
    words: &[ENABLED, AUDIT_TABLE, SCHEMA, CATALOG, STORED_NAME, FORMER_NAMES, CHANGE_FLAGS],
};

static AUDITED_FIELD: Vocabulary = Vocabulary {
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

static REVISION: Vocabulary =
    Vocabulary { item: "`revision`", words: &[word("time", Form::Path, "time = made_at")] };

static JOIN_COLUMN: Vocabulary = Vocabulary {
    item: "`join_column`",
    words: &[
        word("name", Form::Columns, r#"name = "item_id""#),
        REFERENCES,
        flag("required"),
        INSERTABLE,
        UPDATABLE,
    ],
};

static ORDER_COLUMN: Vocabulary = Vocabulary {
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

static GENERATED: Vocabulary = Vocabulary {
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

static FIELD_KEY: Vocabulary = Vocabulary { item: "this key", words: &[CONSTRAINT_NAME] };

static TABLE_KEY: Vocabulary = Vocabulary {
    item: "this key",
    words: &[word("columns", Form::Texts, r#"columns = ["org", "number"]"#), CONSTRAINT_NAME],
};

static CHECK_OPTIONS: Vocabulary = Vocabulary {
    item: "`check`",
    words: &[word("sql", Form::Text, r#"sql = "price > 0""#), CONSTRAINT_NAME],
};

static GRAPH: Vocabulary = Vocabulary {
    item: "`graph`",
    words: &[
        word("name", Form::Text, r#"name = "full""#),
        word("paths", Form::Paths, "paths = [seller, bids.bidder]"),
    ],
};

static QUERY: Vocabulary = Vocabulary {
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

static STATEMENT: Vocabulary = Vocabulary {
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

static FIELD_GROUP: Vocabulary = Vocabulary {
    item: "`field_group`",
    words: &[
        word("name", Form::Path, "name = full_name"),
        word("fields", Form::Paths, "fields = [first, last]"),
        flag("unique"),
        INSERTABLE,
        UPDATABLE,
    ],
};

static LOADER: Vocabulary = Vocabulary {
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
