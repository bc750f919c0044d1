//! Building again whenever a file changes.

use std::thread::sleep;
use std::time::Duration;

use crate::diagnostic::Diagnostic;
use crate::engine::query::database::Db;
use crate::engine::query::inputs::stamp_of;
use crate::engine::{Engine, Outcome, Request};

pub(in crate::engine) const POLL: Duration = Duration::from_millis(40);

/// An editor may save in several steps. Files must be still for this long before they are read.
const DEBOUNCE: Duration = Duration::from_millis(15);

impl Engine {
    /// The results of building `request` now, and again after each change to a file that the last
    /// build read or missed. It never ends, and `next` waits for the change.
    ///
    /// A build that an edit outdates stops before its next shape. It writes no output and gives no
    /// result.
    pub fn watch(
        &mut self,
        request: &Request,
    ) -> impl Iterator<Item = Result<Outcome, Vec<Diagnostic>>> {
        let mut has_built = false;
        std::iter::repeat_with(move || {
            loop {
                if std::mem::replace(&mut has_built, true) {
                    self.wait_for_edit();
                }
                self.database.begin(true);
                let result = self.run_build(request);
                if result.is_ok() || !self.database.is_outdated() {
                    return result;
                }
            }
        })
    }

    fn wait_for_edit(&self) {
        while !self.database.inputs().have_changed() {
            sleep(POLL);
        }
        self.debounce();
    }

    pub(in crate::engine) fn debounce(&self) {
        let paths = self.database.inputs().paths();
        let stamps = || paths.iter().map(|path| stamp_of(path)).collect::<Vec<_>>();
        loop {
            let before = stamps();
            sleep(DEBOUNCE);
            if stamps() == before {
                return;
            }
        }
    }
}
