//! Showing traffic.
