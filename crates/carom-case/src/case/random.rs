//! The random numbers of a case file.
//!
//! A case must mean the same in every version and on every platform. So the generator is part of the format, and is
//! written out here: a library may change its sequences between releases.

/// The generator SplitMix64 of Steele, Lea and Flood.
pub(super) struct SplitMix64 {
    state: u64,
}

impl SplitMix64 {
    pub(super) fn new(seed: u64) -> Self {
        Self { state: seed }
    }

    fn next_bits(&mut self) -> u64 {
        self.state = self.state.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mut bits = self.state;
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        bits ^ (bits >> 31)
    }

    /// A number in [0, 1): the upper 53 of the next 64 bits, over 2⁵³. No operation rounds.
    pub(super) fn uniform(&mut self) -> f64 {
        (self.next_bits() >> 11) as f64 / (1_u64 << 53) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Released cases depend on these numbers, so they must never change.
    #[test]
    fn the_sequence_is_that_of_splitmix64() {
        let mut random = SplitMix64::new(0);
        let bits = [(); 3].map(|()| random.next_bits());
        assert_eq!(bits, [0xE220_A839_7B1D_CDAF, 0x6E78_9E6A_A1B9_65F4, 0x06C4_5D18_8009_454F]);
        assert_eq!(SplitMix64::new(0).uniform(), 0.883_310_808_213_642_6);
    }
}
