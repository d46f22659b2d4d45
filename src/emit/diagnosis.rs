//! Writes what `diagnose` needs to know of the chip, so that it can work from the folder alone.

use super::folder::Staging;
use crate::flow::diagnose::{DESCRIPTION_FILE, Description};
use crate::flow::{Build, VerifiedChip};
use crate::patterns::TestSet;
use crate::support::error::Result;

pub fn write(staging: &Staging, build: &Build, set: &TestSet, chip: &VerifiedChip) -> Result<()> {
    staging.write(DESCRIPTION_FILE, Description::new(build, set, chip).to_bytes())
}
