//! The kinds that each operator and function takes, and the sort that it then gives.

use super::kinds::{
    AnyDateTime, AnyGeometry, Beside, Bool, Bytes, Dated, Days, Duration, Geometry, Holds, Json,
    Keyed, Local, Meets, Members, Number, Parts, Quoted, Row, Text, Time, Uuid, Whole, Width,
    Zoned,
};
use super::of::markers;
use super::{Open, Sort};
use crate::{Entity, Ref};

/// What an operator makes of operands of the kinds `L` and `R`, where `()` is no operand.
pub trait Rule<L, R> {
    /// The sort of its value, given those of its operands.
    type Gives<A, B>;
}

/// A sort that, with the sort `B`, gives an `O` by the [`Rule`] `X`.
pub trait Obeys<X, B, O> {}

// An integer literal's kind is not known until rustc falls back to `i32`, and a rule that is tried
// before then would guess it. Nothing is tried for an unknown `Self`, so each kind is one in turn.
impl<X, A: Sort, B: Sort, O> Obeys<X, B, O> for A where A::Kind: Left<X, A, B, O> {}

/// The kind of the first operand, once it is known.
pub trait Left<X, A, B, O> {}

impl<L, X, A, B: Sort, O> Left<X, A, B, O> for L where B::Kind: Right<X, L, A, B, O> {}

/// The kind of the second operand, once it is known.
pub trait Right<X, L, A, B, O> {}

impl<R, X: Rule<L, R, Gives<A, B> = O>, L, A, B, O> Right<X, L, A, B, O> for R {}

macro_rules! rules {
    ($(
        $(#[$doc:meta])*
        $rule:ident { $([$($generics:tt)*] $left:ty, $right:ty => $gives:ty;)* }
    )*) => {$(
        markers! { $(#[$doc])* $rule; }

        $(
            impl<$($generics)*> Rule<$left, $right> for $rule {
                type Gives<A, B> = $gives;
            }
        )*
    )*};
}

/// The sort of arithmetic on numbers of two widths.
type Computed<L, R> = <<L as Beside<R>>::Wider as Width>::Computed;

rules! {
    /// Takes a text.
    IsText { [] Text, () => A; }
    /// Takes a text or bytes.
    HasLength { [] Text, () => A; [] Bytes, () => A; }
    /// Takes a boolean.
    IsBool { [] Bool, () => (); }
    /// Takes an integer.
    IsInteger { [W: Whole] Number<W>, () => A; }
    /// Takes a number.
    IsNumber { [W] Number<W>, () => A; }
    /// Takes a date, a time or both.
    IsTemporal { [W] Dated<W>, () => A; [] Time, () => A; }
    /// Takes a geometry.
    IsGeometry { [] Geometry, () => A; }
    /// Takes a duration.
    IsDuration { [W] Duration<W>, () => A; }
    /// Takes what can be joined.
    IsJoinable { [] Members, () => A; [T] Keyed<T>, () => A; [T] Parts<T>, () => A; }
    /// `type(e)`, of an entity or an any-reference.
    TypeName { [T] Keyed<T>, () => String; [T] Parts<T>, () => String; }
    /// `id(e)` and `fk(e)`
    Id { [T: Entity] Keyed<T>, () => T::Id; }
    /// `naturalid(e)`
    NaturalId { [T: Entity] Keyed<T>, () => T::NaturalId; }
    /// `sum(x)`
    Sum { [W: Width] Number<W>, () => W::Sum; }
    /// `-x`
    Negate { [W: Width] Number<W>, () => W::Computed; [W] Duration<W>, () => A; }

    /// `a + b`
    Add {
        [L: Beside<R, Wider: Width>, R] Number<L>, Number<R> => Computed<L, R>;
        [L: Beside<R>, R] Duration<L>, Duration<R> => L::Pick<A, B>;
        [L: Beside<R>, R] Dated<L>, Duration<R> => L::Pick<A, AnyDateTime>;
        [L, R: Beside<L>] Duration<L>, Dated<R> => R::Pick<B, AnyDateTime>;
        [] Time, Duration<Local> => A;
        [] Duration<Local>, Time => B;
    }
    /// `a - b`
    Subtract {
        [L: Beside<R, Wider: Width>, R] Number<L>, Number<R> => Computed<L, R>;
        [L: Beside<R>, R] Duration<L>, Duration<R> => L::Pick<A, B>;
        [L: Beside<R>, R] Dated<L>, Duration<R> => L::Pick<A, AnyDateTime>;
        [] Time, Duration<Local> => A;
        [L: Beside<R, Wider: Apart>, R] Dated<L>, Dated<R> => Between<L::Wider>;
        [W] Dated<W>, Quoted => Open<Duration<Local>>;
        [] Time, Time => Open<Duration<Local>>;
    }
    /// `a * b`
    Multiply {
        [L: Beside<R, Wider: Width>, R] Number<L>, Number<R> => Computed<L, R>;
        [L, R: Whole] Duration<L>, Number<R> => A;
        [L: Whole, R] Number<L>, Duration<R> => B;
    }
    /// `a / b` and `a % b`
    Divide { [L: Beside<R, Wider: Width>, R] Number<L>, Number<R> => Computed<L, R>; }

    /// Takes two values that are compared, or of which one is assigned to the other.
    Compare { [L: Meets<R>, R] L, R => A; }
    /// Takes two values that stand in for each other, and gives the wider or else the first.
    Unify {
        [L: Beside<R>, R] Number<L>, Number<R> => L::Pick<A, B>;
        [L: Beside<R>, R] Dated<L>, Dated<R> => L::Pick<A, B>;
        [L: Meets<Quoted>] L, Quoted => A;
        [] Time, Time => A;
        [] Bool, Bool => A;
        [] Text, Text => A;
        [] Bytes, Bytes => A;
        [] Uuid, Uuid => A;
        [] Json, Json => A;
        [] Geometry, Geometry => AnyGeometry;
        [T: Entity] Keyed<T>, Keyed<T> => Ref<T>;
        [T] Parts<T>, Parts<T> => A;
        [L: Meets<R>, R] Row<L>, Row<R> => A;
    }
    /// Takes a type, and an item of a result that can be read as it.
    Read {
        [L: Holds<R>, R] Number<L>, Number<R> => ();
        [L, R] Dated<L>, Dated<R> => ();
        [] Time, Time => ();
        [] Bool, Bool => ();
        [] Text, Text => ();
        [] Text, Json => ();
        [] Bytes, Bytes => ();
        [] Uuid, Uuid => ();
        [] Json, Json => ();
        [] Geometry, Geometry => ();
        [T] Keyed<T>, Keyed<T> => ();
        [T] Parts<T>, Parts<T> => ();
    }
}

/// The precision of two times that are taken from each other.
pub trait Apart {
    /// The precision of the duration between them.
    type By;
}

type Between<W> = Open<Duration<<W as Apart>::By>>;

impl Apart for Days {
    type By = Self;
}

impl Apart for Local {
    type By = Self;
}

impl Apart for Zoned {
    type By = Local;
}
