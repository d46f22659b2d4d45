//! Paths as a spec holds them.

use std::path::{Component, Path, PathBuf};

use schemars::JsonSchema;
use serde::Deserialize;

use crate::support::error::{Error, Result};

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a path in quotes, or a list of them")]
pub enum Paths {
    One(PathBuf),
    More(Vec<PathBuf>),
}

impl Paths {
    /// None if there are no paths.
    pub fn of(paths: &[PathBuf]) -> Option<Self> {
        if paths.is_empty() { None } else { Some(Self::More(paths.to_vec())) }
    }

    pub fn as_slice(&self) -> &[PathBuf] {
        match self {
            Self::One(one) => std::slice::from_ref(one),
            Self::More(more) => more,
        }
    }

    pub(super) fn as_mut_slice(&mut self) -> &mut [PathBuf] {
        match self {
            Self::One(one) => std::slice::from_mut(one),
            Self::More(more) => more,
        }
    }
}

/// The way to `input` from the folder that will hold `spec`.
pub fn relative_to_spec(input: &Path, spec: &Path) -> Result<String> {
    let input = resolved(input)?;
    let spec = resolved(spec)?;
    let folder = spec.parent().unwrap_or(&spec);
    let shared = input.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    // Paths that share only the root will not be moved together.
    let path: PathBuf = if shared > 1 {
        let climb = folder.components().skip(shared).map(|_| Component::ParentDir);
        climb.chain(input.components().skip(shared)).collect()
    } else {
        input.clone()
    };
    let not_text =
        || Error::new("a spec cannot hold this path, which is not valid Unicode", "rename the file").in_file(&input);
    path.to_str().map(String::from).ok_or_else(not_text)
}

/// An absolute path, with the links followed in as many of its folders as exist.
fn resolved(path: &Path) -> Result<PathBuf> {
    let absolute = std::path::absolute(path).map_err(|error| Error::read(path, &error))?;
    for folder in absolute.ancestors().skip(1) {
        if let Ok(real) = folder.canonicalize()
            && let Ok(rest) = absolute.strip_prefix(folder)
        {
            return Ok(real.join(rest));
        }
    }
    Ok(absolute)
}
