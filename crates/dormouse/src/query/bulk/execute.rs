//! The statements that a stateless session can execute.

use super::{Delete, Insert, Update};
use crate::query::Hql;
use crate::query::{Bulk, CheckedHql, Sql};
use crate::{Entity, Result, Session};

/// A statement that gives a count: [`Sql`], HQL, an [`Update`], a [`Delete`] or an [`Insert`].
///
/// [`StatelessSession::execute`](crate::StatelessSession::execute) takes any of them.
pub trait Execute: sealed::Execute {}

impl<S: sealed::Execute> Execute for S {}

mod sealed {
    use crate::{Result, Session};

    pub trait Execute: Send {
        fn execute_in(self, session: &mut Session) -> impl Future<Output = Result<u64>> + Send;
    }
}

macro_rules! statements {
    ($($statement:ty $(where $entity:ident)?),*) => {$(
        impl$(<$entity: Entity>)? sealed::Execute for $statement {
            fn execute_in(self, session: &mut Session) -> impl Future<Output = Result<u64>> + Send {
                self.execute(session)
            }
        }
    )*};
}

statements!(Sql, Hql, CheckedHql<Bulk>, Update, Delete, Insert<T> where T);
