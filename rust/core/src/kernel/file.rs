//! Point kernels as JSON, in the format that the Python package reads and writes.

use std::fs;
use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use crate::error::ensure;
use crate::{Basis, Error, Guarantee, PointKernel, Result};

const FORMAT: &str = "stochkernel";
const VERSION: u64 = 2;
const KIND: &str = "points";

/// Read first, since the other fields depend on these.
#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
struct Envelope {
    format: String,
    version: u64,
    kind: String,
}

#[derive(Deserialize, Serialize)]
struct Fields {
    #[serde(flatten)]
    envelope: Envelope,
    guarantee: GuaranteeFields,
    indices: Option<Vec<usize>>,
    /// Absent from version 1.
    crs: Option<String>,
    origin: Vec<f64>,
    offsets: Vec<Vec<f64>>,
}

#[derive(Deserialize, Serialize)]
struct GuaranteeFields {
    eps: f64,
    tau: Option<f64>,
    basis: String,
    directions: Option<usize>,
    /// Absent from version 1.
    atol: Option<f64>,
}

impl PointKernel {
    /// The kernel as JSON, with floats that read back exactly.
    ///
    /// ```
    /// use stochkernel::{PointKernel, eps_kernel};
    ///
    /// let kernel = eps_kernel(1, &[0.1, 0.7, 0.3], 0.01)?;
    /// assert_eq!(PointKernel::from_json(&kernel.to_json())?.points(), [0.1, 0.7]);
    /// # Ok::<(), stochkernel::Error>(())
    /// ```
    pub fn to_json(&self) -> String {
        let Guarantee { eps, tau, basis, atol } = self.guarantee();
        let (basis, directions) = match basis {
            Basis::Proved => ("proved", None),
            Basis::Checked { directions } => ("checked", Some(directions)),
        };
        let fields = Fields {
            envelope: Envelope { format: FORMAT.into(), version: VERSION, kind: KIND.into() },
            guarantee: GuaranteeFields { eps, tau, basis: basis.into(), directions, atol },
            indices: self.indices().map(<[usize]>::to_vec),
            crs: self.crs.clone(),
            origin: self.origin().to_vec(),
            offsets: self.offsets().chunks(self.dim()).map(<[f64]>::to_vec).collect(),
        };
        serde_json::to_string(&fields).expect("numbers and strings always serialize") + "\n"
    }

    /// Reads a kernel of the kind `"points"`. Text that is truncated, damaged, foreign or from a
    /// newer release is an [`Error::Input`].
    pub fn from_json(text: &str) -> Result<PointKernel> {
        let damaged = |cause| Error::Input(format!("the kernel is truncated or damaged: {cause}"));
        let ours = text.contains(&format!("\"{FORMAT}\"")) || text.trim().is_empty();
        let Envelope { format, version, kind } = match serde_json::from_str(text) {
            Err(cause) if ours => return Err(damaged(cause)),
            envelope => envelope.unwrap_or_default(),
        };
        ensure!(format == FORMAT, "this is not a stochkernel kernel file");
        ensure!(version > 0, "the kernel is damaged: it has no format version");
        ensure!(
            version <= VERSION,
            "the kernel has format version {version}, newer than the {VERSION} that this release \
             reads; upgrade stochkernel"
        );
        ensure!(kind == KIND, "the crate reads kernels of the kind {KIND:?}, not {kind:?}");

        let Fields { guarantee, indices, crs, origin, offsets, .. } =
            serde_json::from_str(text).map_err(damaged)?;
        let GuaranteeFields { eps, tau, basis, directions, atol } = guarantee;
        let valid = eps >= 0.0 && atol.is_none_or(|atol| atol >= 0.0);
        let basis = match (basis.as_str(), directions) {
            ("proved", None) if valid => Basis::Proved,
            ("checked", Some(directions)) if valid => Basis::Checked { directions },
            _ => {
                return Err(Error::Input(
                    "the kernel is damaged: its guarantee is not valid".into(),
                ));
            }
        };
        let rows_fit = offsets.iter().all(|row| row.len() == origin.len());
        let indices_fit = indices.as_ref().is_none_or(|rows| rows.len() == offsets.len());
        ensure!(rows_fit && indices_fit, "the kernel is damaged: its arrays differ in length");
        let guarantee = Guarantee { eps, tau, basis, atol };
        let mut kernel = PointKernel::new(origin, &offsets.concat(), indices, guarantee)?;
        kernel.crs = crs;
        Ok(kernel)
    }

    /// Writes [`to_json`](Self::to_json) to a file, atomically.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        static DRAFTS: AtomicU64 = AtomicU64::new(0);
        let name = format!(".{}-{}.tmp", std::process::id(), DRAFTS.fetch_add(1, Relaxed));
        let draft = path.as_ref().with_file_name(name);
        let mut file = fs::File::create_new(&draft)?;
        let written = file.write_all(self.to_json().as_bytes()).and_then(|()| file.sync_all());
        drop(file);
        written
            .and_then(|()| fs::rename(&draft, path))
            .inspect_err(|_| drop(fs::remove_file(&draft)))
    }

    /// Reads a file by [`from_json`](Self::from_json), whose errors become
    /// [`InvalidData`](io::ErrorKind::InvalidData).
    pub fn load(path: impl AsRef<Path>) -> io::Result<PointKernel> {
        PointKernel::from_json(&fs::read_to_string(path)?)
            .map_err(|error| io::Error::new(io::ErrorKind::InvalidData, error))
    }
}
