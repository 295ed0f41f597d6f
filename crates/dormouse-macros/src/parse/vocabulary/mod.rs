//! Every `#[orm(..)]` option, and the form of its argument.
//!
//! An option sets the field of the same name in the model's definition, so adding one takes a line
//! here and a field there.

mod groups;
mod items;
mod words;

pub(super) use self::items::{ANY_OF, EMBEDDABLE, ENTITY, ENUM, FIELD, SUBTYPE};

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
