//! Every `#[orm(..)]` option, and the form of its argument.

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

#[derive(Clone, Copy)]
pub(super) enum Form {
    Flag,
    Text,
    /// One string, or several in brackets.
    Texts,
    Number,
    Path,
    /// One of these words, or several in brackets.
    Words(&'static [&'static str]),
}

const fn word(name: &'static str, form: Form, example: &'static str) -> Word {
    Word { name, form, example }
}

const fn flag(name: &'static str) -> Word {
    word(name, Form::Flag, name)
}

pub(super) const ENTITY: Vocabulary = Vocabulary {
    item: "an entity",
    words: &[
        word("name", Form::Text, r#"name = "User""#),
        word("table", Form::Text, r#"table = "users""#),
    ],
};

pub(super) const EMBEDDABLE: Vocabulary = Vocabulary { item: "an embeddable", words: &[] };

pub(super) const FIELD: Vocabulary = Vocabulary {
    item: "a field",
    words: &[
        flag("id"),
        flag("generated"),
        flag("version"),
        flag("unique"),
        flag("transient"),
        word("column", Form::Texts, r#"column = "user_name""#),
        word("table", Form::Text, r#"table = "user_settings""#),
        word("length", Form::Number, "length = 80"),
        word("precision", Form::Number, "precision = 10"),
        word("scale", Form::Number, "scale = 2"),
        word("mapped_by", Form::Path, "mapped_by = owner"),
        word(
            "cascade",
            Form::Words(&["all", "persist", "merge", "remove", "evict"]),
            "cascade = [persist, merge]",
        ),
        flag("orphan_removal"),
    ],
};
