//! Runs the crate without the GIL, and turns its errors into Python's.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, set_hook, take_hook};
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use pyo3::prelude::*;
use stochkernel::{Error, Model};

pyo3::import_exception!(stochkernel._errors, InputError);
pyo3::import_exception!(stochkernel._errors, LimitError);
pyo3::import_exception!(stochkernel._errors, BreakdownError);

/// How many calls on borrowed arrays are running.
static BORROWING: AtomicUsize = AtomicUsize::new(0);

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
        let result = stochkernel::watch(observer, work);
        match (raised.take(), result) {
            (Some(error), _) => Err(error),
            (None, Ok(value)) => Ok(value),
            (None, Err(Error::Limit(message))) => Err(LimitError::new_err(typed(message)?)),
            (None, Err(Error::Breakdown(message))) => Err(BreakdownError::new_err(typed(message)?)),
            (None, Err(error)) => Err(InputError::new_err(typed(error.to_string())?)),
        }
    })
}

/// Like [`run`], for work that reads `models`.
pub fn run_on<T: Send>(
    py: Python,
    models: &[&Model],
    work: impl FnOnce() -> stochkernel::Result<T> + Send,
) -> PyResult<T> {
    let borrows = models.iter().any(|model| model.is_borrowed());
    run(py, || if borrows { blaming_the_arrays(work) } else { work() })
}

/// Borrowed values that changed since they were validated can trip the crate's bounds checks. That
/// is the input's fault, so the panic is not printed, and becomes an error.
fn blaming_the_arrays<T>(work: impl FnOnce() -> stochkernel::Result<T>) -> stochkernel::Result<T> {
    BORROWING.fetch_add(1, Relaxed);
    let result = catch_unwind(AssertUnwindSafe(work));
    BORROWING.fetch_sub(1, Relaxed);
    result.unwrap_or_else(|_| {
        let words = "the call failed, as it can when arrays given with copy=False have changed \
                     since; build the model again";
        Err(Error::Input(words.into()))
    })
}

/// Sets this library's panic hook. A panic that it leaves unprinted, if it comes from another call,
/// still raises with its text.
pub fn hide_panics_on_borrowed_arrays() {
    let print = take_hook();
    set_hook(Box::new(move |panic| {
        if BORROWING.load(Relaxed) == 0 {
            print(panic);
        }
    }));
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
