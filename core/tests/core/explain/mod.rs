//! Proofs of visibility, and the diagnostics that build on them.

mod gaps_and_audits;
mod looseness;
mod pictures;
mod point_proofs;
mod region_proofs;
mod seen_from;
