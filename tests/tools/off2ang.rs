//! `off2ang`.
