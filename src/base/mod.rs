//! What every layer uses: errors, sides, weights, hashing and overlapping memberships.

mod constants;
mod error;
pub(crate) mod hash;
mod identity;
mod kind;
mod overlap;
pub(crate) mod quoting;
mod side;
pub(crate) mod weight;
pub(crate) mod words;

pub(crate) use constants::{MIB, NONE};
pub(crate) use error::{ClosedPipes, IoContext, excerpt, inert};
pub use error::{Error, ErrorKind, Result};
pub(crate) use hash::Seed;
pub(crate) use identity::{Identity, differences};
pub use kind::GraphKind;
pub(crate) use overlap::ExtraMemberships;
pub use side::Side;
pub(crate) use side::Sides;
