//! The options for auditing, which entities, subtypes and fields all have.

use dormouse_model::definition::{AuditedDef, RevisionDef, SecondaryAuditDef};

use super::options::Options;

pub(super) fn audited(declared: Option<&AuditedDef>) -> Options {
    Options::new().short_groups("audited", "enabled", declared.map(of_audited))
}

pub(super) fn revision(declared: Option<&RevisionDef>) -> Options {
    let of_revision = |RevisionDef { time, is_default: _ }: &RevisionDef| {
        Options::new().value("time", time.as_ref())
    };
    Options::new().groups("revision", declared.map(of_revision))
}

fn of_audited(declared: &AuditedDef) -> Options {
    let AuditedDef {
        enabled,
        table,
        schema,
        catalog,
        secondary_table,
        name,
        former_names,
        change_flags,
        flag_column,
        live_target,
        mapped_by,
    } = declared;
    let of_secondary = |SecondaryAuditDef { name, table }: &SecondaryAuditDef| {
        Options::new().text("name", Some(name)).text("table", Some(table))
    };
    Options::new()
        .denial("enabled", *enabled)
        .text("table", table.as_ref())
        .text("schema", schema.as_ref())
        .text("catalog", catalog.as_ref())
        .groups("secondary_table", secondary_table.iter().map(of_secondary))
        .text("name", name.as_ref())
        .texts("former_names", former_names)
        .value("change_flags", *change_flags)
        .text("flag_column", flag_column.as_ref())
        .flag("live_target", *live_target)
        .value("mapped_by", mapped_by.as_ref())
}
