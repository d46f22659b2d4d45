//! A TOML file kept beside its parsed value, so that a later error can point at the key at fault.

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::support::error::{Error, Place, Result};
use crate::support::text;

const BACKSLASH_CAUSE: &str = "a backslash in double quotes begins an escape, such as `\\t` for a tab";
const BACKSLASH_CURE: &str = "write a path with `/`, or put it in single quotes";

pub struct TomlFile {
    pub path: PathBuf,
    pub text: String,
}

impl TomlFile {
    pub fn read(path: &Path, max_mebibytes: usize) -> Result<Self> {
        Ok(Self { path: path.to_owned(), text: text::read_to_string(path, max_mebibytes)? })
    }

    pub fn parse<T: DeserializeOwned>(&self, cure: &str) -> Result<T> {
        toml::from_str(&self.text).map_err(|error| {
            let offset = error.span().map(|span| span.start);
            if let Some(error) = offset.and_then(|offset| self.typing_slip(offset, error.message())) {
                return self.at(error, offset);
            }
            // The message is in serde's words, which a user does not know.
            let cause = error
                .message()
                .trim()
                .replace("field", "key")
                .replace("variant", "value")
                .replace("usize", "a whole number");
            self.at(Error::new(cause, cure), offset)
        })
    }

    /// The cause of a syntax error at `offset`, if it is one that is hard to see.
    fn typing_slip(&self, offset: usize, message: &str) -> Option<Error> {
        DeTable::parse(&self.text).err()?;
        let (before, after) = self.text.split_at_checked(offset)?;
        let start = before.rfind('\n').map_or(0, |at| at + 1);
        let line = self.text[start..offset + after.find('\n').unwrap_or(after.len())].split('#').next()?;
        if line.contains('\\') && (message.contains("escape") || message.contains("unicode") || line.contains("\\\"")) {
            Some(Error::new(BACKSLASH_CAUSE, BACKSLASH_CURE))
        } else if line.contains('\u{a0}') {
            Some(Error::new("this line has a no-break space", "type ordinary spaces in place of the copied ones"))
        } else if line.contains(['“', '”', '‘', '’']) {
            Some(Error::new("this line has curly quotes", "type straight ones, \" or '"))
        } else if !line.contains(['=', '[', ']', '"', '\'']) && line.contains(char::is_alphabetic) {
            Some(Error::new("this line is neither `key = value` nor `[table]`", "begin a title or a comment with #"))
        } else {
            None
        }
    }

    /// A path that the file gives, from the file's own folder. Its folders may be separated as on Windows.
    pub fn resolve(&self, written: &Path) -> Result<PathBuf> {
        let folder = self.path.parent().unwrap_or(Path::new(""));
        let path = folder.join(written);
        if path.exists() {
            return Ok(path);
        }
        let written = written.to_string_lossy();
        if let Some((before, _)) = written.split_once(char::is_control) {
            let offset = self.text.find(&format!("\"{before}\\")).map(|quote| quote + 1 + before.len());
            return Err(
                self.at(Error::new(format!("this path names no file: {BACKSLASH_CAUSE}"), BACKSLASH_CURE), offset)
            );
        }
        if written.contains(char::REPLACEMENT_CHARACTER) {
            let error = Error::new("this path has letters that are not in UTF-8", "save the file as UTF-8");
            return Err(self.at(error, self.text.find(&*written)));
        }
        let portable = folder.join(written.replace('\\', "/"));
        Ok(if portable.exists() { portable } else { path })
    }

    /// The dotted name of each key that is set, down to those of the tables at the top.
    pub fn keys(&self) -> Vec<String> {
        let root = DeTable::parse(&self.text).map(|root| root.into_inner()).unwrap_or_default();
        let mut keys = Vec::new();
        for (name, value) in root.iter() {
            match value.get_ref().as_table() {
                Some(table) => keys.extend(table.keys().map(|key| format!("{name}.{key}"))),
                None => keys.push(name.to_string()),
            }
        }
        keys
    }

    /// Places an error that blames a key: at its value, or at the nearest table around it that the file has.
    pub fn locate(&self, error: Error) -> Error {
        let Some(key) = error.key() else { return error };
        let offset = self.value_offset(key);
        self.at(error, offset)
    }

    /// Places an error at the name of a key in one of the tables at the top.
    pub fn locate_name(&self, error: Error, table: &str, key: &str) -> Error {
        self.at(error, self.name_offset(table, key))
    }

    /// Follows a dotted key as far as the file has it.
    fn value_offset(&self, key: &str) -> Option<usize> {
        let root = DeTable::parse(&self.text).ok()?;
        let mut parts = key.split('.');
        let mut value = root.get_ref().get(parts.next()?)?;
        for part in parts {
            let Some(inner) = child(value.get_ref(), part) else { break };
            value = inner;
        }
        Some(value.span().start)
    }

    fn name_offset(&self, table: &str, key: &str) -> Option<usize> {
        let root = DeTable::parse(&self.text).ok()?;
        let table = root.get_ref().get(table)?.get_ref().as_table()?;
        let (name, _) = table.get_key_value(key)?;
        Some(name.span().start)
    }

    fn at(&self, error: Error, offset: Option<usize>) -> Error {
        match offset {
            Some(offset) => error.at(Place::within_text(&self.path, &self.text, offset)),
            None => error.in_file(&self.path),
        }
    }
}

/// An array's element by its index, or a table's value by its key.
fn child<'v, 'i>(value: &'v DeValue<'i>, part: &str) -> Option<&'v Spanned<DeValue<'i>>> {
    match value.as_array() {
        Some(list) => list.get(part.parse::<usize>().ok()?),
        None => value.as_table()?.get(part),
    }
}
