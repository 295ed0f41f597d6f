//! Asks a pooler to stop a client's statement.
//!
//! PgBouncer forgets a request whose sender hangs up before it has been passed on, as that of
//! `tokio-postgres` does. This one waits for the other end to hang up, as `psql` does.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_util::TryFutureExt;
use futures_util::future::{MapOk, join_all};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpStream, lookup_host};
use tokio_postgres::CancelToken;
use tokio_postgres::config::Host;
use tokio_postgres::tls::{ChannelBinding, MakeTlsConnect, TlsConnect, TlsStream};

use super::tls::Tls;

/// A host of the URL.
#[derive(Clone)]
pub(super) struct Endpoint {
    pub(super) host: Host,
    /// What to resolve to reach it, which is its name unless the URL gives an address.
    pub(super) address: String,
    pub(super) port: u16,
}

/// Asks at every address, since any may have the client. The others do not know its key.
pub(super) async fn request(token: &CancelToken, tls: &Tls, endpoints: &[Endpoint]) {
    join_all(endpoints.iter().map(|endpoint| request_at(token, tls, endpoint))).await;
}

async fn request_at(token: &CancelToken, tls: &Tls, endpoint: &Endpoint) -> io::Result<()> {
    match &endpoint.host {
        Host::Tcp(name) => {
            let addresses = lookup_host((&*endpoint.address, endpoint.port)).await?;
            let ask =
                async |address| send(token, tls, name, TcpStream::connect(address).await?).await;
            join_all(addresses.map(ask)).await.into_iter().collect()
        }
        #[cfg(unix)]
        Host::Unix(directory) => {
            let path = directory.join(format!(".s.PGSQL.{}", endpoint.port));
            send(token, tls, "", tokio::net::UnixStream::connect(path).await?).await
        }
    }
}

async fn send<S>(token: &CancelToken, tls: &Tls, name: &str, socket: S) -> io::Result<()>
where
    S: AsyncRead + AsyncWrite + Unpin + Send + 'static,
{
    let tls = MakeTlsConnect::<Patient<S>>::make_tls_connect(&mut Tls::clone(tls), name);
    let tls = Patient(tls.map_err(io::Error::other)?);
    token.cancel_query_raw(Patient(socket), tls).await.map_err(io::Error::other)
}

/// A stream that shuts down by waiting for the other end to, or a maker of such streams.
struct Patient<T>(T);

impl<S: AsyncRead + Unpin> AsyncRead for Patient<S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_read(cx, buffer)
    }
}

impl<S: AsyncRead + AsyncWrite + Unpin> AsyncWrite for Patient<S> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.0).poll_write(cx, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_flush(cx)
    }

    /// The request has no answer, so whatever a read gives is the end.
    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<io::Result<()>> {
        let _ = ready!(self.poll_read(cx, &mut ReadBuf::new(&mut [0])));
        Poll::Ready(Ok(()))
    }
}

impl<S: TlsStream + Unpin> TlsStream for Patient<S> {
    fn channel_binding(&self) -> ChannelBinding {
        self.0.channel_binding()
    }
}

impl<S, T: TlsConnect<S>> TlsConnect<S> for Patient<T> {
    type Stream = Patient<T::Stream>;
    type Error = T::Error;
    type Future = MapOk<T::Future, fn(T::Stream) -> Self::Stream>;

    fn connect(self, socket: S) -> Self::Future {
        self.0.connect(socket).map_ok(Patient)
    }
}
