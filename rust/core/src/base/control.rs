//! Progress and cancellation. The state is per thread, so no algorithm carries it as an argument.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crate::{Error, Result};

/// The least time between two calls of an observer.
pub(crate) const POLL: Duration = Duration::from_millis(40);

struct Context {
    stop: Arc<AtomicBool>,
    /// Only the thread that called `watch` has one.
    observer: Option<Box<dyn FnMut(f64) -> bool>>,
    polled: Instant,
    fraction: f64,
    /// Where the current stage begins in the whole work, and its share of it.
    stage: (f64, f64),
}

thread_local! {
    static CURRENT: RefCell<Option<Context>> = const { RefCell::new(None) };
}

/// Runs `work`, and calls `observer` on this thread about 25 times a second while this crate is
/// busy in it. The observer gets an estimate of the fraction done. If it returns `false`, the
/// running call returns [`Error::Stopped`].
///
/// ```
/// use std::time::{Duration, Instant};
///
/// let deadline = Instant::now() + Duration::from_secs(60);
/// let kernel = stochkernel::watch(
///     move |_fraction| Instant::now() < deadline,
///     || stochkernel::eps_kernel(1, &[3.0, 1.0, 2.0], 0.01),
/// )?;
/// assert_eq!(kernel.len(), 2);
/// # Ok::<(), stochkernel::Error>(())
/// ```
pub fn watch<T>(observer: impl FnMut(f64) -> bool + 'static, work: impl FnOnce() -> T) -> T {
    within(Arc::default(), Some(Box::new(observer)), work)
}

/// Runs `work` so that it stops when `stop` is set.
pub(crate) fn within<T>(
    stop: Arc<AtomicBool>,
    observer: Option<Box<dyn FnMut(f64) -> bool>>,
    work: impl FnOnce() -> T,
) -> T {
    struct Restore(Option<Context>);
    impl Drop for Restore {
        fn drop(&mut self) {
            CURRENT.set(self.0.take());
        }
    }
    let (polled, stage) = (Instant::now(), (0.0, 1.0));
    let context = Context { stop, observer, polled, fraction: 0.0, stage };
    let _outer = Restore(CURRENT.replace(Some(context)));
    work()
}

/// The flag that stops this thread's work, to hand to its workers.
pub(crate) fn stop_flag() -> Arc<AtomicBool> {
    CURRENT.with_borrow(|context| context.as_ref().map(|c| c.stop.clone()).unwrap_or_default())
}

/// Fails once the call has been stopped. It costs a reading of the clock; every long loop calls it.
pub(crate) fn checkpoint() -> Result<()> {
    // Taken out while the observer runs, since it may call this crate again.
    let Some(mut context) = CURRENT.take() else { return Ok(()) };
    if let Some(observer) = &mut context.observer
        && !context.stop.load(Relaxed)
        && context.polled.elapsed() >= POLL
    {
        context.stop.store(!observer(context.fraction), Relaxed);
        context.polled = Instant::now();
    }
    let stopped = context.stop.load(Relaxed);
    CURRENT.set(Some(context));
    if stopped { Err(Error::Stopped) } else { Ok(()) }
}

/// A [`checkpoint`] that also records the fraction done, which never falls.
pub(crate) fn progress(fraction: f64) -> Result<()> {
    CURRENT.with_borrow_mut(|context| {
        if let Some(context) = context {
            let (start, share) = context.stage;
            context.fraction = context.fraction.max(start + share * fraction.min(1.0));
        }
    });
    checkpoint()
}

/// Makes the progress of `work` count as the part from `start` to `end` of the work around it.
pub(crate) fn stage<T>(start: f64, end: f64, work: impl FnOnce() -> T) -> T {
    let enter = |stage| CURRENT.with_borrow_mut(|c| c.iter_mut().for_each(|c| c.stage = stage));
    let outer = CURRENT.with_borrow(|context| context.as_ref().map_or((0.0, 1.0), |c| c.stage));
    enter((outer.0 + outer.1 * start, outer.1 * (end - start)));
    let result = work();
    enter(outer);
    result
}
