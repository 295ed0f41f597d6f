//! Reads `hbm.xml` and `orm.xml` files into the definitions that a model is built from.
//!
//! `source` finds the files, `document` makes a tree of each and knows no vocabulary, and `hbm` and
//! `orm` say what those trees mean.
//!
//! This crate is internal to Dormouse and has no stable API: depend on `dormouse`.

mod application;
mod configuration;
mod document;
mod error;
mod hbm;
mod listeners;
mod mappings;
mod orm;
mod queries;
mod source;

use std::collections::HashMap;

pub use application::{Application, NamedConverter, Structs};
pub use configuration::{Configuration, Listed, ListedKind, Property, unlisted_mappings};
use dormouse_model::with_deep_stack;
pub use error::{Fault, Gap, Place, XmlError};
pub use listeners::{Event, ListenerDef, ListenerExclusion};
pub use mappings::{CacheDef, CacheUsage, Defaults, FilterDef, FilterUse, Mapped, Mappings, Role};
pub use queries::{
    CacheMode, FlushMode, Language, LockMode, NamedQueryDef, NativeDef, QueryLock, QueryOptions,
    ResultSetDef, ReturnDef, Returned, ReturnedEntity,
};
pub use source::Source;

use crate::document::Document;
use crate::hbm::Leniency;
use crate::source::Inputs;

/// Reads `sources` as one mapping, whose entities are to be built under Hibernate's conventions.
///
/// # Errors
///
/// Each file that cannot be read or is not well formed, or if there is none, everything that is
/// wrong with what they say.
pub fn read(sources: &[Source], structs: Structs<'_>) -> Result<Mappings, XmlError> {
    read_for(sources, Application::of(structs))
}

/// The same, for an application that has more than structs.
///
/// # Errors
///
/// As for [`read`].
pub fn read_for(sources: &[Source], application: Application<'_>) -> Result<Mappings, XmlError> {
    let (mappings, gaps) = with_deep_stack(|| bind(sources, application, Leniency::Refuse))?;
    let mut error = XmlError::default();
    error.extend(gaps.into_iter().map(|gap| gap.fault));
    error.into_result().map(|()| mappings)
}

/// Reads all that can be read of `sources`, with no structs, and lists what is left out or guessed
/// at. The definitions may not make a model as they are.
///
/// # Errors
///
/// Each file that cannot be read or is not well formed.
pub fn salvage(sources: &[Source]) -> Result<(Mappings, Vec<Gap>), XmlError> {
    with_deep_stack(|| bind(sources, Application::of(&|_| None), Leniency::Guess))
}

/// Each sort of file can link to the classes of the other. To `hbm`, those of `orm` are as structs.
fn bind(
    sources: &[Source],
    application: Application<'_>,
    leniency: Leniency,
) -> Result<(Mappings, Vec<Gap>), XmlError> {
    let (jpa, own): (Vec<_>, Vec<_>) =
        parse(sources)?.into_iter().partition(|it| it.root().name() == orm::ROOT);
    let names =
        if jpa.is_empty() { HashMap::new() } else { hbm::class_names(&own, application.structs) };
    let (of_jpa, mut gaps) =
        orm::bind(&jpa, application, &|class| names.get(class).cloned(), leniency);

    let classes = of_jpa.imports.iter().map(|(class, name)| (hbm::simple(class), name.as_str()));
    let classes: HashMap<_, _> = classes.collect();
    let entities: HashMap<_, _> =
        of_jpa.entities.iter().map(|it| (&*it.definition.name, &it.definition)).collect();
    let structs = |class: &str| {
        let listed = entities.get(classes.get(class).unwrap_or(&class)).map(|&it| it.clone());
        listed.or_else(|| (application.structs)(class))
    };
    let (mut mappings, more) = hbm::bind(&own, &structs, leniency);
    mappings.append(of_jpa);
    gaps.splice(..0, more);
    Ok((mappings, gaps))
}

fn parse(sources: &[Source]) -> Result<Vec<Document>, XmlError> {
    let Inputs { files, roots } = Inputs::find(sources)?;
    let (mut documents, mut error) = (Vec::new(), XmlError::default());
    for file in &files {
        match file.load().and_then(|text| Document::parse(&text, &roots)) {
            Ok(document) => documents.push(document),
            Err(fault) => error.extend([fault]),
        }
    }
    error.into_result().map(|()| documents)
}
