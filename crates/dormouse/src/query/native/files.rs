//! The native queries and result mappings of mapping files.

use std::time::Duration;

use dormouse_model::{Conversion, FieldConverter};
use dormouse_xml::{NativeDef, ReturnDef, Returned, ReturnedEntity};

use super::mapping::Declaration;
use super::{ResultMapping, Sql, sql};
use crate::{Lock, LockMode};

impl ResultMapping {
    pub(crate) fn of_returns(returns: &[ReturnDef]) -> Self {
        returns.iter().enumerate().fold(Self::new(), |mapping, (at, returned)| match returned {
            &ReturnDef::Scalar { ref column, ty, conversion } => {
                let converter =
                    ty.zip(conversion).map(|(own, Conversion { encode, decode, .. })| {
                        FieldConverter { own, encode, decode }
                    });
                let ty = conversion.map(|it| it.ty).or(ty);
                mapping.with(Declaration::Scalar { column: column.clone(), ty, converter })
            }
            // Like any item with no label, one with no alias goes by its position.
            ReturnDef::Entity(entity) => {
                mapping.returning(entity, &entity.alias.clone().unwrap_or_else(|| at.to_string()))
            }
        })
    }

    fn returning(self, entity: &ReturnedEntity, alias: &str) -> Self {
        let mut mapping = match &entity.what {
            Returned::Root(name) => self.entity_named(name, alias),
            Returned::Join { owner, path } => self.join(alias, format!("{owner}.{path}")),
            Returned::Collection(role) => {
                self.elements(alias, format!("{}.{}", role.entity, role.path))
            }
        };
        if let Some(lock) = lock_of(entity.lock) {
            mapping = mapping.with(Declaration::Lock(lock));
        }
        if let Some(column) = &entity.discriminator {
            mapping = mapping.rename(format!("{alias}.class"), [column]);
        }
        let renamed = entity.columns.iter();
        renamed.fold(mapping, |mapping, (path, columns)| {
            mapping.rename(format!("{alias}.{path}"), columns)
        })
    }
}

impl Sql {
    /// The statement that a file declares.
    pub(crate) fn of_definition(text: &str, native: &NativeDef) -> Self {
        let mut statement = sql(text);
        if !native.returns.is_empty() {
            statement = statement.mapping(ResultMapping::of_returns(&native.returns));
        }
        if !native.synchronize.is_empty() {
            statement = statement.synchronize(&native.synchronize);
        }
        statement
    }
}

/// To Hibernate, `read` says only that the row has been read in this transaction.
fn lock_of(mode: dormouse_xml::LockMode) -> Option<Lock> {
    use dormouse_xml::LockMode as Declared;
    let lock = Lock::new(LockMode::Write);
    match mode {
        Declared::None | Declared::Read => None,
        Declared::Upgrade | Declared::Write => Some(lock),
        Declared::UpgradeNoWait => Some(Lock { wait: Some(Duration::ZERO), ..lock }),
    }
}
