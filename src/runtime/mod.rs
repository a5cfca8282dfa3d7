//! What every job shares: its options, its threads, its progress reports and its cancellation.

mod batch;
mod lock;
mod options;
mod queue;
mod worker;
mod workers;

pub(crate) use batch::{Batch, batch, seed_methods};
pub(crate) use lock::Lock;
pub use options::Stats;
pub(crate) use options::{Options, option_setters};
pub(crate) use queue::Outcomes;
pub(crate) use worker::Worker;
pub(crate) use workers::Workers;
