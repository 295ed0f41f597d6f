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

pub(super) static ENTITY: Vocabulary = Vocabulary {
    item: "an entity",
    words: &[
        word("name", Form::Text, r#"name = "User""#),
        word("table", Form::Text, r#"table = "users""#),
        word(
            "secondary_table",
            Form::Groups(&SECONDARY_TABLE),
            r#"secondary_table(name = "settings", optional)"#,
        ),
        word("subselect", Form::Text, r#"subselect = "select ..""#),
        word("synchronize", Form::Texts, r#"synchronize = ["item", "bid"]"#),
        RESTRICTION,
        flag("immutable"),
        flag("dynamic_insert"),
        flag("update_all"),
        word(
            "inheritance",
            Form::Variant("Inheritance", &["single_table", "joined", "table_per_type"]),
            "inheritance = joined",
        ),
        word("discriminator", Form::Group(&DISCRIMINATOR), r#"discriminator(column = "kind")"#),
        DISCRIMINATOR_VALUE,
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
        word("insertable", Form::Bool, "insertable = false"),
        flag("force"),
    ],
};

pub(super) static EMBEDDABLE: Vocabulary = Vocabulary { item: "an embeddable", words: &[] };

pub(super) static ENUM: Vocabulary = Vocabulary { item: "this enum", words: &[] };

pub(super) static SUBTYPE: Vocabulary = Vocabulary {
    item: "a subtype",
    words: &[
        word("name", Form::Text, r#"name = "CardPayment""#),
        word("table", Form::Text, r#"table = "cards""#),
        KEY,
        DISCRIMINATOR_VALUE,
        word("override", Form::Override, r#"override(field = number, column = "card_number")"#),
    ],
};

pub(super) static ANY_OF: Vocabulary =
    Vocabulary { item: "a variant of an any-reference", words: &[DISCRIMINATOR_VALUE] };

pub(super) static FIELD: Vocabulary = Vocabulary {
    item: "a field",
    words: &[
        flag("id"),
        flag("generated"),
        word("natural_id", Form::Group(&NATURAL_ID), "natural_id(mutable)"),
        flag("version"),
        flag("base"),
        flag("subtype"),
        flag("transient"),
        word("column", Form::Columns, r#"column = "user_name""#),
        word("prefix", Form::Text, r#"prefix = "home""#),
        word("override", Form::Override, r#"override(field = city, column = "home_town")"#),
        word("table", Form::Text, r#"table = "user_settings""#),
        word("length", Form::Number, "length = 80"),
        word("precision", Form::Number, "precision = 10"),
        word("scale", Form::Number, "scale = 2"),
        flag("unique"),
        word("with", Form::Type, "with = YesNo"),
        word("formula", Form::Text, r#"formula = "price * quantity""#),
        word("read", Form::Text, r#"read = "inches * 2.54""#),
        word("write", Form::Text, r#"write = "? / 2.54""#),
        word("insertable", Form::Bool, "insertable = false"),
        word("updatable", Form::Bool, "updatable = false"),
        flag("immutable"),
        word("versioned", Form::Bool, "versioned = false"),
        word("group", Form::Text, r#"group = "images""#),
        word("mapped_by", Form::Path, "mapped_by = owner"),
        REFERENCES,
        word("narrow", Form::Path, "narrow = Card"),
        word(
            "cascade",
            Form::Flags("Cascade", &["all", "persist", "merge", "remove", "evict"]),
            "cascade = [persist, merge]",
        ),
        flag("orphan_removal"),
        word("on_delete", Form::Variant("OnDelete", &["cascade"]), "on_delete = cascade"),
        word("not_found", Form::Variant("NotFound", &["ignore"]), "not_found = ignore"),
        word("constrained", Form::Bool, "constrained = false"),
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
        word("order_by", Form::SortKeys, "order_by = [title, price desc]"),
        word("order_by_sql", Form::Text, r#"order_by_sql = "lower(name) desc""#),
        RESTRICTION,
    ],
};

static NATURAL_ID: Vocabulary = Vocabulary { item: "`natural_id`", words: &[flag("mutable")] };

static JOIN_TABLE: Vocabulary = Vocabulary {
    item: "`join_table`",
    words: &[
        word("name", Form::Text, r#"name = "watch""#),
        word("key", Form::Columns, r#"key = "user_id""#),
        REFERENCES,
        RESTRICTION,
    ],
};

static JOIN_COLUMN: Vocabulary = Vocabulary {
    item: "`join_column`",
    words: &[word("name", Form::Columns, r#"name = "item_id""#), REFERENCES, flag("required")],
};

static ORDER_COLUMN: Vocabulary = Vocabulary {
    item: "`order_column`",
    words: &[
        word("name", Form::Text, r#"name = "position""#),
        word("base", Form::Number, "base = 1"),
    ],
};
