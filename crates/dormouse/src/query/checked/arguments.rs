//! The values that a query takes from its scope.
//!
//! They are borrowed, as by `format!`, and each is converted for the attribute that it faces.

use dormouse_sql::{Type, Value};

use super::of::markers;
use super::{Coded, Flag, No, Yes};
use crate::mapping::Field;
use crate::query::Bind;
use crate::query::arguments::Datum;
use crate::types::{Converter, unstorable};
use crate::{Basic, Embeddable, Entity, ErrorKind, Maybe, One, Ref};

/// A value that can face a sort whose [`Coding`](super::Sort::Coding) is `C`.
///
/// `Via` is inferred. It keeps apart impls that rustc could not otherwise tell never overlap.
pub trait Argument<C, Via> {
    /// Its own sort.
    type Sort;
    /// Whether it can be null.
    type Null: Flag;

    /// The type of its column, if it has just one.
    const TYPE: Option<Type> = None;

    /// What is bound for it.
    fn datum(&self) -> Datum;

    /// What is bound for a `None` of it.
    fn absent() -> Datum {
        Datum::Value(Value::Null)
    }
}

markers! {
    /// A value by itself.
    Directly;
    /// A value of several columns.
    InParts;
    /// What a reference or an `Option` holds.
    Within<Via>;
}

macro_rules! arguments {
    ($(
        [$($generics:tt)*] $ty:ty: $coding:ty, $via:ty => $sort:ty, $column:expr, |$it:ident| $datum:expr;
    )*) => {$(
        impl<$($generics)*> Argument<$coding, $via> for $ty {
            type Sort = $sort;
            type Null = No;

            const TYPE: Option<Type> = $column;

            fn datum(&self) -> Datum {
                let $it = self;
                $datum
            }
        }
    )*};
}

arguments! {
    [T: Basic] T: (), Directly => T, Some(T::TYPE), |it| Datum::of(it);
    [] str: (), Directly => String, Some(Type::Text), |it| it.into_datum();
    [T: Entity] Ref<T>: (), Directly => Self, None, |it| (*it).into_datum();
    [T: Entity] One<T>: (), Directly => Ref<T>, None, |it| it.into_datum();
    [T, C: Converter<T, Stored: Basic>] T: Coded<T, C>, Directly
        => Coded<T, C>, Some(<C::Stored as Basic>::TYPE), |it| converted::<T, C>(it);
    [C: Converter<String, Stored: Basic>] str: Coded<String, C>, Directly
        => Coded<String, C>, Some(<C::Stored as Basic>::TYPE), |it| converted::<_, C>(&it.to_owned());
}

impl<T: Embeddable> Argument<(), InParts> for T {
    type Sort = T;
    type Null = No;

    fn datum(&self) -> Datum {
        Datum::of_field(self)
    }

    fn absent() -> Datum {
        Datum::nulls(<T as Field>::FIELDS)
    }
}

impl<T: Entity> Argument<(), Directly> for Maybe<T> {
    type Sort = Ref<T>;
    type Null = Yes;

    fn datum(&self) -> Datum {
        self.into_datum()
    }
}

macro_rules! tuples {
    ($(($($part:ident $via:ident $index:tt),*))*) => {$(
        impl<$($part: Argument<(), $via>, $via),*> Argument<(), ($($via,)*)> for ($($part,)*) {
            type Sort = ($($part::Sort,)*);
            type Null = Yes;

            fn datum(&self) -> Datum {
                Datum::Parts(vec![$(self.$index.datum()),*])
            }

            fn absent() -> Datum {
                Datum::Parts(vec![$($part::absent()),*])
            }
        }
    )*};
}

tuples! {
    (A U 0, B V 1)
    (A U 0, B V 1, C W 2)
    (A U 0, B V 1, C W 2, D X 3)
    (A U 0, B V 1, C W 2, D X 3, E Y 4)
    (A U 0, B V 1, C W 2, D X 3, E Y 4, F Z 5)
}

impl<T: Argument<C, Via> + ?Sized, C, Via> Argument<C, Within<Via>> for &T {
    type Sort = T::Sort;
    type Null = T::Null;

    const TYPE: Option<Type> = T::TYPE;

    fn datum(&self) -> Datum {
        T::datum(self)
    }

    fn absent() -> Datum {
        T::absent()
    }
}

impl<T: Argument<C, Via>, C, Via> Argument<C, Within<Via>> for Option<T> {
    type Sort = T::Sort;
    type Null = Yes;

    const TYPE: Option<Type> = T::TYPE;

    fn datum(&self) -> Datum {
        self.as_ref().map_or_else(T::absent, T::datum)
    }
}

fn converted<T, C: Converter<T, Stored: Basic>>(value: &T) -> Datum {
    match C::to_stored(value) {
        // Parts are taken as stored, where a bare value might be converted a second time.
        Ok(stored) => Datum::Parts(vec![Datum::of(&stored)]),
        Err(unfit) => {
            Datum::Invalid(ErrorKind::Data, format!("a query's argument is {}", unstorable(&unfit)))
        }
    }
}
