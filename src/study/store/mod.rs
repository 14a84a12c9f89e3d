//! Results folders: storing, resuming and merging runs.
