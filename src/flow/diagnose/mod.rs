//! Finds what is wrong with a chip that fails its test.
//!
//! [`find_suspects`] takes a tester's `log`. It works from a `description` that was stored with the test, and compares
//! the failures that each fault would cause with those that were logged (`fit`):
//!
//! | faults | are simulated by |
//! |---|---|
//! | in the logic | `logic`, 64 patterns at once; `propagate` finds the wrong cells, and `unload` their strobes |
//! | in the chains, the clocks, the resets and the block | `sequential`, cycle by cycle on the chip's `cells` |
//!
//! `chains` names a broken chain, and `suspects` ranks and groups the faults.
//!
//! A program that compacts its responses has no log. [`diagnose`] reads its `memory`, which [`respond`] can simulate.

mod cells;
mod chains;
mod description;
mod fit;
mod log;
mod logic;
mod memory;
mod propagate;
mod respond;
mod sequential;
mod suspects;
mod unload;

pub use chains::BrokenChain;
pub use description::{DESCRIPTION_FILE, Description};
pub use memory::{FailingCell, Failures, diagnose};
pub use respond::{Experiment, Stimuli, respond};
pub use suspects::{Diagnosis, Finding, Suspect, find_suspects};
