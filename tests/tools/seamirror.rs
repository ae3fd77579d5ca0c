//! `seamirror`, through its binary.
