//! The migrations that connecting applies.

use super::Builder;
use crate::Result;
use crate::database::Pools;
use crate::migrate::Migrations;

impl Builder {
    /// Has [`connect`](Self::connect) apply those of `migrations` that are pending, before any
    /// [action on the schema](Self::schema_action). Several processes may do so at once.
    ///
    /// It fails as [`Migrator::up`](crate::migrate::Migrator::up) does.
    pub fn migrate(mut self, migrations: Migrations) -> Self {
        self.migrations = Some(migrations);
        self
    }

    /// For the command, which applies them only when it is asked to.
    #[doc(hidden)]
    pub fn take_migrations(&mut self) -> Option<Migrations> {
        self.migrations.take()
    }

    /// Applies the migrations, unless that has been done.
    pub(super) async fn apply_migrations(&mut self, pools: &Pools) -> Result<()> {
        match self.migrations.take().filter(|_| !self.extras.skips_start_up) {
            Some(migrations) => Box::pin(migrations.apply(&pools.primary)).await,
            None => Ok(()),
        }
    }
}
