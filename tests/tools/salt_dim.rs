//! `salt-dim`.
