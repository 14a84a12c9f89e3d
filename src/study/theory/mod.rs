//! The binary test behind Theorems 1 and 2.
