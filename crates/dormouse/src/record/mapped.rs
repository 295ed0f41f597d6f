//! What the derives would implement for a record: it is an entity, and the type of a field.

use std::marker::PhantomData;

use dormouse_model::definition::{EntityDef, FieldDef, Shape};

use crate::link::Links;
use crate::mapping::{
    AnyField, Catalog, Composite, Field, FieldInfo, FieldMut, Reader, View, ViewMut,
};
use crate::query::Mode;
use crate::query::path::{Steps, StructPath};
use crate::store::{Handle, PlainCells};
use crate::{Entity, Record, Ref, Result, Value};

/// The links of a record have no methods, as they go by name.
#[derive(Debug, Clone, Copy)]
pub struct RecordLinks(Handle);

/// A path to a record in a query. It goes on only by [name](crate::query::EntityOps::attribute).
#[derive(Debug, Clone, Copy)]
pub struct RecordPath<M>(Steps, PhantomData<M>);

impl Entity for Record {
    type Id = Value;
    type NaturalId = Value;
    type Links = RecordLinks;

    const NAME: &'static str = "Record";
    const FIELD_GROUPS: &'static [&'static str] = &[];

    fn define(catalog: &mut Catalog) -> EntityDef {
        EntityDef::new(Self::NAME, Self::define_fields(catalog))
    }
}

impl Composite for Record {
    type Path<M: Mode> = RecordPath<M>;
    type Selected = Ref<Self>;

    const FIELDS: &'static [FieldInfo] = FieldInfo::DYNAMIC;

    fn define_fields(_: &mut Catalog) -> Vec<FieldDef> {
        Vec::new()
    }

    fn field_infos(&self) -> &[FieldInfo] {
        &self.form.infos
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self> {
        Self::read_group(reader.form()?, reader)
    }

    fn field(&self, position: u16) -> View<'_> {
        self.slots.get(usize::from(position)).map_or(View::Absent, AnyField::any_view)
    }

    fn plain_fields(&self, cells: &mut PlainCells<'_>) {
        for (position, slot) in self.slots.iter().enumerate() {
            cells.put(position, || match slot.any_view() {
                View::Absent => Some(dormouse_sql::Value::Null),
                view => view.stored(),
            });
        }
    }

    fn field_mut(&mut self, position: u16) -> Option<FieldMut<'_>> {
        let slot = self.slots.get_mut(usize::from(position)).filter(|slot| slot.is_active())?;
        Some(FieldMut::Own(slot))
    }
}

#[diagnostic::do_not_recommend]
impl Field for Record {
    type Path<M: Mode> = ();

    const FIELDS: &'static [FieldInfo] = FieldInfo::DYNAMIC;

    fn shape(catalog: &mut Catalog) -> Shape {
        catalog.dynamic_component()
    }

    fn read(reader: &mut Reader<'_>, _: &'static FieldInfo) -> Result<Self> {
        <Self as Composite>::read(reader)
    }

    fn view(&self) -> View<'_> {
        View::Group(self)
    }

    fn view_mut(&mut self) -> ViewMut<'_> {
        ViewMut::Group(self)
    }

    fn path<M: Mode>(_: Steps) -> Self::Path<M> {}
}

impl Links for RecordLinks {
    fn new(handle: Handle) -> Self {
        Self(handle)
    }

    fn handle(links: Self) -> Handle {
        links.0
    }
}

impl<M: Mode> StructPath for RecordPath<M> {
    type Target = Record;
    type Mode = M;

    fn new(steps: Steps) -> Self {
        Self(steps, PhantomData)
    }

    fn steps(path: &Self) -> Steps {
        path.0
    }
}
