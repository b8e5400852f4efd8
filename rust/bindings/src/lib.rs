//! The Python binding. It converts, releases the GIL and polls for Ctrl-C; it holds no algorithm.

mod call;
mod convert;
mod depth;
mod exact;
mod fit;
mod kernel;
mod lift;
mod measure;
mod model;
mod noisy;
mod quantile;
mod summary;

use pyo3::prelude::*;

#[pyfunction]
fn set_num_threads(py: Python, count: usize) -> PyResult<()> {
    call::run(py, || stochkernel::set_num_threads(count))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        depth::{DepthRegion, tukey_depth, tukey_region},
        exact::{ExactHull, exact_hull, net_kernel, subset_kernel, width_error},
        fit::{expected_distances, fit},
        kernel::{eps_kernel, exp_kernel, hull_facets, slow_kernel},
        lift::{
            distance_kernel, expected_power_width, family_kernel, family_kernel_size,
            family_subset, fpow_kernel, shift_trajectories,
        },
        measure::hull_measure,
        model::Model,
        noisy::NoisyPoints,
        quantile::{prove_quantile_bound, quant_kernel, quantile_errors},
        set_num_threads,
        summary::{Sieve, shallow_rows},
    };

    #[pymodule_export]
    #[allow(non_upper_case_globals)]
    const __version__: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const BOUNDARY: f64 = stochkernel::Region::BOUNDARY;

    #[pymodule_init]
    fn init(_module: &pyo3::Bound<pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        crate::call::hide_panics_on_borrowed_arrays();
        Ok(())
    }
}
