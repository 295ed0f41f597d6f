//! Kinds: what the database makes of a type. Operators ask only for these.

use super::of::markers;
use super::{Open, Sort};
use crate::Entity;

/// A basic type that has a column type of its own.
pub trait Builtin {
    /// The kind of that column.
    type Kind;
}

markers! {
    /// A number of the width `W`.
    Number<W>;
    /// A time that has a date, of the precision `W`.
    Dated<W>;
    /// A duration, of the precision `W`.
    Duration<W>;
    /// A time of day.
    Time;
    /// A boolean.
    Bool;
    /// A text.
    Text;
    /// A text that is written out, and so may spell a value of another kind.
    Quoted;
    /// Bytes.
    Bytes;
    /// A UUID.
    Uuid;
    /// A JSON document.
    Json;
    /// A geometry.
    Geometry;
    /// The entity `T`.
    Keyed<T>;
    /// The embeddable `T`.
    Parts<T>;
    /// A tuple, whose kinds are the nested pairs `L`.
    Row<L>;
    /// A collection.
    Members;

    /// The width of a decimal.
    Exact;
    /// The precision of whole days.
    Days;
    /// The precision of a clock.
    Local;
    /// The precision of a clock and a zone.
    Zoned;
}

macro_rules! columns {
    ($($column:ident = $kind:ty;)*) => {$(
        /// The kind of the column type of this name.
        pub type $column = $kind;
    )*};
}

columns! {
    Int16 = Number<i16>;
    Int32 = Number<i32>;
    Int64 = Number<i64>;
    Int128 = Number<i128>;
    Decimal = Number<Exact>;
    Float32 = Number<f32>;
    Float64 = Number<f64>;
    Date = Dated<Days>;
    DateTime = Dated<Local>;
    Timestamp = Dated<Zoned>;
}

/// The sort of a decimal that a query computes.
#[cfg(feature = "decimal")]
pub type AnyDecimal = rust_decimal::Decimal;
/// The sort of a decimal that a query computes.
#[cfg(not(feature = "decimal"))]
pub type AnyDecimal = Open<Decimal>;

/// The sort of a geometry that a query computes.
pub type AnyGeometry = crate::types::Geometry;

/// The sort of a date that a duration has given a time of day.
pub(super) type AnyDateTime = Open<DateTime>;

/// The width of a [`Number`].
pub trait Width {
    /// The sort that arithmetic gives.
    type Computed;
    /// The sort that `sum` gives.
    type Sum;
}

macro_rules! widths {
    ($($width:ty => $computed:ty, $sum:ty;)*) => {$(
        impl Width for $width {
            type Computed = $computed;
            type Sum = $sum;
        }
    )*};
}

widths! {
    i16 => i32, i64;
    i32 => i32, i64;
    i64 => i64, i64;
    i128 => i128, i128;
    Exact => AnyDecimal, AnyDecimal;
    f32 => f32, f64;
    f64 => f64, f64;
}

/// The width of an integer that a function takes.
pub trait Whole {}

impl Whole for i16 {}
impl Whole for i32 {}
impl Whole for i64 {}

/// A width or precision, beside another.
pub trait Beside<W> {
    /// The wider of the two.
    type Wider;
    /// `A` if this is at least as wide, and else `B`.
    type Pick<A, B>;
}

/// A width or precision that is at least `W`.
pub trait Holds<W> {}

/// Orders some widths, the widest first.
macro_rules! ordered {
    () => {};
    (@holds $wide:ty, $narrow:ty) => {
        impl Holds<$narrow> for $wide {}

        impl Beside<$narrow> for $wide {
            type Wider = $wide;
            type Pick<A, B> = A;
        }
    };
    ($wide:ty, $($narrow:ty,)*) => {
        ordered!(@holds $wide, $wide);
        $(
            ordered!(@holds $wide, $narrow);

            impl Beside<$wide> for $narrow {
                type Wider = $wide;
                type Pick<A, B> = B;
            }
        )*
        ordered!($($narrow,)*);
    };
}

ordered!(f64, f32, Exact, i128, i64, i32, i16,);
ordered!(Zoned, Local, Days,);

/// A kind that can be compared with `K`.
pub trait Meets<K> {}

/// A kind that an id may have.
pub trait Key {}

macro_rules! pairs {
    ($([$($generics:tt)*] $left:ty, $right:ty;)*) => {$(
        impl<$($generics)*> Meets<$right> for $left {}
    )*};
}

pairs! {
    [A, B] Number<A>, Number<B>;
    [A, B] Dated<A>, Dated<B>;
    [A, B] Duration<A>, Duration<B>;
    [] Time, Time;
    [] Bool, Bool;
    [] Text, Text;
    [] Bytes, Bytes;
    [] Uuid, Uuid;
    [] Json, Json;
    [] Geometry, Geometry;
    [T] Keyed<T>, Keyed<T>;
    [T] Parts<T>, Parts<T>;

    [] Text, Quoted;
    [W] Dated<W>, Quoted;
    [] Time, Quoted;
    [] Uuid, Quoted;
    [] Json, Quoted;
    [] Geometry, Quoted;

    // An entity stands for its id.
    [T: Entity<Id: Sort<Kind: Meets<K>>>, K: Key] Keyed<T>, K;
    [T: Entity<Id: Sort<Kind: Meets<K>>>, K: Key] K, Keyed<T>;

    // Only the model knows the columns of an embeddable.
    [T, L] Parts<T>, Row<L>;
    [T, L] Row<L>, Parts<T>;
    [L: Meets<R>, R] Row<L>, Row<R>;
    [A: Meets<B>, B, L: Meets<R>, R] (A, L), (B, R);
    [] (), ();
}

impl<W> Key for Number<W> {}
impl<W> Key for Dated<W> {}
impl Key for Text {}
impl Key for Quoted {}
impl Key for Bytes {}
impl Key for Uuid {}
impl<T> Key for Parts<T> {}
impl<L> Key for Row<L> {}
