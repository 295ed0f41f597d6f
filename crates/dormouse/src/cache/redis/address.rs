//! Where Redis is, and how a connection to it is made.

use std::time::Duration;

use redis::aio::MultiplexedConnection;
use redis::cluster::ClusterClient;
use redis::cluster_async::ClusterConnection;
use redis::io::tcp::TcpSettings;
use redis::{
    AsyncConnectionConfig, Client, ConnectionInfo, FromRedisValue, IntoConnectionInfo, RedisResult,
};

use super::script::Call;
use crate::{Error, ErrorKind, Result};

/// How long one node may take to accept a connection.
const CONNECT: Duration = Duration::from_secs(2);
/// How often a cluster's client follows a redirection or tries a node again.
const RETRIES: u32 = 3;
/// The least and the most that it waits before it tries again, in milliseconds.
const RETRY_WAIT: (u64, u64) = (5, 50);

#[derive(Clone)]
pub(super) struct Address {
    nodes: Nodes,
    #[cfg(feature = "rustls")]
    pub(super) certificates: Option<redis::TlsCertificates>,
}

#[derive(Clone)]
enum Nodes {
    One(Box<ConnectionInfo>),
    /// Those that are asked for the rest.
    Cluster(Vec<ConnectionInfo>),
}

/// Clones share it, and may use it at the same time.
#[derive(Clone)]
pub(super) enum Connection {
    One(MultiplexedConnection),
    Cluster(ClusterConnection),
}

impl Address {
    pub(super) fn one(url: &str) -> Result<Self> {
        Self::new(Nodes::One(Box::new(parse(url)?)))
    }

    pub(super) fn cluster(urls: impl Iterator<Item = impl AsRef<str>>) -> Result<Self> {
        Self::new(Nodes::Cluster(urls.map(|url| parse(url.as_ref())).collect::<Result<_>>()?))
    }

    fn new(nodes: Nodes) -> Result<Self> {
        let address = Self {
            nodes,
            #[cfg(feature = "rustls")]
            certificates: None,
        };
        address.check().map(|()| address)
    }

    /// Finds the faults that need no server to be found.
    pub(super) fn check(&self) -> Result<()> {
        let built = match &self.nodes {
            Nodes::One(node) => self.client(node).map(drop),
            Nodes::Cluster(nodes) => self.cluster_client(nodes, CONNECT).map(drop),
        };
        built.map_err(|error| {
            Error::new(ErrorKind::Configuration, format!("Redis cannot be used so: {error}"))
        })
    }

    /// Connects, for calls that their callers give up after `timeout`.
    pub(super) async fn connect(&self, timeout: Duration) -> RedisResult<Connection> {
        match &self.nodes {
            Nodes::One(node) => {
                let config = AsyncConnectionConfig::new()
                    .set_connection_timeout(Some(CONNECT))
                    .set_response_timeout(None);
                let client = self.client(node)?;
                let connected = client.get_multiplexed_async_connection_with_config(&config).await;
                connected.map(Connection::One)
            }
            Nodes::Cluster(nodes) => {
                let client = self.cluster_client(nodes, timeout)?;
                client.get_async_connection().await.map(Connection::Cluster)
            }
        }
    }

    fn client(&self, node: &ConnectionInfo) -> RedisResult<Client> {
        let node = node.clone().set_tcp_settings(undelayed());
        #[cfg(feature = "rustls")]
        if let Some(certificates) = &self.certificates {
            return Client::build_with_tls(node, certificates.clone());
        }
        Client::open(node)
    }

    fn cluster_client(
        &self,
        nodes: &[ConnectionInfo],
        timeout: Duration,
    ) -> RedisResult<ClusterClient> {
        let builder = ClusterClient::builder(nodes.iter().cloned())
            .tcp_settings(undelayed())
            .connection_timeout(CONNECT)
            // This also bounds the client's own questions about the slots.
            .response_timeout(timeout.max(CONNECT))
            .retries(RETRIES)
            .min_retry_wait(RETRY_WAIT.0)
            .max_retry_wait(RETRY_WAIT.1);
        #[cfg(feature = "rustls")]
        if let Some(certificates) = &self.certificates {
            return builder.certs(certificates.clone()).build();
        }
        builder.build()
    }
}

impl Connection {
    pub(super) async fn run<T: FromRedisValue>(self, call: &Call) -> RedisResult<T> {
        match self {
            Self::One(mut connection) => call.run(&mut connection).await,
            Self::Cluster(mut connection) => call.run(&mut connection).await,
        }
    }
}

/// No part of `url` is quoted: in text that is no URL, it could be part of a password.
fn parse(url: &str) -> Result<ConnectionInfo> {
    let fault = match url.starts_with("rediss:") && !cfg!(feature = "rustls") {
        true => "a `rediss://` URL needs Dormouse's `rustls` feature",
        false => {
            "the Redis URL is not valid: write `redis://user:password@host:port/number`, with \
             `@ / ? #` in a name or password as `%40 %2F %3F %23`"
        }
    };
    url.into_connection_info().map_err(|_| Error::new(ErrorKind::Configuration, fault))
}

fn undelayed() -> TcpSettings {
    TcpSettings::default().set_nodelay(true)
}
