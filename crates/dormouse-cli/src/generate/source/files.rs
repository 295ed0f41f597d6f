//! The design that mapping files give.

use std::path::Path;

use dormouse::Builder;
use dormouse_model::definition::Shape;
use dormouse_schema::{fill_types, has_untyped};
use dormouse_xml::{Defaults, Fault, Gap, Language, LockMode, Mappings, ReturnDef, Role};

use super::connect;
use crate::failure::{Failure, Result};
use crate::generate::design::{Design, Note};

/// The database, if there is one, is asked only for the types that the files leave out.
pub(super) async fn read(builder: &Builder) -> Result<Design> {
    let (sources, given, _) = builder.inputs();
    let (mut mappings, gaps) = dormouse_xml::salvage(sources).map_err(Failure::new)?;
    let Defaults { schema, catalog, quotes_all } = &mut mappings.defaults;
    *schema = given.schema.clone().or(schema.take());
    *catalog = given.catalog.clone().or(catalog.take());
    *quotes_all |= given.quotes_all;
    let (mut design, has_database) = (design(mappings, gaps), builder.url().is_some());
    if has_database && design.entities.iter().any(has_untyped) {
        let mut connection = connect(builder).await?;
        let filled = fill_types(&mut connection, &mut design.entities, &design.settings).await;
        filled.map_err(Failure::new)?;
    }
    note_guesses(&mut design, has_database);
    Ok(design)
}

fn note_guesses(design: &mut Design, has_database: bool) {
    let reason =
        if has_database { "the database has no such column" } else { "there is no `--url`" };
    let mut notes = Vec::new();
    design.each_field(|entity, path, field| {
        let held = match field.shape.bare() {
            Shape::Elements { value, .. } => value,
            Shape::ToMany(_, Some(key)) if field.map_key.is_none() => key,
            _ => &*field,
        };
        if let (Some(_), Shape::Basic(ty, ..)) = (&held.untyped, held.shape.bare()) {
            let problem = format!("has no known type and {reason}, so it is taken for {ty}");
            notes.push(Note::of(entity, path, &problem));
        }
    });
    design.notes.append(&mut notes);
}

fn design(mappings: Mappings, gaps: Vec<Gap>) -> Design {
    let Mappings {
        entities,
        imports,
        queries,
        result_sets,
        database_objects,
        filters,
        filter_uses,
        caches,
        listeners,
        listener_exclusions,
        defaults: Defaults { schema, catalog, quotes_all },
    } = mappings;
    let of = |role: &Role, problem: &str| Note::of(&role.entity, &role.path, problem);
    let code = listeners.iter().map(|it| {
        let what =
            it.class.as_ref().map_or("callbacks".to_owned(), |it| format!("the listener `{it}`"));
        let problem = format!("has {what}, whose Java code is not generated");
        it.role
            .as_ref()
            .map_or_else(|| Note::general(format!("each entity {problem}")), |it| of(it, &problem))
    });
    let of_subtypes = listener_exclusions.iter().filter(|it| !it.role.path.is_empty());
    let exclusions = of_subtypes.map(|it| of(&it.role, "excludes listeners, which is left out"));
    let natives = queries.iter().filter_map(|query| match &query.language {
        Language::Sql(native) => Some((&query.name, &native.returns)),
        Language::Hql => None,
    });
    let results = natives.chain(result_sets.iter().map(|it| (&it.name, &it.returns)));
    let results =
        results.flat_map(|(name, returns)| returns.iter().filter_map(|it| result_note(name, it)));
    let notes = gaps.into_iter().map(note).chain(code).chain(exclusions).chain(results).collect();
    let mut design = Design {
        entities: entities.into_iter().map(|it| it.definition).collect(),
        imports,
        queries,
        result_sets,
        auxiliaries: database_objects,
        listeners,
        listener_exclusions,
        notes,
        ..Design::default()
    };
    // Each entity defines the filters that it uses, so that any can be left out.
    for entity in &mut design.entities {
        let own: Vec<_> = filter_uses.iter().filter(|it| it.role.entity == entity.name).collect();
        let used = filters.iter().filter(|filter| own.iter().any(|it| it.name == filter.name));
        entity.filter_def.extend(used.cloned().map(Into::into));
    }
    caches.iter().for_each(|cache| add_cache(&mut design, cache));
    let settings = &mut design.settings;
    (settings.schema, settings.catalog, settings.quotes_all) = (schema, catalog, quotes_all);
    settings.naming.hibernate = true;
    design
}

/// What a result mapping in code cannot say of something that the one called `name` returns.
fn result_note(name: &str, returned: &ReturnDef) -> Option<Note> {
    let problem = match returned {
        ReturnDef::Scalar { column, conversion: Some(_), .. } => {
            format!("gives `{column}` as it is stored, and does not convert it")
        }
        ReturnDef::Entity(it) if !matches!(it.lock, LockMode::None | LockMode::Read) => {
            "has a lock mode, which is not generated: lock what it returns".to_owned()
        }
        _ => return None,
    };
    Some(Note::general(format!("the result of `{name}` {problem}")))
}

fn add_cache(design: &mut Design, cache: &dormouse_xml::CacheDef) {
    let (Role { entity, path }, mut declared) = (&cache.role, Some(cache.definition()));
    let own = design.entities.iter_mut().filter(|it| path.is_empty() && it.name == *entity);
    own.for_each(|it| it.cache = declared.take());
    design.each_field(|owner, at, field| {
        let is_collection =
            matches!(field.shape.bare(), Shape::Elements { .. } | Shape::ToMany(..));
        if is_collection && owner == entity && at == path {
            field.cache = declared.take();
        }
    });
    design.notes.extend(declared.map(|_| Note::of(entity, path, "has a cache, which is left out")));
}

/// A file goes by its name alone, so that the code is the same wherever it is generated.
fn note(Gap { role, fault: Fault { mut place, problem } }: Gap) -> Note {
    let name =
        Path::new(&*place.file).file_name().unwrap_or_default().to_string_lossy().into_owned();
    place.file = name.into();
    Note { place: role, text: format!("{place}: {problem}") }
}
