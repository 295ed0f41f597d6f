//! One connection to Redis that all calls share, which is made again when it fails.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use futures_util::FutureExt;
use futures_util::future::{BoxFuture, Shared};
use redis::{FromRedisValue, RedisError};

use super::address::{Address, Connection};
use super::script::Call;
use crate::{Error, ErrorKind, Result};

const TIMEOUT: Duration = Duration::from_secs(1);
/// How long reads leave Redis alone after it has failed.
const REST: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub(super) struct Link {
    pub(super) address: Address,
    pub(super) timeout: Duration,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    opening: Option<Arc<Opening>>,
    failed_at: Option<Instant>,
}

/// A connection, or the attempt to make one.
type Opening = Shared<BoxFuture<'static, Result<Connection, Fault>>>;

#[derive(Clone)]
enum Fault {
    /// Redis has no memory for more entries, and works otherwise.
    Full,
    Broken(String),
}

impl Link {
    pub(super) fn new(address: Address) -> Self {
        Self { address, timeout: TIMEOUT, state: Arc::default() }
    }

    /// Whether a read is to try Redis. After a rest only one does, as it may be a wait in vain.
    pub(super) fn claim_attempt(&self) -> bool {
        match &mut self.state().failed_at {
            None => true,
            Some(at) if at.elapsed() < REST => false,
            Some(at) => {
                *at = Instant::now();
                true
            }
        }
    }

    /// Runs `call` within the timeout. It must be safe to repeat.
    pub(super) async fn send<T: FromRedisValue + Send>(&self, call: Call) -> Result<T> {
        let mut used = None;
        let attempts = async {
            // A connection may have been broken long before it is found to be.
            match self.attempt(&call, &mut used).await {
                Err(Fault::Broken(_)) => {}
                outcome => return outcome,
            }
            self.attempt(&call, &mut used).await
        };
        let outcome = tokio::time::timeout(self.timeout, attempts).await;
        let outcome = outcome.unwrap_or_else(|_| {
            // One that is still being made may yet serve.
            if let Some(opening) = used.filter(|opening| opening.peek().is_some()) {
                self.discard(&opening);
            }
            Err(Fault::Broken(format!("it did not answer within {:?}", self.timeout)))
        });
        self.state().failed_at = matches!(outcome, Err(Fault::Broken(_))).then(Instant::now);
        outcome.map_err(Fault::into_error)
    }

    async fn attempt<T: FromRedisValue + Send>(
        &self,
        call: &Call,
        used: &mut Option<Arc<Opening>>,
    ) -> Result<T, Fault> {
        let opening: &Arc<Opening> = used.insert(self.opening());
        let outcome = match Opening::clone(opening).await {
            Ok(connection) => connection.run(call).await.map_err(Fault::of),
            Err(fault) => Err(fault),
        };
        // Even a refusal may be mended by connecting again, as when a name leads to a new primary.
        if matches!(outcome, Err(Fault::Broken(_))) {
            self.discard(opening);
        }
        outcome
    }

    fn opening(&self) -> Arc<Opening> {
        let open = || {
            let (address, timeout) = (self.address.clone(), self.timeout);
            // It is a task of its own, so that it goes on when those who wait for it give up.
            let task = tokio::spawn(async move { address.connect(timeout).await });
            let connected = task.map(|joined| match joined {
                Ok(outcome) => outcome.map_err(Fault::of),
                Err(error) => Err(Fault::Broken(error.to_string())),
            });
            Arc::new(connected.boxed().shared())
        };
        Arc::clone(self.state().opening.get_or_insert_with(open))
    }

    fn discard(&self, failed: &Arc<Opening>) {
        self.state().opening.take_if(|opening| Arc::ptr_eq(opening, failed));
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Fault {
    /// Leaves out what may quote a password or an entry: a reply, and a command's arguments.
    fn of(error: RedisError) -> Self {
        use redis::ErrorKind::{Parse, UnexpectedReturnType};
        let text = error.to_string();
        let reason = match (error.kind(), error.code()) {
            (_, Some("OOM")) => return Self::Full,
            (_, Some("MOVED")) => "the key is on another node; a cluster needs `Redis::cluster`",
            (Parse | UnexpectedReturnType, _) => "its reply cannot be read",
            _ => text.split(", with args").next().unwrap_or_default(),
        };
        Self::Broken(reason.to_owned())
    }

    fn into_error(self) -> Error {
        let reason = match &self {
            Self::Full => "it is full; raise its `maxmemory`, or give it a `maxmemory-policy`",
            Self::Broken(reason) => reason,
        };
        Error::new(ErrorKind::Connection, format!("Redis failed: {reason}"))
    }
}
