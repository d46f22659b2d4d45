//! What the commands say of bad input, and how they treat the user's files.

mod errors;
mod files;
mod grade;
mod installation;
mod signals;
