//! The user's design, as a graph of named instances.
//!
//! `library` says what each cell does, and `graph` holds the instances and the nets between them.

mod chip;
mod finding;
pub mod fingerprint;
mod graph;
pub mod insert;
pub mod library;
pub mod logic;
pub mod modules;
mod pin_test;
pub mod read;
pub mod record;
pub mod simulate;
pub mod wiring;

pub use chip::{Chip, ClockDomain, DesignPin, HeldPin, ScanCell, ScanPin, TestAccess, TestNets, TesterPin};
pub use finding::{Finding, Rule};
pub use graph::{Instance, InstanceId, NetId, Netlist, PinId, Port, Range, SourceLine};
pub use pin_test::{PinCycle, PinTest};
