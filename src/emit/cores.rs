//! The cubes of each core of an SoC, where wrapper cells make them differ from what the user gave.

use super::folder::Staging;
use super::write_cubes;
use crate::patterns::{Care, Cube, Test, TestSet};
use crate::support::error::Result;

pub fn write(staging: &Staging, set: &TestSet) -> Result<()> {
    if !set.cores.iter().any(|core| core.is_wrapped) {
        return Ok(());
    }
    let mut first = 0;
    for (number, core) in set.cores.iter().enumerate() {
        let own = |test: &Test| test.load.iter().map(|care| Care::new(care.column() - first, care.value())).collect();
        let cubes: Vec<Cube> = set.tests[core.tests.clone()].iter().map(own).collect();
        // Each name begins with its core's, up to a dot.
        let own_name = |name: &String| name.split_once('.').map_or(name.clone(), |(_, own)| own.into());
        let names: Vec<String> = set.names[first..first + core.width].iter().map(own_name).collect();
        let mut file = staging.create(&format!("patterns/applied.{number}.cubes"))?;
        write_cubes(&mut file, &names, core.width, cubes.iter())?;
        file.finish()?;
        first += core.width;
    }
    Ok(())
}
