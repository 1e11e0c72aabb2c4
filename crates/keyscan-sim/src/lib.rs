//! The simulator of keyscan.
