//! The library's tests, linked as one binary.

mod conformance;
mod culling;
mod editing;
mod exporting;
mod plain_caster;
mod random_scenes;
mod reading;
mod real_cities;
mod saving;
mod shrinking;
mod support;
mod why;
