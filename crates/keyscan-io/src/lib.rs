//! Files of keyscan.
