//! The options for filters and soft deletion, which entities and collections both have.

use dormouse_model::definition::{
    FilterDef, FilterParameterDef, FilteringDef, Shape, SoftDeleteDef, TableAliasDef,
};

use super::layout::Import;
use super::options::Options;
use super::types::{self, Written};
use crate::generate::arguments::Dates;

pub(super) fn definitions(filters: &[FilterDef], dates: Dates) -> Options {
    let of_parameter = |parameter: &FilterParameterDef| {
        let ty = type_of(parameter, dates).map(|it| it.text);
        Options::new().text("name", Some(&parameter.name)).value("ty", ty)
    };
    let of_filter = |FilterDef { name, condition, parameter }: &FilterDef| {
        Options::new()
            .text("name", Some(name))
            .text("condition", condition.as_ref())
            .groups("parameter", parameter.iter().map(of_parameter))
    };
    Options::new().groups("filter_def", filters.iter().map(of_filter))
}

/// What those options need.
pub(super) fn imports(filters: &[FilterDef], dates: Dates) -> impl Iterator<Item = Import> {
    let parameters = filters.iter().flat_map(|filter| &filter.parameter);
    parameters.filter_map(move |it| type_of(it, dates)).flat_map(|ty| ty.imports)
}

pub(super) fn uses(filters: &[FilteringDef]) -> Options {
    let of_alias = |TableAliasDef { name, table }: &TableAliasDef| {
        Options::new().text("name", Some(name)).text("table", Some(table))
    };
    let of_filter = |FilteringDef { name, condition, alias }: &FilteringDef| {
        Options::new()
            .text("name", Some(name))
            .text("condition", condition.as_ref())
            .groups("alias", alias.iter().map(of_alias))
    };
    Options::new().short_groups("filter", "name", filters.iter().map(of_filter))
}

pub(super) fn soft_delete(declared: Option<&SoftDeleteDef>) -> Options {
    let of_marker = |SoftDeleteDef { by, column }: &SoftDeleteDef| {
        Options::new().word("by", *by).text("column", column.as_ref())
    };
    Options::new().short_groups("soft_delete", "by", declared.map(of_marker))
}

fn type_of(parameter: &FilterParameterDef, dates: Dates) -> Option<Written> {
    let &Shape::Basic(ty, ..) = parameter.ty.as_ref()? else { return None };
    Some(types::basic(ty, dates))
}
