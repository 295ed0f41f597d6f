//! Reads and writes large values in pieces.

use std::{fmt, mem};

use dormouse_model::{AttributeId, Presence, Source, TableSource};
use dormouse_sql::{LobColumn, Statement, Type, Value};
use tokio::io::{AsyncRead, AsyncReadExt};

use super::{Call, Session};
use crate::flush::read_back;
use crate::hooks::Blind;
use crate::mapping::Recodings;
use crate::query::path::{Steps, root};
use crate::query::spool::{Spool, Spooler};
use crate::query::{LobPath, Path};
use crate::store::{Entry, Handle, State};
use crate::{Actions, Entity, Error, ErrorKind, Ref, Result};

/// The most bytes in a piece that is read. MariaDB silently ends the query after 1,000 pieces,
/// which must be more than the gigabyte that a value can have there.
const READ: usize = 2 << 20;
/// The same for one that is written. Each makes the database copy all those before it.
const WRITTEN: usize = 4 << 20;

/// A large value, handed out in pieces. [`Session::read_lob`] makes one.
///
/// All but its first megabyte waits in a temporary file, so it holds no connection.
pub struct LobReader {
    spool: Spool,
    transaction: u64,
}

impl LobReader {
    /// The next two megabytes or less. Text comes as UTF-8, and a piece may end within a character.
    ///
    /// # Errors
    ///
    /// If `session` is not the one that read the value, or has committed or rolled back since.
    pub async fn next(&mut self, session: &mut Session) -> Result<Option<Vec<u8>>> {
        if self.transaction != session.channel.transaction() {
            return Err(Error::misuse(
                "a large value is read after its transaction ended, or with another session",
            ));
        }
        session.check()?;
        Ok(match self.spool.next_row()?.and_then(|mut row| row.pop()) {
            Some(Value::Bytes(piece)) if !piece.is_empty() => Some(piece),
            _ => None,
        })
    }
}

impl fmt::Debug for LobReader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LobReader").finish_non_exhaustive()
    }
}

/// One large value of one stored entity.
struct Lob {
    owner: Entry,
    attribute: AttributeId,
    column: LobColumn,
    key: Vec<Value>,
    /// Whether its table has a row only for the owners with a value there.
    is_row_optional: bool,
}

impl Session {
    /// Reads a lazy field of bytes or text in pieces, after a flush, and leaves it unloaded.
    /// Gives `None` if it is `NULL`.
    pub async fn read_lob<T: Entity, P: LobPath>(
        &mut self,
        owner: Ref<T>,
        field: impl FnOnce(Path<T>) -> P,
    ) -> Result<Option<LobReader>> {
        let steps = P::steps(&field(root::<T>()));
        let lob = self.lob(Ref::raw(owner), steps, Actions::READ).await?;
        let pool = &self.database.engine().pool;
        let statement = self.lob_statement(&lob.column.read(pool.dialect(), READ))?;
        let read = self.channel.query(pool, &statement, lob.key, Call::READ, Spooler::new());
        let spool = read.await?.finish()?;
        Ok((!spool.is_empty()).then(|| LobReader { transaction: self.channel.keep(&spool), spool }))
    }

    /// Makes all that `source` gives the value of a lazy field of bytes or text, and says how many
    /// bytes that was. It flushes, raises the owner's version, and writes the value in pieces.
    ///
    /// # Errors
    ///
    /// If `source` fails, is not UTF-8 for a text, or gives more than the database can hold. The
    /// session can then only be rolled back.
    pub async fn write_lob<T: Entity, P: LobPath>(
        &mut self,
        owner: Ref<T>,
        field: impl FnOnce(Path<T>) -> P,
        mut source: impl AsyncRead + Send + Unpin,
    ) -> Result<u64> {
        let steps = P::steps(&field(root::<T>()));
        let lob = self.lob(Ref::raw(owner), steps, Actions::UPDATE).await?;
        let mapping = &self.database.engine().mapping;
        let attribute = &mapping[lob.attribute];
        if self.store.is_read_only(lob.owner)
            || attribute.rules.immutable
            || !mapping[attribute.columns[0]].rules.updatable
        {
            return Err(Error::misuse(format!("`{}` cannot be updated", attribute.label)));
        }
        self.store.unload(mapping, lob.owner, lob.attribute)?;
        self.store.raise_version(mapping, lob.owner, lob.attribute);
        self.flush().await?;
        self.is_midway = true;
        let written = match self.write_pieces(&lob, &mut source).await {
            Ok(length) => self.read_triggered(lob.owner).await.map(|()| length),
            failed => failed,
        };
        self.conclude(written)
    }

    async fn write_pieces(
        &mut self,
        lob: &Lob,
        source: &mut (dyn AsyncRead + Send + Unpin),
    ) -> Result<u64> {
        let (database, column) = (self.database.clone(), &lob.column);
        let (pool, label) =
            (&database.engine().pool, &database.engine().mapping[lob.attribute].label);
        let mapping = &database.engine().mapping;
        let tables = [mapping[mapping[lob.attribute].columns[0].table()].name.name.to_string()];
        self.loader().announce(Blind::Tables(&tables)).await?;
        let failed = |kind, why: &str| Error::new(kind, format!("cannot write `{label}`: {why}"));
        let (mut written, mut piece) = (0, Vec::new());
        loop {
            let read = source.take(WRITTEN as u64).read_to_end(&mut piece).await;
            let is_last = read
                .map_err(|it| failed(ErrorKind::Other, "its source failed").caused_by(it))?
                < WRITTEN;
            let whole = match column.is_text.then(|| str::from_utf8(&piece).err()).flatten() {
                None => piece.len(),
                Some(cut) if cut.error_len().is_none() && !is_last => cut.valid_up_to(),
                Some(_) => return Err(failed(ErrorKind::Data, "its source is not UTF-8")),
            };
            // No other client could read such an object as text, and nor could a load.
            if column.is_text && column.is_object && piece.contains(&0) {
                return Err(failed(ErrorKind::Data, "the database's text cannot hold NUL"));
            }
            let rest = piece.split_off(whole);
            let bytes = mem::replace(&mut piece, rest);
            let mut arguments = vec![match column.is_text && !column.is_object {
                true => Value::Text(String::from_utf8_lossy(&bytes).into_owned()),
                false => Value::Bytes(bytes),
            }];
            arguments
                .extend((column.is_object && written > 0).then_some(Value::Int(written as i64)));
            arguments.extend_from_slice(&lob.key);
            let sql = if written == 0 { column.replace() } else { column.append(pool.dialect()) };
            if self.channel.execute(pool, &self.lob_statement(&sql)?, arguments, None).await? == 0 {
                return Err(match lob.is_row_optional {
                    true => failed(ErrorKind::Misuse, "it has no row; assign it a value first"),
                    false => failed(ErrorKind::StaleVersion, "it has no row"),
                });
            }
            written += whole as u64;
            if is_last {
                return Ok(written);
            }
        }
    }

    /// Each piece is an update, at which a trigger may have changed the version or another value.
    async fn read_triggered(&mut self, owner: Entry) -> Result<()> {
        let (mapping, store) = (&self.database.engine().mapping, &self.store);
        let unread = mapping[store.entity(owner)]
            .generated
            .iter()
            .filter(|it| it.always && it.source == Source::Database)
            .map(|it| (owner, it.attribute))
            .filter(|&(_, it)| mapping[it].parent.is_none_or(|it| store.has(mapping, owner, it)))
            .collect();
        read_back(&mut self.loader(), unread).await
    }

    async fn lob(&mut self, owner: Handle, steps: Steps, action: Actions) -> Result<Lob> {
        self.channel.ambience.check_present("stream a large value")?;
        let owner = self.store.entry(owner)?;
        let mapping = &self.database.engine().mapping;
        self.channel.ambience.check_granted(mapping, self.store.entity(owner), action)?;
        self.flush_to("stream a large value").await?;
        let (engine, entity) = (self.database.engine(), self.store.entity(owner));
        let (mapping, dialect) = (&engine.mapping, engine.pool.dialect());
        let plain = |&attribute: &AttributeId| {
            let &[id] = &mapping[attribute].columns[..] else { return None };
            let (column, table) = (&mapping[id], &mapping[id.table()]);
            let is_plain = column.is_stored()
                && column.recoding.is_none()
                && (column.large_object
                    || column.read.as_ref().or(column.write.as_ref()).is_none())
                && matches!(table.source, TableSource::Stored | TableSource::Inverse)
                && mapping[attribute].entity == entity
                && self.store.has(mapping, owner, attribute);
            is_plain.then_some((attribute, column, table))
        };
        let route = steps.route(mapping, entity)?;
        let Some((attribute, column, table)) =
            route.first().filter(|_| route.len() == 1).and_then(plain)
        else {
            return Err(Error::misuse(
                "only a plain column of the entity's own tables can be streamed",
            ));
        };
        let key = self.store.key(owner).filter(|_| self.store.state(owner) == State::Stored);
        let mut key: Vec<_> = key.ok_or_else(|| self.no_row(owner))?.values().collect();
        let tenant =
            self.channel.ambience.tenant_value().filter(|_| mapping[entity].tenant.is_some());
        if tenant.is_some() && self.store.tenant(mapping, owner).as_ref() != tenant {
            let what = self.store.describe(mapping, owner);
            return Err(Error::new(ErrorKind::Tenant, format!("{what} is another tenant's")));
        }
        let tested = table.tenant.filter(|_| tenant.is_some());
        let found_by: Vec<_> = table.primary_key.iter().copied().chain(tested).collect();
        key.extend(tested.and(tenant).cloned());
        let place = |column| found_by.iter().position(|&it| it == column);
        let recodings = Recodings::of(mapping, found_by.iter().copied(), place);
        recodings.encode(&self.channel.zone, &mut key).map_err(|(_, error)| error)?;

        let parts = found_by.iter().map(|&it| format!("{} = ?", dialect.quoted(&mapping[it].name)));
        let mut name = String::new();
        dialect.quote_table(&table.name, &mut name);
        let column = LobColumn {
            table: name,
            column: dialect.quoted(&column.name),
            row: parts.collect::<Vec<_>>().join(" AND "),
            is_text: column.ty == Type::Text,
            is_object: column.large_object,
        };
        let is_row_optional = matches!(table.presence, Presence::Optional(_));
        Ok(Lob { owner, attribute, column, key, is_row_optional })
    }

    fn lob_statement(&self, sql: &str) -> Result<Statement> {
        Ok(self.database.engine().native(sql)?.statement(&[]))
    }
}
