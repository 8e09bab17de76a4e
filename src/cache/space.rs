//! Keeps all of a cache's vectors in one space: a cosine between two models' vectors means nothing.

use super::settings::{Matching, Source, Space};
use super::{Cache, EntryId, Error, Reason, Result, Settings, quoted};
use crate::vector::{Packed, Vector};

/// The model that this server has loaded.
#[derive(Clone, Debug)]
pub struct ModelInfo {
    pub name: String,
    pub dim: usize,
    pub fingerprint: u64,
}

#[derive(Clone, Debug)]
pub struct ClientVector<'a> {
    pub vector: Vector,
    pub model: Option<&'a str>,
}

impl Space {
    /// Whether the name and the size, where they are set, are this model's.
    pub(super) fn allows(&self, model: &ModelInfo) -> bool {
        self.model
            .as_ref()
            .is_none_or(|name| without_owner(name) == model.name)
            && self.dim.is_none_or(|dim| dim == model.dim)
    }

    pub(super) fn adopt(&mut self, model: &ModelInfo) {
        self.source = Source::Local;
        self.model = Some(model.name.clone());
        self.dim = Some(model.dim);
        self.fingerprint = Some(model.fingerprint);
    }

    fn is_of(&self, model: &ModelInfo) -> bool {
        self.fingerprint == Some(model.fingerprint) && self.dim == Some(model.dim)
    }
}

/// A local model is known by its folder, which lacks the `owner/` of its name on the hub.
fn without_owner(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}

impl Cache {
    pub(super) fn has_vectors(&self) -> bool {
        self.store.scopes.totals().rows > 0
    }

    pub fn pack(&self, vector: &Vector) -> Packed {
        Packed::new(vector, self.settings.space.precision)
    }

    /// Whether the local model may embed this cache's queries, and if not, why.
    ///
    /// A cache without a single vector has nothing to mix, so it can move to another model.
    pub fn check_model(&self, local: Option<&ModelInfo>) -> std::result::Result<(), Reason> {
        let space = &self.settings.space;
        match (space.source, local) {
            _ if self.settings.matching != Matching::Semantic => Err(Reason::NoEntry),
            (Source::Client, _) => Err(Reason::NoVector),
            (_, None) => Err(Reason::NoEmbedder),
            (Source::None, Some(model)) if !space.allows(model) => Err(Reason::NoVector),
            (Source::Local, Some(model)) if !space.is_of(model) && self.has_vectors() => {
                Err(Reason::ModelMismatch)
            }
            _ => Ok(()),
        }
    }

    /// Makes the local model this cache's, if `check_model` allows it.
    pub(super) fn adopt_model(&mut self, local: Option<&ModelInfo>) -> bool {
        let Some(model) = local.filter(|_| self.check_model(local).is_ok()) else {
            return false;
        };
        if !self.settings.space.is_of(model) {
            let mut settings = self.settings.clone();
            settings.space.adopt(model);
            self.replace_settings(settings);
        }
        true
    }

    /// Moves a cache that holds only text its old model could not read to the model now loaded.
    pub fn follow_model(&mut self, local: &ModelInfo) {
        if self.settings.space.source == Source::Local && !self.is_empty() {
            self.adopt_model(Some(local));
        }
    }

    pub fn check_vector(&self, given: &ClientVector) -> Result<()> {
        let space = &self.settings.space;
        let dim = given.vector.dim();
        if let Some(expected) = space.dim.filter(|&expected| expected != dim) {
            let advice = if dim == expected * 2 {
                "it may be float64 bytes, where VECTOR takes float32, or come from another model"
            } else if dim * 2 == expected {
                "it may be float16 bytes, where VECTOR takes float32, or come from another model"
            } else {
                "it probably comes from another model"
            };
            return Err(Error::WrongDim {
                given: dim,
                expected,
                advice,
            });
        }
        let wrong_model = |given: &str, expected: String| {
            Err(Error::WrongModel {
                given: quoted(given.as_bytes()),
                expected,
            })
        };
        match (given.model, space.model.as_deref()) {
            (None, Some(own)) if space.source == Source::Local => {
                Err(Error::UnnamedVector(own.to_owned()))
            }
            (Some(name), Some(own))
                if space.source == Source::Local && without_owner(name) == own =>
            {
                Ok(())
            }
            (Some(name), Some(own)) if name != own => wrong_model(name, format!("'{own}'")),
            (Some(name), None) if self.has_vectors() => wrong_model(name, "unnamed".to_owned()),
            _ => Ok(()),
        }
    }

    /// Learns what is still open about the space from a vector that `check_vector` has passed.
    pub(super) fn learn_space(&mut self, given: &ClientVector) {
        let old = &self.settings.space;
        if old.source != Source::None
            && old.dim.is_some()
            && (old.model.is_some() || given.model.is_none())
        {
            return;
        }
        let space = Space {
            source: Source::Client,
            model: old.model.clone().or(given.model.map(str::to_owned)),
            dim: Some(given.vector.dim()),
            ..old.clone()
        };
        self.replace_settings(Settings {
            space,
            ..self.settings.clone()
        });
    }

    /// The entries that the local model should embed, with their queries.
    pub fn awaiting_vectors(
        &self,
        local: Option<&ModelInfo>,
    ) -> impl Iterator<Item = (EntryId, &[u8])> {
        let wanted = if self.check_model(local).is_ok() {
            usize::MAX
        } else {
            0
        };
        let entries = self
            .store
            .missing_vectors()
            .take(wanted)
            .map(|slot| self.entry(slot));
        entries.map(|entry| (entry.id, entry.body.query()))
    }

    /// How many entries lack a vector that this cache's embedder, on some server, is to make.
    pub fn pending_vectors(&self) -> usize {
        let embeds = self.settings.matching == Matching::Semantic
            && self.settings.space.source == Source::Local;
        if embeds {
            self.store.missing_vectors().len()
        } else {
            0
        }
    }

    /// Whether this cache would embed its entries, if only a model were loaded.
    pub fn lacks_a_model(&self, local: Option<&ModelInfo>) -> bool {
        self.check_model(local) == Err(Reason::NoEmbedder)
    }

    /// What an operator must do before this cache matches by meaning again.
    pub fn model_warning(&self, local: Option<&ModelInfo>) -> Option<String> {
        let space = &self.settings.space;
        if let Some(model) = local.filter(|_| space.source == Source::None && !self.is_empty())
            && self.check_model(local) == Err(Reason::NoVector)
        {
            return Some(format!(
                "this cache's MODEL or DIM is not that of the loaded model ({}, {}), so nothing is embedded; send vectors, or create the cache without those settings",
                model.name, model.dim
            ));
        }
        let own = space
            .model
            .as_deref()
            .filter(|_| space.source == Source::Local)?;
        let problem = match (self.check_model(local), local) {
            (Err(Reason::ModelMismatch), Some(model)) if model.name == own => {
                "the loaded model of that name has other weights".to_owned()
            }
            (Err(Reason::ModelMismatch), Some(model)) => {
                format!("the loaded model is {}", model.name)
            }
            (Err(Reason::NoEmbedder), _) => "no model is loaded".to_owned(),
            _ => return None,
        };
        Some(format!(
            "this cache's vectors are from the model {own}, but {problem}, so no query is matched by meaning; \
             point scache.model at {own} and restart, or delete the cache"
        ))
    }
}
