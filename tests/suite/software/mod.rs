//! Decompression in a processor.

mod programs;
