//! A checksum of an object's shape.

use sha2::{Digest, Sha256};

use super::Object;
use crate::scene::Checksum;

#[doc(hidden)]
impl Object {
    /// Differs between objects that differ in shape or place, whatever their ids, roles and colours.
    /// Scene files store the result, so it must never change.
    pub fn shape_checksum(&self) -> Checksum {
        let mut hash = Sha256::new();
        let mut numbers = vec![self.base(), self.top(), self.eaves()];
        if let Some((model, placement)) = self.model() {
            hash.update(model.digest());
            numbers.extend(placement.to_cols_array());
        } else {
            for ring in self.footprint().rings() {
                numbers.push(ring.len() as f64);
                numbers.extend(ring.iter().flat_map(|corner| corner.to_array()));
            }
        }
        // Adding zero turns −0 into 0.
        numbers.into_iter().for_each(|number| hash.update((number + 0.0).to_le_bytes()));
        Checksum(hash.finalize()[..8].iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte)))
    }
}
