//! The bytes of names and entries, and the hashes that every process must agree on.

use std::hash::Hasher;
use std::sync::Arc;

use dormouse_model::{AttributeId, ColumnId, ColumnSource, EntityId, Model};
use dormouse_sql::{Value, ValueRef};
use siphasher::sip::SipHasher13;
use smallvec::SmallVec;

use super::provider::{Guard, Key, Region};
use crate::query::spool::{read_value, write_value};

/// Changes with the form of names and entries.
const FORMAT: &str = "2";
/// How many guards the rows of one role share.
const STRIPES: u64 = 1 << 14;
/// The most of those that one transaction or eviction reaches, before it takes the role's own. A
/// provider changes guards in one step, and does nothing else meanwhile.
pub(super) const MOST_STRIPES: usize = 256;

pub(super) type Guards = SmallVec<[Guard; 4]>;

pub(super) fn hash(parts: &[&[u8]]) -> u64 {
    let mut hasher = SipHasher13::new();
    for part in parts {
        hasher.write(&(part.len() as u64).to_le_bytes());
        hasher.write(part);
    }
    hasher.finish()
}

/// Tells the entries of `role` that hold `columns` from those of any other role or mapping.
pub(super) fn fingerprint(model: &Model, role: &str, columns: &[ColumnId]) -> u64 {
    columns.iter().fold(hash(&[FORMAT.as_bytes(), role.as_bytes()]), |so_far, &id| {
        let (column, table) = (&model[id], &model[id.table()].name);
        let described = format!(
            "{table} {} {} {} {:?} {:?}",
            column.name,
            column.ty,
            column.stored_type(),
            column.read,
            match &column.source {
                ColumnSource::Formula(sql) => Some(sql),
                _ => None,
            },
        );
        hash(&[&so_far.to_le_bytes(), described.as_bytes()])
    })
}

/// Describes all that [hides rows](Model::hides_rows) of `entity` while no filter is enabled. An
/// entry says that its row has passed these tests, which a hit does not repeat.
pub(super) fn conditions(model: &Model, entity: EntityId) -> String {
    let (own, name) = (&model[entity], |column: ColumnId| model[column].name.to_string());
    let tenant = own.tenant.map(|(_, column)| name(column));
    let marker = model.marker(entity).map(|marker| (name(marker.column), marker.by));
    let forced = own.hierarchy.as_ref().filter(|hierarchy| hierarchy.force);
    let tags = forced.map(|it| Vec::from_iter(it.kinds.iter().map(|kind| &kind.tag)));
    format!("{:?}", (&own.restriction, tenant, marker, tags))
}

/// The [`fingerprint`] of `collection`, whose entries also depend on which members it has, in what
/// order.
pub(super) fn collection_fingerprint(model: &Model, collection: AttributeId) -> u64 {
    let attribute = &model[collection];
    let mut columns = match (attribute.elements(), attribute.target()) {
        (Some(rows), _) => model.eager_columns(rows.entity),
        (None, target) => target.map_or_else(Vec::new, |it| model[it].key().to_vec()),
    };
    columns.extend(attribute.owner_link().iter().flat_map(|&link| &model[link].columns));
    let chosen = attribute.listing().map(|listing| {
        let order: Vec<_> = listing.order_by.iter().map(|it| (&model[it.0].label, it.1)).collect();
        (order, &listing.order_by_sql, &listing.restriction)
    });
    let members = attribute.target().map(|target| conditions(model, target));
    let narrow = attribute.link().and_then(|link| link.narrow).map(|it| &model[it].label);
    let rows = attribute.rows().map(|rows| conditions(model, rows.entity));
    let described = format!("{} {:?}", attribute.label, (chosen, members, narrow, rows));
    fingerprint(model, &described, &columns)
}

/// Which of a role's guards stands for a key.
///
/// Keys that a database may take for equal must have the same one. So only the letters and digits
/// of a text count, in one case, and a value that may be rounded does not count at all.
#[derive(Clone, Copy)]
pub(super) enum Stripe {
    /// The key has one spelling.
    Exact(u64),
    /// It has plain text, which a collation may take for some foreign text.
    Plain(u64),
    /// It has text that is not ASCII, which a collation may take for any other.
    Foreign,
}

impl Stripe {
    pub(super) fn of<'v>(parts: impl Iterator<Item = ValueRef<'v>>) -> Self {
        let (mut sum, mut has_text) = (0_u64, false);
        for part in parts {
            let number = match part {
                ValueRef::Int(number) => number as u64,
                ValueRef::Decimal(_) => part.to_int::<i64>().unwrap_or(0) as u64,
                ValueRef::Uuid(uuid) => hash(&[uuid.as_bytes()]),
                ValueRef::Date(date) => hash(&[date.to_string().as_bytes()]),
                // A binary column pads with zeros.
                ValueRef::Bytes(bytes) => fold(bytes.iter().copied().filter(|&byte| byte != 0)),
                ValueRef::Text(text) if !text.is_ascii() => return Self::Foreign,
                ValueRef::Text(text) => {
                    has_text = true;
                    let letters = text.bytes().filter(u8::is_ascii_alphanumeric);
                    fold(letters.map(|letter| letter.to_ascii_lowercase()))
                }
                _ => 0,
            };
            sum = sum.wrapping_mul(8191).wrapping_add(number);
        }
        if has_text { Self::Plain(sum % STRIPES) } else { Self::Exact(sum % STRIPES) }
    }

    /// The guard of its entries, in the role that has the guard `role`.
    pub(super) fn guard(self, role: Guard) -> Guard {
        let stripe = match self {
            Self::Exact(stripe) | Self::Plain(stripe) => stripe,
            Self::Foreign => STRIPES,
        };
        Guard(role.0.wrapping_add(1 + stripe))
    }

    /// The guards of all the entries that a write by its key may reach.
    pub(super) fn reach(self, role: Guard) -> Guards {
        match self {
            Self::Exact(_) => Guards::from_slice(&[self.guard(role)]),
            Self::Plain(_) => Guards::from_slice(&[self.guard(role), Self::Foreign.guard(role)]),
            Self::Foreign => Guards::from_slice(&[role]),
        }
    }
}

fn fold(bytes: impl Iterator<Item = u8>) -> u64 {
    bytes.fold(0, |sum: u64, byte| sum.wrapping_mul(131).wrapping_add(byte.into()))
}

/// What an entry was read from, and for whom.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub(super) origin: u64,
    pub(super) tenant: Option<&'a str>,
}

/// What a name says of its entry.
pub(super) struct Parsed {
    pub(super) key: Key,
    pub(super) origin: u64,
    pub(super) fingerprint: u64,
    pub(super) tenant: Option<String>,
    pub(super) values: Vec<Value>,
}

/// A name is the number of its guards, those guards, the origin, the fingerprint, the tenant, and
/// then `values`.
pub(super) fn key<'v>(
    region: &Arc<Region>,
    guards: Guards,
    Source { origin, tenant }: Source<'_>,
    fingerprint: u64,
    values: impl Iterator<Item = ValueRef<'v>>,
) -> Option<Key> {
    let mut name = Vec::with_capacity(64);
    name.extend(u16::try_from(guards.len()).ok()?.to_le_bytes());
    guards.iter().for_each(|guard| name.extend(guard.0.to_le_bytes()));
    name.extend(origin.to_le_bytes());
    name.extend(fingerprint.to_le_bytes());
    write_value(&mut name, tenant.map_or(ValueRef::Null, ValueRef::Text)).ok()?;
    for value in values {
        write_value(&mut name, value).ok()?;
    }
    Some(Key { region: Arc::clone(region), name, guards })
}

pub(super) fn parse(region: &Arc<Region>, name: &[u8]) -> Option<Parsed> {
    let (count, rest) = name.split_first_chunk::<2>()?;
    let (guards, rest) = rest.split_at_checked(8 * usize::from(u16::from_le_bytes(*count)))?;
    let (origin, rest) = rest.split_first_chunk::<8>()?;
    let (fingerprint, rest) = rest.split_first_chunk::<8>()?;
    let guards = guards.as_chunks::<8>().0.iter().map(|it| Guard(u64::from_le_bytes(*it)));
    let key = Key { region: Arc::clone(region), name: name.to_vec(), guards: guards.collect() };
    let [origin, fingerprint] = [*origin, *fingerprint].map(u64::from_le_bytes);
    let mut values = values(rest)?.into_iter();
    let tenant = values.next()?.as_ref().to_text().ok().map(str::to_owned);
    Some(Parsed { key, origin, fingerprint, tenant, values: values.collect() })
}

/// An entry is its `values` and, if it is `checked`, a hash of those and of its name.
pub(super) fn encode(key: &Key, values: &[Value], checked: bool) -> Option<Arc<[u8]>> {
    let mut bytes = Vec::with_capacity(16 * values.len() + 8);
    values.iter().try_for_each(|value| write_value(&mut bytes, value.as_ref())).ok()?;
    if checked {
        let sum = hash(&[&key.name, &bytes]);
        bytes.extend(sum.to_le_bytes());
    }
    Some(bytes.into())
}

/// The values of an entry, unless it is damaged.
pub(super) fn decode(key: &Key, bytes: &[u8], checked: bool) -> Option<Vec<Value>> {
    if !checked {
        return values(bytes);
    }
    let (bytes, sum) = bytes.split_last_chunk::<8>()?;
    (hash(&[&key.name, bytes]) == u64::from_le_bytes(*sum)).then(|| values(bytes))?
}

fn values(mut bytes: &[u8]) -> Option<Vec<Value>> {
    let mut values = Vec::with_capacity((bytes.len() / 4).min(16));
    while !bytes.is_empty() {
        values.push(read_value(&mut bytes).ok()?);
    }
    Some(values)
}
