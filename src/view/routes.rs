//! What the page can ask for. No route takes the name of a file.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::json;

use super::guard::Guard;
use super::http::{Message, Reply, Status};
use super::shared::{DisplayedModel, PageInputs, SharedState};
use super::{face, page};
use crate::engine::{Draft, DraftError};
use crate::lang::Moves;
use crate::math::Vec3;

/// How long a request for news is held when there are none.
const MAX_SILENCE: Duration = Duration::from_secs(15);

pub struct Routes {
    pub guard: Guard,
    pub shared: Arc<SharedState>,
    pub manifest: PathBuf,
}

#[derive(Deserialize)]
struct Pick {
    scene: u64,
    face: u32,
    point: Vec3,
}

#[derive(Deserialize)]
struct Edit {
    revision: String,
    moves: Moves,
}

impl Routes {
    pub fn answer(&self, message: &Message) -> Reply {
        self.route(message).unwrap_or_else(|refusal| refusal)
    }

    fn route(&self, message: &Message) -> Result<Reply, Reply> {
        let unknown = || Reply::refusal(Status::NotFound, "there is no such page");
        self.guard.check_sender(message)?;
        if message.method == "GET" {
            return page::file_at(&message.path).ok_or_else(unknown);
        }
        self.guard.check_token(message)?;
        match (message.method.as_str(), message.path.as_str()) {
            ("POST", "/state") => Ok(self.state_after(body_of(message)?)),
            ("POST", "/scene") => Ok(Reply::of(
                "application/octet-stream",
                Arc::clone(&self.shown()?.scene.bytes),
            )),
            ("POST", "/face") => self.face(&body_of(message)?),
            ("POST", "/target") => {
                let target = body_of(message)?;
                Ok(self.update_inputs(|inputs| inputs.target = Some(target)))
            }
            ("POST", "/settings") => {
                let settings: BTreeMap<String, String> = body_of(message)?;
                Ok(self.update_inputs(|inputs| inputs.settings = settings))
            }
            ("POST", "/draft") => {
                let draft = self.draft(body_of(message)?)?;
                Ok(self
                    .update_inputs(|inputs| inputs.draft = Some(draft).filter(Draft::is_changed)))
            }
            ("POST", "/save") => {
                self.draft(body_of(message)?)?.save()?;
                Ok(self.update_inputs(|inputs| inputs.draft = None))
            }
            ("POST", "/discard") => Ok(self.update_inputs(|inputs| inputs.draft = None)),
            _ => Err(unknown()),
        }
    }

    fn state_after(&self, known: Option<u64>) -> Reply {
        let mut state = self
            .shared
            .wait(MAX_SILENCE, |state| Some(state.version) != known)
            .to_json();
        let folder = self.manifest.parent().and_then(|folder| folder.file_name());
        state["project"] = folder.unwrap_or_default().to_string_lossy().into();
        Reply::json(&state)
    }

    fn update_inputs(&self, change: impl FnOnce(&mut PageInputs)) -> Reply {
        Reply::json(&json!(self.shared.update_inputs(change)))
    }

    fn shown(&self) -> Result<Arc<DisplayedModel>, Reply> {
        self.shared
            .read()
            .shown
            .clone()
            .ok_or_else(|| Reply::refusal(Status::Conflict, "nothing is built yet"))
    }

    fn face(&self, pick: &Pick) -> Result<Reply, Reply> {
        let shown = self.shown()?;
        let face = shown
            .preview
            .model
            .brep
            .face(pick.face)
            .filter(|_| pick.scene == shown.scene.number);
        let face = face
            .ok_or_else(|| Reply::refusal(Status::Conflict, "the model no longer has this face"))?;
        Ok(Reply::json(&face::describe(
            &shown.preview,
            face,
            pick.point,
        )))
    }

    fn draft(&self, Edit { revision, moves }: Edit) -> Result<Draft, DraftError> {
        let begun = self
            .shared
            .read()
            .inputs
            .draft
            .clone()
            .filter(|draft| draft.revision() == revision);
        begun
            .map_or_else(|| Draft::begin(&self.manifest, &revision), Ok)?
            .with(moves)
    }
}

fn body_of<T: DeserializeOwned>(message: &Message) -> Result<T, Reply> {
    serde_json::from_slice(&message.body).map_err(|error| Reply::refusal(Status::BadRequest, error))
}

impl From<DraftError> for Reply {
    fn from(error: DraftError) -> Self {
        Self::refusal(Status::Conflict, error)
    }
}
