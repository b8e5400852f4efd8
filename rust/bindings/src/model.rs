//! Models and their exact expectations.

use numpy::ndarray::ArrayView1;
use numpy::{Element, IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use stochkernel::{Error, Model as Core};

use crate::call::{InputError, run, typed};
use crate::convert::{Matrix, NewMatrix, NewVector, Vector, flat, indices, matrix, rows};

#[pyclass(frozen, module = "stochkernel._native")]
pub struct Model(pub Core);

fn optional<'a>(vector: &'a Option<Vector>) -> PyResult<Option<&'a [f64]>> {
    vector.as_ref().map(flat).transpose()
}

fn anchored(model: Core, anchor: Option<&[f64]>) -> stochkernel::Result<Model> {
    match anchor {
        Some(anchor) => model.with_anchor(anchor).map(Model),
        None => Ok(Model(model)),
    }
}

/// A read-only array over a model's own memory.
fn view<'py, T: Element>(
    owner: &Bound<'py, Model>,
    part: impl Fn(&Core) -> &[T],
) -> Bound<'py, PyArray1<T>> {
    let values = ArrayView1::from(part(&owner.get().0));
    // SAFETY: the array keeps `owner` alive, and a frozen model never moves or changes its rows.
    let array = unsafe { PyArray1::borrow_from_array(&values, owner.clone().into_any()) };
    array.readwrite().make_nonwriteable();
    array
}

impl Model {
    /// Runs `query` on each row of `directions`.
    pub fn batch<T: Send>(
        &self,
        directions: &Matrix,
        query: impl Fn(&Core, &[f64]) -> stochkernel::Result<T> + Send + Sync,
    ) -> PyResult<Vec<T>> {
        let values = flat(directions)?;
        run(directions.py(), || self.0.batch(values, query))
    }
}

#[pymethods]
impl Model {
    #[staticmethod]
    fn existential(points: Matrix, probs: Vector, anchor: Option<Vector>) -> PyResult<Model> {
        let ((dim, values), probs, anchor) = (rows(&points)?, flat(&probs)?, optional(&anchor)?);
        run(points.py(), || anchored(Core::existential(dim, values, probs)?, anchor))
    }

    /// `label` turns an owner's number into its name, for an error message.
    #[staticmethod]
    fn locational(
        points: Matrix,
        probs: Option<Vector>,
        owners: PyReadonlyArray1<u32>,
        normalize: bool,
        anchor: Option<Vector>,
        label: Bound<PyAny>,
    ) -> PyResult<Model> {
        let ((dim, values), probs, anchor) =
            (rows(&points)?, optional(&probs)?, optional(&anchor)?);
        let owners = flat(&owners)?;
        let built =
            run(points.py(), || match Core::locational(dim, values, probs, owners, normalize) {
                Err(Error::OwnerTotal { owner, total }) => Ok(Err((owner, total))),
                model => anchored(model?, anchor).map(Ok),
            })?;
        built.or_else(|(owner, total)| {
            Err(InputError::new_err(format!(
                "the probabilities of owner {} sum to {total}, more than 1; correct them, or pass \
                 {} to rescale each owner's to 1",
                label.call1((owner,))?,
                typed("normalize=True".into())?
            )))
        })
    }

    #[staticmethod]
    fn scenario(points: Matrix, sizes: Vec<usize>, probs: Option<Vector>) -> PyResult<Model> {
        let ((dim, values), probs) = (rows(&points)?, optional(&probs)?);
        run(points.py(), || Core::scenario(dim, values, &sizes, probs).map(Model))
    }

    #[getter]
    fn dim(&self) -> usize {
        self.0.dim()
    }

    #[getter]
    fn points<'py>(this: &Bound<'py, Self>) -> NewVector<'py> {
        view(this, Core::points)
    }

    #[getter]
    fn probs<'py>(this: &Bound<'py, Self>) -> NewVector<'py> {
        view(this, |model| model.scenario_probs().unwrap_or(model.probs()))
    }

    #[getter]
    fn owners<'py>(this: &Bound<'py, Self>) -> Bound<'py, PyArray1<u32>> {
        view(this, |model| model.owners().unwrap_or_default())
    }

    #[getter]
    fn anchor<'py>(this: &Bound<'py, Self>) -> NewVector<'py> {
        view(this, Core::anchor)
    }

    #[getter]
    fn empty_probability(&self) -> f64 {
        self.0.empty_probability()
    }

    fn support<'py>(&self, directions: Matrix<'py>) -> PyResult<NewVector<'py>> {
        Ok(self.batch(&directions, Core::support)?.into_pyarray(directions.py()))
    }

    fn expected_width<'py>(&self, directions: Matrix<'py>) -> PyResult<NewVector<'py>> {
        Ok(self.batch(&directions, Core::expected_width)?.into_pyarray(directions.py()))
    }

    fn extreme_vertex<'py>(&self, directions: Matrix<'py>) -> PyResult<NewMatrix<'py>> {
        let vertices = self.batch(&directions, Core::extreme_vertex)?;
        matrix(directions.py(), self.0.dim(), vertices.concat())
    }

    fn extreme_probabilities<'py>(&self, directions: Matrix<'py>) -> PyResult<NewMatrix<'py>> {
        let chances = self.batch(&directions, Core::extreme_probabilities)?;
        matrix(directions.py(), self.0.len(), chances.concat())
    }

    fn sample<'py>(&self, py: Python<'py>, seed: u64) -> Bound<'py, PyArray1<isize>> {
        indices(py, &py.detach(|| self.0.sample(seed)))
    }
}
