//! Reading a design, and inserting scan.

mod reading;
mod repairs;
