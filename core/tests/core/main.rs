//! The library's tests, linked as one binary.

mod baking;
mod conformance;
mod culling;
mod debugging;
mod editing;
mod exporting;
mod from_region;
mod plain_caster;
mod random_scenes;
mod ray_space;
mod reading;
mod real_cities;
mod saving;
mod shrinking;
mod support;
mod why;
mod why_regions;
