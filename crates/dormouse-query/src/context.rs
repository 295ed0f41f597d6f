//! What a query is checked against.

use std::collections::BTreeMap;
use std::fmt;

use dormouse_model::{Model, Recoding};
use dormouse_sql::tree::{Nulls, Select};
use dormouse_sql::{Type, Value};

use crate::Scope;

/// A model, and what a database's settings add to it.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Context<'a> {
    /// The model.
    pub model: &'a Model,
    /// The names that are no part of it.
    pub vocabulary: &'a Vocabulary,
    /// Which rows count.
    pub scope: &'a Scope,
    /// Whether the storage zone is another than UTC.
    pub zoned: bool,
    /// Whether a result is read a part at a time, so that its rows can hold no [fills](crate::Fill).
    pub streamed: bool,
    /// Whether the entities of a result become plain values, so that one may have several states.
    pub untracked: bool,
    /// Gives what a column that has a recoding holds for a value, or else why it holds nothing.
    pub encode: &'a dyn Fn(Recoding, Value) -> Result<Value, String>,
    /// See [`trying`](Self::trying).
    pub(crate) refuses: Option<&'a dyn Fn(&Select) -> bool>,
}

impl<'a> Context<'a> {
    /// The context of a statement that has no names and no literals of its own.
    pub fn new(model: &'a Model) -> Self {
        static NONE: Vocabulary = Vocabulary {
            imports: BTreeMap::new(),
            constants: BTreeMap::new(),
            synonyms: BTreeMap::new(),
            functions: BTreeMap::new(),
            nulls: None,
        };
        let encode = &|_, _| Err("it must be a parameter".to_owned());
        Self {
            model,
            vocabulary: &NONE,
            scope: Scope::usual(),
            zoned: false,
            streamed: false,
            untracked: false,
            encode,
            refuses: None,
        }
    }

    /// The same, for a translation that fails at the first part of a query whose SQL the database
    /// `refuses`.
    #[must_use]
    pub fn trying(self, refuses: &'a dyn Fn(&Select) -> bool) -> Self {
        Self { refuses: Some(refuses), ..self }
    }
}

impl fmt::Debug for Context<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context").field("vocabulary", self.vocabulary).finish_non_exhaustive()
    }
}

/// What an application adds to the query language.
#[derive(Debug, Clone, Default)]
pub struct Vocabulary {
    /// Other names of entities and subtypes, such as qualified ones, each with the model's name.
    pub imports: BTreeMap<String, String>,
    /// Values by their dotted names.
    pub constants: BTreeMap<String, (Value, Type)>,
    /// Functions by their names in lower case. They hide those that are built in.
    pub functions: BTreeMap<String, Registered>,
    /// Other names of functions, each with the one that it stands for, all in lower case.
    pub synonyms: BTreeMap<String, String>,
    /// Where nulls sort if a query does not say.
    pub nulls: Option<Nulls>,
}

/// A function that an application has registered.
#[derive(Debug, Clone)]
pub struct Registered {
    /// Its SQL, in which `?1` is its first argument.
    pub template: String,
    /// The type of each argument.
    pub parameters: Vec<Type>,
    /// The type of its value.
    pub result: Type,
    /// Whether it is an aggregate.
    pub aggregates: bool,
}
