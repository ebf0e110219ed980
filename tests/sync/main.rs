//! `ravel sync`, run as a user would. The far side is this machine, behind a shell of our own.
#![cfg(unix)]

mod failures;
mod habits;
mod like_rsync;
mod remote;
mod sample;
mod scratch;
mod ssh;
