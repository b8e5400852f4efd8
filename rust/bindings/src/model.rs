//! Models and their exact expectations.

use numpy::ndarray::ArrayView1;
use numpy::{Element, IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::{PyClass, pyclass::boolean_struct::True};
use stochkernel::{BorrowedModel, Error, Model as Core};

use crate::call::{InputError, run, run_on, typed};
use crate::convert::{Matrix, NewMatrix, NewVector, Vector, flat, indices, matrix, rows};

/// Its `__dict__` keeps any arrays that it borrows.
#[pyclass(frozen, dict, module = "stochkernel._native")]
pub struct Model(pub Core);

pub fn optional<'a>(vector: &'a Option<Vector>) -> PyResult<Option<&'a [f64]>> {
    vector.as_ref().map(flat).transpose()
}

fn anchored(model: Core, anchor: Option<&[f64]>) -> stochkernel::Result<Model> {
    match anchor {
        Some(anchor) => model.with_anchor(anchor).map(Model),
        None => Ok(Model(model)),
    }
}

/// The values of an array, for a model that is then given to [`holding`] with that array.
pub fn lent(values: &[f64]) -> &'static [f64] {
    // SAFETY: the model keeps the array alive, and NumPy does not move the memory of an array that
    // is referred to.
    unsafe { &*std::ptr::from_ref(values) }
}

/// The class needs a `__dict__`.
pub fn holding<'py, M: PyClass + Into<PyClassInitializer<M>>>(
    model: M,
    arrays: &[&Bound<'py, PyAny>],
) -> PyResult<Bound<'py, M>> {
    let model = Bound::new(arrays[0].py(), model)?;
    model.as_any().setattr("borrowed", arrays.to_vec())?;
    Ok(model)
}

/// A read-only array over a model's own memory.
pub fn view<'py, O: PyClass<Frozen = True> + Sync, T: Element>(
    owner: &Bound<'py, O>,
    part: impl Fn(&O) -> &[T],
) -> Bound<'py, PyArray1<T>> {
    let values = ArrayView1::from(part(owner.get()));
    // SAFETY: the array keeps `owner` alive, and a frozen model never moves or changes its rows.
    let array = unsafe { PyArray1::borrow_from_array(&values, owner.as_any().clone()) };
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
        run_on(directions.py(), &[&self.0], || self.0.batch(values, query))
    }
}

#[pymethods]
impl Model {
    #[staticmethod]
    fn existential<'py>(
        points: Matrix<'py>,
        probs: Vector<'py>,
        anchor: Option<Vector>,
        copy: bool,
    ) -> PyResult<Bound<'py, Model>> {
        let ((dim, values), chances, anchor) = (rows(&points)?, flat(&probs)?, optional(&anchor)?);
        let model = run(points.py(), || match copy {
            true => anchored(Core::existential(dim, values, chances)?, anchor),
            _ => anchored(
                BorrowedModel::existential(dim, lent(values), lent(chances))?.into(),
                anchor,
            ),
        })?;
        if copy { Bound::new(points.py(), model) } else { holding(model, &[&points, &probs]) }
    }

    /// `label` turns an owner's number into its name, for an error message.
    #[staticmethod]
    fn locational<'py>(
        points: Matrix<'py>,
        probs: Option<Vector>,
        owners: PyReadonlyArray1<u32>,
        normalize: bool,
        anchor: Option<Vector>,
        label: Bound<PyAny>,
        copy: bool,
    ) -> PyResult<Bound<'py, Model>> {
        let ((dim, values), probs, anchor) =
            (rows(&points)?, optional(&probs)?, optional(&anchor)?);
        let owners = flat(&owners)?;
        let build = || match copy {
            true => Core::locational(dim, values, probs, owners, normalize),
            _ => BorrowedModel::locational(dim, lent(values), probs, owners, normalize)
                .map(Core::from),
        };
        let built = run(points.py(), || match build() {
            Err(Error::OwnerTotal { owner, total }) => Ok(Err((owner, total))),
            model => anchored(model?, anchor).map(Ok),
        })?;
        let model = built.or_else(|(owner, total)| {
            Err(InputError::new_err(format!(
                "the probabilities of owner {} sum to {total}, more than 1; correct them, or pass \
                 {} to rescale each owner's to 1",
                label.call1((owner,))?,
                typed("normalize=True".into())?
            )))
        })?;
        if copy { Bound::new(points.py(), model) } else { holding(model, &[&points]) }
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
        view(this, |model| model.0.points())
    }

    #[getter]
    fn probs<'py>(this: &Bound<'py, Self>) -> NewVector<'py> {
        view(this, |Model(model)| model.scenario_probs().unwrap_or(model.probs()))
    }

    #[getter]
    fn owners<'py>(this: &Bound<'py, Self>) -> Bound<'py, PyArray1<u32>> {
        view(this, |model| model.0.owners().unwrap_or_default())
    }

    #[getter]
    fn anchor<'py>(this: &Bound<'py, Self>) -> NewVector<'py> {
        view(this, |model| model.0.anchor())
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

    fn width_cdf<'py>(&self, t: Vector, directions: Matrix<'py>) -> PyResult<NewVector<'py>> {
        let widths = flat(&t)?;
        let chances = self.batch(&directions, |model, u| model.width_cdf(u, widths))?;
        Ok(chances.concat().into_pyarray(directions.py()))
    }

    fn width_quantile<'py>(&self, q: Vector, directions: Matrix<'py>) -> PyResult<NewVector<'py>> {
        let levels = flat(&q)?;
        let widths = self.batch(&directions, |model, u| model.width_quantile(u, levels))?;
        Ok(widths.concat().into_pyarray(directions.py()))
    }

    fn sample<'py>(&self, py: Python<'py>, seed: u64) -> Bound<'py, PyArray1<isize>> {
        indices(py, &py.detach(|| self.0.sample(seed)))
    }
}
