//! Runs the crate without the GIL, and turns its errors into Python's.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use pyo3::prelude::*;
use stochkernel::Error;

pyo3::import_exception!(stochkernel._errors, InputError);
pyo3::import_exception!(stochkernel._errors, LimitError);
pyo3::import_exception!(stochkernel._errors, BreakdownError);

/// Whether any model has borrowed its arrays. Values that changed since it validated them can trip
/// the crate's bounds checks, and that is the input's fault.
pub static HAS_BORROWED: AtomicBool = AtomicBool::new(false);

/// Runs `work` with the GIL released. It stops on Ctrl-C, and reports to the `progress=` in force.
pub fn run<T: Send>(
    py: Python,
    work: impl FnOnce() -> stochkernel::Result<T> + Send,
) -> PyResult<T> {
    py.detach(|| {
        let raised = Rc::new(Cell::new(None));
        let slot = raised.clone();
        let observer = move |fraction| {
            // At interpreter shutdown there is no one left to wait for the answer.
            let Some(result) = Python::try_attach(|py| poll(py, fraction)) else { return false };
            result.map_err(|error| slot.set(Some(error))).is_ok()
        };
        let result = match catch_unwind(AssertUnwindSafe(|| stochkernel::watch(observer, work))) {
            Ok(result) => result,
            Err(_) if HAS_BORROWED.load(Relaxed) => Err(Error::Input(
                "the call failed, as it can when arrays given with copy=False have changed since; \
                 build the model again"
                    .into(),
            )),
            Err(panic) => resume_unwind(panic),
        };
        match (raised.take(), result) {
            (Some(error), _) => Err(error),
            (None, Ok(value)) => Ok(value),
            (None, Err(Error::Limit(message))) => Err(LimitError::new_err(typed(message)?)),
            (None, Err(Error::Breakdown(message))) => Err(BreakdownError::new_err(typed(message)?)),
            (None, Err(error)) => Err(InputError::new_err(typed(error.to_string())?)),
        }
    })
}

/// Our own words, with the options in them spelled as this user would type them.
pub fn typed(words: String) -> PyResult<String> {
    Python::attach(|py| {
        py.import("stochkernel._spelling")?.call_method1("as_typed", (words,))?.extract()
    })
}

fn poll(py: Python, fraction: f64) -> PyResult<()> {
    py.check_signals()?;
    py.import("stochkernel._progress")?.call_method1("report", (fraction,))?;
    Ok(())
}
