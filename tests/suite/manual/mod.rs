//! The README and the pages of `docs/`: their commands do what they show, and their links lead somewhere.
//!
//! [`markdown`] cuts a page into prose and code blocks, and [`reader`] follows the blocks as a reader would.

mod headlines;
mod links;
mod markdown;
mod reader;
mod tutorials;
