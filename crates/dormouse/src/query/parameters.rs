//! The values that have been given for the parameters of a statement in text.

use std::collections::{BTreeMap, HashMap};
use std::fmt;

use dormouse_hql::{Span, nearest};
use dormouse_sql::ParameterName;
use foldhash::HashSet;
use hashlink::LinkedHashMap;

use super::arguments::Argument;
use super::bind::list;
use super::{Bind, Placeholder};
use crate::{Error, Result};

/// What can fill several parameters by name: a map, an array or `Vec` of pairs, or a struct that
/// derives this. Whatever the statement has no parameter for is left out.
///
/// # Deriving
///
/// Each field is a [`Bind`], and fills the parameter of its name.
///
/// | Option on a field | Effect |
/// |---|---|
/// | `#[bind(name = "n")]` | It fills `:n` |
/// | `#[bind(list)]` | It is a collection, whose elements are bound as a list |
/// | `#[bind(skip)]` | It fills none |
///
/// ```
/// use dormouse::prelude::*;
///
/// #[derive(Parameters)]
/// struct Search {
///     floor: i64,
///     #[bind(list)]
///     sellers: Vec<i64>,
/// }
///
/// let query = sql("select title from item where price > :floor and seller_id in (:sellers)")
///     .bind_all(Search { floor: 3, sellers: vec![1, 2] });
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot fill parameters by name",
    label = "expected a map, or a struct with `#[derive(Parameters)]`"
)]
pub trait Parameters {
    #[doc(hidden)]
    fn offer(self, bindings: &mut Bindings);
}

macro_rules! pairs {
    ($([$($generics:tt)*] $ty:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<K: Placeholder, V: Bind, $($generics)*> Parameters for $ty {
            fn offer(self, bindings: &mut Bindings) {
                self.into_iter().for_each(|(name, value)| bindings.offer(name, value));
            }
        }
    )*};
}

pairs! {
    [S] HashMap<K, V, S>;
    [] BTreeMap<K, V>;
    [] Vec<(K, V)>;
    [const N: usize] [(K, V); N];
}

/// The latest value for each name.
#[derive(Clone, Default)]
pub struct Bindings(LinkedHashMap<ParameterName, Binding>);

#[derive(Clone)]
struct Binding {
    argument: Argument,
    /// Whether it was given by itself, so that the statement must have its parameter.
    named: bool,
}

impl Bindings {
    /// Gives a value to a parameter, if the statement has it.
    pub fn offer(&mut self, parameter: impl Placeholder, value: impl Bind) {
        self.put(parameter, value.into_argument(), false);
    }

    /// Gives a list to a parameter, if the statement has it.
    pub fn offer_list(
        &mut self,
        parameter: impl Placeholder,
        values: impl IntoIterator<Item: Bind>,
    ) {
        self.put(parameter, list(values), false);
    }

    pub(crate) fn bind(&mut self, parameter: impl Placeholder, value: impl Bind) {
        self.put(parameter, value.into_argument(), true);
    }

    pub(crate) fn bind_list(
        &mut self,
        parameter: impl Placeholder,
        values: impl IntoIterator<Item: Bind>,
    ) {
        self.put(parameter, list(values), true);
    }

    /// Puts those of `other` in place of its own.
    pub(crate) fn extend(&mut self, other: &Self) {
        self.0.extend(other.0.iter().map(|(name, it)| (name.clone(), it.clone())));
    }

    pub(crate) fn get(&self, name: &ParameterName) -> Option<&Argument> {
        self.0.get(name).map(|binding| &binding.argument)
    }

    /// The argument for each of a statement's `parameters`.
    pub(crate) fn arguments(&self, parameters: &[ParameterName]) -> Result<Vec<&Argument>> {
        self.arguments_at(parameters, |_| Span::default())
    }

    /// The same, where an error is about the `place` of the parameter at some position.
    pub(crate) fn arguments_at(
        &self,
        parameters: &[ParameterName],
        place: impl Fn(usize) -> Span,
    ) -> Result<Vec<&Argument>> {
        let known: HashSet<_> = parameters.iter().collect();
        if let Some((name, _)) = self.0.iter().find(|(name, it)| it.named && !known.contains(name))
        {
            let advice = suggestion(spelling(name), parameters.iter().map(spelling));
            return Err(Error::query(format!(
                "`{name}` is bound, but the statement has no such parameter{advice}"
            )));
        }
        let argument = |(at, name): (usize, &ParameterName)| {
            self.get(name).ok_or_else(|| {
                let unused = self.0.keys().filter(|it| !known.contains(it));
                let advice = suggestion(spelling(name), unused.map(spelling));
                Error::query(format!("the parameter `{name}` is not bound{advice}")).at(place(at))
            })
        };
        parameters.iter().enumerate().map(argument).collect()
    }

    fn put(&mut self, parameter: impl Placeholder, argument: Argument, named: bool) {
        self.0.insert(parameter.into_name(), Binding { argument, named });
    }
}

/// A number has none, and so is near no name.
fn spelling(name: &ParameterName) -> &str {
    if let ParameterName::Named(name) = name { name } else { "" }
}

/// The end of a message that suggests the `known` name which is nearest to `name`, if any is.
pub(super) fn suggestion<'k>(name: &str, known: impl IntoIterator<Item = &'k str>) -> String {
    let nearest = nearest(name, known).filter(|&it| it != name);
    nearest.map(|it| format!("; did you mean \"{it}\"?")).unwrap_or_default()
}

/// Defines the methods that fill the `bindings` of a statement.
macro_rules! binders {
    () => {
        /// Gives a parameter its value. An entity stands for its id, and an embeddable for its columns.
        pub fn bind(mut self, parameter: impl Placeholder, value: impl Bind) -> Self {
            self.bindings.bind(parameter, value);
            self
        }

        /// Gives a parameter several values, as for `in (:ids)`. With none, `in` is false.
        pub fn bind_list(
            mut self,
            parameter: impl Placeholder,
            values: impl IntoIterator<Item: Bind>,
        ) -> Self {
            self.bindings.bind_list(parameter, values);
            self
        }

        /// Gives values to those of its parameters that a struct or a map has the names of.
        pub fn bind_all(mut self, values: impl Parameters) -> Self {
            values.offer(&mut self.bindings);
            self
        }
    };
}

pub(super) use binders;

/// Leaves out the values.
impl fmt::Debug for Bindings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.0.keys()).finish()
    }
}
