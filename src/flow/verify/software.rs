//! Proves a program's data: the golden model expands it, and each pattern's care bits must be in the result.

use crate::flow::SoftwareBuild;
use crate::flow::software::StreamOrder;
use crate::patterns::TestSet;
use crate::support::error::{Error, Result};

/// A program's build that has passed. Its fields are private, so that only [`verify_software`] makes one.
pub struct VerifiedSoftware<'a> {
    build: SoftwareBuild,
    set: &'a TestSet,
}

/// Also gives each pattern all that the model loads, fill included, as its load.
pub fn verify_software(mut build: SoftwareBuild, set: &TestSet) -> Result<VerifiedSoftware<'_>> {
    let order = StreamOrder::new(&build.software.scan);
    let mut loads = order.random_loads(build.random_patterns());
    let stored = build.patterns.len() - loads.len();
    let stream = build.software.program.routine().expand(&build.data.words, order.pattern_bits(), stored);
    loads.extend((0..stored).map(|number| order.load(&stream, number)));
    for (pattern, loaded) in build.patterns.iter_mut().zip(loads) {
        if !loaded.is_compatible(&pattern.load) {
            let cause = "the golden model does not apply this cube";
            let cure = "this is a bug in scanpress: please report it, with the spec and the cubes";
            return Err(Error::failed_check(cause, cure).at(set.place(pattern.cubes[0])));
        }
        pattern.load = loaded;
    }
    Ok(VerifiedSoftware { build, set })
}

impl<'a> VerifiedSoftware<'a> {
    pub fn build(&self) -> &SoftwareBuild {
        &self.build
    }

    /// The cubes that the build applies.
    pub fn set(&self) -> &'a TestSet {
        self.set
    }
}
