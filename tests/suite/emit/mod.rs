//! The output folder and its files.

pub mod bringup;
pub mod chip_files;
mod figures;
mod folder;
pub mod handover;
mod pages;
mod ranges;
