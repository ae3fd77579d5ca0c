//! Born modelling and migration.
