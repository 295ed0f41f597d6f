//! Gives columns the SQL that depends on the database, and on their final names.

use dormouse_sql::Type;

use super::Builder;
use crate::Source;

impl Builder<'_> {
    pub(super) fn add_expressions(&mut self) {
        let Some(dialect) = self.settings.dialect else { return };
        for table in &mut self.model.tables {
            for column in &mut table.columns {
                let is_object =
                    column.attribute.is_some_and(|it| self.fields[it.index()].large_object);
                let object = dialect.large_object(&column.name, column.stored_type());
                if let Some((sql_type, read, write)) = object.filter(|_| is_object) {
                    column.declaration.ty = Some(Type::Int64);
                    column.declaration.sql_type.get_or_insert(sql_type.into());
                    (column.read, column.write) = (Some(read.into()), Some(write.into()));
                    column.large_object = true;
                }
            }
        }
        for entity in &self.model.entities {
            let table = &mut self.model.tables[entity.main_table().index()];
            if let Some(Source::SequenceIdentity(counter)) =
                entity.generator.as_ref().map(|it| &it.source)
                && let Some(id) = table.identity
            {
                table.columns[id.position()].computed =
                    Some(dialect.next_value(&counter.name).into());
            }
        }
    }
}
