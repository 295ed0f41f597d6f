//! Lends the session's connection to the application, within the session's transaction.

use std::time::Instant;

use dormouse_driver::Finish;

use super::Session;
use crate::hooks::Blind;
use crate::{Connection, Database, Error, ErrorKind, Result};

impl Session {
    /// Flushes as before native SQL, and lends `block` the session's connection.
    ///
    /// All that runs on it is part of the session's transaction, which this begins. That includes
    /// the work of [another session](Database::with_connection), so code with a mapping of its own
    /// can join in. The connection's `commit` and `rollback` are refused, and the entities that
    /// this session holds are not changed.
    ///
    /// # Errors
    ///
    /// The flush's, or the block's own. The session can only be rolled back if this future is
    /// dropped, if a statement on the connection fails or is cancelled, or if a session on it does
    /// not commit what it wrote. A block that returns `Ok` all the same gives
    /// [`RolledBack`](ErrorKind::RolledBack).
    pub async fn borrow_connection<T>(
        &mut self,
        block: impl AsyncFnOnce(&mut Connection) -> Result<T>,
    ) -> Result<T> {
        self.try_borrow_connection(block).await
    }

    /// Like [`borrow_connection`](Self::borrow_connection), for a block with the application's own
    /// error type.
    pub async fn try_borrow_connection<T, E: From<Error>>(
        &mut self,
        block: impl AsyncFnOnce(&mut Connection) -> Result<T, E>,
    ) -> Result<T, E> {
        let mut loan = Loan::open(self).await?;
        let outcome = block(&mut loan.connection).await;
        loan.close();
        let value = outcome?;
        self.check()?;
        Ok(value)
    }
}

/// What a transaction imposes on the sessions that are its guests.
#[derive(Clone, Copy, Default)]
pub(crate) struct Host {
    /// How many savepoints are open, within which a guest's own must nest.
    pub(crate) savepoints: u32,
    pub(crate) deadline: Option<Instant>,
}

/// What a connection knows of the session that has lent it.
pub(crate) struct Lender {
    pub(crate) database: Database,
    pub(crate) host: Host,
    /// Tells this connection from any other that the block may have put in its place.
    pub(crate) transaction: u64,
    /// Why the transaction can only be rolled back.
    pub(crate) failure: Option<ErrorKind>,
    pub(crate) statements: u64,
}

/// Takes the connection back, even if the block is cancelled or panics. Only `close` lets the
/// transaction go on.
struct Loan<'a> {
    session: &'a mut Session,
    connection: Connection,
    is_closed: bool,
}

impl<'a> Loan<'a> {
    async fn open(session: &'a mut Session) -> Result<Self> {
        session.channel.ambience.check_sql("borrow its connection")?;
        session.flush_for(None, None).await?;
        session.loader().announce(Blind::Anything).await?;
        let (database, channel) = (session.database.clone(), &mut session.channel);
        channel.note_write(true);
        channel.enter(&database.engine().pool, Finish::Stay, None).await?;
        let savepoints = channel.depth(session.completion.depth);
        let lender = Lender {
            database,
            host: Host { savepoints, deadline: channel.deadline },
            transaction: channel.transaction(),
            failure: None,
            statements: 0,
        };
        let connection = Connection::lent(channel.connection.take(), lender);
        Ok(Self { session, connection, is_closed: false })
    }

    fn close(mut self) {
        self.is_closed = true;
    }
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        let Session { channel, completion, .. } = &mut *self.session;
        let failure = match self.connection.give_back(channel.transaction()) {
            Some((connection, lender, mut waiting)) => {
                channel.connection = Some(connection);
                channel.count(lender.statements);
                completion.after.append(&mut waiting.0);
                lender.failure
            }
            None => Some(ErrorKind::Misuse),
        };
        if self.is_closed {
            channel.resume(None);
            // A guest has counted its own failure.
            failure.into_iter().for_each(|kind| channel.doom(kind));
        }
    }
}
