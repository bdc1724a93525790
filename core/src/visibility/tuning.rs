use serde::{Deserialize, Serialize};

use super::Method;

/// The methods' settings. None of them can break the promise; they trade tightness for time.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Tuning {
    /// For `dual-ray-space`: the side of its finest bitmap, one of [`Tuning::RESOLUTIONS`].
    /// Any other number counts as the next one up, or as the largest.
    pub resolution: usize,
    /// For `umbra-buffer`: whether each occluder is extended into the umbra so far.
    pub extends_occluders: bool,
    /// For `strong-occlusion`: whether only the first occluder on the first ray is tried.
    pub is_super_conservative: bool,
    /// For `point-sampling`: the metres between samples. `None` suits them to the region's size.
    pub sample_spacing: Option<f64>,
}

impl Tuning {
    /// The sides that a bitmap of the ray space can have.
    pub const RESOLUTIONS: [usize; 5] = [16, 32, 64, 128, 256];

    /// With the defaults for all that the method ignores.
    pub(crate) fn for_method(self, method: Method) -> Self {
        let usual = Self::default();
        match method {
            _ if method == Method::DUAL_RAY_SPACE => Self { resolution: self.finest(), ..usual },
            _ if method == Method::UMBRA_BUFFER => {
                Self { extends_occluders: self.extends_occluders, ..usual }
            }
            _ if method == Method::POINT_SAMPLING => {
                Self { sample_spacing: self.sample_spacing, ..usual }
            }
            _ if method == Method::STRONG_OCCLUSION => {
                Self { is_super_conservative: self.is_super_conservative, ..usual }
            }
            _ => usual,
        }
    }

    pub(super) fn finest(self) -> usize {
        let [.., largest] = Self::RESOLUTIONS;
        Self::RESOLUTIONS.into_iter().find(|&side| side >= self.resolution).unwrap_or(largest)
    }
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            resolution: 128,
            extends_occluders: true,
            is_super_conservative: false,
            sample_spacing: None,
        }
    }
}
