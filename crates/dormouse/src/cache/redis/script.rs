//! Lua scripts, which are all that is sent to Redis.

use redis::aio::ConnectionLike;
use redis::{Cmd, FromRedisValue, RedisResult, ToRedisArgs};

pub(super) struct Script {
    source: &'static str,
    hash: String,
}

/// One run of a script. Its first key says which node of a cluster runs it.
pub(super) struct Call {
    script: &'static Script,
    keys: Vec<Vec<u8>>,
    arguments: Vec<Vec<u8>>,
}

impl Script {
    pub(super) fn new(source: &'static str) -> Self {
        Self { source, hash: redis::Script::new(source).get_hash().to_owned() }
    }

    /// A call with `keys`, which are all in one slot, and no arguments yet.
    pub(super) fn on(&'static self, keys: Vec<Vec<u8>>) -> Call {
        Call { script: self, keys, arguments: Vec::new() }
    }
}

impl Call {
    pub(super) fn with(mut self, arguments: impl IntoIterator<Item = impl ToRedisArgs>) -> Self {
        arguments.into_iter().for_each(|it| it.write_redis_args(&mut self.arguments));
        self
    }

    pub(super) async fn run<T: FromRedisValue>(
        &self,
        connection: &mut impl ConnectionLike,
    ) -> RedisResult<T> {
        match self.command("EVALSHA", &self.script.hash).query_async(connection).await {
            // `SCRIPT LOAD` would go to every node of a cluster, and fail if any were down.
            Err(error) if error.code() == Some("NOSCRIPT") => {}
            outcome => return outcome,
        }
        self.command("EVAL", self.script.source).query_async(connection).await
    }

    fn command(&self, verb: &str, script: &str) -> Cmd {
        let mut command = redis::cmd(verb);
        command.arg(script).arg(self.keys.len()).arg(&*self.keys).arg(&*self.arguments);
        command
    }
}
