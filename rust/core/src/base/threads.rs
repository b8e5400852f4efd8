//! Parallel maps whose results do not depend on the number of threads.
//!
//! Threads live for one map. There is no pool, so a forked child inherits nothing to hang on, and
//! callers on different threads never wait for each other.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use crate::error::ensure;
use crate::{Result, control};

const MAX_THREADS: usize = 1024;
/// Work shorter than this does not repay starting a thread.
const WORTH_A_THREAD: Duration = Duration::from_micros(400);

/// Zero until set or first read.
static THREADS: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static IN_MAP: Cell<bool> = const { Cell::new(false) };
}

/// Sets the most threads that one call uses. The default is one for each available core.
pub fn set_num_threads(count: usize) -> Result<()> {
    ensure!(
        (1..=MAX_THREADS).contains(&count),
        "the number of threads must be from 1 to {MAX_THREADS}; got {count}"
    );
    THREADS.store(count, Relaxed);
    Ok(())
}

/// How many threads a map started here would use. A map inside a map uses one.
pub(crate) fn available() -> usize {
    if IN_MAP.get() {
        return 1;
    }
    if THREADS.load(Relaxed) == 0 {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        THREADS.store(cores.min(MAX_THREADS), Relaxed);
    }
    THREADS.load(Relaxed)
}

/// Applies `work` to each item in parallel. Returns the results in order, or the first error.
pub(crate) fn map<I, T, F>(items: I, work: F) -> Result<Vec<T>>
where
    I: IntoIterator<IntoIter: ExactSizeIterator + Send>,
    T: Send,
    F: Fn(I::Item) -> Result<T> + Sync,
{
    let items = items.into_iter();
    let threads = available().min(items.len());
    let mut slots = Vec::new();
    slots.resize_with(items.len(), || None);
    let queue = Mutex::new(items.zip(&mut slots));
    repeat_on(threads, &|| {
        let mut queue = queue.lock().unwrap_or_else(PoisonError::into_inner);
        let Some((item, slot)) = queue.next() else { return false };
        drop(queue);
        slot.insert(control::checkpoint().and_then(|()| work(item))).is_ok()
    });
    // Items are taken in order, so an error comes before any empty slot.
    slots.into_iter().flatten().collect()
}

/// Calls `step` on each of the `threads` until it returns false on one. Not generic, since a copy
/// for each map would slow the build and swell the library.
fn repeat_on(threads: usize, step: &(dyn Fn() -> bool + Sync)) {
    if threads <= 1 {
        while step() {}
        return;
    }
    let ended = AtomicBool::new(false);
    let drain = || {
        let _inside = Inside::enter();
        while !ended.load(Relaxed) {
            if !step() {
                ended.store(true, Relaxed);
            }
        }
    };
    thread::scope(|scope| {
        // Nothing is sent: the channel closes as the last worker ends.
        let (sender, receiver) = mpsc::channel::<()>();
        for _ in 1..threads {
            let (sender, stop) = (sender.clone(), control::stop_flag());
            // If the system refuses a thread, the others do its share.
            let _ = thread::Builder::new().spawn_scoped(scope, move || {
                control::within(stop, None, drain);
                drop(sender);
            });
        }
        drop(sender);
        drain();
        while receiver.recv_timeout(control::POLL) == Err(mpsc::RecvTimeoutError::Timeout) {
            // The workers see the flag that this may set, and return the error.
            let _ = control::checkpoint();
        }
    });
}

/// Like [`map`], for work that may be light: threads start only once it proves long enough.
pub(crate) fn map_light<I, T, F>(items: I, work: F) -> Result<Vec<T>>
where
    I: IntoIterator<IntoIter: ExactSizeIterator + Send>,
    T: Send,
    F: Fn(I::Item) -> Result<T> + Sync,
{
    let mut items = items.into_iter();
    let mut done = Vec::with_capacity(items.len());
    let start = Instant::now();
    control::checkpoint()?;
    while let Some(item) = items.next() {
        done.push(work(item)?);
        if start.elapsed().mul_f64(items.len() as f64 / done.len() as f64) > WORTH_A_THREAD {
            break;
        }
    }
    done.extend(map(items, work)?);
    Ok(done)
}

/// [`map`] if each item is known to be `slow`, and otherwise [`map_light`].
pub(crate) fn map_if<I, T, F>(slow: bool, items: I, work: F) -> Result<Vec<T>>
where
    I: IntoIterator<IntoIter: ExactSizeIterator + Send>,
    T: Send,
    F: Fn(I::Item) -> Result<T> + Sync,
{
    if slow { map(items, work) } else { map_light(items, work) }
}

/// Marks this thread as inside a map until dropped.
struct Inside;

impl Inside {
    fn enter() -> Self {
        IN_MAP.set(true);
        Inside
    }
}

impl Drop for Inside {
    fn drop(&mut self) {
        IN_MAP.set(false);
    }
}
