//! What one STIL file may ask for. A few lines can unroll to any size, so all of it is counted.

use crate::support::error::{Result, require};

const MAX_HELD_MIB: usize = 384;
/// The steps that any file may take, which is a few seconds of work. A step is one value of scan data.
const BASE_STEPS: usize = 1 << 30;
/// A longer file may take longer. A real one, with `\r` repeats, has some tens of values for each byte.
const STEPS_PER_BYTE: usize = 256;

/// The bytes of statements, tables, groups and vectors that are kept while the file is read.
#[derive(Default, Clone, Copy)]
pub struct Held(usize);

impl Held {
    pub fn add(&mut self, bytes: usize) -> Result<()> {
        self.0 = self.0.saturating_add(bytes);
        require!(
            self.0 <= MAX_HELD_MIB << 20,
            "the file's definitions and stored vectors take more than the limit of {MAX_HELD_MIB} MiB",
            "check its ranges and loop counts, and remove what no pattern uses"
        );
        Ok(())
    }
}

/// The work of running the patterns.
#[derive(Default)]
pub struct Work {
    steps: usize,
    pub bytes_read: usize,
}

impl Work {
    pub fn spend(&mut self, steps: usize) -> Result<()> {
        self.steps = self.steps.saturating_add(steps);
        require!(
            self.steps <= BASE_STEPS + STEPS_PER_BYTE * self.bytes_read,
            "the file unrolls to more than the limit of {BASE_STEPS} steps, and {STEPS_PER_BYTE} for each of its bytes",
            "check its loop and repeat counts"
        );
        Ok(())
    }
}
