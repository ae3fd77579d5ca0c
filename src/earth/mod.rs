//! Earth models.
