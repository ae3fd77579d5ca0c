//! `rtm`, through its binary.
