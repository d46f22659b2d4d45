//! The output folder and its files.

mod chip_files;
mod folder;
pub mod handover;
mod pages;
