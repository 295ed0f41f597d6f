//! Puts the new names of fields and subtypes into queries, and into the markers of native SQL.

use std::collections::HashMap;

use dormouse_xml::{Language, ReturnDef, Returned};

use super::aliases::ResultAliases;
use super::paths;
use crate::generate::design::Design;

/// The new name for each old one.
pub(super) struct Words {
    pub(super) fields: HashMap<String, String>,
    /// Those of entities and subtypes, which may have dots.
    pub(super) entities: HashMap<String, String>,
}

pub(super) fn rewrite(design: &mut Design, words: &Words) {
    for query in &mut design.queries {
        query.text = match query.language {
            Language::Hql => words.hql(&query.text),
            Language::Sql(_) => words.sql(&query.text),
        };
    }
    for returned in paths::returns(design) {
        let ReturnDef::Entity(entity) = returned else { continue };
        entity.columns.iter_mut().for_each(|(path, _)| *path = words.path(path));
        match &mut entity.what {
            Returned::Root(name) => *name = words.entities.get(name).unwrap_or(name).clone(),
            Returned::Join { path, .. } => *path = words.path(path),
            Returned::Collection(_) => {}
        }
    }
    for entity in &mut design.entities {
        entity.sql_load.iter_mut().for_each(|loader| loader.sql = words.sql(&loader.sql));
        for query in &mut entity.query {
            query.hql = query.hql.as_deref().map(|text| words.hql(text));
            query.sql = query.sql.as_deref().map(|text| words.sql(text));
        }
    }
    design.each_field(|_, _, field| {
        field.sql_load = field.sql_load.as_deref().map(|it| words.sql(it))
    });
}

impl Words {
    fn path(&self, path: &str) -> String {
        let names = path.split('.').map(|name| self.fields.get(name).map_or(name, String::as_str));
        names.collect::<Vec<_>>().join(".")
    }

    /// An alias that has a field's name is renamed with it, unless it labels a result.
    fn hql(&self, text: &str) -> String {
        let (mut out, mut rest) = (String::new(), text);
        let mut aliases = ResultAliases::default();
        while let Some(first) = rest.chars().next() {
            let length = match first {
                '\'' | '"' => rest[1..].find(first).map_or(rest.len(), |end| end + 2),
                _ if is_in_path(first) => rest.find(|it| !is_in_path(it)).unwrap_or(rest.len()),
                _ => first.len_utf8(),
            };
            let (token, after) = rest.split_at(length);
            let is_kept = !is_in_path(first) || out.ends_with(':') || after.starts_with('(');
            let is_label = !out.ends_with(':') && aliases.read(token);
            match self.entities.get(token) {
                _ if is_kept => out += token,
                Some(entity) => out += entity,
                None if is_label => out += token,
                None => out += &self.path(token),
            }
            rest = after;
        }
        out
    }

    /// Only a marker such as `{alias.field}` names a field.
    fn sql(&self, text: &str) -> String {
        let after_brace = |piece: &str| {
            let (marker, rest) = piece.split_once('}')?;
            let (alias, path) =
                marker.split_once('.').filter(|_| marker.chars().all(is_in_path))?;
            Some(format!("{alias}.{}}}{rest}", self.path(path)))
        };
        let pieces = text.split('{').map(|it| after_brace(it).unwrap_or_else(|| it.to_owned()));
        pieces.collect::<Vec<_>>().join("{")
    }
}

fn is_in_path(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '$' | '.')
}
