//! Envelopes of traces.
