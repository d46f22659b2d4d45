//! What an output folder was generated for.

use std::path::Path;

use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::block::hardware::{FILE, FIRST_FORMAT, Hardware, LATEST_FORMAT, MAX_MEBIBYTES, RESTORE};
use crate::block::rtl;
use crate::emit::{self, SEAL_FILE, Seal};
use crate::software::Software;
use crate::support::error::{Error, Result};
use crate::support::toml_file::TomlFile;
use crate::support::verilog::Module;
use crate::support::{progress, text};

pub enum Product {
    Block(Box<Hardware>),
    Software(Box<Software>),
}

/// Hardware that exists, as `encode` needs it.
pub struct Frozen {
    pub product: Product,
    /// None if the folder has no `rtl/`.
    pub modules: Option<Vec<Module>>,
}

impl Frozen {
    /// Fails if `hardware.toml` does not describe `rtl/`, unless the user vouches for that.
    pub fn read(folder: &Path, is_trusted: bool) -> Result<Self> {
        let _lock = emit::lock_folder(folder);
        let file = hardware_file(folder)?;
        let product = Product::parse(&file)?;
        let modules = rtl::read_modules(folder)?;
        let seal_path = folder.join(SEAL_FILE);
        let seal = if seal_path.is_file() { text::read_to_string(&seal_path, MAX_MEBIBYTES)? } else { String::new() };
        let seal = Seal::read(&seal, &file.text);
        let expected = match &product {
            Product::Block(hardware) if modules.is_some() => rtl::modules(hardware),
            _ => Vec::new(),
        };
        match modules.as_ref().and_then(|found| seal.mismatch(product.name(), found, &expected)) {
            Some(why) if is_trusted => progress::warn(&format!("{FILE} may not match rtl/: {why}")),
            Some(why) => {
                let cure = "restore both as `generate` wrote them; if the edit changes no behaviour, \
                            pass `--trust-rtl` and check the result with `scanpress sim`";
                return Err(Error::new(format!("{FILE} no longer matches rtl/: {why}"), cure).in_file(&file.path));
            }
            None if seal.is_edited => {
                progress::warn(&format!("{FILE} was edited after it was written; check that it is true of the chip"));
            }
            None => {}
        }
        Ok(Self { product, modules })
    }
}

fn hardware_file(folder: &Path) -> Result<TomlFile> {
    let path = folder.join(FILE);
    if !path.is_file() {
        let cure = "name a folder that `scanpress generate` wrote";
        return Err(Error::new(format!("this folder has no {FILE}"), cure).in_file(folder));
    }
    TomlFile::read(&path, MAX_MEBIBYTES)
}

impl Product {
    pub fn read(folder: &Path) -> Result<Self> {
        Self::parse(&hardware_file(folder)?)
    }

    fn parse(file: &TomlFile) -> Result<Self> {
        #[derive(Deserialize)]
        struct Outline {
            format: u32,
            program: Option<IgnoredAny>,
        }
        let Outline { format, program } = file.parse(RESTORE)?;
        if !(FIRST_FORMAT..=LATEST_FORMAT).contains(&format) {
            let cause = format!(
                "the file has format {format}, and this scanpress reads formats {FIRST_FORMAT} to {LATEST_FORMAT}"
            );
            return Err(file.locate(Error::new(cause, "upgrade scanpress").on_key("format")));
        }
        Ok(match program {
            None => Self::Block(Hardware::read(file)?.into()),
            Some(_) => Self::Software(Software::read(file)?.into()),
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
