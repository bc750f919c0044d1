//! The live page of `geomc view`.
//!
//! Two sides communicate through [`shared`] state. The server's threads post the page's inputs and
//! read what there is to show. The thread that runs the [`update_loop`] owns the engine, and does
//! the reverse. The routes are private to the page.

mod face;
mod guard;
mod http;
mod listener;
mod page;
mod routes;
mod scene;
mod shared;
mod update_loop;

use std::io;
use std::sync::Arc;

use crate::diagnostic::Diagnostic;
use crate::engine::{Engine, Outcome, Request};
use guard::Guard;
use listener::Listener;
use routes::Routes;
use shared::SharedState;
use update_loop::UpdateLoop;

/// Serves a page that shows a project, until it is dropped.
pub struct Viewer {
    url: String,
    request: Request,
    shared: Arc<SharedState>,
    _listener: Listener,
}

impl Viewer {
    /// Listens on `port` of 127.0.0.1, or for 0 on any that is free. The page waits for
    /// [`Self::watch`].
    ///
    /// # Errors
    /// If the port cannot be had.
    pub fn serve(request: Request, port: u16) -> io::Result<Self> {
        let socket = listener::bind(port)?;
        let (guard, shared) = (
            Guard::new(socket.local_addr()?.port())?,
            Arc::new(SharedState::default()),
        );
        let url = guard.url();
        let routes = Routes {
            guard,
            shared: Arc::clone(&shared),
            manifest: request.manifest.clone(),
        };
        let listener = Listener::start(socket, move |message| routes.answer(message))?;
        Ok(Self {
            url,
            request,
            shared,
            _listener: listener,
        })
    }

    /// The page's address. It holds the token that lets its bearer see the project and change it.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// As [`Engine::watch`]. The page is kept up to date while `next` waits.
    pub fn watch<'a>(
        &'a self,
        engine: &'a mut Engine,
    ) -> impl Iterator<Item = Result<Outcome, Vec<Diagnostic>>> {
        UpdateLoop::new(engine, &self.request, &self.shared)
    }
}
