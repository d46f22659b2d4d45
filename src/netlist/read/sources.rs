//! Gathers a design's files in the workshop: its sources, what they include, and the data that they read.
//!
//! Each is copied as plain UTF-8 with its lines unchanged, however it was saved.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use super::ending;
use super::file_list::FileList;
use super::outline::Outline;
use super::settings::define_lines;
use super::tokens::{Token, Tokens, is_simple_name};
use super::workshop::{Workshop, source_name};
use crate::spec::{Parameter, TestSpec};
use crate::support::error::{Error, Place, Result, quoted};
use crate::support::text;

const MAX_MEBIBYTES: usize = 1024;
pub const MAX_INCLUDE_DEPTH: usize = 64;
const DEFINES: &str = "scanpress_defines.v";

pub struct Sources {
    pub workshop: Workshop,
    /// The copies to read, in order. The others are included by these.
    pub roots: Vec<String>,
    pub outline: Outline,
    pub has_system_verilog: bool,
    /// The top that a `.f` file names.
    pub listed_top: Option<String>,
}

struct Gatherer<'a> {
    list: &'a FileList,
    workshop: Workshop,
    /// By the numbers of the copies.
    texts: Vec<String>,
    numbers: HashMap<PathBuf, usize>,
    /// Strings that name a file. A parameter may carry one to a `$readmemh`.
    data_files: BTreeMap<String, PathBuf>,
    reads_data: bool,
}

impl Sources {
    pub fn gather(files: &[PathBuf], options: &TestSpec) -> Result<Self> {
        let list = FileList::new(files, options)?;
        let mut gatherer = Gatherer {
            list: &list,
            workshop: Workshop::new(files.first().map_or(Path::new(""), |file| file))?,
            texts: Vec::new(),
            numbers: HashMap::new(),
            data_files: BTreeMap::new(),
            reads_data: false,
        };
        let defines = define_lines(&list.defines)?;
        gatherer.workshop.write(DEFINES, &defines)?;
        let mut outline = Outline::new(&defines);
        let mut roots = vec![DEFINES.to_string()];
        let mut add = |path: &Path, is_library: bool, outline: &mut Outline| -> Result<bool> {
            let number = gatherer.copy(path, 0)?;
            let is_new = !roots.contains(&source_name(number)) && !outline.has_read(number);
            if is_new {
                roots.push(source_name(number));
                outline.add(number, is_library, &gatherer.texts, gatherer.workshop.files())?;
            }
            Ok(is_new)
        };
        for path in &list.files {
            add(path, false, &mut outline)?;
        }
        for path in &list.library_files {
            add(path, true, &mut outline)?;
        }
        let mut has_grown = !list.library_folders.is_empty();
        while has_grown {
            has_grown = false;
            for path in files_of_missing_modules(&outline, &list, options) {
                has_grown |= add(&path, true, &mut outline)?;
            }
        }
        gatherer.copy_data_files(options)?;
        let workshop = gatherer.workshop;
        let has_system_verilog = workshop.files().iter().any(|file| matches!(ending(file).as_str(), "sv" | "svh"));
        Ok(Self { workshop, roots, outline, has_system_verilog, listed_top: list.top.clone() })
    }

    /// Verilog that includes nothing, as each file's name and text.
    pub fn from_texts(files: &[(String, String)]) -> Result<Self> {
        let mut workshop = Workshop::new(Path::new(files.first().map_or("", |(name, _)| name)))?;
        let texts: Vec<String> = files.iter().map(|(_, text)| text.clone()).collect();
        let mut outline = Outline::new("");
        let mut roots = Vec::new();
        for (number, (name, text)) in files.iter().enumerate() {
            roots.push(workshop.add_source(Path::new(name)));
            workshop.write(&roots[number], text)?;
            outline.add(number, false, &texts, workshop.files())?;
        }
        Ok(Self { workshop, roots, outline, has_system_verilog: false, listed_top: None })
    }
}

/// What the `-y` folders have for the modules that are wanted and not defined.
fn files_of_missing_modules(outline: &Outline, list: &FileList, options: &TestSpec) -> Vec<PathBuf> {
    let used = outline.modules.iter().flat_map(|module| &module.uses);
    let wanted = used.chain(&options.top).chain(&list.top);
    let missing = wanted.filter(|name| is_simple_name(name) && outline.module(name).is_none());
    let file_of = |name: &String| {
        let in_folder = |folder: &PathBuf| {
            list.library_endings.iter().map(|ending| folder.join(format!("{name}{ending}"))).find(|path| path.is_file())
        };
        list.library_folders.iter().find_map(in_folder)
    };
    missing.filter_map(file_of).collect()
}

impl Gatherer<'_> {
    /// Copies a source and all that it includes, and returns its number.
    fn copy(&mut self, path: &Path, depth: usize) -> Result<usize> {
        let identity = path.canonicalize().map_err(|error| Error::read(path, &error))?;
        if let Some(&number) = self.numbers.get(&identity) {
            return Ok(number);
        }
        if depth > MAX_INCLUDE_DEPTH {
            return Err(too_deep().in_file(path));
        }
        let number = self.texts.len();
        self.numbers.insert(identity, number);
        self.texts.push(String::new());
        let name = self.workshop.add_source(path);
        let original = text::read_to_string(path, MAX_MEBIBYTES)?;
        let text = self.with_names_of_copies(path, &original, depth)?;
        self.workshop.write(&name, &text)?;
        self.texts[number] = text;
        Ok(number)
    }

    /// The text, with each file that it includes or reads copied, and called by the name of its copy.
    fn with_names_of_copies(&mut self, path: &Path, original: &str, depth: usize) -> Result<String> {
        let mut text = String::new();
        let mut copied_to = 0;
        let mut before = [Token::Symbol(';'); 2];
        let mut tokens = Tokens::new(original);
        while let Some(token) = tokens.next() {
            self.reads_data |= matches!(token, Token::Word("$readmemh" | "$readmemb"));
            if let Token::Text(name) = token
                && let Some(file) = self.find(name, path)
            {
                let new_name = match before {
                    [_, Token::Directive("include")] => source_name(self.copy(&file, depth + 1)?),
                    [Token::Word("$readmemh" | "$readmemb"), _] => {
                        let new_name = format!("scanpress_data_{}_{}", self.texts.len(), tokens.start);
                        self.data_files.insert(new_name.clone(), file);
                        new_name
                    }
                    // A macro may hold the name of a file to include.
                    [Token::Directive("define"), _] if ["v", "vh", "sv", "svh"].contains(&ending(&file).as_str()) => {
                        source_name(self.copy(&file, depth + 1)?)
                    }
                    _ => {
                        self.data_files.entry(name.into()).or_insert(file);
                        name.into()
                    }
                };
                text += &format!("{}\"{new_name}\"", &original[copied_to..tokens.start]);
                copied_to = tokens.end;
            }
            before = [before[1], token];
        }
        Ok(text + &original[copied_to..])
    }

    /// Looks beside the source, in the include folders, beside the design's first file, and above the source.
    fn find(&self, name: &str, source: &Path) -> Option<PathBuf> {
        let beside = source.parent().unwrap_or(Path::new(""));
        let above = beside.join("..");
        let include = self.list.include.iter().chain(&self.list.library_folders).map(PathBuf::as_path);
        let folders = [beside].into_iter().chain(include).chain(self.workshop.design_file.parent()).chain([&*above]);
        let spellings = |folder: &Path| [folder.join(name), folder.join(format!("{name}.gz"))];
        folders.flat_map(spellings).find(|path| path.is_file())
    }

    fn copy_data_files(&mut self, options: &TestSpec) -> Result<()> {
        if !self.reads_data {
            return Ok(());
        }
        for parameter in options.parameters.values() {
            let Parameter::Text(name) = parameter else { continue };
            let name = name.trim_matches('"');
            if let Some(file) = self.workshop.files().iter().find_map(|source| self.find(name, source)) {
                self.data_files.insert(name.into(), file);
            }
        }
        for (name, file) in &self.data_files {
            if Workshop::can_hold(name) {
                self.workshop.write(name, &text::read_to_string(file, MAX_MEBIBYTES)?)?;
            }
        }
        Ok(())
    }
}

pub fn too_deep() -> Error {
    let cause = format!("includes nest deeper than the limit of {MAX_INCLUDE_DEPTH}");
    Error::new(cause, "check that no file includes itself")
}

pub fn missing_include(name: &str, place: Place) -> Error {
    let cause = format!("there is no file {} to include", quoted(name));
    Error::new(cause, "name its folder with `include` under [test], or with `--include`").at(place)
}
