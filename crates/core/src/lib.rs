//! The former name of [`ravel_fingerprint`], for programs that depend on it by path or through git.
//!
//! ```
//! let same: ravel_fingerprint::Fingerprint = ravel_core::Fingerprint::seeded(7);
//! assert_eq!(same, ravel_fingerprint::Fingerprint::seeded(7));
//! ```

pub use ravel_fingerprint::{Fingerprint, FingerprintError, Window};
