//! Gathers the filters, and checks each one's condition at every place where it applies.

use std::sync::Arc;

use dormouse_sql::tree::{Name, Outline};

use super::Builder;
use crate::definition::{FilterDef, FilterParameterDef, FilteringDef, Shape};
use crate::{
    AttributeKind, EntityId, Filter, FilterId, FilterParameter, Filtering, TableId, ToMany,
};

impl Builder<'_> {
    pub(super) fn add_filters(&mut self) {
        let definitions = self.definitions.clone();
        let declared = definitions.iter().flat_map(|it| &it.filter_def);
        declared.for_each(|filter| self.define_filter(filter));
        for entity in self.entity_ids() {
            for declared in &self.definition(entity).filter {
                match self.filtering(declared, entity) {
                    Ok(filtering) => self.entity_mut(entity).filters.push(filtering),
                    Err(problem) => self.entity_fault(entity, problem),
                }
            }
        }
        for collection in self.attribute_ids() {
            let attribute = &self.model[collection];
            let Some(held) = attribute.target().or(attribute.elements().map(|it| it.entity)) else {
                continue;
            };
            for declared in &self.field(collection).filter {
                match (self.filtering(declared, held), &mut self.attribute_mut(collection).kind) {
                    (
                        Ok(filtering),
                        AttributeKind::ToMany(ToMany { listing, .. })
                        | AttributeKind::Elements(_, listing),
                    ) => listing.filters.push(filtering),
                    (Ok(_), _) => {}
                    (Err(problem), _) => self.fault(collection, problem),
                }
            }
        }
    }

    fn define_filter(&mut self, declared: &FilterDef) {
        let FilterDef { name, condition, parameter } = declared;
        let parameters: Vec<_> = parameter.iter().map(|it| self.filter_parameter(it)).collect();
        for (at, own) in parameters.iter().enumerate() {
            if own.name.is_empty() || parameters[..at].iter().any(|it| it.name == own.name) {
                self.add_fault(format!("each parameter of the filter `{name}` needs its own name"));
            }
        }
        let condition = condition.as_deref().map(Into::into);
        let filter = Filter { name: name.clone(), condition, parameters };
        match self.model.filter_named(name) {
            _ if name.is_empty() => self.add_fault("a `filter_def` has no `name`".to_owned()),
            None => self.model.filters.push(filter),
            // A struct that is mapped twice defines its filters twice.
            Some(known) if self.model[known] == filter => {}
            Some(_) => self.add_fault(format!("two different filters are named `{name}`")),
        }
    }

    fn filter_parameter(&self, declared: &FilterParameterDef) -> FilterParameter {
        let ty = match declared.ty.as_ref().map(Shape::bare) {
            Some(&Shape::Basic(ty, ..)) => Some(ty),
            _ => None,
        };
        let recoding = declared.ty.as_ref().and_then(|shape| self.recoding_of(shape));
        FilterParameter { name: declared.name.as_str().into(), ty, recoding, takes_list: true }
    }

    /// The filter that is `declared` for some of the rows of `entity`.
    fn filtering(
        &mut self,
        declared: &FilteringDef,
        entity: EntityId,
    ) -> Result<Filtering, String> {
        let fault = |problem: &str| format!("has the filter `{}`, {problem}", declared.name);
        let filter = self.model.filter_named(&declared.name);
        let filter = filter.ok_or_else(|| fault("which nothing defines"))?;
        let own = declared.condition.as_deref().map(Arc::from);
        let condition = own.or_else(|| self.model[filter].condition.clone());
        let condition = condition.filter(|it| !it.trim().is_empty());
        let condition = condition.ok_or_else(|| fault("but no condition for it"))?;
        let outline = Outline::of(&condition, self.settings.dialect);
        self.use_parameters(filter, &outline).map_err(|problem| fault(&problem))?;
        let aliases = self.table_aliases(declared, entity, &outline).map_err(|it| fault(&it))?;
        let stored = || {
            let columns = self.model[entity].tables.iter().flat_map(|&it| &self.model[it].columns);
            columns.filter(|column| column.is_stored())
        };
        let is_mapped = |name: &String| stored().any(|it| self.is_same_name(&it.name, name));
        let reads_unmapped = !(outline.tables.is_empty() && outline.columns.iter().all(is_mapped));
        Ok(Filtering { filter, condition, aliases, reads_unmapped })
    }

    fn use_parameters(&mut self, filter: FilterId, outline: &Outline) -> Result<(), String> {
        let parameters = &mut self.model.filters[filter.index()].parameters;
        for (name, is_list) in &outline.parameters {
            let parameter = parameters.iter_mut().find(|it| *it.name == **name);
            parameter.ok_or_else(|| format!("which has no parameter `{name}`"))?.takes_list &=
                is_list;
        }
        Ok(())
    }

    /// The table of `entity` for each name that `outline` has in braces.
    fn table_aliases(
        &self,
        declared: &FilteringDef,
        entity: EntityId,
        outline: &Outline,
    ) -> Result<Vec<(Name, TableId)>, String> {
        let is_given = |name: &String| declared.alias.iter().any(|it| it.name == *name);
        if let Some(name) = outline.tables.iter().find(|it| *it != "alias" && !is_given(it)) {
            return Err(format!("but no `alias` that says which table `{{{name}}}` is"));
        }
        let mut aliases = Vec::new();
        for alias in &declared.alias {
            let (name, table) = (&alias.name, &alias.table);
            let mut tables = self.model[entity].tables.iter().copied();
            let found = tables.find(|&it| self.is_same_name(&self.model[it].name.name, table));
            let owner = &self.model[entity].name;
            let found = found.ok_or_else(|| format!("but `{table}` is no table of `{owner}`"))?;
            if name == "alias" && found != self.model[entity].main_table() {
                return Err("but `{alias}` is always the main table".to_owned());
            }
            if !outline.tables.contains(name) {
                return Err(format!("whose condition has no `{{{name}}}`"));
            }
            aliases.push((name.as_str().into(), found));
        }
        Ok(aliases)
    }
}
