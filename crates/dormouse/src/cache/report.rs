//! What each region holds.

use std::collections::BTreeMap;

use dormouse_driver::Row;
use dormouse_model::ColumnId;

use super::codec::Parsed;
use super::entities::Form;
use super::shared::Shared;
use super::{Cache, codec};
use crate::mapping::{Mapping, Values, Zone};
use crate::value::canonical;
use crate::{Result, Value};

/// How many entries are asked for at once.
const CHUNK: usize = 1000;

/// One entry of a region.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Listing {
    /// Whose it is.
    pub tenant: Option<String>,
    /// An id, a natural id, an owner's key, or a query's SQL and arguments.
    pub key: Vec<Value>,
    /// An entity's columns, by the dotted paths of their fields. Other entries have none.
    pub fields: BTreeMap<String, Value>,
}

impl Cache<'_> {
    /// How many entries a region has. It reads them all, which counts as their use.
    ///
    /// # Errors
    ///
    /// If the provider fails.
    pub async fn size(&self, region: &str) -> Result<usize> {
        Ok(self.entries(region).await?.len())
    }

    /// The entries of a region, named with or without the prefix, in no order.
    ///
    /// # Errors
    ///
    /// If the provider fails.
    pub async fn entries(&self, region: &str) -> Result<Vec<Listing>> {
        let area = self.shared.and_then(|shared| shared.known_area(region)).map(|(_, area)| area);
        let Some((shared, area)) = self.shared.zip(area) else { return Ok(Vec::new()) };
        let (names, mut listings) = (shared.provider.names(&area.region).await?, Vec::new());
        for names in names.chunks(CHUNK) {
            let mut parsed: Vec<_> =
                names.iter().filter_map(|it| codec::parse(&area.region, it)).collect();
            parsed.retain(|it| {
                let source = shared.source(self.pool, it.tenant.as_deref());
                source.is_some_and(|source| source.origin == it.origin)
            });
            let keys: Vec<_> = parsed.iter().map(|it| it.key.clone()).collect();
            let hits = shared.provider.get(&keys).await?.hits;
            for (name, hit) in parsed.into_iter().zip(hits) {
                let values =
                    hit.and_then(|it| codec::decode(&name.key, &it.value, shared.is_remote));
                listings.extend(values.map(|it| self.listing(shared, name, &it)));
            }
        }
        Ok(listings)
    }

    fn listing(&self, shared: &Shared, name: Parsed, values: &[dormouse_sql::Value]) -> Listing {
        let mut forms = shared.entities.iter().flatten();
        let form = forms.find(|it| it.role.fingerprint == name.fingerprint);
        Listing {
            tenant: name.tenant,
            key: name.values.into_iter().map(|part| Value::from_canonical(part, None)).collect(),
            fields: form.map(|form| fields(self.mapping, form, values)).unwrap_or_default(),
        }
    }
}

fn fields(
    mapping: &Mapping,
    form: &Form,
    values: &[dormouse_sql::Value],
) -> BTreeMap<String, Value> {
    let stored = Values(values);
    let row = form.layout.recodings.decode(&Zone::default(), &stored);
    let field = |(at, &id): (usize, &ColumnId)| {
        let column = &mapping[id];
        let attribute = column.attribute.map(|it| &mapping[it]).filter(|it| it.columns.len() == 1);
        let path = attribute
            .and_then(|it| it.label.strip_prefix(&mapping[it.entity].name)?.strip_prefix('.'));
        let value = canonical(row.get(at).ok()?, column.ty).ok()?;
        Some((
            path.unwrap_or(&column.name).to_owned(),
            Value::from_canonical(value, Some(column.ty)),
        ))
    };
    form.columns.iter().enumerate().filter_map(field).collect()
}
