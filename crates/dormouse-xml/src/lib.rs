//! Reads Hibernate's mapping files into the definitions that a model is built from.
//!
//! `source` finds the files, `document` makes a tree of each and knows no vocabulary, and `hbm` says
//! what those trees mean.
//!
//! This crate is internal to Dormouse and has no stable API: depend on `dormouse`.

mod document;
mod error;
mod hbm;
mod mappings;
mod queries;
mod source;

use dormouse_model::definition::EntityDef;
pub use error::{Fault, Gap, Place, XmlError};
pub use mappings::{CacheDef, CacheUsage, FilterDef, FilterUse, Mapped, Mappings, Role};
pub use queries::{
    CacheMode, FlushMode, Language, LockMode, NamedQueryDef, NativeDef, QueryOptions, ResultSetDef,
    ReturnDef, Returned, ReturnedEntity,
};
pub use source::Source;

use crate::document::Document;
use crate::hbm::Leniency;
use crate::source::Inputs;

/// Reads `sources` as one mapping, whose entities are to be built under Hibernate's conventions.
///
/// `structs` gives the definition of the struct that has an unqualified class name, if there is
/// one. A class that has none is mapped by its file alone.
///
/// # Errors
///
/// Each file that cannot be read or is not well formed, or if there is none, everything that is
/// wrong with what they say.
pub fn read(
    sources: &[Source],
    structs: &dyn Fn(&str) -> Option<EntityDef>,
) -> Result<Mappings, XmlError> {
    let (mappings, gaps) = hbm::bind(&parse(sources)?, structs, Leniency::Refuse);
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
    Ok(hbm::bind(&parse(sources)?, &|_| None, Leniency::Guess))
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
