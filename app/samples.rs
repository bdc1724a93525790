pub const CITY_SIZE: u32 = 3000;
pub const CITY_SEED: u64 = 1;
