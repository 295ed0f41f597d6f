//! Compares to-one links with no trait of their target's, so that any link can be a set's element
//! or a map's key.

use dormouse_sql::Value;

use super::{Target, ToOne};
use crate::mapping::{AnyComposite, AnyField, Element, Key, View};
use crate::store::Handle;

/// What a link holds, as plain data.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Outline {
    Nothing(&'static str),
    Key(Key),
    Handle(Handle),
    Value(Value),
    Parts(Vec<Outline>),
}

impl Outline {
    pub(crate) fn of(view: View<'_>) -> Self {
        of(view)
    }
}

impl ToOne {
    pub(crate) fn outline(&self) -> Outline {
        match &self.target {
            Target::Absent => Outline::Nothing("absent"),
            Target::Unset | Target::Mirror(_) | Target::Impossible => Outline::Nothing("unloaded"),
            Target::Key(key) => Outline::Key(key.clone()),
            Target::Handle(handle) => Outline::Handle(*handle),
            Target::Owned(owned) => Outline::Parts(owned.iter().map(of_parts).collect()),
        }
    }
}

fn of_parts(value: &dyn AnyComposite) -> Outline {
    Outline::Parts((0..).zip(value.infos()).map(|(position, _)| of(value.part(position))).collect())
}

fn of(view: View<'_>) -> Outline {
    match view {
        View::Absent | View::Inactive => Outline::Nothing("absent"),
        View::Unloaded => Outline::Nothing("unloaded"),
        View::Value(value) => value.stored().map_or(Outline::Nothing("unfit"), Outline::Value),
        View::Converted(stored) => {
            stored.map_or(Outline::Nothing("unfit"), |stored| of(stored.any_view()))
        }
        View::Group(parts) | View::Choice(parts) => of_parts(parts),
        View::One(link) => link.outline(),
        View::Many(links) => Outline::Parts(
            links.state().owned.iter().flat_map(|owned| owned.iter()).map(of_parts).collect(),
        ),
        View::Elements(elements) => {
            let element = |element: Element<&dyn AnyField>| {
                Outline::Parts(vec![of(element.view(&[1])), of(element.view(&[0]))])
            };
            let mut elements: Vec<_> = elements.elements().map(element).collect();
            // Equal sets may iterate in different orders.
            elements.sort();
            Outline::Parts(elements)
        }
    }
}
