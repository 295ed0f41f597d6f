//! The middleware, and how it opens a request's session.

use std::fmt;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use axum::http::Request;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use tower_layer::Layer;
use tower_service::Service;

use super::unit::Unit;
use crate::{Database, Result, Session};

type Ask<T> = Arc<dyn Fn(&Parts) -> T + Send + Sync>;
type Prepare = Arc<dyn Fn(&Parts, &mut Session) -> Result<()> + Send + Sync>;

/// Gives each request a [`RequestSession`](super::RequestSession), and ends its transaction. Needs
/// the `axum` feature.
///
/// It commits before a response whose status is below 400 is sent. If that fails, the error is sent
/// instead. It rolls back on any other status, on a panic, and if the request is dropped.
///
/// The session is opened when it is first extracted. The functions that are given here run then,
/// so they see what any middleware has put in the request.
///
/// ```
/// use dormouse::Database;
/// use dormouse::axum::SessionLayer;
///
/// /// What the application's own authentication adds to a request.
/// #[derive(Clone)]
/// struct Login {
///     company: String,
///     roles: Vec<String>,
/// }
///
/// fn sessions(db: Database) -> SessionLayer {
///     SessionLayer::new(db)
///         .tenant(|request| Some(request.extensions.get::<Login>()?.company.clone()))
///         .roles(|request| Some(request.extensions.get::<Login>()?.roles.clone()))
/// }
/// ```
#[derive(Clone)]
#[must_use]
pub struct SessionLayer {
    database: Database,
    tenant: Option<Ask<Option<String>>>,
    roles: Option<Ask<Option<Vec<String>>>>,
    prepare: Option<Prepare>,
}

impl SessionLayer {
    /// A layer whose sessions are those of `database`.
    pub fn new(database: Database) -> Self {
        Self { database, tenant: None, roles: None, prepare: None }
    }

    /// Has `name` give the [tenant](Database::for_tenant) of each request. With `None` it is that
    /// of the layer's database, or of its [resolver](crate::Builder::tenant_resolver).
    pub fn tenant(self, name: impl Fn(&Parts) -> Option<String> + Send + Sync + 'static) -> Self {
        Self { tenant: Some(Arc::new(name)), ..self }
    }

    /// Has `names` give the [roles](Database::with_roles) of each request. With `None` they are
    /// those of the layer's database.
    pub fn roles(
        self,
        names: impl Fn(&Parts) -> Option<Vec<String>> + Send + Sync + 'static,
    ) -> Self {
        Self { roles: Some(Arc::new(names)), ..self }
    }

    /// Has `prepare` see each session as it is opened, to enable a filter or
    /// [set a context](Session::set_context). An error rejects the request.
    pub fn on_open(
        self,
        prepare: impl Fn(&Parts, &mut Session) -> Result<()> + Send + Sync + 'static,
    ) -> Self {
        Self { prepare: Some(Arc::new(prepare)), ..self }
    }

    pub(super) fn open(&self, request: &Parts) -> Result<Session> {
        let mut database = self.database.clone();
        if let Some(tenant) = self.tenant.as_ref().and_then(|ask| ask(request)) {
            database = database.for_tenant(tenant);
        }
        if let Some(roles) = self.roles.as_ref().and_then(|ask| ask(request)) {
            database = database.with_roles(roles);
        }
        let mut session = database.session();
        session.check()?;
        if let Some(prepare) = &self.prepare {
            prepare(request, &mut session)?;
        }
        Ok(session)
    }
}

impl fmt::Debug for SessionLayer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SessionLayer").field("database", &self.database).finish_non_exhaustive()
    }
}

impl<S> Layer<S> for SessionLayer {
    type Service = SessionService<S>;

    fn layer(&self, inner: S) -> SessionService<S> {
        SessionService { inner, layer: self.clone() }
    }
}

/// The service that a [`SessionLayer`] puts around an `S`. Needs the `axum` feature.
#[derive(Debug, Clone)]
pub struct SessionService<S> {
    inner: S,
    layer: SessionLayer,
}

impl<S, B> Service<Request<B>> for SessionService<S>
where
    S: Service<Request<B>, Response: IntoResponse, Future: Send + 'static>,
{
    type Response = Response;
    type Error = S::Error;
    type Future = Pin<Box<dyn Future<Output = Result<Response, S::Error>> + Send>>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.inner.poll_ready(context)
    }

    fn call(&mut self, mut request: Request<B>) -> Self::Future {
        let unit = Unit::start(self.layer.clone(), request.extensions_mut());
        let answer = self.inner.call(request);
        Box::pin(async move {
            let response = answer.await?.into_response();
            let ended = unit.end(response.status()).await;
            Ok(ended.map(|()| response).into_response())
        })
    }
}
