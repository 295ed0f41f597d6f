//! What the closures of a query's clauses can give: one thing, or a tuple of them.

use std::fmt;

use dormouse_hql::{Direction, Nulls, Order};

use super::arguments::Argument;
use super::mode::all;
use super::ops::node;
use super::path::{Steps, StructPath};
use super::projection::Projection;
use super::{Expr, ManyPath, Mode, Node, Projected};
use crate::link::Cascading;
use crate::mapping::Composite;
use crate::store::Handle;
use crate::{Embeddable, Entity, Ref, Result};

/// What a query can select or group by: an expression, the path of an entity or embeddable, or a
/// tuple of those.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be selected",
    label = "expected an expression, a path or a tuple of them",
    note = "for a collection, go on with `.each()` or `.count()`"
)]
pub trait Selection: Sized {
    /// What each row gives: a value for an expression or embeddable, and a handle for an entity.
    type Row;

    #[doc(hidden)]
    fn append_to(self, items: &mut Vec<Node>);

    #[doc(hidden)]
    fn project(self, projection: &mut Projection) {
        let mut nodes = Vec::new();
        self.append_to(&mut nodes);
        projection.items.extend(nodes.into_iter().map(Into::into));
    }

    /// Gives one item a name, by which [`read_as`](super::Query::read_as) finds it.
    fn alias(self, alias: &str) -> Projected<Self::Row> {
        Projected::aliased(Projection::of(self), alias)
    }

    /// Has the query that selects this group by it too.
    fn grouped(self) -> Projected<Self::Row> {
        Projected::grouping(Projection::of(self))
    }
}

impl<T> Selection for Expr<T> {
    type Row = T;

    fn append_to(self, items: &mut Vec<Node>) {
        items.push(self.0);
    }
}

impl<P: StructPath> Selection for P {
    type Row = <P::Mode as Mode>::Value<<P::Target as Composite>::Selected>;

    fn append_to(self, items: &mut Vec<Node>) {
        items.push(node(&self));
    }
}

/// A sort key with its direction.
#[derive(Clone)]
#[must_use = "a sort key does nothing until a query uses it"]
pub struct Sort(Order<Argument>);

impl Sort {
    pub(super) fn new(expr: Node, direction: Direction) -> Self {
        Self(Order { expr, direction, nulls: None })
    }

    /// Puts `NULL` before every value. With neither this nor its opposite, the database decides.
    pub fn nulls_first(self) -> Self {
        Self(Order { nulls: Some(Nulls::First), ..self.0 })
    }

    /// Puts `NULL` after every value.
    pub fn nulls_last(self) -> Self {
        Self(Order { nulls: Some(Nulls::Last), ..self.0 })
    }
}

impl fmt::Debug for Sort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sort").field("direction", &self.0.direction).finish_non_exhaustive()
    }
}

/// What a query can sort by: a [`Sort`], a bare expression or path for ascending, or a tuple.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be sorted by",
    label = "expected an expression, a path or a tuple of them",
    note = "for a collection, go on with `.each()` or `.count()`"
)]
pub trait SortKeys {
    #[doc(hidden)]
    fn append_to(self, keys: &mut Vec<Order<Argument>>);
}

impl SortKeys for Sort {
    fn append_to(self, keys: &mut Vec<Order<Argument>>) {
        keys.push(self.0);
    }
}

impl<T> SortKeys for Expr<T> {
    fn append_to(self, keys: &mut Vec<Order<Argument>>) {
        keys.push(Sort::new(self.0, Direction::Ascending).0);
    }
}

#[diagnostic::do_not_recommend]
impl<P: StructPath> SortKeys for P {
    fn append_to(self, keys: &mut Vec<Order<Argument>>) {
        keys.push(Sort::new(node(&self), Direction::Ascending).0);
    }
}

/// A path that ends at a link, an any-reference or a lazy field.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not the path of a link",
    label = "expected a path that ends at a `One`, a `Maybe` or a `Many`"
)]
pub trait LinkPath {
    /// What following it gives.
    type Loaded;

    #[doc(hidden)]
    fn steps(path: &Self) -> Steps;

    #[doc(hidden)]
    fn loaded(targets: impl Iterator<Item = Handle>) -> Result<Self::Loaded>;
}

#[diagnostic::do_not_recommend]
impl<P: StructPath<Target: Composite<Selected: Followed>>> LinkPath for P {
    type Loaded = <<P::Target as Composite>::Selected as Followed>::Loaded<P::Mode>;

    fn steps(path: &Self) -> Steps {
        StructPath::steps(path)
    }

    fn loaded(targets: impl Iterator<Item = Handle>) -> Result<Self::Loaded> {
        <P::Target as Composite>::Selected::loaded::<P::Mode>(targets)
    }
}

/// What is at the end of a path that can be loaded: a handle, or an enum of links.
pub trait Followed {
    /// What loading it gives.
    type Loaded<M: Mode>;

    /// Makes that from the entities reached.
    fn loaded<M: Mode>(targets: impl Iterator<Item = Handle>) -> Result<Self::Loaded<M>>;
}

impl<T: Entity> Followed for Ref<T> {
    type Loaded<M: Mode> = M::Loaded<Self>;

    fn loaded<M: Mode>(targets: impl Iterator<Item = Handle>) -> Result<M::Loaded<Self>> {
        M::loaded(targets.map(Ref::wrap))
    }
}

impl<T: Embeddable + Cascading> Followed for T {
    type Loaded<M: Mode> = ();

    fn loaded<M: Mode>(_: impl Iterator<Item = Handle>) -> Result<()> {
        Ok(())
    }
}

impl<T: Entity> LinkPath for ManyPath<T> {
    type Loaded = Vec<Ref<T>>;

    fn steps(path: &Self) -> Steps {
        path.0
    }

    fn loaded(targets: impl Iterator<Item = Handle>) -> Result<Self::Loaded> {
        all(targets.map(Ref::wrap))
    }
}

/// The links to load: a [`LinkPath`], a tuple of them, or `()` for none.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not the path of a link",
    label = "expected a path that ends at a `One`, a `Maybe` or a `Many`, or a tuple of them"
)]
pub trait Paths {
    #[doc(hidden)]
    fn append_to(self, paths: &mut Vec<Steps>);
}

#[diagnostic::do_not_recommend]
impl<P: LinkPath> Paths for P {
    fn append_to(self, paths: &mut Vec<Steps>) {
        paths.push(P::steps(&self));
    }
}

impl Paths for () {
    fn append_to(self, _: &mut Vec<Steps>) {}
}

/// Calls `$each` for tuples of one to sixteen.
macro_rules! for_tuples {
    ($each:ident) => {
        for_tuples!($each [] A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11 M 12 N 13 O 14 P 15);
    };
    ($each:ident [$($done:tt)*] $part:ident $index:tt $($rest:tt)*) => {
        $each!($($done)* $part $index);
        for_tuples!($each [$($done)* $part $index] $($rest)*);
    };
    ($each:ident [$($done:tt)*]) => {};
}

pub(super) use for_tuples;

macro_rules! tuple {
    ($($part:ident $index:tt)*) => {
        #[diagnostic::do_not_recommend]
        impl<$($part: Selection),*> Selection for ($($part,)*) {
            type Row = ($($part::Row,)*);

            fn append_to(self, items: &mut Vec<Node>) {
                $(self.$index.append_to(items);)*
            }

            fn project(self, projection: &mut Projection) {
                $(self.$index.project(projection);)*
            }
        }

        #[diagnostic::do_not_recommend]
        impl<$($part: SortKeys),*> SortKeys for ($($part,)*) {
            fn append_to(self, keys: &mut Vec<Order<Argument>>) {
                $(self.$index.append_to(keys);)*
            }
        }

        #[diagnostic::do_not_recommend]
        impl<$($part: Paths),*> Paths for ($($part,)*) {
            fn append_to(self, paths: &mut Vec<Steps>) {
                $(self.$index.append_to(paths);)*
            }
        }
    };
}

for_tuples!(tuple);
