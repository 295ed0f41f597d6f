//! A value as the id of a record: a basic value, or a list with one for each column.

use dormouse_model::CandidateId;
use dormouse_sql::{Mismatch, Type};
use uuid::Uuid;

use super::Value;
use crate::mapping::{Id, IntoId, Key, Parts, Reader};
use crate::{Error, ErrorKind, Result};

impl Value {
    pub(crate) fn of_key(key: &Key) -> Self {
        let mut parts = key.values().map(|part| Self::from_canonical(part, None));
        if key.len() == 1 { parts.next().unwrap_or_default() } else { parts.collect() }
    }

    /// The key that it stands for in columns of these `types`.
    pub(crate) fn into_key_as(
        self,
        candidate: CandidateId,
        types: &[Type],
    ) -> Result<Key, Mismatch> {
        let parts = self.into_parts();
        if parts.len() != types.len() {
            return Err(Mismatch::Other("a key with the wrong number of columns"));
        }
        let parts = parts.into_iter().zip(types).map(|(part, &ty)| part.into_sql_as(ty));
        Key::new(candidate, parts.collect::<Result<_, _>>()?).ok_or(Mismatch::Null)
    }

    fn into_parts(self) -> Vec<Self> {
        match self {
            Self::List(parts) => parts.into_iter().flat_map(Self::into_parts).collect(),
            part => vec![part],
        }
    }
}

impl Id for Value {
    fn write(&self, parts: &mut Parts) -> Result<()> {
        for part in self.clone().into_parts() {
            parts.push(part.into_sql().map_err(|mismatch| {
                Error::new(ErrorKind::Data, format!("{mismatch} cannot be an id"))
            })?);
        }
        Ok(())
    }

    /// As a part of another id it has one column, which the mapping makes sure of.
    fn read(reader: &mut Reader<'_>) -> Result<Self> {
        reader.dynamic(None)
    }

    fn from_key(key: &Key) -> Result<Self> {
        Ok(Self::of_key(key))
    }
}

macro_rules! ids {
    ($($ty:ty),*; $(($($part:ident $index:tt),*))*) => {
        $(
            #[diagnostic::do_not_recommend]
            impl IntoId<Value> for $ty {
                fn into_key(self) -> Result<Key> {
                    Value::from(self).to_key()
                }
            }
        )*
        $(
            #[diagnostic::do_not_recommend]
            impl<$($part: Into<Value> + Send),*> IntoId<Value> for ($($part,)*) {
                fn into_key(self) -> Result<Key> {
                    Value::List(vec![$(self.$index.into()),*]).to_key()
                }
            }
        )*
    };
}

ids!(i32, i64, &str, String, Uuid; (A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3));
