//! Checks the user's own statements, and works out which value fills each of their parameters.

use dormouse_sql::tree::CustomWrite;
use dormouse_sql::{CustomSql, ParameterName};

use super::Builder;
use crate::definition::StatementDef;
use crate::{ColumnId, Custom, EntityId, Parameters, Source, TableId, TableSource, Verb};

impl Builder<'_> {
    pub(super) fn add_custom_statements(&mut self) {
        for entity in self.entity_ids() {
            let definition = self.definition(entity);
            let delete_all = self.model[entity].row_of.map(|collection| self.field(collection));
            let delete_all = delete_all.as_ref().map_or(&[][..], |field| &field.sql_delete_all);
            for (verb, option, statements) in [
                (Verb::Insert, "sql_insert", &definition.sql_insert[..]),
                (Verb::Update, "sql_update", &definition.sql_update),
                (Verb::Delete, "sql_delete", &definition.sql_delete),
                (Verb::DeleteAll, "sql_delete_all", delete_all),
            ] {
                for statement in statements {
                    if let Err(problem) = self.add_statement(entity, verb, statement) {
                        self.entity_fault(entity, format!("has a wrong `{option}`: {problem}"));
                    }
                }
            }
        }
    }

    fn add_statement(
        &mut self,
        entity: EntityId,
        verb: Verb,
        given: &StatementDef,
    ) -> Result<(), String> {
        let table = self.custom_table(entity, verb, given)?;
        let Some(dialect) = self.settings.dialect else { return Ok(()) };
        let (check, parameters) =
            (given.check.unwrap_or_default(), self.model.parameters(table, verb));
        let text = self.with_default_names(&given.sql, dialect);
        let sql = CustomSql::parse(&text, check, dialect).map_err(|error| error.to_string())?;
        let write = CustomWrite {
            sql: text.into(),
            parameters: self.positions(sql.placeholders(), &parameters)?,
            check,
            stale_code: given.stale_code.as_deref().map(Into::into),
        };
        self.table_mut(table).custom.push(Custom { verb, parameters, write });
        Ok(())
    }

    /// The table that `given` is for, if it can take such a statement.
    fn custom_table(
        &self,
        entity: EntityId,
        verb: Verb,
        given: &StatementDef,
    ) -> Result<TableId, String> {
        let model = &self.model;
        let table = match given.table.as_deref() {
            None => model[entity].main_table(),
            name @ Some(missing) => self
                .table_named(entity, name)
                .ok_or_else(|| format!("it has no table `{missing}`"))?,
        };
        let source = model[entity].generator.as_ref().map(|it| &it.source);
        let is_counted = source.is_none_or(|source| *source == Source::Identity);
        let problem = if model[table].source != TableSource::Stored {
            "its table is not one that it writes by itself"
        } else if model[table].custom(verb).is_some() {
            "its table has one already"
        } else if verb == Verb::Insert && model[table].identity.is_some() && !is_counted {
            "it would replace the statement that gets the id"
        } else {
            return Ok(table);
        };
        Err(problem.to_owned())
    }

    /// Which of `parameters` fills each placeholder.
    fn positions(
        &self,
        placeholders: &[ParameterName],
        parameters: &Parameters,
    ) -> Result<Vec<usize>, String> {
        let names = |column: &ColumnId| {
            let column = &self.model[*column];
            let field =
                column.attribute.map(|it| &self.model[it]).filter(|it| it.columns.len() == 1);
            [column.name.to_string(), field.map_or_else(String::new, |field| field.name.clone())]
        };
        let old =
            parameters.version.iter().map(|column| names(column).map(|name| format!("old_{name}")));
        let names: Vec<_> =
            parameters.set.iter().chain(&parameters.key).map(names).chain(old).collect();
        let listed =
            names.iter().map(|[column, _]| column.as_str()).collect::<Vec<_>>().join("`, `");
        let number = |name: &ParameterName| {
            if let ParameterName::Numbered(number) = *name { Some(number) } else { None }
        };
        let highest = placeholders.iter().filter_map(number).max();
        if (highest.is_some() || placeholders.is_empty()) && highest.unwrap_or(0) != names.len() {
            return Err(format!(
                "it has {} parameter(s), but is given {}: `{listed}`",
                highest.unwrap_or(0),
                names.len()
            ));
        }
        let position = |placeholder: &ParameterName| match placeholder {
            ParameterName::Numbered(number) => Ok(number - 1),
            ParameterName::Named(name) => {
                // A column's name comes first, as fields of two embeddables may share theirs.
                if let Some(at) = names.iter().position(|[column, _]| column == name) {
                    return Ok(at);
                }
                let mut fields = names.iter().enumerate().filter(|(_, [_, field])| field == name);
                let (at, [first, _]) =
                    fields.next().ok_or_else(|| format!("`:{name}` is none of `{listed}`"))?;
                match fields.find(|(_, [column, _])| column != first) {
                    Some((_, [other, _])) => {
                        Err(format!("`:{name}` could be `{first}` or `{other}`; name the column"))
                    }
                    None => Ok(at),
                }
            }
        };
        placeholders.iter().map(position).collect()
    }
}
