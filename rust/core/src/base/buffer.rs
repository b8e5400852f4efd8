//! Large arrays on huge pages: faults on fresh small pages cost more than filling them.

use std::ops::{Deref, DerefMut};

use bytemuck::Pod;
use memmap2::MmapMut;

use crate::{Error, Result};

const HUGE_FROM_BYTES: usize = 4 << 20;

/// An array of fixed length.
pub(crate) enum Buffer<T: 'static> {
    Small(Vec<T>),
    Large(MmapMut),
    /// The caller's own array. Writing to it makes a copy first.
    Borrowed(&'static [T]),
}

impl<T: Pod> Buffer<T> {
    pub(crate) fn zeroed(len: usize) -> Result<Self> {
        let bytes = len.saturating_mul(size_of::<T>());
        if bytes < HUGE_FROM_BYTES {
            return Ok(Buffer::Small(vec![T::zeroed(); len]));
        }
        let map = MmapMut::map_anon(bytes).map_err(|cause| {
            Error::Limit(format!("could not allocate {} MB: {cause}", bytes >> 20))
        })?;
        // Only advice: small pages work too.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Ok(Buffer::Large(map))
    }
}

/// A clone owns its values, whatever the original does.
impl<T: Pod> Clone for Buffer<T> {
    fn clone(&self) -> Self {
        Buffer::Small(self.to_vec())
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match self {
            Buffer::Small(values) => values,
            Buffer::Large(map) => bytemuck::cast_slice(map),
            Buffer::Borrowed(values) => values,
        }
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        match self {
            Buffer::Small(values) => values,
            Buffer::Large(map) => bytemuck::cast_slice_mut(map),
            Buffer::Borrowed(values) => {
                *self = Buffer::Small(values.to_vec());
                self
            }
        }
    }
}
