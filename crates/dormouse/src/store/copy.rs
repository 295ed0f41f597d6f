//! Copies an entity out of the store, as an owned tree.

use dormouse_query::Fetch;
use dormouse_sql::Value;

use super::{Cell, Entry, Store};
use crate::Result;
use crate::link::{Base, Owned, Target};
use crate::mapping::{AnyComposite, Mapping, Reader, Values, ViewMut};

/// A copy, unless it would lack an id that the next flush gives.
type Copied<T> = Result<Option<T>>;

impl Store {
    /// Copies `entry` and the links in `fetch`, which must be loaded. It goes by way of the
    /// entity's columns, so the entity need not be `Clone`.
    pub(crate) fn copy(
        &self,
        mapping: &Mapping,
        entry: Entry,
        fetch: &Fetch,
    ) -> Copied<Box<dyn AnyComposite>> {
        let (Some(key), Some(mut copy)) = (self.key(entry), self.copy_columns(mapping, entry)?)
        else {
            return Ok(None);
        };
        for (link, further) in fetch.links() {
            let targets = self.targets(mapping, entry, link);
            let copies = targets.iter().map(|&target| self.copy(mapping, target, further));
            let Some(copies) = copies.collect::<Copied<Vec<_>>>()? else { return Ok(None) };
            match (copy.view_mut(&mapping[link].path), Owned::collect(copies)) {
                (ViewMut::One(link), Some(owned)) => link.target = Target::Owned(owned),
                (ViewMut::Many(links), owned) => {
                    let members = targets.iter().filter_map(|&member| self.key(member).cloned());
                    links.reset(
                        Base::Copied { owner: key.clone(), members: members.collect() },
                        owned,
                    );
                }
                _ => {}
            }
        }
        Ok(Some(copy))
    }

    fn copy_columns(&self, mapping: &Mapping, entry: Entry) -> Copied<Box<dyn AnyComposite>> {
        let mut cells = Vec::new();
        self.append_rows(mapping, entry, &mut cells)?;
        let values = cells.into_iter().map(|cell| match cell {
            Cell::Value(value) => Some(value),
            Cell::Blank => Some(Value::Null),
            Cell::Generated(_) => None,
        });
        let Some(values) = values.collect::<Option<Vec<_>>>() else { return Ok(None) };
        let mapper = mapping.mapper(self.entity(entry));
        let mut shelf = (mapper.new_shelf)();
        shelf.read(&mut Reader::new(&Values(&values), &mapper.steps))?;
        Ok(shelf.take(0))
    }
}
