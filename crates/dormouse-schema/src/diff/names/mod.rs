//! Gives a wanted schema the names that its parts have now, and lists the renames that follow.

mod place;
mod scope;
mod step;

use std::collections::HashMap;

use dormouse_sql::Dialect;
use dormouse_sql::tree::ddl::{Check, Schema, Table};
use dormouse_sql::tree::{Name, TableName};

pub(super) use self::place::Rules;
use self::scope::{Move, Outcome, Scope};
pub(super) use self::step::Step;
use super::Renames;
use super::renames::Claim;
use crate::Error;

/// The claims about each table, and whether each is given and not declared.
type Claims = HashMap<TableName, Vec<(Claim, bool)>>;

/// Renames the tables and columns of `wanted` to what they are in `found`, and gives the steps that
/// rename them back.
pub(super) fn take_present_names(
    wanted: &mut Schema,
    found: &Schema,
    renames: &Renames,
    rules: Rules<'_>,
) -> Result<Vec<Step>, Error> {
    let refuse = |problem: String| Error::Mismatch(vec![problem]);
    let place = |name: &TableName| rules.place(name, found);
    let claims = claims(wanted, renames, place).map_err(refuse)?;
    each_name(wanted, |name| *name = place(name));

    let (tables, table_steps) = resolve_tables(wanted, found, &claims, rules).map_err(refuse)?;
    let present = |name: &TableName| tables.get(name).unwrap_or(name).clone();
    let is_moving = |name: &TableName| table_steps.iter().any(|it| it.table == present(name));
    let found_tables: HashMap<_, _> = found.tables.iter().map(|it| (&it.name, it)).collect();
    let (mut steps, mut columns) = (Vec::new(), HashMap::new());
    for table in &wanted.tables {
        let (name, mut moves) = (present(&table.name), column_moves(&claims, &table.name));
        let old = found_tables.get(&name).copied();
        let follows = |(own, owner): &(TableName, TableName)| {
            place(own) == table.name && (is_moving(&table.name) || is_moving(&place(owner)))
        };
        if let Some(old) = old.filter(|_| !table_steps.is_empty())
            && renames.collections.iter().any(follows)
        {
            moves.extend(moves_by_position(old, table, &moves));
        }
        let has = old.into_iter().flat_map(|old| &old.columns).map(|it| it.name.clone());
        let wants = table.columns.iter().map(|it| it.name.clone()).collect();
        let Outcome { present, renames } = Scope::new(rules.column_case(), has, wants)
            .resolve(moves)
            .map_err(|problem| refuse(format!("in table `{}`, {problem}", table.name)))?;
        let step = |(old, new)| Step { table: name.clone(), column: Some(old), new };
        steps.extend(renames.into_iter().map(step));
        if !present.is_empty() {
            columns.insert(table.name.clone(), present);
        }
    }
    for table in &mut wanted.tables {
        rename_columns(table, &columns, rules.dialect);
        table.name = present(&table.name);
        table.foreign_keys.iter_mut().for_each(|key| key.target = present(&key.target));
    }
    Ok([steps, table_steps.clone()].concat())
}

/// `name`, or else the first like it that is not taken. It is short enough for any database.
pub(super) fn free_name(name: &str, mut is_taken: impl FnMut(&str) -> bool) -> Name {
    const LONGEST: usize = 63;
    let mut number = 1;
    loop {
        let end = if number == 1 { String::new() } else { format!("_{number}") };
        let fits = (0..=LONGEST - end.len()).rev().find_map(|length| name.get(..length));
        let candidate = format!("{}{end}", fits.unwrap_or(name));
        if !is_taken(&candidate) {
            return candidate.into();
        }
        number += 1;
    }
}

fn claims(
    wanted: &Schema,
    renames: &Renames,
    place: impl Fn(&TableName) -> TableName,
) -> Result<Claims, String> {
    let mut claims = Claims::new();
    for (table, claim) in &renames.declared {
        claims.entry(place(table)).or_default().push((claim.clone(), false));
    }
    for (table, claim) in &renames.given {
        let mut names = wanted.tables.iter().map(|it| &it.name);
        let name = names.clone().find(|name| name.to_string() == *table);
        let name = name.or_else(|| names.find(|name| *name.name == **table));
        let name = name
            .ok_or_else(|| format!("a rename names `{table}`, but no table is mapped as that"))?;
        let schema = table.strip_suffix(&*name.name).filter(|_| claim.column.is_none());
        let old = schema.and_then(|it| claim.old.strip_prefix(it)).unwrap_or(&claim.old).into();
        claims.entry(place(name)).or_default().push((Claim { old, ..claim.clone() }, true));
    }
    Ok(claims)
}

fn each_name(schema: &mut Schema, mut visit: impl FnMut(&mut TableName)) {
    schema.sequences.iter_mut().for_each(|sequence| visit(&mut sequence.name));
    for table in &mut schema.tables {
        visit(&mut table.name);
        table.foreign_keys.iter_mut().for_each(|key| visit(&mut key.target));
        let enumerations = table.columns.iter_mut().filter_map(|it| it.enumeration.as_mut());
        enumerations.for_each(|enumeration| visit(&mut enumeration.name));
    }
}

fn resolve_tables(
    wanted: &Schema,
    found: &Schema,
    claims: &Claims,
    rules: Rules<'_>,
) -> Result<(HashMap<TableName, TableName>, Vec<Step>), String> {
    let case = rules.table_case();
    let tables = found.tables.iter().chain(&found.other_tables).map(|table| &table.name);
    let existing = tables.chain(found.views.iter().map(|view| &view.name));
    let (mut present, mut steps, mut done) = (HashMap::new(), Vec::new(), Vec::new());
    for first in wanted.tables.iter().map(|table| &table.name) {
        if done.contains(&&first.schema) {
            continue;
        }
        done.push(&first.schema);
        let is_here = |name: &&TableName| name.schema == first.schema;
        let here = |name: Name| TableName { name, ..first.clone() };
        let wants = wanted.tables.iter().map(|table| &table.name).filter(is_here);
        let moves = wants.clone().flat_map(|name| {
            let own = claims.get(name).into_iter().flatten().filter(|(it, _)| it.column.is_none());
            own.map(|(it, is_given)| Move {
                old: it.old.clone(),
                new: name.name.clone(),
                is_given: *is_given,
            })
        });
        let has = existing.clone().filter(is_here).map(|it| it.name.clone());
        let scope = Scope::new(case, has, wants.map(|it| it.name.clone()).collect());
        let outcome = scope.resolve(moves.collect()).map_err(|it| format!("among tables, {it}"))?;
        present.extend(outcome.present.into_iter().map(|(new, old)| (here(new), here(old))));
        let step = |(old, new)| Step { table: here(old), column: None, new };
        steps.extend(outcome.renames.into_iter().map(step));
    }
    Ok((present, steps))
}

fn column_moves(claims: &Claims, table: &TableName) -> Vec<Move> {
    let as_move = |(claim, is_given): &(Claim, bool)| {
        Some(Move { old: claim.old.clone(), new: claim.column.clone()?, is_given: *is_given })
    };
    claims.get(table).into_iter().flatten().filter_map(as_move).collect()
}

/// Pairs the columns that only one of the tables has, if there are as many in each.
fn moves_by_position(old: &Table, new: &Table, known: &[Move]) -> Vec<Move> {
    let known = known.iter().filter(|it| old.column(&it.old).is_some());
    let is_known = |name: &Name| known.clone().any(|it| it.old == *name || it.new == *name);
    let [gone, come] = [(old, new), (new, old)].map(|(own, other)| {
        let alone = own.columns.iter().filter(|it| other.column(&it.name).is_none());
        alone.filter(|it| !is_known(&it.name)).collect::<Vec<_>>()
    });
    let pairs = gone.iter().zip(&come).filter(|_| gone.len() == come.len());
    pairs
        .map(|(old, new)| Move { old: old.name.clone(), new: new.name.clone(), is_given: false })
        .collect()
}

fn rename_columns(
    table: &mut Table,
    present: &HashMap<TableName, HashMap<Name, Name>>,
    dialect: Dialect,
) {
    let rename = |names: &HashMap<Name, Name>, name: &mut Name| {
        *name = names.get(name).unwrap_or(name).clone();
    };
    for key in &mut table.foreign_keys {
        if let Some(names) = present.get(&key.target) {
            key.target_columns.iter_mut().for_each(|name| rename(names, name));
        }
    }
    let Some(names) = present.get(&table.name) else { return };
    let rewrite = |check: &mut Check| {
        let find = |word: &str| names.iter().find(|(new, _)| new.eq_ignore_ascii_case(word));
        let find = |word: &str| find(word).map(|(_, old)| old.clone());
        check.condition = dialect.rename_columns(&check.condition, find).into();
    };
    table.checks.iter_mut().for_each(rewrite);
    for column in &mut table.columns {
        rename(names, &mut column.name);
        column.checks.iter_mut().chain(&mut column.limit).for_each(rewrite);
    }
    let keys = table.unique_keys.iter_mut().chain(&mut table.indexes).map(|key| &mut key.columns);
    let references = table.foreign_keys.iter_mut().map(|key| &mut key.columns);
    let lists = keys.chain(references).chain([&mut table.primary_key]);
    lists.flatten().for_each(|name| rename(names, name));
}
