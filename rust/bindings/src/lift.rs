//! Fractional powers and the applications.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use stochkernel::{PowerGoal, PowerMethod, RowKernel};

use crate::call::{run, run_on};
use crate::convert::{self, GuaranteeFields, Matrix, NewMatrix, NewVector};
use crate::kernel::{PointParts, point_parts};
use crate::model::Model;

/// The exponents of monomials; or the dimension of space and the interval of time.
#[derive(FromPyObject)]
pub(crate) enum Family {
    Motion(usize, Option<(f64, f64)>),
    Monomials(Vec<Vec<u32>>),
}

impl From<Family> for stochkernel::Family {
    fn from(family: Family) -> Self {
        match family {
            Family::Motion(dim, interval) => Self::Motion { dim, interval },
            Family::Monomials(exponents) => Self::Monomials { exponents },
        }
    }
}

/// eps, r, family, size and seed.
#[derive(FromPyObject)]
pub struct Goal(f64, f64, Option<Family>, Option<usize>, u64);

type RowParts<'py> = (Bound<'py, PyArray1<isize>>, GuaranteeFields);

fn row_parts(py: Python<'_>, kernel: RowKernel) -> RowParts<'_> {
    (convert::indices(py, &kernel.indices), convert::guarantee(kernel.guarantee))
}

#[pyfunction]
pub fn expected_power_width<'py>(
    model: &Model,
    r: f64,
    u: Matrix<'py>,
) -> PyResult<NewVector<'py>> {
    Ok(model.batch(&u, |model, u| model.expected_power_width(u, r))?.into_pyarray(u.py()))
}

/// The rows, the sizes of the realizations if it was sampled, and the guarantee.
type PowerParts<'py> = (Bound<'py, PyArray1<isize>>, Option<Vec<usize>>, GuaranteeFields);

#[pyfunction]
pub fn fpow_kernel<'py>(
    py: Python<'py>,
    model: &Model,
    goal: Goal,
    sampled: bool,
) -> PyResult<PowerParts<'py>> {
    let Goal(eps, r, family, size, seed) = goal;
    let family = family.map(Into::into);
    let goal = PowerGoal { eps, r, family: family.as_ref(), size, seed };
    let method = if sampled { PowerMethod::Sampled } else { PowerMethod::Subset };
    let kernel = run_on(py, &[&model.0], || stochkernel::fpow_kernel(&model.0, goal, method))?;
    let sizes = kernel.set_sizes().map(<[usize]>::to_vec);
    Ok((convert::indices(py, kernel.indices()), sizes, convert::guarantee(kernel.guarantee())))
}

#[pyfunction]
pub fn family_kernel_size(
    py: Python,
    model: &Model,
    family: Family,
    eps: f64,
) -> PyResult<(f64, usize)> {
    run_on(py, &[&model.0], || stochkernel::family_kernel_size(&model.0, &family.into(), eps))
}

#[pyfunction]
pub fn family_kernel<'py>(
    py: Python<'py>,
    model: &Model,
    family: Family,
    eps: f64,
) -> PyResult<PointParts<'py>> {
    point_parts(
        py,
        &run_on(py, &[&model.0], || stochkernel::family_kernel(&model.0, &family.into(), eps))?,
    )
}

#[pyfunction]
pub fn family_subset<'py>(
    py: Python<'py>,
    model: &Model,
    family: Family,
    eps: f64,
) -> PyResult<RowParts<'py>> {
    Ok(row_parts(
        py,
        run_on(py, &[&model.0], || stochkernel::family_subset(&model.0, &family.into(), eps))?,
    ))
}

#[pyfunction]
pub fn shift_trajectories(
    rows: Matrix<'_>,
    dim: usize,
    time: f64,
    kept: usize,
) -> PyResult<NewMatrix<'_>> {
    let (width, values) = convert::rows(&rows)?;
    let terms = width / dim.max(1);
    let shift = || stochkernel::shift_trajectories(dim, terms, values, time, kept);
    let shifted = run(rows.py(), shift)?;
    convert::matrix(rows.py(), (kept * dim).max(1), shifted)
}

#[pyfunction]
pub fn distance_kernel<'py>(
    py: Python<'py>,
    model: &Model,
    eps: f64,
    line: bool,
    squared: bool,
    seed: u64,
) -> PyResult<(Bound<'py, PyArray1<isize>>, GuaranteeFields)> {
    let to = if line { stochkernel::DistanceTo::Line } else { stochkernel::DistanceTo::Point };
    let kernel =
        run_on(py, &[&model.0], || stochkernel::distance_kernel(&model.0, eps, to, squared, seed))?;
    Ok((convert::indices(py, &kernel.rows), convert::guarantee(kernel.guarantee)))
}
