//! The decision procedures, cores and witnesses.
