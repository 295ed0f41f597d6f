//! The settings of what each role may do.

use std::any::TypeId;

use super::Builder;
use crate::grants::Subject;
use crate::{Actions, Entity};

impl Builder {
    /// Lets sessions [with](crate::Database::with_roles) `role` take `actions` on `T` and its
    /// subtypes. Grants add up, and the first turns [security](Self::security) on.
    ///
    /// [`connect`](Self::connect) fails if `T` is not mapped.
    pub fn grant<T: Entity>(mut self, role: impl Into<String>, actions: Actions) -> Self {
        self.grants.grants.push((role.into(), Subject::Type(TypeId::of::<T>(), T::NAME), actions));
        self
    }

    /// Like [`grant`](Self::grant), for the entity of this name, or with `"*"` for every entity.
    pub fn grant_named(
        mut self,
        role: impl Into<String>,
        entity: impl Into<String>,
        actions: Actions,
    ) -> Self {
        self.grants.grants.push((role.into(), Subject::Named(entity.into()), actions));
        self
    }

    /// Lets sessions with `role` send SQL of their own: native statements, procedures, `sql(..)`
    /// and `function(..)` in a query, and work on a connection.
    ///
    /// No other grant binds such SQL, so the role can read and write whatever the database's user
    /// can.
    pub fn grant_native_sql(mut self, role: impl Into<String>) -> Self {
        self.grants.sql_roles.push(role.into());
        self
    }

    /// Whether a session may do only what its roles have been granted. By default that is so if
    /// there is any [grant](Self::grant).
    pub fn security(self, is_on: bool) -> Self {
        self.choose(move |it| it.grants.is_on = Some(is_on))
    }
}
