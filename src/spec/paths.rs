//! Paths as a spec holds them.

use std::path::{Component, Path, PathBuf};

use crate::error::{Error, Result};

/// The way to `input` from the folder that will hold `spec`.
pub fn relative_to_spec(input: &Path, spec: &Path) -> Result<String> {
    let resolve = |path: &Path| {
        let absolute = std::path::absolute(path).map_err(|error| Error::read(path, &error))?;
        let folder = absolute.parent().unwrap_or(&absolute);
        let resolved = folder
            .ancestors()
            .find_map(|known| Some(known.canonicalize().ok()?.join(absolute.strip_prefix(known).ok()?)));
        Ok(resolved.unwrap_or(absolute))
    };
    let (input, spec): (PathBuf, PathBuf) = (resolve(input)?, resolve(spec)?);
    let folder = spec.parent().unwrap_or(&spec);
    let shared = input.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let climb = folder.components().skip(shared).map(|_| Component::ParentDir);
    let path: PathBuf = if shared > 1 { climb.chain(input.components().skip(shared)).collect() } else { input.clone() };
    let not_text =
        || Error::new("a spec cannot hold this path, which is not valid Unicode", "rename the file").in_file(&input);
    path.to_str().map(String::from).ok_or_else(not_text)
}
