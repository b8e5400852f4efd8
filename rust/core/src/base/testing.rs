//! Shared by the unit tests.

use proptest::test_runner::{Config, RngSeed};

/// A fixed seed, so that a run fails or passes for everyone. `PROPTEST_CASES` and
/// `PROPTEST_RNG_SEED` override both, for a longer campaign.
pub(crate) fn seeded(cases: u32) -> Config {
    let mut config = Config { failure_persistence: None, ..Config::default() };
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = cases;
    }
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(0);
    }
    config
}
