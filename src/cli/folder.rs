//! What an output folder was generated for.

use std::path::Path;

use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::block::hardware::{FILE, FORMAT, Hardware, MAX_MEBIBYTES, RESTORE};
use crate::software::Software;
use crate::support::error::{Error, Result};
use crate::support::toml_file::TomlFile;

pub enum Product {
    Block(Box<Hardware>),
    Software(Box<Software>),
}

impl Product {
    pub fn read(folder: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Outline {
            format: u32,
            program: Option<IgnoredAny>,
        }
        let path = folder.join(FILE);
        if !path.is_file() {
            return Err(Error::new(
                format!("this folder has no {FILE}"),
                "name a folder that `scanpress generate` wrote",
            )
            .in_file(folder));
        }
        let file = TomlFile::read(&path, MAX_MEBIBYTES)?;
        let Outline { format, program } = file.parse(RESTORE)?;
        if format != FORMAT {
            let cause = format!("the file has format {format}, and this scanpress reads format {FORMAT}");
            return Err(file.locate(Error::new(cause, "upgrade scanpress").on_key("format")));
        }
        Ok(match program {
            None => Self::Block(Hardware::read(&file)?.into()),
            Some(_) => Self::Software(Software::read(&file)?.into()),
        })
    }

    /// Of the top module.
    pub fn name(&self) -> &str {
        match self {
            Self::Block(hardware) => &hardware.name,
            Self::Software(software) => &software.name,
        }
    }
}
