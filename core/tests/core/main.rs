//! The library's tests, linked as one binary.

mod baking;
mod conformance;
mod culling;
mod debugging;
mod editing;
mod exporting;
mod from_region;
mod instant;
mod mesh_conformance;
mod mesh_files;
mod meshes;
mod motion;
mod parcels;
mod plain_caster;
mod random_scenes;
mod random_worlds;
mod ray_space;
mod reading;
mod real_cities;
mod saving;
mod shrinking;
mod silhouettes;
mod support;
mod terrain;
mod why;
mod why_regions;
